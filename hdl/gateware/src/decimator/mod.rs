//! Low-passes the conversions and keeps those on the decimated grid.
//!
//! The filter is [`steinmetz_contract::decimation::Filter`]. Each kept conversion starts one pass
//! over its taps, a tap a clock on all channels, and the samples then leave one channel a clock.
//! A sample carries the flags of every conversion under the filter. It saturates, marked as
//! clipped, and is zero if its status is invalid.

pub mod model;

use rust_hdl::prelude::*;
use steinmetz_contract::decimation::{Filter, HISTORY_BITS};
use steinmetz_contract::record::status;
use steinmetz_contract::scales::{ADC_BITS, COEFFICIENT_BITS, SAMPLE_BITS, SUM_BITS};
use steinmetz_contract::{CHANNELS, Profile};

use crate::parts::{Fixed, MacArray, fixed};

/// The decimator's logic.
#[derive(LogicBlock, Default)]
pub struct Decimator {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Abandons the pass. The next conversion must be marked `SETTLING`.
    pub reset: Signal<In, bool>,
    /// The inputs below hold a conversion.
    pub take: Signal<In, bool>,
    /// It lies on the decimated grid.
    pub keep: Signal<In, bool>,
    /// Its codes.
    pub codes: [Signal<In, Bits<ADC_BITS>>; CHANNELS],
    /// Its status.
    pub status_in: Signal<In, Bits<8>>,
    /// Its clipped channels.
    pub clipped_in: Signal<In, Bits<CHANNELS>>,
    /// `value` holds the next channel's sample.
    pub valid: Signal<Out, bool>,
    /// The sample.
    pub value: Signal<Out, Bits<SAMPLE_BITS>>,
    /// It is the last channel's. The flags below hold from now to the next kept conversion.
    pub last: Signal<Out, bool>,
    /// The samples' status.
    pub status: Signal<Out, Bits<8>>,
    /// The clipped channels.
    pub clipped: Signal<Out, Bits<CHANNELS>>,
    history: [RAM<Bits<ADC_BITS>, HISTORY_BITS>; CHANNELS],
    flag_history: RAM<Bits<16>, HISTORY_BITS>,
    taps: RAM<Bits<COEFFICIENT_BITS>, HISTORY_BITS>,
    // A block RAM's output takes half a clock, so it feeds only these registers.
    code: [DFF<Bits<ADC_BITS>>; CHANNELS],
    flags: DFF<Bits<16>>,
    coefficient: DFF<Bits<COEFFICIENT_BITS>>,
    lane_code: Signal<Local, Bits<ADC_BITS>>,
    macs: MacArray,
    head: DFF<Bits<HISTORY_BITS>>,
    cursor: DFF<Bits<HISTORY_BITS>>,
    tap: DFF<Bits<HISTORY_BITS>>,
    fetching: DFF<bool>,
    reading: DFF<bool>,
    reading_last: DFF<bool>,
    fetched: DFF<bool>,
    fetched_last: DFF<bool>,
    statuses: DFF<Bits<8>>,
    clips: DFF<Bits<CHANNELS>>,
    saturated: DFF<Bits<CHANNELS>>,
    rounded: DFF<Bits<SUM_BITS>>,
    rounded_valid: DFF<bool>,
    rounded_last: DFF<bool>,
    /// The rounded sum's whole part, with four bits to spare: the taps' gain is under 16.
    whole: Signal<Local, Bits<22>>,
    excess: Signal<Local, Bits<5>>,
    sample: DFF<Bits<SAMPLE_BITS>>,
    sample_valid: DFF<bool>,
    sample_last: DFF<bool>,
    last_tap: Fixed<HISTORY_BITS>,
    half: Fixed<SUM_BITS>,
    fraction_bits: Fixed<6>,
    settling: Fixed<8>,
    invalid: Fixed<8>,
}

impl Decimator {
    /// A decimator with the profile's filter.
    pub fn new(profile: Profile) -> Self {
        let filter = Filter::new(profile);
        let stored = |&tap: &i32| (tap as u32 % (1 << COEFFICIENT_BITS)).to_bits();
        Self {
            taps: filter.taps.iter().map(stored).into(),
            last_tap: fixed(filter.taps.len() - 1),
            half: fixed(1_u64 << (filter.fraction_bits - 1)),
            fraction_bits: fixed(filter.fraction_bits),
            settling: fixed(status::SETTLING),
            invalid: fixed(status::INVALID),
            ..Self::default()
        }
    }
}

