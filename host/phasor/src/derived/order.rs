//! Noticing a set that is wired in the wrong phase order.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::phasor;
use crate::{Report, Setup, ThreePhase};

/// Negative sequence over positive. A fault between two phases comes to about 1.
const REVERSED: f64 = 3.0;
/// How long it must last.
const LASTING_S: f64 = 0.1;

/// Watches each set for a negative sequence that outweighs its positive one.
#[derive(Clone, Debug)]
pub struct OrderWatch {
    /// The sets not yet named, each with its run of reversed reports.
    sets: Vec<(ThreePhase, u32)>,
    needed: u32,
}

impl OrderWatch {
    /// A watch on the setup's sets.
    pub fn new(setup: &Setup) -> Self {
        let needed = (LASTING_S * f64::from(setup.report_rate)).ceil().max(2.0) as u32;
        Self { sets: setup.sets.iter().map(|set| (set.clone(), 0)).collect(), needed }
    }

    /// The sets that the next report shows to be reversed. None is given twice.
    pub fn reversed(&mut self, report: &Report) -> Vec<ThreePhase> {
        for (set, run) in &mut self.sets {
            let is_reversed = match set.phases.map(|phase| phasor(&report.readings[phase])) {
                [Some(a), Some(b), Some(c)] => {
                    let size =
                        |operator: Complex64| (a + operator * b + operator.conj() * c).norm();
                    let negative = size(Complex64::cis(-TAU / 3.0));
                    // One signal on all three inputs has next to none of either sequence.
                    negative > REVERSED * size(Complex64::cis(TAU / 3.0))
                        && negative > size(Complex64::ONE)
                }
                _ => false,
            };
            *run = if is_reversed { *run + 1 } else { 0 };
        }
        self.sets.extract_if(.., |(_, run)| *run >= self.needed).map(|(set, _)| set).collect()
    }
}
