//! The runs of points that compete for an instant. The one with the least error wins.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::polynomial::{self, Estimate, LogPoint, NOISE_DEGREES};
use crate::Setup;
use crate::kaiser::kaiser;

/// The lengths of the plain windows, in cycles.
const LENGTHS: [f64; 4] = [46.0, 24.0, 12.0, 7.0];
/// How far from the instant a window beside it may stop, in cycles. A step disturbs the points
/// within two cycles of it, and may ring a little longer.
const SET_BACKS: [f64; 5] = [0.5, 1.0, 1.5, 2.0, 2.5];
/// A point this near a window's end, in cycles, is inside it.
const SLACK: f64 = 0.2;
/// Degrees that a polynomial needs beyond the radians in half its window, to follow a sine closely.
const SPARE_DEGREES: usize = 6;
/// How many times better a window must be than a longer or more central one. Errors are measured
/// from few degrees, and one of many windows would often win by luck.
const MARGIN: f64 = 2.0;
/// The taper's side lobes are 90 dB down.
const TAPER_BETA: f64 = 12.0;
/// How many times the fastest modulation the wide window looks at. The logarithm makes harmonics of
/// a modulation, and those to the third must be fitted.
const WIDE: f64 = 3.8;
/// The least degree that the tapered window is given once it is as long as a plain one.
const LEAST_TAPERED: usize = 3;
/// How many of the tapered window's errors another must be from it to be following a tone. Around a
/// step they are no more than twenty apart.
const TONE_DISTANCE: f64 = 50.0;

/// An estimate, with the times of the first and last points that it came from.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub estimate: Estimate,
    pub times: RangeInclusive<f64>,
    /// Whether it keeps out a tone that shorter windows follow, however well those seem to fit.
    pub keeps_tone_out: bool,
}

/// The windows for one reporting rate.
#[derive(Debug)]
pub(super) struct Windows {
    /// The standard's fastest modulation, in radians a cycle.
    modulation: f64,
    /// The fastest change that the tapered window looks at, in radians a cycle. It lies between
    /// the modulation and the nearest out-of-band tone.
    band: f64,
    /// Half the tapered window, in cycles.
    half: f64,
}

impl Windows {
    pub(super) fn new(setup: &Setup) -> Self {
        let nominal_hz = f64::from(setup.nominal_hz);
        let rate = f64::from(setup.report_rate).clamp(10.0, nominal_hz);
        Self {
            modulation: TAU * (rate / 5.0).min(5.0) / nominal_hz,
            band: TAU * 0.24 * rate / nominal_hz,
            half: (15.0 * nominal_hz / rate).max(LENGTHS[0] / 2.0),
        }
    }

    /// The cycles from an instant to the furthest point that it may use.
    pub(super) fn reach(&self) -> f64 {
        self.half.max(LENGTHS[0]) + SLACK
    }

    /// The best window that holds the instant, among `logs` that follow each other with no hole.
    pub(super) fn around(&self, logs: &[LogPoint]) -> Option<Candidate> {
        if logs.first()?.time > SLACK * 2.0 || logs.last()?.time < -SLACK * 2.0 {
            return None;
        }
        let placed =
            |length: f64| [0.5, 0.0, 1.0].map(|share| self.plain(logs, -share * length, length));
        let wide = Self::tapered(logs, LENGTHS[0] / 2.0, WIDE * self.modulation);
        let other = best(LENGTHS.into_iter().flat_map(placed).chain([wide]));
        let tapered = Self::tapered(logs, self.half, self.band);
        if let (Some(other), Some(tapered)) = (&other, &tapered) {
            let [theirs, ours] = [other, tapered].map(|window| window.estimate.derivatives[0]);
            if (theirs / ours - 1.0).norm() > TONE_DISTANCE * tapered.estimate.error {
                return Some(Candidate { keeps_tone_out: true, ..tapered.clone() });
            }
        }
        best([other, tapered].into_iter())
    }

    /// The best window that stops short of the instant, on its later side or its earlier one.
    pub(super) fn beside(&self, logs: &[LogPoint], later: bool) -> Option<Candidate> {
        let placed = |&length: &f64| {
            SET_BACKS.map(|by| self.plain(logs, if later { by } else { -by - length }, length))
        };
        best(LENGTHS[1..].iter().flat_map(placed))
    }

    fn plain(&self, logs: &[LogPoint], start: f64, length: f64) -> Option<Candidate> {
        let logs = within(logs, start, start + length);
        let times = logs.first()?.time..=logs.last()?.time;
        let radians = self.modulation * (times.end() - times.start()) / 2.0;
        let estimate = polynomial::fit(logs, None, radians.ceil() as usize + SPARE_DEGREES)?;
        Some(Candidate { estimate, times, keeps_tone_out: false })
    }

    /// A window that keeps out whatever is well above `band`. It is always centred, since a taper
    /// would hide a step between its middle and the instant.
    fn tapered(logs: &[LogPoint], half: f64, band: f64) -> Option<Candidate> {
        let half = half.min(-logs.first()?.time).min(logs.last()?.time);
        let logs = within(logs, -half, half);
        let taper: Vec<f64> = logs
            .iter()
            .map(|log_point| kaiser(TAPER_BETA, log_point.time / (half + SLACK)))
            .collect();
        // Under the taper, degree p swings through about √(p² + βp) radians in half the window.
        let highest = (band * half).hypot(TAPER_BETA / 2.0) - TAPER_BETA / 2.0;
        let least = if 2.0 * half >= LENGTHS[0] { LEAST_TAPERED } else { 0 };
        let most = (highest as usize).saturating_sub(NOISE_DEGREES).max(least);
        Some(Candidate {
            estimate: polynomial::fit(logs, Some(&taper), most)?,
            times: -half..=half,
            keeps_tone_out: false,
        })
    }
}

fn within(logs: &[LogPoint], from: f64, to: f64) -> &[LogPoint] {
    let later = &logs[logs.partition_point(|log_point| log_point.time < from - SLACK)..];
    &later[..later.partition_point(|log_point| log_point.time < to + SLACK)]
}

/// The best of `candidates`, which come in the order of preference.
fn best(candidates: impl Iterator<Item = Option<Candidate>>) -> Option<Candidate> {
    candidates
        .flatten()
        .reduce(|a, b| if MARGIN * b.estimate.error < a.estimate.error { b } else { a })
}
