//! The points that the filters work on: the samples, or at high rates the means of several.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::prior::{Prior, exponent};
use crate::Setup;

/// Samples are averaged down to no fewer points a cycle than this, which keeps the 50th harmonic.
const FEWEST_POINTS: f64 = 128.0;
/// The highest harmonic that a zero follows.
const HIGHEST_HARMONIC: usize = 13;

/// The spacing of the points, and the window's size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// Samples in a point.
    pub stride: usize,
    /// Points in a nominal cycle.
    pub cycle: f64,
    /// Points on each side of the window's middle one.
    pub half: usize,
    /// The highest harmonic that is modelled.
    pub harmonics: usize,
}

impl Grid {
    pub(super) fn new(setup: &Setup) -> Self {
        let stride = ((setup.cycle() / FEWEST_POINTS) as usize).max(1);
        let cycle = setup.cycle() / stride as f64;
        let half = cycle.round() as usize;
        Self { stride, cycle, half, harmonics: HIGHEST_HARMONIC.min((half - 1) / 2) }
    }

    /// Points in a window.
    pub(super) fn length(&self) -> usize {
        2 * self.half + 1
    }

    /// The time of a window's point `n`, in cycles from its middle.
    pub(super) fn time(&self, n: usize) -> f64 {
        (n as f64 - self.half as f64) / self.cycle
    }

    /// The points of a run of samples.
    pub(super) fn points(&self, samples: &[f64]) -> Vec<f64> {
        let mean = |run: &[f64]| run.iter().sum::<f64>() / self.stride as f64;
        samples.chunks_exact(self.stride).map(mean).collect()
    }

    /// What that averaging leaves of a sinusoid at `per_nominal` times the nominal frequency.
    pub(super) fn gain(&self, per_nominal: f64) -> f64 {
        let (half_omega, stride) = (PI * per_nominal / self.cycle, self.stride as f64);
        half_omega.sin() / (stride * (half_omega / stride).sin())
    }
}

/// The fundamental's unit phasor at `t`, according to `prior`.
pub(super) fn carrier(prior: &Prior, t: f64) -> Complex64 {
    Complex64::cis(TAU * t + exponent(prior, t).im)
}

/// Fills `rows` with the cosine and sine of each multiple of `carrier`'s angle in turn, from 1.
pub(super) fn fill_harmonics(rows: &mut [f64], carrier: Complex64) {
    let mut harmonic = carrier;
    for pair in rows.chunks_exact_mut(2) {
        pair.copy_from_slice(&[harmonic.re, harmonic.im]);
        harmonic *= carrier;
    }
}

/// A matrix with `terms` rows and a column for each point, which `fill` writes.
pub(super) fn tabulate(
    terms: usize,
    points: usize,
    fill: impl Fn(usize, &mut [f64]),
) -> DMatrix<f64> {
    let mut table = DMatrix::zeros(terms, points);
    table.as_mut_slice().chunks_exact_mut(terms).enumerate().for_each(|(n, rows)| fill(n, rows));
    table
}
