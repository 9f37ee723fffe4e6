//! The filter that takes samples to baseband: a quadratic B-spline of three cycles on the nominal
//! carrier. It has triple zeros at DC, at the carrier's image and at every harmonic.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;

use crate::{FilterBank, Setup};

/// The spline's second and fourth moments, in cycles.
const MOMENTS: [f64; 2] = [1.0 / 4.0, 13.0 / 80.0];

/// The filter's shape, and what it does to a phasor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel {
    /// The nominal frequency.
    pub nominal_hz: f64,
    /// Samples in one nominal cycle.
    cycle: f64,
}

/// Copies of the kernel side by side in one bank.
#[derive(Debug)]
pub(super) struct Copies {
    /// A real and an imaginary filter for each copy.
    pub bank: FilterBank,
    units: Vec<f64>,
}

impl Copies {
    /// The RMS phasor of one copy, against a cosine that peaks at the copy's centre.
    pub fn phasor(&self, sums: &[f64], copy: usize) -> Complex64 {
        let part = |filter: usize| sums[filter] * self.units[filter];
        Complex64::new(part(2 * copy), part(2 * copy + 1))
    }

    /// The mean square under all the copies.
    pub fn power(&self, energy: f64) -> f64 {
        energy * self.units[self.bank.filters.len()]
    }
}

impl Kernel {
    pub fn new(setup: &Setup) -> Self {
        Self { nominal_hz: setup.nominal_hz.into(), cycle: setup.cycle() }
    }

    /// Samples to each side of its centre.
    pub fn reach(&self) -> i64 {
        (1.5 * self.cycle).ceil() as i64 - 1
    }

    /// The kernel centred on each of `centres`, which count samples from an anchor and rise from 0.
    pub fn copies(&self, centres: &[i64]) -> Copies {
        let ahead = centres[centres.len() - 1] + self.reach();
        let mut weights = vec![0.0; (self.reach() + ahead + 1) as usize];
        let mut filters = Vec::new();
        for centre in centres {
            let tap = |(n, weight): (i64, &mut f64)| {
                let cycles = (n - centre) as f64 / self.cycle;
                let height = spline(cycles) / self.cycle;
                *weight += height / centres.len() as f64;
                let tap = Complex64::from_polar(SQRT_2 * height, -TAU * cycles);
                (tap.re, tap.im)
            };
            let (real, imaginary) = (-self.reach()..).zip(&mut weights).map(tap).unzip();
            filters.extend([real, imaginary]);
        }
        let (bank, units) = FilterBank::rounded(ahead as usize, &filters, &weights);
        Copies { bank, units }
    }

    /// Its gain this far from the nominal frequency, with the aliases that sampling adds.
    pub fn gain(&self, offset_hz: f64) -> f64 {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x };
        let alias = |k: i32| sinc(PI * (offset_hz / self.nominal_hz + f64::from(k) * self.cycle));
        (-3..=3).map(|k| alias(k).powi(3)).sum()
    }

    /// The slope of the gain's logarithm there, per hertz.
    pub fn gain_slope(&self, offset_hz: f64) -> f64 {
        self.gain(offset_hz + 0.5).ln() - self.gain(offset_hz - 0.5).ln()
    }

    /// Three times, in seconds, and weights that smooth a phasor as the kernel does: Gauss's rule.
    pub fn quadrature(&self) -> [(f64, f64); 3] {
        let square = MOMENTS[1] / MOMENTS[0];
        let (time_s, weight) = (square.sqrt() / self.nominal_hz, MOMENTS[0] / square / 2.0);
        [(-time_s, weight), (0.0, 1.0 - 2.0 * weight), (time_s, weight)]
    }
}

fn spline(x: f64) -> f64 {
    if x.abs() < 0.5 { 0.75 - x * x } else { (1.5 - x.abs()).max(0.0).powi(2) / 2.0 }
}
