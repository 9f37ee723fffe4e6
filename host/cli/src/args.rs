//! The command line.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use steinmetz_formats::comtrade::Side;
use steinmetz_phasor::{Channel, DEFAULT_ESTIMATOR, ESTIMATORS, Sampling, Setup, ThreePhase};

/// An open synchrophasor instrument.
#[derive(Parser)]
#[command(name = "steinmetz", bin_name = "steinmetz", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Give the phasors of a recording
    Estimate(Estimate),
}

#[derive(Args)]
pub struct Estimate {
    /// A COMTRADE record: its .cfg or its .dat file
    pub file: PathBuf,
    /// Channel names or numbers from 1, separated by commas [default: all]
    #[arg(long, value_name = "LIST")]
    pub channels: Option<String>,
    /// Convert magnitudes to the transformers' primary side
    #[arg(long, conflicts_with = "secondary")]
    primary: bool,
    /// Convert magnitudes to the transformers' secondary side
    #[arg(long)]
    secondary: bool,
    #[command(flatten)]
    pub common: Common,
}

impl Estimate {
    /// The side to convert to, if any.
    pub fn side(&self) -> Option<Side> {
        self.primary.then_some(Side::Primary).or(self.secondary.then_some(Side::Secondary))
    }
}

#[derive(Args)]
pub struct Common {
    /// The method of estimation
    #[arg(long, value_name = "NAME", default_value = DEFAULT_ESTIMATOR)]
    #[arg(value_parser = PossibleValuesParser::new(ESTIMATORS.iter().copied()))]
    pub estimator: String,
    /// Reports a second [default: the nominal frequency]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    rate: Option<u32>,
    /// The mains frequency in Hz [default: as the input states, or else as measured]
    #[arg(long, value_name = "HZ")]
    #[arg(value_parser = PossibleValuesParser::new(["50", "60"]).try_map(|hz| hz.parse::<u32>()))]
    pub nominal: Option<u32>,
    /// The form of the output [default: table on a terminal, else csv]
    #[arg(long)]
    pub format: Option<Format>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl Common {
    /// What to measure on `channels`, with the three-phase sets that their names show.
    pub fn setup(&self, sampling: Sampling, nominal_hz: u32, channels: Vec<Channel>) -> Setup {
        let (report_rate, sets) = (self.rate.unwrap_or(nominal_hz), ThreePhase::find(&channels));
        Setup { sampling, nominal_hz, report_rate, channels, sets }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Csv,
    Jsonl,
    Table,
}
