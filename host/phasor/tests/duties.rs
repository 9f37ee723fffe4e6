//! What the filter-like estimators all owe, as checks that take an estimator's name.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::{Block, Flags, FrontEnd, Mark, Options, Reading, Report, Reporter, Setup};

use crate::bench;

/// A synchrophasor at any time.
pub type Truth<'a> = &'a dyn Fn(f64) -> Complex64;

/// Every channel's samples of a balanced input with this synchrophasor, each taken at its skew.
pub fn balanced(setup: &Setup, seconds: f64, phasor: impl Fn(f64) -> Complex64) -> Vec<Vec<f64>> {
    let phase = |k: usize| {
        let wave = bench::wave(setup, |t| phasor(t) * Complex64::cis(-TAU * k as f64 / 3.0));
        bench::sample(setup, seconds, |t| wave(t + setup.channels[k].skew_s))
    };
    (0..setup.channels.len()).map(phase).collect()
}

/// The last output's readings: the positive sequence's, if there is one.
pub fn lead(name: &str, setup: &Setup, samples: &[Vec<f64>]) -> Vec<(f64, Reading)> {
    let reports = bench::estimate(name, &Options::default(), setup, samples, 4096);
    bench::timed(&reports, setup.outputs().count() - 1)
}

/// Those of them from `from_s` to `to_s`, of which there must be some.
pub fn between(mut readings: Vec<(f64, Reading)>, from_s: f64, to_s: f64) -> Vec<(f64, Reading)> {
    readings.retain(|(t, _)| (from_s..=to_s).contains(t));
    assert!(!readings.is_empty());
    readings
}

/// The worst TVE in percent, frequency error and ROCOF error against a true phasor, whose angle is
/// differenced for the other two.
pub fn worst(
    setup: &Setup,
    readings: &[(f64, Reading)],
    phasor: impl Fn(f64) -> Complex64,
) -> [f64; 3] {
    const STEP_S: f64 = 2e-5;
    let error = |value: Option<f64>, truth: f64| value.map_or(f64::INFINITY, |v| (v - truth).abs());
    readings.iter().fold([0.0; 3], |worst, &(t, reading)| {
        let [before, after] = [t - STEP_S, t + STEP_S].map(|at| (phasor(at) / phasor(t)).arg());
        let hz = f64::from(setup.nominal_hz) + (after - before) / (2.0 * TAU * STEP_S);
        [
            worst[0].max(bench::tve_pct(&reading, phasor(t))),
            worst[1].max(error(reading.frequency_hz, hz)),
            worst[2].max(error(reading.rocof_hz_s, (after + before) / (TAU * STEP_S * STEP_S))),
        ]
    })
}

pub fn tone(offset_hz: f64) -> impl Fn(f64) -> Complex64 + Copy {
    move |t| Complex64::cis(TAU * offset_hz * t + 0.7)
}

pub fn stepped(at_s: f64, factor: Complex64, angle: f64) -> impl Fn(f64) -> Complex64 + Copy {
    move |t| Complex64::cis(angle) * if t < at_s { Complex64::ONE } else { factor }
}

/// The input in blocks of `length` samples, each with the marks that start in it.
fn blocks(name: &str, setup: &Setup, samples: &[f64], length: usize, marks: &[Mark]) -> Vec<Block> {
    let mut front_end = FrontEnd::new(setup, Reporter::new(name, setup).unwrap().bank());
    let block = |(k, chunk): (usize, &[f64])| {
        let here = marks.iter().filter(|mark| mark.samples.start as usize / length == k);
        front_end.push(vec![chunk.to_vec()], here.cloned().collect())
    };
    samples.chunks(length).enumerate().map(block).collect()
}

fn reports(name: &str, setup: &Setup, blocks: &[Block]) -> Vec<Report> {
    let (mut reporter, mut all) = (Reporter::new(name, setup).unwrap(), Vec::new());
    for block in blocks {
        reporter.push(block, &mut all);
    }
    reporter.finish(&mut all);
    all
}

