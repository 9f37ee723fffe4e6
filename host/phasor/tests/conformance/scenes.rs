//! Each scene is what its name says, and `ape` follows the swing after a fault.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use steinmetz_phasor::conformance::errors;
use steinmetz_phasor::signals::{Addition, Case, SCENES, Scene, time_s};

use super::waveforms::CLEAN;
use super::*;

fn drawn(name: &str) -> impl Iterator<Item = Case> {
    (0..20).map(move |seed| Scene::named(name).unwrap().draw(60, 60, seed))
}

/// Phase A's samples less its fundamental, as shares of the rated peak.
fn interference(case: &Case) -> Vec<f64> {
    let mut bare = case.clone();
    bare.signal.additions.clear();
    let rows = CLEAN.rows(case).zip(CLEAN.rows(&bare));
    rows.map(|(whole, bare)| (whole[0] - bare[0]) / case.signal.rated_peak()).collect()
}

#[test]
fn ape_is_within_0_021_percent_through_the_swing_after_a_fault() {
    let scene = Scene::named("fault-swing").unwrap();
    assert_eq!(scene.recorder.rate_hz, 1920.0);
    let mut worst = 0f64;
    for seed in 0..200 {
        let (case, recorder) = (scene.draw(60, 60, seed), scene.recorder);
        let (setup, samples) = (recorder.setup(&case.signal, 60), recorder.samples(&case));
        // A report within a sample or two of the clearing may take either side of it.
        let swing = case.signal.steps[1].0 + 0.002..=*case.judged_s.end();
        let mut reports = estimator("ape")(&Stimulus { case: &case, setup, samples });
        reports.retain(|report| swing.contains(&time_s(report.instant)));
        assert!(reports.len() > 60);
        for Report { instant, readings, .. } in reports {
            for (output, reading) in readings.iter().enumerate() {
                let [tve, ..] = errors(reading, &case.signal.truth(output, time_s(instant)));
                assert!(tve <= 0.021, "seed {seed}: {tve} % at {}: {reading:?}", time_s(instant));
                worst = worst.max(tve);
            }
        }
    }
    println!("ape through 200 swings at 1920 S/s and 80 dB: TVE {worst:.3} %");
}

#[test]
fn a_seed_decides_a_scene() {
    for scene in SCENES {
        assert_eq!(scene.draw(50, 50, 1), scene.draw(50, 50, 1));
        assert_ne!(scene.draw(50, 50, 1).signal, scene.draw(50, 50, 2).signal);
    }
}

#[test]
fn a_fault_current_does_not_jump() {
    for case in drawn("fault-current").take(5) {
        let (at_s, [gain, ..]) = case.signal.steps[0];
        assert!((2.0..=20.0).contains(&gain.norm()));
        let steepest = 1.3 * SQRT_2 * 5.0 * gain.norm() * TAU * 60.0 / 9600.0;
        for samples in CLEAN.samples(&case) {
            let near = &samples[(at_s * 9600.0) as usize - 2..][..5];
            assert!(near.windows(2).all(|pair| (pair[1] - pair[0]).abs() < steepest), "{near:?}");
        }
    }
}

#[test]
fn the_polluted_scene_has_its_unbalance_and_distortion() {
    for case in drawn("polluted").take(5) {
        let [a, b, c, positive] = [0, 1, 2, 3].map(|output| case.signal.truth(output, 1.0).phasor);
        let turn = Complex64::cis(TAU / 3.0);
        let negative = (a + turn * turn * b + turn * c) / 3.0;
        assert!(((negative / positive).norm() - 0.03).abs() < 1e-9);
        let rest = interference(&case);
        let size = (2.0 * rest.iter().map(|x| x * x).sum::<f64>() / rest.len() as f64).sqrt();
        assert!((size - 0.1f64.hypot(0.02)).abs() < 2e-3, "{size}");
    }
}

#[test]
fn two_tones_lie_out_of_band_and_apart() {
    for case in drawn("two-tones") {
        let [Addition::Tone { hz: a, .. }, Addition::Tone { hz: b, .. }] =
            case.signal.additions[..]
        else {
            panic!("{case:?}")
        };
        let is_out = |hz| (10.0..=30.0).contains(&hz) || (90.0..=120.0).contains(&hz);
        assert!(is_out(a) && is_out(b) && (a - b).abs() >= 5.0, "{a} and {b} Hz");
    }
}

#[test]
fn impulses_are_one_sample_wide_and_ringing_dies_in_milliseconds() {
    let moved = |case: Case| interference(&case).iter().filter(|x| x.abs() > 1e-6).count();
    assert!(drawn("impulses").take(3).all(|case| moved(case) == 4));
    // Twelve time constants take 15 % under a millionth.
    assert!(drawn("ringing-sag").take(3).all(|case| (200..=462).contains(&moved(case))));
}
