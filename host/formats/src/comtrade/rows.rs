//! The data file's rows, as stored.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::fields::{Fields, is_blank};
use super::{Cause, Config, DataFormat, Place, Record, encoding};

/// A binary row begins with a sample number and a timestamp, of four bytes each.
const ROW_HEADER_BYTES: usize = 8;
/// Room for one ASCII field, however it is padded.
const MAX_FIELD_BYTES: usize = 128;

pub(super) struct Row {
    pub number: i64,
    pub timestamp: Option<f64>,
    /// The chosen channels' codes; NaN where a sample is missing.
    pub codes: Vec<f64>,
}

pub(super) struct Rows {
    input: BufReader<Box<dyn Read + Send>>,
    config: Config,
    channels: Vec<usize>,
    buffer: Vec<u8>,
    line_ending: u8,
    /// Lines or binary rows asked for so far.
    asked: u64,
    rows: u64,
}

impl Rows {
    pub fn open(record: &Record, channels: &[usize]) -> io::Result<Self> {
        let mut file = File::open(&record.data_path)?;
        let mut start = Vec::new();
        file.by_ref().take(1 << 16).read_to_end(&mut start)?;
        let file = Cursor::new(start.clone()).chain(file);
        let only_returns = start.contains(&b'\r') && !start.contains(&b'\n');
        Ok(Self {
            input: BufReader::new(match record.config.format {
                DataFormat::Ascii => encoding::narrowed(file, &start),
                _ => Box::new(file),
            }),
            config: record.config.clone(),
            channels: channels.to_vec(),
            buffer: Vec::new(),
            line_ending: if only_returns { b'\r' } else { b'\n' },
            asked: 0,
            rows: 0,
        })
    }

    /// Where the row last asked for is, or should be.
    pub fn place(&self) -> Place {
        match self.config.format {
            DataFormat::Ascii => Place::Line(self.asked),
            _ => Place::Row { row: self.asked, byte: (self.asked - 1) * self.row_bytes() as u64 },
        }
    }

    /// The next row, or `None` after the last that is declared.
    pub fn next(&mut self) -> Result<Option<Row>, Cause> {
        if self.rows == self.config.rows {
            return Ok(None);
        }
        let row = match self.config.format {
            DataFormat::Ascii => self.ascii_row()?,
            _ => self.binary_row()?,
        };
        let row = row.ok_or(Cause::Cut { rows: self.rows, declared: self.config.rows })?;
        self.rows += 1;
        Ok(Some(row))
    }

    /// Reads to the end of the file, and counts the rows on the way.
    pub fn count_rest(&mut self) -> Result<u64, Cause> {
        if self.config.format != DataFormat::Ascii {
            return Ok(io::copy(&mut self.input, &mut io::sink())? / self.row_bytes() as u64);
        }
        let mut count = 0;
        while self.read_line()? {
            count += 1;
        }
        Ok(count)
    }

    fn field_count(&self) -> usize {
        2 + self.config.analogs.len() + self.config.status_channels
    }

    /// Puts the next line that is not blank into the buffer, if there is one.
    fn read_line(&mut self) -> Result<bool, Cause> {
        let limit = (self.field_count() * MAX_FIELD_BYTES).max(1 << 16) as u64;
        loop {
            self.asked += 1;
            self.buffer.clear();
            let mut input = self.input.by_ref().take(limit + 1);
            let length = input.read_until(self.line_ending, &mut self.buffer)? as u64;
            if length == 0 {
                return Ok(false);
            } else if length > limit {
                return Err(Cause::TooLong { what: "the line", limit });
            } else if !str::from_utf8(&self.buffer).is_ok_and(is_blank) {
                return Ok(true);
            }
        }
    }

    fn ascii_row(&mut self) -> Result<Option<Row>, Cause> {
        if !self.read_line()? {
            return Ok(None);
        }
        // A line with no ending may have lost digits, unless it is meant to be the last.
        let ended = self.buffer.last() == Some(&self.line_ending);
        if !ended && self.rows + 1 < self.config.rows {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&self.buffer);
        let fields =
            Fields::split(&line).expect("a row", self.field_count(), self.field_count())?;
        let code = |&channel: &usize| {
            let text = fields.text(2 + channel);
            let code = if text.is_empty() { Ok(f64::NAN) } else { text.parse() };
            let code = code.map_err(|_| {
                Cause::invalid(&format!("the sample of channel {}", channel + 1), text, "a number")
            })?;
            // The missing-sample codes are ordinary values in a range that reaches beyond them.
            let in_range = self.config.analogs[channel].limits.is_some_and(|(_, max)| code < max);
            Ok(if [99_999.0, 999_999.0].contains(&code) && !in_range { f64::NAN } else { code })
        };
        Ok(Some(Row {
            number: fields.count(0, "the sample number", None)? as i64,
            timestamp: fields.optional(1, "the timestamp")?,
            codes: self.channels.iter().map(code).collect::<Result<_, Cause>>()?,
        }))
    }

    fn code_bytes(&self) -> usize {
        if self.config.format == DataFormat::Binary { 2 } else { 4 }
    }

    fn row_bytes(&self) -> usize {
        let status_bytes = 2 * self.config.status_channels.div_ceil(16);
        ROW_HEADER_BYTES + self.code_bytes() * self.config.analogs.len() + status_bytes
    }

    fn binary_row(&mut self) -> Result<Option<Row>, Cause> {
        self.asked += 1;
        self.buffer.resize(self.row_bytes(), 0);
        match self.input.read_exact(&mut self.buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
            result => result?,
        }
        let word = |at: usize| std::array::from_fn(|i| self.buffer[at + i]);
        let code = |&channel: &usize| {
            let at = ROW_HEADER_BYTES + channel * self.code_bytes();
            let (code, missing) = match self.config.format {
                DataFormat::Float32 => (f32::from_le_bytes(word(at)).into(), f32::MIN.into()),
                DataFormat::Binary32 => (i32::from_le_bytes(word(at)).into(), i32::MIN.into()),
                _ => {
                    let code = i16::from_le_bytes([self.buffer[at], self.buffer[at + 1]]);
                    (f64::from(code), f64::from(i16::MIN))
                }
            };
            if code == missing { f64::NAN } else { code }
        };
        let timestamp = u32::from_le_bytes(word(4));
        Ok(Some(Row {
            number: u32::from_le_bytes(word(0)).into(),
            timestamp: (timestamp != u32::MAX).then_some(timestamp.into()),
            codes: self.channels.iter().map(code).collect(),
        }))
    }
}
