//! The least-squares fit of a quadratic envelope to one cycle.
//!
//! With `m` the samples from the window's middle, `u` the same in half cycles and `w` the nominal
//! frequency, the model is `y = √2 Re((p0 + p1 u + p2 u²) e^(jwm))`. Its six real unknowns `X` have
//! the basis `H`. The bank's taps `F` are `W H` rounded to integers, for the weights `W`, and
//! `X = (FᵀH)⁻¹ Fᵀy` is exact for any signal in the model, whatever that rounding did.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::{Matrix6, Matrix6x2, Vector2, Vector6};
use num_complex::Complex64;

use crate::envelope::Envelope;
use crate::{FilterBank, Setup, TAP_MAX};

/// The number of unknowns, and of filters.
pub(super) const TERMS: usize = 6;

/// The error to allow for each unit of curvature that steady rotation does not explain.
///
/// Over one cycle `p2` moves `p0` away from the DFT by up to `1/3 + 1/(2π²)` of itself. What curves
/// the envelope also gives it a slope, which cannot be told from a frequency offset, so this is
/// doubled.
const CURVATURE_GAIN: f64 = 2.0 * (1.0 / 3.0 + 2.0 / (TAU * TAU));
/// The standard deviations of error to allow for, if the residual is noise.
const NOISE_SIGMAS: f64 = 3.0;
/// The error to allow for each unit of residual, if it is harmonics, which do not average out.
const HARMONIC_GAIN: f64 = 0.5;
/// Room for the terms beyond the cubic.
const TRUNCATION_MARGIN: f64 = 1.5;
/// Room for the noise and the harmonics' leakage that three even DFTs may still share.
const STEADY_MARGIN: f64 = 1.25;

/// The residual, as a share of the phasor, of a harmonic that moves the frequency by about 50 mHz.
const UNSETTLED_RESIDUAL: f64 = 0.0025;
/// The curvature of the standard's fastest modulation, with a margin, as a share of the phasor.
const UNSETTLED_CURVATURE: f64 = 0.006;
/// The RMS curvature that white noise of unit RMS gives, times the root of the window's samples.
const CURVATURE_NOISE: f64 = 10.0;

/// The errors that need no flag: what a clean waveform has 5 Hz off nominal, or with 60 dB of noise.
const USUAL_ERROR_HZ: f64 = 0.1;
const USUAL_ERROR_HZ_S: f64 = 20.0;

/// The fit for one sample rate, factored once. It serves any window and any instant in or near it.
#[derive(Debug)]
pub(super) struct Fit {
    bank: FilterBank,
    /// Samples in a nominal cycle.
    cycle: f64,
    nominal_hz: f64,
    total_weight: f64,
    /// `(FᵀH)⁻¹`, which takes the sums to the unknowns.
    solver: Matrix6<f64>,
    /// `(FᵀW⁻¹F)⁻¹`, which takes the sums to the energy that the fit accounts for.
    projector: Matrix6<f64>,
    /// What a cubic term of the envelope adds to the unknowns.
    cubic_leak: Matrix6x2<f64>,
}

impl Fit {
    pub(super) fn new(setup: &Setup) -> Self {
        let cycle = setup.cycle();
        let length = (cycle - 1e-3).ceil() as usize;
        // Where a cycle is no whole number of samples, lighter ends make up the difference.
        let end_weight = (1.0 - (length as f64 - cycle) / 2.0).min(1.0);
        let filters = vec![Vec::new(); TERMS];
        let mut bank = FilterBank { ahead: (length - 1) / 2, filters, weights: Vec::new() };
        let (mut cross, mut gram) = (Matrix6::zeros(), Matrix6::zeros());
        let mut cubic = Matrix6x2::zeros();
        for n in 0..length {
            let share = if n == 0 || n == length - 1 { end_weight } else { 1.0 };
            let weight = (share * f64::from(TAP_MAX)).round();
            let cycles = (n as f64 - (length - 1) as f64 / 2.0) / cycle;
            let basis = basis(cycles);
            let taps = (basis * weight).map(f64::round);
            cross += taps * basis.transpose() * SQRT_2;
            cubic += taps * basis.fixed_rows::<2>(4).transpose() * (2.0 * cycles * SQRT_2);
            gram += taps * taps.transpose() / weight;
            bank.weights.push(weight as i32);
            for (filter, &tap) in bank.filters.iter_mut().zip(&taps) {
                filter.push(tap as i32);
            }
        }
        let invert = |m: Matrix6<f64>| m.try_inverse().expect("eight samples fix six unknowns");
        Self {
            cycle,
            nominal_hz: f64::from(setup.nominal_hz),
            total_weight: bank.weights.iter().copied().map(f64::from).sum(),
            solver: invert(cross),
            projector: invert(gram),
            cubic_leak: invert(cross) * cubic,
            bank,
        }
    }

