//! A three-phase waveform, and its truth.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;

use super::Motion;
use super::motion::State;
use crate::{Flags, Reading};

/// The angles of phases A, B and C in a positive sequence.
pub(super) const PHASE_RAD: [f64; 3] = [0.0, -TAU / 3.0, TAU / 3.0];

/// What a signal stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// `VA`, `VB` and `VC`, rated at 100 V.
    Voltage,
    /// `IA`, `IB` and `IC`, rated at 5 A.
    Current,
}

impl Quantity {
    /// The RMS value of one per unit.
    pub fn rated(self) -> f64 {
        match self {
            Self::Voltage => 100.0,
            Self::Current => 5.0,
        }
    }

    /// The highest magnitude that the standard tests, per unit.
    pub fn highest(self) -> f64 {
        match self {
            Self::Voltage => 1.2,
            Self::Current => 2.0,
        }
    }
}

/// A part of the waveform that is no part of the truth. Sizes are shares of the rated peak.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Addition {
    /// Follows `order` times each phase's angle, so it has its natural sequence.
    Harmonic { order: u32, size: f64, angle_rad: f64 },
    /// A positive sequence at a fixed frequency.
    Tone { hz: f64, size: f64, angle_rad: f64 },
    /// Starts at each phase's size and dies away: ringing, or at 0 Hz a decaying offset.
    Transient { from_s: f64, time_constant_s: f64, hz: f64, sizes: [f64; 3] },
    /// Moves the one sample nearest to `at_s` on one phase.
    Impulse { at_s: f64, phase: usize, size: f64 },
}

/// Each phase's fundamental is the motion times that phase's gain of the moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    /// 50 or 60.
    pub nominal_hz: u32,
    /// Its channels' names, unit and rated value.
    pub quantity: Quantity,
    /// What the phases share.
    pub motion: Motion,
    /// Each phase's gain at the start, against a balanced set of one per unit.
    pub gains: [Complex64; 3],
    /// The times at which the gains change, in order, with the new gains.
    pub steps: Vec<(f64, [Complex64; 3])>,
    /// Interference.
    pub additions: Vec<Addition>,
    /// Where the recorder's range ends, as a share of the rated peak.
    pub clip: Option<f64>,
}

/// What a perfect instrument would report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truth {
    /// RMS in the quantity's unit, against a nominal cosine that peaks at time 0.
    pub phasor: Complex64,
    /// Absolute frequency.
    pub frequency_hz: f64,
    /// Its rate of change.
    pub rocof_hz_s: f64,
}

impl From<Truth> for Reading {
    fn from(Truth { phasor, frequency_hz, rocof_hz_s }: Truth) -> Self {
        let alive = phasor != Complex64::ZERO;
        Self {
            magnitude: Some(phasor.norm()),
            angle_deg: alive.then_some(phasor.arg().to_degrees()),
            frequency_hz: alive.then_some(frequency_hz),
            rocof_hz_s: alive.then_some(rocof_hz_s),
            flags: if alive { Flags::empty() } else { Flags::NO_SIGNAL },
        }
    }
}

impl Signal {
    /// A balanced voltage at its rated magnitude and nominal frequency.
    pub fn steady(nominal_hz: u32, angle_rad: f64) -> Self {
        Self {
            nominal_hz,
            quantity: Quantity::Voltage,
            motion: Motion { angle_rad, ..Motion::default() },
            gains: [Complex64::ONE; 3],
            steps: Vec::new(),
            additions: Vec::new(),
            clip: None,
        }
    }

    /// The truth of output 0, 1 or 2, which are the phases, or 3, their positive sequence.
    pub fn truth(&self, output: usize, time_s: f64) -> Truth {
        self.truth_of(output, self.motion.at(time_s), self.gains_at(time_s))
    }

    /// What an output makes of its phases' gains.
    pub(super) fn gain_of(output: usize, gains: [Complex64; 3]) -> Complex64 {
        match gains.get(output) {
            Some(gain) => gain * Complex64::cis(PHASE_RAD[output]),
            None => gains.iter().sum::<Complex64>() / 3.0,
        }
    }

    /// The truth at a time when these are the motion and the gains.
    pub(super) fn truth_of(&self, output: usize, state: State, gains: [Complex64; 3]) -> Truth {
        let gain = Self::gain_of(output, gains);
        let magnitude = self.quantity.rated() * state.magnitude;
        Truth {
            phasor: gain * Complex64::from_polar(magnitude, state.angle_rad),
            frequency_hz: f64::from(self.nominal_hz) + state.offset_hz,
            rocof_hz_s: state.rocof_hz_s,
        }
    }

