//! The samples are the standard's formulas, and the truth belongs to the samples.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use steinmetz_phasor::signals::{Addition, Case, SCENES};

use super::*;

pub const CLEAN: Recorder =
    Recorder { rate_hz: 9600.0, snr_db: f64::INFINITY, single_phase: false };

fn case(test: Test, label: &str) -> Case {
    let cases = test.cases(&conditions(Class::M, 60, 60));
    cases.into_iter().find(|case| case.label == label).expect(label)
}

/// `formula` takes the time, the nominal cosine's argument and the phase's shift.
#[track_caller]
fn assert_formula(case: &Case, formula: impl Fn(f64, f64, f64) -> f64) {
    for (samples, shift) in CLEAN.samples(case).iter().zip([0.0, -TAU / 3.0, TAU / 3.0]) {
        for (number, sample) in samples.iter().enumerate().step_by(7) {
            let t = number as f64 / 9600.0;
            let expected = formula(t, TAU * 60.0 * t + case.signal.motion.angle_rad + shift, shift);
            assert!((sample / (100.0 * SQRT_2) - expected).abs() < 1e-9, "at {t} s");
        }
    }
}

#[test]
fn the_samples_follow_the_standards_formulas() {
    assert_formula(&case(Test::Frequency, "55.3 Hz"), |t, x, _| (x - TAU * 4.7 * t).cos());
    assert_formula(&case(Test::Voltage, "30 % of rated"), |_, x, _| 0.3 * x.cos());
    assert_formula(&case(Test::AmplitudeModulation, "5.0 Hz"), |t, x, _| {
        (1.0 + 0.1 * (TAU * 5.0 * t).cos()) * x.cos()
    });
    assert_formula(&case(Test::PhaseModulation, "1.3 Hz"), |t, x, _| {
        (x + 0.1 * (TAU * 1.3 * t - PI).cos()).cos()
    });
    assert_formula(&case(Test::Ramp, "+1 Hz/s"), |t, x, _| match t - 0.5 {
        ..0.0 => (x - TAU * 5.0 * t).cos(),
        since @ ..10.0 => (x - TAU * 5.0 * t + PI * since * since).cos(),
        since => (x - TAU * 5.0 * 0.5 + TAU * 5.0 * (since - 10.0)).cos(),
    });
    let stepped = case(Test::PhaseStep, "-10 deg");
    let at_s = stepped.signal.steps[0].0;
    assert_formula(&stepped, |t, x, _| (x - if t >= at_s { PI / 18.0 } else { 0.0 }).cos());

    let distorted = case(Test::Harmonic, "order 5");
    let Addition::Harmonic { angle_rad, .. } = distorted.signal.additions[0] else { panic!() };
    assert_formula(&distorted, |_, x, _| x.cos() + 0.1 * (5.0 * x + angle_rad).cos());
    let interfered = case(Test::OutOfBand, "30.0 Hz on 63.00 Hz");
    let Addition::Tone { angle_rad, .. } = interfered.signal.additions[0] else { panic!() };
    assert_formula(&interfered, |t, x, shift| {
        (x + TAU * 3.0 * t).cos() + 0.1 * (TAU * 30.0 * t + angle_rad + shift).cos()
    });
}

fn one_of_each() -> impl Iterator<Item = Case> {
    let tests = Test::ALL.map(|test| test.cases(&conditions(Class::M, 60, 60)).pop().unwrap());
    tests.into_iter().chain(SCENES.iter().map(|scene| scene.draw(60, 60, 5)))
}

#[test]
fn the_true_phasor_is_that_of_the_waveform_less_its_interference() {
    for mut case in one_of_each() {
        (case.signal.additions, case.signal.clip) = (Vec::new(), None);
        for (number, row) in CLEAN.rows(&case).enumerate().step_by(97) {
            let t = number as f64 / 9600.0;
            let [a, b, c, positive] =
                [0, 1, 2, 3].map(|output| case.signal.truth(output, t).phasor);
            for (sample, phasor) in row.into_iter().zip([a, b, c]) {
                let expected = SQRT_2 * (phasor * Complex64::cis(TAU * 60.0 * t)).re;
                assert!((sample - expected).abs() < 1e-7, "{} at {t} s", case.label);
            }
            let turn = Complex64::cis(TAU / 3.0);
            assert!((a + turn * b + turn * turn * c - 3.0 * positive).norm() < 1e-9);
        }
    }
}

#[test]
fn the_true_frequency_and_rocof_are_the_angles_derivatives() {
    const H: f64 = 1e-5;
    for Case { label, signal, .. } in one_of_each() {
        for t in [0.123, 0.777, 1.618, 2.345] {
            let [before, now, after] = [t - H, t, t + H].map(|t| signal.truth(3, t));
            let frequency_hz = 60.0 + (after.phasor / before.phasor).arg() / (2.0 * H * TAU);
            let rocof_hz_s = (after.frequency_hz - before.frequency_hz) / (2.0 * H);
            assert!((now.frequency_hz - frequency_hz).abs() < 1e-6, "{label} at {t} s");
            assert!((now.rocof_hz_s - rocof_hz_s).abs() < 1e-5, "{label} at {t} s");
        }
    }
}

#[test]
fn the_noise_has_its_stated_level_and_follows_the_seed() {
    let (case, noisy) = (case(Test::Current, "10 % of rated"), Recorder { snr_db: 60.0, ..CLEAN });
    let (clean, samples) = (CLEAN.samples(&case).concat(), noisy.samples(&case).concat());
    let power = clean.iter().zip(&samples).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    let rms = (power / clean.len() as f64).sqrt();
    assert!((rms / 0.005 - 1.0).abs() < 0.02, "{rms} A");
    assert_eq!(samples, noisy.samples(&case).concat());
    assert_ne!(samples, noisy.samples(&Case { seed: 0, ..case }).concat());
}
