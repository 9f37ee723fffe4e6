//! The bank with its zeros moved onto the harmonics, and one pass of the signal through it.
//!
//! Shifted down by the prior's angle `θ`, harmonic `k` of a real signal lies at `(k - 1) θ` and its
//! image at `-(k + 1) θ`. The adapted taps `h` are the nearest to the prototype's `p` that null all
//! of those and keep the ideal gains. With the constraints `C h = d`, `h = p - Cᵀ(CCᵀ)⁻¹(C p - d)`.

use std::f64::consts::SQRT_2;

use nalgebra::{Cholesky, DMatrix, Dyn, Matrix3x4, Matrix4, Vector3};
use num_complex::Complex64;

use super::design::Filter;
use super::grid::{Grid, carrier, fill_harmonics, tabulate};
use super::prior::{Prior, exponent};

/// The constraints on the gains for `1`, `t` and `t²/2` come before those for the zeros.
const GAINS: usize = 3;
/// Aliasing can put two zeros in one place. This keeps their equations solvable.
const ZERO_RIDGE: f64 = 1e-8;
/// The same for the harmonics' sizes, where a larger value keeps such a pair from amplifying noise.
const SIZE_RIDGE: f64 = 1e-3;

/// The three filters' outputs: the shifted phasor and its two derivatives by cycles.
pub(super) type Outputs = Vector3<Complex64>;

/// The prototype on the grid, with a column of taps for each filter.
pub(super) fn sample(prototype: &[Filter; 3], grid: &Grid) -> DMatrix<f64> {
    DMatrix::from_fn(grid.length(), 3, |n, k| prototype[k].at(grid.time(n)) / grid.cycle)
}

/// The parameters of the shifted signal, as the derivatives of its logarithm.
pub(super) fn offsets(outputs: &Outputs) -> Prior {
    let slope = outputs[1] / outputs[0];
    let bend = outputs[2] / outputs[0] - slope * slope;
    Prior::new(slope.re, slope.im, bend.re, bend.im)
}

/// The bank adapted to one prior.
#[derive(Clone, Debug)]
pub(super) struct Adapted {
    pub prior: Prior,
    /// A column for each filter.
    pub taps: DMatrix<f64>,
    /// What each point is multiplied by to shift the prior out, and to make the phasor RMS.
    pub shift: Vec<Complex64>,
    grid: Grid,
    /// `C`.
    constraints: DMatrix<f64>,
    /// `CCᵀ`, factored for fitting the harmonics.
    gram: Cholesky<f64, Dyn>,
}

impl Adapted {
    pub(super) fn new(prototype: &DMatrix<f64>, grid: Grid, prior: Prior) -> Self {
        let times = || (0..grid.length()).map(|n| grid.time(n));
        let carriers: Vec<Complex64> = times().map(|t| carrier(&prior, t)).collect();
        let terms = GAINS + 2 * (grid.harmonics + 1);
        let constraints = tabulate(terms, grid.length(), |n, rows| {
            let t = grid.time(n);
            rows[..GAINS].copy_from_slice(&[1.0, t, t * t / 2.0]);
            fill_harmonics(&mut rows[GAINS..], carriers[n]);
        });
        let transposed = constraints.transpose();
        let gram = &constraints * &transposed;
        let factor = |ridge: f64| {
            let mut gram = gram.clone();
            (GAINS..terms).for_each(|k| gram[(k, k)] += ridge * grid.cycle);
            gram.cholesky().expect("the ridge makes it positive definite")
        };
        let mut excess = &constraints * prototype;
        (0..GAINS).for_each(|k| excess[(k, k)] -= 1.0);
        // The phasor filter keeps its own gain for curvature: none at all would overshoot a step.
        excess[(2, 0)] = 0.0;
        let shift = times()
            .zip(&carriers)
            .map(|(t, carrier)| carrier.conj() * SQRT_2 * (-exponent(&prior, t).re).exp());
        Self {
            prior,
            taps: prototype - transposed * factor(ZERO_RIDGE).solve(&excess),
            shift: shift.collect(),
            grid,
            gram: factor(SIZE_RIDGE),
            constraints,
        }
    }

    /// Shifts a window's points and filters them.
    pub(super) fn outputs(&self, points: &[f64]) -> Outputs {
        Outputs::from_fn(|k, _| {
            let taps = self.taps.column(k);
            taps.iter()
                .zip(points)
                .zip(&self.shift)
                .map(|((tap, x), shift)| shift * (tap * x))
                .sum()
        })
    }

    /// The phasor and the offsets that explain `outputs`, for a prior that is nearly right.
    ///
    /// An error in the prior also moves the image and the harmonics off their zeros. In one channel
    /// they leak enough to undo the contraction, so this solves for the offsets with that leakage.
    pub(super) fn refine(&self, points: &[f64], outputs: &Outputs) -> Option<(Complex64, Prior)> {
        let gains = self.sensitivity(points);
        let split = |first: Complex64, second: Complex64| {
            Prior::new(first.re, first.im, second.re, second.im)
        };
        let columns = [0, 1, 2, 3].map(|k| split(gains[(1, k)], gains[(2, k)]));
        let offsets = Matrix4::from_columns(&columns).lu().solve(&split(outputs[1], outputs[2]))?;
        let phasor = outputs[0] - (0..4).map(|k| gains[(0, k)] * offsets[k]).sum::<Complex64>();
        (phasor.is_finite() && offsets.sum().is_finite()).then_some((phasor, offsets))
    }

    /// How each filter's output moves with each parameter, for the harmonics in this window.
    fn sensitivity(&self, points: &[f64]) -> Matrix3x4<Complex64> {
        let shifted = DMatrix::from_fn(points.len(), 2, |n, part| {
            points[n] * [self.shift[n].re, self.shift[n].im][part]
        });
        let fitted = self.gram.solve(&(&self.constraints * shifted));
        // Two columns for the periodic part of the fit, and two for its derivative by θ.
        let mut sizes = fitted.resize_horizontally(4, 0.0);
        sizes.rows_mut(1, GAINS - 1).fill(0.0);
        for (index, cosine) in (GAINS..sizes.nrows()).step_by(2).enumerate() {
            let multiple = (index + 1) as f64;
            for part in 0..2 {
                sizes[(cosine, 2 + part)] = multiple * sizes[(cosine + 1, part)];
                sizes[(cosine + 1, 2 + part)] = -multiple * sizes[(cosine, part)];
            }
        }
        let waves = self.constraints.tr_mul(&sizes);
        let mut gains = Matrix3x4::zeros();
        for n in 0..points.len() {
            let t = self.grid.time(n);
            let grown = Complex64::new(waves[(n, 0)], waves[(n, 1)]);
            let turned = Complex64::i() * grown + Complex64::new(waves[(n, 2)], waves[(n, 3)]);
            let changes = [grown * t, turned * t, grown * (t * t / 2.0), turned * (t * t / 2.0)];
            for (parameter, change) in changes.into_iter().enumerate() {
                (0..3).for_each(|k| gains[(k, parameter)] += change * self.taps[(n, k)]);
            }
        }
        gains
    }
}
