//! The bank with its zeros moved onto the harmonics, and one pass of the signal through it.
//!
//! Shifted down by the prior's angle `θ`, harmonic `k` of a real signal lies at `(k - 1) θ` and its
//! image at `-(k + 1) θ`. The adapted taps `h` are the nearest to the prototype's `p` that null all
//! of those and keep the ideal gains. With the constraints `C h = d`, `h = p - Cᵀ(CCᵀ)⁻¹(C p - d)`.

use std::f64::consts::SQRT_2;

use nalgebra::{Cholesky, DMatrix, Dyn, Vector3};
use num_complex::Complex64;

use super::design::Filter;
use super::grid::{Grid, carrier, fill_harmonics, tabulate};
use super::prior::{Prior, exponent};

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
    let curvature = outputs[2] / outputs[0] - slope * slope;
    Prior::new(slope.re, slope.im, curvature.re, curvature.im)
}

/// The bank adapted to one prior.
#[derive(Clone, Debug)]
pub(super) struct Adapted {
    pub prior: Prior,
    /// Each point's time, in cycles from the window's middle.
    pub times: Vec<f64>,
    /// Each point's factor that shifts out the prior's damping.
    pub undamping: Vec<f64>,
    /// Each point's factor that shifts out the prior's angle, and makes the phasor RMS.
    pub rotation: Vec<Complex64>,
    /// A column for each filter.
    pub taps: DMatrix<f64>,
    /// A row of ones, then rows for the cosine and the sine of each multiple of `θ`.
    pub periodic: DMatrix<f64>,
    /// The Gram matrix of those rows, factored with [`ZERO_RIDGE`].
    pub exact: Cholesky<f64, Dyn>,
    /// The same with [`SIZE_RIDGE`].
    pub regularised: Cholesky<f64, Dyn>,
}

impl Adapted {
    pub(super) fn new(prototype: &DMatrix<f64>, grid: &Grid, prior: Prior) -> Self {
        let times: Vec<f64> = (0..grid.length()).map(|n| grid.time(n)).collect();
        let carriers: Vec<Complex64> = times.iter().map(|&t| carrier(&prior, t)).collect();
        // The image of the highest harmonic lies one multiple further out.
        let periodic = 1 + 2 * (grid.harmonics + 1);
        let (slope, curvature) = (periodic, periodic + 1);
        let constraints = tabulate(periodic + 2, times.len(), |n, rows| {
            (rows[0], rows[slope], rows[curvature]) = (1.0, times[n], times[n] * times[n] / 2.0);
            fill_harmonics(&mut rows[1..periodic], carriers[n]);
        });
        let transposed = constraints.transpose();
        let gram = &constraints * &transposed;
        let factor = |terms: usize, ridge: f64| {
            let mut gram = gram.view((0, 0), (terms, terms)).into_owned();
            (1..periodic).for_each(|k| gram[(k, k)] += ridge * grid.cycle);
            gram.cholesky().expect("the ridge makes it positive definite")
        };
        let mut excess = &constraints * prototype;
        for (filter, gain) in [0, slope, curvature].into_iter().enumerate() {
            excess[(gain, filter)] -= 1.0;
        }
        // The phasor filter keeps its own gain for curvature: none at all would overshoot a step.
        excess[(curvature, 0)] = 0.0;
        Self {
            prior,
            undamping: times.iter().map(|&t| (-exponent(&prior, t).re).exp()).collect(),
            rotation: carriers.iter().map(|carrier| carrier.conj() * SQRT_2).collect(),
            times,
            taps: prototype - transposed * factor(periodic + 2, ZERO_RIDGE).solve(&excess),
            periodic: constraints.rows(0, periodic).into_owned(),
            exact: factor(periodic, ZERO_RIDGE),
            regularised: factor(periodic, SIZE_RIDGE),
        }
    }

    /// Shifts a window's points and filters them.
    pub(super) fn outputs(&self, points: &[f64]) -> Outputs {
        let shifted = |n: usize| self.rotation[n] * (self.undamping[n] * points[n]);
        Outputs::from_fn(|k, _| (0..points.len()).map(|n| shifted(n) * self.taps[(n, k)]).sum())
    }
}
