//! A stream's rate, loss, latency and sync, which the page and the metrics both show.

use std::collections::VecDeque;
use std::time::{self, Duration, SystemTime};

use steinmetz_phasor::{Clock, Flags, Instant, Report};

use crate::page::seconds_after;

/// The observed rate is the mean over about this long.
const RATE_WINDOW: Duration = Duration::from_secs(5);
/// How often the count is noted for it.
const RATE_STEP: Duration = Duration::from_millis(250);
/// A longer leap in the tags of a clock that is not held to UTC is taken for a wrong tag.
const LONGEST_UNSYNCED_GAP_S: f64 = 60.0;

#[derive(Clone)]
pub struct Health {
    rate: u32,
    pub reports: u64,
    /// Reports that never came, going by the time tags.
    pub lost: u64,
    pub latest: Option<Latest>,
    /// Recent times of arrival, each with the count of reports by then.
    arrivals: VecDeque<(time::Instant, u64)>,
}

/// What the latest report said of the stream.
#[derive(Clone, Copy)]
pub struct Latest {
    pub instant: Instant,
    pub arrived: time::Instant,
    /// This machine's clock on its arrival, less its time tag.
    pub latency_s: f64,
    /// Those of any of its readings.
    pub flags: Flags,
    pub clock: Clock,
}

impl Latest {
    pub fn is_synced(&self) -> bool {
        !self.flags.contains(Flags::UNSYNCED) && self.clock.unlocked_s.is_none()
    }

    /// The first report after a loss is flagged `gap`. Tags that jump without it have been set.
    fn lost_since(&self, before: &Self, rate: u32) -> u64 {
        let origin = before.instant.second();
        let apart_s = seconds_after(origin, self.instant) - seconds_after(origin, before.instant);
        let is_credible =
            apart_s <= LONGEST_UNSYNCED_GAP_S || (self.is_synced() && before.is_synced());
        let is_loss = self.flags.contains(Flags::GAP) && is_credible;
        if is_loss { (apart_s * f64::from(rate) - 1.0).round() as u64 } else { 0 }
    }
}

impl Health {
    pub fn new(rate: u32) -> Self {
        Self { rate, reports: 0, lost: 0, latest: None, arrivals: VecDeque::new() }
    }

    /// Takes the next report, and gives the number that were lost just before it.
    pub fn add(&mut self, report: &Report) -> u64 {
        let (instant, arrived) = (report.instant, time::Instant::now());
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let tag_s = seconds_after(now.as_secs() as i64, instant);
        let latency_s = f64::from(now.subsec_nanos()) / 1e9 - tag_s;
        let flags = report.readings.iter().map(|reading| reading.flags).collect();
        let latest = Latest { instant, arrived, latency_s, flags, clock: report.clock };
        let lost =
            self.latest.replace(latest).map_or(0, |before| latest.lost_since(&before, self.rate));
        (self.reports, self.lost) = (self.reports + 1, self.lost.saturating_add(lost));

        if self.arrivals.back().is_none_or(|&(at, _)| arrived - at >= RATE_STEP) {
            self.arrivals.retain(|&(at, _)| arrived - at <= RATE_WINDOW);
            self.arrivals.push_back((arrived, self.reports));
        }
        lost
    }

    /// Reports a second of this machine's time, lately. It falls to 0 when they stop.
    pub fn observed_rate(&self) -> f64 {
        let recent = self.arrivals.iter().find(|(at, _)| at.elapsed() <= RATE_WINDOW);
        recent.map_or(0.0, |&(at, count)| {
            (self.reports - count) as f64 / at.elapsed().max(RATE_STEP).as_secs_f64()
        })
    }

    /// Seconds since the latest report came.
    pub fn age_s(&self) -> Option<f64> {
        self.latest.map(|latest| latest.arrived.elapsed().as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use steinmetz_phasor::Reading;

    use super::*;

    #[test]
    fn losses_are_counted_on_any_grid_and_wrong_tags_are_not() {
        let (mut health, unsynced) = (Health::new(60), Flags::UNSYNCED);
        let lost = [
            (0.0, Flags::empty()),
            (0.016_667, Flags::empty()),
            (0.083_333, Flags::GAP),
            (9000.0, Flags::GAP | unsynced),
            (0.116_667, unsynced),
            (0.15, Flags::GAP | unsynced),
        ]
        .map(|(time_s, flags)| {
            let instant = Instant::at_or_after(1_767_225_600, time_s, 1_000_000);
            let readings = vec![Reading { flags, ..Reading::default() }];
            health.add(&Report { instant, readings, extras: Vec::new(), clock: Clock::default() })
        });
        assert_eq!((lost, health.lost), ([0, 0, 3, 0, 0, 1], 4));
        assert!(!health.latest.unwrap().is_synced());
    }
}
