//! The whole card as its blocks' models.
//!
//! It keeps the gateware's time to the clock edge, but a conversion's records appear at once.

use steinmetz_contract::bank::HISTORY_BITS;
use steinmetz_contract::record::{Record, Tag};
use steinmetz_contract::registers::{self, Register};
use steinmetz_contract::scales::NULL_BITS;
use steinmetz_contract::{Counts, Profile};

use crate::sampler::model::Answer;
use crate::timebase::model::Inputs;
use crate::{bank, decimator, recorder, ring, sampler, timebase, wavelet};

/// What is on the other side of the card's pins.
pub trait Surroundings {
    /// The first clock edge after `tick` to see PPS newly high, if there is one.
    fn pulse_after(&self, tick: u64) -> Option<u64>;
    /// The ADC's answer to CONVST rising on edge `tick`.
    fn convert(&mut self, tick: u64) -> Answer;
    /// Takes a write to the host's memory.
    fn write(&mut self, address: u64, word: u64);
}

/// What a stop clears.
#[derive(Clone, Debug)]
struct Run {
    timebase: timebase::model::Model,
    sampler: sampler::model::Model,
    decimator: decimator::model::Model,
    wavelet: wavelet::model::Model,
    recorder: recorder::model::Model,
    ring: ring::model::Model,
}

/// The card's state.
#[derive(Clone, Debug)]
pub struct Model {
    profile: Profile,
    first_counts: Counts,
    stored: [u32; registers::COUNT],
    bank: bank::model::Model,
    run: Option<Run>,
    words: Vec<u64>,
}

impl Model {
    /// A card that has just powered up, and that begins each run at `first_counts`.
    pub fn new(profile: Profile, first_counts: Counts) -> Self {
        let bank = bank::model::Model::new(profile);
        Self {
            profile,
            first_counts,
            stored: [0; registers::COUNT],
            bank,
            run: None,
            words: Vec::new(),
        }
    }

    /// Where each run's counts begin.
    pub fn first_counts(&self) -> Counts {
        self.first_counts
    }

    /// Reads a register.
    pub fn read(&self, register: Register) -> u32 {
        match register {
            Register::Identity => registers::IDENTITY,
            Register::Version => registers::VERSION,
            Register::ClockHz => self.profile.clock_hz(),
            Register::AdcHz => self.profile.adc_hz(),
            Register::Decimation => self.profile.decimation(),
            Register::Status => {
                let counting = self.run.as_ref().is_some_and(|run| run.timebase.is_counting());
                (registers::BANK_LOCKED.put(self.bank.locked().into())
                    | registers::COUNTING.put(counting.into())
                    | registers::ADC.put(self.profile.adc() as u64)) as u32
            }
            Register::WritePosition => self.run.as_ref().map_or(0, |run| run.ring.write_position()),
            Register::Dropped => self.run.as_ref().map_or(0, |run| run.ring.dropped()),
            _ => self.stored[register as usize],
        }
    }

    /// Writes a register on edge `tick`.
    pub fn write(&mut self, register: Register, value: u32, tick: u64) {
        self.stored[register as usize] = value;
        match register {
            Register::Control if registers::RUN.get(value.into()) == 0 => {
                self.run = None;
                self.bank.reset();
            }
            Register::Control if self.run.is_none() => self.run = Some(self.start(tick)),
            Register::Coefficient => self.bank.load(
                registers::COEFFICIENT_INDEX.get(value.into()) as usize,
                registers::COEFFICIENT_VALUE.get_signed(value.into()) as i32,
            ),
            Register::SwapSet if self.run.is_some() => {
                let shape = bank::model::Shape {
                    set: value,
                    filters: self.low_bits(Register::BankFilters, 5) as usize,
                    length: self.low_bits(Register::BankLength, HISTORY_BITS) as usize,
                    ahead: self.low_bits(Register::BankAhead, HISTORY_BITS) as usize,
                };
                let sample = self.read(Register::SwapSample) as u16;
                self.bank.arm(shape, self.read(Register::SwapSecond), sample);
            }
            _ => {}
        }
    }

    /// Makes every conversion that starts before edge `end`.
    pub fn run_until(&mut self, end: u64, surroundings: &mut impl Surroundings) {
        let raw = registers::RAW.get(self.read(Register::Mode).into()) != 0;
        let no_maxima = registers::NO_MAXIMA.get(self.read(Register::Mode).into()) != 0;
        let read_position = self.read(Register::ReadPosition);
        let report_rate = self.read(Register::ReportRate) as u16;
        let Some(run) = &mut self.run else { return };
        while let Some(slot) = run.timebase.next_slot(end, |tick| surroundings.pulse_after(tick)) {
            let mut conversion = run.sampler.read(surroundings.convert(slot.tick));
            conversion.status |= slot.tag.status;
            let write = |record: Record| {
                record.encode(&mut self.words);
                run.ring.offer(&self.words, read_position, |at, word| surroundings.write(at, word));
            };
            if raw {
                let length = self.profile.decimation() as usize;
                run.recorder.raw(slot, conversion, length).into_iter().for_each(write);
            } else if let Some(sample) = run.decimator.push(conversion, slot.keep) {
                let tag = Tag { status: sample.status, clipped: sample.clipped, ..slot.tag };
                let maxima = if no_maxima { Vec::new() } else { run.wavelet.push(sample.values) };
                let products = self.bank.push(sample.values, tag, report_rate);
                run.recorder
                    .records((tag, slot.lock), sample.values, maxima, products)
                    .for_each(write);
            }
        }
    }

    fn start(&self, tick: u64) -> Run {
        let address = u64::from(self.read(Register::RingAddressHigh)) << 32
            | u64::from(self.read(Register::RingAddressLow));
        let inputs = Inputs {
            enabled: tick + 1 + sampler::wake_clocks(self.profile),
            start_second: self.read(Register::StartSecond),
            cable_delay: self.read(Register::CableDelay) as u16,
            exact: registers::EXACT.get(self.read(Register::Crystal).into()) != 0,
        };
        Run {
            timebase: timebase::model::Model::new(self.profile, inputs),
            sampler: sampler::model::Model::new(self.profile),
            decimator: decimator::model::Model::new(self.profile),
            wavelet: wavelet::model::Model::new(self.low_bits(Register::WaveletNull, NULL_BITS)),
            recorder: recorder::model::Model::numbering_from(self.first_counts.sequence),
            ring: ring::model::Model::new(address, self.read(Register::RingWords))
                .counting_from(self.first_counts),
        }
    }

    fn low_bits(&self, register: Register, bits: usize) -> u32 {
        self.read(register) % (1 << bits)
    }
}
