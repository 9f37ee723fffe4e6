//! The command line.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use steinmetz_contract::Profile;
use steinmetz_formats::comtrade::Side;
use steinmetz_phasor::{
    Channel, DEFAULT_ESTIMATOR, ESTIMATORS, Options, Reporter, Sampling, Setup, ThreePhase,
};

use crate::card::Simulator;

/// An open synchrophasor instrument.
#[derive(Parser)]
#[command(name = "steinmetz", bin_name = "steinmetz", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Acquire from a card and give live phasors
    Stream(Stream),
    /// Give the phasors of a recording
    Estimate(Estimate),
    /// Run the standard's tests on an estimator
    Conformance(crate::conformance::Conformance),
    /// Write a test signal or a scene as COMTRADE, with its true phasors
    Generate(crate::generate::Generate),
}

#[derive(Args)]
pub struct Stream {
    /// The simulated card: model, or rtl for the Verilog under Verilator
    #[arg(long, default_value = "model", value_parser = simulator)]
    pub card: Simulator,
    /// Stop after this long [default: run until Ctrl-C]
    #[arg(long, value_name = "N", value_parser = duration_s)]
    pub seconds: Option<f64>,
    /// Run the model card as fast as it goes, not in real time
    #[arg(long)]
    pub unpaced: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Estimate {
    /// A COMTRADE record: its .cfg or its .dat file
    pub file: PathBuf,
    /// none for the software front end, or a simulated card to play into: model or rtl
    #[arg(long, default_value = "none", value_parser = front_end)]
    pub card: FrontEnd,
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
pub struct Method {
    /// The method of estimation
    #[arg(long, value_name = "NAME", default_value = DEFAULT_ESTIMATOR)]
    #[arg(value_parser = PossibleValuesParser::new(ESTIMATORS.iter().copied()))]
    pub estimator: String,
    /// For blms: the orders of the harmonics to model, separated by commas; 1 for none
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    harmonics: Option<Vec<u32>>,
    /// For blms: the frequencies in Hz of the interharmonics to model, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    interharmonics: Vec<f64>,
    /// For blms: the block's length in cycles
    #[arg(long, value_name = "N")]
    block_cycles: Option<f64>,
}

impl Method {
    /// The estimator's options. An option that it would ignore is an error.
    pub fn options(&self, live: bool) -> anyhow::Result<Options> {
        let mut options = Options::default();
        let above_fundamental =
            |orders: &Vec<u32>| orders.iter().copied().filter(|&n| n != 1).collect();
        options.harmonics = self.harmonics.as_ref().map(above_fundamental);
        options.interharmonics_hz.clone_from(&self.interharmonics);
        options.block_cycles = self.block_cycles;
        anyhow::ensure!(
            self.estimator == "blms" || options == Options::default(),
            "--harmonics, --interharmonics and --block-cycles need --estimator blms"
        );
        options.live = live;
        Ok(options)
    }

    /// The estimator, ready for its first block. A `live` one never waits for background work.
    pub fn reporter(&self, setup: &Setup, live: bool) -> anyhow::Result<Reporter> {
        Ok(Reporter::with_options(&self.estimator, setup, &self.options(live)?)?)
    }
}

#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub method: Method,
    /// Reports a second [default: the nominal frequency]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    rate: Option<u32>,
    /// The mains frequency in Hz [default: a recording's own, else 50]
    #[arg(long, value_name = "HZ")]
    #[arg(value_parser = PossibleValuesParser::new(["50", "60"]).try_map(|hz| hz.parse::<u32>()))]
    pub nominal: Option<u32>,
    /// A simulated card's clock and ADC rate
    #[arg(long, default_value = "slow")]
    pub profile: ProfileName,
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

#[derive(Clone, Copy, ValueEnum)]
pub enum ProfileName {
    Slow,
    Deployed,
    FullRate,
}

impl From<ProfileName> for Profile {
    fn from(name: ProfileName) -> Self {
        match name {
            ProfileName::Slow => Self::SLOW,
            ProfileName::Deployed => Self::DEPLOYED,
            ProfileName::FullRate => Self::FULL_RATE,
        }
    }
}

/// What makes a recording into blocks.
#[derive(Clone, Copy)]
pub enum FrontEnd {
    Software,
    Card(Simulator),
}

pub fn front_end(name: &str) -> Result<FrontEnd, String> {
    match name {
        "none" => Ok(FrontEnd::Software),
        _ => simulator(name).map(FrontEnd::Card).map_err(|advice| advice + ", or none"),
    }
}

fn simulator(name: &str) -> Result<Simulator, String> {
    match name {
        "model" => Ok(Simulator::Model),
        "rtl" => Ok(Simulator::Rtl),
        _ if name.starts_with("vfio") => {
            Err("a PCIe card is not supported in this version; give model or rtl".into())
        }
        _ => Err("give model or rtl".into()),
    }
}

pub fn duration_s(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0 && seconds.is_finite());
    seconds.ok_or("give a number of seconds above 0")
}
