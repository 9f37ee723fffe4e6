//! What is done on the samples themselves, where a step is too near for the first stage.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::{SMatrix, SVector};
use num_complex::Complex64;

use super::polynomial::Estimate;

/// The short fit's window, in cycles. The quickest breakers leave a fault about two.
const CYCLES: f64 = 1.5;
/// A phasor and its slope, and an offset with its slope and curvature.
const TERMS: usize = 7;
/// The error to allow for each unit of RMS residual, most of which is harmonics that do not average
/// out.
const RESIDUAL_GAIN: f64 = 0.5;
/// The error to allow however small the residual, so that a longer window is preferred where one
/// fits.
const LEAST_ERROR: f64 = 5e-4;

type Row = SVector<f64, TERMS>;

/// A fit of a linear envelope and a decaying offset to a cycle and a half.
#[derive(Debug)]
pub(super) struct ShortFit {
    rows: Vec<Row>,
    /// The inverse of the normal matrix.
    solver: SMatrix<f64, TERMS, TERMS>,
    cycle: f64,
}

impl ShortFit {
    pub(super) fn new(cycle: f64) -> Self {
        let length = (CYCLES * cycle).round() as usize;
        let row = |n: usize| {
            let t = (n as f64 - (length - 1) as f64 / 2.0) / cycle;
            let c = Complex64::from_polar(SQRT_2, -TAU * t);
            Row::from([c.re, c.im, t * c.re, t * c.im, 1.0, t, t * t])
        };
        let rows: Vec<Row> = (0..length).map(row).collect();
        let normal: SMatrix<f64, TERMS, TERMS> = rows.iter().map(|row| row * row.transpose()).sum();
        Self {
            rows,
            solver: normal.try_inverse().expect("twelve samples fix seven unknowns"),
            cycle,
        }
    }

    pub(super) fn length(&self) -> i64 {
        self.rows.len() as i64
    }

    /// The phasor `place` samples after the first of `samples`, with the waveform's own angle there.
    pub(super) fn estimate(&self, samples: &[f64], place: f64) -> Estimate {
        let pairs = || self.rows.iter().zip(samples);
        let p = self.solver * pairs().map(|(row, &x)| row * x).sum::<Row>();
        let rss: f64 = pairs().map(|(row, x)| (x - row.dot(&p)).powi(2)).sum();
        let rms = (rss / (samples.len() - TERMS) as f64).sqrt();

        let t = (place - (samples.len() - 1) as f64 / 2.0) / self.cycle;
        let slope = Complex64::new(p[2], p[3]) * Complex64::cis(TAU * t);
        let phasor = Complex64::new(p[0], p[1]) * Complex64::cis(TAU * t) + slope * t;
        // A line lags a rotation, and both errors double towards the window's ends.
        let lag = (slope / phasor).norm_sqr() / 10.0;
        let error =
            (RESIDUAL_GAIN * rms / phasor.norm() + lag) * (1.0 + (2.0 * t / CYCLES).powi(2));
        Estimate {
            derivatives: [phasor, slope, slope * slope / phasor],
            error: error + LEAST_ERROR,
        }
    }
}

/// One cycle of samples, set against an estimate.
pub(super) struct CycleCheck {
    /// The DFT of the samples, and of their residual from the estimate.
    pub dft: Complex64,
    pub residual: Complex64,
    /// The samples' mean square.
    pub power: f64,
}

/// Compares `samples`, of which the instant lies `place` after the first, with an estimate.
pub(super) fn compare(estimate: &Estimate, samples: &[f64], place: f64, cycle: f64) -> CycleCheck {
    let [phasor, first, second] = estimate.derivatives;
    let slope = first / phasor;
    let curvature = second / phasor - slope * slope;
    let mut sums = CycleCheck { dft: Complex64::ZERO, residual: Complex64::ZERO, power: 0.0 };
    let share = (samples.len() as f64).recip();
    for (n, sample) in samples.iter().enumerate() {
        let t = (n as f64 - place) / cycle;
        let carrier = Complex64::from_polar(SQRT_2, TAU * t);
        let model = (phasor * ((slope + curvature * t / 2.0) * t).exp() * carrier).re;
        sums.dft += share * sample * carrier.conj();
        sums.residual += share * (sample - model) * carrier.conj();
        sums.power += share * sample * sample;
    }
    sums
}
