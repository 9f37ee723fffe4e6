//! Steps are found and stepped around; impulses and noise are not taken for them.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Flags, Setup};

use crate::bench::*;

/// How a waveform becomes samples.
#[derive(Clone, Copy, Debug)]
enum Path {
    Direct,
    /// Sampled five times as fast, and filtered as the card's decimator does.
    Card,
    /// Recorded at 1000 S/s, and interpolated.
    Replayed,
}

impl Path {
    fn source_hz(self, setup: &Setup) -> f64 {
        match self {
            Self::Direct => setup.sampling.rate_hz,
            Self::Card => 5.0 * setup.sampling.rate_hz,
            Self::Replayed => 1000.0,
        }
    }

    fn source(self, target: &Setup, seconds: f64, wave: impl Fn(f64) -> f64) -> Vec<f64> {
        sample(&setup(self.source_hz(target), target.nominal_hz, 1), seconds, wave)
    }

    fn deliver(self, setup: &Setup, source: Vec<f64>, rng: &mut StdRng) -> Vec<f64> {
        let (from_hz, to_hz) = (self.source_hz(setup), setup.sampling.rate_hz);
        match self {
            Self::Direct => noisy(source, 80.0, rng),
            Self::Card => noisy(resample(&source, from_hz, to_hz, 8.0), 80.0, rng),
            Self::Replayed => resample(&noisy(source, 80.0, rng), from_hz, to_hz, 16.0),
        }
    }
}

/// The longest time with TVE over 1 %, for the standard's four steps all round the wave.
fn worst_response_ms(path: Path, rate_hz: f64, nominal_hz: u32) -> f64 {
    let setup = setup(rate_hz, nominal_hz, 9600.min(rate_hz as u32));
    let (mut rng, cycle_s, mut worst) = (seeded(3), 1.0 / f64::from(nominal_hz), 0f64);
    for factor in [1.1.into(), 0.9.into(), Complex64::cis(PI / 18.0), Complex64::cis(-PI / 18.0)] {
        // Steps of 5 degrees take in the places where only the value or only the slope jumps.
        for degrees in (0..180).step_by(5) {
            let at = 0.2 + rng.gen_range(0.0..1e-3);
            let before = Complex64::cis(f64::from(degrees).to_radians() - TAU * at / cycle_s);
            let phasor = |t: f64| if t < at { before } else { before * factor };
            let source = path.source(&setup, 0.3, wave(&setup, phasor));
            let mut wrong = Vec::new();
            for (t, reading) in run(&setup, path.deliver(&setup, source, &mut rng), 0.05) {
                let case = || format!("{path:?}, {factor} at {degrees} deg, {} s after", t - at);
                let (cycles, stepped) =
                    ((t - at).abs() / cycle_s, reading.flags.contains(Flags::STEP));
                assert!(stepped || cycles > 0.45, "no flag: {}", case());
                assert!(reading.flags.is_empty() || cycles < 1.0, "{reading:?}: {}", case());
                wrong.extend((tve_pct(&reading, phasor(t)) > 1.0).then_some(t));
            }
            if let Some((first, last)) = wrong.first().zip(wrong.last()) {
                worst = worst.max(1e3 * (last - first + 1.0 / f64::from(setup.report_rate)));
            }
        }
    }
    println!("{path:?}, {rate_hz} S/s, {nominal_hz} Hz: TVE response {worst:.2} ms");
    worst
}

#[test]
fn a_step_anywhere_on_the_wave_is_flagged_and_is_over_the_tve_limit_for_two_samples_at_most() {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (9600.0, 60), (10_000.0, 60), (30_707.244, 60)] {
        assert!(worst_response_ms(Path::Direct, rate_hz, nominal_hz) <= 0.21);
    }
}

#[test]
fn the_cards_ringing_does_not_slow_the_response() {
    for nominal_hz in [50, 60] {
        assert!(worst_response_ms(Path::Card, 9600.0, nominal_hz) <= 0.21);
    }
}

#[test]
fn a_slow_recordings_step_is_placed_within_one_sample_or_two_if_replayed() {
    assert!(worst_response_ms(Path::Direct, 1920.0, 60) <= 1e3 / 1920.0 + 1e-6);
    assert!(worst_response_ms(Path::Direct, 1000.0, 50) <= 1.0 + 1e-6);
    assert!(worst_response_ms(Path::Replayed, 9600.0, 50) <= 1.6);
}

#[test]
fn there_are_no_values_between_two_steps_less_than_a_cycle_apart() {
    let setup = setup(9600.0, 50, 1000);
    let dip = 0.2005..0.2125;
    let phasor = |t: f64| Complex64::from(if dip.contains(&t) { 0.5 } else { 1.0 });
    for (t, reading) in run(&setup, sample(&setup, 0.4, wave(&setup, phasor)), 0.02) {
        if dip.contains(&t) {
            assert_eq!((reading.magnitude, reading.flags), (None, Flags::STEP), "at {t} s");
        } else {
            assert!(tve_pct(&reading, phasor(t)) < 1e-6, "at {t} s");
        }
    }
}

