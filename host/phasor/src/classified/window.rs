//! A run of points made ready to classify or to fit.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::baseband::Point;
use super::kernel::Kernel;

/// Points scaled to about 1, turned back by their mean frequency, and rid of the kernel's droop at
/// that frequency and of its image. What is left changes only as the waveform departs from steady.
#[derive(Debug)]
pub(super) struct Window {
    /// Each point's time from the origin.
    pub times_s: Vec<f64>,
    /// Each point's value.
    pub values: Vec<Complex64>,
    /// The mean frequency, less the nominal.
    pub offset_hz: f64,
    /// Where, from a point, and with what weight the kernel reads such a phasor.
    pub smoothing: [(f64, Complex64); 3],
    /// What a value of 1 stands for.
    pub scale: f64,
}

impl Window {
    /// Times count from sample `origin`. `None` if the points are all zero, or have overflowed.
    pub fn new(points: &[Point], origin: f64, rate_hz: f64, kernel: &Kernel) -> Option<Self> {
        let scale = points.iter().map(|p| p.phasor.norm()).sum::<f64>() / points.len() as f64;
        if !scale.is_normal() {
            return None;
        }
        let times_s: Vec<f64> =
            points.iter().map(|p| (p.centre as f64 - origin) / rate_hz).collect();
        let tuned = |offset_hz: f64| -> Vec<Complex64> {
            let gain = kernel.gain(offset_hz);
            let leak = kernel.gain(2.0 * kernel.nominal_hz + offset_hz) / gain;
            let size = 1.0 / (gain * (1.0 - leak * leak));
            let value = |(point, &time_s): (&Point, &f64)| {
                let phasor = point.phasor / scale;
                let rotation = Complex64::from_polar(size, -TAU * offset_hz * time_s);
                (phasor - leak * phasor.conj() * point.image) * rotation
            };
            points.iter().zip(&times_s).map(value).collect()
        };

        // The second pass corrects what the image and the uneven spacing did to the first.
        let spacing_s = (times_s[points.len() - 1] - times_s[0]) / (points.len() - 1) as f64;
        let (mut offset_hz, most_hz) = (0.0, kernel.nominal_hz / 2.0);
        for _ in 0..2 {
            let step: Complex64 = tuned(offset_hz).windows(2).map(|z| z[1] * z[0].conj()).sum();
            offset_hz = (offset_hz + step.arg() / (TAU * spacing_s)).clamp(-most_hz, most_hz);
        }

        let rotated =
            |(time_s, weight)| (time_s, weight * Complex64::cis(TAU * offset_hz * time_s));
        let rule: [(f64, Complex64); 3] = kernel.quadrature().map(rotated);
        let gain: f64 = rule.iter().map(|(_, weight)| weight.re).sum();
        let smoothing = rule.map(|(time_s, weight)| (time_s, weight / gain));
        Some(Self { values: tuned(offset_hz), times_s, offset_hz, smoothing, scale })
    }

    /// The synchrophasor and its two derivatives at the origin, from those of a fit to the values.
    pub fn restored(&self, [value, slope, curvature]: [Complex64; 3]) -> [Complex64; 3] {
        let rotation = Complex64::new(0.0, TAU * self.offset_hz);
        [
            value,
            slope + rotation * value,
            curvature + 2.0 * rotation * slope + rotation * rotation * value,
        ]
        .map(|derivative| derivative * self.scale)
    }

    /// The values at even steps from the first one's time. Points lie on whole samples, and so
    /// up to a sample off those steps.
    pub fn evenly(&self, spacing_s: f64) -> Vec<Complex64> {
        let value = |n: usize| {
            let first = n.saturating_sub(1).min(self.values.len() - 3);
            let (times_s, at) = (&self.times_s[first..first + 3], n as f64 * spacing_s);
            (0..3)
                .map(|k| self.values[first + k] * lagrange(times_s, k, self.times_s[0] + at))
                .sum()
        };
        (0..self.values.len()).map(value).collect()
    }
}

/// The polynomial that is 1 at `knots[k]` and 0 at the other knots.
pub(super) fn lagrange(knots: &[f64], k: usize, at: f64) -> f64 {
    let others = knots.iter().enumerate().filter(|&(other, _)| other != k);
    let factor = |(above, below), (_, knot)| (above * (at - knot), below * (knots[k] - knot));
    let (above, below): (f64, f64) = others.fold((1.0, 1.0), factor);
    above / below
}
