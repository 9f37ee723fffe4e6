//! Making signals, running them through, and scoring the reports.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use steinmetz_phasor::{
    Block, Channel, FrontEnd, Mark, Options, Reading, Report, Reporter, Sampling, Setup, ThreePhase,
};

/// The Unix second from which every signal's time counts.
const EPOCH: i64 = 1_767_225_600;

pub fn seeded(seed: u64) -> StdRng {
    println!("seed {seed}");
    StdRng::seed_from_u64(seed)
}

/// One channel, with its first sample on the second.
pub fn setup(rate_hz: f64, nominal_hz: u32, report_rate: u32) -> Setup {
    let sampling = Sampling { rate_hz, second: EPOCH, start_s: 0.0 };
    Setup { sampling, nominal_hz, report_rate, channels: vec![channel("V")], sets: Vec::new() }
}

pub fn three_phase(setup: Setup) -> Setup {
    let channels = ["VA", "VB", "VC"].map(channel).to_vec();
    Setup { sets: ThreePhase::find(&channels), channels, ..setup }
}

fn channel(name: &str) -> Channel {
    Channel { name: name.into(), unit: "V".into(), skew_s: 0.0 }
}

/// The waveform whose synchrophasor is `phasor(t)`, at time `t`.
pub fn wave(setup: &Setup, phasor: impl Fn(f64) -> Complex64) -> impl Fn(f64) -> f64 {
    let nominal_hz = f64::from(setup.nominal_hz);
    move |t| SQRT_2 * (phasor(t) * Complex64::cis(TAU * nominal_hz * t)).re
}

pub fn sample(setup: &Setup, seconds: f64, wave: impl Fn(f64) -> f64) -> Vec<f64> {
    let Sampling { rate_hz, start_s, .. } = setup.sampling;
    (0..(seconds * rate_hz).round() as u32)
        .map(|n| wave(start_s + f64::from(n) / rate_hz))
        .collect()
}

/// Adds white noise, `snr_db` below a signal of unit RMS.
pub fn noisy(mut samples: Vec<f64>, snr_db: f64, rng: &mut StdRng) -> Vec<f64> {
    let sigma = 10f64.powf(-snr_db / 20.0);
    samples.iter_mut().for_each(|x| *x += sigma * rng.sample::<f64, _>(StandardNormal));
    samples
}

/// Band-limited resampling by a Kaiser-windowed sinc, cut at half the lower of the two rates and
/// reaching `half_width` of its samples to each side. The input is zero beyond its ends.
pub fn resample(input: &[f64], from_hz: f64, to_hz: f64, half_width: f64) -> Vec<f64> {
    let i0 = |x: f64| (1..24).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    let (stretch, peak) = ((from_hz / to_hz).max(1.0), i0(9.2));
    let kernel = |x: f64| {
        let sinc = if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        sinc * i0(9.2 * (1.0 - (x / half_width).powi(2)).max(0.0).sqrt()) / peak / stretch
    };
    let output = |n: usize| {
        let at = n as f64 * from_hz / to_hz;
        let first = (at - half_width * stretch).ceil() as usize;
        let last = ((at + half_width * stretch) as usize).min(input.len() - 1);
        (first..=last).map(|k| input[k] * kernel((k as f64 - at) / stretch)).sum()
    };
    (0..(input.len() as f64 * to_hz / from_hz) as usize).map(output).collect()
}

/// The whole input as one block.
pub fn block(setup: &Setup, samples: Vec<Vec<f64>>, marks: Vec<Mark>) -> Block {
    FrontEnd::with_maxima(setup, Reporter::new("ape", setup).unwrap().bank()).push(samples, marks)
}

pub fn reports(setup: &Setup, blocks: &[Block]) -> Vec<Report> {
    let (mut reporter, mut reports) = (Reporter::new("ape", setup).unwrap(), Vec::new());
    blocks.iter().for_each(|block| reporter.push(block, &mut reports));
    reporter.finish(&mut reports);
    reports
}

/// The reports of any estimator, with the input cut into blocks of `block_length` samples.
pub fn estimate(
    name: &str,
    options: &Options,
    setup: &Setup,
    samples: &[Vec<f64>],
    block_length: usize,
) -> Vec<Report> {
    let mut reporter = Reporter::with_options(name, setup, options).unwrap();
    let (mut front_end, mut reports) = (FrontEnd::for_reporter(setup, &reporter), Vec::new());
    for start in (0..samples[0].len()).step_by(block_length) {
        let cut = |all: &Vec<f64>| all[start..].iter().take(block_length).copied().collect();
        reporter.push(&front_end.push(samples.iter().map(cut).collect(), Vec::new()), &mut reports);
    }
    reporter.finish(&mut reports);
    reports
}

/// One output's readings, with their times.
pub fn timed(reports: &[Report], output: usize) -> Vec<(f64, Reading)> {
    let time = |report: &Report| {
        let at = report.instant;
        (at.second() - EPOCH) as f64 + f64::from(at.number()) / f64::from(at.rate())
    };
    reports.iter().map(|report| (time(report), report.readings[output])).collect()
}

/// The readings of a single channel, without those within `trim_s` of either end.
pub fn run(setup: &Setup, samples: Vec<f64>, trim_s: f64) -> Vec<(f64, Reading)> {
    let Sampling { rate_hz, start_s, .. } = setup.sampling;
    let kept = start_s + trim_s..start_s + samples.len() as f64 / rate_hz - trim_s;
    let mut readings = timed(&reports(setup, &[block(setup, vec![samples], Vec::new())]), 0);
    readings.retain(|(t, _)| kept.contains(t));
    assert!(!readings.is_empty());
    readings
}

/// Total vector error in percent. An empty reading is infinitely wrong.
pub fn tve_pct(reading: &Reading, truth: Complex64) -> f64 {
    reading.magnitude.zip(reading.angle_deg).map_or(f64::INFINITY, |(magnitude, angle_deg)| {
        100.0 * (Complex64::from_polar(magnitude, angle_deg.to_radians()) / truth - 1.0).norm()
    })
}

/// Holds each error to its limit.
#[track_caller]
pub fn assert_within<const N: usize>(errors: [f64; N], limits: [f64; N]) {
    let holds = errors.iter().zip(limits).all(|(&error, limit)| error <= limit);
    assert!(holds, "{errors:?} against {limits:?}");
}
