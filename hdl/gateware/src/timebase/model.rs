//! The timebase as arithmetic on the numbers of clock edges.

use steinmetz_contract::Profile;
use steinmetz_contract::lock::{Lock, SETTLED_PULSES};
use steinmetz_contract::record::{Tag, status};

use super::plan::{FRACTION_BITS, GAIN_SHIFTS, PULSE_LATENCY, Plan};

/// A conversion's place in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The clock edge on which CONVST rises.
    pub tick: u64,
    /// Whether it lies on the decimated grid.
    pub keep: bool,
    /// Its time and status.
    pub tag: Tag,
    /// The servo's state.
    pub lock: Lock,
}

/// The timebase's inputs that hold for a run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs {
    /// The edge on which its enable rises.
    pub enabled: u64,
    /// The second that the first pulse begins.
    pub start_second: u32,
    /// Clocks by which PPS comes late.
    pub cable_delay: u16,
    /// The clock is known to be exact.
    pub exact: bool,
}

/// A timebase, from before its first pulse.
#[derive(Clone, Debug)]
pub struct Model {
    profile: Profile,
    plan: Plan,
    inputs: Inputs,
    /// The next pulse, once it has been asked for.
    upcoming: Option<Option<u64>>,
    last_pulse: Option<u64>,
    last_leading: Option<u64>,
    /// Pulses before this edge come while another is held.
    holding_until: u64,
    count: Option<Count>,
}

impl Model {
    /// A timebase that waits for its first pulse.
    pub fn new(profile: Profile, inputs: Inputs) -> Self {
        Self {
            profile,
            plan: Plan::new(profile),
            inputs,
            upcoming: None,
            last_pulse: None,
            last_leading: None,
            holding_until: 0,
            count: None,
        }
    }

    /// Whether a pulse has started it.
    pub fn is_counting(&self) -> bool {
        self.count.is_some()
    }

    /// The next conversion, if it starts before edge `end`. `pulse_after` gives the first edge
    /// after another to see PPS newly high.
    pub fn next_slot(
        &mut self,
        end: u64,
        pulse_after: impl Fn(u64) -> Option<u64>,
    ) -> Option<Slot> {
        let hold = self.plan.held.saturating_sub(self.inputs.cable_delay.into());
        loop {
            // Pulses from long before the enable have no bearing on the start.
            let since =
                self.last_pulse.unwrap_or(self.inputs.enabled.saturating_sub(2 * self.plan.quiet));
            let pulse = *self.upcoming.get_or_insert_with(|| pulse_after(since));
            let until = self.count.as_ref().map_or(end, |count| count.next.min(end));
            if let Some(pulse) = pulse.filter(|pulse| pulse + hold < until) {
                self.take(pulse, pulse + hold);
                self.upcoming = None;
            } else if let Some(slot) = self.count.as_mut().filter(|_| until < end)?.step() {
                return Some(slot);
            }
        }
    }

    /// Takes a pulse that is first sampled on edge `pulse`, and acts on edge `released`.
    fn take(&mut self, pulse: u64, released: u64) {
        let plan = self.plan;
        let leads = self.last_pulse.replace(pulse).is_none_or(|last| pulse - last > plan.quiet);
        let periodic = |last| pulse.abs_diff(last + plan.nominal) <= plan.period_tolerance;
        let is_periodic = leads && self.last_leading.replace(pulse).is_some_and(periodic);
        if pulse + PULSE_LATENCY < self.holding_until {
            return;
        }
        self.holding_until = released;
        match &mut self.count {
            None if leads && released > self.inputs.enabled => {
                let Inputs { start_second, exact, .. } = self.inputs;
                self.count = Some(Count::new(self.profile, released, start_second, exact));
            }
            None => {}
            Some(count)
                if is_periodic && count.published.lock.missed_s >= 2 && count.window.is_none() =>
            {
                let past_middle = count.sample >= self.profile.sample_rate_hz() / 2;
                let second = count.second.wrapping_add(past_middle.into());
                *count = Count { muted: true, ..Count::new(self.profile, released, second, false) };
            }
            Some(count) => count.note_pulse(released),
        }
    }
}

/// The capture window around a second.
#[derive(Clone, Copy, Debug)]
struct Window {
    /// The edge on which a pulse with no error would act.
    expected: u64,
    /// The phase error of the pulse in the gate, or else of the first.
    error: Option<i64>,
}

/// The count since the last start.
#[derive(Clone, Debug)]
struct Count {
    profile: Profile,
    plan: Plan,
    /// The next conversion is due `part / adc_hz` of a clock before this edge.
    next: u64,
    part: u64,
    second: u32,
    sample: u32,
    conversion: u32,
    muted: bool,
    fresh: bool,
    window: Option<Window>,
    pulse_seen: bool,
    servo: Servo,
    published: Servo,
}

