//! When the window is cut, and what that gains.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Extra, Options, Report, Setup};

use crate::bench;
use crate::duties::{balanced, between, lead, stepped, tone};

const SHORT: Extra = Extra::Number(3.0);

fn run(setup: &Setup, samples: Vec<f64>) -> Vec<Report> {
    bench::estimate("tft", &Options::default(), setup, &[samples], 4096)
}

/// From the first report over 1 % to the last, with a report for every second sample.
fn response_ms(name: &str, setup: &Setup, factor: Complex64, angle: f64, harmonic: f64) -> f64 {
    let (truth, mut rng) = (stepped(0.070_05, factor, angle), bench::seeded(5));
    let fifth = |t: f64| harmonic * Complex64::cis(TAU * 240.0 * t);
    let clean = balanced(setup, 0.14, |t| truth(t) + fifth(t));
    let samples: Vec<_> = clean.into_iter().map(|x| bench::noisy(x, 80.0, &mut rng)).collect();
    let mut over = between(lead(name, setup, &samples), 0.035, 0.105);
    over.retain(|(t, reading)| bench::tve_pct(reading, truth(*t)) > 1.0);
    1e3 * (over[over.len() - 1].0 - over[0].0 + 1.0 / f64::from(setup.report_rate))
}

#[test]
fn the_cut_takes_a_fifth_or_more_off_the_response_time() {
    let one = bench::setup(9600.0, 60, 4800);
    let turn = Complex64::cis(10f64.to_radians());
    let steps =
        [("+10 %", 1.1.into()), ("-10 %", 0.9.into()), ("+10°", turn), ("-10°", turn.conj())];
    let three = bench::three_phase(one.clone());
    for (setup, harmonic, angles) in [(&three, 0.0, 2), (&one, 0.0, 8), (&three, 0.1, 2)] {
        for (label, factor) in steps {
            let (mut longest, mut ratio) = ([0.0_f64; 2], 0.0_f64);
            for angle in (0..angles).map(|k| 0.4 * f64::from(k)) {
                let times =
                    super::NAMES.map(|name| response_ms(name, setup, factor, angle, harmonic));
                longest = [0, 1].map(|k| longest[k].max(times[k]));
                ratio = ratio.max(times[0] / times[1]);
            }
            let phases = setup.channels.len();
            println!(
                "{label}, {phases}-phase, 5th at {harmonic}: {longest:.1?} ms, worst ratio {ratio:.3}"
            );
            bench::assert_within(
                [ratio, longest[0]],
                [0.79, if phases == 3 { 15.0 } else { 17.0 }],
            );
        }
    }
}

#[test]
fn harmonics_alone_do_not_shorten_the_window() {
    let (mut rng, mut reports) = (bench::seeded(6), 0);
    for rate_hz in [1920.0, 9600.0, 10_000.0] {
        let setup = bench::setup(rate_hz, 60, 100);
        let highest = (rate_hz / 125.0).min(50.0) as u32;
        let singles = (2..=highest).flat_map(|order| [(order..=order, 0.01), (order..=order, 0.1)]);
        let mixes = (3..=13).flat_map(|last| [(2..=last, 0.03), (2..=last, 0.1)]);
        for (orders, level) in singles.chain(mixes) {
            for hz in [60.0, rng.gen_range(59.8..60.2), rng.gen_range(58.0..62.0)] {
                let parts: Vec<_> = orders
                    .clone()
                    .map(|order| (f64::from(order), rng.gen_range(0.0..TAU)))
                    .collect();
                let wave = |t: f64| {
                    let harmonics = parts.iter().map(|(h, angle)| (TAU * h * hz * t + angle).cos());
                    2f64.sqrt() * ((TAU * hz * t).cos() + level * harmonics.sum::<f64>())
                };
                let all =
                    run(&setup, bench::noisy(bench::sample(&setup, 0.3, wave), 80.0, &mut rng));
                reports += all.len();
                let whole = all.iter().all(|report| report.extras == [Extra::Number(4.0)]);
                assert!(whole, "{orders:?} at {level} of {hz} Hz, {rate_hz} S/s");
            }
        }
    }
    println!("none of {reports} reports with harmonics is cut");
}

/// The phasor in the middle of `samples`, by weighted least squares written out in full.
fn least_squares(samples: &[f64], cycle: f64) -> Complex64 {
    // The Bessel function from its integral.
    let i0 = |x: f64| (0..64).map(|k| (x * (TAU * f64::from(k) / 64.0).cos()).exp()).sum::<f64>();
    let half = samples.len() as f64 / 2.0;
    let root = |n: usize| i0(8.0 * (1.0 - ((n as f64 + 0.5) / half - 1.0).powi(2)).sqrt()).sqrt();
    let basis = DMatrix::from_fn(samples.len(), 6, |n, k| {
        let cycles = (n as f64 - half) / cycle;
        let carrier = if k < 3 { (TAU * cycles).cos() } else { -(TAU * cycles).sin() };
        root(n) * carrier * cycles.powi(k as i32 % 3)
    });
    let weighted = DVector::from_fn(samples.len(), |n, _| root(n) * samples[n]);
    let p = basis.svd(true, true).solve(&weighted, 0.0).unwrap();
    Complex64::new(p[0], p[3]) / 2f64.sqrt()
}

#[test]
fn each_report_is_the_fit_to_the_window_that_its_column_names() {
    let setup = bench::setup(1920.0, 60, 60);
    let clean = balanced(&setup, 0.5, stepped(0.258, Complex64::new(0.8, 0.2), 0.3)).remove(0);
    let samples = bench::noisy(clean, 60.0, &mut bench::seeded(7));
    let reports = run(&setup, samples.clone());
    let cut: Vec<usize> = (0..reports.len()).filter(|&k| reports[k].extras == [SHORT]).collect();
    assert_eq!(cut, [14, 15, 16, 17]);
    for (k, report) in reports.iter().enumerate().take(27).skip(3) {
        let half = if cut.contains(&k) { 48 } else { 64 };
        let expected = least_squares(&samples[32 * k - half..32 * k + half], 32.0);
        assert!(bench::tve_pct(&report.readings[0], expected) < 1e-4, "report {k}");
    }
}

#[test]
fn noise_does_not_shorten_the_window() {
    let setup = bench::setup(9600.0, 60, 60);
    let samples =
        bench::noisy(balanced(&setup, 10.0, tone(0.0)).remove(0), 40.0, &mut bench::seeded(8));
    assert!(run(&setup, samples).iter().all(|report| report.extras != [SHORT]));
}
