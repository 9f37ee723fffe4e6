//! The command's options, and the suites that they ask for.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};
use steinmetz_phasor::conformance::{NistSuite, Suite};
use steinmetz_phasor::signals::{Class, NistTest, Recorder, Test, standard_rates};

use crate::options::Method;
use crate::options::card::{FrontEnd, front_end};
use crate::options::profile::ProfileName;
use crate::options::signals::Signals;
use crate::verdict::Delivery;

/// Names for `--only` that stand for two tests.
const GROUPS: [(&str, [Test; 2]); 3] = [
    ("magnitude", [Test::Voltage, Test::Current]),
    ("modulation", [Test::AmplitudeModulation, Test::PhaseModulation]),
    ("step", [Test::MagnitudeStep, Test::PhaseStep]),
];

/// The name for `--only` of all NIST's tests.
const NIST: &str = "nist";

const EXAMPLES: &str = "Examples:
  steinmetz conformance --estimator annex-m --class M
  steinmetz conformance --only step,ramp --report tests.html";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Conformance {
    #[command(flatten)]
    pub method: Method,
    /// The performance class
    #[arg(long, default_value = "both", ignore_case = true)]
    class: Classes,
    /// The mains frequency in Hz
    #[arg(long, value_name = "HZ", default_value = "50")]
    nominal: Nominals,
    /// Reports a second: one of the standard's rates, or all [default: the nominal frequency]
    #[arg(long, value_name = "N|all", value_parser = rates)]
    rate: Option<Rates>,
    /// The tests to run, separated by commas [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = test_names())]
    only: Vec<String>,
    /// none for the software front end, or a simulated card to play into: model or rtl
    #[arg(long, default_value = "none", value_parser = front_end)]
    pub card: FrontEnd,
    /// A simulated card's clock and ADC rate
    #[arg(long, default_value = "slow")]
    pub profile: ProfileName,
    #[command(flatten)]
    pub signals: Signals,
    /// Signals to run at once; the results are the same [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub delivery: Delivery,
}

impl Conformance {
    /// One for each nominal frequency, rate and class that has a test to run, and NIST's tests if
    /// their own conditions are among those. There is at least one of either.
    pub fn suites(&self) -> Result<(Vec<Suite>, Option<NistSuite>)> {
        let classes: &[Class] = match self.class {
            Classes::P => &[Class::P],
            Classes::M => &[Class::M],
            Classes::Both => &[Class::P, Class::M],
        };
        let nominals: &[u32] = match self.nominal {
            Nominals::Fifty => &[50],
            Nominals::Sixty => &[60],
            Nominals::Both => &[50, 60],
        };
        let tests: Vec<_> = Test::ALL.into_iter().filter(|&test| self.wants(test)).collect();
        let recorder = self.recorder();
        let mut suites = Vec::new();
        for &nominal_hz in nominals {
            let rates = match self.rate.unwrap_or(Rates::One(nominal_hz)) {
                Rates::One(rate) => vec![rate],
                Rates::All => standard_rates(nominal_hz).to_vec(),
            };
            for rate in rates {
                for &class in classes {
                    let conditions = self.signals.conditions(class, nominal_hz, rate)?;
                    suites.push(Suite { conditions, recorder, tests: tests.clone() });
                }
            }
        }
        let suits_nist = |Suite { conditions, .. }: &Suite| {
            [conditions.nominal_hz, conditions.rate] == [NistTest::NOMINAL_HZ; 2]
        };
        let nist = (self.is_wanted(NIST) && suites.iter().any(suits_nist))
            .then(|| NistSuite::new(recorder, self.signals.dwell, self.signals.seed));
        ensure!(
            nist.is_some() || self.only.is_empty() || !self.is_wanted(NIST),
            "NIST's tests are for 50 Hz and 50 reports a second: give --nominal 50 and --rate 50"
        );
        suites.retain(|suite| suite.size() > 0);
        ensure!(
            !suites.is_empty() || nist.is_some(),
            "--only leaves nothing to run: out-of-band needs class M"
        );
        Ok((suites, nist))
    }

    pub fn recorder(&self) -> Recorder {
        self.signals.recorder(Recorder::default())
    }

    fn is_wanted(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|given| given == name)
    }

    fn wants(&self, test: Test) -> bool {
        self.is_wanted(test.name())
            || GROUPS.iter().any(|(name, tests)| tests.contains(&test) && self.is_wanted(name))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Classes {
    #[value(name = "P")]
    P,
    #[value(name = "M")]
    M,
    Both,
}

#[derive(Clone, Copy, ValueEnum)]
enum Nominals {
    #[value(name = "50")]
    Fifty,
    #[value(name = "60")]
    Sixty,
    Both,
}

#[derive(Clone, Copy)]
enum Rates {
    One(u32),
    All,
}

fn rates(text: &str) -> Result<Rates, &'static str> {
    match text {
        "all" => Ok(Rates::All),
        _ => text.parse().map(Rates::One).map_err(|_| "give a whole number, or all"),
    }
}

fn test_names() -> PossibleValuesParser {
    let groups = GROUPS.map(|(name, _)| name).into_iter().chain([NIST]);
    PossibleValuesParser::new(Test::ALL.map(Test::name).into_iter().chain(groups))
}
