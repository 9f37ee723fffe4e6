//! The proportional-integral (PI) loop that disciplines the card's second to PPS.
//!
//! With `e` the phase error of a second's pulse, in clocks, and the gains of `GAIN_SHIFTS`:
//!
//! ```text
//! rate += Ki e                      (only if the last second's pulse was accepted too)
//! next second = nominal + rate + Kp e
//! ```
//!
//! - A pulse in the gate is accepted.
//! - One that is only in the capture window is accepted while the frequency error is unknown.
//!   After that it is rejected as an outlier, but a second in a row restarts acquisition.
//! - With no accepted pulse the loop is in holdover, and `rate` stays as it is.

use rust_hdl::prelude::*;
use steinmetz_contract::Profile;
use steinmetz_contract::lock::{self, SETTLED_PULSES};

use super::plan::{FRACTION_BITS, GAIN_SHIFTS, Plan};
use crate::parts::{Fixed, SignExtend, fixed, offset};

/// Works through nine stages after `judge`, one a clock, with one sum in each.
#[derive(LogicBlock, Default)]
pub struct Servo {
    pub clock: Signal<In, Clock>,
    /// Clears the loop's state.
    pub restart: Signal<In, bool>,
    /// With `restart`: the frequency error is known to be zero.
    pub exact: Signal<In, bool>,
    /// The capture window has closed. The four inputs below must hold until the stages end.
    pub judge: Signal<In, bool>,
    /// A pulse was in the gate.
    pub in_place: Signal<In, bool>,
    /// A pulse was in the capture window.
    pub nearby: Signal<In, bool>,
    /// A pulse came at any time since the last window.
    pub heard: Signal<In, bool>,
    /// The phase error, signed: clocks by which that pulse was later than the card's second.
    pub error: Signal<In, Bits<20>>,
    /// Clocks in the coming second, less the conversions in it.
    pub reload: Signal<Out, Bits<30>>,
    pub lock: Signal<Out, Bits<32>>,
    pub unsynced: Signal<Out, bool>,
    /// Two seconds or more have had no accepted pulse.
    pub lost: Signal<Out, bool>,
    stage: DFF<Bits<9>>,
    pulses: DFF<Bits<4>>,
    missed: DFF<Bits<16>>,
    spread: DFF<Bits<10>>,
    /// The last second's pulse was rejected as an outlier.
    suspect: DFF<bool>,
    /// The last second had pulses, and all were rejected.
    disputed: DFF<bool>,
    fresh: DFF<bool>,
    missed_full: DFF<bool>,
    /// This second's pulse is accepted.
    steering: DFF<bool>,
    /// The index into the gain schedule.
    gear: DFF<Bits<2>>,
    size: DFF<Bits<10>>,
    sevenfold: DFF<Bits<13>>,
    larger: DFF<bool>,
    wide_error: SignExtend<20, 32>,
    phase_term: DFF<Bits<32>>,
    rate_term: DFF<Bits<32>>,
    /// The integrator, signed: the clocks that the crystal gains in a second.
    rate: DFF<Bits<32>>,
    raised_rate: DFF<Bits<32>>,
    /// The integrator is beyond its limit.
    misled: DFF<bool>,
    total: DFF<Bits<32>>,
    carried: DFF<Bits<32>>,
    /// The part of a clock that the last second's length left out.
    residue: DFF<Bits<FRACTION_BITS>>,
    trim: SignExtend<24, 30>,
    length: DFF<Bits<30>>,
    phase_shifts: [Fixed<4>; 4],
    rate_shifts: [Fixed<4>; 4],
    settled: Fixed<4>,
    rate_limit: Fixed<32>,
    rate_span: Fixed<32>,
    nominal: Fixed<30>,
    missed_at: Fixed<6>,
    spread_at: Fixed<6>,
    pulses_at: Fixed<6>,
}

impl Servo {
    pub fn new(profile: Profile) -> Self {
        let plan = Plan::new(profile);
        Self {
            phase_shifts: GAIN_SHIFTS.map(|(phase, _)| fixed(FRACTION_BITS - phase)),
            rate_shifts: GAIN_SHIFTS.map(|(_, rate)| fixed(FRACTION_BITS - rate)),
            settled: fixed(SETTLED_PULSES),
            rate_limit: fixed(plan.rate_limit << FRACTION_BITS),
            rate_span: fixed((2 * plan.rate_limit) << FRACTION_BITS),
            nominal: fixed(profile.clock_hz() - profile.adc_hz()),
            missed_at: offset(lock::MISSED),
            spread_at: offset(lock::SPREAD),
            pulses_at: offset(lock::PULSES),
            ..Self::default()
        }
    }
}