impl Logic for Decimator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            head,
            cursor,
            tap,
            fetching,
            fetched,
            fetched_last,
            statuses,
            clips
        );
        dff_setup!(self, clock, saturated, rounded, rounded_valid, rounded_last);
        dff_setup!(self, clock, sample, sample_valid, sample_last);
        dff_setup!(self, clock, flags, coefficient, reading, reading_last);
        clock!(self, clock, macs);
        for i in 0..CHANNELS {
            self.history[i].write_clock.next = self.clock.val();
            self.history[i].write_enable.next = self.take.val();
            self.history[i].write_address.next = self.head.q.val();
            self.history[i].write_data.next = self.codes[i].val();
            self.history[i].read_clock.next = self.clock.val();
            self.history[i].read_address.next = self.cursor.q.val();
            self.code[i].clock.next = self.clock.val();
            self.code[i].d.next = self.history[i].read_data.val();
            self.lane_code.next = self.code[i].q.val();
            self.macs.operands[i].next =
                bit_cast::<SAMPLE_BITS, ADC_BITS>(self.lane_code.val()) << 2;
        }
        self.flag_history.write_clock.next = self.clock.val();
        self.flag_history.write_enable.next = self.take.val();
        self.flag_history.write_address.next = self.head.q.val();
        self.flag_history.write_data.next = (bit_cast::<16, 8>(self.clipped_in.val()) << 8)
            | bit_cast::<16, 8>(self.status_in.val());
        self.flag_history.read_clock.next = self.clock.val();
        self.flag_history.read_address.next = self.cursor.q.val();
        self.taps.write_clock.next = self.clock.val();
        self.taps.write_enable.next = false;
        self.taps.write_address.next = 0.into();
        self.taps.write_data.next = 0.into();
        self.taps.read_clock.next = self.clock.val();
        self.taps.read_address.next = self.tap.q.val();

        self.flags.d.next = self.flag_history.read_data.val();
        self.coefficient.d.next = self.taps.read_data.val();
        self.fetched.d.next = self.reading.q.val();
        self.fetched_last.d.next = self.reading_last.q.val();
        self.reading.d.next = self.fetching.q.val();
        self.reading_last.d.next = self.tap.q.val() == self.last_tap.val();
        if self.fetching.q.val() {
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.tap.d.next = self.tap.q.val() + 1;
            self.fetching.d.next = self.tap.q.val() != self.last_tap.val();
        }
        if self.fetched.q.val() {
            self.statuses.d.next = self.statuses.q.val() | self.flags.q.val().get_bits::<8>(0);
            self.clips.d.next = self.clips.q.val() | self.flags.q.val().get_bits::<8>(8);
        }
        if self.take.val() {
            self.head.d.next = self.head.q.val() + 1;
            if self.keep.val() {
                self.fetching.d.next = true;
                self.cursor.d.next = self.head.q.val() - self.last_tap.val();
                self.tap.d.next = 0.into();
                self.statuses.d.next = 0.into();
                self.clips.d.next = 0.into();
            }
        }

        self.macs.reset.next = self.reset.val();
        self.macs.valid.next = self.fetched.q.val();
        self.macs.last.next = self.fetched_last.q.val();
        self.macs.coefficient.next = self.coefficient.q.val();
        self.rounded.d.next = self.macs.sum.val() + self.half.val();
        self.rounded_valid.d.next = self.macs.sum_valid.val();
        self.rounded_last.d.next = self.macs.done.val();

        self.whole.next = self.rounded.q.val().get_bits::<22>(self.fraction_bits.val().index());
        self.excess.next = self.whole.val().get_bits::<5>(17);
        self.sample_valid.d.next = self.rounded_valid.q.val();
        self.sample_last.d.next = self.rounded_last.q.val();
        if self.rounded_valid.q.val() {
            self.sample.d.next = self.whole.val().get_bits::<SAMPLE_BITS>(0);
            self.saturated.d.next = self.saturated.q.val() >> 1;
            if (self.statuses.q.val() & self.invalid.val()) != 0 {
                self.sample.d.next = 0.into();
            } else if self.excess.val().any() && !self.excess.val().all() {
                self.saturated.d.next = (self.saturated.q.val() >> 1) | 0x80;
                self.sample.d.next = 0x1ffff.into();
                if self.excess.val().get_bit(4) {
                    self.sample.d.next = 0x20000.into();
                }
            }
        }

        self.valid.next = self.sample_valid.q.val();
        self.value.next = self.sample.q.val();
        self.last.next = self.sample_last.q.val();
        self.status.next = self.statuses.q.val();
        self.clipped.next = self.clips.q.val() | self.saturated.q.val();
        // Flags from before a start are left over from another run.
        if (self.statuses.q.val() & self.settling.val()) != 0 {
            self.status.next = self.settling.val();
            self.clipped.next = 0.into();
        }
        if self.reset.val() {
            self.fetching.d.next = false;
            self.reading.d.next = false;
            self.fetched.d.next = false;
        }
    }
}
