//! Finding a change point by prediction error.

use std::ops::Range;

use super::fit::Fit;
use super::fitter::Fitter;
use super::matrix::Matrix;
use super::model::{Kind, Model};
use super::tuning::*;
use super::window::Window;
use crate::vector::{add_scaled, dot};

/// The most that a coefficient's variance may start at, in noise variances. The recursion loses
/// that much precision.
const VAGUEST: f64 = 1e9;

/// What each point is predicted by, from those before it.
#[derive(Clone, Copy)]
pub(super) enum Predictor<'a> {
    /// The model of the last fit, in noise of this variance. It finds the smallest changes.
    Known(&'a Fit, f64),
    /// A sine of this frequency on a sloping offset, fitted to the last few points. It needs no
    /// past, and tells only a large and sudden change from what it lacks.
    Local(f64),
}

impl Fitter<'_> {
    /// The times of the first points in `range` that cannot be predicted, or the last if
    /// `backwards`: where the errors start to grow, and where they are beyond doubt.
    pub(super) fn unpredicted(
        &self,
        range: &Range<usize>,
        by: Predictor,
        backwards: bool,
    ) -> Option<[i64; 2]> {
        let (times, signals) = (&self.times[range.clone()], self.values(range));
        let power = signals.iter().map(|x| dot(x, x)).sum::<f64>() / times.len() as f64;
        // The errors of the last `lag` points must not raise the level that a change has to pass.
        let (model, noise, jump, lag, memory) = match by {
            Predictor::Known(last, noise) => {
                (roomier(last), noise, CHANGE_PEAKS[0], 2 * SPLINE_ORDER, 1.0)
            }
            Predictor::Local(omega) => {
                let terms = |kind| {
                    [Kind::Fundamental, Kind::Offset]
                        .iter()
                        .position(|&k| k == kind)
                        .map_or(0, |k| k + 1)
                };
                let noise = (PLAIN_CHANGE / CHANGE_SIGMAS).powi(2) * power;
                (
                    Model::new(self.layout, omega, &[], terms),
                    noise,
                    CHANGE_PEAKS[1],
                    SPLINE_ORDER - 1,
                    FORGETTING,
                )
            }
        };
        let cycle =
            times.partition_point(|time| ((time - times[0]) as f64) < self.layout.cycle) + 1;
        if times.len() <= lag + cycle {
            return None;
        }
        let (columns, unknowns) =
            (model.columns(&Window::new(times, [0, 0], self.layout), &[]), model.unknowns());

        // Recursive least squares. Until it has learnt, a coefficient may be larger than the signal.
        let mut covariance = Matrix::zeros(unknowns, unknowns);
        (0..unknowns).for_each(|k| covariance.row_mut(k)[k] = (100.0 * power / noise).min(VAGUEST));
        let (mut coefficients, mut gain) =
            (Matrix::zeros(signals.len(), unknowns), covariance.combined(&[]));
        let mut errors: Vec<(i64, f64)> = Vec::with_capacity(times.len());
        for point in (0..times.len()).map(|k| if backwards { times.len() - 1 - k } else { k }) {
            let row = columns.row(point);
            covariance.combine(row, &mut gain);
            let variance = 1.0 + dot(&gain, row);
            let scale = variance.sqrt().recip();
            gain.iter_mut().for_each(|gain| *gain *= scale);
            covariance.update(-1.0, &gain, f64::recip(memory));
            let mut square = 0.0;
            for (signal, values) in signals.iter().enumerate() {
                let error = values[point] - dot(row, coefficients.row(signal));
                add_scaled(coefficients.row_mut(signal), error * scale, &gain);
                square += error * error / signals.len() as f64;
            }
            let is_large = square > CHANGE_SIGMAS.powi(2) * noise * variance;
            if let Some(first) = errors.len().checked_sub(lag + cycle).filter(|_| is_large) {
                let peak =
                    errors[first..][..cycle].iter().fold(0.0, |peak, error| error.1.max(peak));
                if square > jump * jump * peak {
                    let growing = errors.iter().rev().take_while(|error| error.1 > 2.0 * peak);
                    return Some([
                        growing.last().map_or(times[point], |error| error.0),
                        times[point],
                    ]);
                }
            }
            errors.push((times[point], square));
        }
        None
    }
}

/// The model of `fit`, with room for what it had not yet needed.
fn roomier(fit: &Fit) -> Model {
    let mut model = fit.design.model.clone();
    for carrier in &mut model.0 {
        carrier.terms = match carrier.kind {
            Kind::Offset => carrier.terms + usize::from(carrier.terms != 1),
            Kind::Transient => 0,
            Kind::Harmonic | Kind::Tone => carrier.terms.max(1),
            Kind::Fundamental => fit.terms + 1,
        };
    }
    model
}
