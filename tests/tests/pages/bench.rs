//! Streams written from closed forms, with faults put in on purpose.

use std::f64::consts::TAU;
use std::fs;
use std::path::PathBuf;

use num_complex::Complex64;
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use serde_json::Value;
use steinmetz_tests::{EPOCH_S, Outcome};
use tempfile::TempDir;

use super::steinmetz;

pub const HEADER: &str = "time,channel,magnitude,angle_deg,frequency_hz,rocof_hz_s,flags\n";

/// The magnitude, and the angle in turns with its first two derivatives, at a time.
pub type Signal = fn(f64) -> [f64; 4];

pub const STEADY: Signal = |_| [100.0, 0.1, 0.0, 0.0];
pub const OFF_NOMINAL: Signal = |t| [100.0, 0.7 * t, 0.7, 0.0];
pub const RAMP: Signal = |t| [100.0, 0.5 * t * t - 2.0 * t, t - 2.0, 1.0];
pub const STEP: Signal = |t| [if t < 2.005 { 100.0 } else { 110.0 }, 0.1, 0.0, 0.0];
pub const SWING: Signal = |t| {
    let (omega, size) = (TAU * 1.37, 0.1 / TAU);
    let (sin, cos) = (omega * t).sin_cos();
    [100.0 + 10.0 * cos, size * sin, size * omega * cos, -size * omega * omega * sin]
};

/// A 50 Hz device that reports `VA` for four seconds.
#[derive(Clone, Copy)]
pub struct Device {
    pub rate: u32,
    pub gain: f64,
    pub phase_deg: f64,
    /// Its clock is ahead by this.
    pub clock_s: f64,
    /// This is added to its tags once the phasors are made.
    pub tags_s: f64,
    /// On each part of the phasor, as a share of it.
    pub noise: f64,
    pub drops: fn(u32) -> bool,
}

pub const PERFECT: Device = Device {
    rate: 50,
    gain: 1.0,
    phase_deg: 0.0,
    clock_s: 0.0,
    tags_s: 0.0,
    noise: 0.0,
    drops: |_| false,
};
pub const GOOD: Device = Device { noise: 2e-5, ..PERFECT };

impl Device {
    pub fn csv(self, signal: Signal) -> String {
        let (mut text, mut rng) = (HEADER.to_owned(), StdRng::seed_from_u64(1));
        for frame in (0..4 * self.rate).filter(|&frame| !(self.drops)(frame)) {
            let time_s = f64::from(frame) / f64::from(self.rate);
            let [size, turns, hz, hz_s] = signal(time_s - self.clock_s);
            let rad = TAU * (turns - 50.0 * self.clock_s) + self.phase_deg.to_radians();
            let noise = Complex64::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
            let phasor = Complex64::from_polar(self.gain * size, rad) * (1.0 + self.noise * noise);
            let tag = EPOCH_S as f64 + time_s + self.tags_s;
            let (size, degrees) = (phasor.norm(), phasor.arg().to_degrees());
            text += &format!("{tag:.6},VA,{size},{degrees},{},{hz_s},\n", 50.0 + hz);
        }
        text
    }

    /// Its results against the truth of `signal`, in class P.
    pub fn judged(self, signal: Signal) -> Value {
        Bench::new(&self.csv(signal), &PERFECT.csv(signal)).json(&["--class", "P"])
    }
}

/// A folder with `device.csv` and `truth.csv`.
pub struct Bench(TempDir);

impl Bench {
    pub fn new(device: &str, truth: &str) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        fs::write(bench.path("device.csv"), device).unwrap();
        fs::write(bench.path("truth.csv"), truth).unwrap();
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs the program in the folder.
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(steinmetz().current_dir(self.0.path()).args(arguments))
    }

    pub fn compare(&self, options: &[&str]) -> Outcome {
        self.run(&[&["compare", "device.csv", "truth.csv"], options].concat())
    }

    #[track_caller]
    pub fn json(&self, options: &[&str]) -> Value {
        results(&self.compare(&[&["--format", "json"], options].concat()))
    }
}

/// The JSON of a run, whose status must agree with it.
#[track_caller]
pub fn results(outcome: &Outcome) -> Value {
    let results: Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    assert_eq!(outcome.status, Some(i32::from(results["passed"] != true)));
    results
}

pub fn kinds(results: &Value) -> Vec<&str> {
    let findings = results["findings"].as_array().unwrap();
    findings.iter().map(|finding| finding["kind"].as_str().unwrap()).collect()
}

/// The first row of a figure.
#[track_caller]
pub fn row<'a>(results: &'a Value, figure: &str) -> &'a Value {
    results["rows"].as_array().unwrap().iter().find(|row| row["figure"] == figure).expect(figure)
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let is_near = value.as_f64().is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(is_near, "{value} is not within {tolerance} of {expected}");
}
