//! Keeps the samples and the coefficients, and sums one window.

use rust_hdl::prelude::*;
use steinmetz_contract::CHANNELS;
use steinmetz_contract::bank::{HISTORY_BITS, SET_BITS};
use steinmetz_contract::scales::{COEFFICIENT_BITS, SAMPLE_BITS, SQUARE_SPLIT_BITS, SUM_BITS};

use crate::parts::{MacArray, Multiply};

const STORE_BITS: usize = SET_BITS + 1;
const _: () = assert!(SQUARE_SPLIT_BITS == 18);

/// What a pass multiplies the coefficients by.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Pass {
    Idle,
    Samples,
    HighSquares,
    LowSquares,
}

/// On `start`, sums the newest `length` samples: a pass for each filter, then two over the weights.
///
/// A pass takes `length` + 14 clocks. Samples may keep coming meanwhile.
#[derive(LogicBlock, Default)]
pub struct Engine {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub take: Signal<In, bool>,
    pub value: Signal<In, Bits<SAMPLE_BITS>>,
    pub load: Signal<In, bool>,
    pub load_half: Signal<In, bool>,
    pub load_index: Signal<In, Bits<SET_BITS>>,
    pub load_value: Signal<In, Bits<COEFFICIENT_BITS>>,
    pub start: Signal<In, bool>,
    pub half: Signal<In, bool>,
    pub filters: Signal<In, Bits<5>>,
    pub length: Signal<In, Bits<HISTORY_BITS>>,
    pub sum_index: Signal<In, Bits<8>>,
    pub sum: Signal<Out, Bits<SUM_BITS>>,
    history: [RAM<Bits<SAMPLE_BITS>, HISTORY_BITS>; CHANNELS],
    store: RAM<Bits<COEFFICIENT_BITS>, STORE_BITS>,
    sums: RAM<Bits<SUM_BITS>, 8>,
    macs: MacArray,
    channel: DFF<Bits<3>>,
    head: DFF<Bits<HISTORY_BITS>>,
    pass: DFF<Pass>,
    launch: DFF<bool>,
    filters_left: DFF<Bits<5>>,
    oldest: DFF<Bits<HISTORY_BITS>>,
    cursor: DFF<Bits<HISTORY_BITS>>,
    taps_left: DFF<Bits<HISTORY_BITS>>,
    index: DFF<Bits<SET_BITS>>,
    next_sum: DFF<Bits<8>>,
    // A bit for each of the three stages between the addresses and the MACs.
    in_flight: DFF<Bits<3>>,
    last_in_flight: DFF<Bits<3>>,
    fetched: [DFF<Bits<SAMPLE_BITS>>; CHANNELS],
    fetched_coefficient: DFF<Bits<COEFFICIENT_BITS>>,
    multiply: [Multiply; CHANNELS],
    square: [DFF<Bits<36>>; CHANNELS],
    plain: [DFF<Bits<SAMPLE_BITS>>; CHANNELS],
    coefficient: DFF<Bits<COEFFICIENT_BITS>>,
}

