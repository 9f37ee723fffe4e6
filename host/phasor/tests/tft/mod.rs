//! `tft` and `tft-fixed`.

mod adaptation;

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::{bench, duties};

const NAMES: [&str; 2] = ["tft", "tft-fixed"];

#[test]
fn they_work_on_any_time_axis() {
    for name in NAMES {
        duties::works_on_any_time_axis(name, 1.0, [0.01, 0.005, 0.1]);
    }
}

#[test]
fn they_keep_the_streams_rules() {
    for name in NAMES {
        duties::uses_the_cards_products(name);
        duties::ignores_how_the_stream_is_cut(name);
        duties::flags_bad_input_and_recovers(name);
    }
}

#[test]
fn they_flag_what_is_wrong_and_no_more() {
    for name in NAMES {
        duties::flags_what_is_wrong(name, 1000, 0.8);
        duties::passes_harmonics_and_modulation(name);
    }
}

#[test]
fn a_quadratic_envelope_is_recovered_exactly_up_to_the_ends() {
    let truth = |t: f64| Complex64::new(1.0 - 2.0 * t * t, 0.3 + 1.5 * t + t * t);
    for rate_hz in [1000.0, 9600.0, 1e6] {
        let setup = bench::setup(rate_hz, 60, 25);
        let readings = duties::lead("tft", &setup, &duties::balanced(&setup, 0.2, truth));
        let [tve, fe, rfe] = duties::worst(&setup, &readings, truth);
        assert!(tve < 1e-8 && fe < 1e-8 && rfe < 1e-5, "{tve} %, {fe} Hz, {rfe} Hz/s");
    }
}

#[test]
fn the_standards_signals_are_followed_with_no_flag() {
    let (setup, mut rng) = (bench::three_phase(bench::setup(9600.0, 60, 60)), bench::seeded(4));
    let swing = |t: f64| 0.1 * (TAU * 5.0 * t).cos();
    let signals: [(&str, duties::Truth, [f64; 3]); 6] = [
        ("nominal", &duties::tone(0.0), [0.0011, 0.0002, 0.0081]),
        ("+2 Hz", &duties::tone(2.0), [0.0043, 0.017, 0.031]),
        ("-5 Hz", &duties::tone(-5.0), [0.12, 0.26, 0.28]),
        ("amplitude modulation", &|t| (1.0 + swing(t)).into(), [0.014, 0.0002, 0.0085]),
        ("phase modulation", &|t| Complex64::cis(swing(t)), [0.013, 0.026, 0.73]),
        ("1 Hz/s", &|t| Complex64::cis(TAU * t * t / 2.0), [0.0013, 0.0029, 0.015]),
    ];
    for (label, truth, limits) in signals {
        let clean = duties::balanced(&setup, 1.2, truth);
        let samples: Vec<_> = clean.into_iter().map(|x| bench::noisy(x, 80.0, &mut rng)).collect();
        for name in NAMES {
            let readings = duties::between(duties::lead(name, &setup, &samples), 0.1, 1.1);
            let errors = duties::worst(&setup, &readings, truth);
            println!("{name}, {label}: TVE %, FE and RFE {errors:.4?}");
            bench::assert_within(errors, limits);
            assert!(readings.iter().all(|(_, r)| r.flags.is_empty()));
        }
    }
}
