//! A complex envelope at one instant, and the reading that follows from it.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::{Flags, Reading, Setup};

/// The share of a window's power that must lie at the nominal frequency.
const SIGNAL_SHARE: f64 = 0.1;
/// A positive sequence under a thousandth of its phases is lost in their own errors.
const CANCELLED_POWER: f64 = 1e-6;
/// The total vector error above which a reading is `distorted`.
const TVE_LIMIT: f64 = 0.01;

/// A synchrophasor with its derivatives and the evidence for it. All are RMS, in the channel's unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope {
    /// The phasor, and its first and second derivatives by seconds.
    pub derivatives: [Complex64; 3],
    /// The window's plain DFT at the nominal frequency, which DC and harmonics do not disturb.
    pub dft: Complex64,
    /// The window's mean square.
    pub power: f64,
    /// An estimate of the most that the phasor may be out by.
    pub uncertainty: f64,
}

impl Envelope {
    /// The positive sequence of phases A, B and C.
    pub(crate) fn positive_sequence(phases: [Self; 3]) -> Self {
        let operator = Complex64::cis(TAU / 3.0);
        let combine = |[a, b, c]: [Complex64; 3]| (a + operator * b + operator.conj() * c) / 3.0;
        let mean = |values: [f64; 3]| values.iter().sum::<f64>() / 3.0;
        let dft = combine(phases.map(|phase| phase.dft));
        // The other sequences are not noise to it, but what lies off the nominal frequency is.
        let other = |p: Self| (p.power - p.dft.norm_sqr()).max(CANCELLED_POWER * p.power);
        Self {
            derivatives: [0, 1, 2].map(|k| combine(phases.map(|phase| phase.derivatives[k]))),
            dft,
            power: dft.norm_sqr() + mean(phases.map(other)),
            uncertainty: mean(phases.map(|phase| phase.uncertainty)),
        }
    }

    /// Whether there is a mains waveform to measure.
    pub(crate) fn has_signal(&self) -> bool {
        self.power > 0.0 && self.dft.norm_sqr() >= SIGNAL_SHARE * self.power
    }

    /// Whether the phasor may be over 1 % out.
    pub(crate) fn may_exceed_tve_limit(&self) -> bool {
        self.uncertainty.is_nan() || self.uncertainty > TVE_LIMIT * self.derivatives[0].norm()
    }

    /// Its reading, with `flags` and whichever of `NO_SIGNAL` and `DISTORTED` it earns.
    pub(crate) fn reading(&self, nominal_hz: u32, flags: Flags) -> Reading {
        let empty = |more: Flags| Reading { flags: flags | more, ..Reading::default() };
        if !(self.power + self.dft.norm_sqr()).is_finite() {
            return empty(Flags::DISTORTED);
        }
        if !self.has_signal() {
            return Reading { magnitude: Some(self.dft.norm()), ..empty(Flags::NO_SIGNAL) };
        }
        // The angle is the imaginary part of ln X, whose derivatives are X'/X and X''/X - (X'/X)².
        let [phasor, first, second] = self.derivatives;
        let (slope, curvature) = (first / phasor, second / phasor);
        let magnitude = phasor.norm();
        let angle_deg = phasor.arg().to_degrees();
        let frequency_hz = f64::from(nominal_hz) + slope.im / TAU;
        let rocof_hz_s = (curvature - slope * slope).im / TAU;
        if !(magnitude + angle_deg + frequency_hz + rocof_hz_s).is_finite() {
            return empty(Flags::DISTORTED);
        }
        Reading {
            magnitude: Some(magnitude),
            angle_deg: Some(if angle_deg <= -180.0 { 180.0 } else { angle_deg }),
            frequency_hz: Some(frequency_hz),
            rocof_hz_s: Some(rocof_hz_s),
            flags: if self.may_exceed_tve_limit() { flags | Flags::DISTORTED } else { flags },
        }
    }
}

/// One channel at one instant: its envelope, if it has a window, and the flags from that window.
pub(crate) type Measured = (Option<Envelope>, Flags);

/// The reading of each channel, and then of each set's positive sequence.
pub(crate) fn readings(setup: &Setup, measured: &[Measured]) -> Vec<Reading> {
    let reading = |(envelope, flags): Measured| {
        let empty = Reading { flags, ..Reading::default() };
        envelope.map_or(empty, |envelope| envelope.reading(setup.nominal_hz, flags))
    };
    let mut readings: Vec<Reading> = measured.iter().copied().map(reading).collect();
    for set in &setup.sets {
        let flags: Flags = set.phases.iter().map(|&phase| readings[phase].flags).collect();
        let envelope = match set.phases.map(|phase| measured[phase].0) {
            [Some(a), Some(b), Some(c)] => Some(Envelope::positive_sequence([a, b, c])),
            _ => None,
        };
        readings.push(reading((envelope, flags - Flags::NO_SIGNAL)));
    }
    readings
}
