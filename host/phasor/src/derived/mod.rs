//! Outputs that follow from the channels' phasors: negative and zero sequence, and power.

mod order;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use num_complex::Complex64;
pub use order::OrderWatch;

use crate::{Channel, Extra, Flags, Reading, Report, Setup, ThreePhase};

/// A phase with no angle counts as zero if it is under this share of the largest beside it.
const NEGLIGIBLE: f64 = 1e-3;

/// The phases of a circuit whose power is wanted.
#[derive(Clone, Debug, PartialEq)]
pub struct Circuit {
    /// What follows `P` and `Q` in its outputs' names.
    pub name: String,
    /// The channels of each phase's voltage to neutral and of its current.
    pub phases: Vec<[usize; 2]>,
    /// The watts in one unit of voltage times one of current.
    pub watts: f64,
}

/// Adds outputs to an estimator's reports.
///
/// Each circuit's active and reactive power follow the channels, as signed magnitudes with no
/// angle. Each set's negative and zero sequence follow the positive sequences.
#[derive(Clone, Debug)]
pub struct Derived {
    channels: usize,
    sets: Vec<ThreePhase>,
    sequences: bool,
    circuits: Vec<Circuit>,
    columns: Vec<String>,
    outputs: Setup,
}

impl Derived {
    /// For reports on `setup` that have the estimator's own `columns`.
    pub fn new(setup: &Setup, columns: &[String], sequences: bool, circuits: Vec<Circuit>) -> Self {
        let mut outputs = setup.clone();
        // A recorder may well have a channel of its own that is called V0 or P.
        let free = |outputs: &Setup, before: &str, after: &str| {
            let mut names = (0..).map(|n| format!("{before}{}{after}", "_".repeat(n)));
            names.find(|name| outputs.outputs().all(|(taken, _)| taken != name)).unwrap_or_default()
        };
        for circuit in &circuits {
            for (letter, unit) in [("P", "W"), ("Q", "var")] {
                let name = free(&outputs, format!("{letter} {}", circuit.name).trim_end(), "");
                outputs.channels.push(Channel { name, unit: unit.into(), skew_s: 0.0 });
            }
        }
        for set in setup.sets.iter().filter(|_| sequences) {
            for sign in ["-", "0"] {
                let name = free(&outputs, set.stem(), sign);
                outputs.sets.push(ThreePhase { name, phases: set.phases });
            }
        }
        let (channels, sets) = (setup.channels.len(), setup.sets.clone());
        Self { channels, sets, sequences, circuits, columns: columns.into(), outputs }
    }

    /// The setup whose [outputs](Setup::outputs) are those of an extended report.
    pub fn outputs(&self) -> &Setup {
        &self.outputs
    }

    /// The channels that each of those outputs is made from.
    pub fn ingredients(&self) -> Vec<Vec<usize>> {
        let channels = (0..self.channels).map(|channel| vec![channel]);
        let powers = self.circuits.iter().flat_map(|circuit| vec![circuit.phases.concat(); 2]);
        channels.chain(powers).chain(self.outputs.sets.iter().map(|s| s.phases.into())).collect()
    }

    /// Adds the readings and their columns to one of the estimator's reports.
    pub fn extend(&self, report: &mut Report) {
        for (index, set) in self.sets.iter().enumerate().filter(|_| self.sequences) {
            for operator in [Complex64::cis(-TAU / 3.0), Complex64::ONE] {
                let (reading, extras) = self.sequence(report, set, self.channels + index, operator);
                report.readings.push(reading);
                report.extras.extend(extras);
            }
        }
        let powers: Vec<_> =
            self.circuits.iter().flat_map(|c| power(c, &report.readings)).collect();
        let (width, at) = (self.columns.len(), self.channels);
        report.extras.splice(at * width..at * width, vec![Extra::Empty; powers.len() * width]);
        report.readings.splice(at..at, powers);
    }