    pub(super) fn bank(&self) -> &FilterBank {
        &self.bank
    }

    /// Samples in a window.
    pub(super) fn length(&self) -> i64 {
        self.bank.weights.len() as i64
    }

    /// The envelope `offset` samples after the first of a window that gave `sums` and `energy`.
    ///
    /// `reference` is the angle that the reference cosine has there, in radians.
    pub(super) fn envelope(
        &self,
        sums: &[f64],
        energy: f64,
        offset: f64,
        reference: f64,
    ) -> Envelope {
        let sums = Vector6::from_column_slice(sums);
        let unknowns = self.solver * sums;
        let cycles = self.cycles_from_middle(offset);
        let rotation = Complex64::cis(TAU * cycles - reference);
        let [p0, p1, p2] = coefficients(&unknowns).map(|p| p * rotation);
        let (u, u_per_s) = (2.0 * cycles, 2.0 * self.nominal_hz);
        let mut envelope = Envelope {
            derivatives: [
                p0 + (p1 + p2 * u) * u,
                (p1 + 2.0 * p2 * u) * u_per_s,
                2.0 * p2 * u_per_s * u_per_s,
            ],
            dft: Complex64::new(sums[0], sums[1]) * rotation * SQRT_2 / self.total_weight,
            power: energy / self.total_weight,
            uncertainty: 0.0,
        };
        envelope.uncertainty = if envelope.has_signal() {
            self.uncertainty(&unknowns, self.residual(&sums, energy), u)
        } else {
            // These values mean nothing, but a positive sequence may still include it.
            envelope.derivatives[0].norm() + envelope.dft.norm()
        };
        envelope
    }

    /// A second estimate of the uncertainty of a usual window's `envelope`, from the sums of that
    /// window and of the two that adjoin it, newest first. `offset` is as it was for the envelope.
    ///
    /// One window cannot tell harmless harmonics from harmful ones. But if three DFTs in a row
    /// progress evenly, the waveform repeats and its DFT is right, so the fit's error is its
    /// distance from that.
    pub(super) fn uncertainty_from_dfts(
        &self,
        envelope: &Envelope,
        offset: f64,
        sums: [&[f64]; 3],
    ) -> f64 {
        let (rotation, unevenness) = self.dft_rotation(sums);
        let drift = (rotation - 1.0).norm();
        // A drifting phasor leaks into its DFT, and moves between the middle and the instant.
        let drift_gain = 1.0 / (2.0 * TAU) + self.cycles_from_middle(offset).abs();
        let dft_error = (unevenness + drift_gain * drift) * envelope.dft.norm();
        STEADY_MARGIN * ((envelope.derivatives[0] - envelope.dft).norm() + dft_error)
    }

    /// Whether a window may hold enough of anything but the fundamental to bias frequency and
    /// ROCOF, which takes far less than to bias the phasor. DC and the second harmonic show as
    /// curvature.
    pub(super) fn may_bias_frequency(&self, sums: &[f64], energy: f64) -> bool {
        let sums = Vector6::from_column_slice(sums);
        let unknowns = self.solver * sums;
        let size = coefficients(&unknowns)[0].norm();
        let residual = self.residual(&sums, energy) / size;
        let curvature = curvature(&(unknowns - self.cubic(&unknowns).1)) / size;
        let from_noise = CURVATURE_NOISE * residual / self.cycle.sqrt();
        residual > UNSETTLED_RESIDUAL || curvature > UNSETTLED_CURVATURE + NOISE_SIGMAS * from_noise
    }

