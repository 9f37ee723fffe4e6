//! What starts a waveform.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use steinmetz_phasor::Reading;

const QUANTITIES: [&str; 3] = ["magnitude", "frequency", "rocof"];

/// What makes the recorder keep a waveform. It is parsed from `step`, `none`, or a threshold such
/// as `IA>1000` or `V+:frequency<49.5`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Trigger {
    /// Nothing does.
    None,
    /// Any reading flagged `step`.
    Step,
    /// The output of this name, as it crosses a level.
    Threshold(String, Threshold),
}

/// A level of magnitude, frequency or ROCOF, and the side of it that triggers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    /// Among [`QUANTITIES`].
    quantity: usize,
    above: bool,
    level: f64,
}

impl FromStr for Trigger {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let threshold = || {
            let (left, level) = text.rsplit_once(['<', '>'])?;
            let above = text[left.len()..].starts_with('>');
            let level = level.trim().parse().ok().filter(|level: &f64| level.is_finite())?;
            let named = left.rsplit_once(':').and_then(|(output, quantity)| {
                Some((output, QUANTITIES.iter().position(|&known| known == quantity.trim())?))
            });
            let (output, quantity) = named.unwrap_or((left, 0));
            Some(Self::Threshold(output.trim().into(), Threshold { quantity, above, level }))
        };
        match text.trim() {
            "none" => Ok(Self::None),
            "step" => Ok(Self::Step),
            _ => threshold().ok_or(
                "give step, none, or a threshold such as IA>1000, V+:frequency<49.5 or V+:rocof>2",
            ),
        }
    }
}

impl TryFrom<String> for Trigger {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::None => f.write_str("none"),
            Self::Step => f.write_str("step"),
            Self::Threshold(output, Threshold { quantity, above, level }) => {
                write!(
                    f,
                    "{output}:{}{}{level}",
                    QUANTITIES[*quantity],
                    if *above { '>' } else { '<' }
                )
            }
        }
    }
}

impl From<Trigger> for String {
    fn from(trigger: Trigger) -> Self {
        trigger.to_string()
    }
}

impl Threshold {
    /// `None` where the reading has no value.
    pub(crate) fn is_passed(self, reading: &Reading) -> Option<bool> {
        let value = [reading.magnitude, reading.frequency_hz, reading.rocof_hz_s][self.quantity]?;
        Some(if self.above { value > self.level } else { value < self.level })
    }
}
