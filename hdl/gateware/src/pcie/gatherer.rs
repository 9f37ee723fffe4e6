//! Gathers words for consecutive addresses into bursts, each of which becomes one write.
//!
//! A burst never spans a multiple of the payload size, so it neither exceeds that size nor crosses
//! 4 KiB. It also ends at a jump in the address, after 32 clocks with no word, and on `drain`.
//! A word takes two clocks. While a burst waits to be sent, the ring writer's queue fills.

use rust_hdl::prelude::*;

/// Address bits of the buffer, which holds a payload of 512 bytes.
const BUFFER_BITS: usize = 6;

#[derive(LogicBlock, Default)]
pub struct Gatherer {
    pub clock: Signal<In, Clock>,
    /// The payload size is 128 bytes times 2 to this power.
    pub max_payload: Signal<In, Bits<3>>,
    pub valid: Signal<In, bool>,
    pub ready: Signal<Out, bool>,
    /// A multiple of 8.
    pub address: Signal<In, Bits<64>>,
    pub data: Signal<In, Bits<64>>,
    /// Discards every word, but for those of a burst that is being read.
    pub discard: Signal<In, bool>,
    /// Takes no more words, and ends the burst.
    pub drain: Signal<In, bool>,
    /// Under `drain`, no word is left.
    pub drained: Signal<Out, bool>,
    /// A burst is whole.
    pub burst_valid: Signal<Out, bool>,
    pub burst_address: Signal<Out, Bits<64>>,
    /// It lies at or above 4 GiB.
    pub burst_wide: Signal<Out, bool>,
    pub burst_words: Signal<Out, Bits<7>>,
    /// Its first word, and after each `step` its next.
    pub burst_word: Signal<Out, Bits<64>>,
    pub step: Signal<In, bool>,
    /// High from the clock after the sender chooses the burst, until `done`.
    pub reading: Signal<In, bool>,
    pub done: Signal<In, bool>,
    buffer: RAM<Bits<64>, BUFFER_BITS>,
    /// The bits of a word's number that count within one payload.
    payload_mask: DFF<Bits<BUFFER_BITS>>,
    open: DFF<bool>,
    // The last word taken, and how it stands to the one before.
    holding: DFF<bool>,
    held_address: DFF<Bits<64>>,
    held_word: DFF<Bits<64>>,
    next_slot: DFF<Bits<9>>,
    agrees: DFF<Bits<3>>,
    same_high: Signal<Local, bool>,
    same_low: Signal<Local, bool>,
    follows: Signal<Local, bool>,
    phase: Signal<Local, Bits<BUFFER_BITS>>,
    stores: Signal<Local, bool>,
    begun: DFF<bool>,
    closed: DFF<bool>,
    count: DFF<Bits<7>>,
    start: DFF<Bits<64>>,
    wide: DFF<bool>,
    quiet: DFF<Bits<6>>,
    cursor: DFF<Bits<BUFFER_BITS>>,
    next_cursor: Signal<Local, Bits<BUFFER_BITS>>,
    /// The register behind `drained`.
    bare: DFF<bool>,
}

impl Logic for Gatherer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, payload_mask, open, holding, held_address, held_word, next_slot);
        dff_setup!(self, clock, agrees, begun, closed, count, start, wide, quiet, cursor, bare);
        self.payload_mask.d.next = 63.into();
        if self.max_payload.val() == 0 {
            self.payload_mask.d.next = 15.into();
        } else if self.max_payload.val() == 1 {
            self.payload_mask.d.next = 31.into();
        }

        self.stores.next = self.holding.q.val()
            && !self.closed.q.val()
            && (!self.begun.q.val() || self.agrees.q.val().all());
        self.buffer.write_clock.next = self.clock.val();
        self.buffer.write_enable.next = self.stores.val();
        self.buffer.write_address.next = self.count.q.val().get_bits::<BUFFER_BITS>(0);
        self.buffer.write_data.next = self.held_word.q.val();
        if !self.begun.q.val() {
            self.start.d.next = (self.held_address.q.val() >> 3) << 3;
        }
        self.wide.d.next = self.start.q.val().get_bits::<32>(32).any();
        self.quiet.d.next = self.quiet.q.val() + 1;
        if self.stores.val() {
            self.holding.d.next = false;
            self.begun.d.next = true;
            self.count.d.next = self.count.q.val() + 1;
            self.quiet.d.next = 0.into();
        } else if self.holding.q.val() || self.drain.val() || self.quiet.q.val().get_bit(5) {
            self.closed.d.next = self.begun.q.val();
        }

        // The page is compared in two halves, as 52 bits would not fit in a clock.
        self.same_high.next =
            self.address.val().get_bits::<26>(38) == self.held_address.q.val().get_bits::<26>(38);
        self.same_low.next =
            self.address.val().get_bits::<26>(12) == self.held_address.q.val().get_bits::<26>(12);
        self.next_slot.d.next = self.held_address.q.val().get_bits::<9>(3) + 1;
        self.phase.next = self.address.val().get_bits::<BUFFER_BITS>(3) & self.payload_mask.q.val();
        self.follows.next = (self.address.val().get_bits::<9>(3) == self.next_slot.q.val())
            && self.phase.val().any();
        self.open.d.next = !self.drain.val() && (!self.holding.q.val() || self.stores.val());
        if self.open.q.val() {
            self.held_word.d.next = self.data.val();
            self.agrees.d.next = (bit_cast::<3, 1>(self.same_high.val().into()) << 2)
                | (bit_cast::<3, 1>(self.same_low.val().into()) << 1)
                | bit_cast::<3, 1>(self.follows.val().into());
            if self.valid.val() {
                self.held_address.d.next = self.address.val();
                self.holding.d.next = true;
                self.open.d.next = false;
            }
        }

        self.next_cursor.next = self.cursor.q.val();
        if !self.closed.q.val() {
            self.next_cursor.next = 0.into();
        } else if self.step.val() {
            self.next_cursor.next = self.cursor.q.val() + 1;
        }
        self.cursor.d.next = self.next_cursor.val();
        self.buffer.read_clock.next = self.clock.val();
        self.buffer.read_address.next = self.next_cursor.val();
        self.bare.d.next =
            self.drain.val() && !self.open.q.val() && !self.holding.q.val() && !self.begun.q.val();

        self.ready.next = self.open.q.val();
        self.drained.next = self.bare.q.val();
        self.burst_valid.next = self.closed.q.val() && !self.discard.val();
        self.burst_address.next = self.start.q.val();
        self.burst_wide.next = self.wide.q.val();
        self.burst_words.next = self.count.q.val();
        self.burst_word.next = self.buffer.read_data.val();
        if self.discard.val() {
            self.holding.d.next = false;
        }
        if self.done.val() || (self.discard.val() && !self.reading.val()) {
            self.begun.d.next = false;
            self.closed.d.next = false;
            self.count.d.next = 0.into();
        }
    }
}