    /// Whether the envelope has the frequency that three DFTs in a row show. The sums are those of
    /// [`uncertainty_from_dfts`](Self::uncertainty_from_dfts).
    pub(super) fn confirms_frequency(&self, envelope: &Envelope, sums: [&[f64]; 3]) -> bool {
        let (rotation, unevenness) = self.dft_rotation(sums);
        let hz_per_rad = self.nominal_hz * self.cycle / self.length() as f64 / TAU;
        let [phasor, first, second] = envelope.derivatives;
        let (slope, curvature) = (first / phasor, second / phasor);
        let error_hz =
            (slope.im / TAU - rotation.arg() * hz_per_rad).abs() + unevenness * hz_per_rad;
        error_hz < USUAL_ERROR_HZ && (curvature - slope * slope).im.abs() / TAU < USUAL_ERROR_HZ_S
    }

    /// The newest of three DFTs over the one before, less the nominal rotation, and how far that
    /// differs from the step before it.
    fn dft_rotation(&self, sums: [&[f64]; 3]) -> (Complex64, f64) {
        let [newest, middle, oldest] = sums.map(|sums| Complex64::new(sums[0], sums[1]));
        let nominal_rotation = Complex64::cis(TAU * self.length() as f64 / self.cycle);
        (newest / middle / nominal_rotation, (newest / middle * oldest / middle - 1.0).norm())
    }

    fn cycles_from_middle(&self, offset: f64) -> f64 {
        (offset - (self.length() - 1) as f64 / 2.0) / self.cycle
    }

    /// The RMS residual, allowing for the share of noise that it absorbs.
    fn residual(&self, sums: &Vector6<f64>, energy: f64) -> f64 {
        // Sums that claim more energy than there is are wrong too, hence the modulus.
        let rss = (energy - sums.dot(&(self.projector * sums))).abs();
        (rss / self.total_weight * self.cycle / (self.cycle - TERMS as f64)).sqrt()
    }

    /// The uncertainty of the phasor at `u`. The fit absorbs DC and low harmonics as curvature of
    /// the log-envelope, leaves part of anything else in the residual, and lags a fast rotation.
    fn uncertainty(&self, unknowns: &Vector6<f64>, residual: f64, u: f64) -> f64 {
        let (p3, leak) = self.cubic(unknowns);
        let [l0, l1, l2] = coefficients(&leak);
        let truncation = (l0 + (l1 + (l2 - p3 * u) * u) * u).norm();

        let central_gain = self.noise_gain(0.0);
        // If the residual is noise it is independent of the curvature; if harmonics, it is not.
        let from_curvature = CURVATURE_GAIN * curvature(&(unknowns - leak));
        let as_noise = from_curvature.hypot(NOISE_SIGMAS * central_gain * residual);
        let central = as_noise.max(from_curvature + HARMONIC_GAIN * residual);
        (central * self.noise_gain(u) / central_gain).hypot(TRUNCATION_MARGIN * truncation)
    }

    /// The cubic term `p1³/6p0²` of steady rotation, and what it leaks into the unknowns.
    fn cubic(&self, unknowns: &Vector6<f64>) -> (Complex64, Vector6<f64>) {
        let [p0, p1, _] = coefficients(unknowns);
        let p3 = p1 * (p1 / p0).powi(2) / 6.0;
        (p3, self.cubic_leak * Vector2::new(p3.re, p3.im))
    }

    /// The RMS error of the phasor at `u` for white noise of unit RMS.
    fn noise_gain(&self, u: f64) -> f64 {
        let real = Vector6::new(1.0, 0.0, u, 0.0, u * u, 0.0);
        let imaginary = Vector6::new(0.0, 1.0, 0.0, u, 0.0, u * u);
        let variance = |part: Vector6<f64>| part.dot(&(self.projector * part));
        ((variance(real) + variance(imaginary)) * f64::from(TAP_MAX) / 2.0).sqrt()
    }
}

/// `p0`, `p1` and `p2`.
fn coefficients(unknowns: &Vector6<f64>) -> [Complex64; 3] {
    [0, 2, 4].map(|k| Complex64::new(unknowns[k], unknowns[k + 1]))
}

/// The size of what `p2` has beyond the `p1²/2p0` of steady rotation.
fn curvature(unknowns: &Vector6<f64>) -> f64 {
    let [p0, p1, p2] = coefficients(unknowns);
    (p2 - p1 * p1 / (2.0 * p0)).norm()
}

/// A row of `H / √2`, `cycles` from the window's middle. No entry exceeds 1 inside the window.
fn basis(cycles: f64) -> Vector6<f64> {
    let (sin, cos) = (TAU * cycles).sin_cos();
    let u = 2.0 * cycles;
    Vector6::new(cos, -sin, u * cos, -u * sin, u * u * cos, -u * u * sin)
}
