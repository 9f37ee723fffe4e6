//! The options that describe a card's analog inputs, and make a simulated card's less than ideal.

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_instrument::Station;
use steinmetz_sim::errors::InputError;

use super::{for_each_channel, within};

#[derive(Args)]
pub struct Analog {
    /// The delay of the ADC's own filter in microseconds, which a simulated card then has too
    /// [default: its ADC's for a real card, else 0]
    #[arg(long, value_name = "US", value_parser = within(0.0, Station::MAX_ADC_DELAY_US))]
    adc_delay_us: Option<f64>,
    /// Give a simulated card's inputs these gains: one for all, or one each
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = within(0.5, 1.5))]
    sim_gain: Vec<f64>,
    /// Give them these offsets, in their units
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = within(-1e9, 1e9))]
    sim_offset: Vec<f64>,
    /// Give them these delays, in microseconds
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = within(-1000.0, 1000.0))]
    sim_delay_us: Vec<f64>,
}

impl Analog {
    /// Puts the ADC's delay, if it was given, in place of the station's.
    pub fn apply(&self, station: &mut Station) {
        station.adc_delay_us = self.adc_delay_us.or(station.adc_delay_us);
    }

    /// The errors of `count` simulated inputs, with offsets in their own units.
    pub fn errors(&self, count: usize) -> Result<Vec<InputError>> {
        if self.is_ideal() {
            return Ok(Vec::new());
        }
        let each = |option, list: &[f64], ideal| match list {
            [] => Ok(vec![ideal; count]),
            _ => for_each_channel(option, list, count),
        };
        let gains = each("--sim-gain", &self.sim_gain, 1.0)?;
        let offsets = each("--sim-offset", &self.sim_offset, 0.0)?;
        let delays_us = each("--sim-delay-us", &self.sim_delay_us, 0.0)?;
        let error = |n: usize| InputError {
            gain: gains[n],
            offset: offsets[n],
            delay_s: 1e-6 * delays_us[n],
        };
        Ok((0..count).map(error).collect())
    }

    /// Refuses options that would be ignored, where nothing is simulated.
    pub fn refuse_errors(&self) -> Result<()> {
        ensure!(
            self.is_ideal(),
            "--sim-gain, --sim-offset and --sim-delay-us need --card model or rtl"
        );
        Ok(())
    }

    fn is_ideal(&self) -> bool {
        self.sim_gain.is_empty() && self.sim_offset.is_empty() && self.sim_delay_us.is_empty()
    }
}
