//! The records in the DMA ring: runs of little-endian 64-bit words, which may wrap around its end.
//!
//! Each opens with a head word and a tag word, and ends with a trailer. After each decimated
//! sample the card writes its maxima if it has any, a window's products if they are due, and last
//! the sample itself. In raw mode it writes one record of conversions instead.

use crc::{CRC_32_ISO_HDLC, Crc, Table};

use crate::decimation::MAX_FACTOR;
use crate::lock::Lock;
use crate::scales::{ADC_BITS, SAMPLE_BITS, SQUARE_SPLIT_BITS, SUM_BITS, WAVELET_BITS};
use crate::{CHANNELS, Field, WAVELET_SCALES, bank};

/// Head: always [`MAGIC_VALUE`].
pub const MAGIC: Field = Field::new(0, 8);
/// Head: the record's [`Kind`].
pub const KIND: Field = Field::new(8, 8);
/// Head: words in the record, head, tag and trailer included.
pub const WORDS: Field = Field::new(16, 16);
/// Head: counts every record from 0, dropped ones too.
pub const SEQUENCE: Field = Field::new(32, 32);

/// Tag: the decimated sample's number in its second.
pub const SAMPLE: Field = Field::new(0, 16);
/// Tag: bits of [`status`].
pub const STATUS: Field = Field::new(16, 8);
/// Tag: a bit for each channel that was clipped.
pub const CLIPPED: Field = Field::new(24, CHANNELS);
/// Tag: the Unix second.
pub const SECOND: Field = Field::new(32, 32);

/// Trailer: the clock's [`Lock`] when the record was made.
pub const LOCK: Field = Field::new(0, 32);
/// Trailer: the CRC-32 (that of Ethernet and zlib) of the record's bytes, with this field zero.
pub const CHECKSUM: Field = Field::new(32, 32);

/// Raw: the four channels of a word, lowest first.
pub const CODES: [Field; 4] = [
    Field::new(0, ADC_BITS),
    Field::new(ADC_BITS, ADC_BITS),
    Field::new(2 * ADC_BITS, ADC_BITS),
    Field::new(3 * ADC_BITS, ADC_BITS),
];

/// Samples: the two channels of a word, even first.
pub const SAMPLE_PAIR: [Field; 2] = [Field::new(0, SAMPLE_BITS), Field::new(32, SAMPLE_BITS)];

/// Maxima: the signed wavelet coefficient.
pub const MAXIMUM_VALUE: Field = Field::new(0, WAVELET_BITS);
/// Maxima: the channel, from 0.
pub const MAXIMUM_CHANNEL: Field = Field::new(32, 3);
/// Maxima: the scale, from 1.
pub const MAXIMUM_SCALE: Field = Field::new(40, 2);

/// Products, in the first word after the tag: the number of the set that made them.
pub const SET: Field = Field::new(0, 32);
/// Products, in each later word: one channel's sum. A row of channels follows for each filter,
/// then one for the high and one for the low halves of the squares.
pub const SUM: Field = Field::new(0, SUM_BITS);

/// The first byte of every record.
pub const MAGIC_VALUE: u64 = 0x5a;
/// The head and the tag.
pub const HEADER_WORDS: usize = 2;
/// The head, the tag and the trailer.
pub const FRAME_WORDS: usize = HEADER_WORDS + 1;
/// Words for each conversion in a raw record.
pub const CONVERSION_WORDS: usize = CHANNELS / CODES.len();
/// Words in a record of samples.
pub const SAMPLES_WORDS: usize = FRAME_WORDS + CHANNELS / SAMPLE_PAIR.len();
/// Words in a record of products, before its sums.
pub const PRODUCTS_HEADER_WORDS: usize = HEADER_WORDS + 1;
/// Words in a record of products that has no filters.
pub const MIN_PRODUCTS_WORDS: usize = FRAME_WORDS + 1 + bank::SQUARE_PASSES * CHANNELS;
/// Words in the longest record.
pub const MAX_WORDS: usize = MIN_PRODUCTS_WORDS + bank::MAX_FILTERS * CHANNELS;

