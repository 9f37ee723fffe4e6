//! The paper's general waveform, its equation (12), and what the estimator makes of it.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Extra, Options, Report, Setup};

use crate::bench::*;

pub const CLASSES: [&str; 4] = ["steady", "ramp", "am", "pm"];
pub const COLUMNS: [&str; 9] = [
    "class",
    "model",
    "residual_pct",
    "carrier_hz",
    "ramp_hz_s",
    "am_depth",
    "pm_depth_rad",
    "modulation_hz",
    "modulation_deg",
];

/// A synchrophasor of unit RMS.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signal {
    pub angle: f64,
    pub offset_hz: f64,
    pub ramp_hz_s: f64,
    pub am_depth: f64,
    pub pm_depth: f64,
    pub modulation_hz: f64,
    pub modulation_rad: f64,
}

impl Signal {
    /// Any of one class within 5 Hz of nominal, with depths of 0.05 to 0.1 at 2 to 5 Hz, or a slope
    /// of 0.5 to 1 Hz/s either way.
    pub fn random(class: &str, rng: &mut StdRng) -> Self {
        let depth = rng.gen_range(0.05..=0.1);
        let slope = rng.gen_range(0.5..=1.0) * if rng.r#gen() { 1.0 } else { -1.0 };
        let only = |own: &str, size: f64| if class == own { size } else { 0.0 };
        Self {
            angle: rng.gen_range(0.0..TAU),
            offset_hz: rng.gen_range(-5.0..=5.0),
            ramp_hz_s: only("ramp", slope),
            am_depth: only("am", depth),
            pm_depth: only("pm", depth),
            modulation_hz: rng.gen_range(2.0..=5.0),
            modulation_rad: rng.gen_range(0.0..TAU),
        }
    }

    pub fn modulation(&self, t: f64) -> Complex64 {
        Complex64::cis(TAU * self.modulation_hz * t + self.modulation_rad)
    }

    pub fn phasor(&self, t: f64) -> Complex64 {
        let (swing, turns) =
            (self.modulation(t).re, (self.offset_hz + self.ramp_hz_s * t / 2.0) * t);
        let angle = self.angle + TAU * turns + self.pm_depth * swing;
        Complex64::from_polar(1.0 + self.am_depth * swing, angle)
    }

    /// Its frequency less the nominal, and that one's rate of change.
    pub fn motion(&self, t: f64) -> (f64, f64) {
        let swing = self.modulation(t) * self.pm_depth * self.modulation_hz;
        let rocof_hz_s = self.ramp_hz_s - TAU * self.modulation_hz * swing.re;
        (self.offset_hz + self.ramp_hz_s * t - swing.im, rocof_hz_s)
    }

    /// The reports on one channel of it with noise at 60 dB.
    pub fn reports(&self, setup: &Setup, seconds: f64, rng: &mut StdRng) -> Vec<Report> {
        let samples = sample(setup, seconds, wave(setup, |t| self.phasor(t)));
        classified(setup, &[noisy(samples, 60.0, rng)])
    }
}

pub fn classified(setup: &Setup, samples: &[Vec<f64>]) -> Vec<Report> {
    estimate("classified", &Options::default(), setup, samples, 1000)
}

pub fn extra(report: &Report, output: usize, name: &str) -> Extra {
    report.extras[output * COLUMNS.len() + COLUMNS.iter().position(|&n| n == name).unwrap()]
}

/// The first output's word in a column, or nothing.
pub fn word(report: &Report, name: &str) -> &'static str {
    if let Extra::Word(word) = extra(report, 0, name) { word } else { "" }
}
