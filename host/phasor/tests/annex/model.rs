//! The figures of the reference model, worked out elsewhere from its frequency and step responses.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use steinmetz_phasor::{Reporter, Setup};

use crate::bench;
use crate::duties::{balanced, between, lead, stepped, tone, worst};

/// Nominal frequency and rate; off-nominal TVE in %, out-of-band FE in mHz and overshoot in %.
const M_FIGURES: [(u32, u32, [f64; 3]); 11] = [
    (50, 10, [0.51, 7.0, 7.2]),
    (50, 25, [0.51, 7.0, 7.3]),
    (50, 50, [0.11, 7.0, 5.9]),
    (50, 100, [0.02, 2.4, 4.8]),
    (60, 10, [0.49, 7.1, 7.2]),
    (60, 12, [0.49, 7.0, 7.2]),
    (60, 15, [0.49, 6.8, 7.3]),
    (60, 20, [0.51, 7.1, 7.3]),
    (60, 30, [0.44, 6.9, 6.7]),
    (60, 60, [0.07, 7.1, 6.0]),
    (60, 120, [0.04, 6.7, 4.9]),
];

/// Half the longest window at this reporting rate, with room to spare.
fn reach_s(setup: &Setup) -> f64 {
    5.4 / f64::from(setup.report_rate)
}

/// The worst errors of `reports` reports, for a balanced `input` whose fundamental is `truth`.
fn errors(
    name: &str,
    setup: &Setup,
    reports: f64,
    input: impl Fn(f64) -> Complex64,
    truth: impl Fn(f64) -> Complex64,
) -> [f64; 3] {
    let (from_s, for_s) = (reach_s(setup).max(0.03), reports / f64::from(setup.report_rate));
    let readings = lead(name, setup, &balanced(setup, 2.0 * from_s + for_s, input));
    worst(setup, &between(readings, from_s, from_s + for_s), truth)
}

fn off_nominal(name: &str, setup: &Setup, span_hz: f64) -> [f64; 3] {
    let tones = (-1..=10).map(|k| tone(span_hz * f64::from(k) / 10.0));
    let each = tones.map(|tone| errors(name, setup, 1.0, tone, tone));
    each.fold([0.0; 3], |a, b| [0, 1, 2].map(|k| a[k].max(b[k])))
}

/// The worst is at the band's edge or on the first side lobes.
fn out_of_band_mhz(setup: &Setup) -> f64 {
    let (rate, nominal) = (f64::from(setup.report_rate), f64::from(setup.nominal_hz));
    let offsets = (0..30).map(|k| rate * (0.5 + 0.01 * f64::from(k))).filter(|&hz| hz <= nominal);
    let error = |hz: f64, sign: f64| {
        let offset_hz = sign * (rate / 20.0).min(5.0);
        let truth = tone(offset_hz);
        // The two tones line up at a report, where the frequency is furthest out.
        let aligned = |t: f64| truth(6.0 / rate) * Complex64::cis(TAU * hz * (t - 6.0 / rate));
        // The figures are for a true derivative, which a central difference falls short of.
        let beat = TAU * (hz - offset_hz) / (16.0 * nominal);
        errors("annex-m", setup, 1.0, |t| truth(t) + 0.1 * aligned(t), truth)[1] * beat / beat.sin()
    };
    1e3 * offsets.map(|hz| error(hz, -1.0).max(error(hz, 1.0))).fold(0.0, f64::max)
}

fn overshoot_pct(setup: &Setup) -> f64 {
    let run = |k: u32| {
        let at_s = 1.5 * reach_s(setup) + f64::from(k) / f64::from(10 * setup.report_rate);
        let samples = balanced(setup, 3.2 * reach_s(setup), stepped(at_s, 1.1.into(), 0.0));
        lead("annex-m", setup, &samples).into_iter().filter_map(|(_, reading)| reading.magnitude)
    };
    ((0..10).flat_map(run).fold(0.0, f64::max) - 1.1) * 1e3
}

