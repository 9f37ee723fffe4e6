//! The station file and the command line, made one.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_instrument::Station;
use steinmetz_instrument::internal::shown;

use super::Common;
use super::analog::Analog;
use crate::files::is_same_file;

#[derive(Args)]
pub struct StationOptions {
    /// Take names, ratios and settings from this station file; the command line wins over it
    #[arg(long, value_name = "FILE")]
    station: Option<PathBuf>,
    /// Apply this file from `steinmetz calibrate` [default: the station's]
    #[arg(long, value_name = "FILE")]
    calibration: Option<PathBuf>,
    /// Apply no calibration file, whatever the station file says
    #[arg(long, conflicts_with = "calibration")]
    uncalibrated: bool,
    /// Add each three-phase set's negative and zero sequence
    #[arg(long)]
    sequences: bool,
    /// Add active and reactive power
    #[arg(long)]
    power: bool,
    #[command(flatten)]
    pub analog: Analog,
}

impl StationOptions {
    /// Neither the output nor the `report` may be one of the files that are read.
    pub fn load(&self, common: &Common, report: Option<&Path>) -> Result<Station> {
        let mut station = self.station.as_ref().map(Station::read).transpose()?.unwrap_or_default();
        station.nominal_hz = common.nominal.or(station.nominal_hz);
        station.rate = common.rate.or(station.rate);
        station.sequences |= self.sequences;
        station.find_power = self.power;
        let path = self.calibration.clone().or(station.calibration.take());
        for (option, output) in [("-o", common.destination.output.as_deref()), ("--report", report)]
        {
            let Some(output) = output else { continue };
            let is_input =
                self.station.iter().chain(&path).any(|input| is_same_file(input, output));
            ensure!(!is_input, "{}: {option} would overwrite the input", shown(output));
        }
        station.calibration = path.filter(|_| !self.uncalibrated);
        station.load_calibration()?;
        self.analog.apply(&mut station);
        common.method.apply(&mut station)?;
        Ok(station)
    }
}
