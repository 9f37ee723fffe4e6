//! The built-in scene: a loaded 230 kV line with a fault on phase A, and the swing that follows.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::distributions::Uniform;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_contract::CHANNELS;
use steinmetz_driver::BusError;

use crate::{Signal, Voltages};

const PHASE_VOLTS: f64 = 132_790.0;
const LOAD_AMPS: f64 = 400.0;
const LOAD_LAG_RAD: f64 = 0.3;
const SAGGED_VOLTS: f64 = 0.55 * PHASE_VOLTS;
const SAG_LAG_RAD: f64 = 0.15;
const FAULT_AMPS: f64 = 2400.0;
const FAULT_LAG_RAD: f64 = 1.3;
const OFFSET_DECAY_S: f64 = 0.04;
const SWING_HZ: f64 = 1.2;
const SWING_RAD: f64 = 0.25;
const SWING_DECAY_S: f64 = 1.0;
/// The peak of the uniform noise, as a fraction of the range: about 0.6 of a code RMS.
const NOISE: f64 = 3e-5;

/// Uniform noise from a seed.
struct Noise(StdRng, Uniform<f64>);

impl Noise {
    fn new(peak: f64, seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed), Uniform::new_inclusive(-peak, peak))
    }

    #[inline]
    fn next(&mut self) -> f64 {
        self.0.sample(self.1)
    }
}

/// Three voltages and three currents. They are steady, but for a fault and a swing every 10 s.
pub struct Scene {
    nominal_hz: f64,
    start_s: f64,
    /// Each channel's peak phasor while the line is steady.
    line: [Complex64; 6],
    noise: Noise,
}

impl Scene {
    /// Each channel's name, unit, and value at the end of the ADC's range.
    pub const CHANNELS: [(&str, &str, f64); 6] = [
        ("VA", "V", 250e3),
        ("VB", "V", 250e3),
        ("VC", "V", 250e3),
        ("IA", "A", 8e3),
        ("IB", "A", 8e3),
        ("IC", "A", 8e3),
    ];
    /// The time from one fault to the next.
    pub const PERIOD_S: f64 = 10.0;
    /// The time from the scene's start to its first fault.
    pub const FAULT_S: f64 = 1.004;
    /// The time from the scene's start to that fault's clearing.
    pub const CLEARED_S: f64 = 1.107;

    /// A scene that starts `start_s` after the bench's first second.
    pub fn new(nominal_hz: u32, start_s: f64) -> Self {
        let line = line().map(|(rms, angle_deg)| peak_phasor(rms, angle_deg));
        Self { nominal_hz: nominal_hz.into(), start_s, line, noise: Noise::new(NOISE, 0) }
    }

    fn values(&self, time_s: f64) -> [f64; 6] {
        let age_s = (time_s - self.start_s).max(0.0) % Self::PERIOD_S;
        let since_s = (age_s - Self::CLEARED_S).max(0.0);
        let swing = (-since_s / SWING_DECAY_S).exp() * (TAU * SWING_HZ * since_s).sin();
        let angle = TAU * (self.nominal_hz * time_s).fract() + SWING_RAD * swing;
        let (carrier, sizes) = (Complex64::cis(angle), [1.0 - 0.05 * swing, 1.0 + 0.3 * swing]);
        let mut values = std::array::from_fn(|c| sizes[c / 3] * (self.line[c] * carrier).re);
        if (Self::FAULT_S..Self::CLEARED_S).contains(&age_s) {
            // The line's inductance keeps the current continuous, with an offset that decays.
            let into_s = age_s - Self::FAULT_S;
            let wave = |rms: f64, angle: f64| SQRT_2 * rms * angle.cos();
            let fault = |angle| wave(FAULT_AMPS, angle - FAULT_LAG_RAD);
            let inception = angle - TAU * self.nominal_hz * into_s;
            let offset = wave(LOAD_AMPS, inception - LOAD_LAG_RAD) - fault(inception);
            values[0] = wave(SAGGED_VOLTS, angle - SAG_LAG_RAD);
            values[3] = fault(angle) + offset * (-into_s / OFFSET_DECAY_S).exp();
        }
        values
    }
}

impl Signal for Scene {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        let mut voltages = [0.0; CHANNELS];
        for (channel, value) in self.values(time_s).into_iter().enumerate() {
            voltages[channel] = value / Self::CHANNELS[channel].2 + self.noise.next();
        }
        Ok(voltages)
    }
}

/// The RMS, and the angle in degrees, of each of the scene's channels while the line is steady.
fn line() -> [(f64, f64); 6] {
    std::array::from_fn(|channel| {
        let (rms, lag_rad) = [(PHASE_VOLTS, 0.0), (LOAD_AMPS, LOAD_LAG_RAD)][channel / 3];
        (rms, -120.0 * (channel % 3) as f64 - f64::to_degrees(lag_rad))
    })
}

fn peak_phasor(rms: f64, angle_deg: f64) -> Complex64 {
    Complex64::from_polar(SQRT_2 * rms, angle_deg.to_radians())
}

/// Sinusoids of one frequency that never change, with the scene's noise.
pub struct Steady {
    frequency_hz: f64,
    /// Each input's peak phasor on the bench's first second, as a fraction of the range.
    phasors: Vec<Complex64>,
    noise: Noise,
}

impl Steady {
    /// From the first input on, each one's RMS as a fraction of the range and its angle in degrees.
    pub fn new(frequency_hz: f64, phasors: Vec<(f64, f64)>) -> Self {
        let phasors = phasors.into_iter().map(|(rms, angle)| peak_phasor(rms, angle)).collect();
        Self { frequency_hz, phasors, noise: Noise::new(NOISE, 1) }
    }

    /// Gives each conversion uniform noise of this RMS instead, as a fraction of the range.
    #[must_use]
    pub fn with_noise(self, rms: f64) -> Self {
        Self { noise: Noise::new(rms * 3_f64.sqrt(), 1), ..self }
    }

    /// The scene's line with no fault, at any frequency.
    pub fn line(frequency_hz: f64) -> Self {
        let share = |((rms, angle_deg), (_, _, full_scale))| (rms / full_scale, angle_deg);
        Self::new(frequency_hz, line().into_iter().zip(Scene::CHANNELS).map(share).collect())
    }
}

impl Signal for Steady {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        let carrier = Complex64::cis(TAU * (self.frequency_hz * time_s).fract());
        let mut voltages = [0.0; CHANNELS];
        for (voltage, phasor) in voltages.iter_mut().zip(&self.phasors) {
            *voltage = (phasor * carrier).re + self.noise.next();
        }
        Ok(voltages)
    }
}
