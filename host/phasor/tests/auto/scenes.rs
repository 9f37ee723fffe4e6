//! Faults, sags, distortion and noise, each drawn at random over its range.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::Flags;

use super::figures;
use super::score::*;

fn angle(rng: &mut StdRng) -> f64 {
    rng.gen_range(-PI..PI)
}

fn sign(rng: &mut StdRng) -> f64 {
    if rng.r#gen() { 1.0 } else { -1.0 }
}

fn steady(offset_hz: f64, rng: &mut StdRng) -> impl Fn(f64) -> Complex64 + use<> {
    let start = angle(rng);
    move |t| Complex64::cis(TAU * offset_hz * t + start)
}

/// The sum of tones, each a frequency and a size, at random angles.
fn tones(tones: &[(f64, f64)], rng: &mut StdRng) -> impl Fn(f64) -> f64 + use<> {
    let tones: Vec<_> = tones.iter().map(|&(hz, size)| (hz, size, angle(rng))).collect();
    move |t| tones.iter().map(|(hz, size, start)| size * (TAU * hz * t + start).cos()).sum()
}

fn out_of_band_hz(nominal: f64, rng: &mut StdRng) -> f64 {
    let band = if rng.r#gen() { 10.0..nominal / 2.0 } else { 1.5 * nominal..2.0 * nominal };
    rng.gen_range(band)
}

/// A steady phasor that is multiplied by `factor` at a random time.
fn stepped(factor: Complex64, rng: &mut StdRng) -> Scene {
    let (before, at) = (steady(rng.gen_range(-0.2..0.2), rng), rng.gen_range(0.15..0.17));
    Scene::new(move |t| before(t) * if t < at { Complex64::ONE } else { factor }).broken_at(&[at])
}

