//! The self-adaptive contractive algorithm of Messina, Marchi, Rey Vega and Galarza
//! (arXiv 1904.13328).
//!
//! **Signal model.** Over two cycles, with `omega` the nominal frequency,
//!
//! ```text
//! y(t) = √2 Re[ X exp(a t + b t² / 2) exp(j omega t) ] + DC + harmonics
//! ```
//!
//! The real and imaginary parts of `a` are minus the damping and the frequency offset. Those of `b`
//! are their rates of change.
//!
//! **Iteration.** A prior for `a` and `b` is divided out of the window. Three filters then give the
//! phasor and two derivatives, and from them the prior's offsets. The filters have zeros on DC, the
//! image and the prior's harmonics.
//!
//! ```text
//! a parameter takes its offset if     lower < |offset|  and  |prior + offset| ≤ upper
//! ```
//!
//! It starts from the last good report, or failing that from nominal. A window that does not settle
//! gets the fixed filters at the last good frequency; the paper repeats the prior there. The filter
//! bank runs the nominal filters, and the host any adapted ones.
//!
//! `docs/papers.md` gives the limits and figures.

mod design;
mod filters;
mod grid;
mod leakage;
mod prior;
mod residual;
mod tracker;

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use self::filters::{Adapted, Outputs};
use self::grid::{Grid, carrier};
use self::prior::{FREQUENCY, Prior, exponent, slope_and_curvature};
use self::tracker::{Estimate, Tracker, Window};
use crate::envelope::{self, Envelope, Measured};
use crate::{
    Estimator, Extra, FilterBank, Flags, History, Instant, Options, Reading, Setup, SetupError,
};

/// The parameters of a report that settled and fitted serve as the prior for this many cycles,
/// which outlasts a step.
const MEMORY_CYCLES: f64 = 6.5;
/// How much the uncertainty grows for each cycle between the window's middle and the instant.
const UNCERTAINTY_PER_CYCLE: f64 = 3.0;

pub(crate) fn build(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    let prototype = design::PROTOTYPE.as_ref().map_err(|status| SetupError::Unsupported {
        estimator: "sac",
        reason: format!("its filter design ended as {status}; choose another estimator"),
    })?;
    let grid = Grid::new(setup);
    let tracker = Tracker::new(grid, filters::sample(prototype, &grid), setup.nominal_hz.into());
    let (bank, units) = fixed_bank(&tracker.nominal, &grid);
    let memory = Memory { filters: tracker.nominal.clone(), last_good: None };
    let memories = vec![memory; setup.channels.len()];
    let (setup, extras) = (setup.clone(), Vec::new());
    Ok(Box::new(Sac { setup, grid, tracker, bank, units, memories, extras }))
}

/// The nominal filters with the nominal shift in their taps: each one's real, then imaginary part.
fn fixed_bank(nominal: &Adapted, grid: &Grid) -> (FilterBank, Vec<f64>) {
    let length = grid.length() * grid.stride;
    let filter = |index: usize| {
        let tap = |sample: usize| {
            let n = sample / grid.stride;
            let tap = nominal.rotation[n] * nominal.taps[(n, index / 2)] / grid.stride as f64;
            [tap.re, tap.im][index % 2]
        };
        (0..length).map(tap).collect()
    };
    let filters: Vec<Vec<f64>> = (0..6).map(filter).collect();
    FilterBank::rounded((length - 1) / 2, &filters, &vec![1.0 / length as f64; length])
}

/// What one channel carries from report to report.
#[derive(Clone, Debug)]
struct Memory {
    filters: Adapted,
    /// The first sample and the parameters of the last window that settled and fitted.
    last_good: Option<(i64, Prior)>,
}

#[derive(Debug)]
struct Sac {
    setup: Setup,
    grid: Grid,
    tracker: Tracker,
    bank: FilterBank,
    /// What one count of each of the bank's sums stands for, and of its energy.
    units: Vec<f64>,
    memories: Vec<Memory>,
    extras: Vec<Extra>,
}

impl Sac {
    /// `window` with the cycle before it, over which the model is checked.
    fn checked_span(&self, window: &Range<i64>) -> Range<i64> {
        window.start - (self.grid.half * self.grid.stride) as i64..window.end
    }

