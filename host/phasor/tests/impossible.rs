//! No estimator gives a value that the waveform cannot have, where its model does not apply.

use std::f64::consts::{SQRT_2, TAU};

use steinmetz_phasor::{ESTIMATORS, Flags, Options, Reading};

use crate::bench::*;

const RATE_HZ: f64 = 1600.0;

/// Each phase's samples, from the time and the angle of that phase's mains.
fn phases(wave: impl Fn(f64, f64) -> f64) -> Vec<Vec<f64>> {
    let (setup, mut rng) = (setup(RATE_HZ, 50, 50), seeded(1));
    let phase = |k: u8| {
        let samples = sample(&setup, 0.8, |t| wave(t, TAU * (50.0 * t - f64::from(k) / 3.0)));
        noisy(samples, 80.0, &mut rng)
    };
    [0, 1, 2].map(phase).into()
}

/// Checks every reading of every estimator against the samples within two cycles, and gives
/// `expected`'s readings of phase A.
fn check(samples: &[Vec<f64>], expected: &str) -> Vec<(f64, Reading)> {
    let setup = three_phase(setup(RATE_HZ, 50, 100));
    let run = |name, length| estimate(name, &Options::default(), &setup, samples, length);
    for name in ESTIMATORS {
        let reports = run(name, 4096);
        assert!(reports == run(name, 7), "{name} depends on its blocks");
        for (output, sources) in [0..1, 1..2, 2..3, 0..3].into_iter().enumerate() {
            for (t, reading) in timed(&reports, output) {
                let [from, to] = [t - 0.04, t + 0.04].map(|t| (t * RATE_HZ).round() as usize);
                let near =
                    samples[sources.clone()].iter().flat_map(|x| x.iter().take(to).skip(from));
                let peak = near.fold(0.0, |peak, x| x.abs().max(peak));
                let Reading { magnitude, frequency_hz, rocof_hz_s, flags, .. } = reading;
                let is_possible = magnitude.is_none_or(|rms| SQRT_2 * rms <= 1.5 * peak)
                    && frequency_hz.is_none_or(|hz| (25.0..=75.0).contains(&hz))
                    && rocof_hz_s.is_none_or(|hz_s| hz_s.abs() <= 2500.0);
                let is_explained = magnitude.and(frequency_hz).is_some() || !flags.is_empty();
                assert!(is_possible && is_explained, "{name}, {output} at {t} s: {reading:?}");
            }
        }
    }
    timed(&run(expected, 4096), 0)
}

#[test]
fn a_long_filter_gives_no_current_before_a_breaker_closes() {
    let readings = check(&phases(|t, x| if t < 0.4 { 0.0 } else { SQRT_2 * x.cos() }), "annex-m");
    for (t, reading) in readings {
        if t < 0.355 {
            // The noise is 1e-4 RMS.
            assert!(reading.magnitude.is_none_or(|rms| rms < 5e-4), "{reading:?} at {t} s");
        } else if (0.5..0.7).contains(&t) {
            assert!((reading.magnitude.unwrap() - 1.0).abs() < 0.01 && reading.flags.is_empty());
        }
    }
}

#[test]
fn an_opened_line_that_rings_down_has_no_mains_frequency() {
    let ringing = |t: f64, x: f64| 0.7 * ((0.3 - t) / 0.3).exp() * (x - TAU * 29.0 * t).cos();
    let wave = |t, x: f64| if t < 0.3 { SQRT_2 * x.cos() } else { ringing(t, x) };
    for (t, reading) in check(&phases(wave), "reference") {
        if (0.45..0.65).contains(&t) {
            assert_eq!(reading.frequency_hz, None, "21 Hz at {t} s");
        }
    }
}

#[test]
fn bursts_of_arcing_give_no_wild_frequency() {
    // The arc strikes on some half cycles only, near their crests.
    let strikes = |x: f64| [0, 1, 4, 7, 8, 9].contains(&((2.0 * x / TAU).round() as i64 % 13));
    let arc = |_, x: f64| if strikes(x) && x.cos().abs() > 0.6 { x.cos() } else { 0.0 };
    let readings = check(&phases(arc), "ape");
    let bare = readings.iter().filter(|(_, r)| r.angle_deg.is_some() && r.frequency_hz.is_none());
    assert!(
        bare.clone().count() > 0 && bare.clone().all(|(_, r)| r.flags.contains(Flags::UNSETTLED))
    );
}

#[test]
fn ape_says_that_its_frequency_is_spoiled_when_its_phasor_is_too() {
    let readings = check(&phases(|_, x| x.cos() + 0.1 * (2.0 * x + 0.8).cos()), "ape");
    let is_wrong =
        |reading: &&Reading| reading.frequency_hz.is_some_and(|hz| (hz - 50.0).abs() > 0.5);
    let wrong: Vec<_> = readings.iter().map(|(_, reading)| reading).filter(is_wrong).collect();
    assert!(wrong.len() > 30 && wrong.iter().all(|r| r.flags.contains(Flags::UNSETTLED)));
}
