//! `steinmetz estimate`: the phasors of a recording.

use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use steinmetz_phasor::{Block, FrontEnd};

use crate::args::{self, Estimate};
use crate::card::Replay;
use crate::interrupt::{INTERRUPTED, Interrupt};
use crate::nominal;
use crate::output::Output;
use crate::pipeline::{self, Ending, WHOLE};
use crate::recording::Recording;
use crate::source::{Chunks, Source};

pub fn run(options: &Estimate) -> Result<ExitCode> {
    let interrupt = Interrupt::catch(INTERRUPTED)?;
    let common = &options.common;
    let recording = Recording::open(&options.file, options.channels.as_deref(), options.side())?;
    let nominal_hz = common.nominal.map_or_else(|| nominal::of(&recording), Ok)?;
    let prepare = |sampling| {
        let setup = common.setup(sampling, nominal_hz, recording.channels());
        let reporter = common.method.reporter(&setup, false).with_context(|| recording.name())?;
        anyhow::Ok((setup, reporter))
    };
    // Also before a card, whose own rate would hide that the recording's is too low to measure.
    let (mut setup, mut reporter) = prepare(recording.sampling())?;
    let source: Box<dyn Source> = match options.card {
        args::FrontEnd::Software => Box::new(Software {
            chunks: recording.chunks()?,
            front_end: FrontEnd::new(&setup, reporter.bank()),
        }),
        args::FrontEnd::Card(simulator) => {
            let (profile, open) = (common.profile.into(), || recording.chunks());
            let replay = Replay::new(simulator, profile, recording.sampling(), &open)?;
            (setup, reporter) = prepare(replay.sampling())?;
            Box::new(replay.start(&setup, reporter.bank())?)
        }
    };

    let output = Output::for_recording(common, &setup, &reporter.columns(), &recording.files())?;
    match pipeline::run(source, reporter, WHOLE, output, &interrupt)? {
        Ending::Interrupted => return Ok(INTERRUPTED.into()),
        Ending::PipeClosed => {}
        Ending::Complete { measured } => {
            recording.note_extra_rows();
            if !measured {
                bail!(
                    "{}: the record is too short for any value: its {:.6} s hold no whole window \
                     at {} reports a second",
                    recording.name(),
                    recording.duration_s(),
                    setup.report_rate
                );
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// A recording through the floating-point front end.
struct Software {
    chunks: Chunks,
    front_end: FrontEnd,
}

impl Source for Software {
    fn next_block(&mut self) -> Result<Option<Block>> {
        let chunk = self.chunks.next().transpose()?;
        Ok(chunk.map(|chunk| self.front_end.push(chunk.samples, chunk.marks)))
    }
}
