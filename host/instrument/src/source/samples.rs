//! Samples that are all there already, through the floating-point front end.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use steinmetz_formats::recording::Run;
use steinmetz_phasor::{Channel, Flags, FrontEnd, LazyBlock, Mark, Reporter, Sampling, Setup};

use super::{Chunks, Extent, Input, InputSettings, Opened, Origin, Source, Starter, nominal};
use crate::base::error::{Result, ensure, unmeasurable};

/// Samples of each channel in a block.
pub(super) const CHUNK_SAMPLES: usize = 4096;
/// Larger values are taken as missing, since sums of their squares would overflow.
const MAX_VALUE: f64 = 1e100;

/// Samples in memory, as an [`Input`]. A NaN is a lost sample, and is flagged `gap`.
///
/// Time counts from the first sample, unless a [start](Self::starting_at) is given. Names such as
/// `VA`, `VB` and `VC` make a three-phase set.
#[derive(Clone)]
pub struct Waveforms<'a> {
    pub(super) origin: Origin,
    pub(super) sampling: Sampling,
    pub(super) channels: Vec<Channel>,
    /// The mains frequency, if one is stated.
    pub(super) line_frequency_hz: Option<f64>,
    pub(super) duration_s: f64,
    /// Reads from the first sample.
    pub(super) open: Arc<dyn Fn() -> Result<Chunks<'a>> + Send + Sync + 'a>,
}

impl<'a> Waveforms<'a> {
    /// Each channel's name and samples, which may be borrowed or owned.
    ///
    /// # Errors
    /// If there are no samples, the channels differ in length or share a name, or the rate is not
    /// above 0.
    pub fn new<S: AsRef<[f64]> + Send + Sync + 'a>(
        rate_hz: f64,
        channels: impl IntoIterator<Item = (impl Into<String>, S)>,
    ) -> Result<Self> {
        let channel = |name: String| Channel { name, unit: String::new(), skew_s: 0.0 };
        let (channels, samples): (Vec<_>, Vec<_>) =
            channels.into_iter().map(|(name, samples)| (channel(name.into()), samples)).unzip();
        let count = common_length(&channels, samples.iter().map(|own| own.as_ref().len()))?;
        Self::from_fn(rate_hz, channels, count, move |channel, span| {
            samples[channel].as_ref()[span].to_vec()
        })
    }

    /// `count` samples of each channel, in any layout: `copy` gives a span of one channel's.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_fn(
        rate_hz: f64,
        channels: Vec<Channel>,
        count: usize,
        copy: impl Fn(usize, Range<usize>) -> Vec<f64> + Send + Sync + 'a,
    ) -> Result<Self> {
        check(rate_hz, &channels)?;
        ensure!(count > 0, unmeasurable!("there are no samples"));
        let (copy, width) = (Arc::new(copy), channels.len());
        let open = move || {
            let copy = Arc::clone(&copy);
            let chunk = move |first: usize| {
                let span = first..count.min(first + CHUNK_SAMPLES);
                Ok(marked(first, (0..width).map(|channel| copy(channel, span.clone())).collect()))
            };
            Ok(Box::new((0..count).step_by(CHUNK_SAMPLES).map(chunk)) as Chunks)
        };
        Ok(Self {
            origin: Origin::samples(),
            sampling: Sampling { rate_hz, second: 0, start_s: 0.0 },
            channels,
            line_frequency_hz: None,
            duration_s: count as f64 / rate_hz,
            open: Arc::new(open),
        })
    }

    /// Puts the first sample `start_s` after the Unix second `second`.
    #[must_use]
    pub fn starting_at(self, second: i64, start_s: f64) -> Self {
        Self { sampling: Sampling { second, start_s, ..self.sampling }, ..self }
    }

    pub(super) fn nominal_hz(&self, settings: &InputSettings) -> Result<u32> {
        settings.nominal_hz.map_or_else(|| nominal::of(self), Ok)
    }
}

impl<'a> From<Waveforms<'a>> for Input<'a> {
    fn from(waveforms: Waveforms<'a>) -> Self {
        Self::new(move |settings| {
            let nominal_hz = waveforms.nominal_hz(settings)?;
            let Waveforms { origin, sampling, channels, duration_s, open, .. } = waveforms;
            let (extent, start) = (Extent::Stored(duration_s), in_software(move || open()));
            Ok(Opened { origin, sampling, nominal_hz, channels, extent, start })
        })
    }
}

pub(super) fn check(rate_hz: f64, channels: &[Channel]) -> Result<()> {
    ensure!(rate_hz > 0.0 && rate_hz.is_finite(), "give a sample rate above 0, not {rate_hz}");
    ensure!(!channels.is_empty(), unmeasurable!("there are no channels"));
    let mut names = HashSet::new();
    for Channel { name, .. } in channels {
        ensure!(names.insert(name), "two channels are called \"{name}\"; give each its own name");
    }
    Ok(())
}

/// The number of samples that each of `channels` has.
pub(super) fn common_length(
    channels: &[Channel],
    lengths: impl Iterator<Item = usize>,
) -> Result<usize> {
    let mut each = channels.iter().map(|channel| &channel.name).zip(lengths);
    let Some((first, count)) = each.next() else { return Ok(0) };
    for (name, own) in each {
        ensure!(own == count, "{first} has {count} samples, but {name} has {own}");
    }
    Ok(count)
}

/// Samples from number `first` on, with a zero under a mark for each that is missing.
pub(super) fn marked(first: usize, mut samples: Vec<Vec<f64>>) -> Run {
    let (is_known, mut marks) = (|value: &f64| value.abs() < MAX_VALUE, Vec::new());
    for (channel, samples) in samples.iter_mut().enumerate() {
        for (number, value) in (first..).zip(samples).filter(|(_, value)| !is_known(value)) {
            *value = 0.0;
            Mark::add(&mut marks, Some(channel), number as i64, Flags::GAP);
        }
    }
    marks.sort_by_key(|mark| mark.samples.start);
    Run { samples, marks }
}

/// Starts the floating-point front end on what `open` gives.
pub(super) fn in_software<'a>(open: impl FnOnce() -> Result<Chunks<'a>> + 'a) -> Box<Starter<'a>> {
    Box::new(|setup: &Setup, reporter: &Reporter| {
        let front_end = FrontEnd::for_reporter(setup, reporter);
        Ok(Box::new(Software { chunks: open()?, front_end }))
    })
}

struct Software<'a> {
    chunks: Chunks<'a>,
    front_end: FrontEnd,
}

impl Source for Software<'_> {
    fn next_lazy(&mut self) -> Result<Option<LazyBlock>> {
        let chunk = self.chunks.next().transpose()?;
        Ok(chunk.map(|chunk| self.front_end.push(chunk.samples, chunk.marks).into()))
    }
}
