//! The whole card: ADC pins and PPS on one side, a register bus and a write stream on the other.

mod acquisition;
pub mod model;
mod register_file;

use rust_hdl::prelude::*;
use steinmetz_contract::bank::{HISTORY_BITS, SET_BITS};
use steinmetz_contract::registers::{self, INDEX_BITS, Register};
use steinmetz_contract::scales::{ADC_BITS, COEFFICIENT_BITS, NULL_BITS};
use steinmetz_contract::{CHANNELS, Profile};

use crate::bank::Bank;
use crate::parts::{Fixed, fixed, offset};
use crate::recorder::{RawRecorder, Recorder, Sealer};
use crate::ring::RingWriter;
use crate::wavelet::Wavelet;
use acquisition::Acquisition;
use register_file::RegisterFile;

/// The card's logic. It powers up stopped.
#[derive(LogicBlock, Default)]
pub struct Card {
    /// The one clock.
    pub clock: Signal<In, Clock>,
    /// Rises on each UTC second. Asynchronous.
    pub pps: Signal<In, bool>,
    /// The ADC's RESET.
    pub adc_reset: Signal<Out, bool>,
    /// The ADC's CONVST.
    pub adc_convst: Signal<Out, bool>,
    /// The ADC's CS, active low.
    pub adc_cs_n: Signal<Out, bool>,
    /// The ADC's RD, active low.
    pub adc_rd_n: Signal<Out, bool>,
    /// The ADC's BUSY. Asynchronous.
    pub adc_busy: Signal<In, bool>,
    /// The ADC's FRSTDATA.
    pub adc_first: Signal<In, bool>,
    /// The ADC's data bus.
    pub adc_data: Signal<In, Bits<ADC_BITS>>,
    /// The register to read or write.
    pub bus_index: Signal<In, Bits<INDEX_BITS>>,
    /// Writes `bus_write_data` to it on this edge.
    pub bus_write: Signal<In, bool>,
    /// The value to write.
    pub bus_write_data: Signal<In, Bits<32>>,
    /// The register that `bus_index` named on the last edge.
    pub bus_read_data: Signal<Out, Bits<32>>,
    /// A write to the host's memory is on offer.
    pub write_valid: Signal<Out, bool>,
    /// It is taken on this edge.
    pub write_ready: Signal<In, bool>,
    /// Its bus address.
    pub write_address: Signal<Out, Bits<64>>,
    /// Its word.
    pub write_data: Signal<Out, Bits<64>>,
    registers: RegisterFile,
    acquisition: Acquisition,
    wavelet: Wavelet,
    bank: Bank,
    recorder: Recorder,
    raw_recorder: RawRecorder,
    sealer: Sealer,
    ring: RingWriter,
    run: Signal<Local, bool>,
    idle: DFF<bool>,
    raw: Signal<Local, bool>,
    no_maxima: DFF<bool>,
    recorder_idle: DFF<bool>,
    raw_recorder_idle: DFF<bool>,
    adc_status: Fixed<32>,
    identity: Fixed<32>,
    version: Fixed<32>,
    clock_hz: Fixed<32>,
    adc_hz: Fixed<32>,
    decimation: Fixed<32>,
    coefficient_register: Fixed<INDEX_BITS>,
    swap_register: Fixed<INDEX_BITS>,
    run_at: Fixed<6>,
    locked_at: Fixed<6>,
    counting_at: Fixed<6>,
    exact_at: Fixed<6>,
    raw_at: Fixed<6>,
    no_maxima_at: Fixed<6>,
    index_at: Fixed<6>,
    value_at: Fixed<6>,
}

