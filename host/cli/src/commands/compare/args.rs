//! The command's options.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use steinmetz_phasor::signals::{Class, Test};

use crate::options::recording::{Conversion, Hints};
use crate::options::{class, nominal_hz};
use crate::verdict::Delivery;

const EXAMPLES: &str = "Examples:
  steinmetz compare device.csv ramp.truth.csv --class P
  steinmetz compare pmu.pcap fault.cfg --map V1=V+ --report errors.html";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    /// The device's phasors: CSV as `read` or `estimate` writes it (- for standard input), or a
    /// capture
    pub device: PathBuf,
    /// The true phasors in either form, or a recording for the `reference` estimator to measure
    pub truth: PathBuf,
    /// The performance class whose limits apply
    #[arg(long, default_value = "M", ignore_case = true)]
    #[arg(value_parser = class())]
    pub class: Class,
    /// The test whose limits apply [default: the one that the truth looks like]
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(tests().map(Test::name)).try_map(test))]
    pub test: Option<Test>,
    /// The device's channels to compare: names or numbers from 1 [default: all that match]
    #[arg(long, value_name = "LIST")]
    pub channels: Option<String>,
    /// Channels whose names differ, separated by commas
    #[arg(long, value_name = "DEVICE=TRUTH", value_delimiter = ',', value_parser = mapping)]
    pub map: Vec<(String, String)>,
    /// Multiply the device's magnitudes, or one channel's, to bring them to the truth's unit
    #[arg(long, value_name = "[CHANNEL=]FACTOR", value_delimiter = ',', value_parser = scale)]
    pub scale: Vec<(Option<String>, f64)>,
    #[command(flatten)]
    pub conversion: Conversion,
    /// Judge from this many seconds after the truth's first report
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub from: Option<f64>,
    /// Judge up to this many seconds after the truth's first report
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub to: Option<f64>,
    /// The frames that may be missing or repeated in a stream that passes
    #[arg(long, value_name = "N", default_value = "0")]
    pub allow_missing: u64,
    /// The device's reports a second [default: what its stream shows]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=100_000))]
    pub rate: Option<u32>,
    /// The mains frequency in Hz [default: what the inputs show]
    #[arg(long, value_name = "HZ", value_parser = nominal_hz())]
    pub nominal: Option<u32>,
    /// The ID code of the device's stream, in a capture that holds several
    #[arg(long, value_name = "N")]
    pub id: Option<u16>,
    /// The same for the truth's stream
    #[arg(long, value_name = "N")]
    pub truth_id: Option<u16>,
    #[command(flatten)]
    pub delivery: Delivery,
    #[command(flatten)]
    pub hints: Hints,
}

/// A file of phasors does not say when they came, so latency is not among them.
fn tests() -> impl Iterator<Item = Test> {
    Test::ALL.into_iter().filter(|&test| test != Test::Latency)
}

fn test(name: String) -> Result<Test, &'static str> {
    tests().find(|test| test.name() == name).ok_or("there is no such test")
}

fn mapping(text: &str) -> Result<(String, String), &'static str> {
    let (device, truth) = text.rsplit_once('=').ok_or("give two names, such as V1=V+")?;
    Ok((device.trim().into(), truth.trim().into()))
}

fn scale(text: &str) -> Result<(Option<String>, f64), &'static str> {
    let (name, factor) = text.rsplit_once('=').map_or((None, text), |(name, x)| (Some(name), x));
    let factor = factor.trim().parse().ok().filter(|x: &f64| x.is_normal() && *x > 0.0);
    Ok((name.map(|name| name.trim().into()), factor.ok_or("give a factor above 0")?))
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|s: &f64| s.is_finite()).ok_or("give a number of seconds")
}
