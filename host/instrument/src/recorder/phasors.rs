//! The phasors' files: the stream's own CSV, cut into pieces that each open alone.

use std::io;

use steinmetz_formats::report::{CsvWriter, ReportWriter};
use steinmetz_phasor::{Flags, Report, Setup};

use super::folder::{Folder, Growing};

/// Files that fit under the limit, so that deleting one loses little.
const PIECES: u64 = 16;
const MAX_BYTES: u64 = 64_000_000;

pub struct PhasorFiles {
    setup: Setup,
    columns: Vec<String>,
    piece_bytes: u64,
    file: Option<Growing>,
    /// The number of the report after the last that was saved.
    next: Option<i64>,
}

impl PhasorFiles {
    pub fn new(setup: &Setup, columns: Vec<String>, limit: u64) -> Self {
        let piece_bytes = (limit / PIECES).min(MAX_BYTES);
        Self { setup: setup.clone(), columns, piece_bytes, file: None, next: None }
    }

    /// Saves all of `reports` or none. The first after a loss is flagged as a gap.
    pub fn write(&mut self, folder: &mut Folder, reports: &[Report], first: i64) -> io::Result<()> {
        let Some((head, rest)) = reports.split_first() else { return Ok(()) };
        let mut head = head.clone();
        if *self.next.get_or_insert(first) != first {
            head.readings.iter_mut().for_each(|reading| reading.flags |= Flags::GAP);
        }
        let mut text = Vec::new();
        let mut writer = CsvWriter::new(&mut text, &self.setup, &self.columns)?;
        [&head].into_iter().chain(rest).try_for_each(|report| writer.write(report))?;
        writer.finish()?;
        drop(writer);

        if self.file.as_ref().is_some_and(|f| f.length >= self.piece_bytes || f.is_deleted()) {
            self.close(folder)?;
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(folder.create(head.instant, "csv")?),
        };
        let header = text.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        folder.append(file, &text[if file.length == 0 { 0 } else { header }..])?;
        self.next = Some(first + reports.len() as i64);
        Ok(())
    }

    pub fn close(&mut self, folder: &mut Folder) -> io::Result<()> {
        let Some(file) = self.file.take() else { return Ok(()) };
        let whole = file.length > 0;
        folder.close(file, whole)
    }
}
