//! From frames to reports, whatever brought the frames.

use std::path::PathBuf;
use std::sync::Arc;

use steinmetz_formats::c37118::{Config, Frame, Kind};
use steinmetz_formats::packets::Captured;
use steinmetz_phasor::Flags;

use super::follower::{Choice, Follower};
use super::journal::Journal;
use super::rows::{COLUMNS, Wanted};
use super::summary::{Summary, count};
use super::timeline::{Place, Timeline};
use super::{ClientOptions, saved};
use crate::base::error::{Result, Within, ensure, unmeasurable};
use crate::reports::{Labelled, Labels};

pub struct Receiver {
    pub follower: Follower,
    pub journal: Journal,
    pub summary: Summary,
    /// How much of the stream to take, by its tags.
    pub seconds: Option<f64>,
    /// Bytes that were part of no frame.
    pub skipped_bytes: u64,
    /// All that was asked for has been given.
    pub is_done: bool,
    /// The stream has ended, and had frames.
    pub is_summed_up: bool,
    /// Reports that are ready.
    pub reports: Vec<Labelled>,
    wanted: Wanted,
    /// Where to keep the device's configuration.
    save_to: Option<PathBuf>,
    timeline: Timeline,
    outputs: Option<(Arc<Config>, Arc<Labels>)>,
    config_frames: saved::Frames,
}

impl Receiver {
    pub fn new(options: &ClientOptions) -> Result<Self> {
        let load = |path: &PathBuf| {
            saved::load(path, options.id_code).within(|| format!("--config {}", path.display()))
        };
        let (id_code, config) = options.config.as_ref().map(load).transpose()?.unzip();
        let choice = Choice { id_code: options.id_code.or(id_code), source: options.source };
        Ok(Self {
            follower: Follower::new(choice, config),
            journal: Journal::default(),
            summary: Summary::default(),
            seconds: options.seconds,
            skipped_bytes: 0,
            is_done: false,
            is_summed_up: false,
            reports: Vec::new(),
            wanted: Wanted { analogs: options.analogs, digitals: options.digitals },
            save_to: options.save_config.clone(),
            timeline: Timeline::default(),
            outputs: None,
            config_frames: saved::Frames::default(),
        })
    }

    pub fn take(&mut self, captured: Captured) -> Result<()> {
        let Frame { kind, id_code, .. } = captured.frame;
        let is_config = matches!(kind, Kind::Config1 | Kind::Config2 | Kind::Config3);
        if is_config
            && self.save_to.is_some()
            && self.follower.choice.id_code.is_none_or(|id| id == id_code)
        {
            self.config_frames.add(&captured.frame)?;
        }
        if self.follower.take(captured, &mut self.journal)
            && let Some(path) = &self.save_to
        {
            self.config_frames.save(path)?;
        }
        self.pass_on(false)
    }

    /// Gives what was held for frames that have not come.
    pub fn flush(&mut self) -> Result<()> {
        self.follower.give_up(&mut self.journal);
        self.pass_on(true)
    }

    /// Gives the last reports, and logs what was passed over. It is an error if there were none at all.
    pub fn finish(&mut self) -> Result<()> {
        if !self.is_done {
            self.follower.finish(&mut self.journal);
            self.pass_on(true)?;
        }
        let Follower { others, undecoded, config, .. } = &self.follower;
        let others = others.iter().map(describe).collect::<Vec<_>>().join("; ");
        ensure!(
            self.summary.frames > 0,
            match (*undecoded, config) {
                (0, _) if others.is_empty() => unmeasurable!("no C37.118 data frames"),
                (0, _) =>
                    unmeasurable!("no data frames of the stream asked for, only of: {others}"),
                (_, None) => unmeasurable!(
                    "{} but no configuration to read them by; give a saved one with --config",
                    count(*undecoded, "data frame")
                ),
                _ => unmeasurable!(
                    "none of the {undecoded} data frames has the configuration's size"
                ),
            }
        );
        if !others.is_empty() {
            log::info!("other streams, for --id-code and --source to pick: {others}");
        }
        for (number, what) in [
            (self.skipped_bytes, "bytes that were part of no frame with a good checksum"),
            (*undecoded, "data frames that fitted no configuration"),
            (self.timeline.repeats, "frames that came twice, and were written once"),
        ] {
            if number > 0 {
                log::warn!("{what}: {number}");
            }
        }
        (self.summary.late, self.is_summed_up) = (self.timeline.late, true);
        Ok(())
    }

    fn pass_on(&mut self, flush: bool) -> Result<()> {
        while let Some(measured) = self.follower.decoded.pop_front() {
            self.timeline.push(measured);
        }
        if flush {
            self.timeline.flush();
        }
        while let Some((timed, place)) = self.timeline.placed.pop_front() {
            let measured = &timed.measured;
            let (step_ns, mut flags) = match place {
                Place::After { step_ns, lost: 0 } => (step_ns, Flags::empty()),
                Place::After { step_ns, .. } => (step_ns, Flags::GAP),
                Place::Jump(1..) => (0, Flags::GAP | Flags::UNSYNCED),
                Place::Jump(_) | Place::Return(_) | Place::Stray => (0, Flags::UNSYNCED),
            };
            // A tag may fall short of its place on the grid by a microsecond.
            let elapsed_s = self.summary.span_ns.saturating_add(step_ns) as f64 / 1e9 + 2e-6;
            self.is_done |= self.summary.frames > 0 && self.seconds.is_some_and(|s| elapsed_s >= s);
            if self.is_done {
                break;
            }
            flags.set(Flags::LEAP, timed.leap);
            self.summary.add(measured, place, &mut self.journal);
            let labels = self.labels(&measured.config, measured.stamp.second)?;
            self.reports.push(Labelled { report: self.wanted.report(measured, flags), labels });
        }
        Ok(())
    }

    /// Those of the report before, unless `config` gives others.
    fn labels(&mut self, config: &Arc<Config>, second: u32) -> Result<Arc<Labels>> {
        let before = match self.outputs.clone() {
            Some((known, labels)) if Arc::ptr_eq(&known, config) => return Ok(labels),
            other => other.map(|(_, labels)| labels),
        };
        let first = before.as_ref().map_or(second.into(), |labels| labels.setup.sampling.second);
        let setup = self.wanted.setup(config, first);
        ensure!(
            !setup.channels.is_empty(),
            unmeasurable!("the stream has no phasors; try --analogs or --digitals")
        );
        let labels = Labels { setup, columns: COLUMNS.map(String::from).into() };
        let labels = before.filter(|before| **before == labels).unwrap_or_else(|| labels.into());
        self.outputs = Some((Arc::clone(config), Arc::clone(&labels)));
        Ok(labels)
    }
}

fn describe(stream: &Choice) -> String {
    let source = stream.source.map(|source| format!(" from {source}")).unwrap_or_default();
    format!("ID code {}{source}", stream.id_code.unwrap_or_default())
}
