//! Blocks, products, marks and ends, and input that is no signal at all.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Block, Extra, Flags, FrontEnd, Mark, Options, Reading, Reporter};

use super::options;
use crate::bench::*;

fn detuned(t: f64) -> Complex64 {
    Complex64::cis(TAU * 3.0 * t)
}

/// The readings of 20 cycles of a tone off nominal, once `change` has been at its block.
fn changed(edit: impl FnOnce(&mut [f64]), change: impl FnOnce(&mut Block)) -> Vec<(f64, Reading)> {
    let setup = setup(9600.0, 50, 50);
    let mut samples = sample(&setup, 0.39, wave(&setup, detuned));
    edit(&mut samples);
    let (mut reporter, mut reports) = (Reporter::new("blms", &setup).unwrap(), Vec::new());
    let mut block = FrontEnd::new(&setup, reporter.bank()).push(vec![samples], Vec::new());
    change(&mut block);
    reporter.push(&block, &mut reports);
    reporter.finish(&mut reports);
    timed(&reports, 0)
}

#[test]
fn reports_do_not_depend_on_block_sizes_or_late_products() {
    let mut rng = seeded(11);
    for (rate_hz, report_rate, cycles) in [(9600.0, 50, 2.0), (1000.0, 200, 0.85), (1930.0, 7, 5.0)]
    {
        let mut setup = three_phase(setup(rate_hz, 50, report_rate));
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (0.01, -0.01);
        let options = options(None, &[], Some(cycles));
        let mut samples = [0.0, 0.07, 0.11].map(|shift| {
            let phasor = |t: f64| detuned(t) * (1.0 + (5.0 * (t + shift)).floor());
            noisy(sample(&setup, 1.0, wave(&setup, phasor)), 60.0, &mut rng)
        });
        samples[0][500..520].fill(f64::NAN);
        let whole = estimate("blms", &options, &setup, &samples, usize::MAX);
        assert_eq!(whole.len(), report_rate as usize);

        for (length, lag) in [(1, 0), (37, 0), (700, 1), (40, 30)] {
            let mut reporter = Reporter::with_options("blms", &setup, &options).unwrap();
            let (mut front_end, mut reports) = (FrontEnd::new(&setup, reporter.bank()), Vec::new());
            let mut delayed = std::collections::VecDeque::from(vec![(Vec::new(), 0); lag]);
            for k in 0..samples[0].len().div_ceil(length) + lag {
                let cut = |all: &Vec<f64>| all.chunks(length).nth(k).unwrap_or_default().to_vec();
                let mut block = front_end.push(samples.iter().map(cut).collect(), Vec::new());
                delayed.push_back((block.products, block.products_until));
                (block.products, block.products_until) = delayed.pop_front().unwrap();
                reporter.push(&block, &mut reports);
            }
            reporter.finish(&mut reports);
            assert!(reports == whole, "{rate_hz} S/s in blocks of {length}, {lag} late");
        }
    }
}

#[test]
fn the_fundamental_comes_from_the_products_even_off_nominal() {
    let spoil = |block: &mut Block| block.products[4].sums.iter_mut().for_each(|x| *x *= 1.25);
    let (t, reading) = changed(|_| {}, spoil)[5];
    assert!(tve_pct(&reading, 1.25 * detuned(t)) < 2.0 && reading.flags == Flags::DISTORTED);
}

#[test]
fn ends_marks_and_lost_products_are_flagged_and_gaps_never_bridged() {
    let readings = changed(
        |samples| samples[1930..1940].fill(f64::NAN),
        |block| {
            block.products.remove(4);
            block.marks.push(Mark { channel: None, samples: 2900..2901, flags: Flags::CLIPPED });
        },
    );
    for (k, (t, reading)) in readings.into_iter().enumerate() {
        let expected = match k {
            0 | 19 => Flags::EDGE,
            5 | 10 | 11 => Flags::GAP,
            15 | 16 => Flags::CLIPPED,
            _ => Flags::empty(),
        };
        assert_eq!(reading.flags, expected, "report {k}");
        match k {
            10 | 11 => assert_eq!(reading, Reading { flags: expected, ..Reading::default() }),
            _ => assert!(tve_pct(&reading, detuned(t)) < 0.01, "report {k}"),
        }
    }
}

#[test]
fn silence_is_no_signal_and_the_tone_is_found_again() {
    let readings = changed(|samples| samples[960..2112].fill(0.0), |_| {});
    assert!(readings[6..=10].iter().all(|(_, r)| r.flags == Flags::NO_SIGNAL));
    for (t, reading) in &readings[12..19] {
        assert!(reading.flags.is_empty() && tve_pct(reading, detuned(*t)) < 0.01, "{t}");
    }
}

#[test]
fn a_positive_sequence_survives_an_open_phase() {
    let (setup, mut rng) = (three_phase(setup(1920.0, 60, 60)), seeded(12));
    let samples = [1.0.into(), Complex64::cis(-TAU / 3.0), Complex64::ZERO]
        .map(|phasor| sample(&setup, 0.3, wave(&setup, |t| phasor * detuned(t))));
    let [a, b, c] = samples;
    let reports =
        estimate("blms", &Options::default(), &setup, &[noisy(a, 80.0, &mut rng), b, c], 99);
    for (t, reading) in &timed(&reports, 3)[1..17] {
        assert!(
            reading.flags.is_empty() && tve_pct(reading, detuned(*t) / 1.5) < 0.02,
            "{reading:?}"
        );
    }
}

#[test]
fn no_input_gives_a_value_that_is_not_finite_or_is_missing_without_a_flag() {
    let mut rng = seeded(13);
    let extremes = [0.0, 1.0, 5e-324, 1e-160, 1e150, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    for (size, count) in extremes.into_iter().flat_map(|x| [0, 1, 19, 200].map(|n| (x, n))) {
        for (rate_hz, cycles) in [(1000.0, 2.0), (400.0, 1.0)] {
            let setup = three_phase(setup(rate_hz, 50, 50));
            let tone = (0..count).map(|n| size * (f64::from(n) * 314.0 / rate_hz).cos()).collect();
            let noise = (0..count).map(|_| size * rng.gen_range(-1.0..1.0)).collect();
            let samples = [tone, noise, vec![size; count as usize]];
            for report in estimate("blms", &options(None, &[], Some(cycles)), &setup, &samples, 64)
            {
                for r in &report.readings {
                    for value in [r.magnitude, r.angle_deg, r.frequency_hz, r.rocof_hz_s] {
                        assert!(value.map_or(!r.flags.is_empty(), f64::is_finite), "{size}: {r:?}");
                    }
                }
                assert!(
                    !report.extras.iter().any(|x| matches!(x, Extra::Number(x) if !x.is_finite()))
                );
                assert!(!report.readings[1].flags.is_empty(), "{size}");
                assert!(report.readings[2].angle_deg.is_none(), "{size}");
            }
        }
    }
}
