//! Queues records and writes them into the host's ring.
//!
//! A record is admitted only if both the ring and the queue have room for all of it; otherwise it
//! is dropped whole and counted. The queue's 512 words absorb stalls of the write stream. The
//! write position moves only when a record's last word has been taken. A word on offer stays until
//! it is taken or a reset comes, and its address is inside the ring whatever the read position.
//!
//! Each word waits in a register, so that `write_ready` reaches almost no logic. Filling it takes a
//! clock, so at most every second clock has a word on offer: 500 MB/s at 125 MHz.

pub mod model;

use rust_hdl::prelude::*;
use steinmetz_contract::record;

use crate::parts::{Fixed, fixed, offset};

const QUEUE_BITS: usize = 9;
/// Words that wait for the write stream before records are dropped.
pub const QUEUE_WORDS: usize = 1 << QUEUE_BITS;

/// The ring writer's logic.
#[derive(LogicBlock, Default)]
pub struct RingWriter {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Empties the queue, and returns to the ring's start.
    pub reset: Signal<In, bool>,
    /// The ring's bus address, a multiple of 8. It must not change outside a reset.
    pub base: Signal<In, Bits<64>>,
    /// The ring's size in words, a power of two. It must not change outside a reset.
    pub size: Signal<In, Bits<32>>,
    /// Words that the host has finished with.
    pub read_position: Signal<In, Bits<32>>,
    /// `word` is part of a record. Records start at least four clocks apart.
    pub take: Signal<In, bool>,
    /// The word.
    pub word: Signal<In, Bits<64>>,
    /// It is a record's first.
    pub first: Signal<In, bool>,
    /// It is a record's last.
    pub last: Signal<In, bool>,
    /// A write is on offer.
    pub write_valid: Signal<Out, bool>,
    /// It is taken on this edge.
    pub write_ready: Signal<In, bool>,
    /// Its bus address.
    pub write_address: Signal<Out, Bits<64>>,
    /// Its word.
    pub write_data: Signal<Out, Bits<64>>,
    /// Words of whole records written.
    pub write_position: Signal<Out, Bits<32>>,
    /// Records dropped.
    pub dropped: Signal<Out, Bits<32>>,
    queue: RAM<Bits<64>, QUEUE_BITS>,
    ends: RAM<bool, QUEUE_BITS>,
    /// Words admitted, whether or not they have come yet.
    reserved: DFF<Bits<32>>,
    ring_used: DFF<Bits<32>>,
    queue_used: DFF<Bits<10>>,
    length: Signal<Local, Bits<8>>,
    ring_needed: DFF<Bits<33>>,
    queue_needed: DFF<Bits<10>>,
    asked_length: DFF<Bits<8>>,
    judged_length: DFF<Bits<8>>,
    asked: DFF<bool>,
    judged: DFF<bool>,
    fits_ring: DFF<bool>,
    fits_queue: DFF<bool>,
    admitted: DFF<bool>,
    // Words wait three clocks while their record is admitted or dropped.
    waiting: DFF<Bits<3>>,
    waiting_last: DFF<Bits<3>>,
    waiting_words: [DFF<Bits<64>>; 3],
    queued: DFF<Bits<10>>,
    /// Words that have left the queue, the one on offer included.
    fetched: DFF<Bits<32>>,
    available: DFF<bool>,
    offering: DFF<bool>,
    data: DFF<Bits<64>>,
    ending: DFF<bool>,
    ended: DFF<bool>,
    address_low: DFF<Bits<32>>,
    address_high: DFF<Bits<32>>,
    /// Places from the last word offered to the ring's end, that word's included.
    words_to_wrap: DFF<Bits<32>>,
    // What the next address needs, worked out in the clock between two words.
    wraps: DFF<bool>,
    carries: DFF<bool>,
    published: DFF<Bits<32>>,
    drops: DFF<Bits<32>>,
    queue_words: Fixed<10>,
    words_at: Fixed<6>,
}

impl RingWriter {
    /// A writer of the contract's records.
    pub fn new() -> Self {
        const { assert!(record::MAX_WORDS < 1 << 8) };
        Self { queue_words: fixed(QUEUE_WORDS), words_at: offset(record::WORDS), ..Self::default() }
    }
}