/// A clean tone is right to `limits` and has no flag, on awkward time axes too.
pub fn works_on_any_time_axis(name: &str, offset_hz: f64, limits: [f64; 3]) {
    for (rate_hz, nominal_hz) in [(400.0, 50), (1000.0, 60), (10_000.0, 60), (30_707.244, 50)] {
        let mut setup = bench::three_phase(bench::setup(rate_hz, nominal_hz, nominal_hz));
        setup.sampling.start_s = 0.012_345;
        (setup.channels[1].skew_s, setup.channels[2].skew_s) = (20e-6, -3e-3);
        let samples = balanced(&setup, 0.8, tone(offset_hz));
        let readings = between(lead(name, &setup, &samples), 0.3, 0.5);
        let errors = worst(&setup, &readings, tone(offset_hz));
        println!("{name} at {rate_hz} S/s: TVE %, FE and RFE {errors:.5?}");
        assert!(errors.iter().zip(limits).all(|(&error, limit)| error <= limit));
        assert_eq!(readings.iter().find(|(_, reading)| !reading.flags.is_empty()), None);
    }
}

/// The bank fits a card, and the reports come from its products.
pub fn uses_the_cards_products(name: &str) {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (9600.0, 60), (10_000.0, 50), (10_000.0, 60)] {
        let setup = bench::setup(rate_hz, nominal_hz, nominal_hz);
        let bank = Reporter::new(name, &setup).unwrap().bank().clone();
        assert!(bank.fits_card() && bank.ahead < 2000);
        let mut blocks = blocks(name, &setup, &balanced(&setup, 0.5, tone(0.0))[0], 500, &[]);
        for products in blocks.iter_mut().flat_map(|block| &mut block.products) {
            products.sums.iter_mut().for_each(|sum| *sum *= 1.05);
        }
        for (_, reading) in between(bench::timed(&reports(name, &setup, &blocks), 0), 0.2, 0.3) {
            assert!((reading.magnitude.unwrap() - 1.05).abs() < 0.005, "{reading:?}");
        }
    }
}

/// Neither the blocks' length nor late products change a bit.
pub fn ignores_how_the_stream_is_cut(name: &str) {
    let mut setup = bench::setup(2000.0, 60, 60);
    setup.channels[0].skew_s = -1e-4;
    let clean = balanced(&setup, 3.0, stepped(1.6037, Complex64::new(0.7, 0.2), 1.0)).remove(0);
    let mut samples = bench::noisy(clean, 60.0, &mut bench::seeded(1));
    samples[5000] = f64::NAN;
    let whole = reports(name, &setup, &blocks(name, &setup, &samples, samples.len(), &[]));
    assert_eq!(whole.len(), 180);
    for length in [1, 37, 700] {
        let mut cut = blocks(name, &setup, &samples, length, &[]);
        assert!(whole == reports(name, &setup, &cut), "blocks of {length}");
        let products = cut.iter_mut().flat_map(|block| std::mem::take(&mut block.products));
        let late = Block { products: products.collect(), products_until: 6000, ..Block::default() };
        cut.iter_mut().for_each(|block| block.products_until = 0);
        cut.push(late);
        assert!(whole == reports(name, &setup, &cut), "late products, blocks of {length}");
    }
}

