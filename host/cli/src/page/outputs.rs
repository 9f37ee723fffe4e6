//! What every page is told about channels and readings.

use serde::Serialize;
use steinmetz_formats::printable;
use steinmetz_phasor::{Instant, Reading, Setup, ThreePhase};

/// The most characters of a name or a unit that a page shows.
const NAME_LENGTH: usize = 80;

/// A channel or a sequence.
#[derive(Clone, Serialize)]
pub struct Output {
    pub name: String,
    pub unit: String,
    /// 0, 1 or 2 for phase A, B or C, and 3 for a positive sequence. It decides the colour.
    pub phase: Option<usize>,
}

impl Output {
    /// Output number `index` of a stream that has these `sets`.
    pub fn new(index: usize, name: &str, unit: &str, sets: &[ThreePhase]) -> Self {
        let phase = sets.iter().find_map(|set| set.phases.iter().position(|&own| own == index));
        let phase = phase.or(name.ends_with('+').then_some(3));
        Self { name: label(name), unit: label(unit), phase }
    }
}

pub fn outputs(setup: &Setup) -> Vec<Output> {
    // Another device's stream names no sets, but its channels' names may show them.
    let sets = if setup.sets.is_empty() { &ThreePhase::find(&setup.channels) } else { &setup.sets };
    let output = |(index, (name, unit))| Output::new(index, name, unit, sets);
    setup.outputs().enumerate().map(output).collect()
}

/// A user's text, fit to be shown.
pub fn label(text: &str) -> String {
    printable(text).chars().take(NAME_LENGTH).collect()
}

/// The time of `instant`, in seconds after the Unix second `origin`.
pub fn seconds_after(origin: i64, instant: Instant) -> f64 {
    (instant.second() - origin) as f64 + f64::from(instant.number()) / f64::from(instant.rate())
}

/// Magnitude, angle, frequency and ROCOF, with NaN for no value.
pub fn quantities(reading: &Reading) -> [f32; 4] {
    let values = [reading.magnitude, reading.angle_deg, reading.frequency_hz, reading.rocof_hz_s];
    values.map(|value| value.map_or(f32::NAN, |value| value as f32))
}
