//! Clean signals: right values, and no flags.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Flags, Setup};

use crate::bench::*;

/// A synchrophasor, its frequency offset and its ROCOF, against time.
type Truth = Box<dyn Fn(f64) -> (Complex64, f64, f64)>;

fn ramp(offset_hz: f64, slope_hz_s: f64) -> Truth {
    Box::new(move |t| {
        let angle = 1.0 + TAU * t * (offset_hz + slope_hz_s * t / 2.0);
        (Complex64::cis(angle), offset_hz + slope_hz_s * t, slope_hz_s)
    })
}

fn modulated(hz: f64, depth: f64, swing: f64) -> Truth {
    Box::new(move |t| {
        let (sin, cos) = (TAU * hz * t).sin_cos();
        let phasor = Complex64::from_polar(1.0 + depth * cos, 1.0 - swing * cos);
        (phasor, swing * hz * sin, swing * hz * hz * TAU * cos)
    })
}

/// The worst TVE in percent, frequency error and ROCOF error. No report may have a flag.
fn worst(setup: &Setup, truth: &Truth, seconds: f64, snr_db: f64) -> [f64; 3] {
    let samples = sample(setup, seconds, wave(setup, |t| truth(t).0));
    let mut worst = [0f64; 3];
    for (t, reading) in run(setup, noisy(samples, snr_db, &mut seeded(1)), 0.02) {
        assert_eq!(reading.flags, Flags::empty(), "at {t} s, {snr_db} dB, {:?}", setup.sampling);
        let (phasor, offset_hz, rocof_hz_s) = truth(t);
        let errors = [
            tve_pct(&reading, phasor),
            reading.frequency_hz.unwrap() - f64::from(setup.nominal_hz) - offset_hz,
            reading.rocof_hz_s.unwrap() - rocof_hz_s,
        ];
        worst = [0, 1, 2].map(|k| worst[k].max(errors[k].abs()));
    }
    worst
}

#[test]
fn a_quadratic_envelope_is_recovered_exactly_at_any_rate_start_and_skew() {
    let mut rng = seeded(2);
    let (p0, p1, p2) = (Complex64::cis(2.0), Complex64::new(0.3, 2.0), Complex64::new(-1.0, 4.0));
    let rates = [(400.0, 50), (480.0, 60), (1000.0, 60), (1920.0, 60), (9600.0, 50)];
    for (rate_hz, nominal_hz) in rates.into_iter().chain([(10_000.0, 60), (30_707.244, 60)]) {
        let mut setup = setup(rate_hz, nominal_hz, 70);
        let (start_s, skew_s) = (rng.gen_range(-3.0..3.0), rng.gen_range(-1e-3..1e-3));
        (setup.sampling.start_s, setup.channels[0].skew_s) = (start_s, skew_s);
        let phasor = |t: f64| p0 + (p1 + p2 * (t - start_s)) * (t - start_s);
        let wave = wave(&setup, phasor);
        for (t, reading) in run(&setup, sample(&setup, 0.2, |t| wave(t + skew_s)), 0.0) {
            let slope = (p1 + 2.0 * p2 * (t - start_s)) / phasor(t);
            let rocof_hz_s = (2.0 * p2 / phasor(t) - slope * slope).im / TAU;
            let offset_hz = reading.frequency_hz.unwrap() - f64::from(nominal_hz);
            assert!(tve_pct(&reading, phasor(t)) < 1e-7, "{rate_hz} S/s at {t} s");
            assert!((offset_hz - slope.im / TAU).abs() < 1e-7);
            assert!((reading.rocof_hz_s.unwrap() - rocof_hz_s).abs() < 1e-5);
        }
    }
}

