//! One design fitted to the points of one or more signals.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;

use super::design::Design;
use super::layout::Layout;
use super::model::{Carrier, Kind, polynomial};
use super::tuning::*;
use super::window::Window;
use crate::vector::dot;

/// One signal's part of a fit.
#[derive(Clone, Debug)]
pub(super) struct Solution {
    /// Its projection on each orthonormal column.
    pub projections: Vec<f64>,
    coefficients: Vec<f64>,
}

/// Variances are those of one point of one signal.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub design: Arc<Design>,
    /// The window's middle, in samples.
    pub middle: f64,
    pub signals: Vec<Solution>,
    deciding: usize,
    /// The envelope's terms that are used. The design's others are spare.
    pub terms: usize,
    /// The mean square of the points, and the variance of the whole residual.
    pub power: f64,
    pub variance: f64,
    /// The variance near the fundamental. In a long window the spare terms show it.
    pub near_variance: f64,
    /// Whether the envelope's curvature is significant against that.
    pub is_curved: bool,
    /// Whether the phasor is to be the window's mean, and not follow the envelope's slope.
    pub is_mean: bool,
}

impl Fit {
    /// Fits `signals`, of which the first `deciding` decide the envelope's terms. There are at least
    /// `least`, and more where they stand out of `noise` and of the terms above them.
    pub(super) fn new(
        design: Arc<Design>,
        middle: f64,
        (signals, deciding): (&[&[f64]], usize),
        least: usize,
        noise: f64,
    ) -> Self {
        let weighted: Vec<_> = signals.iter().map(|values| design.window.weigh(values)).collect();
        let project = |values: &Vec<f64>| {
            let sums = design.columns.combined(values);
            Solution { projections: design.transposed.combined(&sums), coefficients: sums }
        };
        let mut signals: Vec<_> = weighted.iter().map(project).collect();
        let mean =
            |part: &dyn Fn(usize) -> f64| (0..deciding).map(part).sum::<f64>() / deciding as f64;
        let explained = |columns: Range<usize>| {
            mean(&|s| {
                signals[s].projections[columns.clone()].iter().map(|share| share * share).sum()
            })
        };
        let (count, energy) =
            (design.window.times.len(), mean(&|s| dot(&weighted[s], &weighted[s])));
        let (power, most) = (energy / count as f64, design.terms.max(least));

        let mut gains = [0.0; ENVELOPE_TERMS];
        for (term, gain) in gains.iter_mut().enumerate().take(design.terms).skip(2) {
            let first = design.envelope + 2 * term;
            *gain = explained(first..first + 2) / (2.0 * design.variance_gains[term]);
        }
        let above = |terms: usize| {
            (gains[terms..].iter().sum::<f64>() / (most - terms).max(1) as f64)
                .max(NOISE_FLOOR * power)
        };
        let stands_out = |&terms: &usize| gains[terms - 1] > PENALTY * above(terms).max(noise);
        let choices = least + 1..(most + 1).saturating_sub(SPARE_TERMS);
        let terms = choices.rev().find(stands_out).unwrap_or(least);
        let used = design.envelope + 2 * terms;
        let mut rss = energy - explained(0..used);
        for Solution { projections, coefficients } in &mut signals {
            design.basis.combine(&projections[..used], coefficients);
        }
        if design.is_rich {
            // Its columns may be nearly dependent, and then the difference above is all rounding.
            rss = mean(&|s| {
                let fitted = design.columns.rows().map(|row| dot(row, &signals[s].coefficients));
                fitted.zip(&weighted[s]).map(|(fitted, value)| (value - fitted).powi(2)).sum()
            });
        }
        let variance = (rss / count.saturating_sub(used).max(1) as f64).max(NOISE_FLOOR * power);
        let near_variance = if most > terms { above(terms) } else { variance };
        let is_curved = gains[2..terms].iter().any(|&gain| gain > PENALTY * above(terms));
        Self {
            design,
            middle,
            signals,
            deciding,
            terms,
            power,
            variance,
            near_variance,
            is_curved,
            is_mean: false,
        }
    }