    /// The value at which it is clipped, in the quantity's unit.
    pub fn range(&self) -> Option<f64> {
        self.clip.map(|share| share * self.rated_peak())
    }

    /// The frequency of its highest part. A sample rate must be over twice this to carry it all.
    pub fn highest_hz(&self) -> f64 {
        let fundamental_hz = f64::from(self.nominal_hz) + self.motion.offset_hz;
        let hz = |addition: &Addition| match *addition {
            Addition::Harmonic { order, .. } => f64::from(order) * fundamental_hz,
            Addition::Tone { hz, .. } | Addition::Transient { hz, .. } => hz,
            Addition::Impulse { .. } => 0.0,
        };
        self.additions.iter().map(hz).fold(fundamental_hz, f64::max)
    }

    /// The peak of one per unit.
    pub fn rated_peak(&self) -> f64 {
        SQRT_2 * self.quantity.rated()
    }

    /// Steps to a fault current at `at_s`, with the offset that keeps each phase continuous.
    pub(super) fn fault(&mut self, at_s: f64, gain: Complex64, time_constant_s: f64) {
        let before = self.values(at_s, f64::INFINITY);
        self.steps.push((at_s, [gain; 3]));
        let after = self.values(at_s, f64::INFINITY);
        let sizes = std::array::from_fn(|phase| before[phase] - after[phase]);
        self.additions.push(Addition::Transient { from_s: at_s, time_constant_s, hz: 0.0, sizes });
    }

    /// The phases as shares of the rated peak. What would alias at `rate_hz` is left out.
    pub(super) fn values(&self, time_s: f64, rate_hz: f64) -> [f64; 3] {
        self.values_of(self.motion.at(time_s), self.gains_at(time_s), time_s, rate_hz)
    }

    /// Phase A's angle, before its gain.
    pub(super) fn carrier_rad(&self, state: State, time_s: f64) -> f64 {
        TAU * f64::from(self.nominal_hz) * time_s + state.angle_rad
    }

    /// The values at a time when these are the motion and the gains.
    pub(super) fn values_of(
        &self,
        state: State,
        gains: [Complex64; 3],
        time_s: f64,
        rate_hz: f64,
    ) -> [f64; 3] {
        const ROOT: f64 = 0.866_025_403_784_438_6;
        const PHASE_SHIFTS: [Complex64; 3] =
            [Complex64::ONE, Complex64::new(-0.5, -ROOT), Complex64::new(-0.5, ROOT)];
        let nominal_hz = f64::from(self.nominal_hz);
        let carrier_rad = self.carrier_rad(state, time_s);
        let carrier = Complex64::from_polar(state.magnitude, carrier_rad);
        let mut values =
            std::array::from_fn(|phase| (carrier * gains[phase] * PHASE_SHIFTS[phase]).re);

        let mut add = |hz: f64, term: &dyn Fn(usize) -> f64| {
            if 2.0 * hz < rate_hz {
                (0..3).for_each(|phase| values[phase] += term(phase));
            }
        };
        for &addition in &self.additions {
            match addition {
                Addition::Harmonic { order, size, angle_rad } => {
                    let times = f64::from(order);
                    let wave = Complex64::from_polar(size, times * carrier_rad + angle_rad);
                    let term = |phase: usize| (wave * PHASE_SHIFTS[phase * order as usize % 3]).re;
                    add(times * (nominal_hz + state.offset_hz), &term);
                }
                Addition::Tone { hz, size, angle_rad } => {
                    let wave = Complex64::from_polar(size, TAU * hz * time_s + angle_rad);
                    add(hz, &|phase| (wave * PHASE_SHIFTS[phase]).re);
                }
                Addition::Transient { from_s, time_constant_s, hz, sizes } if time_s >= from_s => {
                    let age_s = time_s - from_s;
                    let wave = (-age_s / time_constant_s).exp() * (TAU * hz * age_s).cos();
                    add(hz, &|phase| sizes[phase] * wave);
                }
                Addition::Impulse { at_s, phase, size }
                    if (at_s * rate_hz).round() == (time_s * rate_hz).round() =>
                {
                    add(0.0, &|other| if other == phase { size } else { 0.0 });
                }
                Addition::Transient { .. } | Addition::Impulse { .. } => {}
            }
        }
        values
    }

    pub(super) fn gains_at(&self, time_s: f64) -> [Complex64; 3] {
        self.steps.iter().rfind(|(at_s, _)| time_s >= *at_s).map_or(self.gains, |step| step.1)
    }
}