#[test]
fn every_m_filter_has_the_models_figures_at_its_own_rate_and_another() {
    for (nominal_hz, rate, expected) in M_FIGURES {
        // At another rate the filter is a close relative, whose side lobes differ a little.
        for (rate_hz, fe_mhz) in [(16.0 * f64::from(nominal_hz), 0.1), (2500.0, 0.2)] {
            let setup = bench::three_phase(bench::setup(rate_hz, nominal_hz, rate));
            let [tve, fe, rfe] = off_nominal("annex-m", &setup, (f64::from(rate) / 5.0).min(5.0));
            let found = [tve, out_of_band_mhz(&setup), overshoot_pct(&setup)];
            println!("{nominal_hz} Hz, {rate}/s, {rate_hz} S/s: {found:.3?} for {expected:?}");
            let close = |k: usize| (found[k] - expected[k]).abs() <= [0.01, fe_mhz, 0.1][k];
            assert!((0..3).all(close) && fe < 1e-4 && rfe < 0.01, "FE {fe}, RFE {rfe}");
        }
    }
}

#[test]
fn rounded_taps_leave_the_second_difference_alone() {
    for (name, span_hz, rate) in [("annex-p", 2.0, 50), ("annex-m", 5.0, 50), ("annex-m", 5.0, 25)]
    {
        for rate_hz in [9600.0, 10_000.0] {
            let setup = bench::three_phase(bench::setup(rate_hz, 50, rate));
            assert!(Reporter::new(name, &setup).unwrap().bank().fits_card());
            let [tve, fe, rfe] = off_nominal(name, &setup, span_hz);
            println!("{name}, {rate}/s, {rate_hz} S/s: TVE {tve:.4} %, FE {fe:.1e}, RFE {rfe:.1e}");
            let most_pct = if name == "annex-p" { 0.0046 } else { 0.52 };
            bench::assert_within([tve, fe, rfe], [most_pct, 1e-5, 1e-5]);
        }
    }
}

#[test]
fn annex_p_is_the_printed_model_sample_for_sample() {
    let setup = bench::setup(800.0, 50, 50);
    let clean = balanced(&setup, 0.5, stepped(0.253, Complex64::new(0.8, 0.3), 1.0)).remove(0);
    let x = bench::noisy(clean, 30.0, &mut bench::seeded(3));
    let filtered = |i: usize| -> Complex64 {
        let weight = |n: usize| SQRT_2 * (1.0 - n.abs_diff(i) as f64 / 16.0) / 16.0;
        (i - 15..=i + 15).map(|n| x[n] * weight(n) * Complex64::cis(-TAU * n as f64 / 16.0)).sum()
    };
    for (t, reading) in between(lead("annex-p", &setup, std::slice::from_ref(&x)), 0.1, 0.4) {
        let i = (t * 800.0).round() as usize;
        let [before, now, after] = [i - 1, i, i + 1].map(|i| filtered(i).arg());
        let offset_hz = (after - before) * 800.0 / (4.0 * PI);
        let rocof = (after - 2.0 * now + before) * 800.0 * 800.0 / TAU;
        let phasor = filtered(i) / (PI * (50.0 + 1.625 * offset_hz) / 100.0).sin();
        assert!(bench::tve_pct(&reading, phasor) < 1e-3);
        assert!((reading.frequency_hz.unwrap() - 50.0 - offset_hz).abs() < 1e-4);
        assert!((reading.rocof_hz_s.unwrap() - rocof).abs() < 0.01);
    }
}

#[test]
fn one_clean_phase_has_no_flag_at_any_rate() {
    for (nominal_hz, rate, _) in M_FIGURES {
        let setup = bench::setup(2500.0, nominal_hz, rate);
        for (name, span_hz) in [("annex-p", 2.0), ("annex-m", (f64::from(rate) / 5.0).min(5.0))] {
            for offset_hz in [-span_hz, 0.0, span_hz] {
                let readings = lead(name, &setup, &balanced(&setup, 1.5, tone(offset_hz)));
                for (_, reading) in between(readings, 0.55, 0.95) {
                    assert!(reading.flags.is_empty(), "{name}, {rate}/s: {reading:?}");
                }
            }
        }
    }
}
