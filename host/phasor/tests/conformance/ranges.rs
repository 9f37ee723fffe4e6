//! The signals cover the standard's ranges, and each rate has its own limits.

use steinmetz_phasor::conformance::limits;
use steinmetz_phasor::signals::{Addition, Case};

use super::*;

fn ends(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let tidy = values.map(|value| (value * 1e6).round() / 1e6);
    tidy.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
}

fn offsets(cases: &[Case]) -> [f64; 2] {
    ends(cases.iter().map(|case| case.signal.motion.offset_hz))
}

#[test]
fn class_m_ranges_follow_the_rate() {
    const NONE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
    for (nominal_hz, rate, span, shift, below, above, modulation) in [
        (50, 10, 2.0, 0.5, [10.0, 45.0], [55.0, 100.0], 2.0),
        (50, 25, 5.0, 1.25, [10.0, 37.5], [62.5, 100.0], 5.0),
        (50, 50, 5.0, 2.5, [10.0, 25.0], [75.0, 100.0], 5.0),
        (50, 100, 5.0, 5.0, NONE, [100.0, 100.0], 5.0),
        (60, 12, 2.4, 0.6, [10.0, 54.0], [66.0, 120.0], 2.4),
        (60, 15, 3.0, 0.75, [10.0, 52.5], [67.5, 120.0], 3.0),
        (60, 20, 4.0, 1.0, [10.0, 50.0], [70.0, 120.0], 4.0),
        (60, 120, 5.0, 5.0, NONE, [120.0, 120.0], 5.0),
    ] {
        let cases = |test: Test| test.cases(&conditions(Class::M, nominal_hz, rate));
        assert_eq!(offsets(&cases(Test::Frequency)), [-span, span]);
        assert_eq!(cases(Test::Frequency).len() as f64, 20.0 * span + 1.0);
        assert_eq!(offsets(&cases(Test::Ramp)), [-span, span]);

        let interfered = cases(Test::OutOfBand);
        assert_eq!(offsets(&interfered), [-shift, shift]);
        let tones = interfered.iter().map(|case| match case.signal.additions[..] {
            [Addition::Tone { hz, size: 0.1, .. }] => hz,
            _ => panic!("{case:?}"),
        });
        assert_eq!(ends(tones.clone().filter(|&hz| hz < nominal_hz.into())), below);
        assert_eq!(ends(tones.filter(|&hz| hz >= nominal_hz.into())), above);

        let modulated = cases(Test::PhaseModulation);
        let rates = modulated.iter().map(|case| case.signal.motion.modulation.unwrap().hz);
        assert_eq!(ends(rates), [0.1, modulation]);
    }
}

#[test]
fn magnitudes_and_harmonics_follow_the_class() {
    for (class, lowest, level) in [(Class::P, 0.8, 0.01), (Class::M, 0.1, 0.1)] {
        let cases = |test: Test| test.cases(&conditions(class, 60, 60));
        let sizes = |test| ends(cases(test).iter().map(|case| case.signal.gains[0].re));
        assert_eq!([sizes(Test::Voltage), sizes(Test::Current)], [[lowest, 1.2], [0.1, 2.0]]);
        let orders =
            cases(Test::Harmonic).into_iter().map(|case| match case.signal.additions[..] {
                [Addition::Harmonic { order, size, .. }] if size == level => order,
                _ => panic!("{case:?}"),
            });
        assert!(orders.eq(2..=50));
    }
    let mut suite = suite(Class::P, 60, 60);
    assert_eq!(suite.first_harmonic_left_out(), Some(8));
    suite.recorder = Recorder::default();
    assert_eq!(suite.first_harmonic_left_out(), None);
}

#[test]
fn each_rate_has_its_own_limits() {
    use {Class::*, Test::*};
    let table: [(Test, Class, u32, u32, &[f64]); 17] = [
        (Frequency, P, 50, 50, &[1.0, 0.005, 0.4]),
        (Frequency, M, 50, 50, &[1.0, 0.005, 0.1]),
        (Harmonic, P, 60, 30, &[1.0, 0.005, 0.4]),
        (Harmonic, M, 60, 20, &[1.0, 0.005]),
        (Harmonic, M, 50, 25, &[1.0, 0.025]),
        (OutOfBand, M, 50, 10, &[1.3, 0.01]),
        (PhaseModulation, P, 60, 12, &[3.0, 0.04, 0.8]),
        (PhaseModulation, M, 60, 15, &[3.0, 0.18, 5.1]),
        (AmplitudeModulation, M, 60, 20, &[3.0, 0.24, 9.0]),
        (AmplitudeModulation, P, 50, 100, &[3.0, 0.06, 2.3]),
        (Ramp, M, 50, 50, &[1.0, 0.01, 0.2]),
        (PhaseStep, P, 50, 50, &[0.04, 0.09, 0.12, 0.005, 5.0]),
        (PhaseStep, P, 50, 10, &[0.04, 0.09, 0.12, 0.025, 5.0]),
        (MagnitudeStep, M, 50, 25, &[0.28, 0.56, 0.56, 0.01, 10.0]),
        (MagnitudeStep, M, 50, 100, &[0.14, 0.28, 0.28, 0.0025, 10.0]),
        (Latency, P, 50, 100, &[0.02]),
        (Latency, M, 60, 10, &[0.7]),
    ];
    for (test, class, nominal_hz, rate, expected) in table {
        let found = limits(test, &conditions(class, nominal_hz, rate));
        let found: Vec<_> = found.iter().map(|(_, limit)| (limit * 1e9).round() / 1e9).collect();
        assert_eq!(found, expected, "{test:?}, class {class:?}, {rate} a second");
    }
}
