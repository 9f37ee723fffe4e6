//! Counts seconds and samples, disciplines them to PPS, and starts each conversion.
//!
//! It starts on a pulse, and from then on spreads each second's conversions evenly over the clocks
//! that the servo gives that second, with conversion 0 on the second. So time is slewed and never
//! stepped, unless PPS has been lost for two seconds and has come back far away, twice, a second
//! apart. The count then starts again from the nearest second, and converts nothing until the next.
//!
//! The first conversion after any start is marked `SETTLING`, and comes before sample 1.

pub mod model;
mod plan;
mod pulses;
mod servo;

use rust_hdl::prelude::*;
use steinmetz_contract::Profile;
use steinmetz_contract::record::status;

use crate::parts::{Fixed, fixed};
pub use plan::MIN_PULSE_CLOCKS;
use plan::{CONVERT_LEAD, Plan, wrapped};
use pulses::Pulses;
use servo::Servo;

/// The timebase's logic.
#[derive(LogicBlock, Default)]
pub struct Timebase {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// While low, the count is reset.
    pub enable: Signal<In, bool>,
    /// Rises on each UTC second, late by the cable's delay. Asynchronous.
    pub pps: Signal<In, bool>,
    /// That delay in clocks.
    pub cable_delay: Signal<In, Bits<16>>,
    /// The clock is known to be exact.
    pub exact: Signal<In, bool>,
    /// The second that the first pulse begins.
    pub start_second: Signal<In, Bits<32>>,
    /// That pulse has come.
    pub counting: Signal<Out, bool>,
    /// A conversion is to start on the next edge. The outputs below describe it.
    pub convert: Signal<Out, bool>,
    /// It lies on the decimated grid.
    pub keep: Signal<Out, bool>,
    /// Its second.
    pub second: Signal<Out, Bits<32>>,
    /// The last decimated sample at or before it.
    pub sample: Signal<Out, Bits<16>>,
    /// `SETTLING` and `UNSYNCED`.
    pub status: Signal<Out, Bits<8>>,
    /// See [`steinmetz_contract::lock::Lock`].
    pub lock: Signal<Out, Bits<32>>,
    pulses: Pulses,
    servo: Servo,
    running: DFF<bool>,
    restart: Signal<Local, bool>,
    restarted: DFF<Bits<3>>,
    known: DFF<bool>,
    /// Signed. Loses `adc_hz` each clock, and gains a second's clocks whenever it falls below zero.
    phase: DFF<Bits<30>>,
    addend: Signal<Local, Bits<30>>,
    step: DFF<bool>,
    strobe: DFF<bool>,
    muted: DFF<bool>,
    fresh: DFF<bool>,
    seconds: DFF<Bits<32>>,
    samples: DFF<Bits<16>>,
    conversions: DFF<Bits<6>>,
    past_middle: DFF<bool>,
    // What the next step will reach, worked out between steps.
    to_sample: DFF<bool>,
    to_open: DFF<bool>,
    to_second: DFF<bool>,
    to_close: DFF<bool>,
    to_publish: DFF<bool>,
    to_middle: DFF<bool>,
    /// Signed: the phase error of a pulse that came now.
    miss: DFF<Bits<20>>,
    window_open: DFF<bool>,
    gate_open: DFF<bool>,
    // The servo's inputs, which its ports describe.
    in_place: DFF<bool>,
    nearby: DFF<bool>,
    hearing: DFF<bool>,
    heard: DFF<bool>,
    error: DFF<Bits<20>>,
    judge: DFF<bool>,
    // The servo's results, taken at a fixed conversion so that its pace has no effect.
    reload: DFF<Bits<30>>,
    held_lock: DFF<Bits<32>>,
    held_unsynced: DFF<bool>,
    lost: DFF<bool>,
    phase_step: Fixed<30>,
    phase_at_start: Fixed<30>,
    conversion_at_start: Fixed<6>,
    last_conversion: Fixed<6>,
    before_open: Fixed<16>,
    before_second: Fixed<16>,
    before_close: Fixed<16>,
    before_publish: Fixed<16>,
    before_middle: Fixed<16>,
    miss_at_open: Fixed<20>,
    miss_at_second: Fixed<20>,
    before_gate: Fixed<20>,
    gate: Fixed<20>,
    settling: Fixed<8>,
    unsynced: Fixed<8>,
}

