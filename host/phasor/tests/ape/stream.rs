//! Blocks, watermarks, marks and ends, and input that is no signal at all.

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Block, Flags, FrontEnd, Mark, Reading, Reporter, Setup, SetupError};

use crate::bench::*;

/// A second of a tone with a step or a burst of noise every cycle or two.
fn eventful(setup: &Setup, rng: &mut StdRng) -> Vec<f64> {
    let tone = sample(setup, 1.0, wave(setup, |t| Complex64::cis(2.0 * t)));
    let (mut gain, mut hiss) = (1.0, 1e-4);
    let disturb = |x: f64| {
        if rng.gen_bool(0.7 / setup.cycle()) {
            (gain, hiss) = (rng.gen_range(0.1..3.0), if rng.gen_bool(0.2) { 0.1 } else { 1e-4 });
        }
        gain * x + hiss * rng.gen_range(-1.0..1.0)
    };
    tone.into_iter().map(disturb).collect()
}

/// The block of a steady tone at 9600 S/s, and its readings once `change` has been at it.
fn changed(marks: Vec<Mark>, change: impl FnOnce(&mut Block)) -> Vec<Reading> {
    let setup = setup(9600.0, 50, 50);
    let mut samples = sample(&setup, 0.3801, wave(&setup, |_| Complex64::ONE));
    for mark in marks.iter().filter(|mark| mark.flags == Flags::GAP) {
        samples[mark.samples.start as usize..mark.samples.end as usize].fill(0.0);
    }
    let mut block = block(&setup, vec![samples], marks);
    change(&mut block);
    reports(&setup, &[block]).iter().map(|report| report.readings[0]).collect()
}

fn flagged(readings: &[Reading]) -> Vec<(usize, Flags)> {
    readings.iter().map(|r| r.flags).enumerate().filter(|(_, flags)| !flags.is_empty()).collect()
}

#[test]
fn reports_do_not_depend_on_block_sizes_or_late_watermarks() {
    let mut rng = seeded(7);
    let cases = [(9600.0, 50), (9600.0, 1000), (9600.0, 2), (1000.0, 200), (30_707.244, 60)];
    for (rate_hz, report_rate) in cases.repeat(4) {
        let mut setup = three_phase(setup(rate_hz, 50, report_rate));
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (0.01, -0.01);
        let mut samples: Vec<_> = (0..3).map(|_| eventful(&setup, &mut rng)).collect();
        samples[0][500..520].fill(f64::NAN);
        let whole = reports(&setup, &[block(&setup, samples.clone(), Vec::new())]);
        assert_eq!(whole.len(), report_rate as usize);

        for (longest, lag) in [(1, 0), (40, 0), (700, 0), (40, 7), (300, 3)] {
            let mut front_end =
                FrontEnd::with_maxima(&setup, Reporter::new("ape", &setup).unwrap().bank());
            let (mut blocks, mut first) = (Vec::new(), 0);
            while first < samples[0].len() {
                let end = (first + rng.gen_range(0..=longest)).min(samples[0].len());
                blocks.push(
                    front_end
                        .push(samples.iter().map(|x| x[first..end].to_vec()).collect(), vec![]),
                );
                first = end;
            }
            blocks.extend((0..2 * lag).map(|_| front_end.push(vec![vec![]; 3], vec![])));
            for k in (0..blocks.len() - 2 * lag).rev() {
                let Block { maxima, maxima_until, products, products_until, .. } = &mut blocks[k];
                let maxima = (std::mem::take(maxima), std::mem::take(maxima_until));
                let products = (std::mem::take(products), std::mem::take(products_until));
                let late = &mut blocks[k + lag];
                (late.maxima, late.maxima_until) = maxima;
                let later = &mut blocks[k + 2 * lag];
                (later.products, later.products_until) = products;
            }
            assert!(reports(&setup, &blocks) == whole, "{rate_hz} S/s, {longest}, {lag}");
        }
    }
}

#[test]
fn a_report_waits_under_a_cycle_when_all_is_calm_and_never_two() {
    let mut rng = seeded(8);
    for nominal_hz in [50, 60] {
        let setup = setup(9600.0, nominal_hz, 1200);
        let longest_wait = |samples: Vec<f64>| {
            let mut reporter = Reporter::new("ape", &setup).unwrap();
            let mut front_end = FrontEnd::new(&setup, reporter.bank());
            let (mut reports, mut longest) = (Vec::new(), 0);
            for (n, x) in samples.into_iter().enumerate() {
                reporter.push(&front_end.push(vec![vec![x]], Vec::new()), &mut reports);
                let waits = reports.drain(..).map(|r| setup.sampling.anchor(r.instant));
                longest =
                    waits.filter(|&at| at > 200).map(|at| n as i64 - at).fold(longest, i64::max);
            }
            longest as f64 / setup.cycle()
        };
        let calm = longest_wait(sample(&setup, 0.5, wave(&setup, |_| Complex64::ONE)));
        let busy = (0..20).map(|_| longest_wait(eventful(&setup, &mut rng))).fold(0.0, f64::max);
        println!("{nominal_hz} Hz: waits {calm:.2} cycles when calm, at most {busy:.2}");
        assert!(calm <= 0.75 && busy <= 1.9);
    }
}

