//! What cannot be measured is flagged, and the estimator then recovers.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::Flags;

use super::score::*;
use crate::bench::*;

/// Runs a steady signal through trouble that lasts for a random part of `cycles`. `draw` gives the
/// phasor's factor within it, by the time since its start, and the level at which it clips.
fn recovers<F: Fn(f64) -> Complex64 + 'static>(
    name: &str,
    cycles: std::ops::Range<f64>,
    draw: impl Fn(f64, &mut StdRng) -> (F, f64),
) {
    let (mut rng, mut worst_after, mut worst_unflagged) = (seeded(20), 0.0, 0.0);
    for nominal_hz in [50, 60].repeat(draws(6)) {
        let (setup, cycle_s) = (setup(9600.0, nominal_hz, nominal_hz), 1.0 / f64::from(nominal_hz));
        let start = rng.gen_range(0.12..0.14);
        let trouble = start..start + rng.gen_range(cycles.clone()) * cycle_s;
        let (angle, offset_hz) = (rng.gen_range(-PI..PI), rng.gen_range(-1.0..1.0));
        let ((factor, level), during) = (draw(cycle_s, &mut rng), trouble.clone());
        let scene = Scene::new(move |t| {
            let factor = if during.contains(&t) { factor(t - start) } else { Complex64::ONE };
            factor * Complex64::cis(TAU * offset_hz * t + angle)
        });
        let mut samples = scene.samples(&setup, trouble.end + 0.15, 70.0, &mut rng);
        let within = (start * 9600.0) as usize..(trouble.end * 9600.0) as usize;
        samples[within].iter_mut().for_each(|x| *x = x.clamp(-level * SQRT_2, level * SQRT_2));

        for (t, reading) in timed(&auto(&setup, samples), 0) {
            let error = tve_pct(&reading, (scene.phasor)(t));
            if (trouble.end + 3.0 * cycle_s..trouble.end + 0.1).contains(&t) {
                assert!(reading.flags.is_empty(), "{name} at {t}: {reading:?}");
                worst_after = error.max(worst_after);
            } else if reading.flags.is_empty() {
                // Clipping shows only at the next crest.
                let shown = trouble.start + cycle_s / 2.0..trouble.end;
                assert!(!shown.contains(&t), "{name} at {t} in {trouble:?}: {reading:?}");
                worst_unflagged = error.max(worst_unflagged);
            }
        }
    }
    println!("{name}: TVE {worst_unflagged:.4} % unflagged, {worst_after:.4} % three cycles after");
    assert!(worst_unflagged < 1.0 && worst_after < 0.1);
}

#[test]
fn loss_of_signal() {
    recovers("loss of signal", 0.3..10.0, |_, _| (|_| Complex64::ZERO, f64::INFINITY));
}

#[test]
fn clipping_that_no_mark_tells_of() {
    recovers("clipping", 1.0..10.0, |_, rng| (|_| Complex64::ONE, rng.gen_range(0.3..0.97)));
}

#[test]
fn steps_too_close_together() {
    recovers("close steps", 0.2..10.0, |cycle_s, rng| {
        let every_s = cycle_s * rng.gen_range(0.2..1.2);
        let mut level = || Complex64::from_polar(rng.gen_range(0.3..0.9), rng.gen_range(-0.5..0.5));
        let levels: Vec<_> = (0..60).map(|_| level()).collect();
        (move |t: f64| levels[(t / every_s) as usize], f64::INFINITY)
    });
}

#[test]
fn an_idle_input_that_drifts_over_a_code_has_no_steps() {
    let (setup, mut rng) = (setup(800.0, 50, 50), seeded(21));
    let code = |n: i32| (4.4 - f64::from(n) / 400.0 + rng.gen_range(-0.03..0.03)).round() / 512.0;
    for (t, reading) in timed(&auto(&setup, (0..1600).map(code).collect()), 0) {
        assert!(!reading.flags.contains(Flags::STEP), "at {t}");
        assert!(reading.flags.intersects(Flags::NO_SIGNAL | Flags::DISTORTED), "at {t}");
    }
}
