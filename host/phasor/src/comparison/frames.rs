//! Which frames came, and at what rate.

use std::f64::consts::TAU;

use super::track::SAME_S;
use super::{Pair, Tagged, Terms, Tracks, median, quantile, wrapped};
use crate::Flags;

/// Frames that are missing in a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// The tag that the first of them would have had.
    pub time_s: f64,
    /// How many they are.
    pub frames: u64,
}

/// The device's frames from its first to its last. One that lacks a channel counts as missing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frames {
    /// The time tags that came.
    pub received: u64,
    /// Those that did not.
    pub gaps: Vec<Gap>,
    /// Frames with a tag that had come already. The first is the one compared.
    pub repeated: u64,
    /// Frames that came after a later one.
    pub out_of_order: u64,
    /// How far the tags lie after the whole multiples of the reporting interval; 0 if on them.
    pub off_grid_s: f64,
}

impl Frames {
    pub(super) fn new(pairs: &[Pair], tracks: &[Tracks], terms: &Terms) -> Self {
        let points = tracks.iter().flat_map(|pair| &pair.device.points);
        let mut tags: Vec<f64> = points.map(|point| point.time_s).collect();
        tags.sort_by(f64::total_cmp);
        let (Some(&first_s), Some(&last_s)) = (tags.first(), tags.last()) else {
            return Self::default();
        };
        let whole = tags.chunk_by(|a, b| a == b).filter(|same| same.len() == tracks.len());
        let whole: Vec<f64> = whole.map(|same| same[0]).collect();

        let (rate, mut frames) = (f64::from(terms.rate), Self::default());
        let (from_s, to_s) = terms.judged_s.clone().into_inner();
        let mut before_s = first_s - 1.0 / rate;
        for &time_s in whole.iter().chain(&[last_s + 1.0 / rate]) {
            // The frames between the two, numbered from the earlier.
            let first = ((from_s - before_s) * rate).ceil().max(1.0);
            let last = ((time_s - before_s) * rate - 1.0).round();
            let count = last.min(((to_s - before_s) * rate).floor()) - first + 1.0;
            if count >= 1.0 {
                frames.gaps.push(Gap { time_s: before_s + first / rate, frames: count as u64 });
            }
            before_s = time_s;
        }
        frames.received = whole.iter().filter(|tag| terms.judged_s.contains(tag)).count() as u64;
        let off_grid_s = |one: &Tagged| {
            let intervals = one.time_us.rem_euclid(1_000_000) as f64 / 1e6 * rate;
            (intervals - intervals.round()) / rate
        };
        let usual_s = median(pairs[0].device.iter().map(off_grid_s));
        frames.off_grid_s = usual_s.filter(|off_s| off_s.abs() > SAME_S).unwrap_or(0.0);
        for (pair, tracks) in pairs.iter().zip(tracks) {
            let tags = || {
                let plain =
                    pair.device.iter().filter(|one| !one.reading.flags.contains(Flags::LEAP));
                plain.map(|one| one.time_us)
            };
            let back = tags().zip(tags().skip(1)).filter(|(before, tag)| tag < before).count();
            let repeated = tags().count() - tracks.device.points.len();
            frames.repeated = frames.repeated.max(repeated as u64);
            frames.out_of_order = frames.out_of_order.max(back as u64);
        }
        frames
    }

    /// The number of frames in all the gaps.
    pub fn missing(&self) -> u64 {
        self.gaps.iter().map(|gap| gap.frames).sum()
    }
}

/// The reports a second that a channel's tags show, even if most frames are lost. `None` with
/// under two tags, or under one report a second.
pub fn rate_of(tagged: &[Tagged]) -> Option<u32> {
    let mut tags: Vec<i64> = tagged.iter().map(|one| one.time_us).collect();
    tags.sort_unstable();
    tags.dedup();
    let intervals = || tags.windows(2).map(|two| (two[1] - two[0]) as f64);
    let short = quantile(intervals(), 0.1)?;
    // Tags are rounded, so it takes the mean of many to tell one high rate from the next.
    let single = || intervals().filter(|us| (0.5 * short..1.5 * short).contains(us));
    let rate = (1e6 * single().count() as f64 / single().sum::<f64>()).round();
    (rate >= 1.0).then_some(rate as u32)
}

/// The nominal frequency that a channel's angles are measured against: the one with which its
/// frequency explains how they turn, or else the nearer. `None` if it gives no frequency.
pub fn nominal_of(tagged: &[Tagged]) -> Option<u32> {
    let median_error = |nominal_hz: f64| {
        let angle_error = |two: &[Tagged]| {
            let [a, b] = [two[0].reading, two[1].reading];
            let offset_hz = a.frequency_hz?.midpoint(b.frequency_hz?) - nominal_hz;
            let expected = TAU * offset_hz * (two[1].time_us - two[0].time_us) as f64 / 1e6;
            Some(wrapped((b.angle_deg? - a.angle_deg?).to_radians() - expected).abs())
        };
        median(tagged.windows(2).filter_map(angle_error)).unwrap_or(0.0)
    };
    let hz = median(tagged.iter().filter_map(|one| one.reading.frequency_hz))?;
    let [nearer, other] = if hz < 55.0 { [50, 60] } else { [60, 50] };
    Some(if median_error(nearer.into()) > 0.01 + 10.0 * median_error(other.into()) {
        other
    } else {
        nearer
    })
}
