//! What was seen of a stream: its rate, losses, latency and lock.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use super::follower::Measured;
use super::journal::Journal;
use super::rows::is_unlocked;
use super::timeline::{Place, SECOND_NS};

/// Beyond this, a latency says that two clocks disagree, not how fast a device is.
const PLAUSIBLE_LATENCY_US: i64 = 60_000_000;

/// What was seen of a stream. It displays as lines on its rate, losses, lock and latency.
#[derive(Default)]
pub struct Summary {
    /// The data frames that became reports.
    pub frames: u64,
    /// Frames that were counted as lost, and came after all.
    pub(super) late: u64,
    /// The time from the first frame to the last, by their tags.
    pub(super) span_ns: i64,
    /// Frames that came, or should have, in that time.
    intervals: u64,
    stated_hz: f64,
    losses: Losses,
    /// The losses without the last gap, until a jump follows it.
    before_gap: Option<Losses>,
    strays: u64,
    jumps: u64,
    unlocked_frames: u64,
    losses_of_lock: u64,
    is_unlocked: bool,
    arrivals: Option<(Duration, Duration)>,
    /// How many frames had each latency in microseconds, rounded up to three digits.
    latencies: BTreeMap<i64, u64>,
}

#[derive(Clone, Copy, Default)]
struct Losses {
    frames: u64,
    gaps: u64,
    longest_ns: i64,
}

impl Summary {
    pub(super) fn add(&mut self, measured: &Measured, place: Place, journal: &mut Journal) {
        let at = || {
            let tag_us = (measured.tag_ns() + 500) / 1000;
            format!("{}.{:06}", tag_us / 1_000_000, tag_us % 1_000_000)
        };
        self.intervals +=
            u64::from(self.frames > 0 && !matches!(place, Place::Jump(_) | Place::Return(_)));
        self.frames += 1;
        self.stated_hz = measured.config.rate_hz();
        match place {
            Place::After { step_ns, lost } => {
                self.span_ns = self.span_ns.saturating_add(step_ns);
                if lost > 0 {
                    let Losses { frames, gaps, longest_ns } = *self.before_gap.insert(self.losses);
                    let (frames, longest_ns) =
                        (frames.saturating_add(lost), longest_ns.max(step_ns));
                    self.losses = Losses { frames, gaps: gaps + 1, longest_ns };
                    let length = seconds(step_ns);
                    journal.warn(
                        "gaps",
                        format!("a gap of {length:.3} s before {}: {lost} lost", at()),
                    );
                }
            }
            Place::Stray => {
                self.strays += 1;
                journal.warn("bad time tags", format!("the time tag {} is out of line", at()));
            }
            Place::Jump(step_ns) | Place::Return(step_ns) => {
                self.jumps += 1;
                if let (Some(losses), Place::Return(_)) = (self.before_gap.take(), place) {
                    // That gap was the first of two jumps.
                    (self.losses, self.jumps) = (losses, self.jumps + 1);
                    (self.span_ns, self.intervals) =
                        (self.span_ns.saturating_add(step_ns), self.intervals + 1);
                }
                journal.warn(
                    "jumps",
                    format!("the clock jumps by {:+.3} s to {}", seconds(step_ns), at()),
                );
            }
        }

        let quality = measured.stamp.quality;
        let unlocked = measured.blocks.iter().position(|block| is_unlocked(block.stat, quality));
        match (self.is_unlocked, unlocked) {
            (false, Some(index)) => {
                self.losses_of_lock += 1;
                let station = &measured.config.pmus[index].station;
                journal
                    .warn("changes of lock", format!("{station} is not locked to UTC at {}", at()));
            }
            (true, None) => {
                journal.note("changes of lock", format!("lock is regained at {}", at()))
            }
            _ => {}
        }
        self.is_unlocked = unlocked.is_some();
        self.unlocked_frames += u64::from(self.is_unlocked);

        if let Some(seen_at) = measured.seen_at {
            let (first, last) = self.arrivals.get_or_insert((seen_at, seen_at));
            (*first, *last) = (seen_at.min(*first), seen_at.max(*last));
            if place != Place::Stray {
                let latency_us = (seen_at.as_micros() as f64) - (measured.tag_ns() / 1000) as f64;
                let step = 10_f64.powf((latency_us.abs().log10().floor() - 2.0).max(0.0));
                *self.latencies.entry(((latency_us / step).ceil() * step) as i64).or_default() += 1;
            }
        }
    }

    /// The frames that never came in time, going by the time tags.
    pub fn lost_frames(&self) -> u64 {
        self.losses.frames
    }

    fn latency(&self) -> String {
        let total: u64 = self.latencies.values().sum();
        let within = |percent: u64| {
            let mut seen = 0;
            self.latencies.iter().find_map(|(&latency_us, count)| {
                seen += count;
                (100 * seen >= percent * total).then_some(latency_us)
            })
        };
        match [50, 99, 100].map(within) {
            [Some(median), ..] if median.saturating_abs() > PLAUSIBLE_LATENCY_US => {
                format!("unknown, as tags and arrivals are about {} s apart", median / 1_000_000)
            }
            [Some(median), Some(most), Some(worst)] => {
                let [median, most, worst] = [median, most, worst].map(|us| us as f64 / 1000.0);
                format!("median {median} ms, 99 % within {most} ms, worst {worst} ms")
            }
            _ => "unknown, as there are no times of arrival".into(),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut rate = format!("rate: {} a second stated", self.stated_hz);
        if self.span_ns > 0 {
            let observed_hz = self.intervals as f64 / seconds(self.span_ns);
            rate += &format!(", {observed_hz:.2} observed by time tags");
        }
        if let Some((first, last)) = self.arrivals.filter(|(first, last)| first < last) {
            let observed_hz = (self.frames - 1) as f64 / (last - first).as_secs_f64();
            rate += &format!(", {observed_hz:.2} by arrival");
        }
        let Losses { frames, gaps, longest_ns } = self.losses;
        let mut losses = format!("lost: {} in {}", count(frames, "frame"), count(gaps, "gap"));
        if gaps > 0 {
            losses += &format!(", the longest {:.3} s", seconds(longest_ns));
        }
        if self.late > 0 {
            losses += &format!("; {} of them came too late to be written", self.late);
        }
        let lines = [
            format!(
                "received: {} over {:.3} s",
                count(self.frames, "data frame"),
                seconds(self.span_ns)
            ),
            rate,
            losses,
            format!("time tags: {} out of line, {}", self.strays, count(self.jumps, "jump")),
            format!(
                "lock: lost {}, for {}",
                count(self.losses_of_lock, "time"),
                count(self.unlocked_frames, "frame")
            ),
            format!("latency: {}", self.latency()),
        ];
        f.write_str(&lines.join("\n"))
    }
}

fn seconds(ns: i64) -> f64 {
    ns as f64 / SECOND_NS as f64
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
