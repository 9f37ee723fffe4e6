//! Running a scene, and keeping the worst errors and the bounds' record.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::rngs::StdRng;
use steinmetz_phasor::signals::{Truth, time_s};
use steinmetz_phasor::{Extra, Flags, Options, Report, Setup};

use crate::bench::*;

/// No limit.
pub const ANY: f64 = f64::INFINITY;
/// The columns of its own that `auto` gives each output.
pub const COLUMNS: usize = 5;
/// Reports this near a discontinuity are not judged.
const EXCUSED_S: f64 = 0.002;

/// One phase of a scene, with a unit RMS before any event.
pub struct Scene {
    pub phasor: Box<dyn Fn(f64) -> Complex64>,
    /// What is added to its waveform, as a share of the unit peak.
    pub extra: Box<dyn Fn(f64) -> f64>,
    pub breaks: Vec<f64>,
}

impl Scene {
    pub fn new(phasor: impl Fn(f64) -> Complex64 + 'static) -> Self {
        Self { phasor: Box::new(phasor), extra: Box::new(|_| 0.0), breaks: Vec::new() }
    }

    pub fn plus(self, extra: impl Fn(f64) -> f64 + 'static) -> Self {
        Self { extra: Box::new(extra), ..self }
    }

    pub fn broken_at(self, breaks: &[f64]) -> Self {
        Self { breaks: breaks.to_vec(), ..self }
    }

    pub fn samples(&self, setup: &Setup, seconds: f64, snr_db: f64, rng: &mut StdRng) -> Vec<f64> {
        let fundamental = wave(setup, &self.phasor);
        noisy(sample(setup, seconds, |t| fundamental(t) + SQRT_2 * (self.extra)(t)), snr_db, rng)
    }

    /// The frequency's offset and the ROCOF, by central differences of the true angle.
    fn motion(&self, t: f64) -> (f64, f64) {
        let h = 1e-4;
        let [before, after] = [t - h, t].map(|t| ((self.phasor)(t + h) / (self.phasor)(t)).arg());
        ((before + after) / (2.0 * h * TAU), (after - before) / (h * h * TAU))
    }
}

pub fn auto(setup: &Setup, samples: Vec<f64>) -> Vec<Report> {
    estimate("auto", &Options::default(), setup, &[samples], 4096)
}

/// What many reports came to. The three figures are TVE in percent, FE and RFE.
#[derive(Debug, Default)]
pub struct Score {
    pub worst: [f64; 3],
    /// What is being added, and where the worst TVE was.
    pub label: String,
    worst_at: String,
    pub reports: usize,
    pub covered: [usize; 3],
    /// The same two within two cycles of a step.
    around_steps: (usize, [usize; 3]),
    pub from_products: usize,
    pub flagged: usize,
    pub flags: Flags,
    /// Unflagged reports that are out by both 1 % and three times their bound.
    pub misleading: usize,
    /// Breaks with no `step` flag on the nearest report.
    pub missed: usize,
}

impl Score {
    /// Takes in the reports of `scene` that are clear of the ends.
    pub fn add(&mut self, setup: &Setup, scene: &Scene, reports: &[Report]) {
        let interval_s = 1.0 / f64::from(setup.report_rate);
        let (trim_s, readings) = (3.0 * interval_s.max(0.02), timed(reports, 0));
        let kept = readings[0].0 + trim_s..readings[readings.len() - 1].0 - trim_s / 1.5;
        for ((t, _), report) in readings.into_iter().zip(reports).filter(|r| kept.contains(&r.0.0))
        {
            let (offset_hz, rocof_hz_s) = scene.motion(t);
            let frequency_hz = f64::from(setup.nominal_hz) + offset_hz;
            let truth = Truth { phasor: (scene.phasor)(t), frequency_hz, rocof_hz_s };
            let apart_s = scene.breaks.iter().map(|at| (t - at).abs()).reduce(f64::min);
            self.add_reading(report, 0, truth, apart_s, setup.nominal_hz);
        }
    }

