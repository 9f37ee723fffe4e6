//! The front end's products, the cutting of the stream, and input that is not all there.

use steinmetz_phasor::{Block, Extra, Flags, FrontEnd, Mark, Report, Reporter, Setup};

use super::scene::{self, CLEAN, Pollution, modulation, offset};
use crate::bench::{self, seeded, three_phase, tve_pct};

fn block(setup: &Setup, samples: Vec<Vec<f64>>, marks: Vec<Mark>) -> Block {
    FrontEnd::new(setup, Reporter::new("sac", setup).unwrap().bank()).push(samples, marks)
}

fn reports(setup: &Setup, blocks: &[Block]) -> Vec<Report> {
    let (mut reporter, mut reports) = (Reporter::new("sac", setup).unwrap(), Vec::new());
    for block in blocks {
        reporter.push(block, &mut reports);
    }
    reporter.finish(&mut reports);
    reports
}

#[test]
fn the_bank_fits_the_card() {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (9600.0, 60), (10_000.0, 50), (10_000.0, 60)] {
        let reporter = Reporter::new("sac", &bench::setup(rate_hz, nominal_hz, 50)).unwrap();
        assert!(reporter.bank().fits_card() && reporter.bank().ahead < 2000);
    }
}

#[test]
fn near_nominal_the_phasor_comes_from_the_products() {
    let setup = bench::setup(9600.0, 50, 50);
    let samples = scene::samples(&setup, 0.3, offset(0.004, 1.0), CLEAN, &mut seeded(1));
    let mut spoiled = block(&setup, samples, Vec::new());
    spoiled.products.iter_mut().flat_map(|p| &mut p.sums).for_each(|sum| *sum *= 1.25);
    for report in &reports(&setup, &[spoiled])[2..13] {
        assert!((report.readings[0].magnitude.unwrap() - 1.25).abs() < 1e-3, "{report:?}");
    }
}

#[test]
fn cuts_and_late_products_change_no_bit() {
    for rate_hz in [1930.7, 20_000.0] {
        let setup = three_phase(bench::setup(rate_hz, 60, 100));
        let pollution = Pollution { harmonics: &[3], snr_db: 60.0 };
        let mut samples = scene::samples(&setup, 0.4, modulation(3.0), pollution, &mut seeded(2));
        samples[1][(0.15 * rate_hz) as usize] = f64::NAN;
        samples[2][(0.25 * rate_hz) as usize..].iter_mut().for_each(|x| *x *= 2.0);
        let mut early = block(&setup, samples.clone(), Vec::new());
        let whole = reports(&setup, std::slice::from_ref(&early));
        for length in [1, 7, 333] {
            assert_eq!(
                bench::estimate("sac", &Default::default(), &setup, &samples, length),
                whole
            );
        }
        let late = Block {
            first: early.end(),
            products: std::mem::take(&mut early.products),
            products_until: std::mem::take(&mut early.products_until),
            ..Block::default()
        };
        assert_eq!(reports(&setup, &[early, late]), whole);
    }
}

#[test]
fn marks_gaps_and_silence_are_flagged_and_it_recovers() {
    let (setup, truth) = (bench::setup(2000.0, 50, 50), offset(1.3, 0.5));
    let mut samples = scene::samples(&setup, 1.6, truth, CLEAN, &mut seeded(3));
    samples[0][410] = f64::NAN;
    samples[0][1600..2000].fill(0.0);
    samples[0][2500] = 1e300;
    let clipped = Mark { channel: Some(0), samples: 1010..1011, flags: Flags::CLIPPED };
    let reports = reports(&setup, &[block(&setup, samples, vec![clipped])]);
    for (index, (t, reading)) in bench::timed(&reports, 0).into_iter().enumerate() {
        let values =
            [reading.magnitude, reading.angle_deg, reading.frequency_hz, reading.rocof_hz_s];
        assert!(values.iter().flatten().all(|value| value.is_finite()));
        let expected = match index {
            0 | 79 => Flags::EDGE,
            10 | 11 => Flags::GAP,
            25 | 26 => Flags::CLIPPED,
            41..=48 => Flags::NO_SIGNAL,
            12 | 39 | 40 | 49..=51 | 62..=64 => {
                assert!(!reading.flags.is_empty() || tve_pct(&reading, truth(t).exp()) < 1.0);
                continue;
            }
            _ => Flags::empty(),
        };
        assert_eq!(reading.flags, expected, "report {index}");
        if expected.intersects(Flags::GAP | Flags::NO_SIGNAL) {
            assert_eq!(values[1..], [None; 3]);
            assert_eq!(reports[index].extras, [Extra::Empty; 3]);
        } else {
            assert!(tve_pct(&reading, truth(t).exp()) < 0.01, "report {index}");
        }
    }
}

#[test]
fn an_input_shorter_than_the_window_gives_empty_edges() {
    let setup = bench::setup(2000.0, 50, 50);
    let samples = scene::samples(&setup, 0.03, offset(0.0, 0.0), CLEAN, &mut seeded(4));
    let readings = bench::timed(&scene::estimate(&setup, &samples), 0);
    assert_eq!(readings.len(), 2);
    assert!(readings.iter().all(|(_, r)| r.flags == Flags::EDGE && r.magnitude.is_none()));
}

#[test]
fn a_positive_sequence_survives_an_open_phase() {
    let (setup, truth) = (three_phase(bench::setup(2000.0, 50, 50)), offset(-2.0, 0.5));
    let mut samples = scene::samples(&setup, 0.3, truth, CLEAN, &mut seeded(5));
    samples[1].fill(0.0);
    for (t, reading) in &bench::timed(&scene::estimate(&setup, &samples), 3)[1..14] {
        assert!(reading.flags.is_empty() && tve_pct(reading, truth(*t).exp() * 2.0 / 3.0) < 0.01);
    }
}
