//! The tracker's fit of one window: the block's model under a taper, with the frequency left free.
//!
//! The taper keeps harmonics that are not in the model out of the frequency and its rate of change.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use num_complex::Complex64;

use super::descent::{ErrorSurface, add_scaled, dot};
use super::design::{Design, Fit};
use super::model::{Component, Model, TRACKING_RANGE};

const MAX_PASSES: usize = 10;
/// The frequency has converged once its correction turns the window's ends by less than this.
const CONVERGED_RAD: f64 = 1e-3;
/// The passes end early if the RMS residual stays above this share of the fundamental.
const STALLED_RESIDUAL: f64 = 0.02;
/// A weight is real if it is this many standard deviations from zero,
const SIGNIFICANT: f64 = 4.0;
/// and more than these shares of the fundamental and of the residual, which leak through the taper.
const LEAKS: [f64; 2] = [2e-5, 0.01];
/// The share of the fundamental's slope that fast modulation can leave in the offset.
const DRIFT_LEAK: f64 = 0.02;
/// No decay has a slope over half a window that is this many times its level.
const STEEPEST: f64 = 8.0;

/// What one window says. Sizes are peak values in the channel's unit.
#[derive(Debug)]
pub(super) struct Trend {
    pub fit: Fit,
    pub converged: bool,
    pub has_offset: bool,
    offset_slopes: bool,
    pub has_drift: bool,
    /// The standard deviation of a sample's noise, leaving out harmonics.
    pub noise: f64,
    /// That of the frequency, in radians a sample.
    pub omega_noise: f64,
    /// The RMS of the residual near the fundamental that does not repeat from cycle to cycle.
    pub residual_rms: f64,
    /// The same, less what white noise accounts for.
    pub excess_rms: f64,
    /// The second harmonic in the residual.
    second_harmonic: f64,
}

/// The square roots of Hann weights.
pub(super) fn taper(length: usize) -> Vec<f64> {
    (0..length).map(|n| (FRAC_PI_2 * (2 * n + 1) as f64 / length as f64).sin()).collect()
}

/// The peak phasor at the middle of `values`, at `omega` radians a sample.
pub(super) fn dft(values: &[f64], omega: f64) -> Complex64 {
    let (step, length) = (Complex64::cis(omega), values.len() as f64);
    let at_last = values.iter().fold(Complex64::ZERO, |sum, x| sum * step + x);
    at_last * Complex64::cis(-omega * (length - 1.0) / 2.0) * 2.0 / length
}

/// The strongest frequency in the tracking range, near enough for [`Trend::new`] to start from.
pub(super) fn search(model: &Model, taper: &[f64], samples: &[f64]) -> f64 {
    let mean = samples.iter().sum::<f64>() / samples.len() as f64;
    let tapered: Vec<f64> = samples.iter().zip(taper).map(|(x, w)| (x - mean) * w).collect();
    let spacing = TAU / samples.len() as f64 / 8.0;
    let reach = (TRACKING_RANGE * model.nominal() / spacing) as i32;
    let omegas = (-reach..=reach).map(|k| model.nominal() + f64::from(k) * spacing);
    let strengths = omegas.map(|omega| (omega, dft(&tapered, omega).norm()));
    strengths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(model.nominal(), |(omega, _)| omega)
}

impl Trend {
    /// Fits `samples` again and again, moving the frequency from `omega` and the decay from zero.
    pub(super) fn new(model: &Model, taper: &[f64], samples: &[f64], omega: f64) -> Self {
        let mut design = Design { length: samples.len(), omega, decay: Some(0.0), drifts: true };
        let tapered = |x: &[f64]| -> Vec<f64> { x.iter().zip(taper).map(|(x, w)| x * w).collect() };
        let target = tapered(samples);
        let [lowest, highest] = [-1.0, 1.0].map(|s| model.nominal() * (1.0 + s * TRACKING_RANGE));
        let (mut last, mut last_rms, mut passes) = (None, f64::INFINITY, 0);
        loop {
            let plain = regressors(model, &design, last.as_ref(), 0..samples.len() as i64);
            let weighted: Vec<Vec<f64>> = plain.iter().map(|x| tapered(x)).collect();
            let mut surface = ErrorSurface::new(&weighted);
            let mut correlations: Vec<f64> = weighted.iter().map(|x| dot(x, &target)).collect();
            let solve = |surface: &ErrorSurface, correlations: &[f64]| {
                let fit = Fit { design, weights: surface.descend(correlations) };
                let residual = fit.residual(&plain, samples);
                Self::assess(fit, surface, &residual)
            };
            let mut trend = solve(&surface, &correlations);
            // The offset's slope is much like the fundamental's curvature, and quadruples its noise.
            if design.decay == Some(0.0) && !trend.offset_slopes {
                let slope = trend.fit.offset_index() + 1;
                surface.leave_out(slope);
                correlations[slope] = 0.0;
                trend = solve(&surface, &correlations);
            }

            let omega = trend.fit.frequency(0.0).0;
            let decay = trend.fit.better_decay(model).filter(|_| trend.has_offset);
            trend.converged = (omega - design.omega).abs() * design.half() < CONVERGED_RAD;
            passes += 1;
            let done = passes > 1 && trend.converged && decay.is_none();
            let stalled_rms = (STALLED_RESIDUAL * trend.fit.pair(0).norm()).max(0.8 * last_rms);
            let stuck = passes > 3 && trend.residual_rms > stalled_rms;
            if done || stuck || passes == MAX_PASSES || !omega.is_finite() {
                return trend;
            }
            // The first pass does not know the harmonics, without which its frequency may be far out.
            if passes > 1 {
                let most = 0.5 / design.half();
                design.omega += (omega - design.omega).clamp(-most, most);
                design.omega = design.omega.clamp(lowest, highest);
            }
            design.decay = decay.or(design.decay);
            (last, last_rms) = (Some(trend.fit), trend.residual_rms);
        }
    }

