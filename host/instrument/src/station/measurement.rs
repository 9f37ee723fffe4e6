//! From a source's blocks to the reports that a user sees: corrected, estimated and extended.

use std::f64::consts::SQRT_2;

use steinmetz_phasor::calibration::{Correction, Corrector};
use steinmetz_phasor::derived::{Circuit, Derived, OrderWatch};
use steinmetz_phasor::{Channel, Extra, LazyBlock, Report, Reporter, Setup};

use crate::pipeline::Estimation;
use crate::source::Origin;

/// What a C37.118 client is told about the instrument.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Identity {
    /// The station's name. The default is `STEINMETZ`.
    pub station: Option<String>,
    /// The stream's ID code. The default is 1.
    pub id_code: Option<u16>,
    /// Each output's largest RMS value, where it is known, to scale integer phasors by.
    pub full_scales: Vec<Option<f64>>,
}

/// The values of the `calibrated` column. An output has the least of its channels'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Calibrated {
    No,
    Relative,
    Yes,
}

pub struct Plan {
    pub inputs: Vec<Channel>,
    /// The estimator's. The next two have an item for each of its channels.
    pub setup: Setup,
    pub corrections: Vec<Correction>,
    pub calibrated: Vec<Calibrated>,
    pub sequences: bool,
    pub circuits: Vec<Circuit>,
    pub identity: Identity,
}

pub struct Measurement {
    inputs: Setup,
    setup: Setup,
    corrector: Corrector,
    reporter: Reporter,
    derived: Derived,
    order: OrderWatch,
    /// One word for each output.
    calibrated: Vec<Extra>,
    identity: Identity,
    /// What a warning begins with.
    prefix: String,
}

impl Measurement {
    pub(super) fn new(plan: Plan, reporter: Reporter, origin: &Origin) -> Self {
        let Plan { inputs, setup, corrections, calibrated, sequences, circuits, identity } = plan;
        let largest = |channel: usize| {
            let Correction { input, scale, .. } = corrections[channel];
            origin.full_scales.get(input).map(|peak| peak * scale.abs() / SQRT_2)
        };
        let mut full_scales: Vec<_> = (0..corrections.len()).map(largest).collect();
        for Circuit { phases, watts, .. } in &circuits {
            let each = phases.iter().map(|&[v, i]| Some(watts * largest(v)? * largest(i)?));
            full_scales.extend([each.sum::<Option<f64>>(); 2]);
        }
        let derived = Derived::new(&setup, &reporter.columns(), sequences, circuits);
        let sets = derived.outputs().sets.iter();
        full_scales.extend(sets.map(|s| s.phases.into_iter().filter_map(largest).reduce(f64::max)));
        let word = |channels: &Vec<usize>| match channels.iter().map(|&c| calibrated[c]).min() {
            Some(Calibrated::Yes) => Extra::Word("yes"),
            Some(Calibrated::Relative) => Extra::Word("relative"),
            _ => Extra::Word("no"),
        };
        Self {
            inputs: Setup { channels: inputs, sets: Vec::new(), ..setup.clone() },
            corrector: Corrector::new(corrections, reporter.bank()),
            order: OrderWatch::new(&setup),
            calibrated: derived.ingredients().iter().map(word).collect(),
            identity: Identity { full_scales, ..identity },
            prefix: origin.prefix(),
            setup,
            reporter,
            derived,
        }
    }

    /// The setup for the source, whose channels are the inputs as they are.
    pub fn inputs(&self) -> &Setup {
        &self.inputs
    }

    /// The setup of the corrected blocks.
    pub fn waveforms(&self) -> &Setup {
        &self.setup
    }

    /// How each of those channels is made from an input.
    pub fn corrections(&self) -> &[Correction] {
        self.corrector.corrections()
    }

    /// The setup for whatever takes the reports.
    pub fn outputs(&self) -> &Setup {
        self.derived.outputs()
    }

    /// What says which products and maxima the source must give.
    pub fn reporter(&self) -> &Reporter {
        &self.reporter
    }

    /// The names of the columns after the usual ones.
    pub fn columns(&self) -> Vec<String> {
        [self.reporter.columns(), vec!["calibrated".into()]].concat()
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    fn complete(&mut self, report: &mut Report) {
        self.corrector.turn(report, &self.setup.sets);
        for set in self.order.reversed(report) {
            let [a, b, c] = set.phases.map(|phase| &self.setup.channels[phase].name);
            log::warn!(
                "{}{a}, {b} and {c} turn in the order A-C-B, so {} is not their main sequence; \
                 check the wiring, or their order under \"sets\" in a station file",
                self.prefix,
                set.name
            );
        }
        self.derived.extend(report);
        let width = report.extras.len() / report.readings.len();
        let mut own = std::mem::take(&mut report.extras).into_iter();
        for &word in &self.calibrated {
            report.extras.extend(own.by_ref().take(width).chain([word]));
        }
    }
}

impl Estimation for Measurement {
    fn push(&mut self, block: &mut LazyBlock, reports: &mut Vec<Report>) {
        let given = reports.len();
        self.corrector.correct_lazy(block);
        self.reporter.push_lazy(block, reports);
        reports[given..].iter_mut().for_each(|report| self.complete(report));
    }

    fn finish(&mut self, reports: &mut Vec<Report>) {
        let given = reports.len();
        self.reporter.finish(reports);
        reports[given..].iter_mut().for_each(|report| self.complete(report));
    }
}
