//! The generator's scenes and the standard's signals, on every phase and the positive sequence.

use steinmetz_phasor::signals::{Addition, Case, Class, Conditions, Recorder, Scene, Test, time_s};
use steinmetz_phasor::{Flags, Options, Report};

use super::figures;
use super::score::*;
use crate::bench::*;

/// Runs `case` until `until_s`, and judges it from 0.5 s or its own start.
fn reports(recorder: Recorder, case: &Case, until_s: f64) -> Vec<Report> {
    let setup = recorder.setup(&case.signal, case.signal.nominal_hz);
    let samples = recorder.samples(&Case { seconds: until_s + 0.04, ..case.clone() });
    let mut reports = estimate("auto", &Options::default(), &setup, &samples, 4096);
    reports.retain(|report| (*case.judged_s.start()..=until_s).contains(&time_s(report.instant)));
    reports
}

fn add(score: &mut Score, case: &Case, reports: &[Report]) {
    let signal = &case.signal;
    score.label = format!("{} Hz, {}", signal.nominal_hz, case.label);
    for report in reports {
        let t = time_s(report.instant);
        let apart_s = signal.steps.iter().map(|step| (t - step.0).abs()).reduce(f64::min);
        for output in 0..report.readings.len() {
            score.add_reading(report, output, signal.truth(output, t), apart_s, signal.nominal_hz);
        }
    }
}

/// Scores `count` draws of a scene, half at each nominal frequency, once `change` has been at them.
fn scene_with(name: &str, count: usize, until_s: f64, change: impl Fn(&mut Case)) -> Score {
    let (scene, mut score) = (Scene::named(name).unwrap(), Score::default());
    for (seed, nominal_hz) in (0..).zip([50, 60].repeat(draws(count / 2))) {
        let mut case = scene.draw(nominal_hz, nominal_hz, seed);
        case.label = format!("seed {seed}, {}", case.label);
        change(&mut case);
        add(&mut score, &case, &reports(scene.recorder, &case, until_s));
    }
    score
}

/// The same for a scene whose events begin between 1 and 1.2 s.
fn events(name: &str, count: usize, until_s: f64) -> Score {
    scene_with(name, count, until_s, |case| case.judged_s = 0.9..=until_s)
}

/// The same for one that has none, from its fifth report on.
fn lasting(name: &str, count: usize) -> Score {
    scene_with(name, count, 0.7, |case| case.judged_s = 0.08..=0.7)
}

#[test]
fn fault_currents() {
    let score = events("fault-current", 12, 1.4);
    score.hold("three fault currents", figures::FAULT_CURRENT);
    assert_eq!(score.missed, 0);
}

#[test]
fn an_unbalanced_ringing_sag() {
    let score = events("ringing-sag", 12, 1.6);
    score.hold("unbalanced ringing sag", figures::RINGING_SAG);
    assert_eq!(score.missed, 0);
}

#[test]
fn unbalance_modulation_harmonics_and_a_tone() {
    let score = lasting("polluted", 6);
    score.hold("three polluted phases", figures::POLLUTED);
    assert!(score.flags.is_empty());
}

#[test]
fn the_same_with_every_harmonic_to_the_fiftieth() {
    let score = scene_with("polluted", 4, 0.5, |case| {
        case.judged_s = 0.08..=0.5;
        case.signal.additions.retain(|part| !matches!(part, Addition::Harmonic { .. }));
        let angle_rad = |order: u32| (case.seed % 1000 * u64::from(order * order)) as f64;
        let harmonic =
            |order| Addition::Harmonic { order, size: 0.1 / 7.0, angle_rad: angle_rad(order) };
        case.signal.additions.extend((2..=50).map(harmonic));
    });
    score.hold("49 modulated harmonics", figures::POLLUTED);
}

#[test]
fn steady_interference() {
    for (name, limits) in [
        ("two-tones", figures::TWO_TONES),
        ("off-nominal", figures::OFF_NOMINAL),
        ("noisy", figures::NOISY),
    ] {
        let score = lasting(name, 6);
        score.hold(name, limits);
        assert!(score.flags.is_empty(), "{name}");
    }
}

#[test]
fn impulses() {
    let score = events("impulses", 4, 2.4);
    score.hold("impulses on three phases", figures::IMPULSES);
    assert!(!score.flags.contains(Flags::STEP));
}

#[test]
fn jumps_and_sags() {
    for (name, limits) in [
        ("ramp-jump", figures::RAMP_JUMP),
        ("small-step", figures::SMALL_STEP),
        ("slow-sag", figures::SLOW_SAG),
    ] {
        let score = events(name, 12, 1.6);
        score.hold(name, limits);
        assert_eq!(score.missed, 0, "{name}");
    }
}

#[test]
fn troubles_are_flagged_and_over_in_three_cycles() {
    for name in ["signal-loss", "clipping", "close-steps"] {
        let (scene, mut unflagged, mut after) = (Scene::named(name).unwrap(), 0.0, 0.0);
        for (seed, nominal_hz) in (0..).zip([50, 60].repeat(draws(2))) {
            let case = scene.draw(nominal_hz, nominal_hz, seed);
            let (from_s, to_s) = (case.signal.steps[0].0, case.signal.steps[1].0);
            for report in reports(scene.recorder, &case, 1.7) {
                let t = time_s(report.instant);
                for (output, reading) in report.readings.iter().enumerate() {
                    let error = tve_pct(reading, case.signal.truth(output, t).phasor);
                    let why = || format!("{name}, seed {seed}, at {t}: {reading:?}");
                    if t > to_s + 3.0 / f64::from(nominal_hz) {
                        assert!(reading.flags.is_empty(), "{}", why());
                        after = error.max(after);
                    } else if reading.flags.is_empty() {
                        assert!(!(from_s..to_s).contains(&t), "{}", why());
                        unflagged = error.max(unflagged);
                    }
                }
            }
        }
        println!("{name}: TVE {unflagged:.4} % unflagged, {after:.4} % three cycles after");
        assert!(unflagged < 1.0 && after < 0.1, "{name}");
    }
}

#[test]
fn the_bounds_hold_in_each_of_the_standards_tests() {
    let (recorder, mut all) = (Recorder::default(), Vec::new());
    for test in Test::ALL.into_iter().filter(|test| *test != Test::Latency) {
        let mut score = Score::default();
        for (seed, nominal_hz) in (0..).zip([50, 60].repeat(draws(1))) {
            let conditions =
                Conditions { class: Class::M, nominal_hz, rate: nominal_hz, dwell_s: 0.3, seed };
            // Eight or so of each test's signals, and no more than 2.5 s of any.
            let cases = test.cases(&conditions);
            let every = cases.len().div_ceil(8);
            for case in cases.iter().skip(seed as usize % every).step_by(every) {
                add(&mut score, case, &reports(recorder, case, case.judged_s.end().min(2.5)));
            }
        }
        score.hold(test.name(), [0.02, ANY, ANY]);
        all.push(score.coverage_pct());
    }
    for k in 0..3 {
        assert!(all.iter().map(|shares| shares[k]).sum::<f64>() <= 99.0 * all.len() as f64);
    }
}
