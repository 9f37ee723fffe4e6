//! What a station makes of an input's channels.

use std::borrow::Cow;
use std::path::PathBuf;

use steinmetz_phasor::calibration::Correction;
use steinmetz_phasor::{Channel, Reporter, Setup};

use super::calibration::{CalibrationFile, Entry};
use super::measurement::{Calibrated, Identity, Measurement, Plan};
use super::{ChannelEntry, Station, outputs};
use crate::base::error::{Result, Within, ensure};
use crate::base::text::shown;
use crate::source::{Opened, Origin};

impl Station {
    /// The calibration file's name and content.
    fn calibration_file(&self) -> Result<Option<(String, Cow<'_, CalibrationFile>)>> {
        let content = |path: &PathBuf| match &self.loaded {
            Some((loaded, file)) if loaded == path => Ok((shown(path), Cow::Borrowed(file))),
            _ => CalibrationFile::read(path).map(|file| (shown(path), Cow::Owned(file))),
        };
        self.calibration.as_ref().map(content).transpose()
    }

    /// Plans what is measured on an input.
    pub(crate) fn measurement(&self, input: &Opened) -> Result<Measurement> {
        let Opened { ref origin, sampling, nominal_hz, extent, .. } = *input;
        let (inputs, in_file) = (input.channels.clone(), self.file_name.as_deref());
        let entries = self.entries(&inputs, origin.chosen).within_named(in_file)?;
        let calibration = self.calibration_file()?;
        let found = match &calibration {
            Some((name, file)) => file.entries_for(&origin.identity, &inputs).within(|| name)?,
            None => vec![None; inputs.len()],
        };
        ensure!(
            !origin.converted
                || calibration.is_none() && entries.iter().all(|(_, e)| e.ratio.abs() == 1.0),
            "a calibration and a station's ratios apply to values as recorded: leave out \
             --primary and --secondary"
        );
        let (mut channels, mut corrections, mut calibrated) = (Vec::new(), Vec::new(), Vec::new());
        for (input, entry) in &entries {
            let found = found[*input];
            channels.push(channel(&inputs[*input], entry, found, origin));
            corrections.push(correction(*input, entry, found));
            calibrated.push(match found {
                Some(found) if found.is_relative() => Calibrated::Relative,
                Some(_) => Calibrated::Yes,
                None => Calibrated::No,
            });
        }

        let phase = |(input, _): &(usize, _)| origin.phases.get(*input).map_or("", String::as_str);
        let phases: Vec<_> = entries.iter().map(phase).collect();
        let sets = self.sets(&channels, &phases, origin.chosen).within_named(in_file)?;
        let report_rate = self.rate.unwrap_or(nominal_hz);
        let setup = Setup { sampling, nominal_hz, report_rate, channels, sets };
        let mut circuits = self.circuits(&setup, origin.chosen).within_named(in_file)?;
        if self.find_power && circuits.is_empty() {
            circuits = outputs::evident_circuits(&setup)?;
        }
        let mut options = self.options.clone();
        options.live |= extent.is_paced();
        let reporter = Reporter::with_options(self.estimator_name(), &setup, &options)?;
        let identity = Identity {
            station: self.name.clone(),
            id_code: self.id_code.and_then(|code| code.try_into().ok()),
            ..Identity::default()
        };
        let sequences = self.sequences;
        let plan = Plan { inputs, setup, corrections, calibrated, sequences, circuits, identity };
        Ok(Measurement::new(plan, reporter, origin))
    }
}

fn channel(
    input: &Channel,
    entry: &ChannelEntry,
    found: Option<&Entry>,
    origin: &Origin,
) -> Channel {
    let (skew_s, filter_s) = origin.timing_s(input);
    let delay_s = found.map_or(filter_s, |found| 1e-6 * found.delay_us.value);
    Channel {
        name: entry.name().into(),
        unit: entry.unit.as_ref().unwrap_or(&input.unit).clone(),
        skew_s: skew_s - delay_s,
    }
}

fn correction(input: usize, entry: &ChannelEntry, found: Option<&Entry>) -> Correction {
    let (gain, offset) = found.map_or((1.0, 0.0), |found| (found.gain.value, found.offset.value));
    Correction {
        input,
        scale: entry.ratio / (1.0 + entry.ratio_error_pct / 100.0) / gain,
        offset,
        lead_rad: (entry.phase_error_arcmin / 60.0).to_radians(),
    }
}
