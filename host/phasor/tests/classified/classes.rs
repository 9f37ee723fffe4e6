//! Which class it names, and how faint a waveform it can still name.

use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Extra, Setup};

use super::signal::*;
use crate::bench::*;

/// The class that one window gives: the first to take effect.
fn named(signal: &Signal, setup: &Setup, rng: &mut StdRng) -> &'static str {
    let reports = signal.reports(setup, 0.42, rng);
    reports.iter().map(|report| word(report, "class")).find(|class| !class.is_empty()).unwrap()
}

#[test]
fn all_of_1200_random_signals_are_named_rightly() {
    const EACH: usize = 300;
    // No threshold was chosen with this seed, nor with that of the searches below.
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(900_001));
    println!("true \\ named: steady, ramp, am, pm, mixed");
    for class in CLASSES {
        let names: Vec<_> =
            (0..EACH).map(|_| named(&Signal::random(class, &mut rng), &setup, &mut rng)).collect();
        let count = |name: &str| names.iter().filter(|&&named| named == name).count();
        println!("{class:>6} {:?}", ["steady", "ramp", "am", "pm", "mixed"].map(count));
        assert_eq!(count(class), EACH);
    }
}

/// Goes down `sizes` until under 99 of 100 signals are named rightly, and gives the last that held.
fn smallest(class: &str, what: &str, sizes: &[f64], set: impl Fn(&mut Signal, f64)) -> f64 {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(900_002));
    let mut holds = |size: f64| {
        let mut right = || {
            let mut signal = Signal::random(class, &mut rng);
            set(&mut signal, size);
            named(&signal, &setup, &mut rng) == class
        };
        let count = (0..100).filter(|_| right()).count();
        println!("{class}, {what} {size}: {count} of 100");
        count >= 99
    };
    sizes.iter().copied().take_while(|&size| holds(size)).last().unwrap_or(f64::INFINITY)
}

#[test]
fn the_smallest_depths_that_it_tells() {
    let am =
        smallest("am", "depth", &[0.002, 0.001, 0.0005], |signal, depth| signal.am_depth = depth);
    let pm = smallest("pm", "depth", &[0.01], |signal, depth| signal.pm_depth = depth);
    println!("smallest depth: {am} in amplitude, {pm} rad in phase");
    assert!(am <= 0.0005 && pm <= 0.01);
}

#[test]
fn the_slowest_modulations_that_it_tells() {
    let set = |signal: &mut Signal, hz| signal.modulation_hz = hz;
    let am = smallest("am", "Hz", &[1.0, 0.8], set);
    let pm = smallest("pm", "Hz", &[1.5], set);
    println!("slowest modulation: {am} Hz in amplitude, {pm} Hz in phase");
    assert!(am <= 0.8 && pm <= 1.5);
}

#[test]
fn the_smallest_slope_that_it_tells() {
    let set = |signal: &mut Signal, slope: f64| signal.ramp_hz_s = slope.copysign(signal.ramp_hz_s);
    let slope = smallest("ramp", "Hz/s", &[0.05, 0.03], set);
    println!("smallest slope: {slope} Hz/s");
    assert!(slope <= 0.03);
}

#[test]
fn two_classes_at_once_are_named_mixed_and_get_the_general_fit() {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(3));
    // Over 24 cycles, a ramp under slow phase modulation can pass for a part of it.
    for (first, second, least) in [("am", "pm", 100), ("am", "ramp", 100), ("pm", "ramp", 87)] {
        let (mut mixed, mut general, mut worst) = (0, 0, 0.0_f64);
        for _ in 0..100 {
            let [a, b] = [first, second].map(|class| Signal::random(class, &mut rng));
            let signal = Signal { ramp_hz_s: b.ramp_hz_s, pm_depth: a.pm_depth + b.pm_depth, ..a };
            let report = &signal.reports(&setup, 0.52, &mut rng)[24];
            assert!(report.readings[0].flags.is_empty());
            mixed += usize::from(word(report, "class") == "mixed");
            general += usize::from(word(report, "model") == "general");
            worst = worst.max(tve_pct(&report.readings[0], signal.phasor(0.4)));
        }
        println!(
            "{first} with {second}: {mixed} mixed, {general} general of 100, TVE {worst:.3} %"
        );
        assert!(mixed >= least && general >= mixed && worst < 0.09);
    }
}

#[test]
fn the_class_follows_the_waveform_and_no_stale_model_is_used() {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(4));
    let swing = Signal { am_depth: 0.1, modulation_hz: 3.0, ..Signal::default() };
    let phasor = |t: f64| if (1.0..2.0).contains(&t) { swing.phasor(t) - 0.1 } else { 1.0.into() };
    let samples = noisy(sample(&setup, 3.0, wave(&setup, phasor)), 60.0, &mut rng);
    let reports = classified(&setup, &[samples]);
    let class = |number: usize| word(&reports[number], "class");
    assert!((24..60).chain(150..180).all(|number| class(number) == "steady"));
    assert!((90..120).all(|number| class(number) == "am"));
    assert_eq!([class(60), word(&reports[60], "model")], ["steady", "general"]);
    let errors = timed(&reports, 0).into_iter().map(|(t, reading)| tve_pct(&reading, phasor(t)));
    let worst = errors.fold(0.0, f64::max);
    println!("as modulation starts and stops: TVE {worst:.3} %");
    assert!(worst < 0.2);
}

#[test]
fn each_phase_has_its_own_class_and_the_sequence_has_theirs_if_they_agree() {
    let (setup, mut rng) = (three_phase(setup(1920.0, 60, 30)), seeded(5));
    for (classes, shared) in [(["pm"; 3], "pm"), (["steady", "am", "ramp"], "mixed")] {
        let offset_hz = rng.gen_range(-1.0..1.0);
        let mut phase = |k: usize| {
            let angle = -std::f64::consts::TAU / 3.0 * k as f64;
            let signal = Signal { angle, offset_hz, ..Signal::random(classes[k], &mut rng) };
            sample(&setup, 0.6, wave(&setup, |t| signal.phasor(t)))
        };
        let reports = classified(&setup, &[0, 1, 2].map(&mut phase));
        let named = [0, 1, 2, 3].map(|output| extra(&reports[16], output, "class"));
        assert_eq!(named, [classes[0], classes[1], classes[2], shared].map(Extra::Word));
    }
}