impl Logic for Servo {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, pulses, missed, spread, suspect, disputed, fresh, gear);
        dff_setup!(self, clock, missed_full, steering, size, sevenfold, larger, phase_term, rate);
        dff_setup!(self, clock, rate_term, raised_rate, misled, total, carried, residue, length);
        self.stage.d.next = (self.stage.q.val() << 1) | bit_cast::<9, 1>(self.judge.val().into());
        self.wide_error.narrow.next = self.error.val();
        self.trim.narrow.next = self.carried.q.val().get_bits::<24>(8);

        if self.judge.val() {
            self.fresh.d.next = !self.missed.q.val().any();
            self.missed_full.d.next = self.missed.q.val().all();
            self.steering.d.next = self.in_place.val()
                || (self.nearby.val() && (self.suspect.q.val() || !self.pulses.q.val().any()));
            if !self.in_place.val() || !self.pulses.q.val().any() {
                self.gear.d.next = 0.into();
            } else if self.pulses.q.val().get_bit(3) {
                self.gear.d.next = 3.into();
            } else if self.pulses.q.val().get_bit(2) {
                self.gear.d.next = 2.into();
            } else {
                self.gear.d.next = 1.into();
            }
            self.size.d.next = self.error.val().get_bits::<10>(0);
            if self.error.val().get_bit(19) {
                self.size.d.next = !self.error.val().get_bits::<10>(0) + 1;
            }
            self.sevenfold.d.next = (bit_cast::<13, 10>(self.spread.q.val()) << 3)
                - bit_cast::<13, 10>(self.spread.q.val());
        }

        if self.stage.q.val().get_bit(0) {
            self.phase_term.d.next = 0.into();
            self.rate_term.d.next = 0.into();
            for i in 0..4 {
                if self.steering.q.val() && (self.gear.q.val().index() == i) {
                    self.phase_term.d.next =
                        self.wide_error.wide.val() << self.phase_shifts[i].val();
                    // A phase error from several seconds would overstate the frequency error.
                    if self.fresh.q.val() {
                        self.rate_term.d.next =
                            self.wide_error.wide.val() << self.rate_shifts[i].val();
                    }
                }
            }
            self.larger.d.next = self.size.q.val() > self.sevenfold.q.val().get_bits::<10>(3);
        }

        if self.stage.q.val().get_bit(1) {
            self.rate.d.next = self.rate.q.val() + self.rate_term.q.val();
            self.suspect.d.next = self.nearby.val() && !self.steering.q.val();
            self.disputed.d.next = self.heard.val() && !self.steering.q.val();
            if self.steering.q.val() {
                self.missed.d.next = 0.into();
            } else if !self.missed_full.q.val() {
                self.missed.d.next = self.missed.q.val() + 1;
            }
            if self.in_place.val() {
                self.spread.d.next = self.sevenfold.q.val().get_bits::<10>(3);
                if self.larger.q.val() {
                    self.spread.d.next = self.size.q.val();
                }
                if self.fresh.q.val() && (self.pulses.q.val() != self.settled.val()) {
                    self.pulses.d.next = self.pulses.q.val() + 1;
                }
            } else if self.steering.q.val() {
                self.spread.d.next = 0.into();
                self.pulses.d.next = 0.into();
            }
        }

        self.raised_rate.d.next = self.rate.q.val() + self.rate_limit.val();
        self.misled.d.next = self.raised_rate.q.val() > self.rate_span.val();
        if self.stage.q.val().get_bit(4) && self.misled.q.val() {
            self.rate.d.next = 0.into();
            self.pulses.d.next = 0.into();
        }
        self.total.d.next = self.rate.q.val() + self.phase_term.q.val();
        self.carried.d.next =
            self.total.q.val() + bit_cast::<32, FRACTION_BITS>(self.residue.q.val());
        if self.stage.q.val().get_bit(8) {
            self.residue.d.next = self.carried.q.val().get_bits::<FRACTION_BITS>(0);
            self.length.d.next = self.nominal.val() + self.trim.wide.val();
        }

        self.reload.next = self.length.q.val();
        self.lock.next = (bit_cast::<32, 16>(self.missed.q.val()) << self.missed_at.val())
            | (bit_cast::<32, 10>(self.spread.q.val()) << self.spread_at.val())
            | (bit_cast::<32, 4>(self.pulses.q.val()) << self.pulses_at.val());
        self.unsynced.next = self.disputed.q.val() || !self.pulses.q.val().any();
        self.lost.next = self.missed.q.val().get_bits::<15>(1) != 0;
        if self.restart.val() {
            self.stage.d.next = 0.into();
            self.pulses.d.next = 0.into();
            if self.exact.val() {
                self.pulses.d.next = self.settled.val();
            }
            self.missed.d.next = 0.into();
            self.spread.d.next = 0.into();
            self.suspect.d.next = false;
            self.disputed.d.next = false;
            self.rate.d.next = 0.into();
            self.residue.d.next = 0.into();
            self.length.d.next = self.nominal.val();
        }
    }
}
