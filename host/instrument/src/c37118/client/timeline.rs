//! Tells lost frames from bad time tags.
//!
//! A frame whose tag is not the next in line is held until the frame after it shows what happened:
//! the two were swapped, one tag was wrong, or frames were really lost.

use std::collections::VecDeque;
use std::ops::Range;

use super::follower::Measured;
use crate::c37118::status::DAY_S;

pub const SECOND_NS: i64 = 1_000_000_000;
/// How many frames and gaps are remembered, to know a repeat or a late frame by.
const REMEMBERED: usize = 512;
/// No frame is later than this, or overtakes more than this.
const LATEST_NS: i64 = 2 * SECOND_NS;
/// Tags that run this far ahead of their frames' arrival show a clock that was set.
const JUMP_NS: i64 = 60 * SECOND_NS;

/// How a frame follows the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// After this long, in which this many frames were lost.
    After { step_ns: i64, lost: u64 },
    /// Its tag is wrong, and the stream goes on as before.
    Stray,
    /// The device's clock was set by this much, and the stream goes on from here.
    Jump(i64),
    /// The tags step by this much to where they would be but for the last gap or jump. So those
    /// between were wrong, and no frame was lost.
    Return(i64),
}

pub struct Timed {
    pub measured: Measured,
    /// It lies in an inserted leap second.
    pub leap: bool,
    /// Its tag, on a scale that has no leaps.
    time_ns: i64,
}

#[derive(Clone, Copy)]
struct Last {
    time_ns: i64,
    second: u32,
    rate_hz: f64,
    seen_ns: Option<i64>,
}

impl Last {
    fn period_ns(self) -> i64 {
        (SECOND_NS as f64 / self.rate_hz) as i64
    }
}

#[derive(Default)]
pub struct Timeline {
    /// Frames that are ready.
    pub placed: VecDeque<(Timed, Place)>,
    pub repeats: u64,
    /// Frames that came after their gap had been written.
    pub late: u64,
    last: Option<Last>,
    held: Option<Timed>,
    /// Frames with wrong tags since `last`, each of which fills a place.
    strays: u64,
    recent: VecDeque<(i64, u64)>,
    gaps: VecDeque<Range<i64>>,
    /// How far the last gap or jump moved the tags.
    shift_ns: Option<i64>,
    leap_second: Option<u32>,
    leaps_ns: i64,
}

impl Timeline {
    pub fn push(&mut self, measured: Measured) {
        let frame = self.timed(measured);
        let (time_ns, mark) = (frame.time_ns, (frame.time_ns, frame.measured.digest));
        if self.recent.contains(&mark) {
            self.repeats += 1;
            return;
        }
        remember(&mut self.recent, mark);
        let is_recent = self.last.is_some_and(|last| last.time_ns - time_ns < LATEST_NS);
        let returning = self.held.iter().chain([&frame]).any(|it| self.returns(it.time_ns));
        if is_recent && !returning && self.gaps.iter().any(|gap| gap.contains(&time_ns)) {
            self.late += 1;
            return;
        }
        match (self.held.take(), self.missing_before(&frame)) {
            (Some(held), Some(0)) if (1..LATEST_NS).contains(&(held.time_ns - time_ns)) => {
                self.believe(frame);
                return self.place(held);
            }
            (Some(held), Some(0 | 1)) => self.doubt(held),
            (Some(held), _) => self.believe(held),
            (None, _) => {}
        }
        self.place(frame);
    }

    /// Takes a frame that is held at its word, as no other is coming to judge it by.
    pub fn flush(&mut self) {
        if let Some(held) = self.held.take() {
            self.believe(held);
        }
    }

    fn place(&mut self, frame: Timed) {
        match self.last {
            Some(last) if last.time_ns == frame.time_ns => self.doubt(frame),
            Some(_) if self.missing_before(&frame) != Some(0) => self.held = Some(frame),
            _ => self.believe(frame),
        }
    }

    fn doubt(&mut self, frame: Timed) {
        self.strays += 1;
        self.placed.push_back((frame, Place::Stray));
    }

