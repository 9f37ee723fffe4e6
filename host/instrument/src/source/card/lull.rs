//! The time between two reports, through which a live source sleeps.
//!
//! A card interrupts every millisecond, and waking that often costs more than all the work. So the
//! source sleeps until the sample that is expected to complete the next report: one reporting
//! interval after the sample that completed the last. If that proves too early, the source goes by
//! the interrupts, and the guess moves up. Now and then the guess is moved back, by steps that
//! double, to learn whether it has become too late. So no estimator has to state its wait.

use std::ops::Range;

use steinmetz_phasor::Setup;

/// Guesses in a row that must have been late enough before an earlier one is tried: at first, and
/// once several such tries have failed.
const PATIENCE: [i32; 2] = [4, 64];

/// When a live source expects the next report to be complete.
#[derive(Clone, Debug)]
pub(super) struct Lull {
    /// The guess has not been passed without a report.
    holds: bool,
    /// Samples in a reporting interval.
    interval: f64,
    guess: f64,
    successes: i32,
    patience: i32,
}

impl Lull {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            holds: false,
            interval: setup.sampling.rate_hz / f64::from(setup.report_rate),
            guess: 0.0,
            successes: 0,
            patience: PATIENCE[0],
        }
    }

    /// Takes note that a block of `samples` has completed so many reports. It must be told of every block.
    pub(super) fn follow(&mut self, samples: Range<i64>, reports: usize) {
        let (first, last) = (samples.start as f64, (samples.end - 1) as f64);
        let Some(others) = reports.checked_sub(1) else {
            self.holds &= last < self.guess.ceil();
            return;
        };
        let guess = self.guess + others as f64 * self.interval;
        if guess.ceil() >= first {
            self.successes = self.successes.saturating_add(1);
        } else if std::mem::take(&mut self.successes) >= self.patience {
            self.patience = PATIENCE[1].min(2 * self.patience);
        }
        let earlier = 2_f64.powi(self.successes - self.patience).floor().min(self.interval);
        self.guess = guess.min(last).max(first) + self.interval - earlier;
        self.holds = true;
    }

    /// The sample that the source may sleep until.
    pub(super) fn until(&self) -> Option<i64> {
        self.holds.then_some(self.guess.ceil() as i64)
    }
}
