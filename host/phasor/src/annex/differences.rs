//! The filtered phasor and its two central differences, as one bank of six filters.
//!
//! Three outputs a sixteenth of a cycle apart are nearly equal, and the rounding of 18-bit taps
//! would swamp their second difference. So the taps are differenced first, and each difference is
//! rounded at its own full scale.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;

use super::low_pass::{LowPass, MODEL_CYCLE};
use crate::envelope::Envelope;
use crate::{FilterBank, Setup};

/// The bank, and how to read it.
#[derive(Debug)]
pub(super) struct Differences {
    pub bank: FilterBank,
    units: Vec<f64>,
    cycle: f64,
    /// The model's sample period.
    period_s: f64,
}

impl Differences {
    pub(super) fn new(setup: &Setup, low_pass: LowPass) -> Self {
        let cycle = setup.cycle();
        let period = cycle / MODEL_CYCLE;
        let between_samples = if period.fract() == 0.0 { 0.0 } else { 2.0 };
        let half = (low_pass.reach(cycle) + period + between_samples).ceil() as i32;
        let places = || (-half..=half).map(f64::from);
        let tap = |n: f64| low_pass.tap(n, cycle);
        let gain = SQRT_2 / places().map(tap).sum::<f64>();

        let mut filters = vec![Vec::new(); 6];
        for n in places() {
            let [before, after] = [n + period, n - period].map(|at| interpolated(tap, at));
            let carrier = Complex64::from_polar(gain, -TAU * n / cycle);
            let taps = [tap(n), (after - before) / 2.0, after - 2.0 * tap(n) + before];
            for (pair, tap) in filters.chunks_mut(2).zip(taps) {
                pair[0].push(tap * carrier.re);
                pair[1].push(tap * carrier.im);
            }
        }
        let total: f64 = places().map(|n| low_pass.window(n, cycle)).sum();
        let weights: Vec<f64> = places().map(|n| low_pass.window(n, cycle) / total).collect();
        let (bank, units) = FilterBank::rounded(half as usize, &filters, &weights);
        Self { bank, units, cycle, period_s: period / setup.sampling.rate_hz }
    }

    /// The envelope `offset` samples after the middle of a window that gave `sums` and `energy`.
    /// Its angle is that of the waveform there, and its uncertainty is left at zero.
    pub(super) fn envelope(&self, sums: &[f64], energy: f64, offset: f64) -> Envelope {
        let part = |k: usize| sums[k] * self.units[k];
        let [middle, first, second] = [0, 2, 4].map(|k| Complex64::new(part(k), part(k + 1)));
        // The differences of ln X, whose imaginary parts are the model's differences of the angle.
        let [before, after] = [-first, first].map(|d| (1.0 + (d + second / 2.0) / middle).ln());
        let (slope, curvature) = ((after - before) / 2.0, after + before);

        let periods = offset * MODEL_CYCLE / self.cycle;
        let dft = middle * Complex64::cis(TAU * offset / self.cycle);
        let phasor = dft * ((slope + curvature * periods / 2.0) * periods).exp();
        let (slope, curvature) =
            ((slope + curvature * periods) / self.period_s, curvature / self.period_s.powi(2));
        let mut derivatives = [phasor, phasor * slope, phasor * (curvature + slope * slope)];
        if !derivatives.iter().all(|value| value.is_finite()) {
            // A dead phase has no logarithm, but still counts in its positive sequence.
            derivatives = [dft, Complex64::ZERO, Complex64::ZERO];
        }
        Envelope { derivatives, dft, power: energy * self.units[6], uncertainty: 0.0 }
    }
}

/// The cubic through the four whole taps around `at`.
///
/// This delays the sampled filter. Sampling the M filter afresh would cut its ends differently,
/// which shows as a false second difference.
fn interpolated(tap: impl Fn(f64) -> f64, at: f64) -> f64 {
    let (n, x) = (at.floor(), at - at.floor());
    let outer = x * (x - 1.0) / 6.0 * ((x + 1.0) * tap(n + 2.0) - (x - 2.0) * tap(n - 1.0));
    outer + (x + 1.0) * (x - 2.0) / 2.0 * ((x - 1.0) * tap(n) - x * tap(n + 1.0))
}
