//! Slow, irregular motion whose derivatives are known.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};

use super::levels::{FLICKER_HZ, FREQUENCY_WANDER, LOAD_WANDER};
use crate::signals::any_angle;

/// `Σ a e^jωt`, as each `ω` in rad/s with its `a`. The rates are drawn, so the sum never repeats.
#[derive(Clone, Debug, PartialEq)]
pub struct Wander(Vec<(f64, Complex64)>);

impl Wander {
    /// One whose real part is the angle, in radians, of the grid's wandering frequency.
    pub fn of_frequency(rng: &mut StdRng) -> Self {
        let tone = |(hz, rms_hz): (f64, f64)| {
            let omega = omega_near(hz, rng);
            (omega, Complex64::from_polar(TAU * SQRT_2 * rms_hz / omega, any_angle(rng)))
        };
        Self(FREQUENCY_WANDER.map(tone).into())
    }

    /// One that moves a phasor's magnitude and angle alike, by `rms` together.
    pub fn of_load(rms: f64, rng: &mut StdRng) -> Self {
        let sides = LOAD_WANDER.into_iter().flat_map(|tone| [(tone, 1.0), (tone, -1.0)]);
        let tone = |((hz, share), side): ((f64, f64), f64)| {
            let size = Complex64::from_polar(rms * share / SQRT_2, any_angle(rng));
            (side * omega_near(hz, rng), size)
        };
        Self(sides.map(tone).collect())
    }

    /// Adds a modulation of the magnitude alone.
    pub fn with_flicker(mut self, depth: f64, rng: &mut StdRng) -> Self {
        let omega = omega_near(FLICKER_HZ, rng);
        let half = Complex64::from_polar(depth / 2.0, any_angle(rng));
        self.0.extend([(omega, half), (-omega, half.conj())]);
        self
    }

    /// Its value, and its first and second derivatives by seconds.
    pub fn at(&self, time_s: f64) -> [Complex64; 3] {
        self.0.iter().fold([Complex64::ZERO; 3], |[value, first, second], &(omega, size)| {
            let tone = size * Complex64::cis(omega * time_s);
            [value + tone, first + tone * Complex64::new(0.0, omega), second - tone * omega * omega]
        })
    }
}

fn omega_near(hz: f64, rng: &mut StdRng) -> f64 {
    TAU * hz * rng.gen_range(0.7..1.3)
}
