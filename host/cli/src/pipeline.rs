//! Acquisition, estimation and output.
//!
//! For a recording each has its own thread. The queues between them are bounded, so a slow reader
//! holds the source back and memory stays constant. A stage ends when either neighbour hangs up;
//! the stages after it drain first.
//!
//! A live card mostly waits, and waking a thread costs as much as a stage's work. So there the
//! three take turns on one thread, and the card's ring is the queue.

use std::ops::Range;
use std::{io, iter, panic, thread};

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Select, Sender, bounded};
use steinmetz_formats::report::ReportWriter;
use steinmetz_phasor::{Flags, Instant, LazyBlock, Report, Reporter};

use crate::interrupt::Interrupt;
use crate::messages;
use crate::output::Output;
use crate::source::Source;

/// Blocks, or batches of reports, that may wait between two stages.
const QUEUE_LENGTH: usize = 16;

/// The reports to keep, by the [`ordinal`] of the stream's first and a count from there: an
/// inserted leap second repeats instants.
pub type Span = Range<i64>;

/// Every report.
pub const WHOLE: Span = i64::MIN..i64::MAX;

/// An instant's number, counted from the Unix epoch.
pub fn ordinal(instant: Instant) -> i64 {
    instant.second() * i64::from(instant.rate()) + i64::from(instant.number())
}

/// What turns blocks into reports, on the estimation thread.
pub trait Estimation: Send {
    /// Takes the next block, which it may correct, and appends the reports that it completes.
    fn push(&mut self, block: &mut LazyBlock, reports: &mut Vec<Report>);

    /// Appends the reports that were waiting for more input.
    fn finish(&mut self, reports: &mut Vec<Report>);

    /// Is shown each block once its reports are on their way, with those that lie in the span and
    /// the number of the first of these in the stream.
    fn passed(&mut self, _block: LazyBlock, _reports: &[Report], _first: i64) {}
}

impl Estimation for Reporter {
    fn push(&mut self, block: &mut LazyBlock, reports: &mut Vec<Report>) {
        self.push_lazy(block, reports);
    }

    fn finish(&mut self, reports: &mut Vec<Report>) {
        Reporter::finish(self, reports);
    }
}

/// How a run ended without an error.
pub enum Ending {
    /// The source or the span ran out.
    Complete {
        /// Whether any report had a value, or lacked one for a reason other than the input's ends.
        measured: bool,
    },
    Interrupted,
    PipeClosed,
}

/// Writes the reports of `source` that lie in `span`. An error from the source is returned after
/// the reports of all that came before it are written.
pub fn run(
    mut source: Box<dyn Source>,
    reporter: impl Estimation,
    span: Span,
    mut output: Output,
    interrupt: &Interrupt,
) -> Result<Ending> {
    interrupt.defer();
    let counter = Counter { span, origin: None, count: 0 };
    let mut stage = Stage { reporter, counter, interrupt };
    let mut writing = Writing { writer: output.writer.as_mut(), measured: false };
    let (acquired, written) = if source.is_live() {
        let mut written = Ok(());
        let acquired = stage.follow(source.as_mut(), &mut |batch| {
            written = writing.write(batch);
            written.is_ok()
        });
        (acquired, written.and_then(|()| writing.finish()))
    } else {
        let (block_sender, blocks) = bounded(QUEUE_LENGTH);
        let (report_sender, reports) = bounded(QUEUE_LENGTH);
        thread::scope(|scope| {
            let acquisition = scope.spawn(|| acquire(source.as_mut(), block_sender, interrupt));
            scope.spawn(|| stage.relay(blocks, report_sender));
            let written = writing.drain(reports);
            (acquisition.join().unwrap_or_else(|payload| panic::resume_unwind(payload)), written)
        })
    };
    // A recorder says what it has lost before the source does.
    drop(stage);
    if let Some(losses) = source.losses() {
        messages::warning(&losses);
    }
    let measured = match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Ending::PipeClosed),
        written => written.with_context(|| format!("cannot write to {}", output.name))?,
    };
    acquired?;
    Ok(if interrupt.is_requested() { Ending::Interrupted } else { Ending::Complete { measured } })
}

