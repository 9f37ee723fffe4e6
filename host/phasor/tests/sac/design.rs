//! The design's constraints, checked from the integer taps that the front end is given.

use std::f64::consts::TAU;

use num_complex::Complex64;
use steinmetz_phasor::Reporter;

use crate::bench;

/// The bank at baseband: each tap's time in seconds, and its weight in each filter.
struct Bank(Vec<(f64, [f64; 3])>);

impl Bank {
    /// Takes the carrier out of the taps, and scales each filter to its ideal gain.
    fn new(rate_hz: f64, nominal_hz: u32) -> Self {
        let reporter = Reporter::new("sac", &bench::setup(rate_hz, nominal_hz, 50)).unwrap();
        let filters = &reporter.bank().filters;
        let middle = (filters[0].len() - 1) as f64 / 2.0;
        let time = |n: usize| (n as f64 - middle) / rate_hz;
        let carrier = |n: usize| Complex64::cis(-TAU * f64::from(nominal_hz) * time(n));
        let taps = [0, 1, 2].map(|k| {
            let pairs = filters[2 * k].iter().zip(&filters[2 * k + 1]);
            let parts: Vec<_> = pairs.map(|(&re, &im)| (f64::from(re), f64::from(im))).collect();
            // The two parts were scaled apart. Both hold the same real filter, which gives the ratio.
            let (mut cross, mut square) = (0.0, 0.0);
            for (n, (re, im)) in parts.iter().enumerate() {
                cross += re * carrier(n).im * im * carrier(n).re;
                square += (im * carrier(n).re).powi(2);
            }
            let tap = |(n, &(re, im)): (usize, &(f64, f64))| {
                (Complex64::new(re, im * cross / square) / carrier(n)).re
            };
            let taps: Vec<f64> = parts.iter().enumerate().map(tap).collect();
            let ideal = |t: f64| [1.0, t, t * t / 2.0][k];
            let gain: f64 = taps.iter().enumerate().map(|(n, tap)| tap * ideal(time(n))).sum();
            taps.iter().map(|tap| tap / gain).collect::<Vec<_>>()
        });
        Self((0..taps[0].len()).map(|n| (time(n), [0, 1, 2].map(|k| taps[k][n]))).collect())
    }

    fn outputs(&self, logarithm: impl Fn(f64) -> Complex64) -> [Complex64; 3] {
        [0, 1, 2].map(|k| self.0.iter().map(|(t, taps)| taps[k] * logarithm(*t).exp()).sum())
    }
}

const SETUPS: [(f64, u32); 4] = [(1920.0, 60), (9600.0, 50), (10_000.0, 60), (10_000.0, 50)];

#[test]
fn every_parameter_contracts_on_a_grid_forty_times_finer_than_the_designs() {
    for (rate_hz, nominal_hz) in SETUPS {
        let bank = Bank::new(rate_hz, nominal_hz);
        let (one, j) = (Complex64::ONE, Complex64::I);
        let frequency = TAU * 0.27 * f64::from(nominal_hz);
        let ranges = [(1, j, frequency), (1, one, 6.0), (2, j, TAU * 25.0), (2, one, 160.0)];
        let left = ranges.map(|(order, axis, range)| {
            let estimate = |value: f64| {
                let [x, first, second] =
                    bank.outputs(|t| axis * value * if order == 1 { t } else { t * t / 2.0 });
                (if order == 1 { first / x } else { second / x - (first / x).powi(2) } / axis).re
            };
            // Rounding the taps moves the fixed point a little, which is no loss of contraction.
            let bias = estimate(0.0);
            let left_at = |point: i32| {
                let value = range * f64::from(point) / 1000.0;
                (1.0 - (estimate(value) - bias) / value).abs()
            };
            (-1000..=1000).filter(|&point| point != 0).map(left_at).fold(0.0, f64::max)
        });
        println!(
            "{rate_hz} S/s, {nominal_hz} Hz: frequency, damping, ROCOF, ROCOD keep {left:.4?}"
        );
        // The design's 0.02, with a tenth more for sampling and rounding.
        assert!(left.iter().all(|&share| share <= 0.022));
    }
}

#[test]
fn the_prototype_has_zeros_at_the_nominal_harmonics() {
    for (rate_hz, nominal_hz) in SETUPS {
        let (bank, hz) = (Bank::new(rate_hz, nominal_hz), f64::from(nominal_hz));
        for multiple in 1..=14 {
            let outputs = bank.outputs(|t| Complex64::new(0.0, TAU * hz * f64::from(multiple) * t));
            for (order, output) in (0..).zip(outputs) {
                assert!(output.norm() < 1e-5 * (TAU * hz).powi(order), "{multiple}: {outputs:?}");
            }
        }
    }
}
