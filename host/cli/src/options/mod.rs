//! Options that several commands share.

pub mod analog;
pub mod card;
pub mod profile;
pub mod record;
pub mod recording;
pub mod serve;
pub mod signals;
pub mod station;

use std::num::NonZeroUsize;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches, value_parser};
use steinmetz_instrument::Station;
use steinmetz_phasor::signals::Class;
use steinmetz_phasor::{DEFAULT_ESTIMATOR, ESTIMATORS, Options};

use self::profile::ProfileName;
use crate::output::Destination;

#[derive(Args)]
pub struct Method {
    // First, since the fields after it take their values out of the matches.
    #[command(flatten)]
    given: EstimatorGiven,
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

/// Whether `--estimator` was typed, which its value cannot tell.
#[derive(Clone, Copy)]
struct EstimatorGiven(bool);

impl FromArgMatches for EstimatorGiven {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.value_source("estimator") == Some(ValueSource::CommandLine)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 |= Self::from_arg_matches(matches)?.0;
        Ok(())
    }
}

impl Args for EstimatorGiven {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

impl Method {
    /// Gives `station` this method, but for its own estimator if the command line named none. An
    /// option that the estimator would ignore is an error.
    pub fn apply(&self, station: &mut Station) -> anyhow::Result<()> {
        if self.given.0 || station.estimator.is_none() {
            station.estimator = Some(self.estimator.clone());
        }
        let above_fundamental =
            |orders: &Vec<u32>| orders.iter().copied().filter(|&n| n != 1).collect();
        station.options.harmonics = self.harmonics.as_ref().map(above_fundamental);
        station.options.interharmonics_hz.clone_from(&self.interharmonics);
        station.options.block_cycles = self.block_cycles;
        anyhow::ensure!(
            station.estimator_name() == "blms" || station.options == Options::default(),
            "--harmonics, --interharmonics and --block-cycles need --estimator blms"
        );
        Ok(())
    }
}

#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub method: Method,
    /// Reports a second [default: the nominal frequency]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub rate: Option<u32>,
    /// The mains frequency in Hz [default: a recording's own, else 50]
    #[arg(long, value_name = "HZ")]
    #[arg(value_parser = nominal_hz())]
    pub nominal: Option<u32>,
    /// A simulated card's clock and ADC rate
    #[arg(long, default_value = "slow")]
    pub profile: ProfileName,
    #[command(flatten)]
    pub destination: Destination,
}

pub fn duration_s(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0 && seconds.is_finite());
    seconds.ok_or("give a number of seconds above 0")
}

pub fn nominal_hz() -> impl TypedValueParser<Value = u32> {
    PossibleValuesParser::new(["50", "60"]).try_map(|hz| hz.parse::<u32>())
}

pub fn class() -> impl TypedValueParser<Value = Class> {
    PossibleValuesParser::new(["P", "M"])
        .map(|name| if name.eq_ignore_ascii_case("P") { Class::P } else { Class::M })
}

/// The number of threads that was `given`, or else one for each core.
pub fn threads(given: Option<NonZeroUsize>) -> NonZeroUsize {
    given.or_else(|| std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN)
}

/// A parser of numbers from `least` to `most`.
pub fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("give a number from {least} to {most}"))
    }
}

/// A value for each of `count` channels, from the list that `option` gave: one for all, or one each.
pub fn for_each_channel(option: &str, list: &[f64], count: usize) -> anyhow::Result<Vec<f64>> {
    match list {
        [all] => Ok(vec![*all; count]),
        each if each.len() == count => Ok(each.into()),
        _ => anyhow::bail!(
            "{option} has {} values: give one, or one for each of the {count} channels",
            list.len()
        ),
    }
}

/// The items of an option such as `--channels`.
pub fn items(list: Option<&str>) -> Option<Vec<&str>> {
    list.map(|list| list.split(',').collect())
}

/// A parser of one of these words.
pub fn among<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(word, _)| word)).map(move |given| {
        choices
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(&given))
            .expect("the parser took one of them")
            .1
    })
}
