//! The arguments that several functions share.

use std::path::PathBuf;

use pyo3::prelude::*;
use steinmetz_instrument::phasor::{Channel, Options, Sampling};
use steinmetz_instrument::{Error, Result, Simulator, Station};

use crate::errors::among;

/// A station file, and what is given in place of its fields.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    station: Option<PathBuf>,
    calibration: Option<PathBuf>,
    estimator: Option<String>,
    nominal: Option<u32>,
    rate: Option<u32>,
    sequences: bool,
    power: bool,
    harmonics: Option<Vec<u32>>,
    interharmonics: Vec<f64>,
    block_cycles: Option<f64>,
}

impl Settings {
    pub fn station(self) -> Result<Station> {
        let mut station = self.station.map(Station::read).transpose()?.unwrap_or_default();
        station.calibration = self.calibration.or(station.calibration);
        station.estimator = self.estimator.or(station.estimator);
        station.nominal_hz = self.nominal.or(station.nominal_hz);
        station.rate = self.rate.or(station.rate);
        station.sequences |= self.sequences;
        station.find_power = self.power;
        station.options.harmonics = self.harmonics;
        station.options.interharmonics_hz = self.interharmonics;
        station.options.block_cycles = self.block_cycles;
        if station.estimator_name() != "blms" && station.options != Options::default() {
            let text = "`harmonics`, `interharmonics` and `block_cycles` need the estimator blms";
            return Err(Error::Setting(text.into()));
        }
        Ok(station)
    }
}

/// What an array's columns are, and their time axis.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Layout {
    /// Each one's name and unit.
    channels: Vec<(String, String)>,
    sample_rate: f64,
    second: i64,
    start_s: f64,
}

impl Layout {
    pub fn into_parts(self) -> (Sampling, Vec<Channel>) {
        let Self { channels, sample_rate: rate_hz, second, start_s } = self;
        let channels = channels.into_iter().map(|(name, unit)| Channel { name, unit, skew_s: 0.0 });
        (Sampling { rate_hz, second, start_s }, channels.collect())
    }
}

pub fn simulator(card: &str) -> PyResult<Simulator> {
    among("card", card, &[Simulator::Model, Simulator::Rtl].map(|one| (one.name(), one)))
}
