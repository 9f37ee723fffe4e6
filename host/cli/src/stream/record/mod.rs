//! `stream --record`: phasors all the time, and waveforms around triggers.
//!
//! The estimation thread only hands reports and samples to a queue. A thread of its own does all
//! that touches the disk, so a disk that is full or slow costs the recording and nothing else.

mod feed;
mod folder;
mod phasors;
mod trigger;
mod waveforms;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use serde::{Deserialize, Serialize};
use steinmetz_phasor::{LazyBlock, Report};

use self::feed::{Disk, Feed, Parcel, Tally};
use self::folder::Folder;
use self::phasors::Phasors;
use self::trigger::{Trigger, Triggers};
use self::waveforms::Waveforms;
use crate::args::within;
use crate::messages::shown;
use crate::pipeline::Estimation;
use crate::station::Measurement;
use crate::stored;

const DEFAULT_LIMIT_MB: f64 = 1000.0;
const LIMIT_MB: [f64; 2] = [1.0, 1e9];
const DEFAULT_BEFORE_S: f64 = 0.5;
const DEFAULT_AFTER_S: f64 = 1.0;
const MAX_SIDE_S: f64 = 30.0;
/// How much of the stream may wait for the disk, and in how many parcels at most.
const QUEUED_S: usize = 30;
const MAX_PARCELS: usize = 10_000;

/// The recorder's options, which a station file may also hold.
#[derive(Args, Clone, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Record {
    /// Keep phasors, and waveforms around each trigger, in this folder
    #[arg(long = "record", value_name = "DIR")]
    pub directory: Option<PathBuf>,
    /// Delete the oldest of those files to stay under this many megabytes [default: 1000]
    #[arg(long = "record-limit", value_name = "MB", value_parser = within(LIMIT_MB[0], LIMIT_MB[1]))]
    limit_mb: Option<f64>,
    /// What starts a waveform: step, none, or a threshold such as 'IA>1000' or
    /// 'V+:frequency<49.5'; may be repeated [default: step]
    #[arg(long = "trigger", value_name = "WHEN")]
    triggers: Option<Vec<Trigger>>,
    /// Seconds of waveform before a trigger [default: 0.5]
    #[arg(long = "pre-trigger", value_name = "S", value_parser = within(0.0, MAX_SIDE_S))]
    pre_trigger_s: Option<f64>,
    /// Seconds of waveform after the last trigger in it [default: 1]
    #[arg(long = "post-trigger", value_name = "S", value_parser = within(0.0, MAX_SIDE_S))]
    post_trigger_s: Option<f64>,
}

impl Record {
    /// The defaults, for a new station file.
    pub fn spelled_out() -> Self {
        Self {
            directory: None,
            limit_mb: Some(DEFAULT_LIMIT_MB),
            triggers: Some(vec![Trigger::Step]),
            pre_trigger_s: Some(DEFAULT_BEFORE_S),
            post_trigger_s: Some(DEFAULT_AFTER_S),
        }
    }

    /// Checks a station file's section.
    pub fn check(&self) -> Result<()> {
        for (field, value, [least, most]) in [
            ("record.limit_mb", self.limit_mb, LIMIT_MB),
            ("record.pre_trigger_s", self.pre_trigger_s, [0.0, MAX_SIDE_S]),
            ("record.post_trigger_s", self.post_trigger_s, [0.0, MAX_SIDE_S]),
        ] {
            value.map_or(Ok(()), |value| stored::check_range(field, value, least..=most))?;
        }
        Ok(())
    }

    /// These options, with those of `stored` where none was given.
    pub fn or(self, stored: Self) -> Result<Self> {
        let sizes = [self.limit_mb, self.pre_trigger_s, self.post_trigger_s];
        let directory = self.directory.or(stored.directory);
        anyhow::ensure!(
            directory.is_some() || self.triggers.is_none() && sizes == [None; 3],
            "--record-limit, --trigger, --pre-trigger and --post-trigger need --record DIR"
        );
        Ok(Self {
            directory,
            limit_mb: self.limit_mb.or(stored.limit_mb),
            triggers: self.triggers.or(stored.triggers),
            pre_trigger_s: self.pre_trigger_s.or(stored.pre_trigger_s),
            post_trigger_s: self.post_trigger_s.or(stored.post_trigger_s),
        })
    }

    /// Records what `measurement` gives, if asked to. A stream that is not `paced` may wait a little
    /// for the disk.
    pub fn start(&self, measurement: &Measurement, paced: bool) -> Result<Option<Feed>> {
        let Some(directory) = &self.directory else { return Ok(None) };
        let outputs = measurement.outputs();
        let triggers =
            Triggers::new(self.triggers.as_deref().unwrap_or(&[Trigger::Step]), outputs)?;
        let limit = (1e6 * self.limit_mb.unwrap_or(DEFAULT_LIMIT_MB)) as u64;
        let folder = Folder::open(directory, limit)
            .with_context(|| format!("cannot record in {}", shown(directory)))?;
        let sides_s = [
            self.pre_trigger_s.unwrap_or(DEFAULT_BEFORE_S),
            self.post_trigger_s.unwrap_or(DEFAULT_AFTER_S),
        ];
        let station = measurement.identity().station.clone().unwrap_or_default();
        let files = Files {
            phasors: Phasors::new(outputs, measurement.columns(), limit),
            waveforms: Waveforms::new(measurement.waveforms(), station, sides_s, limit)?,
            triggers,
            folder,
        };
        let capacity = (QUEUED_S * outputs.report_rate as usize).min(MAX_PARCELS);
        Ok(Some(Feed::start(files, capacity, paced)))
    }
}

/// A measurement, with its recorder if it has one.
pub struct Recorded {
    pub measurement: Measurement,
    pub feed: Option<Feed>,
}

impl Estimation for Recorded {
    fn push(&mut self, block: &mut LazyBlock, reports: &mut Vec<Report>) {
        self.measurement.push(block, reports);
    }

    fn finish(&mut self, reports: &mut Vec<Report>) {
        self.measurement.finish(reports);
    }

    fn passed(&mut self, block: LazyBlock, reports: &[Report], first: i64) {
        if let Some(feed) = &mut self.feed {
            feed.offer(block.into_block(), reports, first);
        }
    }
}

/// All that the disk's thread keeps.
struct Files {
    folder: Folder,
    phasors: Phasors,
    triggers: Triggers,
    waveforms: Waveforms,
}

impl Disk for Files {
    fn keep(&mut self, parcel: Parcel, tally: &Tally) {
        let Self { folder, phasors, triggers, waveforms } = self;
        match phasors.write(folder, &parcel.reports, parcel.first) {
            Ok(()) => tally.saved(parcel.reports.len()),
            Err(error) => tally.trouble(&error),
        }
        let mut results: Vec<_> =
            parcel.blocks.into_iter().map(|b| waveforms.push(folder, b)).collect();
        for (number, report) in (parcel.first..).zip(&parcel.reports) {
            if triggers.fire(report) {
                results.push(waveforms.trigger(folder, number, report.instant));
            }
        }
        results.push(waveforms.advance(folder));
        results
            .iter()
            .filter_map(|result| result.as_ref().err())
            .for_each(|e| tally.waveform_lost(e));
    }

    fn close(&mut self, tally: &Tally) {
        if let Err(error) = self.waveforms.close(&mut self.folder) {
            tally.waveform_lost(&error);
        }
        if let Err(error) = self.phasors.close(&mut self.folder) {
            tally.trouble(&error);
        }
    }
}
