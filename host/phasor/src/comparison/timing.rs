//! Telling a time offset from a phase error.
//!
//! A device whose clock is ahead by `d` reports `g exp(j p) exp(-j w d) X(t - d)` for the true
//! phasor `X(t)`, where `w` is the nominal frequency, `g` its gain and `p` its phase error. The
//! angle alone cannot tell `p` from `d`. The shift of `X` can, as far as `X` moves.

use std::f64::consts::TAU;

use super::fit::{Fit, Offsets};
use super::motion::Motion;
use super::track::SAME_S;
use super::{Terms, Tracks, lag, median, wrapped};

/// An angle under this is no finding: it makes a TVE of 0.05 %.
const SLIGHT_RAD: f64 = 5e-4;

/// How far the device's time is ahead of the true time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    /// The signal moves too little to tell a time offset from a phase error.
    Unknown {
        /// The offset that would explain the phase error which the channels share.
        equivalent_s: f64,
        /// The whole frames that would explain it as well, off the nominal frequency.
        equivalent_frames: Option<i32>,
    },
    /// No offset shows, and the signal moves enough to rule one out as the cause of a phase error.
    Aligned {
        /// The largest that could hide.
        bound_s: f64,
    },
    /// The reports are shifted in time.
    Shifted {
        /// By how much.
        ahead_s: f64,
        /// How far that may be out.
        bound_s: f64,
        /// The angles have turned with it, as a wrong clock turns them. If not, right phasors were
        /// given wrong tags. A whole number of cycles counts as a wrong clock.
        turns_angles: bool,
    },
}

pub(super) struct Inquiry<'a> {
    pub tracks: &'a [Tracks],
    pub motion: &'a Motion,
    pub terms: &'a Terms,
    /// How far the device's tags lie after the multiples of its interval.
    pub off_grid_s: f64,
}

type Diagnosis = (Timing, Vec<Option<Offsets>>);

impl Inquiry<'_> {
    pub fn diagnose(&self) -> Diagnosis {
        let (found_s, bound_s) = self.shift();
        if found_s.abs() > bound_s.max(SLIGHT_RAD / self.omega()) {
            return self.explain(found_s, bound_s);
        }
        let fit = self.fit(0.0);
        let (shared_rad, hz) = (fit.shared_rad(), self.true_hz());
        // The true frequency, not the nominal one, turns a time into an angle.
        let equivalent_s = -shared_rad / (TAU * hz);
        let is_slight = shared_rad.abs() < SLIGHT_RAD;
        if (is_slight && bound_s.is_finite()) || (equivalent_s - found_s).abs() > bound_s {
            return (Timing::Aligned { bound_s }, fit.offsets);
        }
        // Off nominal a steady phasor turns, so its angle can confirm what the tags suggest.
        let moved = self.moved_s().filter(|_| !is_slight);
        let moved = moved.map(|ahead_s| (ahead_s, self.fit(ahead_s)));
        if let Some((ahead_s, fit)) = moved.filter(|(_, fit)| fit.is_in_phase(SLIGHT_RAD)) {
            let turns_angles = self.is_whole_cycles(ahead_s);
            return (Timing::Shifted { ahead_s, bound_s: SAME_S, turns_angles }, fit.offsets);
        }
        let frame_rad = TAU * (f64::from(self.terms.nominal_hz) - hz) * self.interval_s();
        let frames = (shared_rad / frame_rad).round();
        let is_whole =
            (shared_rad - frames * frame_rad).abs() < SLIGHT_RAD.min(0.02 * frame_rad.abs());
        let equivalent_frames = (is_whole && frames != 0.0).then_some(frames as i32);
        (Timing::Unknown { equivalent_s, equivalent_frames }, fit.offsets)
    }

    /// The shift that the signal's movement shows, and how far it may be out.
    fn shift(&self) -> (f64, f64) {
        let whole_s = lag::whole(self.tracks, self.terms.rate);
        let (mut lag_s, mut fit) = (whole_s, self.fit(whole_s));
        for _ in 0..6 {
            if fit.shift_s.abs() <= fit.bound_s.max(SAME_S) || fit.bound_s > self.interval_s() {
                break;
            }
            lag_s += fit.shift_s;
            fit = self.fit(lag_s);
        }
        if fit.bound_s < self.interval_s() {
            return (lag_s + fit.shift_s, fit.bound_s);
        }
        // Where only steps move, they place the stream to a frame and no better.
        (whole_s, if whole_s == 0.0 { f64::INFINITY } else { 0.5 * self.interval_s() })
    }

    /// Decides whether a shift comes from the clock or the tags, and what phase error is left.
    fn explain(&self, found_s: f64, bound_s: f64) -> Diagnosis {
        let omega = self.omega();
        // Wrong tags leave the angles right. A wrong clock turns them, and leaves only this.
        let as_tags_rad = self.fit(found_s).shared_rad();
        let as_clock_rad = wrapped(as_tags_rad + omega * found_s);
        let is_clock = as_clock_rad.abs() <= omega * bound_s + SLIGHT_RAD;
        let frames = ((found_s - self.off_grid_s) / self.interval_s()).round();
        let frames_s = frames * self.interval_s() + self.off_grid_s;
        let is_frames = (found_s - frames_s).abs() <= bound_s + SAME_S;

        let are_tags_wrong = match is_frames {
            true => !self.is_whole_cycles(frames_s) && as_tags_rad.abs() < as_clock_rad.abs(),
            false => !is_clock && as_tags_rad.abs() < SLIGHT_RAD.max(0.1 * as_clock_rad.abs()),
        };
        let (ahead_s, uncertainty_s) = if is_clock && !are_tags_wrong && omega * bound_s < 1.0 {
            // The angles give a clock's offset far more finely, but only within a cycle.
            (found_s - as_clock_rad / omega, 0.0)
        } else if is_frames {
            (frames_s, 0.0)
        } else {
            (found_s, bound_s)
        };
        let mut offsets = self.fit(ahead_s).offsets;
        for offsets in offsets.iter_mut().flatten().filter(|_| !are_tags_wrong) {
            let left_rad = wrapped(offsets.phase_deg.to_radians() + omega * ahead_s);
            offsets.phase_deg = left_rad.to_degrees();
            offsets.phase_bound_deg += (omega * uncertainty_s).to_degrees();
        }
        (Timing::Shifted { ahead_s, bound_s, turns_angles: !are_tags_wrong }, offsets)
    }

    /// How much later than the truth's the device's first and last tags are, if both are alike.
    fn moved_s(&self) -> Option<f64> {
        let Tracks { device, truth } = self.tracks.first()?;
        let (device, truth) = device.span_s().zip(truth.span_s())?;
        Some(device.0 - truth.0).filter(|moved_s| (device.1 - truth.1 - moved_s).abs() < SAME_S)
    }

    fn true_hz(&self) -> f64 {
        let points = self.tracks.iter().flat_map(|pair| &pair.truth.points);
        let hz = median(points.filter_map(|point| point.reading.frequency_hz));
        hz.filter(|hz| *hz > 0.0).unwrap_or(self.terms.nominal_hz.into())
    }

    fn is_whole_cycles(&self, time_s: f64) -> bool {
        wrapped(self.omega() * time_s).abs() <= SLIGHT_RAD
    }

    fn fit(&self, lag_s: f64) -> Fit {
        Fit::new(self.tracks, self.motion, self.terms, lag_s)
    }

    fn omega(&self) -> f64 {
        TAU * f64::from(self.terms.nominal_hz)
    }

    fn interval_s(&self) -> f64 {
        1.0 / f64::from(self.terms.rate)
    }
}
