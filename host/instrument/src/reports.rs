//! Streams of reports, whatever gives them.

use std::ops::{ControlFlow, Deref};
use std::sync::Arc;

use steinmetz_formats::report::ReportWriter;
use steinmetz_phasor::{Extra, Reading, Report, Setup};

use crate::base::error::{Error, Result};

/// What the values in a report are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Labels {
    /// The rates, and through [`Setup::outputs`] the name and unit of each reading.
    pub setup: Setup,
    /// The names of the columns that each reading has beyond the usual ones.
    pub columns: Vec<String>,
}

/// A [`Report`] with its labels. Those of a PMU can change in mid-stream.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Labelled {
    /// Every output at one instant.
    pub report: Report,
    /// Shared by all reports for as long as they stay the same.
    pub labels: Arc<Labels>,
}

impl Labelled {
    /// The time tag in Unix seconds, to within a quarter of a microsecond. `instant` is exact.
    pub fn time_s(&self) -> f64 {
        let instant = self.instant;
        instant.second() as f64 + f64::from(instant.number()) / f64::from(instant.rate())
    }

    /// The time tag in Unix microseconds, as every output format rounds it.
    pub fn time_us(&self) -> i64 {
        let (number, rate) = (i64::from(self.instant.number()), i64::from(self.instant.rate()));
        self.instant.second() * 1_000_000 + (2_000_000 * number + rate) / (2 * rate)
    }

    /// Each output's name and reading.
    pub fn outputs(&self) -> impl Iterator<Item = (&str, &Reading)> {
        self.labels.setup.outputs().map(|(name, _)| name).zip(&self.readings)
    }

    /// The reading of the output called `name`, such as `VA` or `V+`.
    pub fn reading(&self, name: &str) -> Option<&Reading> {
        self.outputs().find_map(|(own, reading)| (own == name).then_some(reading))
    }

    /// An output's value in one of the [further columns](Labels::columns), such as `tve_bound_pct`.
    pub fn extra(&self, name: &str, column: &str) -> Option<Extra> {
        let columns = &self.labels.columns;
        let output = self.outputs().position(|(own, _)| own == name)?;
        let place = columns.iter().position(|own| own == column)?;
        self.extras.get(output * columns.len() + place).copied()
    }
}

impl Deref for Labelled {
    type Target = Report;

    fn deref(&self) -> &Report {
        &self.report
    }
}

/// How a stream ended without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The input ran out, or the time that was asked for.
    Complete,
    /// The caller wanted no more.
    Stopped,
}

/// Takes the reports that are ready, which may be none, and says whether it wants more.
pub type Taker<'a> = dyn FnMut(Vec<Labelled>) -> ControlFlow<()> + 'a;

/// A stream of reports: an [`Instrument`](crate::Instrument), or a [`Client`](crate::Client) of a
/// PMU. Both are also iterators.
pub trait Reports {
    /// Appends the reports that come next, and gives `false` once the stream has ended. It waits
    /// for about a tenth of a second at most, so it may append none.
    ///
    /// # Errors
    /// If the input fails. The reports of all that came before are still given, and none follows.
    fn poll(&mut self, reports: &mut Vec<Labelled>) -> Result<bool>;

    /// Ends the stream early, and appends any reports that were only being held back.
    ///
    /// # Errors
    /// If a device has given no report at all.
    fn stop(&mut self, reports: &mut Vec<Labelled>) -> Result<()>;

    /// Gives `take` the rest of the stream, on the calling thread. This is the quickest way through
    /// a recording, as other threads read and estimate meanwhile. They end before it returns.
    ///
    /// # Errors
    /// As for [`poll`](Self::poll).
    fn run(&mut self, take: &mut Taker) -> Result<Ending> {
        run_in_turn(self, take)
    }

    /// Writes the rest of the stream, or until `is_cancelled`, and finishes the writer. That must
    /// have been made for the first report's labels, and is told of any change.
    ///
    /// # Errors
    /// [`Error::Output`] if the writer fails, and otherwise as for [`poll`](Self::poll).
    fn write_to(
        &mut self,
        writer: &mut dyn ReportWriter,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Ending> {
        let (mut known, mut written) = (None::<Arc<Labels>>, Ok(()));
        let mut write = |batch: &[Labelled]| {
            for Labelled { report, labels } in batch {
                let before = known.replace(Arc::clone(labels));
                if before.is_some_and(|before| !Arc::ptr_eq(&before, labels)) {
                    writer.relabel(&labels.setup)?;
                }
                writer.write(report)?;
            }
            writer.flush()
        };
        let ending = self.run(&mut |batch| {
            if written.is_ok() && !batch.is_empty() {
                written = write(&batch);
            }
            match written.is_err() || is_cancelled() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        written.and_then(|()| writer.finish()).map_err(Error::Output)?;
        ending
    }
}

/// [`Reports::run`] with no other thread.
pub(crate) fn run_in_turn(
    stream: &mut (impl Reports + ?Sized),
    take: &mut Taker,
) -> Result<Ending> {
    loop {
        let mut batch = Vec::new();
        let polled = stream.poll(&mut batch);
        let wanted = take(batch);
        if !polled? {
            return Ok(Ending::Complete);
        } else if wanted.is_break() {
            let mut held = Vec::new();
            let stopped = stream.stop(&mut held);
            let _ = take(held);
            return stopped.map(|()| Ending::Stopped);
        }
    }
}

/// What a stream has been polled for, and its iterator has not given yet.
#[derive(Default)]
pub(crate) struct Backlog {
    reports: std::collections::VecDeque<Labelled>,
    error: Option<Error>,
}

impl Backlog {
    /// The next item of `stream`'s iterator. Its own `poll` must begin with [`Self::hand_over`].
    pub fn next<S: Reports>(
        stream: &mut S,
        backlog: fn(&mut S) -> &mut Self,
    ) -> Option<Result<Labelled>> {
        let mut goes_on = true;
        while goes_on && backlog(stream).is_empty() {
            let mut batch = Vec::new();
            let polled = stream.poll(&mut batch);
            goes_on = matches!(polled, Ok(true));
            *backlog(stream) = Self { reports: batch.into(), error: polled.err() };
        }
        let Self { reports, error } = backlog(stream);
        reports.pop_front().map(Ok).or_else(|| error.take().map(Err))
    }

    pub fn is_empty(&self) -> bool {
        self.reports.is_empty() && self.error.is_none()
    }

    /// Gives up what is left, so that nothing is lost to a caller who changes from iterating.
    pub fn hand_over(&mut self, reports: &mut Vec<Labelled>) -> Result<()> {
        reports.extend(self.reports.drain(..));
        self.error.take().map_or(Ok(()), Err)
    }
}