#[test]
fn steps_come_only_from_the_maxima_and_usual_phasors_only_from_the_products() {
    let setup = setup(9600.0, 50, 50);
    let phasor = |t: f64| Complex64::from(if t < 0.205 { 1.0 } else { 1.1 });
    let mut block = block(&setup, vec![sample(&setup, 0.4, wave(&setup, phasor))], Vec::new());
    assert_eq!(reports(&setup, &[block.clone()])[10].readings[0].flags, Flags::STEP);
    block.maxima.clear();
    let doubts = Flags::DISTORTED | Flags::UNSETTLED;
    assert_eq!(reports(&setup, &[block])[10].readings[0].flags, doubts);

    let spoilt =
        changed(vec![], |block| block.products[4].sums.iter_mut().for_each(|x| *x *= 1.25));
    assert!(tve_pct(&spoilt[5], 1.25.into()) < 1e-7 && spoilt[5].flags == doubts);
}

#[test]
fn ends_and_lost_products_are_flagged_and_fitted_from_the_samples() {
    let readings = changed(vec![], |block| {
        block.products.retain(|products| ![1, 7].contains(&(products.last / 192)));
    });
    let edge = Flags::EDGE;
    assert_eq!(flagged(&readings), [(0, edge), (1, edge), (7, Flags::GAP), (19, edge)]);
    assert!(readings.iter().all(|reading| tve_pct(reading, Complex64::ONE) < 1e-7));
}

#[test]
fn a_gap_is_never_bridged_nor_taken_for_a_step_and_other_marks_pass_through() {
    let mark = |samples, flags| Mark { channel: None, samples, flags };
    let marks = vec![mark(1440..1825, Flags::GAP), mark(2880..2881, Flags::CLIPPED)];
    let readings = changed(marks, |_| {});
    let (edge, gap) = (Flags::EDGE, Flags::GAP);
    let expected = [(0, edge), (8, gap), (9, gap), (10, gap), (15, Flags::CLIPPED), (19, edge)];
    assert_eq!(flagged(&readings), expected);
    assert!(readings.iter().all(|reading| reading.magnitude.is_none() == (reading.flags == gap)));
}

#[test]
fn no_input_gives_a_value_that_is_not_finite_or_is_missing_without_a_flag() {
    let mut rng = seeded(9);
    let setup = three_phase(setup(1000.0, 50, 100));
    let extremes = [0.0, 1.0, 5e-324, 1e-160, 1e150, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    for (size, count) in extremes.into_iter().flat_map(|x| [0, 1, 19, 500].map(|n| (x, n))) {
        let tone = (0..count).map(|n| size * (f64::from(n) * 0.314).cos()).collect();
        let noise = (0..count).map(|_| size * rng.gen_range(-1.0..1.0)).collect();
        let samples = vec![tone, noise, vec![size; count as usize]];
        let reports = reports(&setup, &[block(&setup, samples, Vec::new())]);
        assert_eq!(reports.len(), (count as usize).div_ceil(10));
        for r in reports.iter().flat_map(|report| &report.readings) {
            for value in [r.magnitude, r.angle_deg, r.frequency_hz, r.rocof_hz_s] {
                assert!(value.map_or(!r.flags.is_empty(), f64::is_finite), "{size}: {r:?}");
            }
        }
        assert!(reports.iter().all(|report| report.readings[2].angle_deg.is_none()), "{size}");
    }
}

#[test]
fn impossible_setups_are_refused() {
    let refusal = |rate_hz, rate| Reporter::new("ape", &setup(rate_hz, 50, rate)).err();
    assert_eq!(refusal(400.0, 50), None);
    assert!(matches!(refusal(399.0, 50), Some(SetupError::TooFewSamples { .. })));
    for rate_hz in [1e15, f64::INFINITY, f64::NAN] {
        assert!(matches!(refusal(rate_hz, 50), Some(SetupError::SampleRate(_))));
    }
    for rate in [0, 9601, u32::MAX] {
        assert_eq!(refusal(9600.0, rate), Some(SetupError::ReportRate { rate, most: 9600 }));
    }
    let unknown = Reporter::new("dft", &setup(9600.0, 50, 50)).err().unwrap();
    assert!(unknown.to_string().contains("`dft`; choose from: ape"));
}
