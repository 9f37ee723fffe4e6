//! NIST's signals are as its parameter files give them, and a device's errors land in their rows.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use steinmetz_phasor::conformance::{Figure, NistRow, NistSuite};
use steinmetz_phasor::signals::{Addition, Case, NIST_TESTS, NistTest};

use super::waveforms::CLEAN;
use super::*;

fn test(name: &str) -> (&'static NistTest, Vec<Case>) {
    let test = NIST_TESTS.iter().find(|test| test.name == name).unwrap();
    (test, test.cases(1.0, 1))
}

/// The peak phasor at `hz`, as a share of the rated peak.
fn line(samples: &[f64], hz: f64) -> Complex64 {
    let turned = |(n, x): (usize, &f64)| x * Complex64::cis(-TAU * hz * n as f64 / 9600.0);
    samples.iter().enumerate().map(turned).sum::<Complex64>() * SQRT_2
        / 100.0
        / samples.len() as f64
}

fn rows(rate_hz: f64, device: impl Fn(&Stimulus) -> Vec<Report> + Sync) -> Vec<NistRow> {
    let suite = NistSuite::new(Recorder { rate_hz, ..CLEAN }, 0.2, 1);
    suite.run(&|stimulus| Ok::<_, ()>(device(stimulus)), NonZeroUsize::MIN, |_| {}).unwrap()
}

#[test]
fn twelve_harmonics_come_together_at_both_angles() {
    let (test, cases) = test("harmonics");
    let expected = [48.0, 50.0, 52.0].into_iter().flat_map(|hz| [(hz, 1.0), (hz, -1.0)]);
    assert_eq!(cases.len(), 6);
    for (case, (hz, sign)) in cases.iter().zip(expected) {
        let samples = &test.samples(case, &CLEAN)[1];
        let pct =
            |order| 100.0 * line(samples, f64::from(order) * hz) / line(samples, hz).powi(order);
        let sizes = [2.0, 5.0, 1.0, 6.0, 0.5, 5.0, 0.5, 1.5, 0.5, 3.5, 0.5, 3.0, 0.0];
        assert!((2..).zip(sizes).all(|(order, size)| (pct(order) - sign * size).norm() < 1e-6));
    }
}

#[test]
fn the_noise_is_3_percent_of_the_peak_within_its_band_and_each_phases_own() {
    for (name, from_hz) in [("noise-from-100-hz", 100.0), ("noise-from-0-hz", 0.0)] {
        let (test, cases) = test(name);
        let (noisy, clean) = (test.samples(&cases[0], &CLEAN), CLEAN.samples(&cases[0]));
        let noise =
            |k: usize| noisy[k].iter().zip(&clean[k]).map(|(a, b)| a - b).collect::<Vec<_>>();
        let (a, b) = (noise(0), noise(1));
        let mean = |b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64;
        assert!((mean(&a).sqrt() - 3.0 * SQRT_2).abs() < 1e-9 && mean(&b).abs() < 0.05 * mean(&a));
        for hz in [20.0, 99.0, 101.0, 1999.0, 2001.0, 4000.0] {
            assert_eq!(line(&a, hz).norm() > 1e-9, (from_hz..2000.0).contains(&hz), "{hz} Hz");
        }
    }
}

