//! The `blms` estimator against closed forms and exact least squares.

mod accuracy;
mod fault;
mod flags;
mod options;
mod stream;

use steinmetz_phasor::{Extra, Flags, Options, Reading, Setup};

use crate::bench;

fn options(harmonics: Option<&[u32]>, interharmonics_hz: &[f64], cycles: Option<f64>) -> Options {
    let mut options = Options::default();
    options.harmonics = harmonics.map(Vec::from);
    options.interharmonics_hz = interharmonics_hz.into();
    options.block_cycles = cycles;
    options
}

/// One report of a single channel.
struct Row {
    t: f64,
    reading: Reading,
    extras: Vec<Option<f64>>,
}

/// The reports of a single channel, but for those at the input's ends.
fn rows(setup: &Setup, options: &Options, samples: Vec<f64>) -> Vec<Row> {
    let reports = bench::estimate("blms", options, setup, &[samples], 1000);
    let number = |extra: &Extra| if let Extra::Number(x) = extra { Some(*x) } else { None };
    let rows: Vec<Row> = (bench::timed(&reports, 0).into_iter().zip(&reports))
        .filter(|((_, reading), _)| !reading.flags.contains(Flags::EDGE))
        .map(|((t, reading), r)| Row { t, reading, extras: r.extras.iter().map(number).collect() })
        .collect();
    assert!(!rows.is_empty());
    rows
}

/// How far a value is from the truth. An empty one is infinitely far.
fn miss(value: Option<f64>, truth: f64) -> f64 {
    value.map_or(f64::INFINITY, |value| (value - truth).abs())
}
