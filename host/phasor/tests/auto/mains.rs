//! Realistic mains: right, unflagged and from the products, and right beside a step.

use std::f64::consts::TAU;

use num_complex::Complex64;
use steinmetz_phasor::signals::{Waveform, time_s};
use steinmetz_phasor::{Extra, Options, Report};

use super::figures;
use super::score::*;
use crate::bench::*;

const SECONDS: f64 = 4.0;

/// Scores every output of some draws of a scene, at a slow, an uneven and a fast sample rate.
fn score(name: &str, steps: impl Fn(u64) -> Vec<(f64, [Complex64; 3])>) -> Score {
    let mut score = Score::default();
    for (seed, (rate_hz, nominal_hz)) in
        (0..).zip([(1000.0, 50), (1601.3, 50), (9600.0, 60), (12_800.0, 50)].repeat(draws(1)))
    {
        let mut mains = Waveform::of_scene(name, nominal_hz, nominal_hz, seed).unwrap();
        (mains.case.seconds, mains.recorder.rate_hz) = (SECONDS, rate_hz);
        mains.case.signal.steps = steps(seed);
        score.label = format!("seed {seed}, {rate_hz} S/s");
        let reports =
            estimate("auto", &Options::default(), &mains.setup(nominal_hz), &mains.samples(), 4096);
        for report in
            reports.iter().filter(|report| (0.1..SECONDS - 0.1).contains(&time_s(report.instant)))
        {
            let t = time_s(report.instant);
            let apart_s =
                mains.case.signal.steps.iter().map(|step| (t - step.0).abs()).reduce(f64::min);
            (0..4)
                .for_each(|k| score.add_reading(report, k, mains.truth(k, t), apart_s, nominal_hz));
            assert!(
                apart_s.is_some_and(|apart_s| apart_s < 0.002) || is_the_sum_of_its_phases(report),
                "{}: {report:?}",
                score.label
            );
        }
    }
    score
}

/// Within the bounds of both.
fn is_the_sum_of_its_phases(report: &Report) -> bool {
    let values = [0, 1, 2, 3]
        .map(|k| report.readings[k])
        .map(|r| Complex64::from_polar(r.magnitude.unwrap(), r.angle_deg.unwrap().to_radians()));
    let bound = |k: usize| match report.extras[COLUMNS * k] {
        Extra::Number(pct) => pct / 100.0 * values[k].norm(),
        _ => 0.0,
    };
    let sum: Complex64 = (0..3).map(|k| values[k] * Complex64::cis(k as f64 * TAU / 3.0)).sum();
    (sum / 3.0 - values[3]).norm() <= bound(3) + (0..3).map(bound).sum::<f64>() / 3.0
}

#[test]
fn quiet_mains_is_unflagged_and_comes_from_the_products() {
    for (name, limits, most_flagged_pct) in [
        ("mains", figures::VOLTAGE, 0.0),
        ("mains-current", figures::FEEDER, 0.3),
        ("mains-rectifier", figures::RECTIFIER, 1.2),
    ] {
        let score = score(name, |_| Vec::new());
        let share = |count: usize| 100.0 * count as f64 / score.reports as f64;
        let [from_products, flagged] = [score.from_products, score.flagged].map(share);
        println!("{name}: {from_products:.1} % from the products, {flagged:.2} % flagged");
        score.hold(name, limits);
        assert!(from_products >= 99.0 && flagged <= most_flagged_pct);
        assert!(score.coverage_pct().iter().all(|&share| share >= 99.0));
    }
}

#[test]
fn a_step_in_mains_is_flagged_and_costs_little() {
    let steps = |seed: u64| {
        let step = |k: u8| {
            let at_s = 0.4 * f64::from(k) + 0.0037 * (f64::from(k) + seed as f64);
            (at_s % (SECONDS - 0.2), [if k % 2 == 1 { 0.7 } else { 1.0 }.into(); 3])
        };
        (1..9).map(step).collect()
    };
    for (name, limits) in
        [("mains", figures::STEPS_IN_VOLTAGE), ("mains-current", figures::STEPS_IN_FEEDER)]
    {
        let score = score(name, steps);
        score.hold(&format!("steps in {name}"), limits);
        assert_eq!(score.missed, 0);
    }
}