    /// Takes in one output of a report that is `apart_s` from the nearest discontinuity.
    pub fn add_reading(
        &mut self,
        report: &Report,
        output: usize,
        truth: Truth,
        apart_s: Option<f64>,
        nominal_hz: u32,
    ) {
        let (reading, extras) = (report.readings[output], &report.extras[COLUMNS * output..]);
        let near = |within_s: f64| apart_s.is_some_and(|apart_s| apart_s < within_s);
        let miss = |value: Option<f64>, truth: f64| value.map_or(ANY, |v| (v - truth).abs());
        let errors = [
            tve_pct(&reading, truth.phasor),
            miss(reading.frequency_hz, truth.frequency_hz),
            miss(reading.rocof_hz_s, truth.rocof_hz_s),
        ];
        let bounds = [0, 1, 2].map(|k| match extras[k] {
            Extra::Number(bound) => bound,
            _ => 0.0,
        });
        let place =
            || format!("{}, output {output} at {:.3} s", self.label, time_s(report.instant));
        self.flags |= reading.flags;
        if !reading.flags.is_empty() && apart_s.is_none() {
            println!("flagged: {}: {:?}, bounds {bounds:.3?}", place(), reading.flags);
        }
        if near(0.5 / f64::from(report.instant.rate())) && !reading.flags.contains(Flags::STEP) {
            println!("no step: {}: {reading:?}", place());
            self.missed += 1;
        }
        self.misleading +=
            usize::from(reading.flags.is_empty() && errors[0] > (3.0 * bounds[0]).max(1.0));
        if near(EXCUSED_S) {
            return;
        }
        if errors[0] > self.worst[0] {
            self.worst_at = place();
        }
        let around = near(2.0 / f64::from(nominal_hz));
        self.reports += 1;
        self.flagged += usize::from(!reading.flags.is_empty());
        self.around_steps.0 += usize::from(around);
        self.from_products += usize::from(extras[3] == Extra::Word("products"));
        for k in 0..3 {
            self.worst[k] = self.worst[k].max(errors[k]);
            self.covered[k] += usize::from(errors[k] <= bounds[k]);
            self.around_steps.1[k] += usize::from(around && errors[k] <= bounds[k]);
        }
    }

    pub fn coverage_pct(&self) -> [f64; 3] {
        self.covered.map(|count| 100.0 * count as f64 / self.reports as f64)
    }

    /// Prints the figures, and holds them to `limits` and the bounds to their promise.
    pub fn hold(&self, name: &str, limits: [f64; 3]) {
        let [tve, fe, rfe] = self.worst;
        println!(
            "{name}: TVE {tve:.4} %, FE {:.2} mHz, RFE {rfe:.3} Hz/s; bounds hold {:.1?} % of {}; {:?}",
            1e3 * fe,
            self.coverage_pct(),
            self.reports,
            self.flags,
        );
        println!("  the worst TVE is at {}", self.worst_at);
        let (count, covered) = self.around_steps;
        let around = covered.map(|covered| 100.0 * covered as f64 / count as f64);
        if count > 0 {
            println!("  around its steps they hold {around:.1?} % of {count}");
        }
        let holds = self.worst.iter().zip(limits).all(|(worst, limit)| *worst <= limit);
        assert!(holds, "{name}");
        assert!(self.coverage_pct().iter().all(|&share| share >= 90.0), "{name}");
        assert!(count == 0 || around.iter().all(|&share| share >= 90.0), "{name}");
        assert_eq!(self.misleading, 0, "{name}");
    }
}

/// The usual number of draws, times the variable `DRAWS` if it is set.
pub fn draws(usual: usize) -> usize {
    usual * std::env::var("DRAWS").map_or(1, |times| times.parse().unwrap())
}

/// Scores `count` draws of a scene, half of them at each nominal frequency.
pub fn trials(
    seed: u64,
    count: usize,
    (rate_hz, snr_db, seconds): (f64, f64, f64),
    draw: impl Fn(f64, &mut StdRng) -> Scene,
) -> Score {
    let (mut rng, mut score) = (seeded(seed), Score::default());
    for (draw_number, nominal_hz) in [50, 60].repeat(draws(count / 2)).into_iter().enumerate() {
        score.label = format!("{nominal_hz} Hz, draw {draw_number}");
        let setup = setup(rate_hz, nominal_hz, nominal_hz);
        let scene = draw(f64::from(nominal_hz), &mut rng);
        score.add(&setup, &scene, &auto(&setup, scene.samples(&setup, seconds, snr_db, &mut rng)));
    }
    score
}
