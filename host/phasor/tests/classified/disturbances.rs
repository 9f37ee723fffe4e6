//! Waveforms outside every model: the phasor is right, or it is flagged.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use steinmetz_phasor::{Flags, Setup};

use super::signal::*;
use crate::bench::*;

/// From when, in seconds, and how something disturbs a waveform.
#[derive(Clone, Copy, Debug)]
struct Disturbance {
    start_s: f64,
    size: f64,
    angle: f64,
    length_s: f64,
}

impl Disturbance {
    /// What it does to the synchrophasor.
    fn gain(&self, kind: &str, t: f64) -> Complex64 {
        let (age_s, change) = (t - self.start_s, Complex64::from_polar(self.size, self.angle));
        let present = match kind {
            "step" | "fault" => age_s >= 0.0,
            "dip" => (0.0..self.length_s).contains(&age_s),
            _ => false,
        };
        if present { change.exp() } else { Complex64::ONE }
    }

    /// What it adds to the samples.
    fn added(&self, kind: &str, t: f64) -> f64 {
        let age_s = t - self.start_s;
        match kind {
            "fault" if age_s >= 0.0 => 2.0 * self.size * (-age_s / self.length_s).exp(),
            "impulse" if (0.0..0.001).contains(&age_s) => 10.0 * self.size,
            _ => 0.0,
        }
    }
}

fn random_setup(rng: &mut StdRng) -> Setup {
    let rate_hz = [1000.0, 1920.0, 5000.0][rng.gen_range(0..3)];
    setup(rate_hz, [50, 60][rng.gen_range(0..2)], [50, 60, 120][rng.gen_range(0..3)])
}

#[test]
fn no_phasor_over_1_percent_out_goes_without_a_flag() {
    let mut rng = seeded(21);
    for kind in ["step", "dip", "fault", "impulse"] {
        let (mut wrong, mut worst, mut furthest_cycles) = (0, 0.0_f64, 0.0_f64);
        for class in CLASSES.repeat(25) {
            let (setup, signal) = (random_setup(&mut rng), Signal::random(class, &mut rng));
            let event = Disturbance {
                start_s: rng.gen_range(0.55..0.65),
                size: 10_f64.powf(rng.gen_range(-2.2..0.0)),
                angle: rng.gen_range(0.0..TAU),
                length_s: rng.gen_range(0.017..0.15),
            };
            let phasor = |t| signal.phasor(t) * event.gain(kind, t);
            let wave = wave(&setup, phasor);
            let samples = sample(&setup, 0.95, |t| wave(t) + event.added(kind, t));
            let reports = classified(&setup, &[noisy(samples, 60.0, &mut rng)]);
            for (t, reading) in timed(&reports, 0) {
                let tve = tve_pct(&reading, phasor(t));
                wrong += usize::from(tve > 1.0);
                if reading.flags.is_empty() {
                    worst = worst.max(tve);
                } else if !reading.flags.contains(Flags::EDGE) {
                    let cycles = (t - event.start_s).abs() * f64::from(setup.nominal_hz);
                    furthest_cycles = furthest_cycles.max(cycles);
                }
            }
        }
        println!(
            "{kind}: {wrong} reports over 1 %, worst unflagged {worst:.2} %, \
             flags up to {furthest_cycles:.1} cycles from its start"
        );
        assert!(wrong > 100 && worst <= 0.54);
    }
}

#[test]
fn an_offset_and_harmonics_change_neither_the_class_nor_the_phasor() {
    let (setup, mut rng) = (setup(5000.0, 60, 60), seeded(22));
    let mut worst = 0.0_f64;
    for class in CLASSES.repeat(10) {
        let signal =
            Signal { offset_hz: rng.gen_range(-2.0..2.0), ..Signal::random(class, &mut rng) };
        let wave = |t: f64| {
            let turned = signal.phasor(t) * Complex64::cis(TAU * 60.0 * t);
            let harmonic = |order: u8| 0.05 * (turned.arg() * f64::from(order) + 1.0).cos();
            SQRT_2 * (turned.re + 0.1 + (2..=13).map(harmonic).sum::<f64>())
        };
        let reports = classified(&setup, &[noisy(sample(&setup, 0.8, wave), 60.0, &mut rng)]);
        for (report, (t, reading)) in reports.iter().zip(timed(&reports, 0)).take(42).skip(24) {
            assert_eq!((word(report, "class"), reading.flags), (class, Flags::empty()));
            worst = worst.max(tve_pct(&reading, signal.phasor(t)));
        }
    }
    println!("10 % of DC and 5 % of each harmonic to the 13th: TVE {worst:.3} %");
    assert!(worst <= 0.019);
}

#[test]
fn noise_and_tones_far_off_nominal_give_a_right_phasor_or_a_flag() {
    let mut rng = seeded(23);
    for (snr_db, most_hz) in [(50.0, 5.0), (40.0, 5.0), (30.0, 5.0), (20.0, 5.0), (60.0, 45.0)] {
        let (mut worst, mut flagged, mut count, mut right) = (0.0_f64, 0, 0, 0);
        for class in CLASSES.repeat(25) {
            let (setup, offset_hz) = (setup(5000.0, 60, 60), rng.gen_range(-most_hz..most_hz));
            let signal = Signal { offset_hz, ..Signal::random(class, &mut rng) };
            let samples = sample(&setup, 0.8, wave(&setup, |t| signal.phasor(t)));
            let reports = classified(&setup, &[noisy(samples, snr_db, &mut rng)]);
            right += usize::from(word(&reports[30], "class") == class);
            for (t, reading) in &timed(&reports, 0)[6..42] {
                count += 1;
                flagged += usize::from(!reading.flags.is_empty());
                if reading.flags.is_empty() {
                    worst = worst.max(tve_pct(reading, signal.phasor(*t)));
                }
            }
        }
        println!(
            "{snr_db} dB, within {most_hz} Hz: {right} of 100 named rightly, \
             {flagged} of {count} reports flagged, the rest within {worst:.2} %"
        );
        assert!(worst < 1.0);
        if most_hz <= 5.0 {
            assert!((snr_db < 40.0 || right >= 95) && (snr_db < 50.0 || flagged == 0));
        }
    }
}