#[test]
fn a_fault_current_with_its_offset_and_a_harmonic() {
    let score = trials(1, 60, (9600.0, 70.0, 0.32), |nominal, rng| {
        let size = 2.0 * 10f64.powf(rng.r#gen());
        let factor = Complex64::from_polar(size, rng.gen_range(-1.5..0.0));
        let scene = stepped(factor, rng);
        let (at, decay_s) = (scene.breaks[0], rng.gen_range(0.02..0.15));
        let jump = (scene.phasor)(at) * (1.0 - factor.inv()) * Complex64::cis(TAU * nominal * at);
        let harmonic = tones(&[(nominal * f64::from(rng.gen_range(2..8)), 0.03)], rng);
        scene.plus(move |t| {
            harmonic(t) - if t < at { 0.0 } else { jump.re * ((at - t) / decay_s).exp() }
        })
    });
    score.hold("fault current", figures::FAULT_CURRENT);
}

#[test]
fn a_ringing_sag_and_then_a_swing() {
    let score = trials(2, 40, (9600.0, 70.0, 0.45), |nominal, rng| {
        let (start, before) = (rng.gen_range(0.12..0.14), steady(0.0, rng));
        let end = start + rng.gen_range(4.0..6.0) / nominal;
        let sag = Complex64::from_polar(rng.gen_range(0.35..0.9), rng.gen_range(-0.5..0.5));
        let (depth, turn, swing_hz) =
            (rng.gen_range(0.0..0.2), rng.gen_range(0.0..0.5), rng.gen_range(1.0..2.0));
        let phasor = move |t: f64| {
            let swing = (TAU * swing_hz * (t - end)).sin();
            let after = Complex64::from_polar(1.0 + depth * swing, turn * swing);
            before(t)
                * if t < start {
                    Complex64::ONE
                } else if t < end {
                    sag
                } else {
                    after
                }
        };
        let ring = tones(&[(rng.gen_range(800.0..1500.0), rng.gen_range(0.0..0.15))], rng);
        let ring = move |t: f64| if t < 0.0 { 0.0 } else { ring(t) * (-t / 0.002).exp() };
        Scene::new(phasor).plus(move |t| ring(t - start) + ring(t - end)).broken_at(&[start, end])
    });
    score.hold("ringing sag", figures::RINGING_SAG);
    assert_eq!(score.missed, 0);
}

#[test]
fn modulation_harmonics_and_a_tone_together() {
    let score = trials(3, 16, (9600.0, 70.0, 0.4), |nominal, rng| {
        let (offset_hz, swing_hz) = (rng.gen_range(-1.0..1.0), rng.gen_range(0.1..2.0));
        let (carrier, start) = (steady(offset_hz, rng), angle(rng));
        let shares =
            [2, 3, 5, 7, 9, 11, 13].map(|order| (f64::from(order), rng.gen_range(0.1..1.0_f64)));
        let total = shares.iter().map(|(_, share)| share * share).sum::<f64>().sqrt();
        let mut extra =
            shares.map(|(h, share)| (h * (nominal + offset_hz), 0.1 * share / total)).to_vec();
        extra.push((out_of_band_hz(nominal, rng), 0.02));
        let phasor = move |t: f64| {
            let swing = 0.03 * (TAU * swing_hz * t + start).cos();
            carrier(t) * Complex64::from_polar(1.0 + swing, swing)
        };
        Scene::new(phasor).plus(tones(&extra, rng))
    });
    score.hold("everything at once", figures::POLLUTED);
    assert!(score.flags.is_empty());
}

#[test]
fn two_tones_out_of_band() {
    let score = trials(4, 40, (9600.0, 70.0, 0.3), |nominal, rng| {
        let first = out_of_band_hz(nominal, rng);
        let mut others = std::iter::repeat_with(|| out_of_band_hz(nominal, rng));
        let second = others.find(|hz| (hz - first).abs() >= 5.0).unwrap();
        let extra = [first, second].map(|hz| (hz, rng.gen_range(0.03..0.05)));
        Scene::new(steady(rng.gen_range(-0.5..0.5), rng)).plus(tones(&extra, rng))
    });
    score.hold("two tones", figures::TWO_TONES);
    assert!(score.flags.is_empty());
}

#[test]
fn impulses_are_removed_and_are_no_steps() {
    let score = trials(5, 40, (9600.0, 80.0, 0.4), |_, rng| {
        let count = rng.gen_range(1..12);
        let mut impulse =
            || (rng.gen_range(0..3840), sign(rng) * 10f64.powf(rng.gen_range(-3.0..0.0)));
        let impulses: Vec<(i32, f64)> = (0..count).map(|_| impulse()).collect();
        Scene::new(steady(rng.gen_range(-1.0..1.0), rng)).plus(move |t| {
            impulses.iter().filter(|(n, _)| *n == (t * 9600.0).round() as i32).map(|i| i.1).sum()
        })
    });
    score.hold("impulses", figures::IMPULSES);
    assert!(!score.flags.contains(Flags::STEP));
}

#[test]
fn a_train_of_impulses_is_never_taken_for_background() {
    let score = trials(15, 40, (9600.0, 80.0, 0.4), |_, rng| {
        let (every, first) = (rng.gen_range(60..700), rng.gen_range(0..120));
        let sizes: Vec<f64> = (0..70).map(|_| rng.gen_range(-1.0..1.0)).collect();
        Scene::new(steady(rng.gen_range(-1.0..1.0), rng)).plus(move |t| {
            let n = (t * 9600.0).round() as usize;
            if n % every == first % every { sizes[n / every] } else { 0.0 }
        })
    });
    score.hold("a train of impulses", figures::IMPULSES);
    assert!(!score.flags.contains(Flags::STEP));
}

#[test]
fn harmonics_far_off_nominal() {
    let score = trials(6, 16, (9600.0, 80.0, 0.3), |nominal, rng| {
        let hz = nominal * rng.gen_range(0.72..1.28_f64).clamp(0.75, 1.25);
        let harmonics: Vec<_> = (2..=11).map(|order| (f64::from(order) * hz, 0.05)).collect();
        Scene::new(steady(hz - nominal, rng)).plus(tones(&harmonics, rng))
    });
    score.hold("far off nominal", figures::OFF_NOMINAL);
    assert!(score.flags.is_empty());
}

#[test]
fn a_phase_jump_during_a_ramp() {
    let score = trials(7, 60, (9600.0, 70.0, 0.3), |_, rng| {
        let jump = Complex64::cis(sign(rng) * rng.gen_range(0.1..0.5));
        let (Scene { phasor, breaks, .. }, slope) = (stepped(jump, rng), 2.0 * sign(rng));
        Scene::new(move |t| phasor(t) * Complex64::cis(PI * slope * t * t)).broken_at(&breaks)
    });
    score.hold("jump in a ramp", figures::RAMP_JUMP);
    assert_eq!(score.missed, 0);
}

#[test]
fn small_steps() {
    let score = trials(8, 60, (9600.0, 80.0, 0.3), |_, rng| {
        stepped(Complex64::from_polar(1.0 + 0.01 * sign(rng), 0.01 * sign(rng)), rng)
    });
    score.hold("small steps", figures::SMALL_STEP);
    assert_eq!(score.missed, 0);
}

/// A sound phase sees this when a fault on another clears: only the phasor's slope changes.
#[test]
fn a_swing_that_starts_with_no_step() {
    let score = trials(16, 100, (9600.0, 74.0, 0.36), |nominal, rng| {
        let (before, at) = (steady(0.0, rng), rng.gen_range(0.2..0.22));
        let reach = Complex64::from_polar(0.5 * 50f64.powf(-rng.r#gen::<f64>()), angle(rng));
        let swing = move |t: f64| reach * (TAU * 1.2 * (t - at).max(0.0)).sin();
        let (fifth, start) = (if rng.r#gen() { 0.03 } else { 0.0 }, angle(rng));
        Scene::new(move |t| before(t) * swing(t).exp())
            .plus(move |t| fifth * (5.0 * (TAU * nominal * t + swing(t).im) + start).cos())
            .broken_at(&[at])
    });
    score.hold("the start of a swing", figures::SWING);
}

/// The wander peaks at 3 %, which is what ignoring it altogether would leave.
#[test]
fn a_wandering_load_is_never_out_by_more_than_it_wanders() {
    const PARTS: u8 = 12;
    const EACH: f64 = 0.0025;
    let score = trials(17, 12, (1600.0, 52.0, 2.0), |nominal, rng| {
        let before = steady(0.0, rng);
        let mut part = |_| (sign(rng) * rng.gen_range(15.0..30.0), angle(rng));
        let parts: Vec<_> = (0..PARTS).map(&mut part).collect();
        let wander = move |t: f64| -> Complex64 {
            parts.iter().map(|(hz, at)| Complex64::from_polar(EACH, TAU * hz * t + at)).sum()
        };
        let harmonics = tones(&[(3.0 * nominal, 0.01), (5.0 * nominal, 0.02)], rng);
        Scene::new(move |t| before(t) * (1.0 + wander(t))).plus(harmonics)
    });
    println!(
        "a wandering load: TVE {:.2} %, {} misleading of {}",
        score.worst[0], score.misleading, score.reports
    );
    assert!(score.worst[0] <= 2.3 && 50 * score.misleading <= score.reports);
}

#[test]
fn a_sag_on_a_slow_recorder() {
    let score =
        trials(9, 100, (1000.0, 60.0, 0.32), |_, rng| stepped(rng.gen_range(0.6..0.9).into(), rng));
    score.hold("sag at 1000 S/s", figures::SLOW_SAG);
    assert_eq!(score.missed, 0);
}

#[test]
fn heavy_noise_raises_no_flag() {
    let score = trials(10, 10, (9600.0, 40.0, 2.0), |_, rng| {
        Scene::new(steady(rng.gen_range(-1.0..1.0), rng))
    });
    score.hold("40 dB", figures::NOISY);
    assert!(score.flags.is_empty());
    assert!(score.coverage_pct().iter().all(|&share| share <= 99.0));
}