/// What comes through `queue`, until its sender hangs up. `recv` spins before it sleeps, which is a
/// waste when the next report is milliseconds away; `Select` does not.
fn arrivals<T>(queue: &Receiver<T>) -> impl Iterator<Item = T> {
    let mut select = Select::new();
    select.recv(queue);
    iter::from_fn(move || select.select().recv(queue).ok())
}

fn acquire(
    source: &mut dyn Source,
    blocks: Sender<LazyBlock>,
    interrupt: &Interrupt,
) -> Result<()> {
    while !interrupt.is_requested()
        && let Some(block) = source.next_lazy()?
        && blocks.send(block).is_ok()
    {}
    Ok(())
}

/// Takes a batch of reports, and says whether more are wanted.
type Sink<'a> = dyn FnMut(&[Report]) -> bool + 'a;

/// The estimation, and what ends it.
struct Stage<'a, E> {
    reporter: E,
    counter: Counter,
    interrupt: &'a Interrupt,
}

impl<E: Estimation> Stage<'_, E> {
    /// Estimates between two queues.
    fn relay(&mut self, blocks: Receiver<LazyBlock>, reports: Sender<Vec<Report>>) {
        let sink = &mut |batch: &[Report]| reports.send(batch.to_vec()).is_ok();
        if arrivals(&blocks).all(|block| self.pass(Some(block), sink).is_some()) {
            self.finish(sink);
        }
    }

    /// Reads a live source and estimates, in turn.
    fn follow(&mut self, source: &mut dyn Source, sink: &mut Sink) -> Result<()> {
        while !self.interrupt.is_requested() {
            let block = match source.next_lazy() {
                Ok(Some(block)) => block,
                ended => {
                    self.finish(sink);
                    return ended.map(drop);
                }
            };
            let samples = block.block.first..block.end();
            let Some(reports) = self.pass(Some(block), sink) else { break };
            source.completed(samples, reports);
        }
        Ok(())
    }

    fn finish(&mut self, sink: &mut Sink) {
        // An interruption is not the input's end, so it must not bring reports flagged as such.
        if !self.interrupt.is_requested() {
            self.pass(None, sink);
        }
    }

    /// Passes on the reports that a block completes, or the input's end. Gives their number, unless
    /// no more are wanted.
    fn pass(&mut self, mut block: Option<LazyBlock>, sink: &mut Sink) -> Option<usize> {
        let mut batch = Vec::new();
        match &mut block {
            Some(block) => self.reporter.push(block, &mut batch),
            None => self.reporter.finish(&mut batch),
        }
        let completed = batch.len();
        let first = self.counter.keep_span(&mut batch);
        let sent = batch.is_empty() || sink(&batch);
        self.reporter.passed(block.unwrap_or_default(), &batch, first);
        (sent && !self.counter.is_past_span() && !self.interrupt.is_requested())
            .then_some(completed)
    }
}

struct Counter {
    span: Span,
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

struct Writing<'a> {
    writer: &'a mut dyn ReportWriter,
    /// See [`Ending::Complete`].
    measured: bool,
}

impl Writing<'_> {
    fn write(&mut self, batch: &[Report]) -> io::Result<()> {
        for report in batch {
            let mut readings = report.readings.iter();
            self.measured |=
                readings.any(|r| r.magnitude.is_some() || !r.flags.contains(Flags::EDGE));
            self.writer.write(report)?;
        }
        self.writer.flush()
    }

    /// Writes all that comes through a queue, and hangs up if it cannot.
    fn drain(mut self, reports: Receiver<Vec<Report>>) -> io::Result<bool> {
        arrivals(&reports).try_for_each(|batch| self.write(&batch))?;
        self.finish()
    }

    fn finish(self) -> io::Result<bool> {
        self.writer.finish().map(|()| self.measured)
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
