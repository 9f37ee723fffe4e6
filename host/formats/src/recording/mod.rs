//! Recordings in any format, as samples on one uniform time axis.
//!
//! A format gives a description and rows as they are stored. [`Record::open`] reads the rows' times
//! once and lays them out, so that the length, the holes and all that had to be assumed are known
//! before the first sample is given. [`Record::samples`] then streams the values, in constant
//! memory, and resamples only those that are not on the axis already.

pub(crate) mod bytes;
pub(crate) mod channel;
mod clipping;
mod csv;
pub(crate) mod dates;
pub(crate) mod encoding;
mod error;
pub(crate) mod lines;
mod options;
mod resample;
pub(crate) mod rows;
mod samples;
mod scale;
mod status;
pub(crate) mod timeline;
mod wav;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use steinmetz_phasor::Sampling;

use self::bytes::Bytes;
pub use self::channel::{Analog, Ratio, Side};
pub use self::clipping::CLIPPED_SUFFIX;
pub use self::error::{Cause, Error, Place};
pub use self::options::{DateOrder, DecimalMark, Options};
use self::rows::{Description, Source};
pub use self::samples::{Run, Samples, StoredRows};
pub use self::status::Status;
pub use self::timeline::Stretch;
use self::timeline::Timeline;
use crate::comtrade;

/// A recording that has been opened, and can be read any number of times.
#[non_exhaustive]
pub struct Record {
    /// The files that it is made of; first the one that describes it.
    pub files: Vec<PathBuf>,
    /// The format, in words.
    pub format: String,
    /// The station and the device, if they are named.
    pub origin: String,
    /// The analog channels.
    pub analogs: Vec<Analog>,
    /// The mains frequency, if one is stated.
    pub line_frequency_hz: Option<f64>,
    /// The axis of [`samples`](Self::samples).
    pub sampling: Sampling,
    /// Whether that axis is UTC, and not the file's own.
    pub dated: bool,
    /// The trigger's time after the first sample, if it lies within the record.
    pub trigger_s: Option<f64>,
    /// What was repaired or assumed, for the user to see.
    pub notes: Vec<String>,
    status_names: Vec<String>,
    unsynced: bool,
    source: Source,
    timeline: Arc<Timeline>,
}

impl Record {
    /// Opens a COMTRADE record by either file of its pair, or a CFF, WAV or CSV file.
    pub fn open(path: &Path, options: &Options) -> Result<Self, Error> {
        let whole = |error: std::io::Error| Error::new(path, Place::File, error.into());
        let file = File::open(path).map_err(whole)?;
        if !file.metadata().map_err(whole)?.is_file() {
            return Self::read(path, file, options);
        }
        let bytes = Bytes::of_file(file).map_err(whole)?;
        match comtrade::describe_pair(path, options) {
            // Simulators also give a table of numbers the extension of a data file.
            Some(Err(error)) if error.lacks_configuration() => {
                let has_header = |record: &Self| record.analogs.iter().any(|analog| analog.named);
                Self::of_bytes(path, bytes, options).ok().filter(has_header).ok_or(error)
            }
            Some(description) => Self::lay_out(description?, options),
            None => Self::of_bytes(path, bytes, options),
        }
    }

    /// Takes a CFF, WAV or CSV file from a stream, which messages call `name`. A long one is kept
    /// in a temporary file.
    pub fn read(name: &Path, stream: impl Read, options: &Options) -> Result<Self, Error> {
        let bytes = Bytes::spooled(stream).map_err(|cause| Error::new(name, Place::File, cause))?;
        Self::of_bytes(name, bytes, options)
    }

    fn of_bytes(path: &Path, bytes: Bytes, options: &Options) -> Result<Self, Error> {
        let whole = |cause| Error::new(path, Place::File, cause);
        let start = bytes.start(4096).map_err(|error| whole(error.into()))?;
        let description = if start.is_empty() {
            Err(whole(Cause::Empty))
        } else if wav::is_wav(&start) {
            wav::describe(path, &bytes).map_err(whole)
        } else if comtrade::is_combined(&start) {
            comtrade::describe_combined(path, bytes, options)
        } else {
            csv::describe(path, bytes, options)
        };
        Self::lay_out(description?, options)
    }

    fn lay_out(mut description: Description, options: &Options) -> Result<Self, Error> {
        let mut notes = std::mem::take(&mut description.notes);
        channel::make_names_unique(&mut description.analogs, &mut notes);
        let timeline = Timeline::survey(&description, options.sample_rate_hz, &mut notes)?;
        status::confirm_switches(&mut description, timeline.rows());
        let Description { start, trigger_s, .. } = description;
        let start_s = start.fraction_s + timeline.first_s;
        let length_s = timeline.samples as f64 / timeline.rate_hz;
        let inside =
            trigger_s.map(|s| s - timeline.first_s).filter(|s| (-1e-6..=length_s).contains(s));
        if trigger_s.is_some() && inside.is_none() {
            notes.push("the trigger's time lies outside the record, and is ignored".into());
        }
        Ok(Self {
            files: description.files,
            format: description.format,
            origin: description.origin,
            analogs: description.analogs,
            line_frequency_hz: description.line_frequency_hz,
            sampling: Sampling { rate_hz: timeline.rate_hz, second: start.second, start_s },
            dated: description.dated,
            trigger_s: inside.map(|s| s.max(0.0)),
            notes,
            status_names: description.status_names,
            unsynced: description.unsynced,
            source: description.source,
            timeline: Arc::new(timeline),
        })
    }

    /// The length of the axis, holes included.
    pub fn duration_s(&self) -> f64 {
        self.timeline.samples as f64 / self.sampling.rate_hz
    }

    /// How the file's own rows lie in time.
    pub fn stretches(&self) -> &[Stretch] {
        &self.timeline.stretches
    }

    /// Reads `channels` (indices into [`analogs`](Self::analogs)) from the first sample, converted
    /// to `side` if one is given.
    ///
    /// # Panics
    /// If the record has no such channel.
    pub fn samples(&self, channels: &[usize], side: Option<Side>) -> Result<Samples, Error> {
        Samples::open(self, channels, side)
    }

    /// Whether the file's rows are the samples of the axis, one for one.
    pub fn is_uniform(&self) -> bool {
        self.timeline.is_plain()
    }

    /// Reads `channels` as [`samples`](Self::samples) does, but gives the file's own rows, each with
    /// its time. Nothing is resampled, and no hole is filled.
    ///
    /// # Panics
    /// If the record has no such channel.
    pub fn rows(&self, channels: &[usize], side: Option<Side>) -> Result<StoredRows, Error> {
        StoredRows::open(self, channels, side)
    }

    /// Reads the status channels, up to the end or to a fault in the data.
    pub fn statuses(&self) -> Result<Vec<Status>, Error> {
        status::read(self)
    }
}
