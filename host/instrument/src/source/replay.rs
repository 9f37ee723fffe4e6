//! A recording, played into a simulated card's ADC.

use std::collections::VecDeque;
use std::time::Duration;

use steinmetz_contract::decimation::DELAY_SAMPLES;
use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::{Bus, BusError};
use steinmetz_formats::recording::Run;
use steinmetz_phasor::{Flags, LazyBlock, Mark, Reporter, Sampling, Setup};
use steinmetz_sim::errors::{InputError, WithErrors};
use steinmetz_sim::{Bench, Playback, Voltages};

use super::card::simulated::{Simulator, at_the_adc};
use super::card::{CardSource, Wiring};
use super::samples::Waveforms;
use super::{Chunks, Extent, Input, InputSettings, Opened, Origin, Source};
use crate::base::error::{Error, Result, Within, ensure, unmeasurable};

/// A channel's peak as a share of the ADC's range. The rest is for overshoot between its samples.
const PEAK_SHARE: f64 = 0.75;
/// Time from the card's start to the record's, for the decimator to fill.
const SETTLING_S: f64 = 0.003;
/// The card's name for the second in which it starts. A record's date may not fit its counter.
const CARD_SECOND: u32 = 1;

/// What one reading of the whole record shows.
#[derive(Default)]
struct Survey {
    rows: usize,
    peaks: Vec<f64>,
    marks: Vec<Mark>,
    /// What cut the record short.
    error: Option<Error>,
}

impl Survey {
    fn of(chunks: Chunks) -> Result<Self> {
        let mut survey = Self::default();
        for chunk in chunks {
            let Run { samples, marks } = match chunk {
                Ok(chunk) => chunk,
                Err(error) if survey.rows == 0 => return Err(error),
                Err(error) => return Ok(Self { error: Some(error), ..survey }),
            };
            ensure!(
                samples.len() <= CHANNELS,
                "the card has {CHANNELS} inputs, not {}: choose among the channels with --channels",
                samples.len()
            );
            survey.rows += samples.first().map_or(0, Vec::len);
            survey.peaks.resize(samples.len(), 0.0);
            for (peak, samples) in survey.peaks.iter_mut().zip(&samples) {
                *peak = samples.iter().fold(*peak, |peak, sample| peak.max(sample.abs()));
            }
            survey.marks.extend(marks);
        }
        ensure!(survey.rows > 0, unmeasurable!("the record holds no samples"));
        Ok(survey)
    }
}

/// A recording, or waveforms, played into a simulated card's ADC, as an [`Input`].
///
/// It takes up to eight channels, and scales each so that its peak is three quarters of the range.
#[non_exhaustive]
pub struct Replay {
    waveforms: Waveforms<'static>,
    /// What stands in for the card's logic.
    pub simulator: Simulator,
    /// The card's clock and ADC rate. The default, [`Profile::SLOW`], is the quickest to simulate.
    pub profile: Profile,
    /// Each range is set as if its channel reached this, so that a small signal uses few codes.
    pub least_peak: f64,
    /// The errors of the card's inputs from the first on, with offsets in the channels' units.
    pub errors: Vec<InputError>,
}

impl Replay {
    /// Plays `waveforms` into an ideal card.
    pub fn new(waveforms: impl Into<Waveforms<'static>>, simulator: Simulator) -> Self {
        let (waveforms, profile) = (waveforms.into(), Profile::SLOW);
        Self { waveforms, simulator, profile, least_peak: 0.0, errors: Vec::new() }
    }

    /// Reads the record once, to scale each channel to the ADC's range.
    fn cue(self, nominal_hz: u32, filter_s: f64) -> Result<Cued> {
        let Self { waveforms, simulator, profile, least_peak, errors } = self;
        let Waveforms { sampling, channels, open, .. } = waveforms;
        // A card's own rate would hide that the recording's is too low to measure.
        Setup { sampling, nominal_hz, report_rate: 1, channels, sets: Vec::new() }.check()?;
        let shift = (sampling.start_s - SETTLING_S).floor();
        let (second, start_s) = (sampling.second + shift as i64, sampling.start_s - shift);
        let recorded = Sampling { second, start_s, ..sampling };
        let survey = Survey::of(open()?)?;
        let full_scale = |peak: f64| if peak.is_normal() { peak / PEAK_SHARE } else { 1.0 };
        let full_scales: Vec<_> =
            survey.peaks.iter().map(|peak| full_scale(peak.max(least_peak))).collect();
        let errors = at_the_adc(errors, &full_scales, filter_s);
        Ok(Cued { simulator, profile, recorded, survey, chunks: open()?, full_scales, errors })
    }

    fn open<'a>(self, settings: &InputSettings) -> Result<Opened<'a>> {
        let (nominal_hz, filter_s) = (self.waveforms.nominal_hz(settings)?, settings.filter_s(0.0));
        let Waveforms { origin, channels, duration_s, .. } = self.waveforms.clone();
        let identity = self.simulator.name().into();
        let cued = self.cue(nominal_hz, filter_s).within_named(origin.name.as_deref())?;
        Ok(Opened {
            origin: Origin { identity, filter_s, captured: false, ..origin },
            sampling: cued.sampling(),
            nominal_hz,
            channels,
            extent: Extent::Stored(duration_s),
            start: Box::new(|setup: &Setup, reporter: &Reporter| {
                Ok(Box::new(cued.start(setup, reporter)?))
            }),
        })
    }
}