static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

/// What was wrong with any conversion that went into a sample.
pub mod status {
    /// BUSY did not rise.
    pub const NO_BUSY: u8 = 1 << 0;
    /// BUSY did not fall in time.
    pub const STUCK_BUSY: u8 = 1 << 1;
    /// FRSTDATA did not mark the first channel, and it alone.
    pub const MISALIGNED: u8 = 1 << 2;
    /// The decimator's history reaches back past a start, or past a jump in time.
    pub const SETTLING: u8 = 1 << 3;
    /// The crystal's frequency error is not yet estimated, or the servo rejected every pulse.
    pub const UNSYNCED: u8 = 1 << 4;
    /// The data bus has given one code for every channel, for two samples' time.
    pub const FROZEN: u8 = 1 << 5;
    /// With any of these the sample is invalid, and its values are zero.
    pub const INVALID: u8 = NO_BUSY | STUCK_BUSY | MISALIGNED | SETTLING | FROZEN;
}

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// [`Body::Samples`].
    Samples = 1,
    /// [`Body::Maxima`].
    Maxima = 2,
    /// [`Body::Products`].
    Products = 3,
    /// [`Body::Raw`].
    Raw = 4,
}

/// A sample's time tag and quality flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tag {
    /// The Unix second, modulo 2^32. It wraps in 2106.
    pub second: u32,
    /// The decimated sample's number in that second.
    pub sample: u16,
    /// Bits of [`status`].
    pub status: u8,
    /// A bit for each channel that was clipped.
    pub clipped: u8,
}

impl Tag {
    /// The tag word.
    pub fn encode(self) -> u64 {
        SECOND.put(self.second.into())
            | SAMPLE.put(self.sample.into())
            | STATUS.put(self.status.into())
            | CLIPPED.put(self.clipped.into())
    }

    /// The whole count of seconds that is nearest to `near`, of those that the tag may stand for.
    pub fn second_near(self, near: i64) -> i64 {
        near + i64::from(self.second.wrapping_sub(near as u32).cast_signed())
    }

    /// Reads a tag word.
    pub fn decode(word: u64) -> Self {
        Self {
            second: SECOND.get(word) as u32,
            sample: SAMPLE.get(word) as u16,
            status: STATUS.get(word) as u8,
            clipped: CLIPPED.get(word) as u8,
        }
    }
}

/// A local maximum of a wavelet coefficient's modulus.
///
/// Its position is its record's tag less [`crate::scales::maximum_delay`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Maximum {
    /// From 0.
    pub channel: u8,
    /// From 1.
    pub scale: u8,
    /// In units of [`crate::scales::wavelet_unit`].
    pub value: i32,
}

impl Maximum {
    /// The maximum's word.
    pub fn encode(self) -> u64 {
        MAXIMUM_VALUE.put(self.value as u64)
            | MAXIMUM_CHANNEL.put(self.channel.into())
            | MAXIMUM_SCALE.put(self.scale.into())
    }

    #[inline]
    fn decode(word: u64) -> Self {
        Self {
            channel: MAXIMUM_CHANNEL.get(word) as u8,
            scale: MAXIMUM_SCALE.get(word) as u8,
            value: MAXIMUM_VALUE.get_signed(word) as i32,
        }
    }
}

/// The filter bank's sums over the window that ends at the record's tag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Products {
    /// The number of the set that made them.
    pub set: u32,
    /// A row for each filter, then the two for the squares.
    pub rows: Vec<[i64; CHANNELS]>,
}

impl Products {
    /// Each filter's inner products.
    pub fn filters(&self) -> &[[i64; CHANNELS]] {
        &self.rows[..self.rows.len() - bank::SQUARE_PASSES]
    }

    /// One channel's weighted sum of squares.
    pub fn energy(&self, channel: usize) -> i128 {
        let squares = &self.rows[self.filters().len()..];
        (i128::from(squares[0][channel]) << SQUARE_SPLIT_BITS) + i128::from(squares[1][channel])
    }
}

