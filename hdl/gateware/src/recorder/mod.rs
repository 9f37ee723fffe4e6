//! Lays each sample's results out as numbered records, a word a clock.
//!
//! Once the wavelet is done it sends the maxima, the products if they are due, and the samples,
//! with one idle clock between records. At their longest they take 214 clocks, and they must be
//! out before the next samples come.

pub mod model;

use rust_hdl::prelude::*;
use steinmetz_contract::record::{self, HEADER_WORDS, Kind, PRODUCTS_HEADER_WORDS, SAMPLES_WORDS};
use steinmetz_contract::scales::{SAMPLE_BITS, SUM_BITS, WAVELET_BITS};
use steinmetz_contract::{CHANNELS, bank};

use crate::parts::{Fixed, fixed, offset};

const PAIRS: usize = CHANNELS / 2;

/// The recorder's logic.
#[derive(LogicBlock, Default)]
pub struct Recorder {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Abandons the record, and numbers the next one 0.
    pub reset: Signal<In, bool>,
    /// `sample` holds the next channel's sample.
    pub take: Signal<In, bool>,
    /// The sample.
    pub sample: Signal<In, Bits<SAMPLE_BITS>>,
    /// The samples' tag word, read with the last channel's.
    pub tag: Signal<In, Bits<64>>,
    /// The three inputs below hold a maximum.
    pub found: Signal<In, bool>,
    /// Its coefficient.
    pub value: Signal<In, Bits<WAVELET_BITS>>,
    /// Its channel.
    pub channel: Signal<In, Bits<3>>,
    /// Its scale.
    pub scale: Signal<In, Bits<2>>,
    /// The maxima are complete, and `due` has come if it will.
    pub done: Signal<In, bool>,
    /// The filter bank's sums are ready.
    pub due: Signal<In, bool>,
    /// Their tag word.
    pub due_tag: Signal<In, Bits<64>>,
    /// Their set.
    pub due_set: Signal<In, Bits<32>>,
    /// Their filters.
    pub due_filters: Signal<In, Bits<5>>,
    /// The sum that is wanted.
    pub sum_index: Signal<Out, Bits<8>>,
    /// That sum, one clock later.
    pub sum: Signal<In, Bits<SUM_BITS>>,
    /// `word` is part of a record.
    pub valid: Signal<Out, bool>,
    /// The word.
    pub word: Signal<Out, Bits<64>>,
    /// It is a record's first.
    pub first: Signal<Out, bool>,
    /// It is a record's last.
    pub last: Signal<Out, bool>,
    values: [DFF<Bits<SAMPLE_BITS>>; CHANNELS],
    held_tag: DFF<Bits<64>>,
    maxima: RAM<Bits<64>, 5>,
    maxima_count: DFF<Bits<5>>,
    products_waiting: DFF<bool>,
    open: DFF<bool>,
    sending: DFF<bool>,
    kind: DFF<Bits<2>>,
    words: DFF<Bits<8>>,
    words_left: DFF<Bits<8>>,
    index: DFF<Bits<8>>,
    payload_index: Signal<Local, Bits<8>>,
    number: DFF<Bits<32>>,
    fetched: DFF<bool>,
    fetched_last: DFF<bool>,
    fetched_index: DFF<Bits<8>>,
    fetched_pair: DFF<Bits<2>>,
    even: Signal<Local, Bits<SAMPLE_BITS>>,
    odd: Signal<Local, Bits<SAMPLE_BITS>>,
    out_word: DFF<Bits<64>>,
    out_valid: DFF<bool>,
    out_first: DFF<bool>,
    out_last: DFF<bool>,
    samples_kind: Fixed<2>,
    maxima_kind: Fixed<2>,
    products_kind: Fixed<2>,
    header_words: Fixed<8>,
    samples_words: Fixed<8>,
    products_header_words: Fixed<8>,
    words_without_filters: Fixed<8>,
    magic: Fixed<8>,
    magic_at: Fixed<6>,
    kind_at: Fixed<6>,
    words_at: Fixed<6>,
    sequence_at: Fixed<6>,
    even_at: Fixed<6>,
    odd_at: Fixed<6>,
    value_at: Fixed<6>,
    channel_at: Fixed<6>,
    scale_at: Fixed<6>,
    set_at: Fixed<6>,
    sum_at: Fixed<6>,
}

impl Recorder {
    /// A recorder of the contract's layouts.
    pub fn new() -> Self {
        Self {
            samples_kind: fixed(Kind::Samples as u8),
            maxima_kind: fixed(Kind::Maxima as u8),
            products_kind: fixed(Kind::Products as u8),
            header_words: fixed(HEADER_WORDS),
            samples_words: fixed(SAMPLES_WORDS),
            products_header_words: fixed(PRODUCTS_HEADER_WORDS),
            words_without_filters: fixed(PRODUCTS_HEADER_WORDS + bank::SQUARE_PASSES * CHANNELS),
            magic: fixed(record::MAGIC_VALUE),
            magic_at: offset(record::MAGIC),
            kind_at: offset(record::KIND),
            words_at: offset(record::WORDS),
            sequence_at: offset(record::SEQUENCE),
            even_at: offset(record::SAMPLE_PAIR[0]),
            odd_at: offset(record::SAMPLE_PAIR[1]),
            value_at: offset(record::MAXIMUM_VALUE),
            channel_at: offset(record::MAXIMUM_CHANNEL),
            scale_at: offset(record::MAXIMUM_SCALE),
            set_at: offset(record::SET),
            sum_at: offset(record::SUM),
            ..Self::default()
        }
    }
}

