//! What the standard allows.

use crate::signals::{Class, Conditions, Test};

/// A quantity that has a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// Total vector error.
    Tve,
    /// Frequency error.
    Fe,
    /// ROCOF error.
    Rfe,
    /// How long a step keeps the TVE over its steady limit.
    TveResponse,
    /// The same for the frequency error.
    FeResponse,
    /// The same for the ROCOF error.
    RfeResponse,
    /// From a step to the time tag at which the estimate is half way, either way.
    Delay,
    /// Over- or undershoot, as a share of the step.
    Overshoot,
    /// How long after its time tag the input still bears on a report.
    LookAhead,
}

impl Figure {
    /// Its name in a table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tve => "TVE",
            Self::Fe => "FE",
            Self::Rfe => "RFE",
            Self::TveResponse => "TVE response",
            Self::FeResponse => "FE response",
            Self::RfeResponse => "RFE response",
            Self::Delay => "delay",
            Self::Overshoot => "overshoot",
            Self::LookAhead => "look-ahead",
        }
    }

    /// The unit of its values and limits.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Tve | Self::Overshoot => "%",
            Self::Fe => "Hz",
            Self::Rfe => "Hz/s",
            _ => "s",
        }
    }
}

/// The limits of TVE, FE and RFE on a steady signal, which a step's response is timed against.
pub(super) fn steady(conditions: &Conditions) -> [f64; 3] {
    [1.0, 0.005, conditions.by_class(0.4, 0.1)]
}

/// Each figure of `test` that has a limit, with that limit.
pub fn limits(test: Test, conditions: &Conditions) -> Vec<(Figure, f64)> {
    let errors = |limits: &[f64]| {
        [Figure::Tve, Figure::Fe, Figure::Rfe].into_iter().zip(limits.iter().copied()).collect()
    };
    let rate = f64::from(conditions.rate);
    match (test, conditions.class) {
        (Test::Frequency, _) | (Test::Harmonic, Class::P) => errors(&steady(conditions)),
        (Test::Voltage | Test::Current, _) => errors(&[1.0]),
        (Test::Harmonic, Class::M) => errors(&[1.0, if rate > 20.0 { 0.025 } else { 0.005 }]),
        (Test::OutOfBand, Class::P) => Vec::new(),
        (Test::OutOfBand, Class::M) => errors(&[1.3, 0.01]),
        (Test::AmplitudeModulation | Test::PhaseModulation, _) => errors(&modulation(conditions)),
        (Test::Ramp, _) => errors(&[1.0, 0.01, conditions.by_class(0.4, 0.2)]),
        (Test::MagnitudeStep | Test::PhaseStep, _) => {
            let cycles = [2.0, 4.5, 6.0].map(|count| count / f64::from(conditions.nominal_hz));
            let intervals = [7.0, 14.0, 14.0].map(|count| count * conditions.interval_s());
            let [tve, fe, rfe] = conditions.by_class(cycles, intervals);
            vec![
                (Figure::TveResponse, tve),
                (Figure::FeResponse, fe),
                (Figure::RfeResponse, rfe),
                (Figure::Delay, 0.25 / rate),
                (Figure::Overshoot, conditions.by_class(5.0, 10.0)),
            ]
        }
        (Test::Latency, _) => vec![(Figure::LookAhead, conditions.by_class(2.0, 7.0) / rate)],
    }
}

/// The standard's rounded values decide, not the formulas that they come from.
fn modulation(conditions: &Conditions) -> [f64; 3] {
    let (p, m) = match conditions.rate {
        ..=10 => ([0.03, 0.6], [0.12, 2.3]),
        11..=12 => ([0.04, 0.8], [0.14, 3.3]),
        13..=15 => ([0.05, 1.3], [0.18, 5.1]),
        16..=20 => ([0.06, 2.3], [0.24, 9.0]),
        _ => ([0.06, 2.3], [0.30, 14.0]),
    };
    let [fe, rfe] = conditions.by_class(p, m);
    [3.0, fe, rfe]
}
