//! From the ADC's inputs to phasors, through the simulated cards.

mod accuracy;
mod capture;
mod commands;
mod estimators;
mod failures;
mod lull;
mod meddler;
mod offload;
mod offset;
mod runs;
mod scenes;
mod seconds;
mod servo;
mod wraps;

use std::f64::consts::{SQRT_2, TAU};
use std::time::Duration;

use num_complex::Complex64;
use steinmetz_contract::Profile;
use steinmetz_driver::Bus;
use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::{Channel, Reading, Report, Reporter, Sampling, Setup};

const SECOND: u32 = 1_800_000_000;

/// Eight channels whose unit is the ADC's range, from 10 ms after the card's start.
fn setup(profile: Profile, nominal_hz: u32) -> Setup {
    let rate_hz = profile.sample_rate_hz().into();
    let channel = |n| Channel { name: format!("{n}"), unit: "V".into(), skew_s: 0.0 };
    Setup {
        sampling: Sampling { rate_hz, second: SECOND.into(), start_s: 0.01 },
        nominal_hz,
        report_rate: nominal_hz,
        channels: (0..8).map(channel).collect(),
        sets: Vec::new(),
    }
}

/// The reports of `seconds` of a card's signal, and what it says that it lost.
fn acquire(
    estimator: &str,
    bus: impl Bus,
    setup: &Setup,
    seconds: f64,
) -> Result<(Vec<Report>, Option<String>), String> {
    let mut reporter = Reporter::new(estimator, setup).unwrap();
    let wiring = Wiring {
        full_scales: vec![1.0; setup.channels.len()],
        card_second: SECOND,
        samples: Some((seconds * setup.sampling.rate_hz) as i64),
        poll: Duration::from_millis(7),
    };
    let mut source = CardSource::start(bus, &wiring, setup, &reporter).unwrap();
    let mut reports = Vec::new();
    while let Some(block) = source.next_lazy().map_err(|error| error.to_string())? {
        reporter.push_lazy(&block, &mut reports);
    }
    reporter.finish(&mut reports);
    Ok((reports, source.losses()))
}

fn time_s(report: &Report) -> f64 {
    let instant = report.instant;
    (instant.second() - i64::from(SECOND)) as f64
        + f64::from(instant.number()) / f64::from(instant.rate())
}

/// A sine of this peak, with an angle of one radian at the second.
fn tone(peak: f64, frequency_hz: f64, time_s: f64) -> f64 {
    peak * (TAU * frequency_hz * time_s + 1.0).cos()
}

/// The synchrophasor of [`tone`], which is `offset_hz` above nominal.
fn tone_phasor(peak: f64, offset_hz: f64, time_s: f64) -> Complex64 {
    Complex64::from_polar(peak / SQRT_2, TAU * offset_hz * time_s + 1.0)
}

fn phasor(reading: &Reading) -> Option<Complex64> {
    Some(Complex64::from_polar(reading.magnitude?, reading.angle_deg?.to_radians()))
}

fn tve_pct(reading: &Reading, truth: Complex64) -> f64 {
    phasor(reading).map_or(f64::INFINITY, |found| 100.0 * (found / truth - 1.0).norm())
}