/// Ends, gaps, marks, silence and overflow are flagged, and pass.
pub fn flags_bad_input_and_recovers(name: &str) {
    let setup = bench::setup(2000.0, 50, 50);
    let mut samples = balanced(&setup, 8.0, tone(0.1)).remove(0);
    samples[1999..2002].fill(f64::NAN);
    samples[9600..10_400].fill(0.0);
    samples[14_000] = 1e300;
    let marked = Flags::CLIPPED | Flags::UNSYNCED;
    let marks = [Mark { channel: None, samples: 6000..6002, flags: marked }];
    let all = bench::timed(&reports(name, &setup, &blocks(name, &setup, &samples, 100, &marks)), 0);
    for (report, flags) in [
        (0, Flags::EDGE),
        (50, Flags::GAP),
        (150, marked),
        (250, Flags::NO_SIGNAL),
        (399, Flags::EDGE),
    ] {
        assert!(all[report].1.flags.contains(flags), "{:?}", all[report]);
    }
    assert_eq!((all[50].1.magnitude, all[250].1.angle_deg), (None, None));
    for report in [25, 65, 210, 275, 370] {
        assert!(all[report].1.flags.is_empty(), "{:?}", all[report]);
    }
    for (t, reading) in &all {
        let values =
            [reading.magnitude, reading.angle_deg, reading.frequency_hz, reading.rocof_hz_s];
        assert!(values.iter().flatten().all(|value| value.is_finite()));
        assert!(!reading.flags.is_empty() || bench::tve_pct(reading, tone(0.1)(*t)) < 1.0, "{t}");
    }
    for length in [1, 10] {
        let short = lead(name, &setup, &[samples[..length].to_vec()]);
        assert_eq!(short, [(0.0, Reading { flags: Flags::EDGE, ..Reading::default() })]);
    }
}

/// Around random steps, half of them with a fault's decaying offset, no unflagged phasor is more than
/// `most_pct` out.
pub fn flags_what_is_wrong(name: &str, trials: usize, most_pct: f64) {
    let (setup, mut rng) = (bench::setup(2400.0, 50, 50), bench::seeded(2));
    let (mut wrong, mut worst_unflagged) = (0, 0.0_f64);
    for trial in 0..trials {
        let (at_s, size) = (rng.gen_range(0.4..0.42), 10f64.powf(rng.gen_range(-1.7..0.7)));
        let factor = 1.0 + Complex64::from_polar(size, rng.gen_range(0.0..TAU));
        let step = stepped(at_s, factor, rng.gen_range(0.0..TAU));
        let rotation = tone(rng.gen_range(-1.0..1.0));
        let truth = |t| step(t) * rotation(t);
        let wave = bench::wave(&setup, truth);
        let jump = (trial % 2) as f64 * (wave(at_s - 1e-9) - wave(at_s));
        let decay_s = rng.gen_range(0.02..0.15);
        let offset = |t: f64| if t < at_s { 0.0 } else { jump * ((at_s - t) / decay_s).exp() };
        let samples = bench::sample(&setup, 0.8, |t| wave(t) + offset(t));
        for (t, reading) in lead(name, &setup, &[bench::noisy(samples, 70.0, &mut rng)]) {
            let tve = bench::tve_pct(&reading, truth(t));
            wrong += usize::from(tve > 1.0 && (t - at_s).abs() < 0.2);
            if reading.flags.is_empty() {
                assert!(tve <= most_pct, "trial {trial}, {} s after {factor}: {tve} %", t - at_s);
                worst_unflagged = worst_unflagged.max(tve);
            }
        }
    }
    println!("{name}: {wrong} reports over 1 %; worst unflagged TVE {worst_unflagged:.2} %");
}

/// A grid's usual distortion, and 10 % of modulation at 5 Hz, raise no flag.
pub fn passes_harmonics_and_modulation(name: &str) {
    let setup = bench::setup(4800.0, 50, 50);
    let wave = bench::wave(&setup, tone(0.1));
    let distorted = |t| wave(t) + 0.01 * wave(2.0 * t) + 0.05 * (wave(3.0 * t) + wave(5.0 * t));
    let modulated = bench::wave(&setup, |t| (1.0 + 0.1 * (TAU * 5.0 * t).cos()).into());
    for samples in [bench::sample(&setup, 1.0, distorted), bench::sample(&setup, 1.0, modulated)] {
        let readings = between(lead(name, &setup, &[samples]), 0.2, 0.8);
        assert_eq!(readings.iter().find(|(_, reading)| !reading.flags.is_empty()), None);
    }
}
