//! The options that decide the test signals, which `conformance` and `generate` share.

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_phasor::signals::{Class, Conditions, Recorder, standard_rates};

use super::within;

/// Each thread holds a whole record, so its length and rate have ends.
const MAX_DWELL_S: f64 = 100.0;
const MAX_RATE_HZ: f64 = 1e6;

#[derive(Args)]
pub struct Signals {
    /// Samples a second [default: 9600, or a scene's own]
    #[arg(long, value_name = "HZ", value_parser = within(400.0, MAX_RATE_HZ))]
    sample_rate: Option<f64>,
    /// The noise, in dB under the rated magnitude; inf for none [default: 80, or a scene's own]
    #[arg(long, value_name = "DB", value_parser = within(0.0, f64::INFINITY))]
    snr: Option<f64>,
    /// Phase A alone, not a three-phase set
    #[arg(long)]
    single_phase: bool,
    /// The seconds for which a test's steady signal is judged; a calibrator takes 5
    #[arg(long, value_name = "S", default_value = "1")]
    #[arg(value_parser = within(0.1, MAX_DWELL_S))]
    pub dwell: f64,
    /// Decides the noise, the angles, and a scene's sizes and instants
    #[arg(long, value_name = "N", default_value = "1")]
    pub seed: u64,
}

impl Signals {
    /// `usual`, with whatever the options change.
    pub fn recorder(&self, usual: Recorder) -> Recorder {
        Recorder {
            rate_hz: self.sample_rate.unwrap_or(usual.rate_hz),
            snr_db: self.snr.unwrap_or(usual.snr_db),
            single_phase: self.single_phase,
        }
    }

    /// The conditions of a test, which the standard gives only for its own rates.
    pub fn conditions(&self, class: Class, nominal_hz: u32, rate: u32) -> Result<Conditions> {
        let rates = standard_rates(nominal_hz);
        ensure!(
            rates.contains(&rate),
            "the standard has no tests for {rate} reports a second at {nominal_hz} Hz: \
             give --rate one of {rates:?}"
        );
        Ok(Conditions { class, nominal_hz, rate, dwell_s: self.dwell, seed: self.seed })
    }
}
