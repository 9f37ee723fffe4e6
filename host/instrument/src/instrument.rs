//! The one wiring of an input and a station into reports.

use std::sync::Arc;

use steinmetz_phasor::calibration::Correction;
use steinmetz_phasor::{Flags, Report};

use crate::base::error::{Result, Within, ensure, unmeasurable};
use crate::pipeline::{Pipeline, ordinal};
use crate::recorder;
use crate::reports::{Backlog, Ending, Labelled, Labels, Reports, Taker, run_in_turn};
use crate::source::{Extent, Input, Opened};
use crate::station::measurement::Measurement;
use crate::station::{Identity, RecordSettings, Station};

/// Calibrated phasors of an [`Input`], as a [`Station`] describes them.
///
/// It is an iterator of reports, and has the other ways of [`Reports`]. Dropping it stops its card
/// and its recorder, and logs anything that either lost.
pub struct Instrument<'a> {
    pipeline: Pipeline<'a, Measurement>,
    labeller: Labeller,
    extent: Extent,
    /// What a message about the input begins with.
    prefix: String,
    backlog: Backlog,
    has_ended: bool,
}

impl<'a> Instrument<'a> {
    /// Opens the input and starts it. All that can be refused before the first report is refused
    /// here.
    ///
    /// # Errors
    /// If the input cannot be opened, or the station or its calibration does not fit it.
    pub fn new(input: impl Into<Input<'a>>, station: &Station) -> Result<Self> {
        station.check()?;
        let input = input.into().open(&station.input_settings())?;
        let measurement = station.measurement(&input).within_named(input.origin.name.as_deref())?;
        let Opened { origin, extent, start, .. } = input;
        let source = start(measurement.inputs(), measurement.reporter())?;
        let labels =
            Labels { setup: measurement.outputs().clone(), columns: measurement.columns() };
        let first = ordinal(extent.first_instant(&labels.setup));
        Ok(Self {
            pipeline: Pipeline::new(source, measurement, first),
            labeller: Labeller { labels: Arc::new(labels), best: Quality::Nothing },
            extent,
            prefix: origin.prefix(),
            backlog: Backlog::default(),
            has_ended: false,
        })
    }

    /// Ends the stream once it has covered so many seconds.
    #[must_use]
    pub fn for_seconds(mut self, seconds: f64) -> Self {
        // 0.14 * 50 is a little over 7 in binary, and must not become 8.
        let count = (seconds * f64::from(self.labels().setup.report_rate) - 1e-6).ceil();
        self.pipeline.stage.limit(count as i64);
        self
    }

    /// Keeps the phasors, and the waveforms around each trigger, if `settings` name a folder. A disk
    /// that is slow or full never holds a live stream up: what it loses is counted and logged.
    ///
    /// # Errors
    /// If the folder cannot be written or is in use, or a trigger names no output.
    pub fn record(mut self, settings: &RecordSettings) -> Result<Self> {
        let stage = &mut self.pipeline.stage;
        stage.tap = recorder::start(settings, &stage.estimation, self.extent.is_paced())?;
        Ok(self)
    }

    /// The labels of all its reports.
    pub fn labels(&self) -> &Labels {
        &self.labeller.labels
    }

    /// What a [`Server`](crate::Server) tells its clients about it.
    pub fn identity(&self) -> &Identity {
        self.pipeline.stage.estimation.identity()
    }

    /// How each of the first of the labels' channels is made from one of the input's.
    pub fn corrections(&self) -> &[Correction] {
        self.pipeline.stage.estimation.corrections()
    }

    /// Says so if a stored input has run out with nothing worth having.
    fn conclude(&self) -> Result<()> {
        let (Extent::Stored(duration_s), prefix) = (self.extent, &self.prefix) else {
            return Ok(());
        };
        let (best, rate) = (self.labeller.best, self.labels().setup.report_rate);
        ensure!(
            best > Quality::Nothing,
            unmeasurable!(
                "{prefix}the record is too short for any value: its {duration_s:.6} s hold no \
                 whole window at {rate} reports a second"
            )
        );
        if best == Quality::Edge {
            log::warn!("{prefix}the record is too short for a whole window: all is flagged edge");
        } else if best == Quality::Whole {
            log::warn!("{prefix}no mains waveform could be measured cleanly in any channel");
        }
        Ok(())
    }
}

impl Reports for Instrument<'_> {
    fn poll(&mut self, reports: &mut Vec<Labelled>) -> Result<bool> {
        self.backlog.hand_over(reports)?;
        if self.has_ended {
            return Ok(false);
        }
        let (batch, goes_on) = self.pipeline.step();
        reports.extend(self.labeller.label(batch));
        self.has_ended = !matches!(goes_on, Ok(true));
        if !goes_on? {
            self.conclude()?;
        }
        Ok(!self.has_ended)
    }

    /// An early end is not the input's, so it brings no reports flagged as its edge.
    fn stop(&mut self, reports: &mut Vec<Labelled>) -> Result<()> {
        self.has_ended = true;
        self.backlog.hand_over(reports)
    }

    fn run(&mut self, take: &mut Taker) -> Result<Ending> {
        if self.has_ended || !self.backlog.is_empty() || matches!(self.extent, Extent::Live { .. })
        {
            return run_in_turn(self, take);
        }
        self.has_ended = true;
        let labeller = &mut self.labeller;
        let ending = self.pipeline.run(&mut |batch| take(labeller.label(batch).collect()))?;
        if ending == Ending::Complete {
            self.conclude()?;
        }
        Ok(ending)
    }
}

impl Iterator for Instrument<'_> {
    type Item = Result<Labelled>;

    fn next(&mut self) -> Option<Self::Item> {
        Backlog::next(self, |instrument| &mut instrument.backlog)
    }
}

impl Drop for Instrument<'_> {
    fn drop(&mut self) {
        // A recorder says what it has lost before the source does.
        self.pipeline.stage.tap = None;
        if let Some(losses) = self.pipeline.source.losses() {
            log::warn!("{losses}");
        }
    }
}

/// How much a reading is worth, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quality {
    /// It is empty, for lack of input to one side.
    Nothing,
    /// It has a value, from a window that the input's end cut short.
    Edge,
    /// Its window is whole. Noise passes for a distorted waveform now and then, so that is no mains.
    Whole,
    Mains,
}

/// Labels reports, and remembers the best reading among them.
struct Labeller {
    labels: Arc<Labels>,
    best: Quality,
}

impl Labeller {
    fn label(&mut self, batch: Vec<Report>) -> impl Iterator<Item = Labelled> {
        for reading in batch.iter().flat_map(|report| &report.readings) {
            let is_clean = !reading.flags.intersects(Flags::NO_SIGNAL | Flags::DISTORTED);
            self.best = self.best.max(match reading.flags.contains(Flags::EDGE) {
                true if reading.magnitude.is_none() => Quality::Nothing,
                true => Quality::Edge,
                false if is_clean && reading.angle_deg.is_some() => Quality::Mains,
                false => Quality::Whole,
            });
        }
        batch.into_iter().map(|report| Labelled { report, labels: Arc::clone(&self.labels) })
    }
}
