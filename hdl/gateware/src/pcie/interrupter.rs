//! Requests an MSI when data has gone out since the last one, but at most once a millisecond.

use rust_hdl::prelude::*;
use steinmetz_contract::Profile;

use crate::parts::{Fixed, fixed};

const PAUSE_NS: u64 = 1_000_000;

#[derive(LogicBlock, Default)]
pub struct Interrupter {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    /// While low, no request begins and a pending interrupt is cleared.
    pub enabled: Signal<In, bool>,
    pub written: Signal<In, bool>,
    /// High until `ready`.
    pub request: Signal<Out, bool>,
    pub ready: Signal<In, bool>,
    /// An interrupt is pending: a write has gone out since the last request.
    news: DFF<bool>,
    asking: DFF<bool>,
    /// Counts down, and sets its top bit as it passes zero.
    pause: DFF<Bits<19>>,
    paused: DFF<bool>,
    pause_clocks: Fixed<19>,
}

impl Interrupter {
    pub fn new(profile: Profile) -> Self {
        Self { pause_clocks: fixed(profile.clocks_in(PAUSE_NS)), ..Self::default() }
    }
}

impl Logic for Interrupter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, news, asking, pause, paused);
        self.pause.d.next = self.pause.q.val() - 1;
        if self.asking.q.val() {
            self.asking.d.next = !self.ready.val();
            self.pause.d.next = self.pause_clocks.val();
            self.paused.d.next = true;
        } else if self.paused.q.val() {
            self.paused.d.next = !self.pause.q.val().get_bit(18);
        } else if self.news.q.val() && self.enabled.val() {
            self.asking.d.next = true;
            self.news.d.next = false;
        }
        if self.written.val() {
            self.news.d.next = true;
        }
        if !self.enabled.val() {
            self.news.d.next = false;
        }
        self.request.next = self.asking.q.val();
        if self.reset.val() {
            self.asking.d.next = false;
        }
    }
}
