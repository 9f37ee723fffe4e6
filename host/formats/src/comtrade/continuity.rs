//! Checks that each row follows the last by one sample period.
//!
//! The sample rate alone times the samples. Sample numbers and timestamps serve as witnesses: where
//! they show rows to be lost or spliced, every later phasor would have the wrong time and angle.

use super::rows::Row;
use super::{Cause, Config};

/// Counters of 16 and of 32 bits both wrap by a multiple of this.
const WRAP: i64 = 1 << 16;
/// The coarsest clock that a recorder stamps its rows from.
const COARSEST_CLOCK_S: f64 = 1e-3;

pub(super) struct Continuity {
    period_s: f64,
    tick_s: f64,
    number: Option<i64>,
    /// The last timestamp, and the periods since.
    timestamp: Option<(f64, f64)>,
    /// The greatest common divisor of the timestamps' changes, which shows a coarse clock.
    grain_ticks: u64,
}

impl Continuity {
    pub fn new(config: &Config) -> Self {
        let period_s = config.sampling.rate_hz.recip();
        Self { period_s, tick_s: config.tick_s, number: None, timestamp: None, grain_ticks: 0 }
    }

    pub fn check(&mut self, row: &Row) -> Result<(), Cause> {
        if let Some(from) = self.number.replace(row.number) {
            let wrapped = row.number <= 1 && (from + 1 - row.number) % WRAP == 0;
            if row.number != from + 1 && !wrapped {
                return Err(Cause::NumberJump { from, to: row.number });
            }
        }
        let last = self.timestamp.map(|(ticks, periods)| (ticks, periods + 1.0));
        self.timestamp = row.timestamp.map(|ticks| (ticks, 0.0)).or(last);
        match (last, row.timestamp) {
            (Some((last, periods)), Some(ticks)) => self.check_step(ticks - last, periods),
            _ => Ok(()),
        }
    }

    fn check_step(&mut self, ticks: f64, periods: f64) -> Result<(), Cause> {
        let (moved_s, expected_s) = (ticks * self.tick_s, periods * self.period_s);
        if ticks > 0.0 {
            self.grain_ticks = gcd(self.grain_ticks, ticks as u64);
        }
        // Rounding to a clock moves a step by less than that clock's grain.
        let grain_s = (self.grain_ticks as f64 * self.tick_s).min(COARSEST_CLOCK_S);
        let allowed_s = (0.999 * grain_s.max(self.tick_s)).max(self.period_s / 2.0);
        let jumped = if ticks < 0.0 && self.tick_s > 0.0 {
            // Going back is harmless only where a counter, or the fraction of a second, wraps.
            [WRAP as f64 * self.tick_s, 1.0].iter().all(|wrap_s| {
                let wraps = ((expected_s - moved_s) / wrap_s).round();
                wraps < 1.0 || (moved_s + wraps * wrap_s - expected_s).abs() > allowed_s
            })
        } else {
            moved_s - expected_s > allowed_s
        };
        if jumped { Err(Cause::TimeJump { moved_s, expected_s }) } else { Ok(()) }
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
