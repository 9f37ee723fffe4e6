//! Blocks, the look-ahead, the card's share of the work, and input that is no signal at all.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Block, Extra, Flags, FrontEnd, Mark, Options, Report, Reporter, Setup};

use super::score::*;
use crate::bench::*;

fn front_end(setup: &Setup) -> FrontEnd {
    FrontEnd::with_maxima(setup, Reporter::new("auto", setup).unwrap().bank())
}

fn run_blocks(setup: &Setup, blocks: &[Block]) -> Vec<Report> {
    let (mut reporter, mut reports) = (Reporter::new("auto", setup).unwrap(), Vec::new());
    blocks.iter().for_each(|block| reporter.push(block, &mut reports));
    reporter.finish(&mut reports);
    reports
}

/// A tone with a step, an impulse or a burst of noise every few cycles.
fn eventful(setup: &Setup, seconds: f64, rng: &mut StdRng) -> Vec<f64> {
    let tone = sample(setup, seconds, wave(setup, |t| Complex64::cis(2.0 * t)));
    let (mut gain, mut hiss) = (1.0, 1e-4);
    let disturb = |x: f64| {
        if rng.gen_bool(0.2 / setup.cycle()) {
            (gain, hiss) = (rng.gen_range(0.1..3.0), if rng.gen_bool(0.2) { 0.1 } else { 1e-4 });
        }
        gain * x + hiss * rng.gen_range(-1.0..1.0) + f64::from(rng.gen_bool(0.2 / setup.cycle()))
    };
    tone.into_iter().map(disturb).collect()
}

/// Half a second with a step at 0.302 s, once `change` has been at its block.
fn changed(marks: Vec<Mark>, change: impl FnOnce(&mut Block)) -> Vec<Report> {
    let setup = setup(9600.0, 50, 50);
    let phasor = |t: f64| Complex64::from(if t < 0.302 { 1.0 } else { 1.1 });
    let mut block = front_end(&setup).push(vec![sample(&setup, 0.5, wave(&setup, phasor))], marks);
    change(&mut block);
    run_blocks(&setup, &[block])
}

fn with(reports: &[Report], flag: Flags) -> Vec<usize> {
    (0..reports.len()).filter(|&k| reports[k].readings[0].flags.contains(flag)).collect()
}

#[test]
fn the_bank_fits_the_card() {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (9600.0, 60), (10_000.0, 50), (10_000.0, 60)] {
        for rate in [1, 10, 25, 60, 120, 2400] {
            let reporter = Reporter::new("auto", &setup(rate_hz, nominal_hz, rate)).unwrap();
            assert!(reporter.bank().fits_card() && reporter.bank().ahead < 2000);
        }
    }
}

#[test]
fn reports_do_not_depend_on_block_sizes_or_late_watermarks() {
    let mut rng = seeded(11);
    for (rate_hz, rate) in [(9600.0, 50), (1920.0, 400), (4000.0, 5), (1000.0, 100), (30_707.2, 60)]
    {
        let mut setup = three_phase(setup(rate_hz, 50, rate));
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (0.001, -0.01);
        let mut samples: Vec<_> = (0..3).map(|_| eventful(&setup, 0.6, &mut rng)).collect();
        samples[0][300..320].fill(f64::NAN);
        let whole = run_blocks(&setup, &[front_end(&setup).push(samples.clone(), Vec::new())]);
        for (longest, lag) in [(3, 0), (200, 3)] {
            let (mut front_end, mut blocks, mut first) = (front_end(&setup), Vec::new(), 0);
            while first < samples[0].len() {
                let end = (first + rng.gen_range(0..=longest)).min(samples[0].len());
                let cut = samples.iter().map(|x| x[first..end].to_vec()).collect();
                blocks.push(front_end.push(cut, vec![]));
                first = end;
            }
            blocks.extend((0..lag).map(|_| front_end.push(vec![vec![]; 3], vec![])));
            for k in (0..blocks.len() - lag).rev() {
                let early = std::mem::take(&mut blocks[k]);
                blocks[k] = Block {
                    first: early.first,
                    samples: early.samples,
                    marks: early.marks,
                    ..Block::default()
                };
                let late = &mut blocks[k + lag];
                (late.maxima, late.maxima_until) = (early.maxima, early.maxima_until);
                (late.products, late.products_until) = (early.products, early.products_until);
            }
            assert!(run_blocks(&setup, &blocks) == whole, "{rate_hz} S/s, {longest}, {lag}");
        }
    }
}

#[test]
fn every_report_is_out_within_two_intervals() {
    let mut rng = seeded(12);
    for (rate_hz, nominal_hz, rate) in [
        (9600.0, 50, 50),
        (9600.0, 60, 120),
        (1000.0, 50, 50),
        (400.0, 50, 100),
        (2000.0, 60, 10),
        (48e3, 50, 100),
    ] {
        let setup = setup(rate_hz, nominal_hz, rate);
        let (mut reporter, mut front_end) =
            (Reporter::new("auto", &setup).unwrap(), front_end(&setup));
        let (mut reports, mut longest) = (Vec::new(), 0.0);
        for (n, x) in eventful(&setup, 0.6, &mut rng).into_iter().enumerate() {
            reporter.push(&front_end.push(vec![vec![x]], Vec::new()), &mut reports);
            let waits = reports.drain(..).map(|r| n as f64 - setup.sampling.position(r.instant));
            longest = waits.map(|wait| wait / rate_hz * f64::from(rate)).fold(longest, f64::max);
        }
        println!("{rate_hz} S/s, {rate} reports a second: waits {longest:.2} intervals");
        // At a card's rate, 8 ms of the 40 are left for computing and sending.
        let most = if (rate_hz, rate) == (9600.0, 50) { 1.6 } else { 2.0 };
        assert!(longest > 1.0 && longest <= most);
    }
}

