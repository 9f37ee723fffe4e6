//! The convex design of the prototype differentiator filter bank.
//!
//! Time `t` is in nominal cycles and the filters are functions on `[-1, 1]`, so one design serves
//! every sample rate and both mains frequencies. Filter `k` estimates the `k`-th derivative.
//!
//! A filter has zeros at all nominal harmonics just when `h(t) + h(t - 1)` is constant. Written in
//! Legendre polynomials of `2|t| - 1`, that leaves the constant and the odd degrees to an even
//! filter, and the even degrees to an odd one. So those constraints are met by the choice of basis,
//! the norm is diagonal, and each filter is a quadratic program in a few unknowns.

use std::sync::LazyLock;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT,
};
use nalgebra::DVector;
use num_complex::Complex64;

use super::prior::{Prior, Thresholds, exponent};

/// The degrees in each filter's basis. More would buy little noise with steeper ends, which let
/// through the harmonics that have no zero.
const DEGREES: [&[usize]; 3] = [&[0, 1, 3, 5, 7, 9], &[0, 2, 4, 6], &[1, 3, 5]];
/// The share of each parameter's error that may be left after one pass.
const CONTRACTION: f64 = 0.02;
/// From this many cycles after a step, this share of it may be left as error. The shares are
/// 1 % TVE for a step of 10 degrees and for one of 10 %.
const STEP_MASK: [(f64, f64); 2] = [(0.5, 0.057), (0.44, 0.1)];
/// The share of a step by which the phasor may pass it.
const OVERSHOOT: f64 = 0.015;
/// Points on each side of zero at which a semi-infinite constraint is imposed.
const GRID: usize = 24;
/// Simpson's rule takes this many intervals.
const INTERVALS: usize = 128;

/// The three filters, or the solver's reason for finding none. They are designed on first use.
pub(super) static PROTOTYPE: LazyLock<Result<[Filter; 3], SolverStatus>> = LazyLock::new(|| {
    let phasor = phasor_filter()?;
    let (first, second) = (differentiator(1, &phasor)?, differentiator(2, &phasor)?);
    Ok([phasor, first, second])
});

/// One filter of the bank, in continuous time.
#[derive(Debug)]
pub(super) struct Filter {
    order: usize,
    coefficients: DVector<f64>,
}

impl Filter {
    /// Its weight for the input `t` cycles after the window's middle.
    pub(super) fn at(&self, t: f64) -> f64 {
        if t.abs() < 1.0 { basis(self.order, t).dot(&self.coefficients) } else { 0.0 }
    }

    fn output(&self, input: impl Fn(f64) -> Complex64) -> Complex64 {
        let part = |of: fn(Complex64) -> f64| {
            outputs(self.order, |t| of(input(t))).dot(&self.coefficients)
        };
        Complex64::new(part(|z| z.re), part(|z| z.im))
    }
}

/// The filter of least norm with unit gain that follows a step quickly, and with little overshoot.
fn phasor_filter() -> Result<Filter, SolverStatus> {
    let mut program = Program::new(0);
    let left_after = |from: f64| integral(from, |t| basis(0, t));
    for point in 1..GRID {
        let from = point as f64 / GRID as f64;
        program.bounds.push((-left_after(from), OVERSHOOT));
    }
    for (start, most) in STEP_MASK {
        for point in 0..GRID {
            let from = start + (1.0 - start) * point as f64 / GRID as f64;
            program.bounds.push((left_after(from), most));
        }
    }
    program.solve()
}

/// The filter of least norm with which the two parameters of its order contract over their range.
///
/// Each is taken alone, in the envelope `exp(p tᵏ / k!)`, and estimated as this filter's output over
/// the phasor filter's. With the latter fixed, that is linear in the unknowns.
fn differentiator(order: usize, phasor: &Filter) -> Result<Filter, SolverStatus> {
    let mut program = Program::new(order);
    // Counted in cycles, the ranges are widest at 50 Hz.
    let range = Thresholds::new(50.0).upper;
    for parameter in [2 * order - 2, 2 * order - 1] {
        for point in (1..=GRID).flat_map(|point| [point as f64, -(point as f64)]) {
            let mut truth = Prior::zeros();
            truth[parameter] = range[parameter] * point / GRID as f64;
            let envelope = |t: f64| exponent(&truth, t).exp();
            let scale = phasor.output(envelope) * truth[parameter];
            let share = outputs(order, |t| {
                let ratio = envelope(t) / scale;
                [ratio.re, ratio.im][parameter % 2]
            });
            program.bounds.push((-&share, CONTRACTION - 1.0));
            program.bounds.push((share, CONTRACTION + 1.0));
        }
    }
    program.solve()
}

/// The least norm subject to rows `a` and values `b`, with `a x = b` or `a x <= b`.
struct Program {
    order: usize,
    equalities: Vec<(DVector<f64>, f64)>,
    bounds: Vec<(DVector<f64>, f64)>,
}

impl Program {
    /// Starts with the ideal gain, and with ends at zero so that any sample rate renders it well.
    fn new(order: usize) -> Self {
        let gain = outputs(order, |t| [1.0, t, t * t / 2.0][order]);
        Self { order, equalities: vec![(gain, 1.0), (basis(order, 1.0), 0.0)], bounds: Vec::new() }
    }

    fn solve(self) -> Result<Filter, SolverStatus> {
        let degrees = DEGREES[self.order];
        let mut norm = CscMatrix::identity(degrees.len());
        norm.nzval = degrees.iter().map(|&degree| 1.0 / (2 * degree + 1) as f64).collect();
        let constraints = || self.equalities.iter().chain(&self.bounds);
        let rows = CscMatrix::from(constraints().map(|(row, _)| row.as_slice()));
        let values: Vec<f64> = constraints().map(|&(_, value)| value).collect();
        let cones = [ZeroConeT(self.equalities.len()), NonnegativeConeT(self.bounds.len())];
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let linear = vec![0.0; degrees.len()];
        let mut solver = DefaultSolver::new(&norm, &linear, &rows, &values, &cones, settings)
            .expect("every row is as long as the basis");
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved => {
                Ok(Filter { order: self.order, coefficients: solver.solution.x.into() })
            }
            status => Err(status),
        }
    }
}

/// The basis functions of filter `order` at `t`.
fn basis(order: usize, t: f64) -> DVector<f64> {
    let u = 2.0 * t.abs() - 1.0;
    let legendre = |degree: usize| {
        let next = |(before, now): (f64, f64), n: usize| {
            (now, ((2 * n + 1) as f64 * u * now - n as f64 * before) / (n + 1) as f64)
        };
        (0..degree).fold((0.0, 1.0), next).1
    };
    let sign = if order == 1 { t.signum() } else { 1.0 };
    DVector::from_iterator(DEGREES[order].len(), DEGREES[order].iter().map(|&d| sign * legendre(d)))
}

/// What each basis function of filter `order` gives for `input`.
fn outputs(order: usize, input: impl Fn(f64) -> f64) -> DVector<f64> {
    let mirror = if order == 1 { -1.0 } else { 1.0 };
    integral(0.0, |t| basis(order, t) * (input(t) + mirror * input(-t)))
}

/// The integral from `from` to the window's end.
fn integral(from: f64, of: impl Fn(f64) -> DVector<f64>) -> DVector<f64> {
    let step = (1.0 - from) / INTERVALS as f64;
    let inner = (1..INTERVALS).map(|n| of(from + n as f64 * step) * [2.0, 4.0][n % 2]);
    inner.fold(of(from) + of(1.0), |sum, term| sum + term) * (step / 3.0)
}