    fn assess(fit: Fit, surface: &ErrorSurface, residual: &[f64]) -> Self {
        let (design, size) = (fit.design, fit.pair(0).norm());
        let changes = cycle_changes(residual, TAU / design.omega);
        // The offset and the drift have taken six of the changes' degrees of freedom.
        let noise = (dot(&changes, &changes) / (2 * changes.len().max(7) - 12) as f64).sqrt();
        let run = (residual.len() / 12).max(1);
        let near = mean_square(changes.chunks_exact(run).map(|run| dft(run, design.omega).norm()));
        // With the fundamental nulled, what is left shows how much of that is white noise.
        let twice_cos = 2.0 * design.omega.cos();
        let nulled = mean_square(changes.windows(3).map(|x| x[0] - twice_cos * x[1] + x[2]));
        let white = nulled / (2.0 + twice_cos * twice_cos) * 4.0 / run as f64;

        let whole_rms = mean_square(residual.iter().copied()).sqrt();
        let floor = LEAKS[0] * size + LEAKS[1] * whole_rms;
        let offset = fit.offset_index();
        let spread = |k: usize| noise * surface.noise_gain(offset + k);
        let real = |k: usize| {
            let excess = fit.weights[offset + k].abs() - floor;
            excess > 0.0 && excess > SIGNIFICANT * spread(k)
        };
        let Complex64 { re: level, im: slope } = fit.pair(offset / 2);
        let has_offset = level.abs() > DRIFT_LEAK * fit.envelope()[1].norm() && real(0);
        Self {
            converged: false,
            has_offset,
            offset_slopes: has_offset && slope.abs() < STEEPEST * level.abs() && real(1),
            has_drift: (2..6).any(real),
            noise,
            omega_noise: spread(2).max(spread(3)) / size / design.half(),
            residual_rms: near.sqrt(),
            excess_rms: (near - white).max(0.0).sqrt(),
            second_harmonic: dft(residual, 2.0 * design.omega).norm(),
            fit,
        }
    }

    /// The largest steps, of the phasor and of the offset, that the fit may have taken for drifts.
    /// Without one, the frequency would be `expected`.
    pub(super) fn hidden_steps(&self, model: &Model, expected: f64) -> [f64; 2] {
        let ([value, slope, curvature], design) = (self.fit.envelope(), self.fit.design);
        let detuning = value * Complex64::I * (design.omega - expected) * design.half();
        let [early, late] = [-0.5, 0.5].map(|m| self.fit.offset(m * model.cycle).unwrap_or(0.0));
        // A step of the offset is a ramp plus a sawtooth, whose second harmonic would show.
        let index = model.components.iter().position(|c| matches!(c, Component::Harmonic(2)));
        let second = index.map_or(self.second_harmonic, |index| self.fit.pair(index + 1).norm());
        [(slope + detuning).norm() + curvature.norm(), (late - early).abs().min(TAU * second)]
    }

    /// The errors with which the fit predicts the fundamental and the mean of `samples`. They are a
    /// cycle outside the window, and start at its sample `first`.
    pub(super) fn prediction_errors(&self, model: &Model, first: i64, samples: &[f64]) -> [f64; 2] {
        let (design, range) = (&self.fit.design, first..first + samples.len() as i64);
        let continued = regressors(model, design, Some(&self.fit), range);
        let residual = self.fit.residual(&continued, samples);
        [dft(&residual, design.omega).norm(), dft(&residual, 0.0).norm() / 2.0]
    }
}

/// The regressors of `design`, with the harmonics of `known` following the fundamental's angle.
fn regressors(
    model: &Model,
    design: &Design,
    known: Option<&Fit>,
    samples: Range<i64>,
) -> Vec<Vec<f64>> {
    let first = samples.start;
    let mut all = design.regressors(model, samples);
    let Some(known) = known else { return all };
    // What a radian of the fundamental does to the harmonics' waveform.
    let mut by_angle = vec![0.0; all[0].len()];
    for (index, component) in (1..).zip(&model.components) {
        if let Component::Harmonic(order) = *component {
            let derivative = known.pair(index) * Complex64::I * f64::from(order);
            add_scaled(&mut by_angle, derivative.re, &all[2 * index]);
            add_scaled(&mut by_angle, derivative.im, &all[2 * index + 1]);
        }
    }
    let (inverse, drift) = (known.pair(0).inv(), all.len() - 4);
    for pair in all[drift..].chunks_exact_mut(2) {
        by_angle = design.sloped(first, &by_angle);
        add_scaled(&mut pair[0], inverse.im, &by_angle);
        add_scaled(&mut pair[1], inverse.re, &by_angle);
    }
    all
}

/// Each value's difference from the one a `period` later, in which all harmonics cancel.
fn cycle_changes(values: &[f64], period: f64) -> Vec<f64> {
    let (whole, part) = (period as usize, period.fract());
    let later = values[whole..].windows(2).map(|pair| pair[0] + part * (pair[1] - pair[0]));
    later.zip(values).map(|(later, now)| later - now).collect()
}

fn mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    values.map(|x| x * x).sum::<f64>() / count
}
