//! Steady and slowly changing signals.

use std::f64::consts::{PI, SQRT_2, TAU};

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Flags, Options};

use super::{Row, miss, options, rows};
use crate::bench::*;

/// The phasor of the component at `index` of the columns.
fn component(row: &Row, index: usize) -> Complex64 {
    let [magnitude, angle_deg] = [0, 1].map(|k| row.extras[2 * index + k].unwrap());
    Complex64::from_polar(magnitude, angle_deg.to_radians())
}

/// The yardstick is told the frequency, and that there is no offset.
#[test]
fn five_harmonics_at_60_db_are_within_half_a_percent_of_exact_least_squares() {
    let (setup, mut rng) = (setup(7200.0, 60, 60), seeded(4));
    for (cycles, hz) in [(None, 60.0), (Some(1.0), 60.0), (Some(0.5), 60.0), (None, 58.7)] {
        let length = (120.0 * cycles.unwrap_or(2.0)) as usize;
        let regressors = DMatrix::from_fn(length, 10, |n, k| {
            let angle = TAU * hz * (k / 2 + 1) as f64 * (n as f64 - (length / 2) as f64) / 7200.0;
            SQRT_2 * if k % 2 == 0 { angle.cos() } else { -angle.sin() }
        });
        let exact = regressors.pseudo_inverse(1e-12).unwrap();
        let (mut ours, mut theirs, mut count) = ([0.0; 5], [0.0; 5], 0.0);
        for trial in 0..6 {
            // The paper's angles first.
            let angles: [f64; 5] = std::array::from_fn(|k| match trial {
                0 => (5.0 * (k + 1) as f64 - 90.0).to_radians(),
                _ => rng.gen_range(-PI..PI),
            });
            let turning = |k: usize, t: f64| {
                let order = (k + 1) as f64;
                Complex64::from_polar(1.0 / order, TAU * hz * order * t + angles[k])
            };
            let wave = |t| (0..5).map(|k| SQRT_2 * turning(k, t).re).sum();
            let samples = noisy(sample(&setup, 2.0, wave), 60.0, &mut rng);
            for row in rows(&setup, &options(None, &[], cycles), samples.clone()) {
                let first = (row.t * 7200.0).round() as usize - length / 2;
                let weights = &exact * DVector::from_column_slice(&samples[first..][..length]);
                ours[0] += (tve_pct(&row.reading, turning(0, row.t)) / 100.0).powi(2);
                for k in 0..5 {
                    let truth = turning(k, row.t);
                    theirs[k] +=
                        (Complex64::new(weights[2 * k], weights[2 * k + 1]) - truth).norm_sqr();
                    if k > 0 {
                        ours[k] += (component(&row, k - 1) - truth).norm_sqr();
                    }
                }
                count += 1.0;
                assert!(length < 120 || row.reading.flags.is_empty(), "{:?}", row.reading);
            }
        }
        let ratios = [0, 1, 2, 3, 4].map(|k| (ours[k] / theirs[k]).sqrt());
        let [ours, theirs] = [ours, theirs].map(|sums| 100.0 * (sums[0] / count).sqrt());
        println!(
            "{length} samples, {hz} Hz: RMS TVE {ours:.5} %, exact {theirs:.5} %, {ratios:.3?}"
        );
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.005));
        assert!(
            ours <= match length {
                240 => 0.0091,
                120 => 0.014,
                _ => 1.4,
            }
        );
    }
}

#[test]
fn a_quarter_cycle_serves_a_lone_fundamental() {
    let setup = setup(7200.0, 60, 60);
    let samples = noisy(sample(&setup, 2.0, wave(&setup, |_| Complex64::I)), 60.0, &mut seeded(5));
    let rows = rows(&setup, &options(Some(&[]), &[], Some(0.25)), samples);
    let worst = rows.iter().map(|row| tve_pct(&row.reading, Complex64::I)).fold(0.0, f64::max);
    println!("a quarter cycle, no harmonics, 60 dB: worst TVE {worst:.3} %");
    assert!(worst <= 0.09 && rows.iter().all(|row| row.reading.flags.is_empty()));
}

#[test]
fn each_component_has_its_phasor_off_nominal() {
    for (cycles, rate_hz) in [(2.0, 7200.0), (5.0, 5000.0), (12.0, 9600.0)] {
        let (mut setup, hz) = (setup(rate_hz, 60, 25), 56.3);
        (setup.sampling.start_s, setup.channels[0].skew_s) = (0.7123, 1e-4);
        // Frequency, nominal frequency and phasor.
        let parts = [
            (7.0 * hz, 420.0, Complex64::new(0.03, -0.04)),
            (3.0 * hz, 180.0, Complex64::new(-0.2, 0.1)),
            (132.5, 132.5, Complex64::new(0.0, 0.1)),
            (hz, 60.0, Complex64::ONE),
        ];
        let at = |t: f64| parts.map(|(hz, _, x)| x * Complex64::cis(TAU * hz * t));
        let samples = sample(&setup, 1.0, |t| SQRT_2 * at(t + 1e-4).iter().sum::<Complex64>().re);
        for row in rows(&setup, &options(Some(&[7, 3]), &[132.5], Some(cycles)), samples) {
            let truth = |k: usize| at(row.t)[k] * Complex64::cis(-TAU * parts[k].1 * row.t);
            assert!((0..3).all(|k| (component(&row, k) - truth(k)).norm() < 1e-4), "{cycles}");
            assert!(tve_pct(&row.reading, truth(3)) < 0.01 && row.reading.flags.is_empty());
        }
    }
}

