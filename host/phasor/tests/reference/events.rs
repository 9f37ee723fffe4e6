//! Steps, faults and noise.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::Flags;

use super::NAME;
use crate::bench;
use crate::duties::{balanced, between, lead, stepped, tone, worst};

#[test]
fn the_standards_steps_leave_no_trace() {
    let (setup, mut rng) = (bench::three_phase(bench::setup(9600.0, 50, 50)), bench::seeded(9));
    let turn = Complex64::cis(10f64.to_radians());
    let mut errors = [0.0_f64; 3];
    for factor in [1.1.into(), 0.9.into(), turn, turn.conj()] {
        for at_s in (0..10).map(|k| 0.601 + 0.002 * f64::from(k)) {
            let truth = stepped(at_s, factor, rng.gen_range(0.0..TAU));
            let clean = balanced(&setup, 1.2, truth).into_iter();
            let samples: Vec<_> = clean.map(|phase| bench::noisy(phase, 80.0, &mut rng)).collect();
            let readings = between(lead(NAME, &setup, &samples), 0.1, 1.1);
            let found = worst(&setup, &readings, truth);
            errors = [0, 1, 2].map(|k| errors[k].max(found[k]));
            for (t, reading) in readings {
                let away_s = (t - at_s).abs();
                assert!(away_s > 0.02 || reading.flags == Flags::STEP, "{t}: {reading:?}");
                assert!(away_s < 0.05 || reading.flags.is_empty(), "{t}: {reading:?}");
            }
        }
    }
    println!("steps: TVE %, FE and RFE {errors:.5?}");
    bench::assert_within(errors, [0.0042, 0.00014, 0.0017]);
}

#[test]
fn a_fault_current_is_followed_from_inception_to_clearing() {
    let (setup, mut rng) = (bench::setup(4800.0, 50, 100), bench::seeded(10));
    let (mut errors, mut worst_unflagged) = (Vec::new(), 0.0_f64);
    for _ in 0..100 {
        let start_s = rng.gen_range(0.3..0.32);
        let fault = start_s..start_s + rng.gen_range(0.05..0.2);
        let factor = Complex64::from_polar(rng.gen_range(2.0..20.0), -1.2);
        let (load, decay_s) = (tone(rng.gen_range(-0.2..0.2)), rng.gen_range(0.02..0.15));
        let truth = |t: f64| if fault.contains(&t) { factor * load(t) } else { load(t) };
        let wave = bench::wave(&setup, truth);
        let jump = wave(start_s - 1e-9) - wave(start_s);
        let offset =
            |t| if fault.contains(&t) { jump * ((start_s - t) / decay_s).exp() } else { 0.0 };
        let harmonic = |t: f64| 0.03 * bench::wave(&setup, load)(5.0 * t);
        let samples = bench::sample(&setup, 0.8, |t| wave(t) + offset(t) + harmonic(t));
        for (t, reading) in lead(NAME, &setup, &[bench::noisy(samples, 70.0, &mut rng)]) {
            let tve = bench::tve_pct(&reading, truth(t));
            if (fault.start + 0.002..fault.end - 0.002).contains(&t) {
                errors.push(tve);
            }
            if reading.flags.is_empty() {
                worst_unflagged = worst_unflagged.max(tve);
            }
        }
    }
    errors.sort_by(f64::total_cmp);
    let [median, most, all] = [50, 95, 100].map(|share| errors[(errors.len() - 1) * share / 100]);
    println!("in faults, TVE %: median {median:.3}, 95 % under {most:.3}, worst {all:.3}");
    println!("worst unflagged TVE {worst_unflagged:.3} %");
    bench::assert_within([median, most, all, worst_unflagged], [0.13, 0.65, 1.8, 0.15]);
}

#[test]
fn noise_is_no_step() {
    for rate_hz in [1000.0, 9600.0] {
        let setup = bench::setup(rate_hz, 50, 50);
        let clean = balanced(&setup, 20.0, tone(0.2)).remove(0);
        let samples = bench::noisy(clean, 40.0, &mut bench::seeded(11));
        let readings = between(lead(NAME, &setup, &[samples]), 0.1, 19.9);
        let flagged = readings.iter().filter(|(_, reading)| !reading.flags.is_empty()).count();
        let errors = worst(&setup, &readings, tone(0.2));
        println!("40 dB, {rate_hz} S/s: {errors:.4?}, {flagged} of {} flagged", readings.len());
        assert!(readings.iter().all(|(_, reading)| !reading.flags.contains(Flags::STEP)));
        // With 20 samples a cycle, so much noise could hide a small step.
        assert!(errors[0] <= 0.15 && (flagged == 0 || rate_hz < 2000.0));
    }
}
