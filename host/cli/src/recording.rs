//! The chosen channels of a recording, which can be read any number of times.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};
use steinmetz_formats::comtrade::{Record, Run, Side};
use steinmetz_formats::printable;
use steinmetz_phasor::{Channel, Sampling};

use crate::source::{Chunk, Chunks};
use crate::{channels, messages};

pub struct Recording {
    record: Record,
    chosen: Vec<usize>,
    side: Option<Side>,
    /// Set by whichever reading reaches the end, on whichever thread.
    extra_rows: Arc<AtomicU64>,
}

impl Recording {
    /// Opens the record, and tells the user what is unusual about it.
    pub fn open(path: &Path, list: Option<&str>, side: Option<Side>) -> Result<Self> {
        let record = Record::open(path)?;
        let file = shown(&record.config_path);
        for note in &record.notes {
            messages::note(&format!("{file}: {note}"));
        }
        let names: Vec<_> = record.config.analogs.iter().map(|a| a.channel.name.as_str()).collect();
        let chosen = channels::choose(&names, list).context(file)?;
        Ok(Self { record, chosen, side, extra_rows: Arc::default() })
    }

    /// What to call it in a message.
    pub fn name(&self) -> String {
        shown(&self.record.config_path)
    }

    pub fn files(&self) -> [&Path; 2] {
        [&self.record.config_path, &self.record.data_path]
    }

    pub fn sampling(&self) -> Sampling {
        self.record.config.sampling
    }

    pub fn duration_s(&self) -> f64 {
        self.record.config.rows as f64 / self.sampling().rate_hz
    }

    pub fn line_frequency_hz(&self) -> Option<f64> {
        self.record.config.line_frequency_hz
    }

    pub fn channels(&self) -> Vec<Channel> {
        self.chosen.iter().map(|&i| self.record.config.analogs[i].channel.clone()).collect()
    }

    /// Reads from the first sample. It fails at once if not even one row can be read.
    pub fn chunks(&self) -> Result<Chunks> {
        let mut runs = self.record.samples(&self.chosen, self.side)?;
        let extra_rows = Arc::clone(&self.extra_rows);
        Ok(Box::new(std::iter::from_fn(move || {
            let run = runs.next()?;
            extra_rows.fetch_max(runs.extra_rows(), Ordering::Relaxed);
            Some(run.map(|Run { samples, marks }| Chunk { samples, marks }).map_err(Into::into))
        })))
    }

    /// Tells the user of any rows that a reading found after the declared end.
    pub fn note_extra_rows(&self) {
        let (file, declared) = (shown(&self.record.data_path), self.record.config.rows);
        let left_out = match self.extra_rows.load(Ordering::Relaxed) {
            0 => return,
            1 => "1 row".to_owned(),
            rows => format!("{rows} rows"),
        };
        messages::note(&format!("{file}: left out {left_out} after the {declared} declared"));
    }
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
