//! One recording, from its file to its reports.

use std::cell::Cell;
use std::io;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use steinmetz_formats::report::{Provenance, ReportWriter};
use steinmetz_phasor::{Flags, FrontEnd, LazyBlock, Report, Setup};

use super::Estimate;
use crate::card::{Replay, choice};
use crate::interrupt::Interrupt;
use crate::nominal;
use crate::output::Output;
use crate::pipeline::{self, Ending, WHOLE};
use crate::recording::{Recording, Remarks};
use crate::source::{Chunks, Source};
use crate::station::{Measurement, Origin, Settings};

/// A recording that is ready to run: all that can be refused before the first report has been.
pub struct Job {
    pub recording: Recording,
    pub measurement: Measurement,
    pub provenance: Provenance,
    source: Box<dyn Source>,
}

impl Job {
    pub fn prepare(
        options: &Estimate,
        station: &Settings,
        file: &Path,
        remarks: Remarks,
    ) -> Result<Self> {
        let record = options.hints.open(file)?;
        let recording =
            Recording::of(record, options.channels.as_deref(), options.conversion.side(), remarks)?;
        let (name, own, channels) = (recording.name(), recording.sampling(), recording.channels());
        let nominal_hz = station.nominal_hz().map_or_else(|| nominal::of(&recording), Ok)?;
        let card = match options.card {
            choice::FrontEnd::Software => None,
            choice::FrontEnd::Card(simulator) => Some(simulator),
        };
        let origin = Origin {
            chosen: options.channels.is_some(),
            converted: options.conversion.side().is_some(),
            phases: recording.phases().map(Into::into).collect(),
            ..Origin::recording(name.clone(), &recording.recorder())
        };
        let (origin, errors) = station.analog.played(origin, card, channels.len())?;
        let replay = card.map(|simulator| {
            // A card's own rate would hide that the recording's is too low to measure.
            let channels = channels.clone();
            Setup { sampling: own, nominal_hz, report_rate: 1, channels, sets: Vec::new() }
                .check()?;
            Replay::new(simulator, options.common.profile.into(), own, &|| recording.chunks())
        });
        let replay = replay.transpose().with_context(|| name.clone())?;
        let sampling = replay.as_ref().map_or(own, Replay::sampling);
        let measurement = station.measurement(&origin, sampling, nominal_hz, channels, false);
        let measurement = measurement.with_context(|| name.clone())?;
        let (inputs, reporter) = (measurement.inputs(), measurement.reporter());
        let source: Box<dyn Source> = match replay {
            Some(replay) => Box::new(replay.with_errors(errors).start(inputs, reporter)?),
            None => Box::new(Software {
                chunks: recording.chunks()?,
                front_end: FrontEnd::for_reporter(inputs, reporter),
            }),
        };
        let provenance = Provenance {
            station: station.file.name.as_ref().unwrap_or(&recording.record().origin).clone(),
            record: name,
            estimator: station.estimator().into(),
        };
        Ok(Self { recording, measurement, provenance, source })
    }

    pub fn run(self, output: Output, interrupt: &Interrupt) -> Result<Ending> {
        let Self { recording, measurement, source, .. } = self;
        let report_rate = measurement.outputs().report_rate;
        let watch = Rc::new(Watch::default());
        let output = output.also(Some(Box::new(Watcher(Rc::clone(&watch)))));
        let ending = pipeline::run(source, measurement, WHOLE, output, interrupt)?;
        if let Ending::Complete { measured } = ending {
            ensure!(
                measured,
                "{}: the record is too short for any value: its {:.6} s hold no whole window at {} \
                 reports a second",
                recording.name(),
                recording.duration_s(),
                report_rate
            );
            if !watch.has_whole_window.get() {
                recording.warn("the record is too short for a whole window: all is flagged edge");
            } else if !watch.has_mains.get() {
                recording.warn("no mains waveform could be measured cleanly in any channel");
            }
        }
        Ok(ending)
    }
}

/// What any reading so far has had.
#[derive(Default)]
struct Watch {
    has_whole_window: Cell<bool>,
    /// Noise passes for a distorted waveform now and then, so that does not count.
    has_mains: Cell<bool>,
}

struct Watcher(Rc<Watch>);

impl ReportWriter for Watcher {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        for reading in report.readings.iter().filter(|r| !r.flags.contains(Flags::EDGE)) {
            self.0.has_whole_window.set(true);
            let is_clean = !reading.flags.intersects(Flags::NO_SIGNAL | Flags::DISTORTED);
            self.0.has_mains.update(|has| has || is_clean && reading.angle_deg.is_some());
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A recording through the floating-point front end.
struct Software {
    chunks: Chunks,
    front_end: FrontEnd,
}

impl Source for Software {
    fn next_lazy(&mut self) -> Result<Option<LazyBlock>> {
        let chunk = self.chunks.next().transpose()?;
        Ok(chunk.map(|chunk| self.front_end.push(chunk.samples, chunk.marks).into()))
    }
}
