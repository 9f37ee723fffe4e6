//! Rows made into samples in each channel's unit, with marks on those that cannot be trusted.

use std::path::PathBuf;

use steinmetz_phasor::{Flags, Mark};

use super::continuity::Continuity;
use super::rows::Rows;
use super::{Analog, Cause, Error, Place, Record, Side};

/// Rows in a run, unless it is the last.
const RUN_ROWS: usize = 1024;
/// Converters of 12 bits and up often stop one code short of a limit declared as a power of two.
const WIDE_LIMIT: f64 = 2047.0;

/// Consecutive samples of the chosen channels.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// Each channel's samples. A missing one is zero, under a mark with [`Flags::GAP`].
    pub samples: Vec<Vec<f64>>,
    /// Marks on these samples only, numbered from the record's first.
    pub marks: Vec<Mark>,
}

/// A record's samples in [`Run`]s. Every row before a fault is given, then the error, then nothing.
pub struct Samples {
    path: PathBuf,
    rows: Rows,
    continuity: Continuity,
    scales: Vec<Scale>,
    unsynced: bool,
    /// The number of the next sample.
    position: i64,
    previous: Option<Vec<f64>>,
    /// One row is read ahead, since it takes the next sample to tell that this one is clipped.
    current: Option<Vec<f64>>,
    error: Option<Error>,
    extra_rows: u64,
}

impl Samples {
    pub(super) fn open(
        record: &Record,
        channels: &[usize],
        side: Option<Side>,
    ) -> Result<Self, Error> {
        let scales = channels
            .iter()
            .map(|&channel| Scale::new(&record.config.analogs[channel], side))
            .collect::<Result<_, _>>()
            .map_err(|cause| Error::new(&record.config_path, Place::File, cause))?;
        let rows = Rows::open(record, channels)
            .map_err(|error| Error::new(&record.data_path, Place::File, error.into()))?;
        let mut samples = Self {
            path: record.data_path.clone(),
            rows,
            continuity: Continuity::new(&record.config),
            scales,
            unsynced: record.config.unsynced,
            position: 0,
            previous: None,
            current: None,
            error: None,
            extra_rows: 0,
        };
        samples.current = samples.read_codes()?;
        Ok(samples)
    }

    /// Rows after the last that is declared, which are left out. Known once the last run is given.
    pub fn extra_rows(&self) -> u64 {
        self.extra_rows
    }

    fn read_codes(&mut self) -> Result<Option<Vec<f64>>, Error> {
        let codes = self.rows.next().and_then(|row| match row {
            Some(row) => self.continuity.check(&row).map(|()| Some(row.codes)),
            None => {
                self.extra_rows = self.rows.count_rest()?;
                Ok(None)
            }
        });
        codes.map_err(|cause| Error::new(&self.path, self.rows.place(), cause))
    }
}

impl Iterator for Samples {
    type Item = Result<Run, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.current.is_none() {
            return self.error.take().map(Err);
        }
        let first = self.position;
        let mut samples = vec![Vec::new(); self.scales.len()];
        let mut marks = vec![Vec::new(); self.scales.len()];
        for _ in 0..RUN_ROWS {
            let Some(codes) = self.current.take() else { break };
            self.current = self.read_codes().unwrap_or_else(|error| {
                self.error = Some(error);
                None
            });
            for (channel, (scale, &code)) in self.scales.iter().zip(&codes).enumerate() {
                let value = scale.gain * code + scale.offset;
                let neighbours = [&self.previous, &self.current].into_iter().flatten();
                let mut mark =
                    |flags| Mark::add(&mut marks[channel], Some(channel), self.position, flags);
                if !value.is_finite() {
                    mark(Flags::GAP);
                } else if scale.is_pinned(code, neighbours.map(|codes| codes[channel])) {
                    mark(Flags::CLIPPED);
                }
                samples[channel].push(if value.is_finite() { value } else { 0.0 });
            }
            self.previous = Some(codes);
            self.position += 1;
        }
        let mut marks = marks.concat();
        if self.unsynced {
            let samples = first..self.position;
            marks.push(Mark { channel: None, samples, flags: Flags::UNSYNCED });
        }
        marks.sort_by_key(|mark| mark.samples.start);
        Some(Ok(Run { samples, marks }))
    }
}

/// What one channel's codes mean.
struct Scale {
    gain: f64,
    offset: f64,
    /// Codes at or beyond these are at the end of the range.
    limits: (f64, f64),
}

impl Scale {
    fn new(analog: &Analog, side: Option<Side>) -> Result<Self, Cause> {
        let factor = side.map_or(Some(1.0), |side| analog.factor_to(side));
        let factor = factor.ok_or_else(|| Cause::NoRatio(analog.channel.name.clone()))?;
        // A limit in decimal text is not exactly the single that the data file holds.
        let slack = |limit: f64| {
            let whole = limit.abs() >= WIDE_LIMIT && limit.fract() == 0.0;
            (limit.abs() * f64::from(f32::EPSILON)).max(if whole { 1.0 } else { 0.0 })
        };
        let limits = analog.limits.map_or((f64::NEG_INFINITY, f64::INFINITY), |(least, most)| {
            (least + slack(least), most - slack(most))
        });
        Ok(Self { gain: analog.multiplier * factor, offset: analog.offset * factor, limits })
    }

    /// Whether `code` is at a limit and stays there: one sample alone may just be the peak.
    fn is_pinned(&self, code: f64, mut neighbours: impl Iterator<Item = f64>) -> bool {
        (code <= self.limits.0 || code >= self.limits.1) && neighbours.any(|other| other == code)
    }
}
