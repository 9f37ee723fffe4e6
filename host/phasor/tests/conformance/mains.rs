//! Realistic mains has the spectrum of a real record, and a truth that belongs to its samples.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use num_complex::Complex64;
use steinmetz_phasor::signals::{MAINS, Mains, Waveform};

fn drawn(name: &str, seed: u64) -> Waveform {
    Mains::named(name).unwrap().draw(50, seed)
}

/// The RMS phasor that turns with `angle_rad` in a Hann-weighted span of `samples`.
fn line(samples: &[f64], span: Range<usize>, angle_rad: impl Fn(usize) -> f64) -> Complex64 {
    let length = span.len() as f64;
    let term = |(k, n): (usize, usize)| {
        (1.0 - (TAU * k as f64 / length).cos()) * samples[n] * Complex64::cis(-angle_rad(n))
    };
    span.enumerate().map(term).sum::<Complex64>() * SQRT_2 / length
}

/// Phase A's samples less its true fundamental, per unit, and that fundamental's angle at each.
fn residue(mains: &Waveform) -> (Vec<f64>, Vec<f64>) {
    let split = |(n, row): (usize, [f64; 3])| {
        let t = n as f64 / mains.recorder.rate_hz;
        let wave = mains.truth(0, t).phasor * Complex64::cis(TAU * 50.0 * t);
        ((row[0] - SQRT_2 * wave.re) / mains.case.signal.quantity.rated(), wave.arg())
    };
    mains.rows().enumerate().map(split).unzip()
}

fn db(size: f64) -> f64 {
    20.0 * size.log10()
}

#[test]
fn the_truth_is_all_of_the_fundamental_at_any_sample_rate_and_through_a_step() {
    // The limits leave room for the noise of ten cycles, but not for the wander.
    for (name, limit) in [("mains", 3e-4), ("mains-current", 3e-3)] {
        for rate_hz in [400.0, 1601.3, 12_800.0] {
            let mut mains = drawn(name, 1);
            mains.recorder.rate_hz = rate_hz;
            mains.case.signal.steps.push((1.0, [Complex64::from_polar(0.7, 0.3); 3]));
            let ((rest, angles), length) = (residue(&mains), (0.2 * rate_hz) as usize);
            for start in (0..rest.len() - length).step_by(length) {
                let left = line(&rest, start..start + length, |n| angles[n]).norm();
                assert!(left < limit, "{name} at {rate_hz} S/s, sample {start}: {left}");
            }
        }
    }
}

#[test]
fn the_true_frequency_and_rocof_are_the_derivatives_of_each_outputs_angle() {
    const H: f64 = 1e-4;
    for mains in MAINS.iter().map(|mains| mains.draw(60, 2)) {
        for (output, t) in [(0, 0.123), (1, 7.77), (2, 61.8), (3, 2.345), (3, 900.1)] {
            let [before, now, after] = [t - H, t, t + H].map(|t| mains.truth(output, t));
            let hz = 60.0 + (after.phasor / before.phasor).arg() / (2.0 * H * TAU);
            let hz_s = (after.frequency_hz - before.frequency_hz) / (2.0 * H);
            assert!((now.frequency_hz - hz).abs() < 1e-6, "{now:?} against {hz}");
            assert!((now.rocof_hz_s - hz_s).abs() < 1e-4, "{now:?} against {hz_s}");
        }
    }
}

#[test]
fn a_dozen_harmonics_wander_over_a_coloured_floor() {
    // The ranges of real records: the largest harmonic, and the floor in one hertz below 400 Hz.
    for (name, largest_db, floor_db) in [
        ("mains", -45.0..-28.0, -105.0..-85.0),
        ("mains-current", -46.0..-23.0, -85.0..-64.0),
        ("mains-rectifier", -14.0..-4.0, -76.0..-64.0),
    ] {
        let (rest, angles) = residue(&drawn(name, 3));
        let second = |number: usize| 12_800 * number..12_800 * (number + 1);
        let harmonic = |order, at| line(&rest, second(at), |n| f64::from(order) * angles[n]);
        let floor = |from_hz: u32| {
            let between = (0..200).map(|k| f64::from(from_hz + 50 * (k / 40) + 5 + k % 40));
            let at = |hz: f64| line(&rest, second(0), |n| TAU * hz * n as f64 / 12_800.0).norm();
            let mut sizes: Vec<_> = between.map(at).collect();
            sizes.sort_by(f64::total_cmp);
            db(sizes[100])
        };
        let (low, high) = (floor(100), floor(4000));
        assert!(floor_db.contains(&low) && low > high + 3.0, "{name}: {low} and {high} dB");
        let levels: Vec<_> = (2..=25).map(|order| db(harmonic(order, 0).norm())).collect();
        assert!(largest_db.contains(&levels.iter().copied().fold(f64::MIN, f64::max)));
        assert!(levels.iter().filter(|&&level| level > low + 10.0).count() >= 12, "{levels:?}");
        let moved = (harmonic(5, 2) / harmonic(5, 0) - 1.0).norm();
        assert!((0.005..0.3).contains(&moved), "{name}: {moved}");
    }
}

#[test]
fn a_voltage_has_four_notches_a_cycle_and_whole_codes() {
    let mains = drawn("mains", 4);
    let (rest, angles) = residue(&mains);
    // Above the 25th order only the notches repeat, and they lack even and triplen orders.
    let size = |order: u32| line(&rest, 0..12_800, |n| f64::from(order) * angles[n]).norm();
    assert!([29, 31, 35, 37].map(size).iter().all(|size| (3e-4..2e-3).contains(size)));
    assert!([27, 28, 30, 33].map(size).iter().all(|size| *size < 5e-5));
    let code = |volts: &f64| volts / (2e-4 * 100.0 * SQRT_2);
    assert!(mains.samples()[1].iter().map(code).all(|code| (code - code.round()).abs() < 1e-9));
}

#[test]
fn the_frequency_wanders_and_a_load_moves_more_than_its_voltage() {
    let spread = |values: Vec<f64>| {
        values.iter().copied().fold(f64::MIN, f64::max)
            - values.into_iter().fold(f64::MAX, f64::min)
    };
    for (name, moves) in [("mains", 1e-3..1e-2), ("mains-current", 1e-2..1e-1)] {
        let mains = drawn(name, 5);
        let minute = || (0..600).map(|k| mains.truth(3, f64::from(k) / 10.0));
        let rated = mains.case.signal.quantity.rated();
        assert!(moves.contains(&spread(minute().map(|x| x.phasor.norm() / rated).collect())));
        assert!((0.01..0.2).contains(&spread(minute().map(|x| x.frequency_hz).collect())));
    }
    // A current keeps its angle to the voltage of the same seed.
    let (voltage, current) = (drawn("mains", 5), drawn("mains-current", 5));
    for t in [0.0, 30.0, 3000.0] {
        assert!(
            (0.3..0.6).contains(&(voltage.truth(3, t).phasor / current.truth(3, t).phasor).arg())
        );
    }
}

#[test]
fn a_seed_decides_the_samples_whatever_the_length() {
    for mains in MAINS {
        let start = |seed, seconds| {
            let mut waveform = mains.draw(50, seed);
            waveform.case.seconds = seconds;
            waveform.rows().take(1000).collect::<Vec<_>>()
        };
        assert_eq!(start(1, 0.1), start(1, 1e4));
        assert_ne!(start(1, 0.1), start(2, 0.1));
    }
}
