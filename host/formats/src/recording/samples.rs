//! Rows made into samples in each channel's unit, with marks on those that cannot be trusted.

use std::ops::Range;
use std::sync::Arc;

use steinmetz_phasor::{Flags, Mark};

use super::resample::Resampler;
use super::rows::{Batch, Batches, Wanted};
use super::scale::Scale;
use super::timeline::{ON_AXIS, Timeline, Times};
use super::{Error, Place, Record, Side, Stretch, clipping};

/// Larger values are taken as missing, since sums of their squares would overflow.
const MAX_VALUE: f64 = 1e100;

/// A channel, and a run of a batch's rows in which it is clipped.
type Clipped = (usize, Range<usize>);

/// Consecutive samples of the chosen channels.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// Each channel's samples. A missing one is zero, under a mark with [`Flags::GAP`].
    pub samples: Vec<Vec<f64>>,
    /// Marks on these samples only, numbered from the record's first.
    pub marks: Vec<Mark>,
}

/// A record's samples in [`Run`]s. All before a fault are given, then the error, then nothing.
pub struct Samples {
    batches: Batches,
    scales: Vec<Scale>,
    timeline: Arc<Timeline>,
    times: Times,
    resampler: Resampler,
    /// Whether the last row read is in the resampler.
    continues: bool,
    /// Marks on samples that are still to be given.
    pending: Vec<Mark>,
    /// The number of the next sample.
    position: i64,
    /// The number of samples, once the last row is read.
    end: Option<i64>,
    error: Option<Error>,
}

impl Samples {
    pub(super) fn open(
        record: &Record,
        channels: &[usize],
        side: Option<Side>,
    ) -> Result<Self, Error> {
        let rate_hz = record.timeline.rate_hz;
        Self::numbered(record, channels, side, |stretch| {
            (stretch.start_s * rate_hz + ON_AXIS) as i64
        })
    }

    /// `first` gives the number of a stretch's first sample.
    fn numbered(
        record: &Record,
        channels: &[usize],
        side: Option<Side>,
        first: impl Fn(&Stretch) -> i64,
    ) -> Result<Self, Error> {
        let timeline = &record.timeline;
        let scales = channels
            .iter()
            .map(|&channel| Scale::new(&record.analogs[channel], side, timeline.rate_hz))
            .collect::<Result<_, _>>()
            .map_err(|cause| Error::new(&record.files[0], Place::File, cause))?;
        let wanted =
            Wanted { channels: channels.to_vec(), times: timeline.needs_stamps(), statuses: 0 };
        let doubted = timeline.stretches.iter().find(|stretch| stretch.doubted).map(first);
        let unsynced =
            |first| Mark { channel: None, samples: first..i64::MAX, flags: Flags::UNSYNCED };
        let mut pending = clipping::marks(record, channels)?;
        pending.extend(record.unsynced.then_some(0).or(doubted).map(unsynced));
        Ok(Self {
            batches: record.source.batches(wanted, timeline.rows())?,
            scales,
            timeline: Arc::clone(timeline),
            times: Times::new(timeline),
            resampler: Resampler::new(channels.len()),
            continues: false,
            pending,
            position: 0,
            end: None,
            error: None,
        })
    }

    /// The next rows as values. `None` marks the end of the rows.
    fn read(&mut self) -> Option<(Batch, Vec<Clipped>)> {
        let mut batch = match self.batches.next() {
            Some(Ok(batch)) => batch,
            last => {
                self.error = last.and_then(Result::err);
                let read = (self.resampler.newest() + ON_AXIS).floor() as i64 + 1;
                let is_whole = self.error.is_none() && !self.timeline.is_plain();
                self.end = Some(if is_whole { self.timeline.samples as i64 } else { read });
                self.error = self.error.take().or_else(|| self.timeline.fault.clone());
                return None;
            }
        };
        let mut clipped = Vec::new();
        for (channel, (scale, codes)) in self.scales.iter_mut().zip(&mut batch.codes).enumerate() {
            clipped.extend(scale.apply(codes).into_iter().map(|rows| (channel, rows)));
        }
        Some((batch, clipped))
    }

    fn mark(&mut self, channel: Option<usize>, first: f64, last: f64, flags: Flags) {
        let samples = (first + ON_AXIS).floor() as i64..(last - ON_AXIS).ceil() as i64 + 1;
        self.pending.push(Mark { channel, samples, flags });
    }

    fn next_plain(&mut self) -> Option<Run> {
        let (batch, clipped) = self.read()?;
        Some(self.unchanged(batch, clipped))
    }

