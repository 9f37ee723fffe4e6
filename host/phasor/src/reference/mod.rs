//! An offline estimator with no latency limit, for judging other PMUs.
//!
//! **Signal model.** A short filter gives a rough phasor `X` every half cycle (`baseband.rs`). With
//! `q_k` the polynomials that are orthonormal over a window,
//!
//! ```text
//! ln X(t) = sum_k c_k q_k(t) + noise
//! ```
//!
//! **Selection rule.** The degrees that the standard's modulation cannot reach measure the noise `s`.
//!
//! ```text
//! the fit keeps the degrees up to the last with     |c_k| > SIGNIFICANT s
//! ```
//!
//! A step or a ramp's corner counts as noise, so a window that holds one has a large standard
//! error. Of windows of several lengths and sides, the one with the least is reported
//! (`windows.rs`, `choice.rs`), with the filter's droop undone.
//!
//! `docs/estimators/reference.md` gives the limits and figures.

mod baseband;
mod choice;
mod close_up;
mod polynomial;
mod windows;

use self::baseband::Baseband;
use self::choice::{Context, Source};
use self::close_up::ShortFit;
use self::windows::Windows;
use crate::cross_check::{self, against_reference};
use crate::envelope::{self, Envelope, Measured};
use crate::{
    Estimator, Extra, FilterBank, Flags, History, Instant, Options, Reading, Setup, SetupError,
};

/// How many of its standard errors a phasor may be out. Where the model fails they are no noise.
const COVERAGE: f64 = 4.0;
/// The same where the samples at the instant disagree with it. A long window spreads the residual
/// of a small step over all its points, while the error gathers at the step.
const CHECKED_COVERAGE: f64 = 20.0;

pub(crate) fn build(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    let windows = Windows::new(setup);
    Ok(Box::new(ReferenceEstimator {
        setup: setup.clone(),
        baseband: Baseband::new(setup),
        // One cycle more leaves room for any skew.
        reach: ((windows.reach() + 1.0) * setup.cycle()) as i64,
        windows,
        short: ShortFit::new(setup.cycle()),
        extras: Vec::new(),
    }))
}

/// The estimator named `reference`.
#[derive(Debug)]
struct ReferenceEstimator {
    setup: Setup,
    baseband: Baseband,
    windows: Windows,
    short: ShortFit,
    /// Samples from an instant to the furthest point that it may use.
    reach: i64,
    extras: Vec<Extra>,
}

/// What an output's values rest on.
#[derive(Clone, Copy)]
struct Basis {
    cycles: f64,
    has_rocof: bool,
}

impl ReferenceEstimator {
    fn measure(
        &self,
        channel: usize,
        instant: Instant,
        history: &History,
    ) -> (Measured, Option<Basis>) {
        let Self { setup, baseband, windows, short, .. } = self;
        let (position, cycle) = (setup.position(channel, instant), setup.cycle());
        let usual = baseband.window(position.round() as i64);
        let mut flags = history.flags(channel, usual.clone());
        if usual.start < 0 || usual.end > history.end() {
            flags |= Flags::EDGE;
        }
        let context = Context { history, baseband, windows, short, channel, position, cycle };
        let Some(choice) = (!flags.contains(Flags::GAP)).then(|| context.choose()).flatten() else {
            let why = if flags.contains(Flags::GAP) { Flags::empty() } else { Flags::EDGE };
            return ((None, flags | why), None);
        };
        let near = baseband.points[channel].iter().filter(|point| usual.contains(&point.middle));
        flags |= near.map(|point| point.missing).collect();
        flags |= history.flags(channel, choice.used.clone());

        let seen = context.compare(&choice.estimate, choice.check_start);
        let [phasor, first, second] = choice.estimate.derivatives;
        let per_s = f64::from(setup.nominal_hz);
        let mut envelope = Envelope {
            derivatives: [phasor, first * per_s, second * per_s * per_s],
            dft: seen.dft,
            power: seen.power,
            uncertainty: COVERAGE * choice.estimate.error * phasor.norm(),
        };
        if !envelope.has_signal() {
            // A dead phase still counts in its positive sequence.
            envelope.derivatives = [seen.dft, 0.0.into(), 0.0.into()];
            envelope.uncertainty = 2.0 * seen.dft.norm();
        } else if choice.source == Source::Around {
            let most = envelope.uncertainty * CHECKED_COVERAGE / COVERAGE;
            let checked = cross_check::uncertainty(setup, history, channel, position, &envelope);
            envelope.uncertainty = envelope.uncertainty.max(checked.min(most));
        } else if !flags.contains(Flags::EDGE) {
            flags |= Flags::STEP;
        }
        let basis = Basis {
            cycles: (choice.used.end - choice.used.start) as f64 / cycle,
            has_rocof: choice.source != Source::Short || !envelope.has_signal(),
        };
        ((Some(against_reference(setup, instant, envelope)), flags), Some(basis))
    }
}

impl Estimator for ReferenceEstimator {
    fn bank(&self) -> &FilterBank {
        &self.baseband.bank
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn behind(&self) -> usize {
        (self.reach - self.baseband.window(0).start) as usize
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let anchor = self.setup.sampling.anchor(instant);
        self.baseband.cover(anchor - self.reach..anchor + self.reach, history)?;
        let (measured, mut bases): (Vec<_>, Vec<_>) =
            (0..self.setup.channels.len()).map(|c| self.measure(c, instant, history)).unzip();
        for set in &self.setup.sets {
            let weaker = |a: Option<Basis>, b: Option<Basis>| {
                let (a, b) = a.zip(b)?;
                Some(Basis {
                    cycles: a.cycles.min(b.cycles),
                    has_rocof: a.has_rocof && b.has_rocof,
                })
            };
            bases.push(set.phases.map(|phase| bases[phase]).into_iter().reduce(weaker).flatten());
        }
        let mut readings = envelope::readings(&self.setup, &measured);
        for (reading, basis) in readings.iter_mut().zip(bases) {
            reading.rocof_hz_s = reading.rocof_hz_s.filter(|_| basis.is_some_and(|b| b.has_rocof));
            self.extras.push(basis.map_or(Extra::Empty, |basis| Extra::Number(basis.cycles)));
        }
        Some(readings)
    }

    fn columns(&self) -> Vec<String> {
        vec!["window_cycles".into()]
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        std::mem::take(&mut self.extras)
    }
}
