//! Rows of little-endian words.

use std::io::Read;

use super::{Data, DataFormat, Layout};
use crate::recording::bytes::Bytes;
use crate::recording::rows::{Batch, Rows, Wanted};
use crate::recording::{Cause, Place};

/// A row begins with a sample number and a timestamp, of four bytes each.
const HEADER_BYTES: usize = 8;
/// Read at a time: few enough to stay in the cache while each channel is picked out.
const BUFFER_BYTES: usize = 1 << 17;
/// Rows whose numbers are looked at to see that the layout is right.
const TELLING_ROWS: usize = 32;

pub(super) struct BinaryRows {
    input: Bytes,
    layout: Layout,
    wanted: Wanted,
    code_bytes: usize,
    row_bytes: usize,
    buffer: Vec<u8>,
    rows: u64,
}

impl BinaryRows {
    pub fn new(data: &Data, layout: Layout, wanted: &Wanted) -> Result<Self, Cause> {
        let code_bytes = if layout.format == DataFormat::Binary { 2 } else { 4 };
        let row_bytes =
            HEADER_BYTES + code_bytes * layout.analogs + 2 * layout.statuses.div_ceil(16);
        let telling = layout.rows.map_or(TELLING_ROWS, |rows| TELLING_ROWS.min(rows as usize));
        let start = data.bytes.start((telling * row_bytes) as u64)?;
        let numbers: Vec<_> = start.chunks_exact(row_bytes).map(|row| word(row, 0)).collect();
        let steps = || numbers.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
        // Some recorders give every row the same number.
        let is_unnumbered = steps().all(|step| step == 0);
        if !is_unnumbered && 2 * steps().filter(|&step| step == 1).count() < steps().count() {
            return Err(Cause::Layout);
        }
        let (input, wanted) = (data.bytes.clone(), wanted.clone());
        Ok(Self { input, layout, wanted, code_bytes, row_bytes, buffer: Vec::new(), rows: 0 })
    }

    fn decode(&self, batch: &mut Batch) {
        let rows = || self.buffer.chunks_exact(self.row_bytes);
        if self.wanted.times {
            let ticks = |word: u32| if word == u32::MAX { f64::NAN } else { word.into() };
            batch.numbers.extend(rows().map(|row| f64::from(word(row, 0))));
            batch.stamps_s.extend(rows().map(|row| ticks(word(row, 4))));
        }
        for (codes, channel) in batch.codes.iter_mut().zip(&self.wanted.channels) {
            let at = HEADER_BYTES + channel * self.code_bytes;
            match self.layout.format {
                DataFormat::Float32 => {
                    codes.extend(rows().map(|row| f64::from(f32::from_bits(word(row, at)))))
                }
                DataFormat::Binary32 => {
                    codes.extend(rows().map(|row| f64::from(word(row, at) as i32)))
                }
                _ => codes.extend(
                    rows().map(|row| f64::from(i16::from_le_bytes([row[at], row[at + 1]]))),
                ),
            }
        }
        if self.wanted.statuses > 0 {
            let (count, mut before) = (self.wanted.statuses, &[][..]);
            for row in rows() {
                let bits = &row[HEADER_BYTES + self.code_bytes * self.layout.analogs..];
                if std::mem::replace(&mut before, bits) == bits {
                    batch.states.extend_from_within(batch.states.len() - count..);
                } else {
                    batch.states.extend((0..count).map(|n| bits[n / 8] >> (n % 8) & 1 == 1));
                }
            }
        }
    }
}

fn word(row: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(*row[at..].first_chunk().expect("the word lies within the row"))
}

impl Rows for BinaryRows {
    fn read(&mut self, batch: &mut Batch, most: usize) -> Result<(), Cause> {
        loop {
            let room = (most - batch.rows).min(BUFFER_BYTES.div_ceil(self.row_bytes));
            let count = (self.input.len() / self.row_bytes as u64).min(room as u64) as usize;
            if count == 0 {
                self.layout.to_seconds(batch);
                return Ok(());
            }
            self.buffer.resize(count * self.row_bytes, 0);
            self.input.read_exact(&mut self.buffer)?;
            self.decode(batch);
            batch.rows += count;
            self.rows += count as u64;
        }
    }

    fn place(&self) -> Place {
        Place::Row(self.rows + 1)
    }

    fn notes(&self) -> Vec<String> {
        let spare = self.input.len() % self.row_bytes as u64;
        let note =
            || format!("the data's last {spare} bytes are not a whole row, and are left out");
        (spare > 0).then(note).into_iter().collect()
    }
}