impl Logic for Recorder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            held_tag,
            maxima_count,
            products_waiting,
            open,
            sending,
            kind,
            words
        );
        dff_setup!(self, clock, words_left, index, number, fetched, fetched_last, fetched_index);
        dff_setup!(self, clock, fetched_pair, out_word, out_valid, out_first, out_last);
        for i in 0..CHANNELS {
            self.values[i].clock.next = self.clock.val();
            self.values[i].d.next = self.values[i].q.val();
        }
        if self.take.val() {
            for i in 1..CHANNELS {
                self.values[i - 1].d.next = self.values[i].q.val();
            }
            self.values[7].d.next = self.sample.val();
            self.held_tag.d.next = self.tag.val();
        }
        self.maxima.write_clock.next = self.clock.val();
        self.maxima.write_enable.next = self.found.val();
        self.maxima.write_address.next = self.maxima_count.q.val();
        self.maxima.write_data.next = (bit_cast::<64, 32>(self.value.val()) << self.value_at.val())
            | (bit_cast::<64, 3>(self.channel.val()) << self.channel_at.val())
            | (bit_cast::<64, 2>(self.scale.val()) << self.scale_at.val());
        if self.found.val() {
            self.maxima_count.d.next = self.maxima_count.q.val() + 1;
        }
        if self.due.val() {
            self.products_waiting.d.next = true;
        }
        if self.done.val() {
            self.open.d.next = true;
        }

        self.fetched_last.d.next = false;
        if self.sending.q.val() {
            self.index.d.next = self.index.q.val() + 1;
            self.words_left.d.next = self.words_left.q.val() - 1;
            if !self.index.q.val().any() {
                self.words_left.d.next = self.words.q.val() - 1;
            } else if self.words_left.q.val() == 1 {
                self.sending.d.next = false;
                self.fetched_last.d.next = true;
            }
        } else if self.open.q.val() {
            self.sending.d.next = true;
            self.index.d.next = 0.into();
            if self.maxima_count.q.val().any() {
                self.kind.d.next = self.maxima_kind.val();
                self.words.d.next =
                    self.header_words.val() + bit_cast::<8, 5>(self.maxima_count.q.val());
                self.maxima_count.d.next = 0.into();
            } else if self.products_waiting.q.val() {
                self.kind.d.next = self.products_kind.val();
                self.words.d.next = self.words_without_filters.val()
                    + (bit_cast::<8, 5>(self.due_filters.val()) << 3);
                self.products_waiting.d.next = false;
            } else {
                self.kind.d.next = self.samples_kind.val();
                self.words.d.next = self.samples_words.val();
                self.open.d.next = false;
            }
        }
        self.payload_index.next = self.index.q.val() - self.header_words.val();
        self.maxima.read_clock.next = self.clock.val();
        self.maxima.read_address.next = self.payload_index.val().get_bits::<5>(0);
        self.sum_index.next = self.index.q.val() - self.products_header_words.val();
        self.fetched.d.next = self.sending.q.val();
        self.fetched_index.d.next = self.index.q.val();
        self.fetched_pair.d.next = self.payload_index.val().get_bits::<2>(0);

        self.even.next = self.values[0].q.val();
        self.odd.next = self.values[1].q.val();
        for i in 1..PAIRS {
            if self.fetched_pair.q.val().index() == i {
                self.even.next = self.values[2 * i].q.val();
                self.odd.next = self.values[2 * i + 1].q.val();
            }
        }
        if !self.fetched_index.q.val().any() {
            self.out_word.d.next = (bit_cast::<64, 8>(self.magic.val()) << self.magic_at.val())
                | (bit_cast::<64, 2>(self.kind.q.val()) << self.kind_at.val())
                | (bit_cast::<64, 8>(self.words.q.val()) << self.words_at.val())
                | (bit_cast::<64, 32>(self.number.q.val()) << self.sequence_at.val());
        } else if self.kind.q.val() == self.products_kind.val() {
            if self.fetched_index.q.val() == 1 {
                self.out_word.d.next = self.due_tag.val();
            } else if self.fetched_index.q.val() == 2 {
                self.out_word.d.next = bit_cast::<64, 32>(self.due_set.val()) << self.set_at.val();
            } else {
                self.out_word.d.next =
                    bit_cast::<64, SUM_BITS>(self.sum.val()) << self.sum_at.val();
            }
        } else if self.fetched_index.q.val() == 1 {
            self.out_word.d.next = self.held_tag.q.val();
        } else if self.kind.q.val() == self.maxima_kind.val() {
            self.out_word.d.next = self.maxima.read_data.val();
        } else {
            self.out_word.d.next = (bit_cast::<64, SAMPLE_BITS>(self.even.val())
                << self.even_at.val())
                | (bit_cast::<64, SAMPLE_BITS>(self.odd.val()) << self.odd_at.val());
        }
        self.out_valid.d.next = self.fetched.q.val();
        self.out_first.d.next = self.fetched.q.val() && !self.fetched_index.q.val().any();
        self.out_last.d.next = self.fetched_last.q.val();
        if self.fetched_last.q.val() {
            self.number.d.next = self.number.q.val() + 1;
        }

        self.valid.next = self.out_valid.q.val();
        self.word.next = self.out_word.q.val();
        self.first.next = self.out_first.q.val();
        self.last.next = self.out_last.q.val();
        if self.reset.val() {
            self.maxima_count.d.next = 0.into();
            self.products_waiting.d.next = false;
            self.open.d.next = false;
            self.sending.d.next = false;
            self.number.d.next = 0.into();
        }
    }
}