impl Timebase {
    /// A timebase for the profile's rates.
    pub fn new(profile: Profile) -> Self {
        let (plan, rate) = (Plan::new(profile), profile.sample_rate_hz());
        let adc = u64::from(profile.adc_hz());
        let first = u64::from(profile.decimation() - 1) * plan.nominal;
        let early = |clocks: u64| fixed(wrapped(-(clocks as i64), 20));
        Self {
            pulses: Pulses::new(plan),
            servo: Servo::new(profile),
            phase_step: fixed(wrapped(-(adc as i64), 30)),
            phase_at_start: fixed(first - (plan.held + 1 + CONVERT_LEAD) * adc - 1),
            conversion_at_start: fixed(profile.decimation() - 2),
            last_conversion: fixed(profile.decimation() - 1),
            before_open: fixed(rate - plan.window_samples - 1),
            before_second: fixed(rate - 1),
            before_close: fixed(plan.window_samples),
            before_publish: fixed(plan.window_samples + 1),
            before_middle: fixed(rate / 2 - 1),
            miss_at_open: early(plan.window + plan.held),
            miss_at_second: early(plan.held),
            before_gate: early(plan.gate + 1),
            gate: fixed(plan.gate),
            settling: fixed(status::SETTLING),
            unsynced: fixed(status::UNSYNCED),
            ..Self::default()
        }
    }
}

