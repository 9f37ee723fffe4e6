//! What the truth does: which test it is, and where the limits on errors do not apply.

use std::ops::RangeInclusive;

use super::track::{SAME_S, Track};
use super::{ERRORS, Tracks, quantile};
use crate::conformance::{Figure, limits};
use crate::signals::{Conditions, Test};

/// A signal is steady while its ROCOF is under class M's limit on the error of it,
const STEADY_HZ_S: f64 = 0.1;
/// and its magnitude changes by under this share a second. The slowest modulation makes 0.06.
const STEADY_PER_S: f64 = 0.04;
/// The fewest reports that show what a stretch is like. A shorter one is taken to be like the whole.
const FEWEST: usize = 20;
/// What a signal may look like, from the strictest limits on.
const KINDS: [Test; 4] =
    [Test::Frequency, Test::Ramp, Test::PhaseModulation, Test::AmplitudeModulation];

/// A part of the truth between steps, which lasts until the next one starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// Its start.
    pub from_s: f64,
    /// The test whose limits apply in it.
    pub test: Test,
    /// Those of TVE, FE and RFE.
    pub limits: [Option<f64>; 3],
}

pub(super) struct Motion {
    /// At least one, and no two alike in a row.
    pub stretches: Vec<Stretch>,
    /// The span around each step. Those of close steps meet half way.
    pub steps_s: Vec<RangeInclusive<f64>>,
    /// The spans around a ramp's ends, which the standard leaves out.
    corners_s: Vec<RangeInclusive<f64>>,
}

impl Motion {
    pub fn of(tracks: &[Tracks], conditions: &Conditions, test: Option<Test>) -> Self {
        let truths = || tracks.iter().map(|pair| &pair.truth);
        let longest_s = limit(Test::PhaseStep, Figure::RfeResponse, conditions).unwrap_or(0.0);
        // A step on one channel may disturb the frequency that a device gives for all.
        let steps = truths().flat_map(|truth| truth.steps.iter().map(move |&at| (truth, at)));
        let steps_s = spans(steps, longest_s);
        let mut motion = Self { stretches: Vec::new(), steps_s, corners_s: Vec::new() };

        // The channels vote, so that one which is mere noise does not ease the limits of all.
        let seen = |from_s: f64, to_s: f64| {
            let votes: Vec<_> =
                truths().filter_map(|x| motion.resembles(x, from_s, to_s)).collect();
            let count = |kind: &Test| votes.iter().filter(|vote| *vote == kind).count();
            KINDS.into_iter().rev().max_by_key(count).filter(|_| !votes.is_empty())
        };
        let whole = seen(f64::MIN, f64::MAX).unwrap_or(Test::Frequency);
        let middles = || motion.steps_s.iter().map(|span| span.start().midpoint(*span.end()));
        let stretch = |(from_s, to_s)| {
            let test = test.or_else(|| seen(from_s, to_s)).unwrap_or(whole);
            let is_step = matches!(test, Test::MagnitudeStep | Test::PhaseStep);
            let of_errors = if is_step { Test::Frequency } else { test };
            let limits = ERRORS.map(|figure| limit(of_errors, figure, conditions));
            Stretch { from_s, test, limits }
        };
        let ends_s = [f64::MIN].into_iter().chain(middles()).zip(middles().chain([f64::MAX]));
        motion.stretches = ends_s.map(stretch).collect();
        motion.stretches.dedup_by_key(|stretch| stretch.test);

        let corners = truths().flat_map(|truth| corners(truth).map(move |at| (truth, at)));
        let of_ramps = corners
            .filter(|(truth, at)| motion.stretch_at(truth.points[*at].time_s).test == Test::Ramp);
        motion.corners_s = spans(of_ramps, conditions.by_class(2.0, 7.0) * conditions.interval_s());
        motion
    }

    pub fn stretch_at(&self, time_s: f64) -> &Stretch {
        &self.stretches[self.stretches.partition_point(|one| one.from_s <= time_s).max(1) - 1]
    }

    pub fn is_near_step(&self, time_s: f64) -> bool {
        holds(&self.steps_s, time_s)
    }

    pub fn is_near_corner(&self, time_s: f64) -> bool {
        holds(&self.corners_s, time_s)
    }

