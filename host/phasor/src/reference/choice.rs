//! One channel at one instant: which of the ways to estimate it is taken.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::baseband::{Baseband, Point};
use super::close_up::{self, CycleCheck, ShortFit};
use super::polynomial::{Estimate, LogPoint};
use super::windows::{Candidate, Windows};
use crate::{Flags, History};

/// A window around the instant with less error than this holds no step worth avoiding.
const SMOOTH: f64 = 3e-5;
/// How many times better than that window a one-sided window or the short fit must be, so that
/// noise alone never picks one.
const ONE_SIDED_MARGIN: f64 = 3.0;
/// The largest factor by which a check against the samples may raise that window's error. A long
/// window can smooth over a short fault. But an out-of-band tone fails the check too, and there the
/// long window must still win.
const MOST_RAISE: f64 = 10.0;
/// The check ignores a difference under the standard's 1 %, which one cycle's noise may explain.
const TVE_LIMIT: f64 = 0.01;
/// The furthest from the instant, in cycles, that a window's nearest point may be.
const FURTHEST_CYCLES: f64 = 3.0;
/// The short fit's window is tried in this many steps from before the instant to after it.
const SHORT_STEPS: i64 = 6;

/// Where an estimate came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// Points around the instant.
    Around,
    /// Points on one side of it, carried over the rest of the way.
    Beside,
    /// The short fit, which measures no ROCOF.
    Short,
}

/// An estimate whose angle is the waveform's own at the instant.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub estimate: Estimate,
    pub source: Source,
    /// The samples that it rests on.
    pub used: Range<i64>,
    /// The first sample of the cycle that it is checked against.
    pub check_start: i64,
}

/// All that the choice is made from.
pub(super) struct Context<'a> {
    pub history: &'a History,
    pub baseband: &'a Baseband,
    pub windows: &'a Windows,
    pub short: &'a ShortFit,
    pub channel: usize,
    /// The instant's place among the channel's samples.
    pub position: f64,
    /// Samples in a nominal cycle.
    pub cycle: f64,
}

impl Context<'_> {
    pub(super) fn choose(&self) -> Option<Choice> {
        let candidate = self.logs(0.0).and_then(|logs| self.windows.around(&logs));
        let check_start = (self.position - self.cycle / 2.0) as i64;
        let around =
            candidate.as_ref().map(|window| self.choice(window, Source::Around, check_start));
        if candidate.is_some_and(|window| window.keeps_tone_out || window.estimate.error < SMOOTH) {
            return around;
        }
        let error = |choice: &Choice| {
            let error = match choice.source {
                Source::Around => self.checked_error(choice),
                _ => ONE_SIDED_MARGIN * choice.estimate.error,
            };
            // Silence gives no number, and must lose to anything that does.
            error.min(f64::MAX)
        };
        let candidates =
            [around, self.beside(false), self.beside(true)].into_iter().chain(self.short());
        candidates.flatten().min_by(|a, b| error(a).total_cmp(&error(b)))
    }

    /// The cycle from sample `first` on, set against `estimate`.
    pub(super) fn compare(&self, estimate: &Estimate, first: i64) -> CycleCheck {
        let samples = self.history.samples(self.channel, first..first + self.cycle.round() as i64);
        close_up::compare(estimate, samples, self.position - first as f64, self.cycle)
    }

    /// A window's error, raised as far as the cycle at the instant disagrees with it.
    fn checked_error(&self, choice: &Choice) -> f64 {
        let (error, mismatch) = (choice.estimate.error, self.mismatch(choice));
        if mismatch > TVE_LIMIT { mismatch.min(MOST_RAISE * error).max(error) } else { error }
    }

    /// The fundamental of an estimate's residual over the cycle that checks it, as a share of its
    /// magnitude.
    fn mismatch(&self, choice: &Choice) -> f64 {
        (self.compare(&choice.estimate, choice.check_start).residual
            / choice.estimate.derivatives[0])
            .norm()
    }

    /// A window on one side counts only as far as it matches the last cycle up to the instant,
    /// which a step between the two would prevent.
    fn beside(&self, later: bool) -> Option<Choice> {
        let logs = self.logs(if later { FURTHEST_CYCLES } else { -FURTHEST_CYCLES })?;
        let candidate = self.windows.beside(&logs, later)?;
        let behind = if later { 0 } else { self.cycle.round() as i64 - 1 };
        let mut choice =
            self.choice(&candidate, Source::Beside, self.position.round() as i64 - behind);
        choice.estimate.error = choice.estimate.error.hypot(self.mismatch(&choice));
        self.is_whole(&choice.used).then_some(choice)
    }

    fn short(&self) -> impl Iterator<Item = Option<Choice>> {
        let length = self.short.length();
        (0..=SHORT_STEPS).map(move |step| {
            let first = self.position.round() as i64 - step * (length - 1) / SHORT_STEPS;
            let used = self.history.moved_inside(first..first + length)?;
            let samples = self.history.samples(self.channel, used.clone());
            let estimate = self.short.estimate(samples, self.position - used.start as f64);
            let check_start = used.start + (length - self.cycle.round() as i64) / 2;
            self.is_whole(&used).then_some(Choice {
                estimate,
                source: Source::Short,
                used,
                check_start,
            })
        })
    }

    fn is_whole(&self, samples: &Range<i64>) -> bool {
        samples.start >= 0
            && samples.end <= self.history.end()
            && !self.history.flags(self.channel, samples.clone()).contains(Flags::GAP)
    }

    fn choice(&self, candidate: &Candidate, source: Source, check_start: i64) -> Choice {
        let window =
            |time: &f64| self.baseband.window((self.position + time * self.cycle).round() as i64);
        let (first, last) = (window(candidate.times.start()), window(candidate.times.end()));
        let used =
            first.start.min(check_start)..last.end.max(check_start + self.cycle.round() as i64);
        Choice { estimate: candidate.estimate, source, used, check_start }
    }

    /// The unbroken run of points that passes `time` cycles after the instant.
    fn logs(&self, time: f64) -> Option<Vec<LogPoint>> {
        let points = &self.baseband.points[self.channel];
        let time_of = |point: &Point| (point.middle as f64 - self.position) / self.cycle;
        let at = points.partition_point(|point| time_of(point) < time - 0.25);
        let origin = points.get(at).filter(|point| point.log.is_some())?;
        let first = points[..at].iter().rposition(|point| point.log.is_none()).map_or(0, |n| n + 1);
        let shift = Complex64::new(0.0, origin.carrier_rad - TAU * time_of(origin));
        let log_point =
            |point: &Point| Some(LogPoint { time: time_of(point), log: point.log? + shift });
        Some(points[first..].iter().map_while(log_point).collect())
    }
}
