//! What the user knows of the reference.

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use steinmetz_instrument::calibration::Procedure;
use steinmetz_phasor::Channel;
use steinmetz_phasor::calibration::Reference;

use crate::options::{for_each_channel, within};

#[derive(Args)]
#[command(next_help_heading = "The reference")]
pub struct Known {
    /// Its RMS at the inputs, in their units: one for all, or one for each channel
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = within(1e-9, 1e9))]
    magnitude: Vec<f64>,
    /// Its angle in degrees against a cosine that peaks on the UTC second: one for all, or one each
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "0")]
    #[arg(allow_hyphen_values = true, value_parser = within(-360.0, 360.0))]
    angle: Vec<f64>,
    /// Its frequency in whole hertz [default: the nominal frequency]
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(41..70))]
    pub frequency: Option<u32>,
    /// It is not locked to UTC: find delays against the first channel, and with no --magnitude,
    /// gains too
    #[arg(long, conflicts_with = "frequency")]
    pub relative: bool,
    /// The 95 % uncertainty of --magnitude in percent, to be added to the gains'
    #[arg(long, value_name = "PCT", default_value = "0", value_parser = within(0.0, 10.0))]
    magnitude_uncertainty: f64,
    /// The 95 % uncertainty of --angle in degrees, to be added to the delays'
    #[arg(long, value_name = "DEG", default_value = "0", value_parser = within(0.0, 10.0))]
    angle_uncertainty: f64,
}

impl Known {
    /// The reference on `channels`. A `simulated` source's magnitudes need not be given.
    pub fn reference(
        &self,
        channels: &[Channel],
        nominal_hz: u32,
        simulated: Option<Vec<f64>>,
    ) -> Result<Reference> {
        let count = channels.len();
        let magnitudes = match &self.magnitude[..] {
            [] => simulated.filter(|_| !self.relative),
            list => Some(for_each_channel("--magnitude", list, count)?),
        };
        ensure!(
            magnitudes.is_some() || self.relative,
            "give the reference's RMS with --magnitude, or --relative if it is only known to be \
             the same on every input"
        );
        ensure!(
            magnitudes.is_some() || count > 1,
            "--relative needs two channels to compare, or --magnitude"
        );
        ensure!(
            self.magnitude.len() > 1
                || self.magnitude.is_empty() && !self.relative
                || channels.iter().all(|channel| channel.unit == channels[0].unit),
            "one signal cannot be on inputs of different units: choose among them with --channels, \
             or give a --magnitude for each"
        );
        Ok(Reference {
            locked_hz: Some(self.frequency.unwrap_or(nominal_hz)).filter(|_| !self.relative),
            magnitudes,
            angles_deg: for_each_channel("--angle", &self.angle, count)?,
        })
    }

    /// How to measure `reference` on the `chosen` inputs for so many `seconds`.
    pub fn procedure(&self, reference: Reference, chosen: Vec<usize>, seconds: f64) -> Procedure {
        let mut procedure = Procedure::new(reference, chosen);
        procedure.seconds = seconds;
        procedure.magnitude_uncertainty_pct = self.magnitude_uncertainty;
        procedure.angle_uncertainty_deg = self.angle_uncertainty;
        procedure
    }
}
