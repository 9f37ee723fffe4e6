//! One channel's readings in the order of time, and its values between them.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{Tagged, median, quantile, wrapped};
use crate::{Flags, Reading};

/// Tags that are this close name one instant: they are rounded to microseconds, or by a
/// spreadsheet to ten of them.
pub(super) const SAME_S: f64 = 6e-6;
/// Points to each side of a time that is interpolated. Three keep the standard's modulation within
/// 0.005 % at ten points a period.
const SIDE: usize = 3;
/// The least change from one report to the next that is taken for a step, as a share of the phasor.
const LEAST_STEP: f64 = 0.005;
/// How many times the usual unevenness around it a step must be.
const STEP_PROMINENCE: f64 = 5.0;
/// Flags that make a reading unfit to judge another by.
const UNUSABLE: Flags = Flags::STEP.union(Flags::LATE).union(Flags::GAP).complement();

pub(super) struct Point {
    pub time_s: f64,
    pub reading: Reading,
    /// The phasor's logarithm, with its angle unwrapped.
    pub log: Option<Complex64>,
}

/// The truth at some time.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub log: Complex64,
    pub frequency_hz: Option<f64>,
    pub rocof_hz_s: Option<f64>,
    pub interpolated: bool,
}

pub(super) struct Track {
    /// One for each time tag.
    pub points: Vec<Point>,
    /// The usual time between points.
    pub interval_s: f64,
    /// The points that are the first after a step.
    pub steps: Vec<usize>,
}

impl Point {
    /// Its value, unless it lacks one or has a flag that makes it unusable.
    pub fn trusted(&self) -> Option<Value> {
        let Reading { frequency_hz, rocof_hz_s, flags, .. } = self.reading;
        let log = self.log.filter(|_| !flags.intersects(UNUSABLE))?;
        Some(Value { log, frequency_hz, rocof_hz_s, interpolated: false })
    }
}

impl Track {
    /// Of readings with one tag the first is kept. A leap second has no tags of its own.
    pub fn new(tagged: &[Tagged], origin_us: i64, nominal_hz: u32) -> Self {
        let mut ordered: Vec<_> =
            tagged.iter().filter(|one| !one.reading.flags.contains(Flags::LEAP)).collect();
        ordered.sort_by_key(|one| one.time_us);
        ordered.dedup_by_key(|one| one.time_us);

        let offset_hz = |r: &Reading| r.frequency_hz.map_or(0.0, |hz| hz - f64::from(nominal_hz));
        let mut latest: Option<(f64, f64, f64)> = None;
        let point = |&Tagged { time_us, reading }: &Tagged| {
            let time_s = (time_us - origin_us) as f64 / 1e6;
            let polar = reading.magnitude.filter(|size| *size > 0.0).zip(reading.angle_deg);
            let log = polar.map(|(size, degrees)| {
                // At low rates a phasor may make half a turn between reports; its frequency tells.
                let expected = latest.map_or(0.0, |(then_s, rad, hz)| {
                    rad + TAU * hz.midpoint(offset_hz(&reading)) * (time_s - then_s).min(1.0)
                });
                let rad = expected + wrapped(degrees.to_radians() - expected);
                latest = Some((time_s, rad, offset_hz(&reading).clamp(-30.0, 30.0)));
                Complex64::new(size.ln(), rad)
            });
            Point { time_s, reading, log }
        };
        let points: Vec<_> = ordered.into_iter().map(point).collect();
        let intervals = points.windows(2).map(|two| two[1].time_s - two[0].time_s);
        let interval_s = quantile(intervals, 0.25).unwrap_or(1.0);
        let mut track = Self { points, interval_s, steps: Vec::new() };
        track.steps = (1..track.points.len()).filter(|&at| track.steps_before(at)).collect();
        track
    }

    /// The first and the last time tag.
    pub fn span_s(&self) -> Option<(f64, f64)> {
        Some((self.points.first()?.time_s, self.points.last()?.time_s))
    }

    /// The change of the logarithm into point `at`, if the report before it is there.
    pub fn change(&self, at: usize) -> Option<Complex64> {
        let (before, point) = (self.points.get(at.checked_sub(1)?)?, self.points.get(at)?);
        let adjacent = point.time_s - before.time_s < 1.5 * self.interval_s;
        adjacent.then_some(point.log? - before.log?)
    }

    fn steps_before(&self, at: usize) -> bool {
        let Some(change) = self.change(at) else {
            // A signal that comes or goes has a magnitude on both sides, and an angle on one.
            let [before, after] = [&self.points[at - 1], &self.points[at]];
            let measured = before.reading.magnitude.and(after.reading.magnitude).is_some();
            return measured && before.log.is_some() != after.log.is_some();
        };
        let around = |reach: usize| at.saturating_sub(reach)..=at + reach;
        let near = || around(2).filter_map(|other| self.change(other));
        if near().all(|other| (change - other).norm() < LEAST_STEP) {
            return false;
        }
        let middle = |part: fn(Complex64) -> f64| median(near().map(part)).unwrap_or(0.0);
        let size = (change - Complex64::new(middle(|z| z.re), middle(|z| z.im))).norm();
        let curvature = |other| Some((self.change(other + 1)? - self.change(other)?).norm());
        let unevenness = median(around(10).filter_map(curvature)).unwrap_or(0.0);
        size > LEAST_STEP.max(STEP_PROMINENCE * unevenness)
    }

    /// The logarithm on a straight line between the points around `time_s`, whatever their flags.
    pub fn roughly(&self, time_s: f64) -> Option<Complex64> {
        let next = self.points.partition_point(|point| point.time_s < time_s - SAME_S);
        let point = self.points.get(next)?;
        let early_s = point.time_s - time_s;
        if early_s <= SAME_S {
            return point.log;
        }
        Some(point.log? - self.change(next)? * (early_s / self.interval_s))
    }

    /// The trusted value at `time_s`: a point's own, or a polynomial's through those around it.
    /// Nothing is interpolated across a step, a hole or an unusable point.
    pub fn at(&self, time_s: f64) -> Option<Value> {
        let next = self.points.partition_point(|point| point.time_s < time_s - SAME_S);
        let point = self.points.get(next)?;
        if point.time_s - time_s <= SAME_S {
            return point.trusted();
        }
        let joins = |&at: &usize| {
            self.change(at).is_some()
                && self.steps.binary_search(&at).is_err()
                && self.points[at - 1..=at].iter().all(|point| point.trusted().is_some())
        };
        let before = (0..=next).rev().take(SIDE).take_while(joins).count();
        let after = (next..).take(SIDE).take_while(joins).count();
        if before + after < SIDE + 1 {
            return None;
        }
        let used = &self.points[next - before..next + after];
        let weight = |point: &Point| -> f64 {
            let others = used.iter().filter(|other| other.time_s != point.time_s);
            others.map(|other| (time_s - other.time_s) / (point.time_s - other.time_s)).product()
        };
        let weighted = || used.iter().map(|point| (weight(point), point));
        let blend = |part: fn(&Reading) -> Option<f64>| {
            weighted().map(|(weight, point)| Some(weight * part(&point.reading)?)).sum()
        };
        Some(Value {
            log: weighted().map(|(w, point)| Some(w * point.log?)).sum::<Option<_>>()?,
            frequency_hz: blend(|reading| reading.frequency_hz),
            rocof_hz_s: blend(|reading| reading.rocof_hz_s),
            interpolated: true,
        })
    }
}
