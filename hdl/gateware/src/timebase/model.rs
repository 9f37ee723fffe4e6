//! The timebase as arithmetic on the numbers of clock edges.

use steinmetz_contract::Profile;
use steinmetz_contract::record::{Tag, status};

use super::{CONVERT_LEAD, PULSE_LATENCY, tolerance};

/// A conversion's place in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The clock edge on which CONVST rises.
    pub tick: u64,
    /// Whether it lies on the decimated grid.
    pub keep: bool,
    /// Its time and status.
    pub tag: Tag,
}

/// A timebase that has seen its first pulse.
#[derive(Clone, Debug)]
pub struct Model {
    profile: Profile,
    /// The edge and the second from which `conversions` count.
    origin: (u64, u32),
    conversions: u64,
    /// The edge on which the next missing pulse would be noticed.
    overdue: u64,
    fresh: bool,
    synced: bool,
    confirmed: bool,
}

impl Model {
    /// Starts on the pulse that edge `pulse` is the first to sample.
    pub fn new(profile: Profile, pulse: u64, second: u32) -> Self {
        Self {
            profile,
            origin: (pulse, second),
            conversions: 0,
            overdue: pulse + PULSE_LATENCY + tolerance(profile) + 1,
            fresh: true,
            synced: true,
            confirmed: true,
        }
    }

    /// Whether a pulse is late enough to start a timebase whose enable rose on edge `enabled`.
    pub fn starts_on(pulse: u64, enabled: u64) -> bool {
        pulse + PULSE_LATENCY > enabled
    }

    /// The edge of the next conversion, if no pulse moves it.
    pub fn next_tick(&self) -> u64 {
        let (clock, adc) = (u64::from(self.profile.clock_hz()), u64::from(self.profile.adc_hz()));
        let next = self.conversions + 1;
        self.origin.0 + next / adc * clock + (next % adc * clock).div_ceil(adc)
    }

    /// Whether a pulse first sampled on edge `pulse` must be given before the next conversion.
    pub fn comes_first(&self, pulse: u64) -> bool {
        pulse + PULSE_LATENCY + CONVERT_LEAD <= self.next_tick()
    }

    /// Takes a pulse that edge `pulse` is the first to sample.
    pub fn pulse(&mut self, pulse: u64) {
        self.notice_overdue(pulse + PULSE_LATENCY);
        let tolerance = tolerance(self.profile);
        let age = (pulse - self.origin.0 + tolerance) % u64::from(self.profile.clock_hz());
        if age <= 2 * tolerance {
            self.confirmed = true;
        } else {
            let last = self.tag();
            let late = u32::from(last.sample) >= self.profile.sample_rate_hz() / 2;
            let restarted = Self::new(self.profile, pulse, last.second.wrapping_add(late.into()));
            *self = Self { synced: false, confirmed: false, ..restarted };
        }
    }

    /// Starts the next conversion.
    pub fn convert(&mut self) -> Slot {
        let tick = self.next_tick();
        self.notice_overdue(tick - CONVERT_LEAD);
        self.conversions += 1;
        let keep = self.conversions.is_multiple_of(self.profile.decimation().into());
        let slot = Slot { tick, keep, tag: self.tag() };
        self.fresh = false;
        slot
    }

    fn notice_overdue(&mut self, before: u64) {
        if self.overdue < before {
            self.synced = std::mem::take(&mut self.confirmed);
            self.overdue += u64::from(self.profile.clock_hz());
        }
    }

    fn tag(&self) -> Tag {
        let adc = u64::from(self.profile.adc_hz());
        Tag {
            second: self.origin.1.wrapping_add((self.conversions / adc) as u32),
            sample: (self.conversions % adc / u64::from(self.profile.decimation())) as u16,
            status: u8::from(self.fresh) * status::SETTLING
                + u8::from(!self.synced) * status::UNSYNCED,
            clipped: 0,
        }
    }
}
