//! Blocks, products, marks and ends, and input that is no signal at all.

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Block, Extra, Flags, FrontEnd, Mark, Report, Reporter, Setup};

use super::signal::*;
use crate::bench::*;

fn front_end(setup: &Setup) -> FrontEnd {
    FrontEnd::new(setup, Reporter::new("classified", setup).unwrap().bank())
}

fn reported(setup: &Setup, blocks: &[Block]) -> Vec<Report> {
    let (mut reporter, mut reports) = (Reporter::new("classified", setup).unwrap(), Vec::new());
    blocks.iter().for_each(|block| reporter.push(block, &mut reports));
    reporter.finish(&mut reports);
    reports
}

/// The reports on two seconds of a unit tone, 192 samples apart, once `change` has been at it.
fn changed(change: impl FnOnce(&mut Block)) -> Vec<Report> {
    let setup = setup(9600.0, 50, 50);
    let samples = sample(&setup, 2.0, wave(&setup, |_| Complex64::ONE));
    let mut block = front_end(&setup).push(vec![samples], Vec::new());
    change(&mut block);
    reported(&setup, &[block])
}

fn with(flag: Flags, reports: &[Report]) -> Vec<usize> {
    (0..reports.len()).filter(|&k| reports[k].readings[0].flags.contains(flag)).collect()
}

fn is_unit(report: &Report) -> bool {
    tve_pct(&report.readings[0], Complex64::ONE) < 1e-3
}

#[test]
fn its_bank_fits_a_card_at_every_report_rate() {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (9600.0, 60), (10_000.0, 50), (10_000.0, 60)] {
        for report_rate in [1, 10, 12, 15, 20, 25, 30, 50, 60, 100, 120, 1000] {
            let reporter = Reporter::new("classified", &setup(rate_hz, nominal_hz, report_rate));
            let bank = reporter.unwrap().bank().clone();
            assert!(bank.fits_card() && bank.ahead < 2000);
        }
    }
}

#[test]
fn phasors_and_classes_come_from_the_products() {
    let reports = changed(|block| {
        block.samples[0].fill(0.0);
        for products in &mut block.products {
            let gain = 2.0 + 0.2 * (products.last as f64 / 400.0).cos();
            products.sums.iter_mut().for_each(|sum| *sum *= gain);
            products.energies[0] *= gain * gain;
        }
    });
    assert!(reports[30..90].iter().all(|report| report.readings[0].magnitude.unwrap() > 1.7));
    assert!(reports[30..90].iter().all(|report| word(report, "class") != "steady"));
}

#[test]
fn reports_do_not_depend_on_block_sizes_or_late_products() {
    let mut rng = seeded(31);
    for (rate_hz, report_rate) in [(9600.0, 50), (9600.0, 10), (9600.0, 2), (1000.0, 333)] {
        let mut setup = three_phase(setup(rate_hz, 50, report_rate));
        (setup.sampling.start_s, setup.channels[1].skew_s) = (0.31, 0.01);
        let mut samples = ["ramp", "am", "pm"].map(|class| {
            let signal = Signal::random(class, &mut rng);
            noisy(sample(&setup, 1.5, wave(&setup, |t| signal.phasor(t))), 60.0, &mut rng)
        });
        samples[0][700..720].fill(f64::NAN);
        let whole = reported(&setup, &[front_end(&setup).push(samples.to_vec(), Vec::new())]);

        for (longest, lag) in [(1, 0), (700, 0), (40, 30), (300, 5)] {
            let (mut front_end, mut blocks, mut first) = (front_end(&setup), Vec::new(), 0);
            while first < samples[0].len() {
                let end = samples[0].len().min(first + rng.gen_range(0..=longest));
                let cut = samples.iter().map(|all| all[first..end].to_vec());
                blocks.push(front_end.push(cut.collect(), Vec::new()));
                first = end;
            }
            blocks.extend((0..lag).map(|_| front_end.push(vec![Vec::new(); 3], Vec::new())));
            for k in (lag..blocks.len()).rev() {
                blocks[k].products = std::mem::take(&mut blocks[k - lag].products);
                blocks[k].products_until = std::mem::take(&mut blocks[k - lag].products_until);
            }
            assert!(reported(&setup, &blocks) == whole, "{report_rate} a second, {longest}, {lag}");
        }
    }
}

