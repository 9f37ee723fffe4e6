//! Finding each input's gain, offset and delay from a known signal.
//!
//! Make a [`Calibrator`] of the input, [`measure`](Calibrator::measure) the reference on it, put the
//! entries in a [`CalibrationFile`], and name that file in the [`Station`].

mod samples;

use std::time::SystemTime;

use chrono::{DateTime, SecondsFormat, Utc};
use steinmetz_phasor::calibration::{Figure, Findings, Reference};
use steinmetz_phasor::{Channel, DEFAULT_ESTIMATOR, Reporter, Setup};

use crate::base::error::{Result, Within, ensure};
use crate::source::{Input, Opened, Origin, Source};
use crate::station::Station;
pub use crate::station::calibration::{CalibrationFile, Entry, Quantity};

/// An input whose raw samples are read, for the reference that is on it.
pub struct Calibrator<'a> {
    origin: Origin,
    inputs: Setup,
    source: Box<dyn Source + 'a>,
}

impl<'a> Calibrator<'a> {
    /// Opens the input and starts it. Only the station's settings for the card play a part.
    ///
    /// # Errors
    /// If the input cannot be opened.
    pub fn new(input: impl Into<Input<'a>>, station: &Station) -> Result<Self> {
        let Opened { origin, sampling, nominal_hz, channels, start, .. } =
            input.into().open(&station.input_settings())?;
        let inputs =
            Setup { sampling, nominal_hz, report_rate: nominal_hz, channels, sets: Vec::new() };
        let reporter =
            Reporter::new(DEFAULT_ESTIMATOR, &inputs).within_named(origin.name.as_deref())?;
        Ok(Self { source: start(&inputs, &reporter)?, origin, inputs })
    }

    /// What a calibration file calls the card or the recorder.
    pub fn identity(&self) -> &str {
        &self.origin.identity
    }

    /// The inputs, and the nominal frequency.
    pub fn inputs(&self) -> &Setup {
        &self.inputs
    }

    /// New entries for the inputs that carry the reference. What is only known against the first of
    /// them builds on that one's entry in `file`.
    ///
    /// # Errors
    /// If the inputs do not carry a clean, unbroken reference.
    pub fn measure(mut self, procedure: &Procedure, file: &CalibrationFile) -> Result<Vec<Entry>> {
        let Procedure { reference, inputs: chosen, seconds, .. } = procedure;
        let (count, locked) = (self.inputs.channels.len(), reference.locked_hz.is_some());
        ensure!(
            !chosen.is_empty() && chosen.iter().all(|&input| input < count),
            "choose among inputs 0 to {}, not {chosen:?}",
            count - 1
        );
        let (mut setup, samples) =
            samples::gather(self.source.as_mut(), &self.inputs, chosen, *seconds, locked)?;
        let (_, filter_s) = self.origin.timing_s(&setup.channels[0]);
        setup.channels.iter_mut().for_each(|input| input.skew_s = self.origin.timing_s(input).0);
        let findings = reference.measure(&setup, &samples)?;
        procedure.entries(&setup.channels, &findings, file, filter_s)
    }
}

/// What is known of a reference, and how it is measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Procedure {
    /// The signal on each of `inputs`.
    pub reference: Reference,
    /// The inputs that carry it, from 0.
    pub inputs: Vec<usize>,
    /// How much of it to use. The default is 2.
    pub seconds: f64,
    /// The 95 % uncertainty of its magnitude, which is added to the gains'.
    pub magnitude_uncertainty_pct: f64,
    /// The 95 % uncertainty of its angle, which is added to the delays'.
    pub angle_uncertainty_deg: f64,
}

impl Procedure {
    /// For a reference that is taken as exact.
    pub fn new(reference: Reference, inputs: Vec<usize>) -> Self {
        let (magnitude_uncertainty_pct, angle_uncertainty_deg) = (0.0, 0.0);
        Self { reference, inputs, seconds: 2.0, magnitude_uncertainty_pct, angle_uncertainty_deg }
    }

    /// The channels' new entries. What is only known against the first channel builds on that
    /// channel's entry in `file`, or else on an ideal input behind a filter of `filter_s`.
    fn entries(
        &self,
        channels: &[Channel],
        findings: &[Findings],
        file: &CalibrationFile,
        filter_s: f64,
    ) -> Result<Vec<Entry>> {
        let reference = &self.reference;
        let exact = |value, relative_to| Quantity { value, uncertainty: 0.0, relative_to };
        let assumed = |value| exact(value, Some(channels[0].name.clone()));
        let first = if reference.locked_hz.is_none() { file.entry(&channels[0])? } else { None };
        let gain = match reference.magnitudes {
            Some(_) => {
                Quantity { uncertainty: self.magnitude_uncertainty_pct / 100.0, ..exact(1.0, None) }
            }
            None => first.map_or_else(|| assumed(1.0), |first| first.gain.clone()),
        };
        let delay_us = match reference.locked_hz {
            Some(_) => exact(0.0, None),
            None => first.map_or_else(|| assumed(1e6 * filter_s), |first| first.delay_us.clone()),
        };
        let date =
            DateTime::<Utc>::from(SystemTime::now()).to_rfc3339_opts(SecondsFormat::Secs, true);
        let entry = |(channel, found): (&Channel, &Findings)| {
            let angle_us = 1e6 * self.angle_uncertainty_deg / 360.0 / found.frequency_hz;
            let Figure { value, uncertainty } = found.offset;
            Entry {
                input: channel.name.clone(),
                unit: channel.unit.clone(),
                date: date.clone(),
                frequency_hz: found.frequency_hz,
                gain: Quantity {
                    value: gain.value * found.gain.value,
                    uncertainty: (gain.value * found.gain.uncertainty)
                        .hypot(found.gain.value * gain.uncertainty),
                    ..gain.clone()
                },
                offset: Quantity { value, uncertainty, relative_to: None },
                delay_us: Quantity {
                    value: delay_us.value + 1e6 * found.delay_s.value,
                    uncertainty: delay_us
                        .uncertainty
                        .hypot(1e6 * found.delay_s.uncertainty)
                        .hypot(angle_us),
                    ..delay_us.clone()
                },
            }
        };
        Ok(channels.iter().zip(findings).map(entry).collect())
    }
}
