//! One channel's errors and response times, beside their limits.

use std::ops::RangeInclusive;

use super::motion::{Motion, limit};
use super::track::SAME_S;
use super::{ERRORS, Tracks};
use crate::conformance::{Figure, errors, response_s};
use crate::signals::{Conditions, Test, Truth};
use crate::{Flags, Reading};

const RESPONSES: [Figure; 3] = [Figure::TveResponse, Figure::FeResponse, Figure::RfeResponse];

/// One report beside the truth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Judged {
    /// Its time tag.
    pub time_s: f64,
    /// TVE in percent, FE and RFE: infinite where the device gave no value or called it invalid,
    /// and NaN where the truth has none.
    pub errors: [f64; 3],
}

/// The worst value of one figure on one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Worst {
    /// What was measured.
    pub figure: Figure,
    /// Infinite where a report had no value, or the error never settled.
    pub value: f64,
    /// The report's time tag, or the step's time.
    pub time_s: f64,
    /// `None` where the figure is given only for information.
    pub limit: Option<f64>,
}

impl Worst {
    /// Whether it is within any limit that it has. Tags are rounded, and so are times between them.
    pub fn holds(&self) -> bool {
        let rounding = if RESPONSES.contains(&self.figure) { SAME_S } else { 0.0 };
        self.limit.is_none_or(|limit| self.value <= limit * (1.0 + 1e-9) + rounding)
    }
}

/// What became of one channel's reports.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// Each report that was compared.
    pub judged: Vec<Judged>,
    /// Each figure that could be taken.
    pub figures: Vec<Worst>,
    /// Reports compared with a truth that was interpolated.
    pub interpolated: usize,
    /// Reports left out because the truth has no good value at their time.
    pub without_truth: usize,
    /// Reports left out because the device flags them `edge`, or they are at a ramp's end.
    pub excused: usize,
}

impl Outcome {
    pub(super) fn new(
        Tracks { device, truth }: &Tracks,
        judges_frequency: bool,
        motion: &Motion,
        conditions: &Conditions,
        judged_s: &RangeInclusive<f64>,
    ) -> Self {
        let mut outcome = Self::default();
        for point in device.points.iter().filter(|point| judged_s.contains(&point.time_s)) {
            let (time_s, flags) = (point.time_s, point.reading.flags);
            if flags.contains(Flags::EDGE) || motion.is_near_corner(time_s) {
                outcome.excused += 1;
            } else if let Some(value) = truth.at(time_s) {
                let reading =
                    if flags.contains(Flags::INVALID) { Reading::default() } else { point.reading };
                let truth = Truth {
                    phasor: value.log.exp(),
                    frequency_hz: value.frequency_hz.unwrap_or_default(),
                    rocof_hz_s: value.rocof_hz_s.unwrap_or_default(),
                };
                let [tve, fe, rfe] = errors(&reading, &truth);
                let known = |truth: Option<f64>, error| truth.map_or(f64::NAN, |_| error);
                let errors = [tve, known(value.frequency_hz, fe), known(value.rocof_hz_s, rfe)];
                outcome.judged.push(Judged { time_s, errors });
                outcome.interpolated += usize::from(value.interpolated);
            } else {
                outcome.without_truth += 1;
            }
        }

        let limit_at = |which: usize, time_s: f64| {
            motion.stretch_at(time_s).limits[which].filter(|_| which == 0 || judges_frequency)
        };
        for (which, figure) in ERRORS.into_iter().enumerate() {
            let clear = outcome.judged.iter().filter(|one| !motion.is_near_step(one.time_s));
            let found = clear.map(|&Judged { time_s, errors }| Worst {
                figure,
                value: errors[which],
                time_s,
                limit: limit_at(which, time_s),
            });
            outcome.figures.extend(worst(found));
        }
        for (which, figure) in RESPONSES.into_iter().enumerate() {
            let found = motion.steps_s.iter().filter_map(|span| {
                let threshold = limit_at(which, *span.start())?.max(limit_at(which, *span.end())?);
                let value = outcome.response_s(motion, span, which, threshold, conditions)?;
                let time_s = span.start().midpoint(*span.end());
                Some(Worst {
                    figure,
                    value,
                    time_s,
                    limit: limit(Test::PhaseStep, figure, conditions),
                })
            });
            outcome.figures.extend(worst(found));
        }
        outcome
    }

    /// How long error number `which` stays over `threshold` in the `span` of one step.
    fn response_s(
        &self,
        motion: &Motion,
        span: &RangeInclusive<f64>,
        which: usize,
        threshold: f64,
        conditions: &Conditions,
    ) -> Option<f64> {
        let rest = &self.judged[self.judged.partition_point(|one| one.time_s < *span.start())..];
        let inside = rest.iter().take_while(|one| one.time_s <= *span.end());
        let mut curve: Vec<_> =
            inside.map(|one| (one.time_s, one.errors[which] > threshold)).collect();
        // Next to another step the error need not settle: the response ends where that one's begins.
        let interval_s = 1.0 / f64::from(conditions.rate);
        let (first_s, last_s) = (curve.first()?.0, curve.last()?.0);
        if motion.is_near_step(span.start() - SAME_S) {
            curve.insert(0, (first_s - interval_s, false));
        }
        if motion.is_near_step(span.end() + SAME_S) {
            curve.push((last_s + interval_s, false));
        }
        Some(response_s(&curve).unwrap_or(f64::INFINITY))
    }
}

/// The first of those that take the greatest share of their limits.
fn worst(found: impl Iterator<Item = Worst>) -> Option<Worst> {
    let share = |one: &Worst| one.value / one.limit.unwrap_or(1.0);
    let known = found.filter(|one| !one.value.is_nan());
    known.reduce(|worst, next| if share(&next) > share(&worst) { next } else { worst })
}
