//! The filter bank: inner products and a weighted sum of squares over each reporting window.
//!
//! Two sets of coefficients are stored: one active, and one idle for the host to load. A window
//! is summed with the set in force at its last sample, and its sums are announced exactly
//! [`Profile::products_lag`] samples later. A window that ends before then is skipped, as is one
//! that reaches back before the reset, or whose set has an impossible shape.

mod engine;
pub mod model;
mod schedule;
mod store;

use rust_hdl::prelude::*;
use steinmetz_contract::Profile;
use steinmetz_contract::bank::{HISTORY_BITS, SET_BITS};
use steinmetz_contract::scales::{COEFFICIENT_BITS, SAMPLE_BITS, SUM_BITS};

use engine::Engine;
use schedule::Schedule;

/// The filter bank's logic.
#[derive(LogicBlock, Default)]
pub struct Bank {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Clears the samples and the active set, but not the idle set's coefficients.
    pub reset: Signal<In, bool>,
    /// `value` holds the next channel's sample.
    pub take: Signal<In, bool>,
    /// The sample.
    pub value: Signal<In, Bits<SAMPLE_BITS>>,
    /// It is the last channel's. `tag` must hold from now for eight clocks.
    pub last: Signal<In, bool>,
    /// The samples' tag word. The first after a reset or a jump in time is sample 1's.
    pub tag: Signal<In, Bits<64>>,
    /// Instants a second, below the sample rate.
    pub report_rate: Signal<In, Bits<16>>,
    /// Stores `load_value` in the idle set.
    pub load: Signal<In, bool>,
    /// Its place.
    pub load_index: Signal<In, Bits<SET_BITS>>,
    /// The coefficient.
    pub load_value: Signal<In, Bits<COEFFICIENT_BITS>>,
    /// Arms a swap. The six inputs below must hold while `locked`.
    pub arm: Signal<In, bool>,
    /// The idle set's filters.
    pub idle_filters: Signal<In, Bits<5>>,
    /// Its window's length.
    pub idle_length: Signal<In, Bits<HISTORY_BITS>>,
    /// How far its window ends after an instant.
    pub idle_ahead: Signal<In, Bits<HISTORY_BITS>>,
    /// Its number.
    pub idle_set: Signal<In, Bits<32>>,
    /// The second in which it takes over.
    pub swap_second: Signal<In, Bits<32>>,
    /// The sample at which it does.
    pub swap_sample: Signal<In, Bits<16>>,
    /// The idle set must be left alone.
    pub locked: Signal<Out, bool>,
    /// A window's sums are ready, and hold until the next sample. It comes 7 clocks after `last`.
    pub due: Signal<Out, bool>,
    /// The tag word of that window's last sample.
    pub due_tag: Signal<Out, Bits<64>>,
    /// The number of its set.
    pub due_set: Signal<Out, Bits<32>>,
    /// Its filters.
    pub due_filters: Signal<Out, Bits<5>>,
    /// A sum's row times eight, plus its channel.
    pub sum_index: Signal<In, Bits<8>>,
    /// That sum, one clock later.
    pub sum: Signal<Out, Bits<SUM_BITS>>,
    schedule: Schedule,
    engine: Engine,
}

impl Bank {
    /// A filter bank for the profile's rates.
    pub fn new(profile: Profile) -> Self {
        Self { schedule: Schedule::new(profile), ..Self::default() }
    }
}

impl Logic for Bank {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, schedule, engine);
        self.schedule.reset.next = self.reset.val();
        self.schedule.sampled.next = self.last.val();
        self.schedule.tag.next = self.tag.val();
        self.schedule.report_rate.next = self.report_rate.val();
        self.schedule.arm.next = self.arm.val();
        self.schedule.idle_filters.next = self.idle_filters.val();
        self.schedule.idle_length.next = self.idle_length.val();
        self.schedule.idle_ahead.next = self.idle_ahead.val();
        self.schedule.idle_set.next = self.idle_set.val();
        self.schedule.swap_second.next = self.swap_second.val();
        self.schedule.swap_sample.next = self.swap_sample.val();

        self.engine.reset.next = self.reset.val();
        self.engine.take.next = self.take.val();
        self.engine.value.next = self.value.val();
        self.engine.load.next = self.load.val();
        self.engine.load_half.next = !self.schedule.active_half.val();
        self.engine.load_index.next = self.load_index.val();
        self.engine.load_value.next = self.load_value.val();
        self.engine.start.next = self.schedule.start.val();
        self.engine.half.next = self.schedule.run_half.val();
        self.engine.filters.next = self.schedule.run_filters.val();
        self.engine.length.next = self.schedule.run_length.val();
        self.engine.sum_index.next = self.sum_index.val();

        self.locked.next = self.schedule.locked.val();
        self.due.next = self.schedule.due.val();
        self.due_tag.next = self.schedule.run_tag.val();
        self.due_set.next = self.schedule.run_set.val();
        self.due_filters.next = self.schedule.run_filters.val();
        self.sum.next = self.engine.sum.val();
    }
}
