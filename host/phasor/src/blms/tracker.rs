//! Following one channel's frequency, and holding it while a fault passes through the window.

use std::f64::consts::TAU;
use std::ops::Range;

use super::descent::dot;
use super::model::Model;
use super::trend::{self, Trend};
use crate::{Flags, History};

/// The uncertainty, as a share of the fundamental, above which a window is rejected.
const TVE_LIMIT: f64 = 0.01;
/// The error that a step can cause for each unit of RMS residual that it leaves.
const RESIDUAL_GAIN: f64 = 3.0;
/// And for each unit of a step that hides in the middle of the window: in the phasor, in the offset.
const STEP_GAINS: [f64; 2] = [0.6, 0.4];
/// An RMS residual this many times the usual, plus this share of the fundamental, is a fault's
/// beginning.
const ONSET: [f64; 2] = [5.0, 2e-4];
/// How long the frequency is held, beyond a window and a reporting interval.
const HOLD_CYCLES: f64 = 10.0;
/// The time constant of the means of the frequency and of the RMS residual.
const MEAN_CYCLES: f64 = 10.0;

/// The tracker's result for one window.
pub(super) struct Tracked {
    pub trend: Trend,
    /// Whether the window is accepted. If not, the last accepted frequency is held for a while.
    pub settled: bool,
    /// The uncertainty of the trend's fundamental, as a peak value.
    pub uncertainty: f64,
    /// The frequency at the instant in radians a sample, and its change a sample, if there is one.
    pub frequency: Option<(f64, f64)>,
    /// The frequency for the block's regressors.
    pub block_omega: f64,
    /// The fundamental's peak before the disturbance that has just come into the window, if one has.
    pub size_before: Option<f64>,
}

/// What the last accepted window left behind.
#[derive(Clone, Copy, Debug)]
struct Lock {
    /// The window's first sample.
    start: i64,
    frequency: (f64, f64),
    /// The mean of the frequency since it last moved by more than its noise, and of how many.
    mean_omega: f64,
    count: f64,
    usual_rms: f64,
    size: f64,
}

impl Lock {
    /// Whether `trend` fits much worse than the windows before it.
    fn sees_onset(&self, trend: &Trend) -> bool {
        trend.residual_rms > ONSET[0] * self.usual_rms + ONSET[1] * trend.fit.pair(0).norm()
    }
}

/// One channel's tracker.
#[derive(Debug)]
pub(super) struct Tracker {
    channel: usize,
    /// Samples from one report to the next.
    interval: f64,
    lock: Option<Lock>,
    /// A window that fitted but was not confirmed by the cycle beside it. It is held where there is
    /// no lock to hold.
    unconfirmed: Option<Lock>,
    lost: bool,
}

/// The most samples that the tracker reads on either side of its window.
pub(super) fn margin(model: &Model) -> i64 {
    (1.5 * model.cycle).ceil() as i64
}

impl Tracker {
    pub(super) fn new(channel: usize, interval: f64) -> Self {
        Self { channel, interval, lock: None, unconfirmed: None, lost: true }
    }

    /// Whether the last window gave no frequency, measured or held.
    pub(super) fn is_lost(&self) -> bool {
        self.lost
    }

    /// Whether it must read on after `window`, for want of samples before it.
    pub(super) fn looks_ahead(
        &self,
        model: &Model,
        history: &History,
        window: &Range<i64>,
    ) -> bool {
        !self.is_whole(history, window.start - margin(model)..window.start)
    }

    fn is_whole(&self, history: &History, samples: Range<i64>) -> bool {
        let inside = samples.start >= 0 && samples.end <= history.end();
        inside && !history.flags(self.channel, samples).contains(Flags::GAP)
    }

