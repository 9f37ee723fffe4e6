//! Signals given by their phasor's logarithm, and the worst errors in their reports.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Extra, Flags, Options, Report, Setup};

use crate::bench;

/// The logarithm of a synchrophasor, by seconds.
pub trait Logarithm: Fn(f64) -> Complex64 + Copy {}
impl<T: Fn(f64) -> Complex64 + Copy> Logarithm for T {}

pub fn offset(hz: f64, angle: f64) -> impl Logarithm {
    move |t| Complex64::new(0.0, TAU * hz * t + angle)
}

/// Amplitude and phase modulation together, each of depth 0.1.
pub fn modulation(hz: f64) -> impl Logarithm {
    move |t: f64| {
        let swing = 0.1 * (TAU * hz * t).cos();
        Complex64::new(swing.ln_1p(), -swing)
    }
}

/// What is added to the fundamental.
#[derive(Clone, Copy)]
pub struct Pollution<'a> {
    /// Each at 10 % and a random angle.
    pub harmonics: &'a [u32],
    pub snr_db: f64,
}

pub const ALL_HARMONICS: &[u32] = &[2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
pub const CLEAN: Pollution = Pollution { harmonics: &[], snr_db: f64::INFINITY };

/// The samples of a balanced set, or of its first phase.
pub fn samples(
    setup: &Setup,
    seconds: f64,
    logarithm: impl Logarithm,
    pollution: Pollution,
    rng: &mut StdRng,
) -> Vec<Vec<f64>> {
    let angled = |&order: &u32| (f64::from(order), rng.gen_range(0.0..TAU));
    let harmonics: Vec<(f64, f64)> = pollution.harmonics.iter().map(angled).collect();
    let phase = |index: usize| {
        let wave = |t: f64| {
            let t = t + setup.channels[index].skew_s;
            let angle =
                logarithm(t).im + TAU * (f64::from(setup.nominal_hz) * t - index as f64 / 3.0);
            let rest: f64 = harmonics.iter().map(|(k, at)| 0.1 * (k * angle + at).cos()).sum();
            SQRT_2 * logarithm(t).re.exp() * (angle.cos() + rest)
        };
        bench::noisy(bench::sample(setup, seconds, wave), pollution.snr_db, rng)
    };
    (0..setup.channels.len()).map(phase).collect()
}

pub fn estimate(setup: &Setup, samples: &[Vec<f64>]) -> Vec<Report> {
    bench::estimate("sac", &Options::default(), setup, samples, 4096)
}

/// The worst of the reports that are clear of the input's ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worst {
    /// TVE in percent, then the errors of frequency, damping, ROCOF and ROCOD.
    pub errors: [f64; 5],
    pub iterations: f64,
    pub flags: Flags,
    pub count: usize,
}

impl Worst {
    pub fn add(&mut self, setup: &Setup, reports: &[Report], output: usize, truth: impl Logarithm) {
        const STEP_S: f64 = 1e-4;
        for (report, (t, reading)) in reports.iter().zip(bench::timed(reports, output)) {
            if reading.flags.contains(Flags::EDGE) {
                continue;
            }
            let (before, after) = (truth(t - STEP_S), truth(t + STEP_S));
            let slope = (after - before) / (2.0 * STEP_S);
            let bend = (after - 2.0 * truth(t) + before) / (STEP_S * STEP_S);
            let column = |index: usize| match report.extras[3 * output + index] {
                Extra::Number(value) => value,
                _ => f64::INFINITY,
            };
            let hz = f64::from(setup.nominal_hz) + slope.im / TAU;
            let errors = [
                bench::tve_pct(&reading, truth(t).exp()),
                reading.frequency_hz.unwrap_or(f64::INFINITY) - hz,
                column(0) + slope.re,
                reading.rocof_hz_s.unwrap_or(f64::INFINITY) - bend.im / TAU,
                column(1) + bend.re,
            ];
            self.errors = std::array::from_fn(|k| self.errors[k].max(errors[k].abs()));
            self.iterations = self.iterations.max(column(2));
            self.flags |= reading.flags;
            self.count += 1;
        }
    }

    /// Prints the figures, and holds them to `limits` with no flag.
    pub fn hold(&self, name: &str, limits: [f64; 5]) {
        let Self { errors, iterations, flags, count } = self;
        println!(
            "{name}: TVE, FE, DE, RFE, RDE {errors:.4?}; {iterations} iterations; {count} reports"
        );
        assert!(*count > 0 && flags.is_empty(), "{name}: {flags:?}");
        assert!(errors.iter().zip(limits).all(|(&error, limit)| error <= limit), "{name}");
    }
}