    /// A run with one sample for each row.
    fn unchanged(&mut self, batch: Batch, clipped: Vec<Clipped>) -> Run {
        let place = |position: i64, row: usize| (position + row as i64) as f64;
        for (channel, rows) in clipped {
            let (first, last) =
                (place(self.position, rows.start), place(self.position, rows.end - 1));
            self.mark(Some(channel), first, last, Flags::CLIPPED);
        }
        self.run(batch.codes, batch.rows)
    }

    /// Gives the next rows to the resampler.
    fn feed(&mut self) {
        let Some((batch, clipped)) = self.read() else { return };
        let (rate_hz, longest_step_s) = (self.timeline.rate_hz, self.timeline.longest_step_s);
        let mut places = Vec::with_capacity(batch.rows);
        for index in 0..batch.rows {
            let (time_s, stretch, is_first) = self.times.next(&batch, index);
            let place = time_s * rate_hz;
            let step = place - self.resampler.newest();
            places.push(place);
            self.continues &= stretch.usable && (stretch.joined || !is_first);
            // A simulator gives two rows at one time where something switches.
            if stretch.usable && step > 2.0 * ON_AXIS {
                let linked = self.continues && step <= longest_step_s * rate_hz;
                if !linked && step < 2.0 {
                    // No sample may fall in so short a hole, and no window must span it unawares.
                    self.mark(None, place, place, Flags::GAP);
                }
                self.resampler.push(place, linked, &batch.codes, index);
                self.continues = true;
            }
        }
        for (channel, rows) in clipped {
            self.mark(Some(channel), places[rows.start], places[rows.end - 1], Flags::CLIPPED);
        }
    }

    fn next_resampled(&mut self) -> Option<Run> {
        let settled =
            |this: &Self| this.resampler.settled().min(this.timeline.samples as f64) as i64;
        while self.end.is_none() && settled(self) <= self.position {
            self.feed();
        }
        let end =
            self.end.unwrap_or(settled(self)).min(self.position + self.batches.length() as i64);
        let count =
            usize::try_from(end.saturating_sub(self.position)).ok().filter(|&count| count > 0)?;
        let mut samples: Vec<_> = self.scales.iter().map(|_| Vec::with_capacity(count)).collect();
        (self.position..end).for_each(|place| self.resampler.sample(place as f64, &mut samples));
        self.resampler.forget();
        Some(self.run(samples, count))
    }

    fn run(&mut self, mut samples: Vec<Vec<f64>>, count: usize) -> Run {
        let (first, end) = (self.position, self.position + count as i64);
        self.position = end;
        let within = |mark: &Mark| {
            let samples = mark.samples.start.max(first)..mark.samples.end.min(end);
            (!samples.is_empty()).then_some(Mark { samples, ..*mark })
        };
        let mut marks: Vec<_> = self.pending.iter().filter_map(within).collect();
        self.pending.retain(|mark| mark.samples.end > end);
        let is_known = |value: &f64| value.abs() < MAX_VALUE;
        for (channel, samples) in samples.iter_mut().enumerate() {
            if samples.iter().fold(true, |all, value| all & is_known(value)) {
                continue;
            }
            let mut gaps = Vec::new();
            for (sample, value) in (first..).zip(samples).filter(|(_, value)| !is_known(value)) {
                *value = 0.0;
                Mark::add(&mut gaps, Some(channel), sample, Flags::GAP);
            }
            marks.extend(gaps);
        }
        marks.sort_by_key(|mark| mark.samples.start);
        Run { samples, marks }
    }
}

impl Iterator for Samples {
    type Item = Result<Run, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let run = match self.timeline.is_plain() {
            true if self.end.is_some() => None,
            true => self.next_plain(),
            false => self.next_resampled(),
        };
        run.map(Ok).or_else(|| self.error.take().map(Err))
    }
}

/// A record's own rows in [`Run`]s, whose marks count rows. With each comes its rows' times, in
/// seconds after the first. All before a fault are given, then the error, then nothing.
pub struct StoredRows(Samples);

impl StoredRows {
    pub(super) fn open(
        record: &Record,
        channels: &[usize],
        side: Option<Side>,
    ) -> Result<Self, Error> {
        Samples::numbered(record, channels, side, |stretch| stretch.rows.start as i64).map(Self)
    }
}

impl Iterator for StoredRows {
    type Item = Result<(Run, Vec<f64>), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let Self(rows) = self;
        let Some((batch, clipped)) = rows.end.is_none().then(|| rows.read()).flatten() else {
            return rows.error.take().map(Err);
        };
        let (first, rate_hz) = (rows.position, rows.timeline.rate_hz);
        let times_s = match rows.timeline.is_plain() {
            true => (first..first + batch.rows as i64).map(|row| row as f64 / rate_hz).collect(),
            false => (0..batch.rows).map(|index| rows.times.next(&batch, index).0).collect(),
        };
        Some(Ok((rows.unchanged(batch, clipped), times_s)))
    }
}
