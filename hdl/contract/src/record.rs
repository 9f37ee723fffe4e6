//! The records in the DMA ring: runs of little-endian 64-bit words, which may wrap around its end.
//!
//! Each opens with a head word and a tag word. After each decimated sample the card writes its
//! maxima if it has any, a window's products if they are due, and last the sample itself.

use crate::scales::{SAMPLE_BITS, SQUARE_SPLIT_BITS, SUM_BITS, WAVELET_BITS};
use crate::{CHANNELS, Field, WAVELET_SCALES, bank};

/// Head: always [`MAGIC_VALUE`].
pub const MAGIC: Field = Field::new(0, 8);
/// Head: the record's [`Kind`].
pub const KIND: Field = Field::new(8, 8);
/// Head: words in the record, head and tag included.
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
/// Words in a record of samples.
pub const SAMPLES_WORDS: usize = HEADER_WORDS + CHANNELS / SAMPLE_PAIR.len();
/// Words in a record of products, before its sums.
pub const PRODUCTS_HEADER_WORDS: usize = HEADER_WORDS + 1;
/// Words in the longest record.
pub const MAX_WORDS: usize =
    PRODUCTS_HEADER_WORDS + (bank::MAX_FILTERS + bank::SQUARE_PASSES) * CHANNELS;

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
    /// The last PPS pulse was missing or out of place.
    pub const UNSYNCED: u8 = 1 << 4;
    /// With any of these the sample is no measurement, and its values are zero.
    pub const INVALID: u8 = NO_BUSY | STUCK_BUSY | MISALIGNED | SETTLING;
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
}

/// When a sample was taken, and how well.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tag {
    /// The Unix second.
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
    /// The maxima that the tagged sample brought to light, by scale and then by channel.
    Maxima(Vec<Maximum>),
    /// One window's sums.
    Products(Products),
}

/// One record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Counts every record, dropped ones too.
    pub sequence: u32,
    /// The sample that it belongs to.
    pub tag: Tag,
    /// Its content.
    pub body: Body,
}

/// Why some words are no record.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum RecordError {
    /// The magic, the kind or the length is impossible.
    #[error("{0:#018x} is not the head of a record")]
    Head(u64),
    /// A maximum has scale 0.
    #[error("a maximum has no scale")]
    Scale,
}

/// The kind and the length in words of the record that `head` opens.
pub fn decode_head(head: u64) -> Result<(Kind, usize), RecordError> {
    let words = WORDS.get(head) as usize;
    let fits = |kind: &Kind| match kind {
        Kind::Samples => words == SAMPLES_WORDS,
        Kind::Maxima => (1..=WAVELET_SCALES * CHANNELS).contains(&words.wrapping_sub(HEADER_WORDS)),
        Kind::Products => {
            (PRODUCTS_HEADER_WORDS + bank::SQUARE_PASSES * CHANNELS..=MAX_WORDS).contains(&words)
                && (words - PRODUCTS_HEADER_WORDS).is_multiple_of(CHANNELS)
        }
    };
    [Kind::Samples, Kind::Maxima, Kind::Products]
        .into_iter()
        .find(|&kind| MAGIC.get(head) == MAGIC_VALUE && KIND.get(head) == kind as u64)
        .filter(fits)
        .map(|kind| (kind, words))
        .ok_or(RecordError::Head(head))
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
        };
        words[0] = MAGIC.put(MAGIC_VALUE)
            | KIND.put(kind as u64)
            | WORDS.put(words.len() as u64)
            | SEQUENCE.put(self.sequence.into());
    }

    /// Reads the record that is all of `words`.
    pub fn decode(words: &[u64]) -> Result<Self, RecordError> {
        let head = words.first().copied().unwrap_or(0);
        let (kind, length) = decode_head(head)?;
        if length != words.len() {
            return Err(RecordError::Head(head));
        }
        let payload = &words[HEADER_WORDS..];
        let body = match kind {
            Kind::Samples => Body::Samples(std::array::from_fn(|channel| {
                SAMPLE_PAIR[channel % 2].get_signed(payload[channel / 2]) as i32
            })),
            Kind::Maxima if payload.iter().any(|&word| MAXIMUM_SCALE.get(word) == 0) => {
                return Err(RecordError::Scale);
            }
            Kind::Maxima => Body::Maxima(payload.iter().copied().map(Maximum::decode).collect()),
            Kind::Products => Body::Products(Products {
                set: SET.get(payload[0]) as u32,
                rows: payload[1..]
                    .chunks(CHANNELS)
                    .map(|row| std::array::from_fn(|channel| SUM.get_signed(row[channel])))
                    .collect(),
            }),
        };
        Ok(Self { sequence: SEQUENCE.get(head) as u32, tag: Tag::decode(words[1]), body })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TAG: Tag = Tag { second: 0x6955_b900, sample: 9599, status: 0x10, clipped: 0x81 };
    const TAG_WORD: u64 = 0x6955_b900_8110_257f;

    fn assert_layout(body: Body, words: &[u64]) {
        let record = Record { sequence: 0x0102_0304, tag: TAG, body };
        let mut encoded = Vec::new();
        record.encode(&mut encoded);
        assert_eq!(encoded, words);
        assert_eq!(Record::decode(words), Ok(record));
    }

    #[test]
    fn samples_match_words_written_out() {
        assert_layout(
            Body::Samples([1, -1, 131_071, -131_072, 0, 2, 3, 4]),
            &[
                0x0102_0304_0006_015a,
                TAG_WORD,
                0x0003_ffff_0000_0001,
                0x0002_0000_0001_ffff,
                0x0000_0002_0000_0000,
                0x0000_0004_0000_0003,
            ],
        );
    }

    #[test]
    fn maxima_match_words_written_out() {
        assert_layout(
            Body::Maxima(vec![Maximum { channel: 7, scale: 3, value: -2 }]),
            &[0x0102_0304_0003_025a, TAG_WORD, 0x0000_0307_ffff_fffe],
        );
    }

    #[test]
    fn products_match_words_written_out() {
        let products = Products { set: 9, rows: vec![[-3; 8], [2; 8], [-1; 8]] };
        assert_eq!(products.filters(), [[-3; 8]]);
        assert_eq!(products.energy(5), 524_287);
        let sums = [[0xffff_ffff_fffd; 8], [2; 8], [0xffff_ffff_ffff; 8]].concat();
        let words = [&[0x0102_0304_001b_035a, TAG_WORD, 9], &sums[..]].concat();
        assert_layout(Body::Products(products), &words);
    }

    #[test]
    fn impossible_records_are_refused() {
        for head in [0, u64::MAX, 0x0006_015b, 0x0007_015a, 0x0002_025a, 0x0014_035a, 0x0006_045a] {
            assert_eq!(decode_head(head), Err(RecordError::Head(head)));
        }
        assert!(Record::decode(&[0x0006_015a, TAG_WORD]).is_err());
        assert_eq!(Record::decode(&[0x0003_025a, TAG_WORD, 5]), Err(RecordError::Scale));
    }
}
