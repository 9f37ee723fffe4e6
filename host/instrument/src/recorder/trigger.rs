//! Which reports start a waveform.

use steinmetz_phasor::{Flags, Report, Setup};

use crate::base::error::{Result, setting};
use crate::station::{Threshold, Trigger};

pub struct Triggers {
    step: bool,
    /// Each threshold's output, and whether it was passed when last known.
    thresholds: Vec<(usize, Threshold, bool)>,
}

impl Triggers {
    pub fn new(triggers: &[Trigger], outputs: &Setup) -> Result<Self> {
        let names: Vec<_> = outputs.outputs().map(|(name, _)| name).collect();
        let mut thresholds = Vec::new();
        for trigger in triggers {
            if let Trigger::Threshold(name, threshold) = trigger {
                let output = names.iter().position(|known| known == name).ok_or_else(|| {
                    setting!("triggers: there is no \"{name}\"; give one of {}", names.join(", "))
                })?;
                thresholds.push((output, *threshold, false));
            }
        }
        Ok(Self { step: triggers.contains(&Trigger::Step), thresholds })
    }

    /// Whether the next report is a trigger. A threshold is one only as it is crossed.
    pub fn fire(&mut self, report: &Report) -> bool {
        let mut fired = self.step && report.readings.iter().any(|r| r.flags.contains(Flags::STEP));
        for (output, threshold, was_passed) in &mut self.thresholds {
            let is_passed = threshold.is_passed(&report.readings[*output]).unwrap_or(*was_passed);
            fired |= is_passed && !*was_passed;
            *was_passed = is_passed;
        }
        fired
    }
}