impl Logic for RingWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reserved, ring_used, queue_used, ring_needed, queue_needed, asked);
        dff_setup!(self, clock, asked_length, judged_length, judged, fits_ring, fits_queue, drops);
        dff_setup!(self, clock, admitted, waiting, waiting_last, queued, fetched, available, data);
        dff_setup!(self, clock, offering, ending, ended, address_low, address_high, words_to_wrap);
        dff_setup!(self, clock, wraps, carries, published);
        self.ring_used.d.next = self.reserved.q.val() - self.read_position.val();
        self.queue_used.d.next =
            self.reserved.q.val().get_bits::<10>(0) - self.fetched.q.val().get_bits::<10>(0);
        self.length.next = self.word.val().get_bits::<8>(self.words_at.val().index());
        self.ring_needed.d.next =
            bit_cast::<33, 32>(self.ring_used.q.val()) + bit_cast::<33, 8>(self.length.val());
        self.queue_needed.d.next = self.queue_used.q.val() + bit_cast::<10, 8>(self.length.val());
        self.asked_length.d.next = self.length.val();
        self.asked.d.next = self.take.val() && self.first.val();

        self.fits_ring.d.next = self.ring_needed.q.val() <= bit_cast::<33, 32>(self.size.val());
        self.fits_queue.d.next = self.queue_needed.q.val() <= self.queue_words.val();
        self.judged_length.d.next = self.asked_length.q.val();
        self.judged.d.next = self.asked.q.val();
        if self.judged.q.val() {
            if self.fits_ring.q.val() && self.fits_queue.q.val() {
                self.admitted.d.next = true;
                self.reserved.d.next =
                    self.reserved.q.val() + bit_cast::<32, 8>(self.judged_length.q.val());
            } else {
                self.admitted.d.next = false;
                self.drops.d.next = self.drops.q.val() + 1;
            }
        }
        self.waiting.d.next =
            (self.waiting.q.val() << 1) | bit_cast::<3, 1>(self.take.val().into());
        self.waiting_last.d.next =
            (self.waiting_last.q.val() << 1) | bit_cast::<3, 1>(self.last.val().into());
        for i in 0..3 {
            self.waiting_words[i].clock.next = self.clock.val();
        }
        self.waiting_words[0].d.next = self.word.val();
        for i in 1..3 {
            self.waiting_words[i].d.next = self.waiting_words[i - 1].q.val();
        }

        self.queue.write_clock.next = self.clock.val();
        self.queue.write_enable.next = self.waiting.q.val().get_bit(2) && self.admitted.q.val();
        self.queue.write_address.next = self.queued.q.val().get_bits::<QUEUE_BITS>(0);
        self.queue.write_data.next = self.waiting_words[2].q.val();
        self.ends.write_clock.next = self.clock.val();
        self.ends.write_enable.next = self.waiting.q.val().get_bit(2) && self.admitted.q.val();
        self.ends.write_address.next = self.queued.q.val().get_bits::<QUEUE_BITS>(0);
        self.ends.write_data.next = self.waiting_last.q.val().get_bit(2);
        if self.waiting.q.val().get_bit(2) && self.admitted.q.val() {
            self.queued.d.next = self.queued.q.val() + 1;
        }

        self.queue.read_clock.next = self.clock.val();
        self.queue.read_address.next = self.fetched.q.val().get_bits::<QUEUE_BITS>(0);
        self.ends.read_clock.next = self.clock.val();
        self.ends.read_address.next = self.fetched.q.val().get_bits::<QUEUE_BITS>(0);
        self.available.d.next = self.fetched.q.val().get_bits::<10>(0) != self.queued.q.val();
        self.wraps.d.next = self.words_to_wrap.q.val() == 1;
        self.carries.d.next = self.address_low.q.val().get_bits::<29>(3) == 0x1fff_ffff;
        self.ended.d.next = self.offering.q.val() && self.write_ready.val() && self.ending.q.val();
        if self.ended.q.val() {
            self.published.d.next = self.fetched.q.val();
        }
        if self.offering.q.val() {
            self.offering.d.next = !self.write_ready.val();
        } else if self.available.q.val() {
            self.offering.d.next = true;
            self.data.d.next = self.queue.read_data.val();
            self.ending.d.next = self.ends.read_data.val();
            self.fetched.d.next = self.fetched.q.val() + 1;
            self.words_to_wrap.d.next = self.words_to_wrap.q.val() - 1;
            self.address_low.d.next = self.address_low.q.val() + 8;
            if self.carries.q.val() {
                self.address_high.d.next = self.address_high.q.val() + 1;
            }
            if self.wraps.q.val() {
                self.words_to_wrap.d.next = self.size.val();
                self.address_low.d.next = self.base.val().get_bits::<32>(0);
                self.address_high.d.next = self.base.val().get_bits::<32>(32);
            }
        }

        self.write_valid.next = self.offering.q.val();
        self.write_address.next = (bit_cast::<64, 32>(self.address_high.q.val()) << 32)
            | bit_cast::<64, 32>(self.address_low.q.val());
        self.write_data.next = self.data.q.val();
        self.write_position.next = self.published.q.val();
        self.dropped.next = self.drops.q.val();
        if self.reset.val() {
            self.reserved.d.next = 0.into();
            self.asked.d.next = false;
            self.judged.d.next = false;
            self.admitted.d.next = false;
            self.queued.d.next = 0.into();
            self.fetched.d.next = 0.into();
            self.available.d.next = false;
            self.offering.d.next = false;
            self.ended.d.next = false;
            self.words_to_wrap.d.next = 1.into();
            self.published.d.next = 0.into();
            self.drops.d.next = 0.into();
        }
    }
}
