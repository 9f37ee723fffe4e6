//! The chosen channels of a recording, which can be read any number of times.

pub mod channels;

use std::path::Path;
use std::sync::Arc;

use steinmetz_formats::recording::{Options, Record, Side, Status};
use steinmetz_phasor::{Channel, Sampling, ThreePhase};

use super::samples::Waveforms;
use super::{Chunks, Input, Origin};
use crate::base::error::{Result, Within};
use crate::base::text::shown;

/// A COMTRADE, CSV or WAV file, as an [`Input`]. It is read in constant memory.
#[derive(Clone)]
pub struct Recording {
    record: Arc<Record>,
    chosen: Vec<usize>,
    /// The user picked those.
    is_picked: bool,
    side: Option<Side>,
}

impl Recording {
    /// Opens a file as it was recorded, with every channel that may be a waveform. What had to be
    /// repaired or assumed is logged, and kept as the [`record`](Self::record)'s notes.
    ///
    /// # Errors
    /// If the file is missing, malformed or ambiguous.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::of(Record::open(path.as_ref(), &Options::default())?, None)
    }

    /// The same for a record that is open already, and perhaps for only some `channels`: each a
    /// name, or a number from 1.
    ///
    /// # Errors
    /// If the record has no such channel.
    pub fn of(mut record: Record, channels: Option<&[&str]>) -> Result<Self> {
        let names: Vec<_> = record.analogs.iter().map(|a| a.channel.name.as_str()).collect();
        let (chosen, notes) = match channels {
            Some(_) => {
                (channels::choose(&names, channels).within(|| shown(&record.files[0]))?, Vec::new())
            }
            None => channels::waveforms(&record)?,
        };
        record.notes.extend(notes);
        Ok(Self { chosen, is_picked: channels.is_some(), ..Self::whole(record) })
    }

    /// Every analog channel of a record, waveform or not. This reads no samples.
    pub fn whole(record: Record) -> Self {
        let chosen = (0..record.analogs.len()).collect();
        let recording = Self { record: Arc::new(record), chosen, is_picked: false, side: None };
        recording.tell(&recording.record.notes);
        recording
    }

    /// Leaves out the channels that are no waveforms, unless the channels were picked.
    ///
    /// # Errors
    /// If the file can no longer be read.
    pub fn only_waveforms(self) -> Result<Self> {
        if self.is_picked {
            return Ok(self);
        }
        let (chosen, notes) = channels::waveforms(&self.record)?;
        self.tell(&notes);
        Ok(Self { chosen, ..self })
    }

    fn tell(&self, notes: &[String]) {
        notes.iter().for_each(|note| log::info!("{}: {note}", self.name()));
    }

    /// Converts the values to one side of their transformers, by the ratios that the file states.
    #[must_use]
    pub fn converted_to(self, side: Side) -> Self {
        Self { side: Some(side), ..self }
    }

    /// What to call it in a message.
    pub fn name(&self) -> String {
        shown(&self.record.files[0])
    }

    /// The station and device, or else the format.
    pub fn recorder(&self) -> String {
        let Record { origin, format, .. } = &*self.record;
        if origin.is_empty() {
            format.split(',').next().unwrap_or(format).into()
        } else {
            origin.clone()
        }
    }

    /// The whole record, whichever channels are chosen.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// The chosen channels' indices in the record.
    pub fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    /// The time axis of the samples.
    pub fn sampling(&self) -> Sampling {
        self.record.sampling
    }

    /// The chosen channels.
    pub fn channels(&self) -> Vec<Channel> {
        self.chosen.iter().map(|&i| self.record.analogs[i].channel.clone()).collect()
    }

    fn phases(&self) -> impl Iterator<Item = &str> {
        self.chosen.iter().map(|&i| &*self.record.analogs[i].phase)
    }

    /// The sets among the chosen channels, by their names and phase fields.
    pub fn sets(&self) -> Vec<ThreePhase> {
        ThreePhase::find_with(&self.channels(), &self.phases().collect::<Vec<_>>())
    }

    /// Reads every status channel.
    ///
    /// # Errors
    /// If the file can no longer be read.
    pub fn statuses(&self) -> Result<Vec<Status>> {
        Ok(self.record.statuses()?)
    }

    /// Reads the chosen channels from the first sample.
    ///
    /// # Errors
    /// Also if the file lacks a ratio that a conversion needs.
    pub fn chunks(&self) -> Result<Chunks<'static>> {
        chunks(&self.record, &self.chosen, self.side)
    }
}

fn chunks(record: &Record, chosen: &[usize], side: Option<Side>) -> Result<Chunks<'static>> {
    Ok(Box::new(record.samples(chosen, side)?.map(|run| Ok(run?))))
}

impl From<Recording> for Waveforms<'_> {
    fn from(recording: Recording) -> Self {
        Self {
            origin: Origin {
                chosen: recording.is_picked,
                converted: recording.side.is_some(),
                phases: recording.phases().map(Into::into).collect(),
                ..Origin::recording(recording.name(), &recording.recorder())
            },
            sampling: recording.sampling(),
            channels: recording.channels(),
            line_frequency_hz: recording.record.line_frequency_hz,
            duration_s: recording.record.duration_s(),
            open: Arc::new(move || recording.chunks()),
        }
    }
}

impl From<Recording> for Input<'_> {
    fn from(recording: Recording) -> Self {
        Waveforms::from(recording).into()
    }
}
