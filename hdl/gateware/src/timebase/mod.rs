//! Counts seconds and samples from PPS, and starts each conversion.
//!
//! It waits for a pulse, and then runs on the card's clock: conversion `n` of a second starts on
//! the first clock edge at or after `n / adc_hz`, so conversion 0 is on the second. The clock's
//! rate is not steered. A pulse within 1 us of the second confirms the count. Any other restarts
//! it from the nearest second, and time is unsynchronised until one is confirmed, as it is when a
//! pulse is missing. A start loses conversion 0, as the pulse is seen too late for it.

pub mod model;

use rust_hdl::prelude::*;
use steinmetz_contract::Profile;
use steinmetz_contract::record::status;

use crate::parts::{Fixed, fixed};

/// Clock edges from the one that first samples a pulse to the one that acts on it.
const PULSE_LATENCY: u64 = 3;
/// Clocks by which `convert` leads the second's grid, for the sampler's output register.
const CONVERT_LEAD: u64 = 1;

/// Clocks by which a pulse may miss the second and still confirm it.
fn tolerance(profile: Profile) -> u64 {
    u64::from(profile.clock_hz() / 1_000_000)
}

/// The timebase's logic.
#[derive(LogicBlock, Default)]
pub struct Timebase {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// While low, it forgets the time and ignores pulses.
    pub enable: Signal<In, bool>,
    /// Rises on each UTC second. Asynchronous.
    pub pps: Signal<In, bool>,
    /// The second that the first pulse begins.
    pub start_second: Signal<In, Bits<32>>,
    /// A conversion is to start on the next edge. The outputs below describe it.
    pub convert: Signal<Out, bool>,
    /// It lies on the decimated grid.
    pub keep: Signal<Out, bool>,
    /// Its second.
    pub second: Signal<Out, Bits<32>>,
    /// The last decimated sample at or before it.
    pub sample: Signal<Out, Bits<16>>,
    /// `SETTLING` on the first after a start, and `UNSYNCED`.
    pub status: Signal<Out, Bits<8>>,
    pulse_history: DFF<Bits<3>>,
    pulse: DFF<bool>,
    running: DFF<bool>,
    /// Gains `adc_hz` each clock, modulo `clock_hz`.
    phase: DFF<Bits<28>>,
    /// Clocks since the earliest that a pulse could confirm this second.
    age: DFF<Bits<28>>,
    strobe: DFF<bool>,
    seconds: DFF<Bits<32>>,
    samples: DFF<Bits<16>>,
    conversions: DFF<Bits<6>>,
    flags: DFF<Bits<8>>,
    fresh: DFF<Bits<8>>,
    synced: DFF<bool>,
    confirmed: DFF<bool>,
    phase_step: Fixed<28>,
    phase_wrap: Fixed<28>,
    phase_at_start: Fixed<28>,
    last_age: Fixed<28>,
    age_at_start: Fixed<28>,
    overdue_age: Fixed<28>,
    last_conversion: Fixed<6>,
    last_sample: Fixed<16>,
    middle_sample: Fixed<16>,
    settling: Fixed<8>,
    unsynced: Fixed<8>,
}

impl Timebase {
    /// A timebase for the profile's rates.
    pub fn new(profile: Profile) -> Self {
        Self {
            phase_step: fixed(profile.adc_hz()),
            phase_wrap: fixed(profile.clock_hz() - profile.adc_hz()),
            phase_at_start: fixed((PULSE_LATENCY + CONVERT_LEAD) * u64::from(profile.adc_hz())),
            last_age: fixed(profile.clock_hz() - 1),
            age_at_start: fixed(tolerance(profile) + 1),
            overdue_age: fixed(2 * tolerance(profile) + 1),
            last_conversion: fixed(profile.decimation() - 1),
            last_sample: fixed(profile.sample_rate_hz() - 1),
            middle_sample: fixed(profile.sample_rate_hz() / 2),
            settling: fixed(status::SETTLING),
            unsynced: fixed(status::UNSYNCED),
            ..Self::default()
        }
    }
}

impl Logic for Timebase {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pulse_history, pulse, running, phase, age, strobe);
        dff_setup!(self, clock, seconds, samples, conversions, flags, fresh, synced, confirmed);
        self.pulse_history.d.next =
            (self.pulse_history.q.val() << 1) | bit_cast::<3, 1>(self.pps.val().into());
        self.pulse.d.next =
            self.pulse_history.q.val().get_bit(1) & !self.pulse_history.q.val().get_bit(2);

        self.strobe.d.next = false;
        self.phase.d.next = self.phase.q.val() + self.phase_step.val();
        if self.phase.q.val() >= self.phase_wrap.val() {
            self.phase.d.next = self.phase.q.val() - self.phase_wrap.val();
            self.strobe.d.next = self.running.q.val();
            self.flags.d.next = self.fresh.q.val();
            if !self.synced.q.val() {
                self.flags.d.next = self.fresh.q.val() | self.unsynced.val();
            }
            self.fresh.d.next = 0.into();
            self.conversions.d.next = self.conversions.q.val() + 1;
            if self.conversions.q.val() == self.last_conversion.val() {
                self.conversions.d.next = 0.into();
                self.samples.d.next = self.samples.q.val() + 1;
                if self.samples.q.val() == self.last_sample.val() {
                    self.samples.d.next = 0.into();
                    self.seconds.d.next = self.seconds.q.val() + 1;
                }
            }
        }

        self.age.d.next = self.age.q.val() + 1;
        if self.age.q.val() == self.last_age.val() {
            self.age.d.next = 0.into();
        }
        if self.age.q.val() == self.overdue_age.val() {
            self.synced.d.next = self.confirmed.q.val();
            self.confirmed.d.next = false;
        }

        if self.pulse.q.val() {
            if self.running.q.val() && (self.age.q.val() < self.overdue_age.val()) {
                self.confirmed.d.next = true;
            } else {
                self.running.d.next = true;
                self.strobe.d.next = false;
                self.phase.d.next = self.phase_at_start.val();
                self.age.d.next = self.age_at_start.val();
                self.conversions.d.next = 0.into();
                self.samples.d.next = 0.into();
                self.fresh.d.next = self.settling.val();
                self.synced.d.next = !self.running.q.val();
                self.confirmed.d.next = !self.running.q.val();
                if !self.running.q.val() {
                    self.seconds.d.next = self.start_second.val();
                } else if self.samples.q.val() >= self.middle_sample.val() {
                    self.seconds.d.next = self.seconds.q.val() + 1;
                }
            }
        }

        self.convert.next = self.strobe.q.val();
        self.keep.next = !self.conversions.q.val().any();
        self.second.next = self.seconds.q.val();
        self.sample.next = self.samples.q.val();
        self.status.next = self.flags.q.val();
        if !self.enable.val() {
            self.running.d.next = false;
            self.strobe.d.next = false;
        }
    }
}