#[test]
fn phasors_and_steps_come_from_the_products() {
    let untouched = changed(vec![], |_| {});
    assert_eq!(with(&untouched, Flags::STEP), [14, 15, 16, 17]);
    assert_eq!(changed(vec![], |block| block.maxima.clear()), untouched);

    // The first three cycles have no products, nor has the last.
    let blank = changed(vec![], |block| block.samples[0][600..2000].fill(0.0));
    assert_eq!(blank[..13], untouched[..13]);
    let spoilt = changed(vec![], |block| {
        let (early, rest) = block.samples[0].split_at_mut(600);
        early.iter_mut().chain(&mut rest[3900..]).for_each(|sample| *sample *= 0.9);
        block.products.iter_mut().flat_map(|p| &mut p.sums).for_each(|sum| *sum *= 0.9);
    });
    assert_eq!(with(&spoilt, Flags::STEP), [14, 15, 16, 17]);
    for k in (3..15).chain(16..22) {
        let truth = if k < 15 { 0.9 } else { 0.99 };
        assert!(tve_pct(&spoilt[k].readings[0], truth.into()) < 1e-3, "{k}");
    }
}

#[test]
fn clean_signals_need_no_samples_at_any_rate() {
    let mut rng = seeded(13);
    for (rate_hz, rate, snr_db) in [
        (9600.0, 50, 80.0),
        (9600.0, 10, 80.0),
        (10e3, 100, 60.0),
        (1000.0, 50, 70.0),
        (30_707.2, 25, 70.0),
        (400.0, 50, 80.0),
    ] {
        let (mut setup, mut score) = (setup(rate_hz, 50, rate), Score::default());
        (setup.sampling.start_s, setup.channels[0].skew_s) = (0.123_456, 3e-4);
        for offset_hz in [-5.0, 0.0, 1.3, 5.0] {
            let scene = Scene::new(move |t| Complex64::cis(TAU * offset_hz * t));
            let late = wave(&setup, |t| (scene.phasor)(t));
            let samples = sample(&setup, 4.0, |t| late(t + 3e-4));
            score.add(&setup, &scene, &auto(&setup, noisy(samples, snr_db, &mut rng)));
        }
        let share = score.from_products as f64 / score.reports as f64;
        println!("{:.1} % from the products", 100.0 * share);
        score.hold(&format!("steady at {rate_hz} S/s"), [0.05, 0.005, 0.4]);
        assert!(share >= 0.95 && score.flags.is_empty());
    }
}

#[test]
fn a_gap_is_never_bridged_and_other_marks_pass_through() {
    let mark = |samples, flags| Mark { channel: None, samples, flags };
    let marks = vec![mark(1440..1450, Flags::GAP), mark(3900..3901, Flags::CLIPPED)];
    let reports = changed(marks, |block| block.products.retain(|p| p.last / 192 != 13));
    assert_eq!(with(&reports, Flags::EDGE), [0, 1, 2, 24]);
    assert_eq!(with(&reports, Flags::GAP), [6, 7, 8, 9, 12]);
    assert_eq!(with(&reports, Flags::CLIPPED), [19, 20, 21, 22]);
    for (k, report) in reports.iter().enumerate() {
        let error = tve_pct(&report.readings[0], if k < 16 { 1.0 } else { 1.1 }.into());
        assert!(if (6..10).contains(&k) { error.is_infinite() } else { error < 1e-3 }, "{k}");
    }
}

#[test]
fn no_input_gives_a_value_that_is_not_finite_or_is_missing_without_a_flag() {
    let mut rng = seeded(14);
    let setup = three_phase(setup(1000.0, 50, 100));
    let extremes = [0.0, 1.0, 5e-324, 1e-160, 1e150, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    for (size, count) in extremes.into_iter().flat_map(|x| [0, 1, 19, 300].map(|n| (x, n))) {
        let tone = (0..count).map(|n| size * (f64::from(n) * 0.314).cos()).collect();
        let noise = (0..count).map(|_| size * rng.gen_range(-1.0..1.0)).collect();
        let samples = [tone, noise, vec![size; count as usize]];
        let reports = estimate("auto", &Options::default(), &setup, &samples, 100);
        assert_eq!(reports.len(), (count as usize).div_ceil(10));
        for report in reports {
            for r in &report.readings {
                for value in [r.magnitude, r.angle_deg, r.frequency_hz, r.rocof_hz_s] {
                    assert!(value.map_or(!r.flags.is_empty(), f64::is_finite), "{size}: {r:?}");
                }
            }
            assert!(!report.readings[1].flags.is_empty(), "{size}: {report:?}");
            assert!(report.readings[2].angle_deg.is_none(), "{size}: {report:?}");
            assert!(report.extras.iter().all(|e| !matches!(e, Extra::Number(x) if !x.is_finite())));
        }
    }
}