impl From<Replay> for Input<'_> {
    fn from(replay: Replay) -> Self {
        Self::new(|settings| replay.open(settings))
    }
}

/// A recording that is ready to play.
struct Cued {
    simulator: Simulator,
    profile: Profile,
    /// The record's own axis, counted from the second in which the card starts.
    recorded: Sampling,
    survey: Survey,
    chunks: Chunks<'static>,
    full_scales: Vec<f64>,
    errors: Vec<InputError>,
}

impl Cued {
    /// The blocks' time axis: the card's samples from the record's first to its last.
    fn sampling(&self) -> Sampling {
        let rate_hz = f64::from(self.profile.sample_rate_hz());
        let start_s = (self.recorded.start_s * rate_hz - 1e-6).ceil() / rate_hz;
        Sampling { rate_hz, start_s, ..self.recorded }
    }

    /// Starts the card.
    fn start(self, setup: &Setup, reporter: &Reporter) -> Result<Playing> {
        let (sampling, recorded, survey) = (self.sampling(), self.recorded, self.survey);
        let (full_scales, errors) = (self.full_scales, self.errors);
        let rows = voltages(self.chunks, full_scales.clone()).take(survey.rows);
        let playback = Playback::new(rows, recorded.rate_hz, recorded.start_s, self.profile);
        let shift_s = errors.iter().fold(0.0, |most, error| error.delay_s.abs().max(most));

        let place = |row: i64| {
            (recorded.start_s - sampling.start_s + row as f64 / recorded.rate_hz) * sampling.rate_hz
        };
        let rows = survey.rows as i64;
        let samples = (place(rows - 1) + 1e-6).floor() as i64 + 1;
        // A row's flaw spreads through the interpolation and the decimator. Beyond the record's
        // ends, the player can only guess.
        let spread = (playback.reach_s() + shift_s) * sampling.rate_hz + f64::from(DELAY_SAMPLES);
        let beyond = |samples| Mark { channel: None, samples, flags: Flags::EDGE };
        let mut marks = survey.marks;
        marks.extend([beyond(-1..0), beyond(rows..rows + 1)]);
        for Mark { samples, .. } in &mut marks {
            let (first, last) = (place(samples.start) - spread, place(samples.end - 1) + spread);
            *samples = first.ceil() as i64..last.floor() as i64 + 1;
        }
        marks.sort_by_key(|mark| mark.samples.start);

        let inputs = WithErrors::new(playback, errors);
        let bus = self.simulator.power_up(Bench::new(self.profile, CARD_SECOND, inputs))?;
        let poll = Duration::from_millis(50);
        let wiring = Wiring { full_scales, card_second: CARD_SECOND, samples: Some(samples), poll };
        let card = CardSource::start(bus, &wiring, setup, reporter)?;
        Ok(Playing { card, marks: marks.into(), error: survey.error })
    }
}

fn voltages(
    chunks: Chunks<'static>,
    full_scales: Vec<f64>,
) -> impl Iterator<Item = Result<Voltages, BusError>> {
    chunks.flat_map(move |chunk| match chunk {
        Ok(Run { samples, .. }) => {
            let mut rows = vec![[0.0; CHANNELS]; samples.first().map_or(0, Vec::len)];
            for (channel, (samples, full_scale)) in samples.iter().zip(&full_scales).enumerate() {
                for (row, sample) in rows.iter_mut().zip(samples) {
                    row[channel] = sample / full_scale;
                }
            }
            rows.into_iter().map(Ok).collect()
        }
        Err(error) => vec![Err(error.into())],
    })
}

/// The card's blocks, with the record's own marks added.
struct Playing {
    card: CardSource<Box<dyn Bus>>,
    /// In the order of their first samples.
    marks: VecDeque<Mark>,
    error: Option<Error>,
}

impl Source for Playing {
    fn next_lazy(&mut self) -> Result<Option<LazyBlock>> {
        let Some(mut lazy) = self.card.next_lazy()? else {
            return self.error.take().map_or(Ok(None), Err);
        };
        let (first, end, block) = (lazy.block.first, lazy.end(), &mut lazy.block);
        // A recording is taken at its word, whatever the simulated clock says.
        block.clocks.clear();
        for mark in self.marks.iter().take_while(|mark| mark.samples.start < end) {
            let samples = mark.samples.start.max(first)..mark.samples.end.min(end);
            if !samples.is_empty() {
                block.marks.push(Mark { samples, ..mark.clone() });
            }
        }
        while self.marks.pop_front_if(|mark| mark.samples.end <= end).is_some() {}
        Ok(Some(lazy))
    }

    fn losses(&self) -> Option<String> {
        self.card.losses()
    }
}
