//! The paper's Table I, cold starts, and other rates.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Extra, Flags, Setup};

use super::scene::{self, ALL_HARMONICS, CLEAN, Logarithm, Pollution, Worst, modulation, offset};
use crate::bench::{self, seeded, three_phase};

/// Our 0.02 % TVE, with the P class's limits on frequency and ROCOF. Damping and its rate are held
/// to the same in radians.
const STEADY: [f64; 5] = [0.02, 0.005, TAU * 0.005, 0.4, TAU * 0.4];
/// One phase with all harmonics. It has √3 times the noise, and their leakage does not cancel.
const ONE_PHASE: [f64; 5] = [0.02, 0.0017, 0.011, 0.78, 4.6];
const NOISY: Pollution = Pollution { harmonics: &[], snr_db: 75.0 };

fn paper_setup() -> Setup {
    three_phase(bench::setup(1920.0, 60, 60))
}

/// Holds 45 to 75 Hz in steps of 0.1 Hz, each from a cold start. Gives the worst of one phase.
fn sweep(
    name: &str,
    seed: u64,
    limits: [f64; 5],
    harmonics: impl Fn(usize) -> &'static [u32],
) -> Worst {
    let (setup, mut rng) = (paper_setup(), seeded(seed));
    let [mut whole, mut upper, mut phase] = [Worst::default(); 3];
    for step in 0..=300 {
        let truth = offset(step as f64 / 10.0 - 15.0, rng.gen_range(0.0..TAU));
        let pollution = Pollution { harmonics: harmonics(step), ..NOISY };
        let samples = scene::samples(&setup, 0.1, truth, pollution, &mut rng);
        let reports = scene::estimate(&setup, &samples);
        whole.add(&setup, &reports, 3, truth);
        phase.add(&setup, &reports, 0, truth);
        if step >= 50 {
            upper.add(&setup, &reports, 3, truth);
        }
    }
    // At 45 Hz the window holds a cycle and a half, and the second derivatives are far noisier.
    whole.hold(&format!("{name}, 45-75 Hz"), limits);
    upper.hold(&format!("{name}, 50-75 Hz"), [limits[0], limits[1], limits[2], 0.26, 1.4]);
    phase
}

/// The worst of the last output.
fn run(setup: &Setup, seconds: f64, truth: impl Logarithm, pollution: Pollution) -> Worst {
    let samples = scene::samples(setup, seconds, truth, pollution, &mut seeded(4));
    let mut worst = Worst::default();
    worst.add(setup, &scene::estimate(setup, &samples), setup.outputs().count() - 1, truth);
    worst
}

#[test]
fn off_nominal() {
    sweep("A1", 1, [0.0085, 0.0009, 0.0058, 0.3, 2.2], |_| &[]);
}

#[test]
fn one_harmonic_at_a_time() {
    sweep("A2", 2, [0.0097, 0.001, 0.0063, 0.39, 2.7], |step| &ALL_HARMONICS[step % 10..][..1]);
}

#[test]
fn all_harmonics_from_45_to_75_hz() {
    let phase = sweep("A3", 3, [0.011, 0.001, 0.0053, 0.38, 2.1], |_| ALL_HARMONICS);
    phase.hold("A3, one phase", ONE_PHASE);
}

#[test]
fn a_cold_start_converges_within_its_first_window_over_the_whole_range() {
    let mut rng = seeded(5);
    for (rate_hz, nominal_hz) in [(1920.0, 60), (2000.0, 50)] {
        // One report a second: the input holds just one instant, with no report before it.
        let mut setup = bench::setup(rate_hz, nominal_hz, 1);
        setup.sampling.start_s = -0.05;
        let mut worst = Worst::default();
        for step in 0..=1200 {
            let hz = f64::from(nominal_hz) * (f64::from(step) / 2400.0 - 0.25);
            let truth = offset(hz, rng.gen_range(0.0..TAU));
            let pollution = Pollution { harmonics: ALL_HARMONICS, ..NOISY };
            let samples = scene::samples(&setup, 0.075, truth, pollution, &mut rng);
            worst.add(&setup, &scene::estimate(&setup, &samples), 0, truth);
        }
        assert_eq!(worst.count, 1201);
        worst.hold(&format!("cold, one phase, {nominal_hz} Hz"), ONE_PHASE);
    }
}

