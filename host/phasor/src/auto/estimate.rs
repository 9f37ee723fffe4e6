//! Reading a phasor, its derivatives and their bounds from a fit.

use std::f64::consts::SQRT_2;

use num_complex::Complex64;

use super::fit::Fit;
use super::layout::Layout;
use super::model::polynomial;
use super::tuning::*;

/// The squares of the 95 % points of a circular Gaussian error of unit variance, and of either
/// of its parts.
const COVERAGE: [f64; 3] = [3.0, 1.92, 1.92];

/// A part of a phasor: weights for a fit's signals, and the samples from the instant to where
/// they are read.
pub(super) type Part = ([Complex64; 3], f64);

/// An RMS phasor and its first two derivatives by samples, against a carrier that turns at the
/// nominal frequency and has no angle at the instant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub values: [Complex64; 3],
    /// The 95 % bounds of the phasor, and of the derivatives across it.
    pub bounds: [f64; 3],
    /// The phasor's bound as a share of its magnitude.
    pub tve_bound: f64,
    /// The phasor's share of the power in its window.
    pub share: f64,
}

impl Estimate {
    /// The sum of `parts` at sample `position`, where a point's variance near the fundamental is `noise`.
    pub(super) fn new(
        fit: &Fit,
        parts: &[Part],
        position: f64,
        noise: f64,
        layout: &Layout,
    ) -> Self {
        let (design, step) = (&*fit.design, fit.design.window.half.recip());
        // ROCOF needs a curved envelope, whether or not the curve stands out.
        // The frequency does not: without it, its noise is half.
        let straight = fit.design.is_long && !fit.is_curved;
        let counts = [
            if fit.is_mean { 1 } else { fit.terms },
            if straight { 2 } else { fit.terms },
            fit.terms.max(3),
        ];
        // The mean leaves out every term that the fit found, not only the slope, which is nil at a crest.
        let last = [counts[0].max(fit.terms - 1), counts[1], counts[2]];
        let columns = 2 * design.model.fundamental().terms.min(counts[2] + 1);
        // The values and their variances, by the terms that are used and by those that count as bias.
        let (mut values, mut variances) = ([[Complex64::ZERO; 3]; 2], [[0.0; 3]; 2]);
        for (weights, skew) in parts {
            let (u, rotation) = fit.undo_spline(fit.omega(), design.gain, position + skew);
            let weights = weights.map(|weight| weight * rotation / SQRT_2);
            let power: f64 = weights[..fit.signals.len()].iter().map(Complex64::norm_sqr).sum();
            for j in 0..columns {
                let (term, row) = (j / 2, design.basis.row(design.envelope + j));
                let influence = polynomial(&row[design.envelope..][..2 * term + 2], u);
                let projections =
                    fit.signals.iter().map(|signal| signal.projections[design.envelope + j]);
                let share: Complex64 =
                    projections.zip(&weights).map(|(share, weight)| share * weight).sum();
                for k in (0..3).filter(|&k| term <= last[k]) {
                    let (value, spare) = (
                        influence[k] * [1.0, step, step * step][k],
                        usize::from(term >= counts[k]),
                    );
                    values[spare][k] += share * value;
                    variances[spare][k] +=
                        noise * design.variance_gains[k] * power * value.norm_sqr();
                }
            }
        }

        // The shift that the first spare term would bring counts as bias, less an allowance for its
        // own noise. There is no allowance where that term is seldom zero: in a curved envelope,
        // and in the frequency just after a change point. A rich model's selection has already
        // rejected the term, so its phasor has a larger allowance.
        let allowance = if fit.is_curved && !fit.is_mean { 0.0 } else { 1.0 };
        let [phasor, rates] = [
            if design.is_rich { PENALTY / 2.0 } else { allowance },
            if design.is_long { allowance } else { 0.0 },
        ];
        let allowance = [phasor, rates, rates];
        let bias = |k: usize| (values[1][k].norm_sqr() - allowance[k] * variances[1][k]).max(0.0);
        let [e0, e1, e2] = [0, 1, 2].map(|k| variances[0][k] + bias(k));

        let ([p, first, second], detuning) =
            (values[0], Complex64::new(0.0, fit.omega() - layout.omega()));
        let values = [p, first + detuning * p, second + detuning * (2.0 * first + detuning * p)];
        // Where the envelope moves fast for its size, each error bears on the higher derivatives too.
        let size = p.norm_sqr().max(f64::MIN_POSITIVE);
        let [slope, curvature] = [first, second].map(|value| value.norm_sqr() / size);
        let errors = [
            e0 + GAIN_UNCERTAINTY.powi(2) * size,
            e1 + slope * e0,
            e2 + 4.0 * slope * e1 + curvature * e0,
        ];
        let bounds = [0, 1, 2].map(|k| (COVERAGE[k] * errors[k]).sqrt());
        Self { values, bounds, tve_bound: bounds[0] / p.norm_sqr().sqrt(), share: size / fit.power }
    }

    pub(super) fn distance(&self, other: &Self) -> f64 {
        (self.values[0] - other.values[0]).norm()
    }
}
