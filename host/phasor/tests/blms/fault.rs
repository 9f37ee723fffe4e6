//! Fault currents with a decaying offset.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::Options;

use super::{miss, options, rows};
use crate::bench::*;

const CYCLE_S: f64 = 1.0 / 60.0;

/// The worst errors over many faults.
#[derive(Debug, Default)]
struct Worst {
    tve_pct: f64,
    offset_pct: f64,
    tau_pct: f64,
    /// Over every report, also those whose window holds the fault's beginning.
    frequency_hz: f64,
    unflagged_tve_pct: f64,
    flagged_after: usize,
}

/// Faults of unit RMS at 80 dB, each at a random instant and angle, after a load of up to `load`.
/// All but the frequency and the flags are scored from `from_cycles` after the fault.
fn faults(
    options: &Options,
    from_cycles: f64,
    detuning_hz: f64,
    load: f64,
    rng: &mut StdRng,
) -> Worst {
    let mut worst = Worst::default();
    for trial in 0..40 {
        let setup = setup(7200.0, 60, [60, 120, 240][trial % 3]);
        let tau_s = [0.02, 0.15, rng.gen_range(0.02..0.15), rng.gen_range(0.02..0.05)][trial % 4];
        // Some faults come exactly one cycle before a report.
        let onset_s = 0.05 + if trial % 5 == 0 { 0.0 } else { rng.gen_range(0.0..CYCLE_S) };
        let hz = 60.0 + detuning_hz * rng.gen_range(-1.0..1.0);
        let before = Complex64::from_polar(load * rng.gen_range(0.2..1.0), rng.gen_range(-PI..PI));
        // Half start at the peak, where the offset keeps the current from jumping.
        let at_peak = trial % 8 < 4;
        let angle = if at_peak { PI - TAU * hz * onset_s } else { rng.gen_range(-PI..PI) };
        let sign = if rng.gen_bool(0.5) { 1.0 } else { -1.0 };
        let after = Complex64::from_polar(sign, angle);
        let phasor = |t: f64| {
            Complex64::cis(TAU * (hz - 60.0) * t) * if t < onset_s { before } else { after }
        };
        let offset =
            |t: f64| if t < onset_s { 0.0 } else { sign * SQRT_2 * ((onset_s - t) / tau_s).exp() };
        let alternating = wave(&setup, phasor);
        let samples = noisy(sample(&setup, 0.17, |t| alternating(t) + offset(t)), 80.0, rng);

        for row in rows(&setup, options, samples) {
            let (tve, since) = (tve_pct(&row.reading, phasor(row.t)), (row.t - onset_s) / CYCLE_S);
            if load > 0.0 {
                worst.frequency_hz = worst.frequency_hz.max(miss(row.reading.frequency_hz, hz));
            }
            if row.reading.flags.is_empty() {
                worst.unflagged_tve_pct = worst.unflagged_tve_pct.max(tve);
            }
            if since < from_cycles - 1e-9 {
                continue;
            }
            let [.., found, tau] = row.extras[..] else { panic!("no columns") };
            worst.tve_pct = worst.tve_pct.max(tve);
            worst.offset_pct = worst.offset_pct.max(100.0 * miss(found, offset(row.t)) / SQRT_2);
            if since < 3.0 {
                worst.tau_pct = worst.tau_pct.max(100.0 * miss(tau, tau_s) / tau_s);
            }
            worst.flagged_after += usize::from(!row.reading.flags.is_empty());
        }
    }
    println!("from {from_cycles} cycles, within {detuning_hz} Hz, load {load}: {worst:.4?}");
    worst
}

#[test]
fn a_fully_offset_fault_is_within_0_008_percent_from_one_cycle_after_it() {
    let mut rng = seeded(1);
    for (detuning_hz, load) in [(0.0, 0.2), (0.0, 1.0), (0.0, 0.0), (2.0, 0.2), (2.0, 0.0)] {
        let worst = faults(&Options::default(), 1.0, detuning_hz, load, &mut rng);
        assert!(worst.tve_pct <= 0.008 && worst.unflagged_tve_pct < 1.0);
        assert!(worst.offset_pct < 0.05 && worst.tau_pct <= 0.14);
        assert!(worst.frequency_hz <= 0.007, "the tracker was thrown");
        // Off nominal, a frequency that was not confirmed before the fault takes a cycle more.
        assert!(worst.flagged_after == 0 || detuning_hz > 0.0);
    }
}

#[test]
fn a_block_of_one_cycle_is_right_after_half_a_cycle_on_the_held_frequency() {
    let worst = faults(&options(None, &[], Some(1.0)), 0.5, 2.0, 0.5, &mut seeded(2));
    assert!(worst.tve_pct <= 0.084 && worst.unflagged_tve_pct < 1.0);
}

#[test]
fn a_constant_offset_has_no_time_constant_and_a_clean_wave_no_offset() {
    let (setup, mut rng) = (setup(7200.0, 60, 60), seeded(3));
    for level in [0.0, -0.3] {
        let tone = wave(&setup, |_| Complex64::ONE);
        let samples = noisy(sample(&setup, 1.0, |t| tone(t) + level), 70.0, &mut rng);
        for row in rows(&setup, &Options::default(), samples) {
            assert!(miss(row.extras[8], level) < 2e-4 && row.extras[9].is_none());
        }
    }
}
