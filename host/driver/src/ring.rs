use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use steinmetz_contract::record::{Record, RecordError, decode_head};

use crate::{DmaMemory, DriverError};

/// A record, and the loss just before it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    /// The record.
    pub record: Record,
    /// How many records the card dropped between the last delivery and this one.
    pub lost_before: u32,
}

/// Takes records out of the ring, trusting nothing that the card wrote.
#[derive(Debug)]
pub struct RingReader {
    memory: Arc<DmaMemory>,
    position: u32,
    next_sequence: u32,
    words: Vec<u64>,
}

impl RingReader {
    /// A reader at the start of `memory`, whose size is a power of two.
    pub fn new(memory: Arc<DmaMemory>) -> Self {
        Self { memory, position: 0, next_sequence: 0, words: Vec::new() }
    }

    /// Words read, modulo 2^32.
    pub fn position(&self) -> u32 {
        self.position
    }

    /// Appends every record up to the card's write position.
    pub fn drain(&mut self, write: u32, deliveries: &mut Vec<Delivery>) -> Result<(), DriverError> {
        if write.wrapping_sub(self.position) as usize > self.memory.words() {
            return Err(DriverError::WritePosition { write, read: self.position });
        }
        // The words must not be read before the position that announced them.
        fence(Ordering::Acquire);
        while self.position != write {
            let record = self
                .next_record(write.wrapping_sub(self.position) as usize)
                .map_err(|cause| DriverError::Corrupt { position: self.position, cause })?;
            let lost_before = record.sequence.wrapping_sub(self.next_sequence);
            self.next_sequence = record.sequence.wrapping_add(1);
            deliveries.push(Delivery { record, lost_before });
        }
        // Nor after the caller hands their space back.
        fence(Ordering::Release);
        Ok(())
    }

    fn next_record(&mut self, available: usize) -> Result<Record, RecordError> {
        let (start, mask) = (self.position as usize, self.memory.words() - 1);
        let (_, length) = decode_head(self.memory.load(start & mask))?;
        let indices = (0..length.min(available)).map(|word| start.wrapping_add(word) & mask);
        self.words.clear();
        self.words.extend(indices.map(|index| self.memory.load(index)));
        let record = Record::decode(&self.words)?;
        self.position = self.position.wrapping_add(length as u32);
        Ok(record)
    }
}

#[cfg(test)]
mod tests {
    use steinmetz_contract::record::{Body, Maximum};

    use super::*;

    /// A reader of eight words, and a record of one maximum for each sequence number.
    fn reader_at(position: u32, sequences: &[u64]) -> RingReader {
        let memory = Arc::new(DmaMemory::new(8).unwrap());
        let words = sequences.iter().flat_map(|n| [n << 32 | 0x0003_025a, 0, 0x0102_0000_0007]);
        for (index, word) in words.enumerate() {
            memory.store((position as usize + index) % 8, word);
        }
        RingReader { position, ..RingReader::new(memory) }
    }

    #[test]
    fn records_are_read_across_every_wrap_and_their_losses_counted() {
        let mut reader = reader_at(u32::MAX - 1, &[u32::MAX.into(), 2]);
        reader.next_sequence = u32::MAX;
        let mut deliveries = Vec::new();
        reader.drain(4, &mut deliveries).unwrap();
        assert_eq!(deliveries.iter().map(|d| d.lost_before).collect::<Vec<_>>(), [0, 2]);
        let maximum = Maximum { channel: 2, scale: 1, value: 7 };
        assert!(deliveries.iter().all(|d| d.record.body == Body::Maxima(vec![maximum])));
        assert_eq!(reader.position(), 4);
    }

    #[test]
    fn a_wild_position_a_cut_record_and_rubbish_are_errors() {
        let error = |write| reader_at(0, &[0]).drain(write, &mut Vec::new()).unwrap_err();
        assert!(matches!(error(9), DriverError::WritePosition { write: 9, read: 0 }));
        assert!(matches!(error(2), DriverError::Corrupt { position: 0, .. }));
        assert!(matches!(error(6), DriverError::Corrupt { position: 3, .. }));
    }
}
