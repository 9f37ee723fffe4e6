//! Takes one TLP at a time from the host, and says what it asks for.
//!
//! Nothing is acted on before the last beat, which may bring an ECRC error. Three beats hold the
//! longest request that the card serves, so later ones are not kept.

use rust_hdl::prelude::*;

use super::swap::SwapBytes;

#[derive(LogicBlock, Default)]
pub struct Receiver {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub data: Signal<In, Bits<64>>,
    /// From the lowest bit: an ECRC error, poison, and a hit on BAR0.
    pub user: Signal<In, Bits<3>>,
    pub last: Signal<In, bool>,
    pub valid: Signal<In, bool>,
    pub ready: Signal<Out, bool>,
    /// The outputs below describe a TLP, and hold until `finished`.
    pub pending: Signal<Out, bool>,
    pub finished: Signal<In, bool>,
    /// Its first two DWs.
    pub header: Signal<Out, Bits<64>>,
    /// It is a plain memory request to BAR0.
    pub ours: Signal<Out, bool>,
    /// It is a valid read of one or two registers.
    pub reads: Signal<Out, bool>,
    /// It is a valid write of one or two registers.
    pub writes: Signal<Out, bool>,
    /// It must have a completion.
    pub expects: Signal<Out, bool>,
    /// Its length is two DWs.
    pub two_dws: Signal<Out, bool>,
    /// Its first DW's place in the BAR.
    pub offset: Signal<Out, Bits<10>>,
    /// The values to write, the first in the low half.
    pub payload: Signal<Out, Bits<64>>,
    swap: SwapBytes,
    /// A TLP has begun.
    later: DFF<bool>,
    /// Its second beat is next, or its third.
    expected: DFF<Bits<2>>,
    open: DFF<bool>,
    whole: DFF<bool>,
    decoded: DFF<bool>,
    first: DFF<Bits<64>>,
    second: DFF<Bits<64>>,
    third: DFF<Bits<64>>,
    flags: DFF<Bits<3>>,
    format: Signal<Local, Bits<3>>,
    kind: Signal<Local, Bits<5>>,
    length: Signal<Local, Bits<10>>,
    hit: Signal<Local, bool>,
    served: Signal<Local, bool>,
    posted: Signal<Local, bool>,
    poisoned: Signal<Local, bool>,
    is_ours: DFF<bool>,
    is_read: DFF<bool>,
    is_write: DFF<bool>,
    is_expecting: DFF<bool>,
    place: DFF<Bits<10>>,
    values: DFF<Bits<64>>,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, later, expected, open, whole, decoded, first, second, third, flags);
        dff_setup!(self, clock, is_ours, is_read, is_write, is_expecting, place, values);
        // Whatever is there is copied until the beat comes, so `valid` need not reach 192 bits.
        if self.open.q.val() && !self.later.q.val() {
            self.first.d.next = self.data.val();
        }
        if self.expected.q.val().get_bit(0) {
            self.second.d.next = self.data.val();
        }
        if self.expected.q.val().get_bit(1) {
            self.third.d.next = self.data.val();
        }
        self.open.d.next = !self.whole.q.val();
        if self.open.q.val() && self.valid.val() {
            self.later.d.next = true;
            self.expected.d.next = self.expected.q.val() << 1;
            self.flags.d.next = self.flags.q.val() | self.user.val();
            if !self.later.q.val() {
                self.expected.d.next = 1.into();
                self.flags.d.next = self.user.val();
            }
            if self.last.val() {
                self.later.d.next = false;
                self.expected.d.next = 0.into();
                self.open.d.next = false;
                self.whole.d.next = true;
            }
        }

        self.format.next = self.first.q.val().get_bits::<3>(29);
        self.kind.next = self.first.q.val().get_bits::<5>(24);
        self.length.next = self.first.q.val().get_bits::<10>(0);
        self.hit.next = (self.kind.val() == 0) && self.flags.q.val().get_bit(2);
        self.served.next = self.hit.val()
            && ((self.length.val() == 1) || (self.length.val() == 2))
            && !self.format.val().get_bit(2)
            && !self.flags.q.val().get_bit(0);
        // Memory writes, messages and completions; a prefix counts too, as it hides the rest.
        self.posted.next = ((self.kind.val() == 0) && self.format.val().get_bit(1))
            || (self.kind.val().get_bits::<2>(3) == 2)
            || (self.kind.val().get_bits::<4>(1) == 5)
            || self.format.val().get_bit(2);
        self.poisoned.next = self.flags.q.val().get_bit(1) || self.first.q.val().get_bit(14);
        self.is_ours.d.next = self.hit.val();
        self.is_read.d.next = self.served.val() && !self.format.val().get_bit(1);
        self.is_write.d.next =
            self.served.val() && self.format.val().get_bit(1) && !self.poisoned.val();
        self.is_expecting.d.next = !self.posted.val() && !self.flags.q.val().get_bit(0);
        if self.format.val().get_bit(0) {
            self.place.d.next = self.second.q.val().get_bits::<10>(34);
            self.values.d.next = self.third.q.val();
        } else {
            self.place.d.next = self.second.q.val().get_bits::<10>(2);
            self.values.d.next = (self.third.q.val() << 32) | (self.second.q.val() >> 32);
        }
        self.decoded.d.next = self.whole.q.val();

        self.swap.given.next = self.values.q.val();
        self.ready.next = self.open.q.val();
        self.pending.next = self.decoded.q.val();
        self.header.next = self.first.q.val();
        self.ours.next = self.is_ours.q.val();
        self.reads.next = self.is_read.q.val();
        self.writes.next = self.is_write.q.val();
        self.expects.next = self.is_expecting.q.val();
        self.two_dws.next = self.length.val().get_bit(1);
        self.offset.next = self.place.q.val();
        self.payload.next = self.swap.swapped.val();
        if self.finished.val() || self.reset.val() {
            self.open.d.next = true;
            self.whole.d.next = false;
            self.decoded.d.next = false;
        }
        if self.reset.val() {
            self.later.d.next = false;
            self.expected.d.next = 0.into();
        }
    }
}