impl Card {
    /// A card for the profile's rates.
    pub fn new(profile: Profile) -> Self {
        Self {
            acquisition: Acquisition::new(profile),
            bank: Bank::new(profile),
            recorder: Recorder::new(),
            raw_recorder: RawRecorder::new(profile),
            sealer: Sealer::new(),
            ring: RingWriter::new(),
            adc_status: fixed(registers::ADC.put(profile.adc() as u64)),
            identity: fixed(registers::IDENTITY),
            version: fixed(registers::VERSION),
            clock_hz: fixed(profile.clock_hz()),
            adc_hz: fixed(profile.adc_hz()),
            decimation: fixed(profile.decimation()),
            coefficient_register: fixed(Register::Coefficient as u8),
            swap_register: fixed(Register::SwapSet as u8),
            run_at: offset(registers::RUN),
            locked_at: offset(registers::BANK_LOCKED),
            counting_at: offset(registers::COUNTING),
            exact_at: offset(registers::EXACT),
            raw_at: offset(registers::RAW),
            no_maxima_at: offset(registers::NO_MAXIMA),
            index_at: offset(registers::COEFFICIENT_INDEX),
            value_at: offset(registers::COEFFICIENT_VALUE),
            ..Self::default()
        }
    }
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, idle, no_maxima, recorder_idle, raw_recorder_idle);
        clock!(self, clock, registers, acquisition, wavelet, bank, recorder, raw_recorder);
        clock!(self, clock, sealer, ring);
        self.registers.index.next = self.bus_index.val();
        self.registers.write.next = self.bus_write.val();
        self.registers.write_data.next = self.bus_write_data.val();
        self.bus_read_data.next = self.registers.read_data.val();
        self.registers.identity.next = self.identity.val();
        self.registers.version.next = self.version.val();
        self.registers.clock_hz.next = self.clock_hz.val();
        self.registers.adc_hz.next = self.adc_hz.val();
        self.registers.decimation.next = self.decimation.val();
        self.registers.status.next = self.adc_status.val()
            | (bit_cast::<32, 1>(self.bank.locked.val().into()) << self.locked_at.val())
            | (bit_cast::<32, 1>(self.acquisition.counting.val().into()) << self.counting_at.val());
        self.registers.write_position.next = self.ring.write_position.val();
        self.registers.dropped.next = self.ring.dropped.val();
        self.run.next = self.registers.control.val().get_bit(self.run_at.val().index());
        self.idle.d.next = !(self.run.val() && self.acquisition.ready.val());
        self.raw.next = self.registers.mode.val().get_bit(self.raw_at.val().index());
        self.no_maxima.d.next = self.registers.mode.val().get_bit(self.no_maxima_at.val().index());
        self.recorder_idle.d.next = self.idle.q.val() || self.raw.val();
        self.raw_recorder_idle.d.next = self.idle.q.val() || !self.raw.val();

        self.acquisition.run.next = self.run.val();
        self.acquisition.start_second.next = self.registers.start_second.val();
        self.acquisition.cable_delay.next = self.registers.cable_delay.val().get_bits::<16>(0);
        self.acquisition.exact.next =
            self.registers.crystal.val().get_bit(self.exact_at.val().index());
        self.acquisition.pps.next = self.pps.val();
        self.acquisition.adc_busy.next = self.adc_busy.val();
        self.acquisition.adc_first.next = self.adc_first.val();
        self.acquisition.adc_data.next = self.adc_data.val();
        self.adc_reset.next = self.acquisition.adc_reset.val();
        self.adc_convst.next = self.acquisition.adc_convst.val();
        self.adc_cs_n.next = self.acquisition.adc_cs_n.val();
        self.adc_rd_n.next = self.acquisition.adc_rd_n.val();

        self.wavelet.reset.next = self.idle.q.val();
        self.wavelet.null_setting.next = self.registers.wavelet_null.val().get_bits::<NULL_BITS>(0);
        self.wavelet.take.next = self.acquisition.valid.val();
        self.wavelet.sample.next = self.acquisition.value.val();

        // Not `idle`: the host arms the first set while the ADC wakes.
        self.bank.reset.next = !self.run.val();
        self.bank.take.next = self.acquisition.valid.val();
        self.bank.value.next = self.acquisition.value.val();
        self.bank.last.next = self.acquisition.last.val();
        self.bank.tag.next = self.acquisition.tag.val();
        self.bank.report_rate.next = self.registers.report_rate.val().get_bits::<16>(0);
        self.bank.load.next = self.registers.written.val()
            && (self.registers.written_index.val() == self.coefficient_register.val());
        self.bank.load_index.next =
            self.registers.coefficient.val().get_bits::<SET_BITS>(self.index_at.val().index());
        self.bank.load_value.next = self
            .registers
            .coefficient
            .val()
            .get_bits::<COEFFICIENT_BITS>(self.value_at.val().index());
        self.bank.arm.next = self.registers.written.val()
            && (self.registers.written_index.val() == self.swap_register.val());
        self.bank.idle_filters.next = self.registers.bank_filters.val().get_bits::<5>(0);
        self.bank.idle_length.next = self.registers.bank_length.val().get_bits::<HISTORY_BITS>(0);
        self.bank.idle_ahead.next = self.registers.bank_ahead.val().get_bits::<HISTORY_BITS>(0);
        self.bank.idle_set.next = self.registers.swap_set.val();
        self.bank.swap_second.next = self.registers.swap_second.val();
        self.bank.swap_sample.next = self.registers.swap_sample.val().get_bits::<16>(0);
        self.bank.sum_index.next = self.recorder.sum_index.val();

        self.recorder.reset.next = self.recorder_idle.q.val();
        self.recorder.take.next = self.acquisition.valid.val();
        self.recorder.sample.next = self.acquisition.value.val();
        self.recorder.tag.next = self.acquisition.tag.val();
        self.recorder.lock.next = self.acquisition.lock.val();
        self.recorder.found.next = self.wavelet.found.val() && !self.no_maxima.q.val();
        self.recorder.value.next = self.wavelet.value.val();
        self.recorder.channel.next = self.wavelet.channel.val();
        self.recorder.scale.next = self.wavelet.scale.val();
        self.recorder.done.next = self.wavelet.done.val();
        self.recorder.due.next = self.bank.due.val();
        self.recorder.due_tag.next = self.bank.due_tag.val();
        self.recorder.due_set.next = self.bank.due_set.val();
        self.recorder.due_filters.next = self.bank.due_filters.val();
        self.recorder.sum.next = self.bank.sum.val();

        self.raw_recorder.reset.next = self.raw_recorder_idle.q.val();
        self.raw_recorder.take.next = self.acquisition.converted.val();
        self.raw_recorder.keep.next = self.acquisition.kept.val();
        self.raw_recorder.status.next = self.acquisition.status.val();
        self.raw_recorder.stamp.next = self.acquisition.stamp.val();
        self.raw_recorder.lock.next = self.acquisition.lock.val();
        for i in 0..CHANNELS {
            self.raw_recorder.codes[i].next = self.acquisition.codes[i].val();
        }

        self.sealer.take.next = self.recorder.valid.val() || self.raw_recorder.valid.val();
        self.sealer.first_in.next = self.recorder.first.val() || self.raw_recorder.first.val();
        self.sealer.last_in.next = self.recorder.last.val() || self.raw_recorder.last.val();
        self.sealer.word_in.next = self.recorder.word.val();
        if self.raw_recorder.valid.val() {
            self.sealer.word_in.next = self.raw_recorder.word.val();
        }

        self.ring.reset.next = self.idle.q.val();
        self.ring.base.next = (bit_cast::<64, 32>(self.registers.ring_address_high.val()) << 32)
            | bit_cast::<64, 32>(self.registers.ring_address_low.val());
        self.ring.size.next = self.registers.ring_words.val();
        self.ring.read_position.next = self.registers.read_position.val();
        self.ring.take.next = self.sealer.valid.val();
        self.ring.word.next = self.sealer.word.val();
        self.ring.first.next = self.sealer.first.val();
        self.ring.last.next = self.sealer.last.val();
        self.ring.write_ready.next = self.write_ready.val();
        self.write_valid.next = self.ring.write_valid.val();
        self.write_address.next = self.ring.write_address.val();
        self.write_data.next = self.ring.write_data.val();
    }
}
