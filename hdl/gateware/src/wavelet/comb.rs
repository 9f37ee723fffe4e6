//! Delays and two-tap filters on a stream that carries one channel after another.

use rust_hdl::prelude::*;
use steinmetz_contract::CHANNELS;
use steinmetz_contract::scales::WAVELET_BITS;

use crate::parts::{Fixed, fixed};

/// Pairs each word with the one up to 32 words before it, two clocks later.
///
/// Words from before the reset read as zero.
#[derive(LogicBlock, Default)]
pub struct Lag {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub take: Signal<In, bool>,
    pub word: Signal<In, Bits<WAVELET_BITS>>,
    pub valid: Signal<Out, bool>,
    pub present: Signal<Out, Bits<WAVELET_BITS>>,
    pub earlier: Signal<Out, Bits<WAVELET_BITS>>,
    line: RAM<Bits<WAVELET_BITS>, 5>,
    place: DFF<Bits<5>>,
    full: DFF<bool>,
    read_valid: DFF<bool>,
    read_full: DFF<bool>,
    read_word: DFF<Bits<WAVELET_BITS>>,
    pair_valid: DFF<bool>,
    newer: DFF<Bits<WAVELET_BITS>>,
    older: DFF<Bits<WAVELET_BITS>>,
    last_place: Fixed<5>,
}

impl Lag {
    /// A lag of `rounds` words on each channel.
    pub fn new(rounds: usize) -> Self {
        Self { last_place: fixed(rounds * CHANNELS - 1), ..Self::default() }
    }
}

impl Logic for Lag {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, full, read_valid, read_full, read_word);
        dff_setup!(self, clock, pair_valid, newer, older);
        // A read on the edge of a write to the same place gives the old word.
        self.line.read_clock.next = self.clock.val();
        self.line.read_address.next = self.place.q.val();
        self.line.write_clock.next = self.clock.val();
        self.line.write_address.next = self.place.q.val();
        self.line.write_enable.next = self.take.val();
        self.line.write_data.next = self.word.val();
        if self.take.val() {
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last_place.val() {
                self.place.d.next = 0.into();
                self.full.d.next = true;
            }
        }
        self.read_valid.d.next = self.take.val();
        self.read_full.d.next = self.full.q.val();
        self.read_word.d.next = self.word.val();

        self.pair_valid.d.next = self.read_valid.q.val();
        self.newer.d.next = self.read_word.q.val();
        self.older.d.next = 0.into();
        if self.read_full.q.val() {
            self.older.d.next = self.line.read_data.val();
        }
        self.valid.next = self.pair_valid.q.val();
        self.present.next = self.newer.q.val();
        self.earlier.next = self.older.q.val();
        if self.reset.val() {
            self.place.d.next = 0.into();
            self.full.d.next = false;
            self.read_valid.d.next = false;
        }
    }
}

/// `x[n] + x[n - d]` or `x[n] - x[n - d]` on each channel, three clocks later.
#[derive(LogicBlock, Default)]
pub struct Comb {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub take: Signal<In, bool>,
    pub word: Signal<In, Bits<WAVELET_BITS>>,
    pub valid: Signal<Out, bool>,
    pub value: Signal<Out, Bits<WAVELET_BITS>>,
    lag: Lag,
    result: DFF<Bits<WAVELET_BITS>>,
    result_valid: DFF<bool>,
    subtracts: Fixed<1>,
}

impl Comb {
    pub fn sum(delay: usize) -> Self {
        Self { lag: Lag::new(delay), ..Self::default() }
    }

    pub fn difference(delay: usize) -> Self {
        Self { subtracts: fixed(1), ..Self::sum(delay) }
    }
}

impl Logic for Comb {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, result, result_valid);
        clock!(self, clock, lag);
        self.lag.reset.next = self.reset.val();
        self.lag.take.next = self.take.val();
        self.lag.word.next = self.word.val();
        self.result_valid.d.next = self.lag.valid.val();
        if self.subtracts.val().any() {
            self.result.d.next = self.lag.present.val() - self.lag.earlier.val();
        } else {
            self.result.d.next = self.lag.present.val() + self.lag.earlier.val();
        }
        self.valid.next = self.result_valid.q.val();
        self.value.next = self.result.q.val();
    }
}
