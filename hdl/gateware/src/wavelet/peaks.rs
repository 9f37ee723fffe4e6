//! Finds the local maxima of each coefficient's modulus.

use rust_hdl::prelude::*;
use steinmetz_contract::scales::WAVELET_BITS;
use steinmetz_contract::{CHANNELS, WAVELET_SCALES};

use super::comb::Lag;
use crate::parts::{Fixed, fixed};

const SERIES: usize = WAVELET_SCALES * CHANNELS;

/// Takes each sample's coefficients by scale and then channel, and answers five clocks later.
///
/// A coefficient is a maximum if the modulus rose to it and then did not rise.
#[derive(LogicBlock, Default)]
pub struct Peaks {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub take: Signal<In, bool>,
    pub coefficient: Signal<In, Bits<WAVELET_BITS>>,
    pub found: Signal<Out, bool>,
    pub value: Signal<Out, Bits<WAVELET_BITS>>,
    pub channel: Signal<Out, Bits<3>>,
    pub scale: Signal<Out, Bits<2>>,
    pub done: Signal<Out, bool>,
    lag: Lag,
    sized: DFF<bool>,
    present_size: DFF<Bits<WAVELET_BITS>>,
    earlier_size: DFF<Bits<WAVELET_BITS>>,
    sized_value: DFF<Bits<WAVELET_BITS>>,
    compared: DFF<bool>,
    rising: DFF<bool>,
    compared_value: DFF<Bits<WAVELET_BITS>>,
    /// Whether each series rose last time; the next to come is in the top bit.
    rose: DFF<Bits<SERIES>>,
    next_series: DFF<Bits<5>>,
    series: DFF<Bits<5>>,
    is_peak: DFF<bool>,
    peak: DFF<Bits<WAVELET_BITS>>,
    finished: DFF<bool>,
    last_series: Fixed<5>,
}

impl Peaks {
    pub fn new() -> Self {
        Self { lag: Lag::new(WAVELET_SCALES), last_series: fixed(SERIES - 1), ..Self::default() }
    }
}

impl Logic for Peaks {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sized, present_size, earlier_size, sized_value, compared, rising);
        dff_setup!(self, clock, compared_value, rose, next_series, series, is_peak, peak, finished);
        clock!(self, clock, lag);
        self.lag.reset.next = self.reset.val();
        self.lag.take.next = self.take.val();
        self.lag.word.next = self.coefficient.val();

        self.sized.d.next = self.lag.valid.val();
        self.sized_value.d.next = self.lag.earlier.val();
        self.present_size.d.next = self.lag.present.val();
        if self.lag.present.val().get_bit(31) {
            self.present_size.d.next = !self.lag.present.val() + 1;
        }
        self.earlier_size.d.next = self.lag.earlier.val();
        if self.lag.earlier.val().get_bit(31) {
            self.earlier_size.d.next = !self.lag.earlier.val() + 1;
        }

        self.compared.d.next = self.sized.q.val();
        self.compared_value.d.next = self.sized_value.q.val();
        self.rising.d.next = self.present_size.q.val() > self.earlier_size.q.val();

        self.is_peak.d.next = false;
        self.finished.d.next = false;
        self.peak.d.next = self.compared_value.q.val();
        self.series.d.next = self.next_series.q.val();
        if self.compared.q.val() {
            self.is_peak.d.next =
                self.rose.q.val().get_bit(self.last_series.val().index()) & !self.rising.q.val();
            self.rose.d.next =
                (self.rose.q.val() << 1) | bit_cast::<SERIES, 1>(self.rising.q.val().into());
            self.next_series.d.next = self.next_series.q.val() + 1;
            if self.next_series.q.val() == self.last_series.val() {
                self.next_series.d.next = 0.into();
                self.finished.d.next = true;
            }
        }

        self.found.next = self.is_peak.q.val();
        self.value.next = self.peak.q.val();
        self.channel.next = self.series.q.val().get_bits::<3>(0);
        self.scale.next = self.series.q.val().get_bits::<2>(3) + 1;
        self.done.next = self.finished.q.val();
        if self.reset.val() {
            self.rose.d.next = 0.into();
            self.next_series.d.next = 0.into();
        }
    }
}
