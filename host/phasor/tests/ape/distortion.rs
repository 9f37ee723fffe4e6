//! The fit rejects neither DC nor harmonics, so a phasor that they put out must be flagged.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::Flags;

use crate::bench::*;

type Disturbance = Box<dyn Fn(f64) -> f64>;

/// From 0.1 % to 30 % of the fundamental's peak.
fn size(rng: &mut StdRng) -> f64 {
    SQRT_2 * 10f64.powf(rng.gen_range(-3.0..-0.5))
}

/// A harmonic of `hz`, or DC for order 0.
fn harmonic(rng: &mut StdRng, order: u32, hz: f64) -> Disturbance {
    let (size, angle) = (size(rng), rng.gen_range(0.0..TAU));
    Box::new(move |t| size * (TAU * f64::from(order) * hz * t + angle).cos())
}

/// Checks that no unflagged reading is over 1 % out, under disturbances drawn by `draw` for a
/// fundamental frequency and a sample rate.
fn check(name: &str, draw: impl Fn(&mut StdRng, f64, f64) -> Disturbance) {
    let mut rng = seeded(6);
    let (mut wrong, mut missed, mut worst, mut good, mut false_alarms) = (0, 0, 0f64, 0, 0);
    let mut worst_hz = 0f64;
    for (rate_hz, nominal_hz) in
        [(9600.0, 50), (1920.0, 60), (10_000.0, 60), (1000.0, 50)].repeat(300)
    {
        let setup = setup(rate_hz, nominal_hz, 470);
        // Half are as near the nominal frequency as a real grid, where the DFTs can clear a flag.
        let span_hz = if rng.gen_bool(0.5) { 2.0 } else { 0.1 };
        let (offset_hz, angle) = (rng.gen_range(-span_hz..span_hz), rng.gen_range(0.0..TAU));
        let phasor = |t: f64| Complex64::cis(angle + TAU * offset_hz * t);
        let clean = wave(&setup, phasor);
        let added = draw(&mut rng, f64::from(nominal_hz) + offset_hz, rate_hz);
        let samples = noisy(sample(&setup, 0.16, |t| clean(t) + added(t)), 80.0, &mut rng);
        for (t, reading) in run(&setup, samples, 0.04) {
            let (tve, flagged) =
                (tve_pct(&reading, phasor(t)), !(reading.flags - Flags::UNSETTLED).is_empty());
            if reading.flags.is_empty() {
                let error_hz = reading.frequency_hz.unwrap() - f64::from(nominal_hz) - offset_hz;
                worst_hz = worst_hz.max(error_hz.abs());
            }
            wrong += usize::from(tve > 1.0);
            missed += usize::from(tve > 1.0 && !flagged);
            good += usize::from(tve < 0.5);
            false_alarms += usize::from(tve < 0.5 && reading.flags.contains(Flags::DISTORTED));
            worst = worst.max(if flagged { 0.0 } else { tve });
        }
    }
    println!("{name}: {wrong} over 1 %, {missed} of them unflagged, worst unflagged {worst:.2} %");
    println!("{name}: {good} under 0.5 %, {false_alarms} of them distorted");
    println!("{name}: worst frequency error with no flag {worst_hz:.3} Hz");
    assert!(wrong > 100 && missed == 0 && worst_hz <= 0.23);
}

#[test]
fn errors_from_an_offset_are_flagged() {
    check("offset", |rng, hz, _| harmonic(rng, 0, hz));
}

#[test]
fn errors_from_one_harmonic_are_flagged() {
    check("one harmonic", |rng, hz, _| {
        let order = rng.gen_range(2..=13);
        harmonic(rng, order, hz)
    });
}

#[test]
fn errors_from_an_offset_and_harmonics_together_are_flagged() {
    check("mixture", |rng, hz, _| {
        let orders: Vec<u32> = (0..=13).filter(|&order| order != 1 && rng.gen_bool(0.3)).collect();
        let parts: Vec<_> = orders.into_iter().map(|order| harmonic(rng, order, hz)).collect();
        Box::new(move |t| parts.iter().map(|part| part(t)).sum())
    });
}

#[test]
fn errors_from_an_impulse_are_flagged() {
    check("impulse", |rng, _, rate_hz| {
        let (size, at) = (10.0 * size(rng), rng.gen_range(0.06..0.1));
        Box::new(move |t| if (at..at + 1.0 / rate_hz).contains(&t) { size } else { 0.0 })
    });
}

#[test]
fn errors_from_a_decaying_offset_are_flagged() {
    check("decaying offset", |rng, _, _| {
        let (size, at) = (3.0 * size(rng), rng.gen_range(0.0..0.08));
        let decay_s = rng.gen_range(0.005..0.1);
        Box::new(move |t| if t < at { 0.0 } else { size * ((at - t) / decay_s).exp() })
    });
}

#[test]
fn one_percent_of_a_harmonic_is_flagged_where_it_matters_and_not_where_it_does_not() {
    let setup = setup(9600.0, 50, 1010);
    for order in [0, 2, 3, 5, 7, 13] {
        // The harmonic slips against the fundamental, to pass through every relative angle.
        let added = |t: f64| 0.01 * SQRT_2 * (TAU * (f64::from(order) * 50.0 + 0.1) * t).cos();
        let clean = wave(&setup, |_| Complex64::ONE);
        let readings = run(&setup, sample(&setup, 10.0, |t| clean(t) + added(t)), 0.06);
        let (mut worst, mut flagged) = ([0f64; 3], 0);
        for (_, reading) in &readings {
            let (frequency_hz, rocof) =
                (reading.frequency_hz.unwrap(), reading.rocof_hz_s.unwrap());
            let errors = [tve_pct(reading, Complex64::ONE), frequency_hz - 50.0, rocof];
            worst = [0, 1, 2].map(|k| worst[k].max(errors[k].abs()));
            let is_distorted = reading.flags - Flags::UNSETTLED == Flags::DISTORTED;
            flagged += usize::from(is_distorted);
            assert!(errors[0] < 1.0 || is_distorted);
            // At some angles an offset leaves no curvature, and passes for a frequency.
            let most_hz = if order == 0 { 0.15 } else { 0.1 };
            let is_usual = errors[1].abs() < most_hz && rocof.abs() < 25.0;
            assert!(is_usual || !reading.flags.is_empty(), "order {order}: {reading:?}");
        }
        println!("order {order}: TVE %, FE, RFE {worst:.3?}, {flagged} of {}", readings.len());
        assert!(order < 3 || flagged == 0);
        let limits = match order {
            0 => [1.1, 0.32, 61.0],
            2 => [1.8, 0.25, 210.0],
            _ => [0.49, 0.19, 72.0],
        };
        assert_within(worst, limits);
    }
}

#[test]
fn errors_from_a_frequency_far_off_nominal_are_flagged() {
    let (setup, mut rng, mut wrong) = (setup(9600.0, 50, 470), seeded(12), 0);
    for offset_hz in -45..=45 {
        let phasor = |t: f64| Complex64::cis(TAU * f64::from(offset_hz) * t);
        let samples = noisy(sample(&setup, 0.5, wave(&setup, phasor)), 80.0, &mut rng);
        for (t, reading) in run(&setup, samples, 0.0) {
            if tve_pct(&reading, phasor(t)) > 1.0 {
                let flagged = reading.flags.intersects(Flags::DISTORTED | Flags::NO_SIGNAL);
                assert!(flagged, "{offset_hz} Hz off, at {t} s: {reading:?}");
                wrong += 1;
            }
        }
    }
    assert!(wrong > 100);
}