/// A record's content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// One decimated sample of each channel.
    Samples([i32; CHANNELS]),
    /// The maxima that were detected at the tagged sample, by scale and then by channel.
    Maxima(Vec<Maximum>),
    /// One window's sums.
    Products(Products),
    /// The ADC's codes for each conversion from the tagged sample's to the next's, with no filter
    /// and so no delay. The tag has the status of them all, and no clipped channels.
    Raw(Vec<[i16; CHANNELS]>),
}

/// One record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Counts every record, dropped ones too.
    pub sequence: u32,
    /// The sample that it belongs to.
    pub tag: Tag,
    /// The state of the lock to PPS.
    pub lock: Lock,
    /// Its content.
    pub body: Body,
}

/// Why some words are not a valid record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RecordError {
    /// The magic, the kind or the length is impossible.
    #[error("{0:#018x} is not the head of a record")]
    Head(u64),
    /// A maximum has scale 0.
    #[error("a maximum has no scale")]
    Scale,
    /// Some bit is not as the card wrote it.
    #[error("its checksum is wrong")]
    Checksum,
    /// It is whole, but its number has been passed: it is left from an earlier lap of the ring.
    #[error("it is older than the one before it")]
    Stale,
}

/// The kind and the length in words of the record that `head` opens.
pub fn decode_head(head: u64) -> Result<(Kind, usize), RecordError> {
    let words = WORDS.get(head) as usize;
    let payload = words.wrapping_sub(FRAME_WORDS);
    let fits = |kind: &Kind| match kind {
        Kind::Samples => words == SAMPLES_WORDS,
        Kind::Maxima => (1..=WAVELET_SCALES * CHANNELS).contains(&payload),
        Kind::Products => {
            (MIN_PRODUCTS_WORDS..=MAX_WORDS).contains(&words)
                && (words - MIN_PRODUCTS_WORDS).is_multiple_of(CHANNELS)
        }
        Kind::Raw => {
            (1..=MAX_FACTOR as usize * CONVERSION_WORDS).contains(&payload)
                && payload.is_multiple_of(CONVERSION_WORDS)
        }
    };
    [Kind::Samples, Kind::Maxima, Kind::Products, Kind::Raw]
        .into_iter()
        .find(|&kind| MAGIC.get(head) == MAGIC_VALUE && KIND.get(head) == kind as u64)
        .filter(fits)
        .map(|kind| (kind, words))
        .ok_or(RecordError::Head(head))
}

/// The [`CHECKSUM`] of a record's words, whatever its trailer now holds in that field.
#[inline]
pub fn checksum(words: &[u64]) -> u32 {
    // A word at a time through the crate's tables: its own loop is slow on runs this short.
    let step = |crc: u32, word: u64| {
        let bytes = (word ^ u64::from(crc)).to_be_bytes();
        CRC.table().iter().zip(bytes).fold(0, |crc, (table, byte)| crc ^ table[usize::from(byte)])
    };
    let Some((trailer, rest)) = words.split_last() else { return 0 };
    !step(rest.iter().copied().fold(u32::MAX, step), trailer & !CHECKSUM.mask())
}

/// The values in `next`, if it is the whole record of the sample after `last`'s, in the same second
/// and with the same flags and lock. `last` must be a good record of samples.
///
/// Nearly every record is such a one, so this is the fast path through the ring.
#[inline]
pub fn following_samples(
    last: &[u64; SAMPLES_WORDS],
    next: &[u64; SAMPLES_WORDS],
) -> Option<[i32; CHANNELS]> {
    let trailer = SAMPLES_WORDS - 1;
    let follows = next[0] == last[0].wrapping_add(SEQUENCE.put(1))
        && next[1] == last[1].wrapping_add(SAMPLE.put(1))
        && SAMPLE.get(next[1]) != 0
        && next[trailer] == last[trailer] & LOCK.mask() | CHECKSUM.put(checksum(next).into());
    follows.then(|| samples(&next[HEADER_WORDS..]))
}

