//! A sinusoid of one frequency and an offset, fitted to overlapping stretches of samples.

use std::f64::consts::{PI, SQRT_2, TAU};

use nalgebra::{Matrix3, Vector3};
use num_complex::Complex64;

/// Stretches that cover each sample. At three, Hann windows leave no modulation unseen.
pub(super) const OVERLAP: usize = 3;

/// What one stretch holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tone {
    /// RMS, against a cosine of the fitted frequency that peaks on the first sample of all.
    pub phasor: Complex64,
    pub offset: f64,
    /// The RMS of all else.
    pub rest: f64,
}

/// The least-squares fit over whole cycles under a Hann window, which shuts harmonics out.
pub(super) struct Fit {
    /// Radians a sample.
    omega: f64,
    /// Each sample's weight, and its cosine, negated sine and one.
    rows: Vec<(f64, Vector3<f64>)>,
    inverse: Matrix3<f64>,
}

impl Fit {
    /// For stretches of `cycles` cycles, each of `cycle` samples.
    pub(super) fn new(cycle: f64, cycles: f64) -> Self {
        let (omega, length) = (TAU / cycle, (cycles * cycle).round());
        let row = |n: usize| {
            let (sin, cos) = (omega * n as f64).sin_cos();
            let weight = (PI * (n as f64 + 0.5) / length).sin().powi(2) * 2.0 / length;
            (weight, Vector3::new(cos, -sin, 1.0))
        };
        let rows: Vec<_> = (0..length as usize).map(row).collect();
        let normal: Matrix3<f64> = rows.iter().map(|(w, row)| *w * row * row.transpose()).sum();
        Self { omega, rows, inverse: normal.try_inverse().unwrap_or_else(Matrix3::zeros) }
    }

    fn hop(&self) -> usize {
        self.rows.len().div_ceil(OVERLAP)
    }

    pub(super) fn tones(&self, samples: &[f64]) -> Vec<Tone> {
        let tone = |(first, stretch): (usize, &[f64])| {
            let rows = || self.rows.iter().zip(stretch);
            let fitted =
                self.inverse * rows().map(|((w, row), x)| w * x * row).sum::<Vector3<f64>>();
            let rest: f64 = rows().map(|((w, row), x)| w * (x - row.dot(&fitted)).powi(2)).sum();
            let back = Complex64::cis(-self.omega * first as f64) / SQRT_2;
            let phasor = Complex64::new(fitted.x, fitted.y) * back;
            Tone { phasor, offset: fitted.z, rest: rest.sqrt() }
        };
        samples.windows(self.rows.len()).enumerate().step_by(self.hop()).map(tone).collect()
    }

    /// The samples in a cycle of the signal, from how its phasor turns.
    pub(super) fn cycle_of(&self, samples: &[f64]) -> f64 {
        let tones = self.tones(samples);
        let advance_rad: f64 =
            tones.windows(2).map(|t| (t[1].phasor * t[0].phasor.conj()).arg()).sum();
        TAU / (self.omega + advance_rad / (tones.len().saturating_sub(1) * self.hop()) as f64)
    }
}