    fn sequence(
        &self,
        report: &Report,
        set: &ThreePhase,
        positive: usize,
        operator: Complex64,
    ) -> (Reading, Vec<Extra>) {
        let (readings, width) = (&report.readings, self.columns.len());
        let flags = flags_of(&set.phases, readings);
        // A small sequence has no frequency of its own worth the name, so it carries its set's.
        let mut sources = [positive].into_iter().chain(set.phases);
        let source = sources.find(|&output| readings[output].frequency_hz.is_some());
        let (Some(phases), Some(source)) = (phasors(&set.phases, readings), source) else {
            return (unmeasured(&set.phases, readings), vec![Extra::Empty; width]);
        };
        let value = (phases[0] + operator * phases[1] + operator * operator * phases[2]) / 3.0;
        let mut reading = Reading { flags, ..readings[source] };
        set_phasor(&mut reading, value);

        let given = |output: usize, column: usize| report.extras[output * width + column];
        // The phases' errors may all point one way.
        let tve_bound = |column: usize| {
            let error = |&phase: &usize| match (given(phase, column), readings[phase]) {
                (_, Reading { angle_deg: None, magnitude, .. }) => magnitude.map(|x| 100.0 * x),
                (Extra::Number(pct), Reading { magnitude, .. }) => magnitude.map(|x| pct * x),
                _ => None,
            };
            let sum: Option<f64> = set.phases.iter().map(error).sum();
            sum.map(|sum| sum / 3.0 / value.norm()).filter(|bound| bound.is_finite())
        };
        let extra = |(column, name): (usize, &String)| match name.as_str() {
            "tve_bound_pct" => tve_bound(column).map_or(Extra::Empty, Extra::Number),
            "frequency_bound_hz" | "rocof_bound_hz_s" => given(source, column),
            _ => Extra::Empty,
        };
        (reading, self.columns.iter().enumerate().map(extra).collect())
    }
}

/// The fundamental's active and reactive power. Both are positive into an inductive load.
fn power(circuit: &Circuit, readings: &[Reading]) -> [Reading; 2] {
    let side = |side: usize| {
        phasors(&circuit.phases.iter().map(|pair| pair[side]).collect::<Vec<_>>(), readings)
    };
    let channels = circuit.phases.concat();
    let Some((volts, amps)) = side(0).zip(side(1)) else {
        return [unmeasured(&channels, readings); 2];
    };
    let sum: Complex64 = volts.iter().zip(amps).map(|(volts, amps)| volts * amps.conj()).sum();
    let flags = flags_of(&channels, readings);
    [sum.re, sum.im].map(|part| Reading {
        magnitude: Some(circuit.watts * part),
        flags,
        ..Reading::default()
    })
}

/// The phasors of like channels, if each has one or is too small to matter.
fn phasors(channels: &[usize], readings: &[Reading]) -> Option<Vec<Complex64>> {
    let own = || channels.iter().map(|&channel| &readings[channel]);
    let largest = own().filter_map(phasor).map(Complex64::norm).max_by(f64::total_cmp)?;
    let is_dead = |reading: &Reading| reading.magnitude.is_some_and(|x| x < NEGLIGIBLE * largest);
    own().map(|r| phasor(r).or(is_dead(r).then_some(Complex64::ZERO))).collect()
}

/// The flags of a value that could be made, in spite of any dead phase.
fn flags_of(channels: &[usize], readings: &[Reading]) -> Flags {
    unmeasured(channels, readings).flags - Flags::NO_SIGNAL
}

fn unmeasured(channels: &[usize], readings: &[Reading]) -> Reading {
    let flags = channels.iter().map(|&channel| readings[channel].flags).collect();
    Reading { flags, ..Reading::default() }
}

pub(crate) fn phasor(reading: &Reading) -> Option<Complex64> {
    Some(Complex64::from_polar(reading.magnitude?, reading.angle_deg?.to_radians()))
}

pub(crate) fn set_phasor(reading: &mut Reading, value: Complex64) {
    let angle_deg = value.arg().to_degrees();
    reading.magnitude = Some(value.norm());
    reading.angle_deg = Some(if angle_deg <= -180.0 { 180.0 } else { angle_deg });
}
