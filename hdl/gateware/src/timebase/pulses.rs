//! Deglitches PPS, and takes out the cable's delay by holding each pulse for the rest of a fixed
//! time. Pulses that come while one is held are lost, as are those that are too short.

use rust_hdl::prelude::*;

use super::plan::{MIN_PULSE_CLOCKS, PULSE_LATENCY, Plan};
use crate::parts::{Fixed, fixed};

/// Two synchronising registers, the pulse's least length, and the low level before it.
const HISTORY: usize = MIN_PULSE_CLOCKS as usize + 2;

/// Each timer runs while its top bit is set, so that it powers up stopped and needs no comparison.
/// It runs whether or not the card does, so that a start knows what came just before it.
#[derive(LogicBlock, Default)]
pub struct Pulses {
    pub clock: Signal<In, Clock>,
    pub pps: Signal<In, bool>,
    pub cable_delay: Signal<In, Bits<16>>,
    /// The next edge is `Plan::held` after a true second. The outputs below describe the pulse.
    pub pulse: Signal<Out, bool>,
    /// No other pulse came in the `Plan::quiet` before it.
    pub leads: Signal<Out, bool>,
    /// It came a second after the last pulse that led.
    pub on_beat: Signal<Out, bool>,
    history: DFF<Bits<HISTORY>>,
    rose: DFF<bool>,
    hold_start: DFF<Bits<16>>,
    hold: DFF<Bits<16>>,
    was_holding: DFF<bool>,
    released: DFF<bool>,
    noisy: DFF<Bits<29>>,
    /// Times the interval since the last leading pulse.
    beat: DFF<Bits<29>>,
    beat_due: DFF<bool>,
    held_leads: DFF<bool>,
    held_on_beat: DFF<bool>,
    longest_hold: Fixed<16>,
    noisy_start: Fixed<29>,
    beat_start: Fixed<29>,
    beat_opens: Fixed<29>,
}

impl Pulses {
    pub(super) fn new(plan: Plan) -> Self {
        let running = 1 << 28;
        Self {
            longest_hold: fixed((1 << 15) + plan.held - PULSE_LATENCY - 3),
            noisy_start: fixed(running + plan.quiet - 1),
            beat_start: fixed(running + plan.nominal + plan.period_tolerance - 1),
            beat_opens: fixed(running + 2 * plan.period_tolerance + 1),
            ..Self::default()
        }
    }
}

impl Logic for Pulses {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, history, rose, hold_start, hold, was_holding, released, noisy);
        dff_setup!(self, clock, beat, beat_due, held_leads, held_on_beat);
        self.history.d.next =
            (self.history.q.val() << 1) | bit_cast::<HISTORY, 1>(self.pps.val().into());
        self.rose.d.next = self.history.q.val().get_bits::<9>(1) == 0xff;
        self.hold_start.d.next = self.longest_hold.val() - self.cable_delay.val();

        if self.hold.q.val().get_bit(15) {
            self.hold.d.next = self.hold.q.val() - 1;
        }
        self.was_holding.d.next = self.hold.q.val().get_bit(15);
        self.released.d.next = self.was_holding.q.val() && !self.hold.q.val().get_bit(15);
        if self.noisy.q.val().get_bit(28) {
            self.noisy.d.next = self.noisy.q.val() - 1;
        }
        if self.beat.q.val().get_bit(28) {
            self.beat.d.next = self.beat.q.val() - 1;
        }
        if self.beat.q.val() == self.beat_opens.val() {
            self.beat_due.d.next = true;
        }

        if self.rose.q.val() {
            self.noisy.d.next = self.noisy_start.val();
            if !self.noisy.q.val().get_bit(28) {
                self.beat.d.next = self.beat_start.val();
                self.beat_due.d.next = false;
            }
            if !self.hold.q.val().get_bit(15) && !self.was_holding.q.val() {
                self.hold.d.next = self.hold_start.q.val();
                self.held_leads.d.next = !self.noisy.q.val().get_bit(28);
                self.held_on_beat.d.next = self.beat_due.q.val() && self.beat.q.val().get_bit(28);
            }
        }

        self.pulse.next = self.released.q.val();
        self.leads.next = self.held_leads.q.val();
        self.on_beat.next = self.held_on_beat.q.val();
    }
}
