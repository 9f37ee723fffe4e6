//! The standard's signals at 80 dB: within 0.7 % of each TVE limit, and 0.2 % of the others.
//!
//! Each signal is held to the stricter of the two classes.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Options, Setup};

use super::NAME;
use crate::bench;
use crate::duties::{Truth, balanced, between, tone, worst};

const NONE: f64 = f64::INFINITY;
/// What is not judged at either end of a record.
const SETTLE_S: f64 = 0.5;

/// The worst shares of their limits so far, in one test.
struct Score {
    setup: Setup,
    rng: StdRng,
    shares: [f64; 3],
}

impl Score {
    /// Judges `truth`, with a tone added, from `margin_s` after the settling to as long before.
    fn add(&mut self, truth: Truth, added: Added, seconds: f64, margin_s: f64, limits: [f64; 3]) {
        let Self { setup, rng, shares } = self;
        let (mut samples, angle) =
            (balanced(setup, seconds + 2.0 * SETTLE_S, truth), rng.gen_range(0.0..TAU));
        for (k, phase) in samples.iter_mut().enumerate() {
            let shift = angle - added.sequence * TAU * k as f64 / 3.0;
            for (n, sample) in phase.iter_mut().enumerate() {
                let t = n as f64 / setup.sampling.rate_hz;
                *sample += 2f64.sqrt() * added.level * (TAU * added.hz * t + shift).cos();
            }
            *phase = bench::noisy(std::mem::take(phase), 80.0, rng);
        }
        let reports = bench::estimate(NAME, &Options::default(), setup, &samples, 4096);
        for output in 0..4 {
            let all = bench::timed(&reports, output);
            let readings = between(all, SETTLE_S + margin_s, SETTLE_S + seconds - margin_s);
            assert_eq!(readings.iter().find(|(_, reading)| !reading.flags.is_empty()), None);
            let shift = Complex64::cis(-TAU * output as f64 / 3.0);
            let errors = worst(setup, &readings, |t| truth(t) * shift);
            // The standard takes frequency and ROCOF from the positive sequence.
            for k in 0..if output == 3 { 3 } else { 1 } {
                shares[k] = shares[k].max(errors[k] / limits[k]);
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Added {
    hz: f64,
    level: f64,
    sequence: f64,
}

/// Runs `signals` for two pairs of nominal frequency and reporting rate, which it is given.
fn hold(test: &str, signals: impl Fn(&mut Score, f64, f64)) {
    let mut held = true;
    for (nominal_hz, rate) in [(50, 50), (60, 30)] {
        let setup = bench::three_phase(bench::setup(9600.0, nominal_hz, rate));
        let mut score = Score { setup, rng: bench::seeded(rate.into()), shares: [0.0; 3] };
        signals(&mut score, nominal_hz.into(), rate.into());
        let [tve, fe, rfe] = score.shares;
        println!(
            "{test}, {nominal_hz} Hz, {rate}/s: TVE {tve:.4}, FE {fe:.4}, RFE {rfe:.4} of the limit"
        );
        held &= tve <= 0.007 && fe <= 0.002 && rfe <= 0.002;
    }
    assert!(held);
}

#[test]
fn frequency_range() {
    hold("frequency", |score, _, _| {
        for offset_hz in [-5.0, -3.3, -2.0, 0.1, 2.0, 4.2, 5.0] {
            score.add(&tone(offset_hz), Added::default(), 1.0, 0.0, [1.0, 0.005, 0.1]);
        }
    });
}

#[test]
fn magnitude_range() {
    hold("magnitude", |score, _, _| {
        for size in [0.1, 2.0] {
            score.add(&|t| size * tone(0.0)(t), Added::default(), 3.0, 0.0, [1.0, NONE, NONE]);
        }
    });
}

#[test]
fn harmonics() {
    hold("harmonics", |score, nominal_hz, _| {
        for order in [2.0, 3.0, 4.0, 5.0, 13.0, 50.0] {
            let added = Added { hz: order * nominal_hz, level: 0.1, sequence: order };
            score.add(&tone(0.0), added, 0.4, 0.0, [1.0, 0.005, 0.4]);
        }
    });
}

#[test]
fn out_of_band_tones() {
    hold("out of band", |score, nominal_hz, rate| {
        let (below, above) = (nominal_hz - rate / 2.0, nominal_hz + rate / 2.0);
        for offset_hz in [-rate / 20.0, rate / 20.0] {
            let between =
                [10.0..below, above..2.0 * nominal_hz].map(|band| score.rng.gen_range(band));
            for hz in [10.0, below, above, 2.0 * nominal_hz].into_iter().chain(between) {
                let added = Added { hz, level: 0.1, sequence: 1.0 };
                score.add(&tone(offset_hz), added, 0.4, 0.0, [1.3, 0.01, NONE]);
            }
        }
    });
}

#[test]
fn the_nearest_tones_at_ten_reports_a_second() {
    let setup = bench::three_phase(bench::setup(9600.0, 50, 10));
    let mut score = Score { setup, rng: bench::seeded(10), shares: [0.0; 3] };
    for hz in [45.0, 55.0, 69.0] {
        let added = Added { hz, level: 0.1, sequence: 1.0 };
        score.add(&tone(0.5), added, 2.8, 1.1, [1.3, 0.01, NONE]);
    }
    assert!(score.shares[0] <= 0.01 && score.shares[1] <= 0.05, "{:?}", score.shares);
}

#[test]
fn modulation() {
    hold("modulation", |score, _, _| {
        for hz in [0.2, 1.1, 2.0, 3.4, 4.9, 5.0] {
            let limits = if hz <= 2.0 { [3.0, 0.06, 2.3] } else { [3.0, 0.3, 14.0] };
            let swing = |t: f64| 0.1 * (TAU * hz * t).cos();
            score.add(&|t| (1.0 + swing(t)).into(), Added::default(), 1.0, 0.0, limits);
            score.add(&|t| Complex64::cis(swing(t)), Added::default(), 1.0, 0.0, limits);
        }
    });
}

#[test]
fn ramps_up_to_their_corners() {
    hold("ramp", |score, _, rate| {
        for (slope, span_hz, reports, rfe) in [(1.0, 2.0, 2.0, 0.4), (-1.0, 5.0, 7.0, 0.2)] {
            let truth = |t: f64| {
                let (since, seconds) = (t - SETTLE_S, 2.0 * span_hz);
                let moving = since.clamp(0.0, seconds);
                Complex64::cis(PI * slope * (moving * (2.0 * since - moving) - seconds * since))
            };
            let margin_s = (reports - 0.01) / rate;
            score.add(&truth, Added::default(), 2.0 * span_hz, margin_s, [1.0, 0.01, rfe]);
        }
    });
}
