//! Finding a change point by prediction error.

use std::ops::Range;

use super::design::Design;
use super::fit::Fit;
use super::fitter::Fitter;
use super::layout::Layout;
use super::matrix::Matrix;
use super::model::{Kind, Model};
use super::tuning::*;
use super::window::{Window, middle};
use crate::vector::{add_scaled, dot};

/// The most that a coefficient's variance may start at, in noise variances. The recursion loses
/// that much precision.
const MAX_PRIOR_VARIANCE: f64 = 1e9;

/// What each point is predicted by.
#[derive(Clone, Copy)]
pub(super) enum Predictor<'a> {
    /// The model of a plain fit, fitted to all the points before, in noise of this variance. It
    /// finds the smallest changes. A model that was selected will not do: if it is wrong, its
    /// errors grow just as at a change.
    Plain(&'a Fit, f64),
    /// A sine of this frequency on a curved offset, fitted to the last few points, beside any
    /// harmonics and tones of the last fit. It finds only what is sudden, and needs no past.
    Local(f64, Option<&'a Fit>),
}

/// A point's time, its squared prediction error, and whether that is far beyond the noise.
type Error = (i64, f64, bool);

impl Fitter<'_> {
    /// The times of the first points in `range` that cannot be predicted, or the last if
    /// `backwards`: where the errors start to grow, and where they pass the threshold.
    pub(super) fn find_change_point(
        &self,
        range: &Range<usize>,
        by: Predictor,
        backwards: bool,
    ) -> Option<[i64; 2]> {
        let (layout, mut times) = (self.layout, self.times[range.clone()].to_vec());
        let mut signals: Vec<_> = self.values(range).iter().map(|x| x.to_vec()).collect();
        let window = Window::new(&times, [0, 0], layout);
        let power = signals.iter().map(|x| dot(x, x)).sum::<f64>() / times.len() as f64;
        let cycle = times.partition_point(|time| ((time - times[0]) as f64) < layout.cycle) + 1;
        match by {
            Predictor::Plain(last, noise) => {
                let model = Model::steady(layout, last.omega(), &[], last.terms + 1);
                let columns = model.columns(&window, &[]);
                let errors = recursive(&times, &signals, &columns, power, noise);
                first_change(errors, cycle, 2 * SPLINE_ORDER, CHANGE_PEAKS[0])
            }
            Predictor::Local(omega, last) => {
                last.iter()
                    .for_each(|last| last.take_out_steady(&mut signals, &window, middle(&times)));
                let sign = if backwards { -1 } else { 1 };
                if backwards {
                    times = times.iter().rev().map(|time| -time).collect();
                    signals.iter_mut().for_each(|values| values.reverse());
                }
                let errors = sliding(&times, &signals, omega, SUDDEN.powi(2) * power, layout);
                let found = first_change(errors, cycle, SPLINE_ORDER - 1, CHANGE_PEAKS[1])?;
                Some(found.map(|time| sign * time))
            }
        }
    }
}

/// Where the errors start to grow, and where one is `jump` times the peak of a `cycle` of them.
/// The last `lag` do not count towards that peak, as they may be the start of the change.
fn first_change(
    all: impl Iterator<Item = Error>,
    cycle: usize,
    lag: usize,
    jump: f64,
) -> Option<[i64; 2]> {
    let mut errors: Vec<(i64, f64)> = Vec::new();
    for (time, square, is_large) in all {
        if let Some(first) = errors.len().checked_sub(lag + cycle).filter(|_| is_large) {
            let peak = errors[first..][..cycle].iter().fold(0.0, |peak, error| error.1.max(peak));
            if square > jump * jump * peak {
                let growing = errors.iter().rev().take_while(|error| error.1 > 2.0 * peak);
                return Some([growing.last().map_or(time, |error| error.0), time]);
            }
        }
        errors.push((time, square));
    }
    None
}

/// The errors of recursive least squares on `columns`.
fn recursive(
    times: &[i64],
    signals: &[Vec<f64>],
    columns: &Matrix,
    power: f64,
    noise: f64,
) -> impl Iterator<Item = Error> {
    // Until it has learnt, a coefficient may be as large as the signal.
    let unknowns = columns.row(0).len();
    let mut covariance = Matrix::zeros(unknowns, unknowns);
    (0..unknowns).for_each(|k| covariance.row_mut(k)[k] = (power / noise).min(MAX_PRIOR_VARIANCE));
    let (mut coefficients, mut gain) =
        (Matrix::zeros(signals.len(), unknowns), vec![0.0; unknowns]);
    columns.rows().enumerate().map(move |(point, row)| {
        covariance.combine(row, &mut gain);
        let variance = 1.0 + dot(&gain, row);
        let scale = variance.sqrt().recip();
        gain.iter_mut().for_each(|gain| *gain *= scale);
        covariance.update(-1.0, &gain);
        let mut square = 0.0;
        for (signal, values) in signals.iter().enumerate() {
            let error = values[point] - dot(row, coefficients.row(signal));
            add_scaled(coefficients.row_mut(signal), error * scale, &gain);
            square += error * error / signals.len() as f64;
        }
        (times[point], square, square > CHANGE_SIGMAS.powi(2) * noise * variance)
    })
}

/// The residual of each point in the local fit that ends with it, scaled so that noise keeps its size.
fn sliding(
    times: &[i64],
    signals: &[Vec<f64>],
    omega: f64,
    least: f64,
    layout: &Layout,
) -> impl Iterator<Item = Error> {
    let model = Model::new(layout, omega, &[], |kind| match kind {
        Kind::Fundamental => 1,
        Kind::Offset => 3,
        _ => 0,
    });
    let mut filters: Vec<([i64; LOCAL_POINTS], [f64; LOCAL_POINTS])> = Vec::new();
    times.array_windows::<LOCAL_POINTS>().enumerate().map(move |(first, run)| {
        let (shape, last) = (run.map(|time| time - run[0]), LOCAL_POINTS - 1);
        let known = filters.iter().position(|filter| filter.0 == shape).unwrap_or_else(|| {
            let Design { columns, basis, transposed, .. } =
                Design::new(run, [0, 0], model.clone(), layout);
            let coefficients = basis.combined(&transposed.combined(columns.row(last)));
            let tap = |k: usize| f64::from(k == last) - dot(columns.row(k), &coefficients);
            filters.push((shape, std::array::from_fn(|k| tap(k) / tap(last).sqrt())));
            filters.len() - 1
        });
        let squares = signals.iter().map(|values| dot(&filters[known].1, &values[first..]).powi(2));
        let square = squares.sum::<f64>() / signals.len() as f64;
        (run[last], square, square > least)
    })
}
