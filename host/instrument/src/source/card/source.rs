//! Runs the driver for an estimator, on any bus.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use steinmetz_contract::bank::{MAX_FILTERS, MAX_LENGTH, SET_WORDS};
use steinmetz_contract::decimation::{DELAY_SAMPLES, Filter};
use steinmetz_contract::record::status;
use steinmetz_contract::scales::{COEFFICIENT_MAX, SAMPLE_FULL_SCALE, wavelet_null};
use steinmetz_driver::{Bus, Card, DriverError, FilterSet, Run, Settings, Sighting};
use steinmetz_phasor::{CARD_BANK, LazyBlock, Reporter, Setup, TAP_MAX};

use super::blocks::{Assembler, Losses};
use super::lull::Lull;
use super::time::Keeper;
use crate::base::error::{Result, ensure, setting};
use crate::source::Source;

// The estimators know the card only by these limits.
const _: () = assert!(
    TAP_MAX <= COEFFICIENT_MAX && matches!(CARD_BANK, [MAX_FILTERS, MAX_LENGTH, SET_WORDS])
);

/// The caller has control, and the system clock is looked at, this often, however rare the reports.
const LEAST_BLOCKS_A_SECOND: u32 = 20;

const ADC_FAULTS: [(u8, &str); 4] = [
    (status::NO_BUSY, "BUSY did not rise"),
    (status::STUCK_BUSY, "BUSY did not fall"),
    (status::MISALIGNED, "FRSTDATA was out of place"),
    (status::FROZEN, "its data bus was frozen"),
];

/// How a card's inputs and time relate to a [`Setup`]'s.
#[derive(Clone, Debug)]
pub struct Wiring {
    /// Each channel's value at the end of the ADC's range, from the card's first input on.
    pub full_scales: Vec<f64>,
    /// What the card calls the setup's [`second`](steinmetz_phasor::Sampling::second).
    pub card_second: u32,
    /// The samples to give, or `None` for no end.
    pub samples: Option<i64>,
    /// The time between two looks at the ring.
    pub poll: Duration,
}

/// A running card's blocks, with the decimator's delay and its gain at nominal frequency taken out.
pub struct CardSource<B: Bus> {
    card: Card<B>,
    poll: Duration,
    lull: Lull,
    runs: VecDeque<Run>,
    assembler: Assembler,
    keeper: Keeper,
    /// Every bit of status that a record has had.
    statuses: u8,
}

impl<B: Bus> CardSource<B> {
    /// Starts the card with the estimator's filters. The setup's axis must be on the card's grid.
    pub fn start(bus: B, wiring: &Wiring, setup: &Setup, reporter: &Reporter) -> Result<Self> {
        Self::start_with(bus, wiring, 0, setup, reporter)
    }

    /// The same, for a PPS that comes late by `cable_delay_ns`.
    pub(super) fn start_with(
        bus: B,
        wiring: &Wiring,
        cable_delay_ns: u32,
        setup: &Setup,
        reporter: &Reporter,
    ) -> Result<Self> {
        let (rate_hz, nominal_hz) = (setup.sampling.rate_hz, f64::from(setup.nominal_hz));
        let settings = Settings {
            report_rate: reporter.bank_rate(),
            wavelet_null: wavelet_null(nominal_hz, rate_hz)
                .ok_or_else(|| setting!("the card cannot null {nominal_hz} Hz"))?,
            ring_bits: Settings::RING_BITS,
        };
        let bank = reporter.bank();
        let filters =
            FilterSet::new(&bank.filters, &bank.weights, bank.ahead + DELAY_SAMPLES as usize)?;
        let start =
            if reporter.reads_maxima() { Card::start_with } else { Card::start_without_maxima };
        let mut card = start(bus, settings, &filters, cable_delay_ns)?;
        let profile = card.profile();
        let card_rate = profile.sample_rate_hz();
        ensure!(f64::from(card_rate) == rate_hz, "the card gives {card_rate} S/s, not {rate_hz}");

        let counts = SAMPLE_FULL_SCALE * Filter::new(profile).gain(nominal_hz);
        let units = wiring.full_scales.iter().map(|full_scale| full_scale / counts).collect();
        let origin = i64::from(wiring.card_second) * i64::from(card_rate)
            + (setup.sampling.start_s * rate_hz).round() as i64
            + i64::from(DELAY_SAMPLES);
        let assembler = Assembler::new(profile, origin, wiring.samples.unwrap_or(i64::MAX), units);
        let keeper = Keeper::new(&mut card);
        Ok(Self {
            card,
            poll: wiring.poll,
            lull: Lull::new(setup),
            runs: VecDeque::new(),
            assembler,
            keeper,
            statuses: 0,
        })
    }

    /// What is now wrong with the card's time. Each change is also logged.
    pub fn time_trouble(&self) -> Option<String> {
        self.keeper.trouble()
    }

    /// The time until the card will have the sample that the next report needs, if that is known.
    fn time_to_rest(&mut self) -> Option<Duration> {
        let (given, rate) = (self.assembler.given(), self.card.profile().sample_rate_hz());
        let longest = i64::from(rate / LEAST_BLOCKS_A_SECOND);
        let until = self.lull.until()?.min(given + longest);
        let Sighting { tag, at } = self.card.sighting()?;
        let samples = u32::try_from((until - self.assembler.index(tag)).min(longest)).ok()?;
        let passed = self.card.bus().now().checked_sub(at)?;
        (Duration::from_secs(samples.into()) / rate).checked_sub(passed).filter(|_| samples > 0)
    }

    fn fetch(&mut self) -> Result<()> {
        let mut runs = Vec::from(std::mem::take(&mut self.runs));
        while let Some(rest) = self.time_to_rest() {
            self.card.bus().rest(rest).map_err(DriverError::from)?;
            self.card.poll_runs(Duration::ZERO, &mut runs)?;
        }
        if runs.is_empty() {
            self.card.poll_runs(self.poll, &mut runs)?;
        }
        self.keeper.observe(&mut self.card, runs.last().map(|run| &run.first.record));
        let statuses = runs.iter().fold(0, |seen, next| seen | next.first.record.tag.status);
        for (_, fault) in ADC_FAULTS.iter().filter(|(bit, _)| statuses & !self.statuses & bit != 0)
        {
            log::warn!("the ADC failed: {fault}. Check its cable and its power");
        }
        self.statuses |= statuses;
        self.runs = runs.into();
        Ok(())
    }
}

impl<B: Bus> Source for CardSource<B> {
    fn next_lazy(&mut self) -> Result<Option<LazyBlock>> {
        if self.assembler.is_finished() {
            return Ok(None);
        }
        self.card.reuse(self.assembler.spent.drain(..));
        if self.runs.is_empty() {
            self.fetch()?;
        }
        Ok(Some(self.assembler.block(&mut self.runs, &self.keeper)))
    }

    /// Once it is told of every block, the source sleeps between reports.
    fn completed(&mut self, samples: Range<i64>, reports: usize) {
        self.lull.follow(samples, reports);
    }

    fn losses(&self) -> Option<String> {
        let losses @ Losses { records, samples, repeats } = self.assembler.losses;
        (losses != Losses::default()).then(|| {
            let mut text = format!("{samples} samples were lost, and are flagged as gaps");
            let mut add = |count: u64, what: &str| {
                text += &if count > 0 { format!("; {count} {what}") } else { String::new() };
            };
            add(records, "records did not arrive whole");
            add(self.card.corrupt_words(), "words of the ring were corrupt");
            add(repeats, "samples repeated an earlier time");
            text
        })
    }
}
