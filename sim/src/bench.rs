//! All that surrounds a simulated card: its inputs, PPS, the clock and the host's memory.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::scales::ADC_FULL_SCALE;
use steinmetz_contract::{CHANNELS, Profile, bank};
use steinmetz_driver::{BusError, DmaMemory};
use steinmetz_gateware::card::model::Surroundings;
use steinmetz_gateware::sampler::model::{AdcFault, Answer};

use crate::card::CLOCKS_PER_ACCESS;

/// Each input, as a share of the ADC's range: -1 to 1.
pub type Voltages = [f64; CHANNELS];

/// What is wired to the ADC.
pub trait Signal: Send {
    /// The inputs at `time_s` after the bench's first second. Time never goes back.
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError>;
}

impl<F: FnMut(f64) -> Voltages + Send> Signal for F {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        Ok(self(time_s))
    }
}

/// The ring's bus address. Every ring then straddles 4 GiB, so a lost carry shows.
const RING_ADDRESS: u64 = (1 << 32) - 2048;

/// One card's surroundings. Its clock is exact, and its ADC is ideal but for rounding and range.
pub struct Bench {
    profile: Profile,
    first_second: u32,
    /// The clock edge on which the first second begins.
    lead: u64,
    signal: Box<dyn Signal>,
    pulses: Option<Vec<u64>>,
    faults: Vec<(Range<f64>, AdcFault)>,
    memory: Option<Arc<DmaMemory>>,
    failure: Option<BusError>,
}

impl Bench {
    /// A bench that powers up just before the Unix second `first_second`, with PPS on every second.
    pub fn new(profile: Profile, first_second: u32, signal: impl Signal + 'static) -> Self {
        // Long enough to load the largest set and wake the ADC.
        let lead = bank::SET_WORDS as u64 * CLOCKS_PER_ACCESS + profile.clocks_in(2_000_000);
        Self {
            profile,
            first_second,
            lead,
            signal: Box::new(signal),
            pulses: None,
            faults: Vec::new(),
            memory: None,
            failure: None,
        }
    }

    /// Gives PPS pulses at these rising times alone, in seconds from the first second.
    #[must_use]
    pub fn with_pulses(mut self, times_s: &[f64]) -> Self {
        let clock = f64::from(self.profile.clock_hz());
        let tick = |time_s: &f64| (self.lead as f64 + time_s * clock).round() as u64;
        self.pulses = Some(times_s.iter().map(tick).collect());
        self
    }

    /// Has the ADC fail the conversions that start in a span of seconds from the first second.
    #[must_use]
    pub fn with_fault(mut self, span_s: Range<f64>, fault: AdcFault) -> Self {
        self.faults.push((span_s, fault));
        self
    }

    pub(crate) fn profile(&self) -> Profile {
        self.profile
    }

    pub(crate) fn map(&mut self, memory: Arc<DmaMemory>) -> u64 {
        self.memory = Some(memory);
        RING_ADDRESS
    }

    /// The Unix time of a clock edge.
    pub(crate) fn time(&self, tick: u64) -> Duration {
        let clock = u64::from(self.profile.clock_hz());
        let ticks = (u64::from(self.first_second) * clock + tick).saturating_sub(self.lead);
        Duration::new(ticks / clock, (ticks % clock * 1_000_000_000 / clock) as u32)
    }

    /// The first thing that went wrong since the last call.
    pub(crate) fn check(&mut self) -> Result<(), BusError> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl Surroundings for Bench {
    fn pulse_after(&self, tick: u64) -> Option<u64> {
        let clock = u64::from(self.profile.clock_hz());
        match &self.pulses {
            Some(pulses) => pulses.iter().copied().find(|&pulse| pulse > tick),
            None => Some(self.lead + (tick + 1).saturating_sub(self.lead).next_multiple_of(clock)),
        }
    }

    fn convert(&mut self, tick: u64) -> Answer {
        let time_s = (tick as f64 - self.lead as f64) / f64::from(self.profile.clock_hz());
        let voltages = self.signal.at(time_s).unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            [0.0; CHANNELS]
        });
        Answer {
            // The cast saturates, as the ADC does.
            codes: voltages.map(|voltage| (voltage * ADC_FULL_SCALE).round() as i16),
            fault: self.faults.iter().find(|(span, _)| span.contains(&time_s)).map(|fault| fault.1),
        }
    }

    fn write(&mut self, address: u64, word: u64) {
        let offset = address.wrapping_sub(RING_ADDRESS);
        match &self.memory {
            Some(memory) if offset.is_multiple_of(8) && offset / 8 < memory.words() as u64 => {
                memory.store((offset / 8) as usize, word);
            }
            _ => {
                let stray = format!("the card wrote to {address:#x}, which is no word of its ring");
                self.failure.get_or_insert(stray.into());
            }
        }
    }
}