    /// Takes the next `window`, whose instant lies at `position` on the stream.
    pub(super) fn track(
        &mut self,
        model: &Model,
        taper: &[f64],
        history: &History,
        window: Range<i64>,
        position: f64,
    ) -> Tracked {
        let age = |lock: &Lock| (window.start - lock.start) as f64;
        let longest = model.window as f64 + self.interval + HOLD_CYCLES * model.cycle;
        let lock = self.lock.filter(|lock| age(lock) <= longest);
        let samples = history.samples(self.channel, window.clone());
        let attempt = |omega: f64| {
            let trend = Trend::new(model, taper, samples, omega);
            let expected = lock.map_or(model.nominal(), |lock| lock.frequency.0);
            let uncertainty = self.uncertainty(model, history, &window, &trend, expected);
            let accepted = trend.converged && uncertainty < TVE_LIMIT * trend.fit.pair(0).norm();
            (trend, uncertainty, accepted)
        };
        // No new frequency can be accepted until the disturbance has left the window.
        let passing = lock.filter(|lock| age(lock) < model.window as f64);
        let (trend, uncertainty, accepted) = (lock.map(|lock| attempt(lock.mean_omega)))
            .filter(|(.., accepted)| *accepted || passing.is_some())
            .unwrap_or_else(|| attempt(trend::search(model, taper, samples)));

        // A fault's first samples are too few to bias the phasor, but would bias the held
        // frequency.
        let settled = accepted && !passing.is_some_and(|lock| lock.sees_onset(&trend));
        let held = if settled {
            self.lock = Some(self.relocked(model, lock, window.start, &trend));
            self.unconfirmed = None;
            None
        } else {
            let unconfirmed = self.unconfirmed.filter(|lock| age(lock) <= longest);
            lock.or(unconfirmed.filter(|lock| !trend.converged || lock.sees_onset(&trend)))
        };
        let fits = RESIDUAL_GAIN * trend.excess_rms < TVE_LIMIT * trend.fit.pair(0).norm();
        if !settled && held.is_none() && trend.converged && fits {
            self.unconfirmed = Some(self.relocked(model, None, window.start, &trend));
        }

        let measured = trend.fit.frequency(trend.fit.design.time(position - window.start as f64));
        let (frequency, block_omega) = match (held, self.lock) {
            (Some(held), _) => (Some(held.frequency), held.mean_omega),
            (None, Some(lock)) if settled => (Some(measured), lock.mean_omega),
            _ if trend.converged => (Some(measured), trend.fit.design.omega),
            _ => (None, model.nominal()),
        };
        self.lost = frequency.is_none();
        let recent = held.filter(|lock| age(lock) <= 2.0 * model.window as f64);
        let size_before = recent.map(|lock| lock.size);
        Tracked { trend, settled, uncertainty, frequency, block_omega, size_before }
    }

    /// The uncertainty of the trend's fundamental.
    ///
    /// A step in the middle of two cycles looks just like a drift plus harmonics, and leaves no
    /// residual. So any drift counts as a step, unless it predicts the neighbouring cycle.
    fn uncertainty(
        &self,
        model: &Model,
        history: &History,
        window: &Range<i64>,
        trend: &Trend,
        expected: f64,
    ) -> f64 {
        let period = (TAU / trend.fit.design.omega).round() as i64;
        let ahead = self.looks_ahead(model, history, window);
        let first = if ahead { window.end } else { window.start - period };
        let mut steps = trend.hidden_steps(model, expected);
        if self.is_whole(history, first..first + period) {
            let neighbour = history.samples(self.channel, first..first + period);
            let prediction_errors = trend.prediction_errors(model, first - window.start, neighbour);
            steps = [0, 1].map(|k| steps[k].min(prediction_errors[k]));
        }
        (RESIDUAL_GAIN * trend.excess_rms).hypot(dot(&STEP_GAINS, &steps))
    }

    /// What a window leaves behind, after the `last`.
    ///
    /// One window's frequency is noisy enough to add to the block's error, so a steady one is
    /// averaged.
    fn relocked(&self, model: &Model, last: Option<Lock>, start: i64, trend: &Trend) -> Lock {
        let (frequency, residual_rms) = (trend.fit.frequency(0.0), trend.residual_rms);
        let (omega, size) = (frequency.0, trend.fit.pair(0).norm());
        let mut lock = Lock {
            start,
            frequency,
            mean_omega: omega,
            count: 1.0,
            size,
            usual_rms: 2.0 * residual_rms,
        };
        if let Some(last) = last {
            let share = (self.interval / (MEAN_CYCLES * model.cycle)).min(0.1);
            lock.usual_rms = last.usual_rms + share * (residual_rms - last.usual_rms);
            if (omega - last.mean_omega).abs() < 3.0 * trend.omega_noise {
                lock.count = (last.count + 1.0).min(share.recip());
                lock.mean_omega = last.mean_omega + (omega - last.mean_omega) / lock.count;
            }
        }
        lock
    }
}