    fn believe(&mut self, frame: Timed) {
        let Timed { measured, time_ns, .. } = &frame;
        let seen_ns = measured.seen_at.and_then(|time| time.as_nanos().try_into().ok());
        let step_ns = self.last.map_or(0, |last| time_ns - last.time_ns);
        let waited_ns =
            seen_ns.zip(self.last.and_then(|last| last.seen_ns)).map(|(a, b): (i64, _)| a - b);
        let was_set = waited_ns.is_some_and(|waited| step_ns.saturating_sub(waited) > JUMP_NS);
        let lost = self.missing_before(&frame).unwrap_or(0);
        let place = match (step_ns < 0, lost) {
            (false, 0) => Place::After { step_ns, lost },
            _ if self.returns(*time_ns) => {
                self.gaps.clear();
                self.recent.clear();
                self.shift_ns = None;
                Place::Return(step_ns)
            }
            (went_back, _) if went_back || was_set => {
                self.gaps.clear();
                self.shift_ns = self.shift_to(*time_ns);
                Place::Jump(step_ns)
            }
            _ => {
                remember(&mut self.gaps, time_ns - step_ns + 1..*time_ns);
                self.shift_ns = self.shift_to(*time_ns);
                Place::After { step_ns, lost }
            }
        };
        let (second, rate_hz) = (measured.stamp.second, measured.config.rate_hz());
        (self.last, self.strays) = (Some(Last { time_ns: *time_ns, second, rate_hz, seen_ns }), 0);
        self.placed.push_back((frame, place));
    }

    /// How far `time_ns` is from the next tag in line.
    fn shift_to(&self, time_ns: i64) -> Option<i64> {
        self.last.map(|last| time_ns - last.time_ns - last.period_ns())
    }

    /// Whether a frame at `time_ns` would undo the last gap or jump.
    fn returns(&self, time_ns: i64) -> bool {
        let left_ns = self.shift_to(time_ns).zip(self.shift_ns).map(|(a, b)| a.saturating_add(b));
        left_ns.zip(self.last).is_some_and(|(ns, last)| ns.saturating_abs() < last.period_ns() / 2)
    }

    /// The frames that should have come between the last and `frame`, if that is later.
    fn missing_before(&self, frame: &Timed) -> Option<u64> {
        let last = self.last.filter(|last| last.time_ns < frame.time_ns)?;
        let rate_hz = last.rate_hz.min(frame.measured.config.rate_hz());
        let periods = |ns: i64| (ns as f64 * rate_hz / SECOND_NS as f64).round();
        // Jitter about the grid can stretch an interval, and a steady offset can straddle two
        // places on it. A loss shows in both.
        let origin = last.time_ns - last.time_ns.rem_euclid(SECOND_NS);
        let places = periods(frame.time_ns - origin) - periods(last.time_ns - origin);
        let steps = periods(frame.time_ns - last.time_ns).min(places) as u64;
        Some(steps.saturating_sub(1 + self.strays))
    }

    fn timed(&mut self, measured: Measured) -> Timed {
        let (second, quality) = (measured.stamp.second, measured.stamp.quality);
        let (tag_ns, of_day) = (measured.tag_ns(), i64::from(second) % DAY_S);
        let is_near = (quality.leap_pending || quality.leap_occurred)
            && matches!(DAY_S - of_day, 1 | DAY_S)
            && self.leap_second.is_none_or(|leap| leap.abs_diff(second) > 1);
        if is_near {
            let marked = quality.leap_pending && quality.leap_occurred && of_day != 0;
            let went_back = self.last.is_some_and(|last| {
                let back_s = (last.time_ns - tag_ns - self.leaps_ns) as f64 / SECOND_NS as f64;
                last.second == second && back_s + 1.0 / last.rate_hz > 0.5
            });
            let skipped =
                of_day == 0 && self.last.is_some_and(|last| last.second == second.wrapping_sub(2));
            if !quality.leap_deleted && (marked || went_back) {
                (self.leap_second, self.leaps_ns) = (Some(second), self.leaps_ns + SECOND_NS);
            } else if quality.leap_deleted && skipped {
                (self.leap_second, self.leaps_ns) =
                    (Some(second.wrapping_sub(1)), self.leaps_ns - SECOND_NS);
            }
        }
        Timed { leap: self.leap_second == Some(second), time_ns: tag_ns + self.leaps_ns, measured }
    }
}

impl Measured {
    /// Its Unix time.
    pub fn tag_ns(&self) -> i64 {
        let part_ns = i64::from(self.stamp.fraction) * SECOND_NS / i64::from(self.config.time_base);
        i64::from(self.stamp.second) * SECOND_NS + part_ns
    }
}

fn remember<T>(memory: &mut VecDeque<T>, item: T) {
    if memory.len() == REMEMBERED {
        memory.pop_front();
    }
    memory.push_back(item);
}