#[test]
fn a_report_waits_for_six_cycles_of_input() {
    let setup = setup(9600.0, 60, 60);
    let (mut reporter, mut reports) = (Reporter::new("classified", &setup).unwrap(), Vec::new());
    let samples = sample(&setup, 1.0, wave(&setup, |_| Complex64::ONE));
    reporter.push(&front_end(&setup).push(vec![samples], Vec::new()), &mut reports);
    assert_eq!(reports.len(), 60 - 5);
}

#[test]
fn ends_and_lost_products_are_flagged_and_fitted_from_the_samples() {
    let reports = changed(|block| block.products.retain(|products| products.last / 192 != 51));
    assert_eq!(with(Flags::EDGE, &reports), (0..6).chain(95..100).collect::<Vec<_>>());
    assert_eq!(with(Flags::GAP, &reports), (46..=55).collect::<Vec<_>>());
    assert!(with(Flags::DISTORTED, &reports).is_empty() && reports.iter().all(is_unit));
}

#[test]
fn a_gap_is_never_bridged_and_other_marks_pass_through() {
    let reports = changed(|block| {
        let mark = |at: i64, flags| Mark { channel: None, samples: at..at + 1, flags };
        block.marks = vec![mark(40 * 192 + 50, Flags::GAP), mark(80 * 192 + 50, Flags::CLIPPED)];
    });
    let gaps = with(Flags::GAP, &reports);
    assert_eq!(gaps, (35..=46).collect::<Vec<_>>());
    assert_eq!(with(Flags::CLIPPED, &reports), (75..=86).collect::<Vec<_>>());
    for (k, report) in reports.iter().enumerate() {
        let extras_empty = report.extras.iter().all(|&extra| extra == Extra::Empty);
        let empty = report.readings[0].magnitude.is_none() && extras_empty;
        assert!(if gaps.contains(&k) { empty } else { is_unit(report) });
    }
    assert_eq!([50, 70].map(|k| word(&reports[k], "class")), ["", "steady"]);
}

#[test]
fn silence_is_no_signal_and_it_recovers() {
    let setup = setup(1000.0, 50, 50);
    let phasor = |t: f64| Complex64::from(if (0.6..1.2).contains(&t) { 0.0 } else { 1.0 });
    let reports = classified(&setup, &[sample(&setup, 2.0, wave(&setup, phasor))]);
    assert!(reports[32..59].iter().all(|r| r.readings[0].flags == Flags::NO_SIGNAL));
    assert!(reports[32..59].iter().all(|r| word(r, "class").is_empty()));
    assert!(reports[66..95].iter().all(|r| r.readings[0].flags.is_empty() && is_unit(r)));
    assert_eq!(word(&reports[90], "model"), "steady");
}

#[test]
fn no_input_gives_a_value_that_is_not_finite_or_is_missing_without_a_flag() {
    let (setup, mut rng) = (three_phase(setup(1000.0, 50, 100)), seeded(32));
    let sizes = [0.0, 1.0, 5e-324, 1e-160, 1e150, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    for (size, count) in sizes.into_iter().flat_map(|x| [0, 1, 70, 130, 800].map(|n| (x, n))) {
        let tone = (0..count).map(|n| size * (n as f64 * 0.314).cos()).collect();
        let noise = (0..count).map(|_| size * rng.gen_range(-1.0..1.0)).collect();
        let reports = classified(&setup, &[tone, noise, vec![size; count]]);
        assert_eq!(reports.len(), count.div_ceil(10));
        for report in &reports {
            assert_eq!(report.extras.len(), 4 * COLUMNS.len());
            assert!(!report.extras.iter().any(|e| matches!(e, Extra::Number(x) if !x.is_finite())));
            assert!(report.readings[1..].iter().all(|reading| !reading.flags.is_empty()));
            for r in &report.readings {
                let sound = |value: Option<f64>| value.map_or(!r.flags.is_empty(), f64::is_finite);
                assert!(
                    [r.magnitude, r.angle_deg, r.frequency_hz, r.rocof_hz_s].map(sound)
                        == [true; 4]
                );
            }
        }
    }
}
