//! The error monitor, which says when the window is to be cut.
//!
//! `EM` is the usual fit's unweighted residual sum of squares, and `EM1` and `EM2` are its halves.
//! The window is critical when `EM > α` and `|EM1 - EM2| > β`. The paper gives neither threshold.

use std::f64::consts::TAU;

use nalgebra::{Matrix6, Vector6};

use super::fit::{Fit, Model, TERMS};
use crate::FilterBank;

/// A step costs at most half its size, so no smaller one can put a phasor 1 % out.
const SMALLEST_STEP: f64 = 0.02;
/// The most that the peak of a periodic residual's square is taken to exceed its mean by: three
/// equal harmonics in phase.
const PEAK_EXCESS: f64 = 5.0;
/// Harmonics leak into the fitted slope and curvature, and beat with that at the window's ends.
/// This is the share of `EM` allowed for it.
const LEAK_SHARE: f64 = 0.03;

/// The monitor for one sample rate.
#[derive(Debug)]
pub(super) struct Monitor {
    /// The filters `B` and flat weights, from which `EM` follows with no pass over the samples.
    pub bank: FilterBank,
    units: Vec<f64>,
    /// `BᵀB`.
    gram: Matrix6<f64>,
    /// `α` for a phasor of magnitude 1: what the smallest harmful step leaves in mid-window.
    threshold: f64,
    /// Nominal cycles in half the window, which rounding may keep from being whole.
    half_cycles: f64,
}

impl Monitor {
    pub(super) fn new(model: &Model, usual: &Fit, cycle: f64) -> Self {
        let half = model.rows.len() / 2;
        let (bank, units) = model.bank(&vec![1.0; 2 * half]);
        // A step in the cosine and one in the sine average over the point on the wave.
        let rss_of_step = |part: usize| {
            let mut step: Vec<f64> =
                model.rows.iter().map(|row| SMALLEST_STEP * row[part]).collect();
            step[..half].fill(0.0);
            let sums: Vec<f64> = usual.bank.sums(&step).collect();
            halves(model, &usual.solve(&sums), &step).iter().sum::<f64>()
        };
        Self {
            bank,
            units,
            gram: model.rows.iter().map(|row| row * row.transpose()).sum(),
            threshold: (rss_of_step(0) + rss_of_step(1)) / 2.0,
            half_cycles: half as f64 / cycle,
        }
    }

    /// The window's plain mean square, from the energy under its weights.
    pub(super) fn power(&self, energy: f64) -> f64 {
        energy * self.units[TERMS] / self.bank.weights.len() as f64
    }

    /// Whether `EM > α` for the unknowns `p`, from its filters' sums and energy.
    pub(super) fn is_high(&self, p: &Vector6<f64>, sums: &[f64], energy: f64) -> bool {
        let projections = Vector6::from_fn(|k, _| sums[k] * self.units[k]);
        let rss = energy * self.units[TERMS] - p.dot(&(2.0 * projections - self.gram * p));
        rss > self.threshold * p.xy().norm_squared()
    }

    /// Whether `|EM1 - EM2| > β`, where `β` is `α` and the most that harmonics can explain.
    ///
    /// Each half holds whole cycles and a part of one, and only those parts of a periodic residual
    /// differ.
    pub(super) fn is_uneven(&self, model: &Model, p: &Vector6<f64>, samples: &[f64]) -> bool {
        let square = p.xy().norm_squared();
        let extra_cycles = (p[0] * p[3] - p[1] * p[2]) / square / TAU;
        let cycles = self.half_cycles + extra_cycles;
        let part_cycle = ((cycles - cycles.round()) / cycles).abs();
        let [first, second] = halves(model, p, samples);
        let periodic = (PEAK_EXCESS * part_cycle + LEAK_SHARE) * (first + second);
        (first - second).abs() > self.threshold * square + periodic
    }
}

/// `EM1` and `EM2`.
fn halves(model: &Model, p: &Vector6<f64>, samples: &[f64]) -> [f64; 2] {
    let half = samples.len() / 2;
    let rss = |n: usize| (samples[n] - model.rows[n].dot(p)).powi(2);
    [0..half, half..2 * half].map(|part| part.map(rss).sum())
}
