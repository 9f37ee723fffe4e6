//! A notch filter, or null, that takes the mains frequency out of the wavelet's input.

use rust_hdl::prelude::*;
use steinmetz_contract::scales::{
    NULL_BITS, NULL_FRACTION_BITS, SAMPLE_BITS, WAVELET_BITS, WAVELET_FRACTION_BITS,
};

use super::comb::Lag;
use crate::parts::{Multiply, SignExtend};

/// Bits of the product that are kept, from bit 22 up.
const KEPT_BITS: usize = 36 - (NULL_FRACTION_BITS - WAVELET_FRACTION_BITS);
const _: () = assert!(36 - KEPT_BITS == 22 && WAVELET_FRACTION_BITS == 2);

/// `x[n] - (2 - setting) x[n-1] + x[n-2]`, or `x[n]` for a setting of 0, seven clocks later.
///
/// The product is rounded down. That adds an offset, which the wavelet's differences remove.
#[derive(LogicBlock, Default)]
pub struct Null {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub setting: Signal<In, Bits<NULL_BITS>>,
    pub take: Signal<In, bool>,
    pub sample: Signal<In, Bits<SAMPLE_BITS>>,
    pub valid: Signal<Out, bool>,
    pub value: Signal<Out, Bits<WAVELET_BITS>>,
    active: DFF<bool>,
    widen_sample: SignExtend<SAMPLE_BITS, WAVELET_BITS>,
    samples: Lag,
    /// The first difference.
    slope: DFF<Bits<WAVELET_BITS>>,
    slope_valid: DFF<bool>,
    slopes: Lag,
    /// The second difference.
    bend: DFF<Bits<WAVELET_BITS>>,
    bend_valid: DFF<bool>,
    middle: DFF<Bits<SAMPLE_BITS>>,
    /// The setting, in a register that can lie beside the multiplier.
    factor: DFF<Bits<NULL_BITS>>,
    multiply: Multiply,
    product: DFF<Bits<36>>,
    kept: DFF<Bits<KEPT_BITS>>,
    kept_later: DFF<Bits<KEPT_BITS>>,
    widen_product: SignExtend<KEPT_BITS, WAVELET_BITS>,
    result: DFF<Bits<WAVELET_BITS>>,
    result_valid: DFF<bool>,
}

impl Null {
    pub fn new() -> Self {
        Self { samples: Lag::new(1), slopes: Lag::new(1), ..Self::default() }
    }
}

impl Logic for Null {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active, slope, slope_valid, bend, bend_valid, middle, product);
        dff_setup!(self, clock, factor, kept, kept_later, result, result_valid);
        clock!(self, clock, samples, slopes);
        self.active.d.next = self.setting.val().any();
        self.widen_sample.narrow.next = self.sample.val();
        self.samples.reset.next = self.reset.val();
        self.samples.take.next = self.take.val();
        self.samples.word.next = self.widen_sample.wide.val();

        self.slope_valid.d.next = self.samples.valid.val();
        self.slopes.reset.next = self.reset.val();
        self.slopes.take.next = self.slope_valid.q.val();
        self.slopes.word.next = self.slope.q.val();
        self.bend_valid.d.next = self.slopes.valid.val();
        if self.active.q.val() {
            self.slope.d.next = self.samples.present.val() - self.samples.earlier.val();
            self.bend.d.next = self.slopes.present.val() - self.slopes.earlier.val();
        } else {
            self.slope.d.next = self.samples.present.val();
            self.bend.d.next = self.slopes.present.val();
        }

        // Four registers, as on the way from `samples` to `bend`.
        self.middle.d.next = self.samples.earlier.val().get_bits::<SAMPLE_BITS>(0);
        self.multiply.a.next = self.middle.q.val();
        self.factor.d.next = self.setting.val();
        self.multiply.b.next = bit_cast::<18, NULL_BITS>(self.factor.q.val());
        self.product.d.next = self.multiply.product.val();
        self.kept.d.next = self.product.q.val().get_bits::<KEPT_BITS>(22);
        self.kept_later.d.next = self.kept.q.val();
        self.widen_product.narrow.next = self.kept_later.q.val();

        self.result.d.next = (self.bend.q.val() << 2) + self.widen_product.wide.val();
        self.result_valid.d.next = self.bend_valid.q.val();
        self.valid.next = self.result_valid.q.val();
        self.value.next = self.result.q.val();
    }
}