#[test]
fn the_standards_offsets_modulations_and_ramps_are_within_its_tve_and_raise_no_flag() {
    let cases = [
        ("nominal", vec![ramp(0.0, 0.0)], 2.0, [0.0062, 0.0011, 0.61]),
        ("2 Hz off", vec![ramp(-2.0, 0.0), ramp(2.0, 0.0)], 2.0, [0.016, 0.0065, 1.1]),
        ("5 Hz off", vec![ramp(-5.0, 0.0), ramp(5.0, 0.0)], 2.0, [0.17, 0.094, 12.0]),
        ("5 Hz amplitude modulation", vec![modulated(5.0, 0.1, 0.0)], 2.0, [0.021, 0.0028, 2.5]),
        ("5 Hz phase modulation", vec![modulated(5.0, 0.0, 0.1)], 2.0, [0.02, 0.009, 1.2]),
        ("ramp", vec![ramp(-5.0, 1.0), ramp(5.0, -1.0)], 10.0, [0.16, 0.091, 11.0]),
    ];
    for (name, truths, seconds, limits) in cases {
        for truth in &truths {
            for (rate_hz, nominal_hz) in [(9600.0, 50), (10_000.0, 60), (30_707.244, 60)] {
                let setup = setup(rate_hz, nominal_hz, 210);
                assert!(worst(&setup, truth, seconds, 60.0)[0] < 1.0);
            }
            let errors = worst(&setup(9600.0, 50, 210), truth, seconds, 80.0);
            println!("{name} at 80 dB: TVE %, FE, RFE {errors:.4?}");
            assert_within(errors, limits);
            for (rate_hz, nominal_hz) in [(1000.0, 50), (1000.0, 60), (1920.0, 60)] {
                assert!(worst(&setup(rate_hz, nominal_hz, 210), truth, seconds, 60.0)[0] < 1.0);
            }
        }
    }
}

#[test]
fn a_5_hz_offset_leaves_the_error_of_plain_least_squares() {
    // From the pseudo-inverse of the unrounded basis in NumPy, at the worst angle.
    for (nominal_hz, expected_pct) in [(50, 0.1580), (60, 0.0915)] {
        let [found_pct, ..] = worst(&setup(9600.0, nominal_hz, 1010), &ramp(-5.0, 0.0), 1.0, 300.0);
        assert!((found_pct / expected_pct - 1.0).abs() < 0.02, "{found_pct} %");
    }
}

#[test]
fn the_positive_sequence_leaves_out_the_other_two_and_survives_a_dead_phase() {
    let setup = three_phase(setup(9600.0, 50, 50));
    let turn = |k: i32| Complex64::cis(-2.0 * PI / 3.0 * f64::from(k));
    let sequence = |phases: [Complex64; 3]| {
        let samples = phases.map(|x| sample(&setup, 0.2, wave(&setup, |_| x))).to_vec();
        reports(&setup, &[block(&setup, samples, Vec::new())])[5].readings.clone()
    };
    let positive = Complex64::cis(0.7);
    let unbalanced = sequence([0, 1, 2].map(|k| positive * turn(k) + 0.3 * turn(-k) + 0.2));
    assert!(tve_pct(&unbalanced[3], positive) < 1e-7 && unbalanced[3].flags.is_empty());

    let open = sequence([turn(0), Complex64::ZERO, turn(2)]);
    assert_eq!((open[1].magnitude, open[1].angle_deg), (Some(0.0), None));
    assert_eq!((open[1].flags, open[3].flags), (Flags::NO_SIGNAL, Flags::empty()));
    assert!(tve_pct(&open[3], Complex64::from(2.0 / 3.0)) < 1e-7);

    let reversed = sequence([0, -1, -2].map(turn));
    assert_eq!((reversed[3].angle_deg, reversed[3].flags), (None, Flags::NO_SIGNAL));
}

/// The paper prints 0.028 % and 0.032 % for these, which its one-cycle quadratic cannot reach.
#[test]
fn the_printed_form_has_its_own_error_on_the_papers_hardest_signals() {
    let setup = setup(9600.0, 60, 600);
    let worst = |phasor: &dyn Fn(f64) -> Complex64| {
        let readings = run(&setup, sample(&setup, 1.0, wave(&setup, phasor)), 0.1);
        readings.iter().map(|(t, reading)| tve_pct(reading, phasor(*t))).fold(0.0, f64::max)
    };
    let depth = |t: f64| 0.2 * (TAU * 12.0 * t).cos();
    let modulated = worst(&|t| Complex64::from_polar(1.0 + depth(t), -depth(t)));
    let offset = worst(&|t| Complex64::cis(TAU * 5.0 * t));
    println!("12 Hz modulation of depth 0.2: TVE {modulated:.3} %; 5 Hz off: {offset:.3} %");
    // From a separate floating-point least-squares fit of the printed model.
    assert!((modulated / 0.34 - 1.0).abs() < 0.1 && (offset / 0.089 - 1.0).abs() < 0.1);
    assert_within([modulated, offset], [0.37, 0.091]);
}
