//! The adaptive Taylor-Fourier estimator of Rajeswari and Jothikaa.
//!
//! **Signal model.** Under Kaiser weights, with `omega` the nominal frequency and `u` from -1 to 1,
//!
//! ```text
//! y(t) = √2 Re[ (p0 + p1 u + p2 u²) exp(j omega t) ]
//! ```
//!
//! **Selection rule.** `EM` is the residual sum of squares of a fit to four cycles, and `EM1` and
//! `EM2` are its halves. `monitor.rs` derives the thresholds.
//!
//! ```text
//! the middle three cycles are fitted instead if     EM > α  and  |EM1 - EM2| > β
//! ```
//!
//! The halves are equal with a step in the very middle, so that report keeps four cycles. The
//! filter bank runs both fits and `EM`. Only the halves need samples, and only when `EM > α`.
//!
//! `docs/papers.md` gives the limits and figures.

mod fit;
mod monitor;

use self::fit::{Fit, Model, TERMS};
use self::monitor::Monitor;
use crate::cross_check;
use crate::envelope::{self, Measured};
use crate::{
    Estimator, Extra, FilterBank, Flags, History, Instant, Options, Reading, Setup, SetupError,
};

const USUAL_CYCLES: f64 = 4.0;
const SHORT_CYCLES: f64 = 3.0;

pub(crate) fn build(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    let mut tft = Tft::fixed(setup);
    let short = Fit::new(&tft.model, SHORT_CYCLES);
    let monitor = Monitor::new(&tft.model, &tft.usual, setup.cycle());
    tft.bank.filters.extend(short.bank.filters.iter().chain(&monitor.bank.filters).cloned());
    tft.bank.weights.clone_from(&monitor.bank.weights);
    tft.adaptation = Some((monitor, short));
    Ok(Box::new(tft))
}

pub(crate) fn build_fixed(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Ok(Box::new(Tft::fixed(setup)))
}

/// The estimators named `tft` and `tft-fixed`.
#[derive(Debug)]
struct Tft {
    setup: Setup,
    model: Model,
    usual: Fit,
    adaptation: Option<(Monitor, Fit)>,
    /// The usual fit's filters, and then any of the short fit's and the monitor's.
    bank: FilterBank,
    /// Each output's window at the instant just estimated.
    cycles: Vec<Option<f64>>,
}

impl Tft {
    fn fixed(setup: &Setup) -> Self {
        let model = Model::new(setup, USUAL_CYCLES);
        let usual = Fit::new(&model, USUAL_CYCLES);
        let bank = usual.bank.clone();
        Self { setup: setup.clone(), model, usual, adaptation: None, bank, cycles: Vec::new() }
    }

    /// The fit to use on a window, with its own sums and the power that it sees.
    fn choose<'a>(
        &self,
        sums: &'a [f64],
        energy: f64,
        samples: &[f64],
        may_cut: bool,
    ) -> (&Fit, &'a [f64], f64) {
        let Some((monitor, short)) = &self.adaptation else {
            return (&self.usual, sums, self.usual.power(energy));
        };
        let [usual_sums, short_sums, plain_sums] = [0, 1, 2].map(|k| &sums[k * TERMS..][..TERMS]);
        let unknowns = self.usual.solve(usual_sums);
        if !monitor.is_high(&unknowns, plain_sums, energy) {
            return (&self.usual, usual_sums, monitor.power(energy));
        }
        let critical = may_cut && monitor.is_uneven(&self.model, &unknowns, samples);
        let (fit, sums) = if critical { (short, short_sums) } else { (&self.usual, usual_sums) };
        // A fault at the window's end would outweigh the signal in the plain power.
        (fit, sums, fit.power(fit.bank.energy(samples)))
    }

    /// One channel's envelope, and the cycles that it was fitted to.
    fn measure(
        &self,
        channel: usize,
        instant: Instant,
        history: &History,
    ) -> (Measured, Option<f64>) {
        let usual = self.bank.window(self.setup.sampling.anchor(instant));
        let Some(window) = history.moved_inside(usual.clone()) else {
            return ((None, Flags::EDGE | history.flags(channel, usual)), None);
        };
        let is_usual = window == usual;
        let mut flags = history.flags(channel, window.clone());
        if !is_usual {
            flags |= Flags::EDGE;
        }
        if flags.contains(Flags::GAP) {
            return ((None, flags), None);
        }

        let (sums, energy, missing) =
            history.moved_sums(&self.bank, channel, window.clone(), &usual);
        flags |= missing;
        // The middle of a moved window need not hold the instant.
        let samples = history.samples(channel, window.clone());
        let (fit, sums, power) = self.choose(&sums, energy, samples, is_usual);
        let position = self.setup.position(channel, instant);
        let mut envelope = fit.envelope(&self.model, sums, power, position - window.start as f64);
        envelope.uncertainty =
            cross_check::uncertainty(&self.setup, history, channel, position, &envelope);
        let envelope = cross_check::against_reference(&self.setup, instant, envelope);
        ((Some(envelope), flags), Some(fit.cycles))
    }
}

impl Estimator for Tft {
    fn bank(&self) -> &FilterBank {
        &self.bank
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn behind(&self) -> usize {
        // A window moved back from the input's end reaches further than the cross-check.
        self.bank.weights.len()
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let usual = self.bank.window(self.setup.sampling.anchor(instant));
        let end = usual.end.max(self.bank.weights.len() as i64);
        if !history.has_samples(end) || !history.has_products(end) {
            return None;
        }
        let (measured, mut cycles): (Vec<_>, Vec<_>) =
            (0..self.setup.channels.len()).map(|c| self.measure(c, instant, history)).unzip();
        for set in &self.setup.sets {
            let shortest = |least: f64, &phase: &usize| Some(least.min(cycles[phase]?));
            cycles.push(set.phases.iter().try_fold(USUAL_CYCLES, shortest));
        }
        self.cycles = cycles;
        Some(envelope::readings(&self.setup, &measured))
    }

    fn columns(&self) -> Vec<String> {
        vec!["window_cycles".into()]
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        self.cycles.drain(..).map(|cycles| cycles.map_or(Extra::Empty, Extra::Number)).collect()
    }
}
