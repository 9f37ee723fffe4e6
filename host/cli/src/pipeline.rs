//! Acquisition, estimation and output, each on its own thread.
//!
//! The queues between them are bounded, so a slow reader holds the source back and memory stays
//! constant. A stage ends when either neighbour hangs up; the stages after it drain first.

use std::ops::Range;
use std::{io, panic, thread};

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Sender, bounded};
use steinmetz_formats::report::ReportWriter;
use steinmetz_phasor::{Block, Flags, Instant, Report, Reporter};

use crate::interrupt::Interrupt;
use crate::messages;
use crate::output::Output;
use crate::source::Source;

/// Blocks, or batches of reports, that may wait between two stages.
const QUEUE_LENGTH: usize = 16;

/// The reports to keep, by their [`ordinal`].
pub type Span = Range<i64>;

/// Every report.
pub const WHOLE: Span = i64::MIN..i64::MAX;

/// An instant's number, counted from the Unix epoch.
pub fn ordinal(instant: Instant) -> i64 {
    instant.second() * i64::from(instant.rate()) + i64::from(instant.number())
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
    reporter: Reporter,
    span: Span,
    mut output: Output,
    interrupt: &Interrupt,
) -> Result<Ending> {
    interrupt.defer();
    let (block_sender, blocks) = bounded(QUEUE_LENGTH);
    let (report_sender, reports) = bounded(QUEUE_LENGTH);
    let (acquired, written) = thread::scope(|scope| {
        let acquisition = scope.spawn(|| acquire(source.as_mut(), block_sender, interrupt));
        scope.spawn(|| estimate(reporter, blocks, report_sender, span, interrupt));
        let written = write(reports, output.writer.as_mut());
        (acquisition.join().unwrap_or_else(|payload| panic::resume_unwind(payload)), written)
    });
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

fn acquire(source: &mut dyn Source, blocks: Sender<Block>, interrupt: &Interrupt) -> Result<()> {
    while !interrupt.is_requested()
        && let Some(block) = source.next_block()?
        && blocks.send(block).is_ok()
    {}
    Ok(())
}

fn estimate(
    mut reporter: Reporter,
    blocks: Receiver<Block>,
    reports: Sender<Vec<Report>>,
    span: Span,
    interrupt: &Interrupt,
) {
    let pass_on = |mut batch: Vec<Report>| {
        let more = batch.last().is_none_or(|last| ordinal(last.instant) < span.end - 1);
        batch.retain(|report| span.contains(&ordinal(report.instant)));
        (batch.is_empty() || reports.send(batch).is_ok()) && more
    };
    for block in blocks {
        let mut batch = Vec::new();
        reporter.push(&block, &mut batch);
        if !pass_on(batch) || interrupt.is_requested() {
            return;
        }
    }
    // An interruption is not the input's end, so it must not bring reports flagged as such.
    if !interrupt.is_requested() {
        let mut batch = Vec::new();
        reporter.finish(&mut batch);
        pass_on(batch);
    }
}

fn write(reports: Receiver<Vec<Report>>, writer: &mut dyn ReportWriter) -> io::Result<bool> {
    let mut measured = false;
    for batch in reports {
        for report in &batch {
            let mut readings = report.readings.iter();
            measured |= readings.any(|r| r.magnitude.is_some() || !r.flags.contains(Flags::EDGE));
            writer.write(report)?;
        }
        writer.flush()?;
    }
    writer.finish()?;
    Ok(measured)
}
