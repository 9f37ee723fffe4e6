//! The options that say how to read a recording.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_formats::recording::{DateOrder, DecimalMark, Options, Record, Side};
use steinmetz_instrument::Recording;

use super::{among, items, within};

/// What messages call the recording `-`.
const STANDARD_INPUT: &str = "standard input";

#[derive(Args)]
pub struct Conversion {
    /// Convert a recording's magnitudes to the transformers' primary side
    #[arg(long, conflicts_with = "secondary")]
    primary: bool,
    /// Convert a recording's magnitudes to the transformers' secondary side
    #[arg(long)]
    secondary: bool,
}

impl Conversion {
    /// The side to convert to, if any.
    pub fn side(&self) -> Option<Side> {
        self.primary.then_some(Side::Primary).or(self.secondary.then_some(Side::Secondary))
    }

    pub fn apply(&self, recording: Recording) -> Recording {
        self.side().into_iter().fold(recording, Recording::converted_to)
    }
}

/// The options that settle what a file leaves in doubt.
#[derive(Args)]
#[command(next_help_heading = "For files that are ambiguous")]
pub struct Hints {
    /// Rows a second: for a file with no times, or in place of those that it has
    #[arg(long, value_name = "HZ", value_parser = within(1.0, 1e7))]
    sample_rate: Option<f64>,
    /// The unit of a CSV file's time column [default: its own, else s]
    #[arg(long, value_name = "UNIT", value_parser = among([("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)]))]
    time_unit: Option<f64>,
    /// Whether a date such as 01/02/2024 has its day or its month first
    #[arg(long, value_name = "ORDER", value_parser = among([("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)]))]
    date_order: Option<DateOrder>,
    /// A CSV file's decimal mark
    #[arg(long, value_name = "MARK", value_parser = among([("point", DecimalMark::Point), ("comma", DecimalMark::Comma)]))]
    decimal: Option<DecimalMark>,
    /// The code page of the names, such as cp866, cp1251, gbk or latin1 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl Hints {
    /// Opens a file, or standard input for `-`, with the channels in `list` or else all waveforms.
    pub fn open(&self, path: &Path, list: Option<&str>) -> Result<Recording> {
        Ok(Recording::of(self.record(path)?, items(list).as_deref())?)
    }

    fn record(&self, path: &Path) -> Result<Record> {
        let mut options = Options::default();
        options.sample_rate_hz = self.sample_rate;
        options.time_unit_s = self.time_unit;
        options.date_order = self.date_order;
        options.decimal_mark = self.decimal;
        options.encoding.clone_from(&self.encoding);
        if path != "-" {
            return Ok(Record::open(path, &options)?);
        }
        ensure!(
            !io::stdin().is_terminal(),
            "standard input is a terminal: pipe a recording into it"
        );
        Ok(Record::read(Path::new(STANDARD_INPUT), io::stdin().lock(), &options)?)
    }
}

/// The files of a recording, which no output may replace. Standard input may be one.
pub fn files(recording: &Recording) -> Vec<&Path> {
    let files = recording.record().files.iter().map(PathBuf::as_path);
    files.map(|file| if file == STANDARD_INPUT { Path::new("/dev/stdin") } else { file }).collect()
}
