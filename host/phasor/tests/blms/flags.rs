//! No phasor is over 1 % out without a flag.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::Options;

use super::{options, rows};
use crate::bench::*;

const KINDS: [&str; 6] = ["step", "harmonic", "interharmonic", "offset", "impulse", "noise"];

#[test]
fn random_disturbances_never_put_an_unflagged_phasor_1_percent_out() {
    let mut rng = seeded(8);
    let mut all_worst = 0.0f64;
    for kind in KINDS {
        let (mut wrong, mut worst, mut good, mut false_alarms) = (0, 0.0f64, 0, 0);
        for trial in 0..90 {
            let rate_hz = [1000.0, 1920.0, 4800.0][trial % 3];
            let setup = setup(rate_hz, 60, 160);
            let cycles = [2.0, 2.0, 2.0, 1.0, 4.0][trial % 5];
            let size = 10f64.powf(rng.gen_range(-2.2..-0.3));
            let (hz, at_s) = (rng.gen_range(-2.0..2.0), rng.gen_range(0.1..0.12));
            let [start, angle] = [(); 2].map(|()| rng.gen_range(-PI..PI));
            let order = f64::from(rng.gen_range(2..=(rate_hz / 130.0) as u32));
            // Nearer the fundamental, an interharmonic is the same as modulation.
            let other_hz = [rng.gen_range(10.0..35.0), rng.gen_range(85.0..400.0)][trial % 2];
            let tau_s = 10f64.powf(rng.gen_range(-3.0..-0.5));
            let phasor = |t: f64| {
                let step = if kind == "step" && t >= at_s { size } else { 0.0 };
                Complex64::cis(TAU * hz * t + start) * (1.0 + Complex64::from_polar(step, angle))
            };
            let added = |t: f64| match kind {
                "harmonic" => (TAU * order * (60.0 + hz) * t + angle).cos(),
                "interharmonic" => (TAU * other_hz * t + angle).cos(),
                "offset" if t >= at_s => 3.0 * ((at_s - t) / tau_s).exp(),
                "impulse" if (0.0..1.0).contains(&((t - at_s) * rate_hz)) => 10.0,
                _ => 0.0,
            };
            let tone = wave(&setup, phasor);
            let samples = sample(&setup, 0.22, |t| tone(t) + SQRT_2 * size * added(t));
            let snr_db = if kind == "noise" { -20.0 * (size / 3.0).log10() } else { 70.0 };
            let samples = noisy(samples, snr_db, &mut rng);
            for row in rows(&setup, &options(None, &[], Some(cycles)), samples) {
                let (tve, clear) =
                    (tve_pct(&row.reading, phasor(row.t)), row.reading.flags.is_empty());
                wrong += usize::from(tve > 1.0);
                good += usize::from(tve < 0.5);
                false_alarms += usize::from(tve < 0.5 && !clear);
                if clear {
                    worst = worst.max(tve);
                }
            }
        }
        let flagged_pct = 100 * false_alarms / good;
        println!(
            "{kind}: {wrong} over 1 %, worst unflagged {worst:.2} %, {flagged_pct} % of good flagged"
        );
        assert!(wrong > 0, "the disturbance is too weak to test anything");
        all_worst = all_worst.max(worst);
    }
    assert!(all_worst <= 0.85);
}

#[test]
fn a_step_is_flagged_and_leaves_the_frequency_alone_for_no_longer_than_the_window() {
    let (setup, mut rng) = (setup(4800.0, 60, 1200), seeded(9));
    let (mut longest_s, mut worst_hz) = (0.0f64, 0.0f64);
    for step in [1.1.into(), 0.9.into(), Complex64::cis(PI / 18.0), Complex64::cis(-PI / 18.0)] {
        for twelfth in 0..6 {
            let start = Complex64::cis(f64::from(twelfth) * PI / 6.0);
            let phasor = |t: f64| if t < 0.1 { start } else { start * step };
            let samples = noisy(sample(&setup, 0.16, wave(&setup, phasor)), 80.0, &mut rng);
            let mut wrong = 0.0;
            for row in rows(&setup, &Options::default(), samples) {
                let is_wrong = tve_pct(&row.reading, phasor(row.t)) > 1.0;
                wrong += f64::from(is_wrong) / 1200.0;
                worst_hz = worst_hz.max(super::miss(row.reading.frequency_hz, 60.0));
                let flagged = !row.reading.flags.is_empty();
                assert!(
                    if flagged { (row.t - 0.1).abs() < 0.0175 } else { !is_wrong },
                    "{}",
                    row.t
                );
            }
            longest_s = longest_s.max(wrong);
        }
    }
    println!("steps: over 1 % for {:.1} ms, frequency within {worst_hz:.4} Hz", 1e3 * longest_s);
    assert!(longest_s <= 0.031 && worst_hz < 0.05);
}

#[test]
fn a_block_too_short_for_its_components_is_flagged() {
    let (setup, mut rng) = (setup(7200.0, 60, 60), seeded(10));
    let samples = noisy(sample(&setup, 1.0, wave(&setup, |_| Complex64::ONE)), 60.0, &mut rng);
    for options in [options(None, &[], Some(0.25)), options(None, &[60.2], None)] {
        let rows = rows(&setup, &options, samples.clone());
        assert!(rows.iter().all(|row| !row.reading.flags.is_empty()), "{options:?}");
    }
}

#[test]
fn a_jump_of_frequency_is_followed_and_one_out_of_range_is_flagged() {
    let setup = setup(1920.0, 60, 60);
    for hz in [-35.0, -10.0, 4.0, 25.0] {
        let phasor = |t: f64| Complex64::cis(TAU * hz * (t - 0.2).max(0.0));
        for row in rows(&setup, &Options::default(), sample(&setup, 0.6, wave(&setup, phasor))) {
            let clear = row.reading.flags.is_empty();
            assert!(!clear || tve_pct(&row.reading, phasor(row.t)) < 1.0);
            assert!(row.t < 0.25 || clear == (hz.abs() < 18.0), "{hz} Hz at {}", row.t);
        }
    }
}

#[test]
fn noise_raises_no_flag_at_60_db_and_few_at_40() {
    let mut rng = seeded(14);
    let cases = [
        (480.0, 60.0, 0),
        (1000.0, 60.0, 0),
        (7200.0, 50.0, 0),
        (1000.0, 50.0, 77),
        (7200.0, 40.0, 59),
    ];
    for (rate_hz, snr_db, most) in cases {
        let setup = setup(rate_hz, 60, 60);
        let tone = sample(&setup, 5.0, wave(&setup, |t| Complex64::cis(-TAU * t)));
        let rows = rows(&setup, &Options::default(), noisy(tone, snr_db, &mut rng));
        let flagged = rows.iter().filter(|row| !row.reading.flags.is_empty()).count();
        println!("{rate_hz} S/s, {snr_db} dB: {flagged} of {} flagged", rows.len());
        assert!(flagged <= most);
    }
}
