//! One recording, from its file to an instrument.

use std::path::Path;

use anyhow::Result;
use steinmetz_formats::report::Provenance;
use steinmetz_instrument::{Instrument, Recording, Replay, Station};

use super::Estimate;
use crate::options::card::FrontEnd;

/// A recording that is ready to run: all that can be refused before the first report has been.
pub struct Job {
    pub recording: Recording,
    pub instrument: Instrument<'static>,
    pub provenance: Provenance,
}

impl Job {
    pub fn prepare(options: &Estimate, station: &Station, file: &Path) -> Result<Self> {
        let recording =
            options.conversion.apply(options.hints.open(file, options.channels.as_deref())?);
        let analog = &options.station.analog;
        let instrument = match options.card {
            FrontEnd::Software => {
                analog.refuse_errors()?;
                Instrument::new(recording.clone(), station)?
            }
            FrontEnd::Card(simulator) => {
                let mut replay = Replay::new(recording.clone(), simulator);
                replay.profile = options.common.profile.into();
                replay.errors = analog.errors(recording.chosen().len())?;
                Instrument::new(replay, station)?
            }
        };
        let provenance = Provenance {
            station: station.name.as_ref().unwrap_or(&recording.record().origin).clone(),
            record: recording.name(),
            estimator: station.estimator_name().into(),
        };
        Ok(Self { recording, instrument, provenance })
    }
}
