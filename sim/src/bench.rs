//! All that surrounds a simulated card: its inputs, PPS, the clock and the host's memory.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::registers::EXACT;
use steinmetz_contract::scales::ADC_FULL_SCALE;
use steinmetz_contract::{CHANNELS, Profile, bank};
use steinmetz_driver::{BusError, DmaMemory};
use steinmetz_gateware::card::model::Surroundings;
use steinmetz_gateware::sampler::model::{AdcFault, Answer};

use crate::card::CLOCKS_PER_ACCESS;
use crate::clocks::{Crystal, Receiver};

/// Each input, as a fraction of the ADC's range: -1 to 1.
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

/// One card's surroundings. Until it is told otherwise, its clock and PPS are exact, and its ADC
/// is ideal but for rounding and range. All times are true ones, in seconds from the first second.
pub struct Bench {
    profile: Profile,
    first_second: u32,
    crystal: Crystal,
    signal: Box<dyn Signal>,
    receiver: Receiver,
    frozen: Vec<(Range<f64>, i16)>,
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
            crystal: Crystal::exact(profile.clock_hz(), lead),
            signal: Box::new(signal),
            receiver: Receiver::default(),
            frozen: Vec::new(),
            faults: Vec::new(),
            memory: None,
            failure: None,
        }
    }

    /// Has the card's clock run fast by `ppm`, and by `drift_ppm_s` more with each second.
    #[must_use]
    pub fn with_crystal(mut self, ppm: f64, drift_ppm_s: f64) -> Self {
        (self.crystal.error, self.crystal.drift) = (ppm * 1e-6, drift_ppm_s * 1e-6);
        self
    }

    /// Moves each pulse by a normal error of this standard deviation.
    #[must_use]
    pub fn with_jitter(mut self, rms_s: f64, seed: u64) -> Self {
        (self.receiver.jitter_s, self.receiver.seed) = (rms_s, seed);
        self
    }

    /// Has each pulse reach the card this late.
    #[must_use]
    pub fn with_cable_delay(mut self, delay_s: f64) -> Self {
        self.receiver.delay_s = delay_s;
        self
    }

    /// Leaves out the pulses of these seconds. A range that ends at `u32::MAX` never ends.
    #[must_use]
    pub fn with_lost_pulses(mut self, seconds: Range<u32>) -> Self {
        self.receiver.lost.push(seconds);
        self
    }

    /// Adds pulses that rise at these times.
    #[must_use]
    pub fn with_extra_pulses(mut self, times_s: &[f64]) -> Self {
        self.receiver.extra_s.extend(times_s);
        self
    }

    /// Gives pulses at these rising times alone.
    #[must_use]
    pub fn with_pulses(self, times_s: &[f64]) -> Self {
        self.with_lost_pulses(0..u32::MAX).with_extra_pulses(times_s)
    }

    /// Has the ADC's data bus hold `code` for a span, while BUSY and FRSTDATA carry on.
    #[must_use]
    pub fn with_frozen_bus(mut self, span_s: Range<f64>, code: i16) -> Self {
        self.frozen.push((span_s, code));
        self
    }

    /// Has the ADC fail the conversions that start in a span.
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

    /// What the bench puts in the card's `Crystal` register before any driver starts it.
    pub fn crystal_setting(&self) -> u32 {
        EXACT.put(self.crystal.is_exact().into()) as u32
    }

    /// The Unix time of a clock edge.
    pub(crate) fn time(&self, tick: u64) -> Duration {
        let (first, time_s) =
            (Duration::from_secs(self.first_second.into()), self.crystal.time_s(tick));
        let apart = Duration::from_secs_f64(time_s.abs());
        if time_s < 0.0 { first.saturating_sub(apart) } else { first + apart }
    }

    /// The first thing that went wrong since the last call.
    pub(crate) fn check(&mut self) -> Result<(), BusError> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl Surroundings for Bench {
    fn pulse_after(&self, tick: u64) -> Option<u64> {
        self.receiver.pulse_after(tick, &self.crystal)
    }

    fn convert(&mut self, tick: u64) -> Answer {
        let time_s = self.crystal.time_s(tick);
        let voltages = self.signal.at(time_s).unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            [0.0; CHANNELS]
        });
        // The cast saturates, as the ADC does. This rounds as `round` does, without its call.
        let half = 0.5_f64.next_down();
        let codes =
            voltages.map(|voltage| (voltage * ADC_FULL_SCALE + half.copysign(voltage)) as i16);
        let frozen = self.frozen.iter().find(|(span, _)| span.contains(&time_s));
        Answer {
            codes: frozen.map_or(codes, |&(_, code)| [code; CHANNELS]),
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