impl Logic for Engine {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            channel,
            head,
            pass,
            launch,
            filters_left,
            oldest,
            cursor,
            taps_left
        );
        dff_setup!(self, clock, index, next_sum, in_flight, last_in_flight);
        dff_setup!(self, clock, fetched_coefficient, coefficient);
        clock!(self, clock, macs);
        for i in 0..CHANNELS {
            self.history[i].write_clock.next = self.clock.val();
            self.history[i].write_enable.next =
                self.take.val() && (self.channel.q.val().index() == i);
            self.history[i].write_address.next = self.head.q.val();
            self.history[i].write_data.next = self.value.val();
            self.history[i].read_clock.next = self.clock.val();
            self.history[i].read_address.next = self.cursor.q.val();
            self.fetched[i].clock.next = self.clock.val();
            self.fetched[i].d.next = self.history[i].read_data.val();
            self.multiply[i].a.next = self.fetched[i].q.val();
            self.multiply[i].b.next = self.fetched[i].q.val();
            self.square[i].clock.next = self.clock.val();
            self.square[i].d.next = self.multiply[i].product.val();
            self.plain[i].clock.next = self.clock.val();
            self.plain[i].d.next = self.fetched[i].q.val();
            if self.pass.q.val() == Pass::HighSquares {
                // The low half is taken as signed, so it borrows from this one.
                self.macs.operands[i].next =
                    self.square[i].q.val().get_bits::<18>(18) + self.square[i].q.val().get_bit(17);
            } else if self.pass.q.val() == Pass::LowSquares {
                self.macs.operands[i].next = self.square[i].q.val().get_bits::<18>(0);
            } else {
                self.macs.operands[i].next = self.plain[i].q.val();
            }
        }
        if self.take.val() {
            self.channel.d.next = self.channel.q.val() + 1;
            if self.channel.q.val().all() {
                self.head.d.next = self.head.q.val() + 1;
            }
        }

        // The lowest address bit picks the set.
        self.store.write_clock.next = self.clock.val();
        self.store.write_enable.next = self.load.val();
        self.store.write_address.next = (bit_cast::<STORE_BITS, SET_BITS>(self.load_index.val())
            << 1)
            | bit_cast::<STORE_BITS, 1>(self.load_half.val().into());
        self.store.write_data.next = self.load_value.val();
        self.store.read_clock.next = self.clock.val();
        self.store.read_address.next = (bit_cast::<STORE_BITS, SET_BITS>(self.index.q.val()) << 1)
            | bit_cast::<STORE_BITS, 1>(self.half.val().into());
        self.fetched_coefficient.d.next = self.store.read_data.val();
        self.coefficient.d.next = self.fetched_coefficient.q.val();

        self.in_flight.d.next = self.in_flight.q.val() << 1;
        self.last_in_flight.d.next = self.last_in_flight.q.val() << 1;
        if self.taps_left.q.val().any() {
            self.in_flight.d.next = (self.in_flight.q.val() << 1) | 1;
            if self.taps_left.q.val() == 1 {
                self.last_in_flight.d.next = (self.last_in_flight.q.val() << 1) | 1;
            }
            self.taps_left.d.next = self.taps_left.q.val() - 1;
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.index.d.next = self.index.q.val() + 1;
        }
        self.macs.reset.next = self.reset.val();
        self.macs.valid.next = self.in_flight.q.val().get_bit(2);
        self.macs.last.next = self.last_in_flight.q.val().get_bit(2);
        self.macs.coefficient.next = self.coefficient.q.val();

        self.sums.write_clock.next = self.clock.val();
        self.sums.write_enable.next = self.macs.sum_valid.val();
        self.sums.write_address.next = self.next_sum.q.val();
        self.sums.write_data.next = self.macs.sum.val();
        self.sums.read_clock.next = self.clock.val();
        self.sums.read_address.next = self.sum_index.val();
        self.sum.next = self.sums.read_data.val();
        if self.macs.sum_valid.val() {
            self.next_sum.d.next = self.next_sum.q.val() + 1;
        }

        self.launch.d.next = self.macs.done.val() && (self.pass.q.val() != Pass::LowSquares);
        if self.launch.q.val() {
            self.cursor.d.next = self.oldest.q.val();
            self.taps_left.d.next = self.length.val();
            if self.filters_left.q.val().any() {
                self.filters_left.d.next = self.filters_left.q.val() - 1;
                self.pass.d.next = Pass::Samples;
            } else if self.pass.q.val() == Pass::HighSquares {
                self.index.d.next =
                    self.index.q.val() - bit_cast::<SET_BITS, HISTORY_BITS>(self.length.val());
                self.pass.d.next = Pass::LowSquares;
            } else {
                self.pass.d.next = Pass::HighSquares;
            }
        }
        if self.start.val() {
            self.launch.d.next = true;
            self.pass.d.next = Pass::Idle;
            self.filters_left.d.next = self.filters.val();
            self.oldest.d.next = self.head.q.val() - self.length.val();
            self.index.d.next = 0.into();
            self.next_sum.d.next = 0.into();
        }
        if self.reset.val() {
            self.channel.d.next = 0.into();
            self.launch.d.next = false;
            self.taps_left.d.next = 0.into();
        }
    }
}