impl Logic for Timebase {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, restarted, known, phase, step, strobe, muted, fresh);
        dff_setup!(self, clock, seconds, samples, conversions, past_middle, to_sample, to_open);
        dff_setup!(self, clock, to_second, to_close, to_publish, to_middle, miss, window_open);
        dff_setup!(self, clock, gate_open, in_place, nearby, hearing, heard, error, judge);
        dff_setup!(self, clock, reload, held_lock, held_unsynced, lost);
        clock!(self, clock, pulses, servo);
        self.pulses.pps.next = self.pps.val();
        self.pulses.cable_delay.next = self.cable_delay.val();

        self.addend.next = self.phase_step.val();
        if self.phase.q.val().get_bit(29) {
            self.addend.next = self.reload.q.val();
        }
        self.phase.d.next = self.phase.q.val() + self.addend.val();
        self.step.d.next = self.phase.q.val().get_bit(29) && self.running.q.val();
        self.to_sample.d.next = self.conversions.q.val() == self.last_conversion.val();
        self.to_open.d.next =
            self.to_sample.q.val() && (self.samples.q.val() == self.before_open.val());
        self.to_second.d.next =
            self.to_sample.q.val() && (self.samples.q.val() == self.before_second.val());
        self.to_close.d.next =
            self.to_sample.q.val() && (self.samples.q.val() == self.before_close.val());
        self.to_publish.d.next =
            self.to_sample.q.val() && (self.samples.q.val() == self.before_publish.val());
        self.to_middle.d.next =
            self.to_sample.q.val() && (self.samples.q.val() == self.before_middle.val());

        self.miss.d.next = self.miss.q.val() + 1;
        if self.miss.q.val() == self.before_gate.val() {
            self.gate_open.d.next = true;
        }
        if self.miss.q.val() == self.gate.val() {
            self.gate_open.d.next = false;
        }
        if self.pulses.pulse.val() {
            self.hearing.d.next = true;
            if self.window_open.q.val() && (self.gate_open.q.val() || !self.nearby.q.val()) {
                self.nearby.d.next = true;
                self.in_place.d.next = self.gate_open.q.val();
                self.error.d.next = self.miss.q.val();
            }
        }

        self.strobe.d.next = self.step.q.val() && !self.muted.q.val();
        self.judge.d.next = false;
        if self.strobe.q.val() {
            self.fresh.d.next = false;
        }
        if self.step.q.val() {
            self.conversions.d.next = self.conversions.q.val() + 1;
            if self.to_sample.q.val() {
                self.conversions.d.next = 0.into();
                self.samples.d.next = self.samples.q.val() + 1;
            }
            if self.to_middle.q.val() {
                self.past_middle.d.next = true;
            }
            if self.to_open.q.val() {
                self.miss.d.next = self.miss_at_open.val();
                self.window_open.d.next = true;
                self.gate_open.d.next = false;
                self.in_place.d.next = false;
                self.nearby.d.next = false;
            }
            if self.to_second.q.val() {
                self.miss.d.next = self.miss_at_second.val();
                self.samples.d.next = 0.into();
                self.past_middle.d.next = false;
                self.muted.d.next = false;
            }
            if self.to_close.q.val() {
                self.judge.d.next = self.window_open.q.val();
                self.window_open.d.next = false;
                self.heard.d.next = self.hearing.q.val() || self.pulses.pulse.val();
                self.hearing.d.next = false;
            }
        }

        self.restart.next = self.pulses.pulse.val()
            && self.pulses.leads.val()
            && (!self.running.q.val()
                || (self.lost.q.val() && self.pulses.on_beat.val() && !self.window_open.q.val()));
        if (self.step.q.val() && self.to_second.q.val())
            || (self.restart.val() && self.past_middle.q.val())
        {
            self.seconds.d.next = self.seconds.q.val() + 1;
        }
        if !self.running.q.val() {
            self.seconds.d.next = self.start_second.val();
        }
        self.restarted.d.next =
            (self.restarted.q.val() << 1) | bit_cast::<3, 1>(self.restart.val().into());
        if self.restart.val() {
            self.running.d.next = true;
            self.known.d.next = self.exact.val() && !self.running.q.val();
            self.muted.d.next = self.running.q.val();
            self.fresh.d.next = true;
            self.phase.d.next = self.phase_at_start.val();
            self.step.d.next = false;
            self.strobe.d.next = false;
            self.conversions.d.next = self.conversion_at_start.val();
            self.samples.d.next = 0.into();
            self.past_middle.d.next = false;
            self.window_open.d.next = false;
            self.judge.d.next = false;
        }

        self.servo.restart.next = self.restarted.q.val().get_bit(0);
        self.servo.exact.next = self.known.q.val();
        self.servo.judge.next = self.judge.q.val();
        self.servo.in_place.next = self.in_place.q.val();
        self.servo.nearby.next = self.nearby.q.val();
        self.servo.heard.next = self.heard.q.val();
        self.servo.error.next = self.error.q.val();
        if (self.step.q.val() && self.to_publish.q.val()) || self.restarted.q.val().get_bit(2) {
            self.reload.d.next = self.servo.reload.val();
            self.held_lock.d.next = self.servo.lock.val();
            self.held_unsynced.d.next = self.servo.unsynced.val();
            self.lost.d.next = self.servo.lost.val();
        }

        self.counting.next = self.running.q.val();
        self.convert.next = self.strobe.q.val();
        self.keep.next = !self.conversions.q.val().any();
        self.second.next = self.seconds.q.val();
        self.sample.next = self.samples.q.val();
        self.lock.next = self.held_lock.q.val();
        self.status.next = 0.into();
        if self.fresh.q.val() {
            self.status.next = self.settling.val();
        }
        if self.held_unsynced.q.val() {
            self.status.next = self.status.val() | self.unsynced.val();
        }
        if !self.enable.val() {
            self.running.d.next = false;
            self.step.d.next = false;
            self.strobe.d.next = false;
        }
    }
}
