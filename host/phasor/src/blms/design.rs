//! The regressors of a fit, and the meaning of their weights.
//!
//! Time `m` counts samples from the middle of the fitted run, and `u` is `m` over half its length.
//! The waveform is `Re[(W + W' u + W'' u²) e^(j omega m)] + Σ Re[Wₖ e^(j omegaₖ m)]`, plus the
//! offset `(c + c' u) e^(-decay m)`. The weights are in the order `W`, each `Wₖ`, `c`, `c'`, `W'`,
//! `W''`.

use std::ops::Range;

use num_complex::Complex64;

use super::descent::add_scaled;
use super::model::Model;

/// The offset's shortest time constant. A faster one is a transient rather than an offset.
const FASTEST_DECAY_CYCLES: f64 = 0.2;

/// Everything about a fit that is fixed while its weights are sought.
#[derive(Clone, Copy, Debug)]
pub(super) struct Design {
    /// Samples in the fitted run.
    pub length: usize,
    /// The fundamental's frequency, in radians a sample.
    pub omega: f64,
    /// The decay a sample about which the offset is expanded, if there is an offset.
    pub decay: Option<f64>,
    /// Whether the fundamental has a slope and a curvature.
    pub drifts: bool,
}

impl Design {
    pub(super) fn half(&self) -> f64 {
        self.length as f64 / 2.0
    }

    /// The time `m` of a place that is counted from the run's first sample.
    pub(super) fn time(&self, place: f64) -> f64 {
        place + 0.5 - self.half()
    }

    /// `values`, which start at sample `first` of the run, times `u`.
    pub(super) fn sloped(&self, first: i64, values: &[f64]) -> Vec<f64> {
        let scale = self.half().recip();
        values.iter().zip(first..).map(|(x, n)| x * self.time(n as f64) * scale).collect()
    }

    /// The regressors of the real and imaginary parts of a phasor at the frequency `omega`.
    pub(super) fn sinusoid(&self, omega: f64, samples: Range<i64>) -> [Vec<f64>; 2] {
        let step = Complex64::cis(omega);
        let mut carrier = Complex64::cis(omega * self.time(samples.start as f64));
        let next = |_| {
            let now = carrier;
            carrier *= step;
            (now.re, -now.im)
        };
        <(Vec<f64>, Vec<f64>)>::into(samples.map(next).unzip())
    }

    /// Every weight's regressor over `samples`, which may reach outside the run.
    pub(super) fn regressors(&self, model: &Model, samples: Range<i64>) -> Vec<Vec<f64>> {
        let first = samples.start;
        let mut all = Vec::from(self.sinusoid(self.omega, samples.clone()));
        for &component in &model.components {
            all.extend(self.sinusoid(model.omega_of(component, self.omega), samples.clone()));
        }
        if let Some(decay) = self.decay {
            let decaying: Vec<f64> =
                samples.map(|n| self.exponential(decay, self.time(n as f64))).collect();
            let sloped = self.sloped(first, &decaying);
            all.extend([decaying, sloped]);
        }
        if self.drifts {
            let slope = [0, 1].map(|k| self.sloped(first, &all[k]));
            let curvature = slope.each_ref().map(|x| self.sloped(first, x));
            all.extend(slope.into_iter().chain(curvature));
        }
        all
    }

    /// The exponential at time `m`, scaled to 1 at the run's start so that no regressor is large.
    pub(super) fn exponential(&self, decay: f64, m: f64) -> f64 {
        if decay == 0.0 { 1.0 } else { (-decay * (m + self.half())).exp() }
    }
}

/// A design and the weights found for it. Phasors are peak values.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub design: Design,
    pub weights: Vec<f64>,
}

impl Fit {
    /// The pair of weights at `index`: 0 is the fundamental's, and the components' follow.
    pub(super) fn pair(&self, index: usize) -> Complex64 {
        Complex64::new(self.weights[2 * index], self.weights[2 * index + 1])
    }

    /// `W`, `W'` and `W''`.
    pub(super) fn envelope(&self) -> [Complex64; 3] {
        let pairs = self.weights.len() / 2;
        let drift = |back| if self.design.drifts { self.pair(pairs - back) } else { 0.0.into() };
        [self.pair(0), drift(2), drift(1)]
    }

    /// The fundamental at time `m`, whose real part is its waveform.
    pub(super) fn fundamental(&self, m: f64) -> Complex64 {
        let ([value, slope, curvature], u) = (self.envelope(), m / self.design.half());
        (value + (slope + curvature * u) * u) * Complex64::cis(self.design.omega * m)
    }

    /// The fundamental's frequency at time `m` in radians a sample, and its change a sample.
    pub(super) fn frequency(&self, m: f64) -> (f64, f64) {
        let ([value, slope, curvature], half) = (self.envelope(), self.design.half());
        let (slope, curvature) = (slope / value, curvature / value);
        let change = (2.0 * curvature - slope * slope).im / (half * half);
        (self.design.omega + slope.im / half + change * m, change)
    }

    /// The index of the weight `c`, if the design has an offset.
    pub(super) fn offset_index(&self) -> usize {
        self.weights.len() - if self.design.drifts { 6 } else { 2 }
    }

    /// The offset at time `m`.
    pub(super) fn offset(&self, m: f64) -> Option<f64> {
        let (decay, weights) = (self.design.decay?, self.pair(self.offset_index() / 2));
        Some((weights.re + weights.im * m / self.design.half()) * self.design.exponential(decay, m))
    }

    /// The offset's decay a sample: the design's, corrected by the first-order term.
    pub(super) fn decay(&self) -> Option<f64> {
        let (decay, weights) = (self.design.decay?, self.pair(self.offset_index() / 2));
        Some(decay - weights.im / weights.re / self.design.half())
    }

    /// The decay to expand about next, unless the present one is as good.
    pub(super) fn better_decay(&self, model: &Model) -> Option<f64> {
        let next = self.decay()?.clamp(0.0, (FASTEST_DECAY_CYCLES * model.cycle).recip());
        // The expansion's error is half the square of this.
        ((next - self.design.decay?).abs() * self.design.half() > 3e-3).then_some(next)
    }

    /// What it leaves of `samples`, given the regressors over them.
    pub(super) fn residual(&self, regressors: &[Vec<f64>], samples: &[f64]) -> Vec<f64> {
        let mut residual = samples.to_vec();
        regressors.iter().zip(&self.weights).for_each(|(x, w)| add_scaled(&mut residual, -w, x));
        residual
    }
}
