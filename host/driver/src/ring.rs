use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use steinmetz_contract::record::{
    Body, Maximum, Record, RecordError, SAMPLES_WORDS, Tag, decode_head, following_samples,
};
use steinmetz_contract::{CHANNELS, Counts};

use crate::{DmaMemory, DriverError};

/// More lists than a twentieth of a second needs are not kept.
const MAX_SPARE_LISTS: usize = 1024;
/// The most followers in a run, so that a full ring comes in pieces that are easy to handle.
const MAX_FOLLOWERS: usize = 1024;

/// A record, and the loss just before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    /// The record.
    pub record: Record,
    /// How many records were dropped or corrupt between the last delivery and this one.
    pub lost_before: u32,
}

/// A delivery, and the consecutive samples after it that have the same flags.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Any record. Only a record of samples has `followers`.
    pub first: Delivery,
    /// The next samples of the same second. None was lost, and all have the first's flags and lock.
    pub followers: Vec<[i32; CHANNELS]>,
}

impl Run {
    /// The tag of its last record.
    pub fn last_tag(&self) -> Tag {
        let tag = self.first.record.tag;
        Tag { sample: tag.sample.wrapping_add(self.followers.len() as u16), ..tag }
    }
}

/// What a poll gives: single records, or runs of them.
pub(crate) trait Item: Sized {
    /// Begins with the delivery that `reader` has just made, and may read on up to `write`.
    fn take(first: Delivery, reader: &mut RingReader, write: u32) -> Self;

    /// Its last record's tag, and the records lost before its first.
    fn extent(&self) -> (Tag, u32);
}

impl Item for Delivery {
    fn take(first: Delivery, _: &mut RingReader, _: u32) -> Self {
        first
    }

    fn extent(&self) -> (Tag, u32) {
        (self.record.tag, self.lost_before)
    }
}

impl Item for Run {
    fn take(first: Delivery, reader: &mut RingReader, write: u32) -> Self {
        let is_samples = matches!(first.record.body, Body::Samples(_));
        Self { first, followers: if is_samples { reader.followers(write) } else { Vec::new() } }
    }

    fn extent(&self) -> (Tag, u32) {
        (self.last_tag(), self.first.lost_before)
    }
}

/// Takes records out of the ring, trusting nothing that the card wrote.
///
/// After a corrupt record it resynchronises, skipping a word at a time until one is valid.
#[derive(Debug)]
pub struct RingReader {
    memory: Arc<DmaMemory>,
    position: u32,
    next_sequence: u32,
    words: Vec<u64>,
    spare: Vec<Vec<Maximum>>,
    corrupt_words: u64,
    /// The first decoding error since the last valid record.
    first_error: Option<RecordError>,
}

impl RingReader {
    /// A reader of `memory`, whose size is a power of two, for a run that begins at `counts`.
    pub fn new(memory: Arc<DmaMemory>, counts: Counts) -> Self {
        Self {
            memory,
            position: counts.position,
            next_sequence: counts.sequence,
            words: Vec::new(),
            spare: Vec::new(),
            corrupt_words: 0,
            first_error: None,
        }
    }

    /// Words read, modulo 2^32.
    pub fn position(&self) -> u32 {
        self.position
    }

    /// Words skipped as corrupt.
    pub fn corrupt_words(&self) -> u64 {
        self.corrupt_words
    }

    pub(crate) fn first_error(&self) -> Option<RecordError> {
        self.first_error
    }

    pub(crate) fn reuse(&mut self, lists: impl Iterator<Item = Vec<Maximum>>) {
        self.spare.extend(lists.take(MAX_SPARE_LISTS - self.spare.len()));
    }

    /// Appends every record up to the card's write position.
    pub fn drain(&mut self, write: u32, deliveries: &mut Vec<Delivery>) -> Result<(), DriverError> {
        self.drain_as(write, deliveries)
    }

    pub(crate) fn drain_as<T: Item>(
        &mut self,
        write: u32,
        items: &mut Vec<T>,
    ) -> Result<(), DriverError> {
        if write.wrapping_sub(self.position) as usize > self.memory.words() {
            return Err(DriverError::WritePosition { write, read: self.position });
        }
        // The words must not be read before the position that announced them.
        fence(Ordering::Acquire);
        while self.position != write {
            match self.next_delivery(write.wrapping_sub(self.position) as usize) {
                Ok(delivery) => {
                    self.first_error = None;
                    items.push(T::take(delivery, self, write));
                }
                Err(error) => {
                    self.first_error.get_or_insert(error);
                    self.corrupt_words += 1;
                    self.position = self.position.wrapping_add(1);
                }
            }
        }
        // Nor after the caller hands their space back.
        fence(Ordering::Release);
        Ok(())
    }

    fn next_delivery(&mut self, available: usize) -> Result<Delivery, RecordError> {
        let (start, mask) = (self.position as usize, self.memory.words() - 1);
        let (_, length) = decode_head(self.memory.load(start & mask))?;
        let indices = (0..length.min(available)).map(|word| start.wrapping_add(word) & mask);
        self.words.clear();
        self.words.extend(indices.map(|index| self.memory.load(index)));
        let record = Record::decode_reusing(&self.words, &mut self.spare)?;
        let lost_before = record.sequence.wrapping_sub(self.next_sequence);
        if lost_before.cast_signed() < 0 {
            return Err(RecordError::Stale);
        }
        self.next_sequence = record.sequence.wrapping_add(1);
        self.position = self.position.wrapping_add(length as u32);
        Ok(Delivery { record, lost_before })
    }

