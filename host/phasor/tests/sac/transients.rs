//! Steps and disturbances: how fast the phasor follows, and that a wrong one is flagged.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::Rng;
use steinmetz_phasor::Flags;

use super::scene::{self, CLEAN, offset};
use crate::bench::{self, seeded, three_phase, tve_pct};

#[test]
fn steps_meet_the_p_class() {
    let setup = three_phase(bench::setup(1920.0, 60, 1920));
    let (size, angle) = (Complex64::from(1.1f64.ln()), Complex64::I * 10f64.to_radians());
    for (name, step) in [("+10 %", size), ("-10 %", 0.9f64.ln().into()), ("10 degrees", angle)] {
        let truth = move |t: f64| if t < 0.1003 { Complex64::ZERO } else { step };
        let samples = scene::samples(&setup, 0.2, truth, CLEAN, &mut seeded(1));
        let readings = bench::timed(&scene::estimate(&setup, &samples), 3);
        let (mut out, mut overshoot) = ([const { Vec::new() }; 3], 0.0f64);
        for (t, reading) in readings {
            let errors = [
                tve_pct(&reading, truth(t).exp()),
                (reading.frequency_hz.unwrap() - 60.0) / 0.005,
                reading.rocof_hz_s.unwrap() / 0.4,
            ];
            (0..3).filter(|&k| errors[k].abs() > 1.0).for_each(|k| out[k].push(t));
            let share = if step == angle {
                reading.angle_deg.unwrap() / 10.0
            } else {
                (reading.magnitude.unwrap() - 1.0) / step.re.exp_m1()
            };
            overshoot = overshoot.max(share - 1.0).max(-share);
        }
        let ms = out.map(|t| t.last().map_or(0.0, |last| 1e3 * (last - t[0] + 1.0 / 1920.0)));
        println!(
            "{name}: TVE, FE, RFE respond in {ms:.1?} ms; overshoot {:.2} %",
            100.0 * overshoot
        );
        let limits = if step == angle { [16.7, 32.3, 32.3, 0.28] } else { [14.6, 8.4, 32.3, 0.36] };
        bench::assert_within([ms[0], ms[1], ms[2], 100.0 * overshoot], limits);
    }
}

#[test]
fn a_phasor_over_one_percent_out_is_flagged() {
    let mut rng = seeded(2);
    let mut missed = 0;
    for kind in ["step", "decaying offset", "impulse", "interharmonic", "noise"] {
        let (mut wrong, mut worst_unflagged) = (0, 0.0f64);
        for trial in 0..100 {
            let rate_hz = [400.0, 1000.0, 1920.0, 4000.0][trial % 4];
            let setup = bench::setup(rate_hz, 50, 170);
            let steady = offset(rng.gen_range(-5.0..5.0), rng.gen_range(0.0..TAU));
            let (at, size) = (rng.gen_range(0.08..0.1), 10f64.powf(rng.gen_range(-2.0..-0.1)));
            let (angle, decay_s) = (rng.gen_range(0.0..TAU), rng.gen_range(0.01..0.15));
            let beat_hz = rng.gen_range(20.0..40.0) * [-1.0, 1.0, 3.0][trial % 3];
            let step = if kind == "step" { Complex64::from_polar(size, angle) } else { 0.0.into() };
            let truth = |t: f64| steady(t).exp() * (1.0 + step * f64::from(t >= at));
            let added = |t: f64| match kind {
                "decaying offset" if t >= at => size * ((at - t) / decay_s).exp(),
                "impulse" if (at..at + 1.0 / rate_hz).contains(&t) => 10.0 * size,
                "interharmonic" => 0.2 * size * (TAU * (50.0 + beat_hz) * t + angle).cos(),
                _ => 0.0,
            };
            let wave = bench::wave(&setup, truth);
            let samples = bench::sample(&setup, 0.18, |t| wave(t) + SQRT_2 * added(t));
            let snr_db = if kind == "noise" { 20.0 - 20.0 * size.log10() } else { 80.0 };
            let reports = scene::estimate(&setup, &[bench::noisy(samples, snr_db, &mut rng)]);
            for (t, reading) in bench::timed(&reports, 0) {
                let tve = tve_pct(&reading, truth(t));
                wrong += usize::from(tve > 1.0);
                if reading.flags.is_empty() {
                    worst_unflagged = worst_unflagged.max(tve);
                }
            }
        }
        println!("{kind}: {wrong} reports over 1 %; worst with no flag {worst_unflagged:.2} %");
        assert!(wrong > 100);
        missed += usize::from(worst_unflagged > 1.0);
    }
    assert_eq!(missed, 0);
}

#[test]
fn a_frequency_out_of_range_is_flagged() {
    let setup = bench::setup(1920.0, 60, 60);
    for hz in [-40.0, -30.0, -20.0, -17.0, 17.0, 20.0, 35.0, 60.0] {
        let samples = scene::samples(&setup, 0.3, offset(hz, 0.3), CLEAN, &mut seeded(3));
        for report in scene::estimate(&setup, &samples) {
            let flags = report.readings[0].flags;
            assert!(
                flags.intersects(Flags::UNSETTLED | Flags::NO_SIGNAL),
                "{hz} Hz off: {flags:?}"
            );
        }
    }
}
