//! Phasors and fitted parameters against their closed forms.

use std::f64::consts::TAU;

use num_complex::Complex64;
use steinmetz_phasor::{Extra, Flags, Report, Reporter, Setup};

use super::signal::*;
use crate::bench::*;

/// The worst TVE in percent, and errors of frequency and ROCOF, of one output away from the ends.
/// None of those reports may have a flag.
fn worst(setup: &Setup, signal: &Signal, reports: &[Report], output: usize) -> [f64; 3] {
    let (mut worst, mut count) = ([0.0; 3], 0);
    for (t, reading) in timed(reports, output) {
        if reading.flags.contains(Flags::EDGE) {
            continue;
        }
        assert!(reading.flags.is_empty(), "{setup:?}, {signal:?} at {t}: {reading:?}");
        let (offset_hz, rocof_hz_s) = signal.motion(t);
        let frequency = reading.frequency_hz.unwrap() - f64::from(setup.nominal_hz) - offset_hz;
        let rocof = reading.rocof_hz_s.unwrap() - rocof_hz_s;
        worst = larger(worst, [tve_pct(&reading, signal.phasor(t)), frequency.abs(), rocof.abs()]);
        count += 1;
    }
    assert!(f64::from(count + 2) >= reports.len() as f64 - 0.26 * f64::from(setup.report_rate));
    worst
}

fn larger(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|k| a[k].max(b[k]))
}

/// Holds one phase at 5000 S/s and 60 dB to `limits`, from the first report that is not at an edge.
fn hold(name: &str, signals: impl Iterator<Item = Signal>, seconds: f64, limits: [f64; 3]) {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(11));
    let (mut all, mut classed) = ([0.0; 3], [0.0; 3]);
    for signal in signals {
        let reports = signal.reports(&setup, seconds, &mut rng);
        all = larger(all, worst(&setup, &signal, &reports, 0));
        classed = larger(classed, worst(&setup, &signal, &reports[24..], 0));
        let fitted = reports[24..].iter().filter(|report| word(report, "model") == name).count();
        assert!(100 * fitted >= 99 * (reports.len() - 24), "{fitted} fits of {signal:?}");
    }
    println!("{name}: TVE %, Hz and Hz/s {classed:.4?} once classified, {all:.4?} from the start");
    crate::bench::assert_within(all, limits);
}

#[test]
fn a_steady_tone_from_55_to_65_hz_is_within_0_015_percent() {
    let tone =
        |k: i32| Signal { offset_hz: f64::from(k) / 4.0, angle: k.into(), ..Signal::default() };
    hold("steady", (-20..=20).map(tone), 3.0, [0.015, 0.0006, 0.0001]);
}

#[test]
fn a_ramp_across_that_range_is_within_0_02_percent() {
    let ramp =
        |ramp_hz_s: f64| Signal { ramp_hz_s, offset_hz: -5.0 * ramp_hz_s, ..Signal::default() };
    hold("ramp", [1.0, -1.0, 0.5, -0.5].into_iter().map(ramp), 10.0, [0.02, 0.0005, 0.021]);
}

#[test]
fn modulation_is_within_0_05_percent() {
    let mut rng = seeded(12);
    for (class, limits) in [("am", [0.038, 0.0017, 0.12]), ("pm", [0.049, 0.0036, 0.39])] {
        let mut signals: Vec<_> = (0..20).map(|_| Signal::random(class, &mut rng)).collect();
        let [am_depth, pm_depth] = if class == "am" { [0.1, 0.0] } else { [0.0, 0.1] };
        let deepest =
            |modulation_hz| Signal { am_depth, pm_depth, modulation_hz, ..Signal::default() };
        signals.extend([2.0, 3.0, 4.0, 5.0].map(deepest));
        hold(class, signals.into_iter(), 3.0, limits);
    }
}

