//! The Kaiser-weighted least-squares fit of the second-order Taylor-Fourier model.
//!
//! With `m` the samples from the window's middle, `u` the same as a share of its half and `w` the
//! nominal frequency, the model is `s = B p = √2 Re((p0 + p1 u + p2 u²) e^(jwm))`. The filters `F`
//! are `W B` rounded to 18 bits, and `p = (FᵀB)⁻¹ Fᵀs` is exact for any signal in the model.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::{Matrix6, Vector6};
use num_complex::Complex64;

use crate::envelope::Envelope;
use crate::kaiser::kaiser;
use crate::{FilterBank, Setup};

/// The real unknowns, and so the filters of one fit.
pub(super) const TERMS: usize = 6;
/// The main lobe then ends 2.7 bins out, so even three cycles keep DC and harmonics outside it.
const KAISER_BETA: f64 = 8.0;

/// The model over the usual window, which has an even number of samples.
#[derive(Debug)]
pub(super) struct Model {
    /// The rows of `B`, oldest first.
    pub rows: Vec<Vector6<f64>>,
    /// Samples in a nominal cycle.
    cycle: f64,
    /// Samples in half the window.
    half: f64,
    rate_hz: f64,
}

impl Model {
    pub(super) fn new(setup: &Setup, cycles: f64) -> Self {
        let (cycle, half) = (setup.cycle(), (cycles / 2.0 * setup.cycle()).round());
        let row = |n: usize| {
            let m = n as f64 + 0.5 - half;
            let carrier = Complex64::from_polar(SQRT_2, -TAU * m / cycle);
            Vector6::from_fn(|k, _| [carrier.re, carrier.im][k % 2] * (m / half).powi(k as i32 / 2))
        };
        let rows = (0..2 * half as usize).map(row).collect();
        Self { rows, cycle, half, rate_hz: setup.sampling.rate_hz }
    }

    /// The filters `W B` for these weights.
    pub(super) fn bank(&self, weights: &[f64]) -> (FilterBank, Vec<f64>) {
        let filter = |k| self.rows.iter().zip(weights).map(|(row, w)| row[k] * w).collect();
        let filters: Vec<Vec<f64>> = (0..TERMS).map(filter).collect();
        FilterBank::rounded(self.half as usize - 1, &filters, weights)
    }
}

/// The fit over the middle of the usual window, or all of it.
#[derive(Debug)]
pub(super) struct Fit {
    /// Its length in nominal cycles.
    pub cycles: f64,
    /// Its filters and weights, padded with zeros to the usual window.
    pub bank: FilterBank,
    /// `(FᵀB)⁻¹`.
    solver: Matrix6<f64>,
    /// What takes the first two sums to the weighted DFT.
    dft_units: [f64; 2],
    total_weight: f64,
}

impl Fit {
    pub(super) fn new(model: &Model, cycles: f64) -> Self {
        let reach = cycles / 2.0 * model.cycle;
        let weight = |n: usize| kaiser(KAISER_BETA, (n as f64 + 0.5 - model.half) / reach);
        let weights: Vec<f64> = (0..model.rows.len()).map(weight).collect();
        let (bank, units) = model.bank(&weights);
        let outer = |(n, row): (usize, &Vector6<f64>)| {
            Vector6::from_fn(|k, _| f64::from(bank.filters[k][n])) * row.transpose()
        };
        let cross: Matrix6<f64> = model.rows.iter().enumerate().map(outer).sum();
        let total: f64 = weights.iter().sum();
        Self {
            cycles,
            solver: cross.try_inverse().expect("three cycles fix six unknowns"),
            dft_units: [units[0] / total, units[1] / total],
            total_weight: total / units[TERMS],
            bank,
        }
    }

    /// The unknowns, from its filters' sums.
    pub(super) fn solve(&self, sums: &[f64]) -> Vector6<f64> {
        self.solver * Vector6::from_column_slice(sums)
    }

    /// The weighted mean square, from the energy under its weights.
    pub(super) fn power(&self, energy: f64) -> f64 {
        energy / self.total_weight
    }

    /// The envelope `place` samples after the usual window's first. Its angle is that of the
    /// waveform there, and its uncertainty is left at zero.
    pub(super) fn envelope(&self, model: &Model, sums: &[f64], power: f64, place: f64) -> Envelope {
        let m = place + 0.5 - model.half;
        let (u, per_s) = (m / model.half, model.rate_hz / model.half);
        let (p, rotation) = (self.solve(sums), Complex64::cis(TAU * m / model.cycle));
        let term = |k: usize| Complex64::new(p[2 * k], p[2 * k + 1]) * rotation;
        let slope = term(1) + 2.0 * u * term(2);
        let value = term(0) + u * (term(1) + u * term(2));
        Envelope {
            derivatives: [value, slope * per_s, 2.0 * per_s * per_s * term(2)],
            dft: Complex64::new(sums[0] * self.dft_units[0], sums[1] * self.dft_units[1])
                * rotation,
            power,
            uncertainty: 0.0,
        }
    }
}