#[test]
fn the_tracker_follows_offsets_ramps_and_modulation() {
    let (setup, mut rng) = (setup(7200.0, 60, 100), seeded(6));
    // `logarithm` is the phasor's, and `extra` a harmonic's order and size.
    let mut check = |name: &str, logarithm: &dyn Fn(f64) -> Complex64, extra: [f64; 2], limits| {
        let tone = wave(&setup, |t| logarithm(t).exp());
        let harmonic = |t: f64| (extra[0] * (TAU * 60.0 * t + logarithm(t).im) + 1.0).cos();
        let samples = sample(&setup, 1.0, |t| tone(t) + SQRT_2 * extra[1] * harmonic(t));
        let mut worst = [0.0; 3];
        for Row { t, reading, .. } in
            rows(&setup, &Options::default(), noisy(samples, 80.0, &mut rng))
        {
            let [before, now, after] = [-1e-4, 0.0, 1e-4].map(|dt| logarithm(t + dt).im / TAU);
            let errors = [
                tve_pct(&reading, logarithm(t).exp()),
                miss(reading.frequency_hz, 60.0 + (after - before) / 2e-4),
                miss(reading.rocof_hz_s, (after - 2.0 * now + before) / 1e-8),
            ];
            worst = [0, 1, 2].map(|k| errors[k].max(worst[k]));
            assert_eq!(reading.flags, Flags::empty(), "{name} at {t}");
        }
        println!("{name}: TVE %, FE Hz, RFE Hz/s {worst:.4?}");
        assert!(worst.iter().zip::<[f64; 3]>(limits).all(|(&x, limit)| x < limit), "{name}");
    };
    let (j, none, steady) = (Complex64::I, [0.0; 2], [0.0031, 0.0006, 0.14]);
    for hz in [-5.0, 0.0, 5.0, 15.0] {
        check(&format!("{hz:+} Hz"), &|t| j * TAU * hz * t, none, steady);
    }
    // The window holds only a cycle and a half, so the frequency is noisier.
    check("-15 Hz", &|t| -j * TAU * 15.0 * t, none, [0.0031, 0.0011, 0.43]);
    check("1 Hz/s", &|t| j * PI * t * t, none, steady);
    let swing = |t: f64| 0.1 * (TAU * 5.0 * t).cos();
    check("10 % at 5 Hz", &|t| (1.0 + swing(t)).ln().into(), none, [0.012, 0.0097, 0.88]);
    check("0.1 rad at 5 Hz", &|t| j * swing(t), none, [0.012, 0.0097, 0.88]);
    check("10 % 2nd, -2 Hz", &|t| -j * TAU * 2.0 * t, [2.0, 0.1], steady);
    check("1 % 7th", &|_| j, [7.0, 0.01], steady);
    check("10 % 13th, -2 Hz", &|t| -j * TAU * 2.0 * t, [13.0, 0.1], [0.16, 0.0007, 0.47]);
}

#[test]
fn three_skewed_phases_are_measured_at_any_rate_with_no_flag() {
    let mut rng = seeded(7);
    let rates = [(400.0, 50, 50), (490.0, 60, 7), (1000.0, 50, 200), (1920.0, 60, 1)];
    let more = [(10_000.0, 60, 60), (30_707.244, 60, 30), (1e6, 50, 10)];
    for (rate_hz, nominal_hz, report_rate) in rates.into_iter().chain(more) {
        let mut setup = three_phase(setup(rate_hz, nominal_hz, report_rate));
        setup.sampling.start_s = rng.gen_range(0.0..1.0);
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (1e-3, -2e-5);
        let (hz, seconds) = (rng.gen_range(-3.0..3.0), if rate_hz > 2e3 { 0.25 } else { 3.0 });
        let phasor = |k: usize, t: f64| Complex64::cis(TAU * (hz * t - k as f64 / 3.0));
        let samples = [0, 1, 2].map(|k| {
            let (tone, skew_s) = (wave(&setup, |t| phasor(k, t)), setup.channels[k].skew_s);
            noisy(sample(&setup, seconds, |t| tone(t + skew_s)), 70.0, &mut rng)
        });
        let reports = estimate("blms", &Options::default(), &setup, &samples, 4096);
        for output in 0..4 {
            let mut inner = timed(&reports, output);
            inner.retain(|(_, reading)| !reading.flags.contains(Flags::EDGE));
            assert!(inner.len() >= 2);
            for (t, reading) in inner {
                let good = tve_pct(&reading, phasor(output, t)) < 0.2
                    && miss(reading.frequency_hz, f64::from(nominal_hz) + hz) < 0.05;
                assert!(good && reading.flags.is_empty(), "{rate_hz} S/s, {t}: {reading:?}");
            }
        }
    }
}
