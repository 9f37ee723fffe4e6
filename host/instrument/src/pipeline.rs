//! Acquisition, estimation and output: in turn, or each on a thread of its own.
//!
//! The queues between the threads are bounded, so a slow reader holds the source back and memory
//! stays constant. A stage ends when either neighbour hangs up; the stages after it drain first.
//!
//! A live card mostly waits, and waking a thread costs as much as a stage's work. So there the
//! three take turns on one thread, and the card's ring is the queue.

use std::ops::{ControlFlow, Range};
use std::{iter, panic, thread};

use crossbeam_channel::{Receiver, Select, bounded};
use steinmetz_phasor::{Instant, LazyBlock, Report};

use crate::base::error::Result;
use crate::reports::Ending;
use crate::source::Source;

/// Blocks, or batches of reports, that may wait between two stages.
const QUEUE_LENGTH: usize = 16;

/// An instant's number, counted from the Unix epoch.
pub fn ordinal(instant: Instant) -> i64 {
    instant.second() * i64::from(instant.rate()) + i64::from(instant.number())
}

/// What turns blocks into reports.
pub trait Estimation: Send {
    /// Takes the next block, which it may correct, and appends the reports that it completes.
    fn push(&mut self, block: &mut LazyBlock, reports: &mut Vec<Report>);

    /// Appends the reports that were waiting for more input.
    fn finish(&mut self, reports: &mut Vec<Report>);
}

/// What is shown the corrected blocks as well as the reports.
pub trait Tap: Send {
    /// Takes a block, the reports that it completed, and the first one's number in the stream.
    fn show(&mut self, block: LazyBlock, reports: &[Report], first: i64);
}

pub struct Pipeline<'a, E> {
    pub stage: Stage<E>,
    pub source: Box<dyn Source + 'a>,
}

impl<'a, E: Estimation> Pipeline<'a, E> {
    /// Keeps the reports from the one whose [`ordinal`] is `first`.
    pub fn new(source: Box<dyn Source + 'a>, estimation: E, first: i64) -> Self {
        let counter = Counter { span: first..i64::MAX, origin: None, count: 0 };
        Self { stage: Stage { estimation, tap: None, counter }, source }
    }

    /// The reports that the source's next block completes, and whether more may follow. An error
    /// from the source comes with the reports of all that came before it.
    pub fn step(&mut self) -> (Vec<Report>, Result<bool>) {
        match self.source.next_lazy() {
            Ok(Some(block)) => {
                let samples = block.block.first..block.end();
                let (batch, completed) = self.stage.pass(Some(block));
                self.source.completed(samples, completed);
                (batch, Ok(!self.stage.counter.is_past_span()))
            }
            ended => (self.stage.pass(None).0, ended.map(|_| false)),
        }
    }

    /// Gives `take` the rest of the reports, while two other threads read and estimate.
    pub fn run(&mut self, take: &mut dyn FnMut(Vec<Report>) -> ControlFlow<()>) -> Result<Ending> {
        let Self { stage, source } = self;
        let (block_sender, blocks) = bounded(QUEUE_LENGTH);
        let (report_sender, reports) = bounded(QUEUE_LENGTH);
        thread::scope(|scope| {
            let acquisition = scope.spawn(move || {
                while let Some(block) = source.next_lazy()?
                    && block_sender.send(block).is_ok()
                {}
                Ok(())
            });
            scope.spawn(move || {
                let mut relay = |block| {
                    report_sender.send(stage.pass(block).0).is_ok() && !stage.counter.is_past_span()
                };
                if arrivals(&blocks).all(|block| relay(Some(block))) {
                    relay(None);
                }
            });
            let taken = arrivals(&reports).try_for_each(take);
            drop(reports);
            let acquired = acquisition.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
            acquired.map(|()| if taken.is_break() { Ending::Stopped } else { Ending::Complete })
        })
    }
}

/// What comes through `queue`, until its sender hangs up. `recv` spins before it sleeps, which is a
/// waste when the next report is milliseconds away; `Select` does not.
fn arrivals<T>(queue: &Receiver<T>) -> impl Iterator<Item = T> {
    let mut select = Select::new();
    select.recv(queue);
    iter::from_fn(move || select.select().recv(queue).ok())
}

/// The estimation, and what ends it.
pub struct Stage<E> {
    pub estimation: E,
    pub tap: Option<Box<dyn Tap>>,
    counter: Counter,
}

impl<E: Estimation> Stage<E> {
    /// Ends the stream after `count` reports in all.
    pub fn limit(&mut self, count: i64) {
        self.counter.span.end = self.counter.span.start.saturating_add(count);
    }

    /// The reports to keep of those that a block, or the input's end, completes; and the number of
    /// all of those.
    fn pass(&mut self, mut block: Option<LazyBlock>) -> (Vec<Report>, usize) {
        let mut batch = Vec::new();
        match &mut block {
            Some(block) => self.estimation.push(block, &mut batch),
            None => self.estimation.finish(&mut batch),
        }
        let completed = batch.len();
        let first = self.counter.keep_span(&mut batch);
        if let Some(tap) = &mut self.tap {
            tap.show(block.unwrap_or_default(), &batch, first);
        }
        (batch, completed)
    }
}

struct Counter {
    /// The reports to keep, by the [`ordinal`] of the stream's first and a count from there: an
    /// inserted leap second repeats instants.
    span: Range<i64>,
    /// The ordinal of the stream's first report.
    origin: Option<i64>,
    count: i64,
}

impl Counter {
    /// Drops the reports outside the span, and gives the number in the stream of the first left.
    fn keep_span(&mut self, batch: &mut Vec<Report>) -> i64 {
        let mut first = None;
        batch.retain(|report| {
            let origin = *self.origin.get_or_insert(ordinal(report.instant));
            let kept = self.span.contains(&(origin + self.count));
            first = first.or(kept.then_some(self.count));
            self.count += 1;
            kept
        });
        first.unwrap_or(self.count)
    }

    fn is_past_span(&self) -> bool {
        self.origin.is_some_and(|origin| origin + self.count >= self.span.end)
    }
}

#[cfg(test)]
mod tests {
    use steinmetz_phasor::Clock;

    use super::*;

    #[test]
    fn a_span_counts_the_reports_of_a_repeated_second() {
        let mut counter = Counter { span: 101..105, origin: None, count: 0 };
        let mut kept = Vec::new();
        for seconds in [&[100, 101, 102][..], &[102], &[103, 104]] {
            assert!(!counter.is_past_span());
            let report = |&second: &i64| Report {
                instant: Instant::at_or_after(second, 0.0, 1),
                readings: Vec::new(),
                extras: Vec::new(),
                clock: Clock::default(),
            };
            let mut batch = seconds.iter().map(report).collect();
            let first = counter.keep_span(&mut batch);
            kept.extend((first..).zip(batch.iter().map(|report| report.instant.second())));
        }
        assert!(counter.is_past_span());
        assert_eq!(kept, [(1, 101), (2, 102), (3, 102), (4, 103)]);
    }
}