#[test]
fn impulses_of_any_size_are_not_steps() {
    let mut rng = seeded(4);
    let paths = [1000.0, 9600.0, 30_707.244].map(|rate_hz| (Path::Direct, rate_hz));
    for (path, rate_hz) in paths.into_iter().chain([(Path::Card, 9600.0)]) {
        let setup = setup(rate_hz, 50, 50);
        let mut source = path.source(&setup, 60.0, wave(&setup, |t| Complex64::cis(0.3 * t)));
        let spacing = (0.1 * path.source_hz(&setup)) as usize;
        for run in source.chunks_exact_mut(spacing) {
            let size = SQRT_2 * 10f64.powf(rng.gen_range(-4.0..0.0));
            run[rng.gen_range(0..spacing / 2)] += if rng.gen_bool(0.5) { size } else { -size };
        }
        for (t, reading) in run(&setup, path.deliver(&setup, source, &mut rng), 0.0) {
            assert!(!reading.flags.contains(Flags::STEP), "{path:?}, {rate_hz} S/s, at {t} s");
        }
    }
}

#[test]
fn a_pair_of_impulses_is_not_a_step() {
    let mut rng = seeded(10);
    for (path, rate_hz) in [(Path::Direct, 1000.0), (Path::Direct, 9600.0), (Path::Card, 9600.0)] {
        let setup = setup(rate_hz, 50, 50);
        let clean = path.source(&setup, 0.2, wave(&setup, |_| Complex64::ONE));
        let index = |t: f64| (t * path.source_hz(&setup)) as usize;
        for _ in 0..200 {
            let (mut pair, at) = (clean.clone(), rng.gen_range(0.1..0.12));
            pair[index(at)] += 1.0;
            pair[index(at + rng.gen_range(10.0..40.0) / rate_hz)] += rng.gen_range(-1.0..1.0);
            let readings = run(&setup, path.deliver(&setup, pair, &mut rng), 0.0);
            assert!(readings.iter().all(|(_, r)| !r.flags.contains(Flags::STEP)), "{path:?}");
        }
    }
}

#[test]
fn a_step_hidden_under_its_own_ringing_is_always_flagged_and_mostly_as_a_step() {
    let (setup, mut rng) = (setup(1000.0, 50, 50), seeded(11));
    let mut found = 0;
    for _ in 0..200 {
        let (ring_hz, angle) = (rng.gen_range(300.0..450.0), rng.gen_range(0.0..TAU));
        let mains = wave(&setup, |_| Complex64::cis(angle));
        let ring = |t: f64| 5.0 * (-t / 0.003).exp() * (TAU * ring_hz * t).sin();
        let energised = |t: f64| if t < 0.4 { 0.0 } else { mains(t) + ring(t - 0.4) };
        let readings = run(&setup, noisy(sample(&setup, 0.6, energised), 60.0, &mut rng), 0.0);
        assert!(!readings[20].1.flags.is_empty());
        found += usize::from(readings[20].1.flags.contains(Flags::STEP));
    }
    println!("ringing: {found} of 200 flagged as steps");
    // The ratios alone find none of these.
    assert!(found > 100);
}

#[test]
fn minutes_of_noise_at_40_db_raise_no_step() {
    let mut rng = seeded(5);
    for (rate_hz, seconds) in [(9600.0, 300.0), (1000.0, 1800.0), (30_707.244, 60.0)] {
        let setup = setup(rate_hz, 50, 50);
        let samples = sample(&setup, seconds, wave(&setup, |t| Complex64::cis(0.3 * t)));
        for (t, reading) in run(&setup, noisy(samples, 40.0, &mut rng), 0.0) {
            assert!(!reading.flags.contains(Flags::STEP), "{rate_hz} S/s, at {t} s");
        }
    }
}

#[test]
fn lasting_notches_become_background() {
    let setup = setup(9600.0, 50, 100);
    let clean = wave(&setup, |_| Complex64::ONE);
    let notched = |t: f64| clean(t) * if t > 0.2 && (t * 300.0).fract() < 0.2 { 0.9 } else { 1.0 };
    let readings = run(&setup, sample(&setup, 1.0, notched), 0.0);
    let steps = readings.iter().filter(|(_, reading)| reading.flags.contains(Flags::STEP));
    let times: Vec<f64> = steps.map(|(t, _)| *t).collect();
    assert!(!times.is_empty() && times.iter().all(|t| (0.18..0.3).contains(t)), "{times:?}");
}
