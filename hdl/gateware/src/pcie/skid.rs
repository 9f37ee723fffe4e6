//! A skid buffer: two beats of registers, so that the hard block's `ready` reaches no further.
//!
//! It passes a beat on every clock, and adds no pause of its own.

use rust_hdl::prelude::*;

#[derive(LogicBlock, Default)]
pub struct Skid {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub in_valid: Signal<In, bool>,
    pub in_ready: Signal<Out, bool>,
    pub in_data: Signal<In, Bits<64>>,
    pub in_keep: Signal<In, Bits<8>>,
    pub in_last: Signal<In, bool>,
    pub out_valid: Signal<Out, bool>,
    pub out_ready: Signal<In, bool>,
    pub out_data: Signal<Out, Bits<64>>,
    pub out_keep: Signal<Out, Bits<8>>,
    pub out_last: Signal<Out, bool>,
    offering: DFF<bool>,
    data: DFF<Bits<64>>,
    keep: DFF<Bits<8>>,
    last: DFF<bool>,
    parked: DFF<bool>,
    parked_data: DFF<Bits<64>>,
    parked_keep: DFF<Bits<8>>,
    parked_last: DFF<bool>,
}

impl Logic for Skid {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, offering, data, keep, last);
        dff_setup!(self, clock, parked, parked_data, parked_keep, parked_last);
        if !self.parked.q.val() {
            self.parked.d.next = self.in_valid.val();
            self.parked_data.d.next = self.in_data.val();
            self.parked_keep.d.next = self.in_keep.val();
            self.parked_last.d.next = self.in_last.val();
        }
        if !self.offering.q.val() || self.out_ready.val() {
            self.parked.d.next = false;
            self.offering.d.next = self.parked.q.val() || self.in_valid.val();
            if self.parked.q.val() {
                self.data.d.next = self.parked_data.q.val();
                self.keep.d.next = self.parked_keep.q.val();
                self.last.d.next = self.parked_last.q.val();
            } else {
                self.data.d.next = self.in_data.val();
                self.keep.d.next = self.in_keep.val();
                self.last.d.next = self.in_last.val();
            }
        }
        self.in_ready.next = !self.parked.q.val();
        self.out_valid.next = self.offering.q.val();
        self.out_data.next = self.data.q.val();
        self.out_keep.next = self.keep.q.val();
        self.out_last.next = self.last.q.val();
        if self.reset.val() {
            self.offering.d.next = false;
            self.parked.d.next = false;
        }
    }
}
