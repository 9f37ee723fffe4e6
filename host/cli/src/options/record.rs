//! The recorder's options.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_instrument::station::{RecordSettings, Trigger};

use super::within;

const LIMIT_MB: [f64; 2] = RecordSettings::LIMIT_MB;
const MAX_SIDE_S: f64 = RecordSettings::MAX_SIDE_S;

#[derive(Args)]
pub struct Record {
    /// Keep phasors, and waveforms around each trigger, in this folder
    #[arg(long = "record", value_name = "DIR")]
    directory: Option<PathBuf>,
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
    /// Puts those that were given in place of the station's.
    pub fn apply(&self, stored: &mut RecordSettings) -> Result<()> {
        let sizes = [self.limit_mb, self.pre_trigger_s, self.post_trigger_s];
        stored.directory = self.directory.clone().or(stored.directory.take());
        ensure!(
            stored.directory.is_some() || self.triggers.is_none() && sizes == [None; 3],
            "--record-limit, --trigger, --pre-trigger and --post-trigger need --record DIR"
        );
        stored.limit_mb = self.limit_mb.or(stored.limit_mb);
        stored.triggers = self.triggers.clone().or(stored.triggers.take());
        stored.pre_trigger_s = self.pre_trigger_s.or(stored.pre_trigger_s);
        stored.post_trigger_s = self.post_trigger_s.or(stored.post_trigger_s);
        Ok(())
    }
}
