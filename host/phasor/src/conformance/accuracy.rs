//! Reports beside the truth.

use num_complex::Complex64;

use super::{Figure, Finding, Stimulus};
use crate::signals::{Case, EPOCH_S, Truth, time_s};
use crate::{Instant, Reading, Report};

/// TVE in percent, FE and RFE. A value that is empty or no number is infinitely wrong.
pub fn errors(reading: &Reading, truth: &Truth) -> [f64; 3] {
    let tve = phasor(reading).map(|found| (found - truth.phasor).norm() / truth.phasor.norm());
    let errors = [
        tve.map(|share| 100.0 * share),
        reading.frequency_hz.map(|hz| hz - truth.frequency_hz),
        reading.rocof_hz_s.map(|hz_s| hz_s - truth.rocof_hz_s),
    ];
    errors.map(|error| error.filter(|error| !error.is_nan()).map_or(f64::INFINITY, f64::abs))
}

pub(super) fn phasor(reading: &Reading) -> Option<Complex64> {
    Some(Complex64::from_polar(reading.magnitude?, reading.angle_deg?.to_radians()))
}

/// Every reading that a case owes, with an empty one where the device gave none, or two.
pub(super) struct Observed<'a> {
    pub case: &'a Case,
    /// The outputs' names.
    pub names: Vec<String>,
    /// Each judged time tag, with each output's reading.
    pub reports: Vec<(f64, Vec<Reading>)>,
}

impl<'a> Observed<'a> {
    pub fn new(stimulus: &Stimulus<'a>, given: &[Report]) -> Self {
        let Stimulus { case, setup, .. } = stimulus;
        let names: Vec<_> = setup.outputs().map(|(name, _)| name.to_owned()).collect();
        let first = Instant::at_or_after(EPOCH_S, *case.judged_s.start(), setup.report_rate);
        let instants = (0..).map(|number| first.after(number));
        let owed = instants.take_while(|&instant| time_s(instant) <= case.judged_s.end() + 1e-9);
        let look_up = |instant| {
            let rest = &given[given.partition_point(|r| time_s(r.instant) < time_s(instant))..];
            let mut found = rest.iter().take_while(|report| report.instant == instant);
            let mut readings = match (found.next(), found.next()) {
                (Some(report), None) => report.readings.clone(),
                _ => Vec::new(),
            };
            readings.resize(names.len(), Reading::default());
            (time_s(instant), readings)
        };
        Self { case, reports: owed.map(look_up).collect(), names }
    }

    /// How many of TVE, FE and RFE count on `output`. A PMU reports one frequency: here that of
    /// the last output, which is the positive sequence or the only phase.
    pub fn figures_of(&self, output: usize) -> usize {
        if output + 1 == self.names.len() { 3 } else { 1 }
    }

    /// Each output's worst errors.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (output, name) in self.names.iter().enumerate() {
            let mut worst = [(f64::NEG_INFINITY, 0.0); 3];
            for (time_s, readings) in &self.reports {
                let errors = errors(&readings[output], &self.case.signal.truth(output, *time_s));
                for (worst, error) in worst.iter_mut().zip(errors).filter(|(w, e)| *e > w.0) {
                    *worst = (error, *time_s);
                }
            }
            let figures = [Figure::Tve, Figure::Fe, Figure::Rfe].into_iter().zip(worst);
            for (figure, (value, time_s)) in figures.take(self.figures_of(output)) {
                let lack = if value.is_finite() { "" } else { " has no value" };
                let place = format!("{name}{lack} at {time_s:.3} s");
                findings.push(Finding { figure, value: value.abs(), place });
            }
        }
        findings
    }
}