    /// The test that one channel looks like between two times, away from the steps.
    fn resembles(&self, truth: &Track, from_s: f64, to_s: f64) -> Option<Test> {
        let place = |time_s| truth.points.partition_point(|point| point.time_s < time_s);
        let clear =
            (place(from_s)..place(to_s)).filter(|&at| !self.is_near_step(truth.points[at].time_s));
        let clear: Vec<_> =
            clear.filter_map(|at| Some((at, truth.points[at].trusted()?))).collect();
        // Quantiles, since a measured truth has a few outliers.
        let high = |values: Vec<f64>| quantile(values, 0.9).unwrap_or(0.0);
        let rocofs: Vec<f64> = clear.iter().filter_map(|(_, value)| value.rocof_hz_s).collect();
        let rocof = high(rocofs.iter().map(|hz_s| hz_s.abs()).collect());
        let growths = clear.iter().filter_map(|&(at, _)| Some(truth.change(at)?.re.abs()));
        let growth = high(growths.collect()) / truth.interval_s;

        let moving = || rocofs.iter().filter(|hz_s| hz_s.abs() > 0.2 * rocof);
        let level = moving().filter(|hz_s| (hz_s.abs() - rocof).abs() < 0.05 * rocof).count();
        let reversals = moving().zip(moving().skip(1)).filter(|(a, b)| *a * *b < 0.0).count();
        let is_ramp = 10 * level >= 8 * moving().count() && 20 * reversals < level;
        (clear.len() >= FEWEST).then_some(match (growth > STEADY_PER_S, rocof > STEADY_HZ_S) {
            (true, _) => Test::AmplitudeModulation,
            (false, true) if is_ramp => Test::Ramp,
            (false, true) => Test::PhaseModulation,
            (false, false) => Test::Frequency,
        })
    }
}

/// The limit of one figure in one test, if it has one.
pub(super) fn limit(test: Test, figure: Figure, conditions: &Conditions) -> Option<f64> {
    limits(test, conditions).into_iter().find(|(other, _)| *other == figure).map(|(_, limit)| limit)
}

/// The points that are the first after the ROCOF has jumped by half of the ramp's.
fn corners(truth: &Track) -> impl Iterator<Item = usize> {
    let rocofs = truth.points.iter().filter_map(|point| point.reading.rocof_hz_s);
    let half = quantile(rocofs.map(f64::abs), 0.9).unwrap_or(0.0).max(STEADY_HZ_S) / 2.0;
    let side = move |at: usize| {
        truth.points[at].reading.rocof_hz_s.map(|hz_s| (hz_s > half, hz_s < -half))
    };
    (1..truth.points.len())
        .filter(move |&at| side(at - 1).zip(side(at)).is_some_and(|(a, b)| a != b))
}

/// The times within `reach_s` of events, each of which lies just before a point of a track.
fn spans<'a>(
    events: impl Iterator<Item = (&'a Track, usize)>,
    reach_s: f64,
) -> Vec<RangeInclusive<f64>> {
    let between = |(track, at): (&Track, usize)| [at - 1, at].map(|at| track.points[at].time_s);
    let mut events: Vec<_> = events.map(between).collect();
    events.sort_by(|a, b| a[0].total_cmp(&b[0]));
    events.dedup_by(|later, earlier| {
        // A measured truth may spread one event over neighbouring reports.
        let is_same = later[0] <= earlier[1] + SAME_S;
        earlier[1] = if is_same { earlier[1].max(later[1]) } else { earlier[1] };
        is_same
    });
    let half_way = |later: usize| Some(events.get(later)?[0].midpoint(events[later - 1][1]));
    let span = |(number, [from_s, to_s]): (usize, &[f64; 2])| {
        let earliest = if number == 0 { None } else { half_way(number) };
        let start = (from_s - reach_s - SAME_S).max(earliest.unwrap_or(f64::MIN));
        start..=(to_s + reach_s + SAME_S).min(half_way(number + 1).unwrap_or(f64::MAX))
    };
    events.iter().enumerate().map(span).collect()
}

fn holds(spans: &[RangeInclusive<f64>], time_s: f64) -> bool {
    let next = spans.partition_point(|span| *span.end() < time_s);
    spans.get(next).is_some_and(|span| span.contains(&time_s))
}