#[test]
fn a_ramp_from_45_to_75_hz() {
    let ramp = |t: f64| Complex64::new(0.0, PI * t * (t - 30.0));
    run(&paper_setup(), 30.0, ramp, NOISY).hold("B1, ramp", [0.011, 0.001, 0.0062, 0.39, 2.1]);
}

#[test]
fn joint_modulation() {
    run(&paper_setup(), 5.0, modulation(2.0), NOISY)
        .hold("B2, 2 Hz", [0.0066, 0.0013, 0.0082, 0.2, 1.1]);
    let limits = [0.008, 0.0097, 0.065, 0.39, 3.1];
    run(&paper_setup(), 5.0, modulation(5.0), NOISY).hold("B3, 5 Hz", limits);
    run(&bench::setup(9600.0, 50, 50), 1.0, modulation(5.0), CLEAN)
        .hold("5 Hz, one phase at 50 Hz", limits.map(|limit| 3.0 * limit));
}

#[test]
fn the_model_is_recovered_at_any_rate_start_and_skew() {
    // 3 Hz low and rising at 2 Hz/s, with a damping of 1.5 /s that falls at 8 /s².
    let truth = |t: f64| Complex64::new(-1.5 * t + 4.0 * t * t, 1.0 + TAU * t * (t - 3.0));
    let rates =
        [(400.0, 50), (487.3, 60), (1000.0, 60), (10_000.0, 60), (30_707.244, 50), (1e6, 50)];
    for (rate_hz, nominal_hz) in rates {
        let mut setup = three_phase(bench::setup(rate_hz, nominal_hz, 37));
        setup.sampling.start_s = 0.012_345;
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (31e-6, -4e-3);
        let limits = [0.002, 0.0005, 0.003, 0.02, 0.1];
        run(&setup, 0.25, truth, CLEAN).hold(&format!("{rate_hz} S/s"), limits);
    }
}

#[test]
fn a_steady_signal_needs_no_iteration_after_the_first() {
    let setup = bench::setup(9600.0, 50, 50);
    let pollution = Pollution { harmonics: ALL_HARMONICS, snr_db: 80.0 };
    let samples = scene::samples(&setup, 1.0, offset(-4.0, 0.0), pollution, &mut seeded(6));
    let reports = scene::estimate(&setup, &samples);
    assert_ne!(reports[0].extras[2], Extra::Number(0.0));
    assert!(reports[2..].iter().all(|report| report.extras[2] == Extra::Number(0.0)));
}

#[test]
fn every_nominal_harmonic_is_rejected() {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (10_000.0, 60)] {
        let (setup, mut rng) = (bench::setup(rate_hz, nominal_hz, 50), seeded(7));
        let (truth, mut worst) = (offset(0.0, 0.4), Worst::default());
        for order in 2..=50 {
            let pollution = Pollution { harmonics: &[order], ..CLEAN };
            let samples = scene::samples(&setup, 0.1, truth, pollution, &mut rng);
            worst.add(&setup, &scene::estimate(&setup, &samples), 0, truth);
        }
        worst.hold(&format!("10 % of orders 2-50, {rate_hz} S/s"), STEADY);
    }
}

#[test]
fn ordinary_noise_raises_no_flag() {
    for (rate_hz, snr_db) in [(400.0, 70.0), (800.0, 70.0), (1920.0, 60.0), (9600.0, 55.0)] {
        for hz in [-5.0, 0.0, 0.03, 5.0] {
            let setup = bench::setup(rate_hz, 50, 50);
            let worst = run(&setup, 4.0, offset(hz, 1.0), Pollution { snr_db, ..CLEAN });
            assert_eq!(worst.flags, Flags::empty(), "{rate_hz} S/s, {hz} Hz off");
        }
    }
}