#[inline]
fn samples(payload: &[u64]) -> [i32; CHANNELS] {
    std::array::from_fn(|channel| SAMPLE_PAIR[channel % 2].get_signed(payload[channel / 2]) as i32)
}

impl Record {
    /// Replaces the content of `words` with this record.
    pub fn encode(&self, words: &mut Vec<u64>) {
        words.clear();
        words.extend([0, self.tag.encode()]);
        let kind = match &self.body {
            Body::Samples(values) => {
                let [even, odd] = SAMPLE_PAIR;
                words
                    .extend(values.chunks(2).map(|v| even.put(v[0] as u64) | odd.put(v[1] as u64)));
                Kind::Samples
            }
            Body::Maxima(maxima) => {
                words.extend(maxima.iter().map(|maximum| maximum.encode()));
                Kind::Maxima
            }
            Body::Products(products) => {
                words.push(SET.put(products.set.into()));
                words.extend(products.rows.iter().flatten().map(|&sum| SUM.put(sum as u64)));
                Kind::Products
            }
            Body::Raw(conversions) => {
                words.extend(conversions.as_flattened().chunks(CODES.len()).map(|codes| {
                    CODES
                        .iter()
                        .zip(codes)
                        .map(|(field, &code)| field.put(code as u64))
                        .sum::<u64>()
                }));
                Kind::Raw
            }
        };
        let trailer = words.len();
        words.push(LOCK.put(self.lock.encode().into()));
        words[0] = MAGIC.put(MAGIC_VALUE)
            | KIND.put(kind as u64)
            | WORDS.put(words.len() as u64)
            | SEQUENCE.put(self.sequence.into());
        words[trailer] |= CHECKSUM.put(checksum(words).into());
    }

    /// Reads the record that is all of `words`.
    pub fn decode(words: &[u64]) -> Result<Self, RecordError> {
        Self::decode_reusing(words, &mut Vec::new())
    }

    /// The same, but maxima go into one of the `spare` lists if there is any.
    #[inline]
    pub fn decode_reusing(
        words: &[u64],
        spare: &mut Vec<Vec<Maximum>>,
    ) -> Result<Self, RecordError> {
        let head = words.first().copied().unwrap_or(0);
        let (kind, length) = decode_head(head)?;
        if length != words.len() {
            return Err(RecordError::Head(head));
        }
        let (payload, trailer) = (&words[HEADER_WORDS..length - 1], words[length - 1]);
        if CHECKSUM.get(trailer) as u32 != checksum(words) {
            return Err(RecordError::Checksum);
        }
        let body = match kind {
            Kind::Samples => Body::Samples(samples(payload)),
            Kind::Maxima if payload.iter().any(|&word| MAXIMUM_SCALE.get(word) == 0) => {
                return Err(RecordError::Scale);
            }
            Kind::Maxima => {
                let mut maxima = spare.pop().unwrap_or_default();
                maxima.clear();
                maxima.extend(payload.iter().copied().map(Maximum::decode));
                Body::Maxima(maxima)
            }
            Kind::Products => Body::Products(Products {
                set: SET.get(payload[0]) as u32,
                rows: payload[1..]
                    .chunks(CHANNELS)
                    .map(|row| std::array::from_fn(|channel| SUM.get_signed(row[channel])))
                    .collect(),
            }),
            Kind::Raw => {
                let code = |words: &[u64], channel: usize| {
                    CODES[channel % CODES.len()].get_signed(words[channel / CODES.len()]) as i16
                };
                let codes = |words| std::array::from_fn(|channel| code(words, channel));
                Body::Raw(payload.chunks(CONVERSION_WORDS).map(codes).collect())
            }
        };
        let lock = Lock::decode(LOCK.get(trailer) as u32);
        Ok(Self { sequence: SEQUENCE.get(head) as u32, tag: Tag::decode(words[1]), lock, body })
    }
}

#[cfg(test)]
mod tests;
