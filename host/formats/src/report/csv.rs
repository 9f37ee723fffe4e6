//! Comma-separated values.

use std::io::{self, Write};

use steinmetz_phasor::{Report, Setup};

use super::{Label, ReportWriter, cells, labels};

/// Writes RFC 4180 fields under a header line, with line feeds between rows.
pub struct CsvWriter<W: Write> {
    output: csv::Writer<W>,
    names: Vec<String>,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header, with the estimator's own `columns` last.
    pub fn new(output: W, setup: &Setup, columns: &[String]) -> io::Result<Self> {
        let mut output = csv::Writer::from_writer(output);
        output
            .write_record(cells::COLUMNS.into_iter().chain(columns.iter().map(String::as_str)))
            .map_err(into_io)?;
        Ok(Self { output, names: labels(setup).into_iter().map(inert_name).collect() })
    }
}

/// A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first.
fn inert_name(Label { name, .. }: Label) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name }
}

/// Keeps the kind of an I/O error, by which the caller knows a closed pipe.
fn into_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}

impl<W: Write> ReportWriter for CsvWriter<W> {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        let time = cells::time(report.instant);
        for (output, (name, reading)) in self.names.iter().zip(&report.readings).enumerate() {
            let [magnitude, angle, frequency, rocof] = &cells::values(reading);
            let row = [&time, name, magnitude, angle, frequency, rocof, &cells::flags(reading)];
            row.iter().try_for_each(|cell| self.output.write_field(cell)).map_err(into_io)?;
            let extras = cells::extras(report, output).iter().map(cells::extra);
            self.output.write_record(extras).map_err(into_io)?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
