//! Writers of phasor reports: one row for each instant and output.

mod cells;
mod csv;
mod json_lines;
mod live;
mod table;
#[cfg(test)]
mod tests;

use std::io;

use steinmetz_phasor::{Report, Setup};

pub use self::csv::CsvWriter;
use crate::printable;
pub use json_lines::JsonLinesWriter;
pub use live::{LiveTable, Screen};
pub use table::TableWriter;

/// A format for reports.
pub trait ReportWriter {
    /// Takes the next report.
    fn write(&mut self, report: &Report) -> io::Result<()>;

    /// Passes on what has been taken so far, in whole rows.
    fn flush(&mut self) -> io::Result<()>;

    /// Ends the output.
    fn finish(&mut self) -> io::Result<()> {
        self.flush()
    }
}

/// The name and unit of one output, safe to show.
struct Label {
    name: String,
    unit: String,
}

fn labels(setup: &Setup) -> Vec<Label> {
    let label = |(name, unit)| Label { name: printable(name), unit: printable(unit) };
    setup.outputs().map(label).collect()
}
