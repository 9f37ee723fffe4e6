//! `steinmetz conformance`: the standard's tests, and NIST's, on an estimator.

mod args;
mod device;
mod nist;
mod progress;
mod results;

use std::process::ExitCode;

use anyhow::Result;
use steinmetz_instrument::Station;
use steinmetz_phasor::Reporter;
use steinmetz_phasor::conformance::{NistSuite, Stimulus};
use steinmetz_phasor::signals::{Conditions, NistTest, Signal};

pub use self::args::Conformance;
use self::progress::Progress;
use self::results::Results;
use crate::options::threads;
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};
use crate::terminal::messages;

pub fn run(options: &Conformance) -> Result<ExitCode> {
    Interrupt::catch(INTERRUPTED)?;
    let ((suites, nist), recorder) = (options.suites()?, options.recorder());
    let mut station = Station::default();
    options.method.apply(&mut station)?;
    // Whatever can be refused is refused now, not minutes into the run.
    let try_out = |nominal_hz, rate| {
        let setup = recorder.setup(&Signal::steady(nominal_hz, 0.0), rate);
        Reporter::with_options(station.estimator_name(), &setup, &station.options)
    };
    let mut notes = Vec::new();
    for suite in &suites {
        let (nominal_hz, rate) = (suite.conditions.nominal_hz, suite.conditions.rate);
        try_out(nominal_hz, rate)?;
        let note = suite.first_harmonic_left_out().map(|order| {
            format!(
                "harmonics {order}-50 of {nominal_hz} Hz are not tested: {} S/s cannot carry them",
                recorder.rate_hz
            )
        });
        notes.extend(note.filter(|note| !notes.contains(note)));
    }
    if let Some(nist) = &nist {
        try_out(NistTest::NOMINAL_HZ, NistTest::NOMINAL_HZ)?;
        let (names, rate_hz) = (nist.left_out().join(", "), recorder.rate_hz);
        let note = format!("NIST's {names} are not tested: {rate_hz} S/s cannot carry them");
        notes.extend((!names.is_empty()).then_some(note));
    }
    let opened = options.delivery.open(&[])?;
    notes.iter().for_each(|note| messages::warning(note));

    let threads = threads(options.threads);
    let device = |stimulus: &Stimulus| device::measure(options, &station, stimulus);
    let mut results = Results::new(options, recorder, notes);
    let sizes = suites.iter().map(|suite| suite.size()).chain(nist.iter().map(NistSuite::size));
    let mut progress = Progress::new(sizes.sum());
    for suite in &suites {
        let Conditions { class, nominal_hz, rate, .. } = suite.conditions;
        let rows = suite.run(&device, threads, |test| {
            progress
                .advance(format!("class {class:?}, {nominal_hz} Hz, {rate}/s: {}", test.name()));
        })?;
        results.add(&suite.conditions, rows);
    }
    if let Some(nist) = &nist {
        let advance = |test: &NistTest| progress.advance(format!("NIST: {}", test.name));
        results.add_nist(nist.run(&device, threads, advance)?);
    }
    drop(progress);

    opened.deliver(&results)
}
