//! The time between two reports, through which a live source sleeps.
//!
//! A card interrupts every millisecond, and waking two threads that often costs more than all
//! their work. So the source sleeps until the sample that is expected to complete the next report:
//! one reporting interval after the sample that completed the last. If that proves too early, the
//! estimator's thread wakes it to go by the interrupts, and the guess moves up. Now and then the
//! guess is moved back, by steps that double, to learn whether it has become too late. So no
//! estimator has to state its wait.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};

use steinmetz_phasor::{LazyBlock, Report, Setup};

use crate::pipeline::Estimation;

/// Guesses in a row that must have been late enough before an earlier one is tried: at first, and
/// once several such tries have failed.
const PATIENCE: [i32; 2] = [4, 64];
const UNKNOWN: i64 = i64::MIN;

/// What the estimator's thread tells the source's.
#[derive(Clone, Debug)]
pub struct Lull {
    /// The guess as a whole sample, or [`UNKNOWN`], and the thread that sleeps until then.
    shared: Arc<(AtomicI64, OnceLock<Thread>)>,
    /// Samples in a reporting interval.
    interval: f64,
    guess: f64,
    successes: i32,
    patience: i32,
}

impl Lull {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            shared: Arc::new((UNKNOWN.into(), OnceLock::new())),
            interval: setup.sampling.rate_hz / f64::from(setup.report_rate),
            guess: 0.0,
            successes: 0,
            patience: PATIENCE[0],
        }
    }

    /// Takes note that `block` has completed so many reports. It must be told of every block.
    pub fn follow(&mut self, block: &LazyBlock, reports: usize) {
        let (first, last) = (block.block.first as f64, (block.end() - 1) as f64);
        let Some(others) = reports.checked_sub(1) else {
            if last >= self.guess.ceil() {
                self.publish(UNKNOWN, block);
            }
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
        self.publish(self.guess.ceil() as i64, block);
    }

    fn publish(&self, until: i64, block: &LazyBlock) {
        let (shared, sleeper) = &*self.shared;
        let former = shared.swap(until, Ordering::Relaxed);
        // A sample's difference is only the interval's rounding.
        let oversleeps = self.expected(former, block.end()).is_some_and(|was| until < was - 1);
        if let Some(sleeper) = sleeper.get().filter(|_| oversleeps) {
            sleeper.unpark();
        }
    }

    /// The sample that a source may sleep until, when it has given those before sample `given`.
    /// The calling thread is unparked if that proves too late.
    pub(super) fn until(&self, given: i64) -> Option<i64> {
        let (shared, sleeper) = &*self.shared;
        sleeper.get_or_init(thread::current);
        self.expected(shared.load(Ordering::Relaxed), given)
    }

    /// A guess whose sample has been given is taken to be right, until the estimator says.
    fn expected(&self, guess: i64, given: i64) -> Option<i64> {
        let next = if guess < given { guess + self.interval.ceil() as i64 } else { guess };
        (guess != UNKNOWN).then_some(next)
    }

    /// Has it follow `estimation`'s reports.
    pub(crate) fn after(self, estimation: impl Estimation) -> impl Estimation {
        Watched { estimation, lull: self }
    }
}

struct Watched<E> {
    estimation: E,
    lull: Lull,
}

impl<E: Estimation> Estimation for Watched<E> {
    fn push(&mut self, block: &mut LazyBlock, reports: &mut Vec<Report>) {
        let given = reports.len();
        self.estimation.push(block, reports);
        self.lull.follow(block, reports.len() - given);
    }

    fn finish(&mut self, reports: &mut Vec<Report>) {
        self.estimation.finish(reports);
    }

    fn passed(&mut self, block: LazyBlock, reports: &[Report], first: i64) {
        self.estimation.passed(block, reports, first);
    }
}
