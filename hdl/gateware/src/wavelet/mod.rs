//! The undecimated quadratic B-spline wavelet transform at scales 1 to 3, and its modulus maxima.
//!
//! At scale `j` the wavelet is `1 - z^-d` and the smoother `(1 + z^-d)^3`, with `d = 2^(j-1)`, so
//! the transform is adders alone and exact. Its input first passes a null at the mains frequency:
//! a sine's own slope would hide a step at a zero crossing.
//!
//! The channels share the logic, one a clock, and must come on eight clocks running. Three combs
//! delay each scale nine clocks from the last, so the scales merge into one stream without
//! meeting. `done` comes 34 clocks after the last channel. No input overflows: the null's output
//! is under 2^22, and the filters add seven bits.

mod comb;
pub mod model;
mod null;
mod peaks;

use rust_hdl::prelude::*;
use steinmetz_contract::WAVELET_SCALES;
use steinmetz_contract::scales::{NULL_BITS, SAMPLE_BITS, WAVELET_BITS};

use comb::Comb;
use null::Null;
use peaks::Peaks;

/// Three combs smooth each scale but the last.
const SMOOTHERS: usize = 3 * (WAVELET_SCALES - 1);

/// The wavelet's logic.
#[derive(LogicBlock)]
pub struct Wavelet {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Makes all earlier samples zero.
    pub reset: Signal<In, bool>,
    /// See [`steinmetz_contract::scales::wavelet_null`]. It must not change outside a reset.
    pub null_setting: Signal<In, Bits<NULL_BITS>>,
    /// `sample` holds the next channel's sample.
    pub take: Signal<In, bool>,
    /// The sample.
    pub sample: Signal<In, Bits<SAMPLE_BITS>>,
    /// The outputs below hold a maximum.
    pub found: Signal<Out, bool>,
    /// Its coefficient.
    pub value: Signal<Out, Bits<WAVELET_BITS>>,
    /// Its channel.
    pub channel: Signal<Out, Bits<3>>,
    /// Its scale.
    pub scale: Signal<Out, Bits<2>>,
    /// No more maxima follow for these samples after this clock.
    pub done: Signal<Out, bool>,
    mains_null: Null,
    smooth: [Comb; SMOOTHERS],
    detail: [Comb; WAVELET_SCALES],
    peaks: Peaks,
    merged: DFF<Bits<WAVELET_BITS>>,
    merged_valid: DFF<bool>,
}

impl Default for Wavelet {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            null_setting: Signal::default(),
            take: Signal::default(),
            sample: Signal::default(),
            found: Signal::default(),
            value: Signal::default(),
            channel: Signal::default(),
            scale: Signal::default(),
            done: Signal::default(),
            mains_null: Null::new(),
            smooth: std::array::from_fn(|comb| Comb::sum(1 << (comb / 3))),
            detail: std::array::from_fn(|scale| Comb::difference(1 << scale)),
            peaks: Peaks::new(),
            merged: DFF::default(),
            merged_valid: DFF::default(),
        }
    }
}

impl Logic for Wavelet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, merged, merged_valid);
        clock!(self, clock, mains_null, peaks);
        self.mains_null.reset.next = self.reset.val();
        self.mains_null.setting.next = self.null_setting.val();
        self.mains_null.take.next = self.take.val();
        self.mains_null.sample.next = self.sample.val();

        for i in 0..SMOOTHERS {
            self.smooth[i].clock.next = self.clock.val();
            self.smooth[i].reset.next = self.reset.val();
        }
        self.smooth[0].take.next = self.mains_null.valid.val();
        self.smooth[0].word.next = self.mains_null.value.val();
        for i in 1..SMOOTHERS {
            self.smooth[i].take.next = self.smooth[i - 1].valid.val();
            self.smooth[i].word.next = self.smooth[i - 1].value.val();
        }

        self.detail[0].take.next = self.mains_null.valid.val();
        self.detail[0].word.next = self.mains_null.value.val();
        for i in 1..WAVELET_SCALES {
            self.detail[i].take.next = self.smooth[3 * i - 1].valid.val();
            self.detail[i].word.next = self.smooth[3 * i - 1].value.val();
        }
        self.merged_valid.d.next = false;
        for i in 0..WAVELET_SCALES {
            self.detail[i].clock.next = self.clock.val();
            self.detail[i].reset.next = self.reset.val();
            if self.detail[i].valid.val() {
                self.merged_valid.d.next = true;
                self.merged.d.next = self.detail[i].value.val();
            }
        }

        self.peaks.reset.next = self.reset.val();
        self.peaks.take.next = self.merged_valid.q.val();
        self.peaks.coefficient.next = self.merged.q.val();
        self.found.next = self.peaks.found.val();
        self.value.next = self.peaks.value.val();
        self.channel.next = self.peaks.channel.val();
        self.scale.next = self.peaks.scale.val();
        self.done.next = self.peaks.done.val();
    }
}
