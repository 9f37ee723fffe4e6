//! Puts each record's CRC-32 into its trailer, a word a clock, four clocks late.
//!
//! A CRC is linear, so each bit of the next remainder is the parity of some bits of the word and
//! some of the last remainder. The word's share is taken a clock ahead, outside the loop.

use rust_hdl::prelude::*;
use steinmetz_contract::record;

use crate::parts::{Fixed, fixed, offset};

/// That of CRC-32, lowest bit first.
const POLYNOMIAL: u64 = 0xedb8_8320;

/// The remainder that `word` leaves, starting from none.
fn remainder(word: u64) -> u64 {
    (0..64).fold(word, |rest, _| (rest >> 1) ^ ((rest & 1) * POLYNOMIAL))
}

/// The bits of a word whose parity is one bit of its remainder.
fn taps(bit: usize) -> u64 {
    (0..64).map(|place| ((remainder(1 << place) >> bit) & 1) << place).sum()
}

/// The checksum's logic.
#[derive(LogicBlock, Default)]
pub struct Sealer {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// `word_in` is part of a record, whose checksum is zero.
    pub take: Signal<In, bool>,
    /// The word.
    pub word_in: Signal<In, Bits<64>>,
    /// It is a record's first.
    pub first_in: Signal<In, bool>,
    /// It is a record's last.
    pub last_in: Signal<In, bool>,
    /// `word` is part of a record.
    pub valid: Signal<Out, bool>,
    /// The word.
    pub word: Signal<Out, Bits<64>>,
    /// It is a record's first.
    pub first: Signal<Out, bool>,
    /// It is a record's last.
    pub last: Signal<Out, bool>,
    words: [DFF<Bits<64>>; 4],
    valids: DFF<Bits<4>>,
    firsts: DFF<Bits<4>>,
    lasts: DFF<Bits<4>>,
    parity: Signal<Local, bool>,
    parities: Signal<Local, Bits<32>>,
    word_share: DFF<Bits<32>>,
    rest: DFF<Bits<32>>,
    checksum: Signal<Local, Bits<32>>,
    /// Highest bit first.
    word_taps: [Fixed<64>; 32],
    rest_taps: [Fixed<32>; 32],
    /// The share of the starting remainder, which is all ones.
    start_share: Fixed<32>,
    checksum_at: Fixed<6>,
}

impl Sealer {
    /// A sealer of the contract's records.
    pub fn new() -> Self {
        Self {
            word_taps: std::array::from_fn(|index| fixed(taps(31 - index))),
            rest_taps: std::array::from_fn(|index| fixed(taps(31 - index) as u32)),
            start_share: fixed(remainder(u32::MAX.into())),
            checksum_at: offset(record::CHECKSUM),
            ..Self::default()
        }
    }
}

impl Logic for Sealer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valids, firsts, lasts, word_share, rest);
        for i in 0..4 {
            self.words[i].clock.next = self.clock.val();
        }
        self.words[0].d.next = self.word_in.val();
        for i in 1..4 {
            self.words[i].d.next = self.words[i - 1].q.val();
        }
        self.valids.d.next = (self.valids.q.val() << 1) | bit_cast::<4, 1>(self.take.val().into());
        self.firsts.d.next =
            (self.firsts.q.val() << 1) | bit_cast::<4, 1>(self.first_in.val().into());
        self.lasts.d.next = (self.lasts.q.val() << 1) | bit_cast::<4, 1>(self.last_in.val().into());

        self.parity.next = false;
        self.parities.next = 0.into();
        if self.valids.q.val().get_bit(0) {
            for i in 0..32 {
                self.parity.next = (self.words[0].q.val() & self.word_taps[i].val()).xor();
                self.parities.next =
                    (self.parities.val() << 1) | bit_cast::<32, 1>(self.parity.val().into());
            }
            self.word_share.d.next = self.parities.val();
        }
        if self.valids.q.val().get_bit(1) {
            for i in 0..32 {
                self.parity.next = (self.rest.q.val() & self.rest_taps[i].val()).xor();
                self.parities.next =
                    (self.parities.val() << 1) | bit_cast::<32, 1>(self.parity.val().into());
            }
            self.rest.d.next = self.word_share.q.val() ^ self.parities.val();
            if self.firsts.q.val().get_bit(1) {
                self.rest.d.next = self.word_share.q.val() ^ self.start_share.val();
            }
        }
        self.checksum.next = !self.rest.q.val();
        if self.lasts.q.val().get_bit(2) {
            self.words[3].d.next = self.words[2].q.val()
                | (bit_cast::<64, 32>(self.checksum.val()) << self.checksum_at.val());
        }

        self.valid.next = self.valids.q.val().get_bit(3);
        self.word.next = self.words[3].q.val();
        self.first.next = self.firsts.q.val().get_bit(3);
        self.last.next = self.lasts.q.val().get_bit(3);
    }
}