    /// One channel's envelope and flags, and its iterations if it had any signal to iterate on.
    fn measure(
        &mut self,
        channel: usize,
        instant: Instant,
        history: &History,
    ) -> (Measured, Option<usize>) {
        let usual = self.bank.window(self.setup.sampling.anchor(instant));
        let Some(used) = history.moved_inside(usual.clone()) else {
            return ((None, history.flags(channel, usual) | Flags::EDGE), None);
        };
        let mut flags = history.flags(channel, used.clone());
        if used != usual {
            flags |= Flags::EDGE;
        }
        if flags.contains(Flags::GAP) {
            return ((None, flags), None);
        }
        let (sums, energy, missing) = history.moved_sums(&self.bank, channel, used.clone(), &usual);
        flags |= missing;
        let sum = |index: usize| sums[index] * self.units[index];
        let nominal = Outputs::from_fn(|k, _| Complex64::new(sum(2 * k), sum(2 * k + 1)));

        let middle = (used.start + used.end - 1) as f64 / 2.0;
        let cycles = (self.setup.position(channel, instant) - middle) / self.setup.cycle();
        let rotation =
            carrier(&Prior::zeros(), cycles) / Complex64::cis(self.setup.reference_rad(instant));
        let (dft, power) = (nominal[0] * rotation, energy * self.units[sums.len()]);
        // Without a signal these values mean nothing, but a positive sequence may include it.
        let derivatives = [dft, Complex64::ZERO, Complex64::ZERO];
        let mut envelope = Envelope { derivatives, dft, power, uncertainty: 2.0 * dft.norm() };
        if !(envelope.has_signal() && power.is_finite()) {
            return ((Some(envelope), flags), None);
        }

        let points = self.grid.points(history.samples(channel, used.clone()));
        let Memory { filters, last_good } = &mut self.memories[channel];
        let oldest = used.start - (MEMORY_CYCLES * self.setup.cycle()) as i64;
        let recent =
            last_good.filter(|&(start, _)| start >= oldest).map(|(_, parameters)| parameters);
        let estimate = self.tracker.estimate(&Window { points: &points, nominal }, recent, filters);

        let uncertainty =
            history.moved_inside(self.checked_span(&used)).map_or(f64::INFINITY, |span| {
                let first =
                    self.grid.time(0) + (span.start - used.start) as f64 / self.setup.cycle();
                let points = self.grid.points(history.samples(channel, span));
                residual::uncertainty(&self.grid, &estimate.prior, &points, first)
            });
        envelope.derivatives = self.derivatives(&estimate, cycles).map(|value| value * rotation);
        envelope.uncertainty = uncertainty * (1.0 + UNCERTAINTY_PER_CYCLE * cycles.abs());
        if !estimate.settled {
            flags |= Flags::UNSETTLED;
        } else if !envelope.may_exceed_tve_limit() {
            self.memories[channel].last_good = Some((used.start, estimate.parameters));
        }
        ((Some(envelope), flags), Some(estimate.iterations))
    }

    /// The phasor and its derivatives by seconds, `cycles` after the window's middle.
    fn derivatives(&self, estimate: &Estimate, cycles: f64) -> [Complex64; 3] {
        let Estimate { phasor, parameters, prior, .. } = estimate;
        let gain = self.grid.gain(1.0 + prior[FREQUENCY] / TAU);
        let phasor = phasor * exponent(parameters, cycles).exp() / gain;
        let (slope, curvature) = slope_and_curvature(parameters);
        let hz = f64::from(self.setup.nominal_hz);
        let (slope, curvature) = ((slope + curvature * cycles) * hz, curvature * hz * hz);
        [phasor, phasor * slope, phasor * (curvature + slope * slope)]
    }
}

/// The damping, its rate of change and the iterations of one output.
fn extras(reading: &Reading, envelope: Option<Envelope>, iterations: Option<usize>) -> [Extra; 3] {
    let Some(envelope) = envelope.filter(|_| reading.frequency_hz.is_some()) else {
        return [Extra::Empty; 3];
    };
    let logarithm = filters::offsets(&envelope.derivatives.into());
    [Some(-logarithm[0]), Some(-logarithm[2]), iterations.map(|count| count as f64)]
        .map(|value| value.filter(|value| value.is_finite()).map_or(Extra::Empty, Extra::Number))
}

impl Estimator for Sac {
    fn bank(&self) -> &FilterBank {
        &self.bank
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn behind(&self) -> usize {
        // A window moved back from the input's end, and the cycle before it.
        2 * self.bank.weights.len()
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let span = self.checked_span(&self.bank.window(self.setup.sampling.anchor(instant)));
        // At the input's start the span is moved later.
        let until = span.end - span.start.min(0);
        if !(history.has_samples(until) && history.has_products(span.end)) {
            return None;
        }
        let (measured, iterations): (Vec<Measured>, Vec<_>) =
            (0..self.memories.len()).map(|channel| self.measure(channel, instant, history)).unzip();
        let readings = envelope::readings(&self.setup, &measured);

        let channels = measured.iter().zip(&iterations).map(|(&(envelope, _), &n)| (envelope, n));
        let sets = self.setup.sets.iter().map(|set| {
            let [a, b, c] = set.phases.map(|phase| measured[phase].0);
            let envelope =
                a.zip(b).zip(c).map(|((a, b), c)| Envelope::positive_sequence([a, b, c]));
            (envelope, set.phases.iter().filter_map(|&phase| iterations[phase]).max())
        });
        let outputs = readings.iter().zip(channels.chain(sets));
        self.extras = outputs.flat_map(|(reading, (e, n))| extras(reading, e, n)).collect();
        Some(readings)
    }

    fn columns(&self) -> Vec<String> {
        ["damping_per_s", "rocod_per_s2", "iterations"].map(String::from).to_vec()
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        std::mem::take(&mut self.extras)
    }
}
