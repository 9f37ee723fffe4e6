//! `steinmetz conformance`: the standard's tests on an estimator.

mod args;
mod device;
mod progress;
mod results;

use std::fs::File;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::thread;

use anyhow::{Context, Result};
use steinmetz_phasor::conformance::Stimulus;
use steinmetz_phasor::signals::Signal;

pub use self::args::Conformance;
use self::args::Format;
use self::progress::Progress;
use self::results::Results;
use crate::interrupt::{INTERRUPTED, Interrupt};
use crate::messages;

pub fn run(options: &Conformance) -> Result<ExitCode> {
    Interrupt::catch(INTERRUPTED)?;
    let (suites, mut notes) = (options.suites()?, Vec::new());
    // Whatever can be refused is refused now, not minutes into the run.
    for suite in &suites {
        let (nominal_hz, rate) = (suite.conditions.nominal_hz, suite.conditions.rate);
        let setup = suite.recorder.setup(&Signal::steady(nominal_hz, 0.0), rate);
        options.method.reporter(&setup, false)?;
        let note = suite.first_harmonic_left_out().map(|order| {
            format!(
                "harmonics {order}-50 of {nominal_hz} Hz are not tested: {} S/s cannot carry them",
                suite.recorder.rate_hz
            )
        });
        notes.extend(note.filter(|note| !notes.contains(note)));
    }
    let (name, mut sink): (_, Box<dyn Write>) = match &options.output {
        Some(path) => {
            let name = path.display().to_string();
            let file = File::create(path).with_context(|| format!("cannot create {name}"))?;
            (name, Box::new(file))
        }
        None => ("standard output".into(), Box::new(io::stdout())),
    };
    notes.iter().for_each(|note| messages::warning(note));

    let cores = || thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let threads = options.threads.unwrap_or_else(cores);
    let device = |stimulus: &Stimulus| device::measure(options, stimulus);
    let mut results = Results::new(options, suites[0].recorder, notes);
    let mut progress = Progress::new(suites.iter().map(|suite| suite.size()).sum());
    for suite in &suites {
        let rows = suite.run(&device, threads, |test| progress.advance(&suite.conditions, test))?;
        results.add(&suite.conditions, rows);
    }
    drop(progress);

    let text = match options.format {
        Format::Table => results.table(),
        Format::Json => serde_json::to_string_pretty(&results)? + "\n",
    };
    match sink.write_all(text.as_bytes()).and_then(|()| sink.flush()) {
        // The verdict stands, whether or not anyone read it.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        written => written.with_context(|| format!("cannot write to {name}"))?,
    }
    if options.output.is_some() || matches!(options.format, Format::Json) {
        messages::progress(&results.verdict());
    }
    Ok(if results.passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