#[test]
fn the_other_signals_reach_their_stated_extremes() {
    // The least and the greatest of the frequency, and of the positive sequence.
    for (name, expected) in [
        ("unbalance", [50.0, 50.0, 95.0, 95.0]),
        ("range", [30.0, 70.0, 100.0, 100.0]),
        ("step-up-10", [50.0, 50.0, 100.0, 110.0]),
        ("step-down-80", [50.0, 50.0, 20.0, 100.0]),
        ("swing-0.1-rad", [49.5, 50.5, 100.0, 100.0]),
        ("swing-1-rad", [45.0, 55.0, 100.0, 100.0]),
        ("swing-5-rad", [40.0, 60.0, 100.0, 100.0]),
    ] {
        let mut found = [f64::MAX, 0.0, f64::MAX, 0.0];
        for (case, k) in test(name).1.iter().flat_map(|case| (0..400).map(move |k| (case, k))) {
            let truth = case.signal.truth(3, f64::from(k) / 200.0);
            let (hz, volts) = (truth.frequency_hz, truth.phasor.norm());
            found = [found[0].min(hz), found[1].max(hz), found[2].min(volts), found[3].max(volts)];
        }
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{name}: {found:?}");
    }
    let jumps: Vec<_> = test("phase-jump").1.iter().map(|c| c.signal.steps[0].1[0]).collect();
    assert_eq!(jumps, [[Complex64::cis(0.3); 10], [Complex64::cis(-0.3); 10]].concat());
    let tones: Vec<_> = test("tone").1.iter().map(|case| case.signal.additions[0]).collect();
    let hz = |tone| if let Addition::Tone { hz, size: 0.1, .. } = tone { hz } else { 0.0 };
    assert!(tones.into_iter().map(hz).eq((10..=25).chain(75..=100).map(f64::from)));
}

#[test]
fn a_device_that_is_one_report_late_errs_only_where_the_frequency_moves() {
    let late = |Stimulus { case, setup, .. }: &Stimulus| {
        let recorder = Recorder { rate_hz: setup.sampling.rate_hz, ..CLEAN };
        let truth = recorder.truth(case, 50);
        truth.map(|report| Report { instant: report.instant.after(1), ..report }).collect()
    };
    let rows = rows(4800.0, late);
    assert_eq!(rows.len(), 24);
    for row in rows.iter().filter(|row| row.figure == Figure::Fe) {
        // A sinusoid of peak `k f` moves by up to `2 k f sin(π f T)` in a time `T`.
        let (k, f) = match row.test {
            "swing-0.1-rad" => (0.1, 5.0),
            "swing-1-rad" => (1.0, 5.0),
            "swing-5-rad" => (5.0, 2.0),
            _ => (0.0, 0.0),
        };
        let most: f64 = 2.0 * k * f * (TAU * f / 100.0).sin();
        assert!((0.95 * most..=most + 1e-9).contains(&row.worst), "{row:?} against {most}");
    }
}

#[test]
fn a_test_that_the_sample_rate_cannot_carry_is_left_out_and_a_missing_report_is_no_figure() {
    let suite = NistSuite::new(Recorder { rate_hz: 1200.0, ..CLEAN }, 0.2, 1);
    assert_eq!(suite.left_out(), ["harmonics", "noise-from-100-hz", "noise-from-0-hz"]);
    let rows = rows(1200.0, |_| Vec::new());
    assert!(rows.len() == 18 && rows.iter().all(|row| row.worst == f64::INFINITY));
}

/// The run of `steinmetz conformance --only nist`, against the table in `docs/conformance.md`.
#[test]
fn auto_has_its_documented_errors() {
    // FE in mHz, and RFE in Hz/s.
    let documented = [
        ("harmonics", 0.045, 0.0046),
        ("noise-from-100-hz", 0.32, 0.046),
        ("noise-from-0-hz", 32.0, 3.0),
        ("unbalance", 0.045, 0.0036),
        ("range", 0.058, 0.005),
        ("tone", 0.057, 0.0051),
        ("step-up-10", 0.072, 0.017),
        ("step-down-80", 0.4, 0.16),
        ("phase-jump", 0.12, 0.025),
        ("swing-0.1-rad", 2.5, 0.52),
        ("swing-1-rad", 49.0, 11.0),
        ("swing-5-rad", 14.0, 6.9),
    ];
    let (suite, auto) = (NistSuite::new(Recorder::default(), 1.0, 1), estimator("auto"));
    let rows = suite.run(&|stimulus| Ok::<_, ()>(auto(stimulus)), NonZeroUsize::MIN, |_| {});
    let rows = rows.unwrap();
    assert_eq!(rows.len(), 2 * documented.len());
    for (pair, (name, fe_mhz, rfe)) in rows.chunks(2).zip(documented) {
        assert_eq!(pair[0].test, name);
        assert!(1e3 * pair[0].worst <= fe_mhz && pair[1].worst <= rfe, "{pair:#?}");
    }
}