#[test]
fn modulation_too_slow_to_name_is_within_0_05_percent_too() {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(13));
    let mut all = [0.0; 3];
    for modulation_hz in [0.1, 0.3, 0.5, 0.7, 1.0, 1.5] {
        for (am_depth, pm_depth) in [(0.1, 0.0), (0.0, 0.1)] {
            let signal = Signal { am_depth, pm_depth, modulation_hz, ..Signal::default() };
            all = larger(all, worst(&setup, &signal, &signal.reports(&setup, 5.0, &mut rng), 0));
        }
    }
    println!("modulation at 0.1 to 1.5 Hz: TVE %, Hz and Hz/s {all:.4?}");
    assert!(all[0] <= 0.05);
}

#[test]
fn the_columns_give_the_signals_own_parameters() {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(14));
    assert_eq!(Reporter::new("classified", &setup).unwrap().columns(), COLUMNS);
    let mut worst = [0.0_f64; 6];
    for class in CLASSES.repeat(25) {
        let signal = Signal::random(class, &mut rng);
        let report = &signal.reports(&setup, 0.7, &mut rng)[30];
        let modulated = class.ends_with('m');
        let truths = [
            Some(60.0 + signal.offset_hz + signal.ramp_hz_s * 0.5),
            (class == "ramp").then_some(signal.ramp_hz_s),
            (class == "am").then_some(signal.am_depth),
            (class == "pm").then_some(signal.pm_depth),
            modulated.then_some(signal.modulation_hz),
            modulated.then_some(signal.modulation(0.5).arg().to_degrees()),
        ];
        for ((name, truth), worst) in COLUMNS[3..].iter().zip(truths).zip(&mut worst) {
            match (extra(report, 0, name), truth) {
                (Extra::Number(value), Some(truth)) => {
                    *worst = worst.max(((value - truth + 180.0).rem_euclid(360.0) - 180.0).abs());
                }
                (Extra::Empty, None) => {}
                other => panic!("{name} of {signal:?}: {other:?}"),
            }
        }
    }
    println!("worst errors of {:?}: {worst:.4?}", &COLUMNS[3..]);
    let limits = [0.02, 0.05, 0.005, 0.005, 0.1, 5.0];
    assert!(worst.iter().zip(limits).all(|(&error, limit)| error < limit));
}

#[test]
fn any_sample_rate_report_rate_start_and_skew_will_do() {
    let mut rng = seeded(15);
    let cases = [
        (400.0, 50, 50),
        (480.0, 60, 480),
        (487.3, 60, 25),
        (1000.0, 60, 119),
        (1920.0, 60, 239),
        (9600.0, 50, 10),
        (10_000.0, 60, 1),
        (30_707.244, 60, 30),
    ];
    for ((rate_hz, nominal_hz, report_rate), class) in
        cases.into_iter().flat_map(|case| CLASSES.map(|class| (case, class)))
    {
        let mut setup = three_phase(setup(rate_hz, nominal_hz, report_rate));
        setup.sampling.start_s = 0.123_456_7;
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (0.008, -0.000_31);
        let signal = Signal::random(class, &mut rng);
        let seconds = 0.8 + 3.0 / f64::from(report_rate);
        let phase = |k: usize| {
            let wave = wave(&setup, |t| signal.phasor(t) * Complex64::cis(-TAU / 3.0 * k as f64));
            sample(&setup, seconds, |t| wave(t + setup.channels[k].skew_s))
        };
        let reports = classified(&setup, &[0, 1, 2].map(phase));
        let [tve, ..] =
            larger(worst(&setup, &signal, &reports, 0), worst(&setup, &signal, &reports, 3));
        println!("{rate_hz} S/s, {report_rate} a second, {class}, no noise: TVE {tve:.4} %");
        assert!(tve < 0.09);
        assert_eq!(extra(&reports[reports.len() - 1], 3, "class"), Extra::Word(class));
    }
}

#[test]
fn a_megasample_a_second_will_do() {
    let (setup, signal) = (setup(1e6, 50, 50), Signal { offset_hz: 1.0, ..Signal::default() });
    let reports = signal.reports(&setup, 0.3, &mut seeded(16));
    assert!(worst(&setup, &signal, &reports, 0)[0] < 0.02);
}