    /// Whether it is the better of two fits to one window: by far near the fundamental, or by the
    /// penalised residual sum of squares.
    pub(super) fn is_better_than(&self, other: &Self) -> bool {
        let penalised = |fit: &Self| {
            // The taper leaves about half of the points' degrees of freedom.
            let (freedom, unknowns) =
                (fit.design.window.times.len() / 2, fit.design.envelope + 2 * fit.terms);
            freedom as f64 * fit.variance.ln() + PENALTY * unknowns as f64
        };
        CONFIRMATION * self.near_variance < other.near_variance
            || penalised(self) < penalised(other)
                && self.near_variance < CONFIRMATION * other.near_variance
    }

    pub(super) fn into_mean(self) -> Self {
        Self { is_mean: true, ..self }
    }

    /// The coefficients of one signal's envelope.
    pub(super) fn envelope(&self, signal: usize) -> &[f64] {
        &self.signals[signal].coefficients[self.design.envelope..][..2 * self.terms]
    }

    /// One signal's offset at the window's middle.
    pub(super) fn offset(&self, signal: usize) -> f64 {
        if self.design.model.0[0].terms > 0 { self.signals[signal].coefficients[0] } else { 0.0 }
    }

    /// The fitted value of one of its points.
    pub(super) fn point(&self, signal: usize, point: usize) -> f64 {
        dot(self.design.columns.row(point), &self.signals[signal].coefficients)
            / self.design.window.roots[point]
    }

    /// The fundamental's carrier.
    pub(super) fn omega(&self) -> f64 {
        self.design.model.fundamental().omega
    }

    /// The fundamental's frequency at the window's middle.
    pub(super) fn measured_omega(&self) -> f64 {
        let (mut cross, mut power) = (0.0, f64::MIN_POSITIVE);
        for signal in 0..self.deciding {
            let [p, slope, _] = polynomial(self.envelope(signal), Complex64::ZERO);
            (cross, power) = (cross + (slope * p.conj()).im, power + p.norm_sqr());
        }
        // A polynomial follows no more than this much phase to each side.
        self.omega() + (cross / power).clamp(-1.5, 1.5) / self.design.window.half
    }

    /// Where to evaluate an envelope for sample `time`, and what turns it into the samples' own.
    ///
    /// The spline's gain has a slope, which to first order is an imaginary delay.
    pub(super) fn undo_spline(
        &self,
        omega: f64,
        (gain, slope): (f64, f64),
        time: f64,
    ) -> (Complex64, Complex64) {
        let t = time - self.middle;
        (Complex64::new(t, slope) / self.design.window.half, Complex64::cis(omega * t) / gain)
    }

    /// Takes its harmonics and tones, held constant, out of the points of a window with this `middle`.
    pub(super) fn take_out_steady(&self, signals: &mut [Vec<f64>], window: &Window, middle: f64) {
        let is_steady = |c: &Carrier| matches!(c.kind, Kind::Harmonic | Kind::Tone) && c.terms > 0;
        for (carrier, columns) in self.design.model.placed().filter(|(c, _)| is_steady(c)) {
            for (values, Solution { coefficients, .. }) in signals.iter_mut().zip(&self.signals) {
                let size =
                    Complex64::new(coefficients[columns.start], coefficients[columns.start + 1]);
                let size = size * Complex64::cis(carrier.omega * (middle - self.middle));
                values
                    .iter_mut()
                    .zip(window.wave(carrier.omega))
                    .for_each(|(value, wave)| *value -= (size * wave).re);
            }
        }
    }

    /// One signal's fitted waveform at sample `time`, without what the points can barely hold.
    pub(super) fn waveform(&self, signal: usize, time: f64, layout: &Layout) -> f64 {
        let part = |(carrier, columns): (Carrier, Range<usize>)| {
            let all = &self.signals[signal].coefficients[columns];
            let (u, rotation) = self.undo_spline(carrier.omega, layout.gain(carrier.omega), time);
            match carrier.kind {
                Kind::Offset => all.iter().rev().fold(0.0, |sum, x| sum * u.re + x),
                Kind::Transient => 0.0,
                _ => (polynomial(all, u)[0] * rotation).re,
            }
        };
        let is_held = |c: &Carrier| c.terms > 0 && c.omega * (layout.stride as f64) < 3.0;
        self.design.model.placed().filter(|(carrier, _)| is_held(carrier)).map(part).sum()
    }
}