impl Count {
    fn new(profile: Profile, released: u64, second: u32, exact: bool) -> Self {
        let plan = Plan::new(profile);
        let lock = Lock { pulses: u8::from(exact) * SETTLED_PULSES, ..Lock::default() };
        let servo = Servo { lock, ..Servo::default() };
        let first = u64::from(profile.decimation() - 1) * plan.nominal;
        let wait = first.div_ceil(profile.adc_hz().into());
        Self {
            profile,
            plan,
            next: released + wait - plan.held,
            part: wait * u64::from(profile.adc_hz()) - first,
            second,
            sample: 0,
            conversion: profile.decimation() - 2,
            muted: false,
            fresh: true,
            window: None,
            pulse_seen: false,
            servo,
            published: servo,
        }
    }

    fn note_pulse(&mut self, released: u64) {
        self.pulse_seen = true;
        if let Some(window) = &mut self.window {
            let error = released as i64 - window.expected as i64;
            if window.error.is_none() || error.unsigned_abs() <= self.plan.gate {
                window.error = Some(error);
            }
        }
    }

    /// Moves on to the next conversion, and gives it unless it is muted.
    #[inline]
    fn step(&mut self) -> Option<Slot> {
        let (tick, muted, adc) = (self.next, self.muted, u64::from(self.profile.adc_hz()));
        let due = self.plan.nominal.wrapping_add_signed(self.published.trim) - self.part;
        let wait = due.div_ceil(adc);
        (self.next, self.part) = (tick + wait, wait * adc - due);
        self.conversion += 1;
        if self.conversion == self.profile.decimation() {
            self.conversion = 0;
            self.reach_sample(tick);
        }
        if muted {
            return None;
        }
        let Servo { lock, all_rejected, .. } = self.published;
        let status = u8::from(std::mem::take(&mut self.fresh)) * status::SETTLING
            + u8::from(all_rejected || lock.pulses == 0) * status::UNSYNCED;
        let tag = Tag { second: self.second, sample: self.sample as u16, status, clipped: 0 };
        Some(Slot { tick, keep: self.conversion == 0, tag, lock })
    }

    fn reach_sample(&mut self, tick: u64) {
        let (plan, rate) = (self.plan, self.profile.sample_rate_hz());
        self.sample += 1;
        if self.sample == rate - plan.window_samples {
            self.window = Some(Window { expected: tick + plan.window + plan.held, error: None });
        } else if self.sample == rate {
            (self.second, self.sample, self.muted) = (self.second.wrapping_add(1), 0, false);
            self.window = self.window.map(|window| Window { expected: tick + plan.held, ..window });
        } else if self.sample == plan.window_samples + 1 {
            let pulse_seen = std::mem::take(&mut self.pulse_seen);
            if let Some(window) = self.window.take() {
                self.servo.update(plan, window.error, pulse_seen);
            }
        } else if self.sample == plan.window_samples + 2 {
            self.published = self.servo;
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Servo {
    lock: Lock,
    /// The last second's pulse was in the capture window, but was rejected as an outlier.
    outlier: bool,
    /// The last second had pulses, and all were rejected.
    all_rejected: bool,
    /// The integrator: the clocks that the crystal gains in a second.
    rate: i64,
    remainder: i64,
    /// Clocks to add to the coming second.
    trim: i64,
}

impl Servo {
    fn update(&mut self, plan: Plan, error: Option<i64>, pulse_seen: bool) {
        let lock = &mut self.lock;
        let in_gate = error.is_some_and(|error| error.unsigned_abs() <= plan.gate);
        let accepted = error.filter(|_| in_gate || self.outlier || lock.pulses == 0);
        self.outlier = error.is_some() && accepted.is_none();
        self.all_rejected = pulse_seen && accepted.is_none();
        let mut phase = 0;
        if let Some(error) = accepted {
            let fresh = std::mem::take(&mut lock.missed_s) == 0;
            let (proportional_shift, integral_shift) = match lock.pulses * u8::from(in_gate) {
                0 => GAIN_SHIFTS[0],
                1..4 => GAIN_SHIFTS[1],
                4..8 => GAIN_SHIFTS[2],
                _ => GAIN_SHIFTS[3],
            };
            phase = error << (FRACTION_BITS - proportional_shift);
            self.rate += i64::from(fresh) * (error << (FRACTION_BITS - integral_shift));
            if in_gate {
                lock.spread_clocks = (lock.spread_clocks * 7 / 8).max(error.unsigned_abs() as u16);
                lock.pulses = (lock.pulses + u8::from(fresh)).min(SETTLED_PULSES);
            } else {
                *lock = Lock::default();
            }
        } else {
            lock.missed_s = lock.missed_s.saturating_add(1);
        }
        if self.rate.unsigned_abs() > plan.rate_limit << FRACTION_BITS {
            (self.rate, lock.pulses) = (0, 0);
        }
        let total = self.rate + phase + self.remainder;
        (self.trim, self.remainder) =
            (total >> FRACTION_BITS, total.rem_euclid(1 << FRACTION_BITS));
    }
}
