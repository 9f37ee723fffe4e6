//! The four parameters that are shifted out of the signal, and the rule that adapts them.

use std::f64::consts::TAU;

use nalgebra::Vector4;
use num_complex::Complex64;

/// The real and imaginary parts of the first, then the second derivative of the phasor's logarithm,
/// by nominal cycles: minus the damping, the frequency offset, minus ROCOD, and ROCOF, in radians.
pub(super) type Prior = Vector4<f64>;

/// The place of the frequency offset in a [`Prior`].
pub(super) const FREQUENCY: usize = 1;

/// The largest frequency offset, as a share of nominal: 45 to 75 Hz at 60 Hz, with some room.
const FREQUENCY_RANGE: f64 = 0.27;

/// The first and second derivatives of the phasor's logarithm.
pub(super) fn slope_and_curvature(prior: &Prior) -> (Complex64, Complex64) {
    (Complex64::new(prior[0], prior[1]), Complex64::new(prior[2], prior[3]))
}

/// The logarithm of the model's phasor `t` cycles from the window's middle, where it is 1.
pub(super) fn exponent(prior: &Prior, t: f64) -> Complex64 {
    let (slope, curvature) = slope_and_curvature(prior);
    (slope + curvature * (t / 2.0)) * t
}

/// `prior` with its frequency alone.
pub(super) fn steady(prior: &Prior) -> Prior {
    Prior::new(0.0, prior[FREQUENCY], 0.0, 0.0)
}

/// The band within which a parameter is adapted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    /// An offset under this is not worth another pass.
    lower: Prior,
    /// An estimate over this comes from a transient. The standard's fastest modulation reaches
    /// 3.2 /s, 110 /s² and 16 Hz/s.
    pub upper: Prior,
}

impl Thresholds {
    pub(super) fn new(nominal_hz: f64) -> Self {
        let by_cycles = |damping_per_s: f64, hz: f64, rocod_per_s2: f64, hz_s: f64| {
            let (rocod, rocof) = (rocod_per_s2 / nominal_hz, TAU * hz_s / nominal_hz);
            Prior::new(damping_per_s, TAU * hz, rocod, rocof) / nominal_hz
        };
        Self {
            lower: by_cycles(0.1, 0.01, 6.0, 1.0),
            upper: by_cycles(6.0, FREQUENCY_RANGE * nominal_hz, 160.0, 25.0),
        }
    }

    /// Whether no parameter is far enough out to need adapting.
    pub(super) fn settled(&self, offsets: &Prior) -> bool {
        offsets.iter().zip(&self.lower).all(|(offset, lower)| offset.abs() <= *lower)
    }

    /// Whether every one of `parameters` is within its range.
    pub(super) fn plausible(&self, parameters: &Prior) -> bool {
        parameters.iter().zip(&self.upper).all(|(value, upper)| value.abs() <= *upper)
    }

    /// The prior for the next pass, given the `offsets` that a pass with `prior` found.
    pub(super) fn adapt(&self, prior: &Prior, offsets: &Prior) -> Prior {
        Prior::from_fn(|k, _| {
            let (estimate, upper) = (prior[k] + offsets[k], self.upper[k]);
            let worthwhile = offsets[k].abs() > self.lower[k];
            if worthwhile && estimate.abs() <= upper {
                estimate
            } else if worthwhile && k == FREQUENCY {
                // A cold start near the range's end may overshoot it, and must still get there.
                estimate.clamp(-upper, upper)
            } else {
                prior[k]
            }
        })
    }
}