    /// Reads on from the record of samples just delivered, until a flag or the second changes.
    fn followers(&mut self, write: u32) -> Vec<[i32; CHANNELS]> {
        let mut followers = Vec::new();
        let Some(mut last) = self.words.first_chunk().copied() else { return followers };
        let most = MAX_FOLLOWERS.min(write.wrapping_sub(self.position) as usize / SAMPLES_WORDS);
        while followers.len() < most {
            let next = self.memory.load_around(self.position as usize);
            let Some(values) = following_samples(&last, &next) else { break };
            followers.reserve_exact(most - followers.len());
            followers.push(values);
            self.position = self.position.wrapping_add(SAMPLES_WORDS as u32);
            last = next;
        }
        self.next_sequence = self.next_sequence.wrapping_add(followers.len() as u32);
        followers
    }
}

#[cfg(test)]
mod tests {
    use steinmetz_contract::lock::Lock;

    use super::*;

    const MAXIMUM: Maximum = Maximum { channel: 2, scale: 1, value: 7 };

    /// A reader of 16 words, and a record of four words for each sequence number.
    fn reader_at(position: u32, sequences: &[u32]) -> RingReader {
        let memory = Arc::new(DmaMemory::new(16).unwrap());
        let words = sequences.iter().flat_map(|&sequence| {
            let (tag, lock, mut words) = (Default::default(), Default::default(), Vec::new());
            Record { sequence, tag, lock, body: Body::Maxima(vec![MAXIMUM]) }.encode(&mut words);
            words
        });
        for (index, word) in words.enumerate() {
            memory.store((position as usize + index) % 16, word);
        }
        RingReader::new(memory, Counts { position, ..Counts::default() })
    }

    fn losses(reader: &mut RingReader, write: u32) -> Vec<u32> {
        let mut deliveries = Vec::new();
        reader.drain(write, &mut deliveries).unwrap();
        assert!(deliveries.iter().all(|d| d.record.body == Body::Maxima(vec![MAXIMUM])));
        assert_eq!(reader.position(), write);
        deliveries.iter().map(|delivery| delivery.lost_before).collect()
    }

    #[test]
    fn records_are_read_across_every_wrap_and_their_losses_counted() {
        let mut reader = reader_at(u32::MAX - 1, &[u32::MAX, 2]);
        reader.next_sequence = u32::MAX;
        assert_eq!(losses(&mut reader, 6), [0, 2]);
    }

    #[test]
    fn an_impossible_position_is_an_error() {
        let error = reader_at(0, &[0]).drain(17, &mut Vec::new()).unwrap_err();
        assert!(matches!(error, DriverError::WritePosition { write: 17, read: 0 }));
    }

    #[test]
    fn a_cut_record_and_a_stale_one_are_passed_over_and_counted() {
        let mut reader = reader_at(0, &[0, 1, 0, 3]);
        assert_eq!(losses(&mut reader, 6), [0]);
        assert!(matches!(reader.first_error(), Some(RecordError::Head(_))));
        assert_eq!(losses(&mut reader, 16), [2]);
        assert_eq!((reader.corrupt_words(), reader.first_error()), (8, None));
    }

    /// Twelve samples that cross the ring's end, once `edit` and then `corrupt` have had the sixth.
    /// Gives each run's first sample, its length and the loss before it.
    fn runs(edit: fn(&mut Record), corrupt: impl Fn(&mut [u64])) -> Vec<(u16, usize, u32)> {
        let (memory, position) = (Arc::new(DmaMemory::new(128).unwrap()), u32::MAX - 23);
        let values = |sample: u16| std::array::from_fn(|c| c as i32 - 1000 * i32::from(sample));
        let (mut words, mut write) = (Vec::new(), position);
        for sample in 0..12 {
            let (tag, body) = (Tag { sample, ..Tag::default() }, Body::Samples(values(sample)));
            let mut record = Record { sequence: sample.into(), tag, lock: Lock::default(), body };
            if sample == 5 {
                edit(&mut record);
            }
            record.encode(&mut words);
            if sample == 5 {
                corrupt(&mut words);
            }
            for &word in &words {
                memory.store(write as usize % 128, word);
                write = write.wrapping_add(1);
            }
        }
        let mut runs: Vec<Run> = Vec::new();
        let mut reader = RingReader::new(memory, Counts { position, ..Counts::default() });
        reader.drain_as(write, &mut runs).unwrap();
        let summary = |Run { first, followers }: Run| {
            let sample = first.record.tag.sample;
            assert!((sample + 1..).zip(&followers).all(|(n, found)| *found == values(n)));
            (sample, 1 + followers.len(), first.lost_before)
        };
        runs.into_iter().map(summary).collect()
    }

    #[test]
    fn a_run_ends_at_any_change_of_flags_second_or_lock() {
        assert_eq!(runs(|_| {}, |_| {}), [(0, 12, 0)]);
        let edits: [fn(&mut Record); 4] = [
            |record| record.tag.clipped = 4,
            |record| record.tag.status = 1,
            |record| record.tag.second = 1,
            |record| record.lock.missed_s = 1,
        ];
        for edit in edits {
            assert_eq!(runs(edit, |_| {}), [(0, 5, 0), (5, 1, 0), (6, 6, 0)]);
        }
    }

    #[test]
    fn any_wrong_bit_in_a_run_loses_its_record() {
        for bit in 0..64 * SAMPLES_WORDS {
            let found = runs(|_| {}, |words| words[bit / 64] ^= 1 << (bit % 64));
            assert_eq!(found, [(0, 5, 0), (6, 6, 1)], "bit {bit}");
        }
    }
}
