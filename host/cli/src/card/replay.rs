//! A recording, played into a simulated card's ADC.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Result, ensure};
use steinmetz_contract::decimation::DELAY_SAMPLES;
use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::{Bus, BusError};
use steinmetz_phasor::{Flags, LazyBlock, Mark, Reporter, Sampling, Setup};
use steinmetz_sim::errors::{InputError, WithErrors};
use steinmetz_sim::{Bench, Playback, Voltages};

use super::{CardSource, Simulator, Wiring};
use crate::source::{Chunk, Chunks, Source};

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
    error: Option<anyhow::Error>,
}

impl Survey {
    fn of(chunks: Chunks) -> Result<Self> {
        let mut survey = Self::default();
        for chunk in chunks {
            let Chunk { samples, marks } = match chunk {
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
        ensure!(survey.rows > 0, "the record holds no samples");
        Ok(survey)
    }
}

/// A recording that is ready to play.
pub struct Replay {
    simulator: Simulator,
    profile: Profile,
    /// The record's own axis, counted from the second in which the card starts.
    recorded: Sampling,
    survey: Survey,
    chunks: Chunks,
    errors: Vec<InputError>,
}

impl Replay {
    /// Reads the record once, to scale each channel to the ADC's range.
    pub fn new(
        simulator: Simulator,
        profile: Profile,
        recorded: Sampling,
        open: &dyn Fn() -> Result<Chunks>,
    ) -> Result<Self> {
        let shift = (recorded.start_s - SETTLING_S).floor();
        let (second, start_s) = (recorded.second + shift as i64, recorded.start_s - shift);
        let recorded = Sampling { second, start_s, ..recorded };
        let survey = Survey::of(open()?)?;
        Ok(Self { simulator, profile, recorded, survey, chunks: open()?, errors: Vec::new() })
    }

    /// Sets each channel's range as if it reached `peak`, so that a small signal uses few codes.
    #[must_use]
    pub fn ranged_for(mut self, peak: f64) -> Self {
        self.survey.peaks.iter_mut().for_each(|own| *own = own.max(peak));
        self
    }

    /// Gives the card's inputs errors, whose offsets are in the channels' own units.
    #[must_use]
    pub fn with_errors(self, errors: Vec<InputError>) -> Self {
        Self { errors, ..self }
    }

    /// The blocks' time axis: the card's samples from the record's first to its last.
    pub fn sampling(&self) -> Sampling {
        let rate_hz = f64::from(self.profile.sample_rate_hz());
        let start_s = (self.recorded.start_s * rate_hz - 1e-6).ceil() / rate_hz;
        Sampling { rate_hz, start_s, ..self.recorded }
    }

    /// Starts the card.
    pub fn start(self, setup: &Setup, reporter: &Reporter) -> Result<impl Source + use<>> {
        let (sampling, recorded, survey) = (self.sampling(), self.recorded, self.survey);
        let full_scale = |&peak: &f64| if peak.is_normal() { peak / PEAK_SHARE } else { 1.0 };
        let full_scales: Vec<f64> = survey.peaks.iter().map(full_scale).collect();
        let rows = voltages(self.chunks, full_scales.clone()).take(survey.rows);
        let playback = Playback::new(rows, recorded.rate_hz, recorded.start_s, self.profile);
        let mut errors = self.errors;
        let shift_s = errors.iter().fold(0.0, |most, error| error.delay_s.abs().max(most));
        errors.iter_mut().zip(&full_scales).for_each(|(error, range)| error.offset /= range);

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
    chunks: Chunks,
    full_scales: Vec<f64>,
) -> impl Iterator<Item = Result<Voltages, BusError>> {
    chunks.flat_map(move |chunk| match chunk {
        Ok(Chunk { samples, .. }) => {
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
    error: Option<anyhow::Error>,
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
