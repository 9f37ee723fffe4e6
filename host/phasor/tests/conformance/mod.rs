//! The test signals, and the suite that scores a device on them.

mod baselines;
mod faults;
mod mains;
mod nist;
mod ranges;
mod scenes;
mod waveforms;

use std::num::NonZeroUsize;

use steinmetz_phasor::conformance::{Row, Stimulus, Suite};
use steinmetz_phasor::signals::{Class, Conditions, Recorder, Test};
use steinmetz_phasor::{Options, Report};

fn conditions(class: Class, nominal_hz: u32, rate: u32) -> Conditions {
    Conditions { class, nominal_hz, rate, dwell_s: 0.2, seed: 1 }
}

/// Every test, at 16 samples a cycle and with no noise, as the standard's model runs.
fn suite(class: Class, nominal_hz: u32, rate: u32) -> Suite {
    let rate_hz = 16.0 * f64::from(nominal_hz);
    let recorder = Recorder { rate_hz, snr_db: f64::INFINITY, single_phase: false };
    Suite { conditions: conditions(class, nominal_hz, rate), recorder, tests: Test::ALL.into() }
}

fn run(suite: &Suite, device: impl Fn(&Stimulus) -> Vec<Report> + Sync) -> Vec<Row> {
    let threads = NonZeroUsize::new(2).unwrap();
    suite.run(&|stimulus| Ok::<_, ()>(device(stimulus)), threads, |_| {}).unwrap()
}

fn estimator(name: &'static str) -> impl Fn(&Stimulus) -> Vec<Report> + Sync {
    move |stimulus| stimulus.estimate(name, &Options::default()).unwrap()
}

fn name(row: &Row) -> String {
    format!("{} {}", row.test.name(), row.figure.name())
}

fn failures(rows: &[Row]) -> Vec<String> {
    rows.iter().filter(|row| !row.holds()).map(name).collect()
}

#[track_caller]
fn assert_worst(rows: &[Row], wanted: &str, expected: f64, tolerance: f64) {
    let row = rows.iter().find(|row| name(row) == wanted).expect(wanted);
    assert!((row.worst - expected).abs() <= tolerance, "{expected} expected: {row:?}");
}
