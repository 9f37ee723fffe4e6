//! Several troubles at once.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::signals::time_s;
use steinmetz_phasor::{Extra, Flags, Options};

use super::figures;
use super::score::*;
use crate::bench::*;

#[test]
fn a_jump_that_takes_its_harmonics_with_it() {
    let score = trials(30, 40, (9600.0, 55.0, 0.3), |nominal, rng| {
        let (at, offset_hz) = (rng.gen_range(0.15..0.17), rng.gen_range(-0.1..0.1));
        let (jump, starts) = (rng.gen_range(0.08..0.3), rng.r#gen::<[f64; 2]>());
        let angle = move |t: f64| TAU * offset_hz * t + if t < at { 0.0 } else { jump };
        let harmonic = move |t: f64, order: f64, start: f64| {
            (order * (TAU * nominal * t + angle(t)) + TAU * start).cos()
        };
        Scene::new(move |t| Complex64::cis(angle(t)))
            .plus(move |t| 0.04 * harmonic(t, 5.0, starts[0]) + 0.02 * harmonic(t, 7.0, starts[1]))
            .broken_at(&[at])
    });
    score.hold("a jump under harmonics", figures::JUMP_UNDER_HARMONICS);
}

#[test]
fn a_fault_that_clears_within_a_window() {
    let score = trials(31, 60, (9600.0, 60.0, 0.36), |nominal, rng| {
        let on = rng.gen_range(0.15..0.17);
        let during = on..on + rng.gen_range(2.5..4.0) / nominal;
        let (fault, decay_s) = (Complex64::from_polar(10.0, -1.3), rng.gen_range(0.02..0.1));
        let jump = ((fault - 1.0) * Complex64::cis(TAU * nominal * on)).re;
        let (breaks, offset) = ([during.start, during.end], during.clone());
        let extra = move |t: f64| {
            let decaying =
                if offset.contains(&t) { jump * ((on - t) / decay_s).exp() } else { 0.0 };
            0.06 * (3.0 * TAU * nominal * t).sin() + 0.04 * (5.0 * TAU * nominal * t).cos()
                - decaying
        };
        Scene::new(move |t| if during.contains(&t) { fault } else { Complex64::ONE })
            .plus(extra)
            .broken_at(&breaks)
    });
    score.hold("a short fault", figures::SHORT_FAULT);
    assert_eq!(score.missed, 0);
}

#[test]
fn a_tone_that_comes_on_is_soon_fitted() {
    let (setup, mut rng, mut longest_cycles) = (setup(9600.0, 50, 50), seeded(32), 0.0);
    for _ in 0..draws(30) {
        let (at, start) = (rng.gen_range(0.3..0.32), rng.gen_range(-PI..PI));
        let hz = if rng.r#gen() { rng.gen_range(10.0..25.0) } else { rng.gen_range(75.0..100.0) };
        let scene = Scene::new(|_| Complex64::ONE)
            .plus(move |t| if t < at { 0.0 } else { 0.1 * (TAU * hz * t + start).cos() });
        let reports = auto(&setup, scene.samples(&setup, 0.9, 70.0, &mut rng));
        for (t, reading) in timed(&reports, 0).into_iter().filter(|(t, _)| *t < 0.86) {
            if !(tve_pct(&reading, Complex64::ONE) < 0.1 && reading.flags.is_empty()) {
                longest_cycles = (50.0 * (t - at)).max(longest_cycles);
            }
        }
    }
    println!("a tone that comes on: flagged or over 0.1 % for {longest_cycles:.1} cycles");
    assert!(longest_cycles <= 9.0);
}

#[test]
fn a_restriking_earth_fault_leaves_the_positive_sequence_alone() {
    let mut rng = seeded(33);
    for skew_s in [0.0, 1e-4].repeat(draws(3)) {
        let mut setup = three_phase(setup(9600.0, 50, 50));
        setup.channels[1].skew_s = skew_s;
        // The neutral follows phase A while it arcs, and then holds a charge that leaks away.
        let arcs: Vec<_> =
            (0..12).map(|k| 0.2 + 0.05 * f64::from(k) + rng.gen_range(0.0..0.03)).collect();
        let neutral = |t: f64| {
            let end = arcs.iter().rfind(|&&start| start <= t).map(|start| t.min(start + 0.008));
            end.map_or(0.0, |end| -(TAU * 50.0 * end).cos() * ((end - t) / 0.02).exp())
        };
        let phase = |k: usize| {
            let wave = |t: f64| SQRT_2 * ((TAU * (50.0 * t - k as f64 / 3.0)).cos() + neutral(t));
            noisy(sample(&setup, 1.0, |t| wave(t + setup.channels[k].skew_s)), 70.0, &mut rng)
        };
        let samples: Vec<_> = (0..3).map(phase).collect();
        let reports = estimate("auto", &Options::default(), &setup, &samples, 4096);
        for (t, reading) in timed(&reports, 3).into_iter().filter(|(t, _)| (0.1..0.9).contains(t)) {
            // A skew leaves a little of the neutral in the other sequences' samples.
            let [tve, fe] = if skew_s == 0.0 { [0.05, 0.005] } else { [1.0, ANY] };
            let is_right = tve_pct(&reading, Complex64::ONE) < tve
                && reading.frequency_hz.is_some_and(|hz| (hz - 50.0).abs() < fe);
            assert!(
                is_right && (skew_s > 0.0 || (reading.flags - Flags::STEP).is_empty()),
                "at {t}: {reading:?}"
            );
        }
    }
}

#[test]
fn an_opened_line_that_rings_down_has_no_mains() {
    let (setup, mut rng, mut most) = (setup(9600.0, 50, 50), seeded(34), 0.0);
    for _ in 0..draws(20) {
        let (at, hz) = (rng.gen_range(0.2..0.22), rng.gen_range(2.0..6.0));
        let ring = move |t: f64| 0.5 * (-t / 0.4).exp() * (4.0 * (TAU * hz * t).cos()).tanh();
        let scene = Scene::new(move |t| f64::from(t < at).into())
            .plus(move |t| if t < at { 0.0 } else { ring(t - at) });
        let reports = auto(&setup, scene.samples(&setup, 1.0, 70.0, &mut rng));
        for (t, reading) in
            timed(&reports, 0).into_iter().filter(|(t, _)| (at + 0.04..0.96).contains(t))
        {
            assert!(!reading.flags.is_empty(), "at {t}: {reading:?}");
            most = reading.magnitude.unwrap_or(0.0).max(most);
        }
    }
    println!("an opened line: {most:.3} per unit");
    assert!(most <= 0.11);
}

#[test]
fn slow_reports_use_their_longer_window() {
    let (setup, mut rng, mut score) = (setup(9600.0, 50, 10), seeded(35), Score::default());
    let scene = Scene::new(|t| Complex64::cis(TAU * 0.07 * t));
    score.add(&setup, &scene, &auto(&setup, scene.samples(&setup, 20.0, 50.0, &mut rng)));
    score.hold("ten reports a second at 50 dB", [0.05, 0.001, 0.01]);
}

#[test]
fn an_idle_input_is_always_no_signal() {
    let mut rng = seeded(36);
    for (rate_hz, offset, code) in
        [(1000.0, 0.0, 1e-9), (9600.0, 0.0, 1e-9), (9600.0, 40.0, 1e-9), (6400.0, 0.3, 3.0)]
    {
        let setup = setup(rate_hz, 50, 50);
        let noise = noisy(sample(&setup, 20.0, |_| offset), 0.0, &mut rng);
        let reports = auto(&setup, noise.iter().map(|x| (x / code).round() * code).collect());
        for report in &reports[3..reports.len() - 2] {
            let (t, reading) = (time_s(report.instant), report.readings[0]);
            assert_eq!(reading.flags, Flags::NO_SIGNAL, "{rate_hz} S/s at {t}");
            assert!(
                reading.magnitude.is_some_and(|size| size < 1.0) && reading.angle_deg.is_none()
            );
        }
    }
}

#[test]
fn the_thd_is_that_of_all_harmonics_at_any_rate_and_frequency() {
    let mut rng = seeded(37);
    for (rate_hz, rate, hz, harmonics) in [
        (9600.0, 50, 50.0, &[(5, 0.04), (7, 0.02)][..]),
        (9600.0, 10, 50.7, &[(2, 0.01), (11, 0.03), (13, 0.02), (49, 0.01)]),
        (12_800.0, 50, 48.0, &[(3, 0.8), (5, 0.6), (7, 0.4), (9, 0.2), (15, 0.1)]),
        (1601.3, 100, 49.9, &[(3, 0.02), (13, 0.01)]),
        (1000.0, 50, 52.0, &[(3, 0.05)]),
        (10_000.0, 50, 47.0, &[]),
    ] {
        let setup = setup(rate_hz, 50, rate);
        let harmonic = move |t: f64, &(order, size): &(i32, f64)| {
            size * (f64::from(order) * (TAU * hz * t + 1.0)).cos()
        };
        let scene = Scene::new(move |t| Complex64::cis(TAU * (hz - 50.0) * t))
            .plus(move |t| 0.2 + harmonics.iter().map(|part| harmonic(t, part)).sum::<f64>());
        let truth = 100.0 * harmonics.iter().map(|part| part.1 * part.1).sum::<f64>().sqrt();
        let reports = auto(&setup, scene.samples(&setup, 1.5, 80.0, &mut rng));
        for report in reports.iter().filter(|report| (0.4..1.2).contains(&time_s(report.instant))) {
            let is_right =
                |thd: f64| (thd - truth).abs() < if truth > 0.0 { 0.02 * truth } else { 0.2 };
            assert!(
                matches!(report.extras[4], Extra::Number(thd) if is_right(thd)),
                "{truth} %: {report:?}"
            );
            assert!(report.readings[0].flags.is_empty(), "{report:?}");
        }
    }
}

#[test]
fn pulses_that_repeat_are_the_waveform_and_no_impulses() {
    // One sample of size 1 at each crest has a fundamental of 4 / cycle, at its peak.
    for cycle in [20, 64] {
        let setup = setup(50.0 * f64::from(cycle), 50, 50);
        let pulse = |n: i32| f64::from(n % cycle == 0) - f64::from(n % cycle == cycle / 2);
        let wave = |n: i32| SQRT_2 * ((TAU * f64::from(n) / f64::from(cycle)).cos() + pulse(n));
        let samples = noisy((0..25 * cycle).map(wave).collect(), 70.0, &mut seeded(38));
        for (t, reading) in &timed(&auto(&setup, samples), 0)[4..22] {
            let truth = 1.0 + 4.0 / f64::from(cycle);
            assert!(
                tve_pct(reading, truth.into()) < 0.1 && reading.flags.is_empty(),
                "{t}: {reading:?}"
            );
        }
    }
}
