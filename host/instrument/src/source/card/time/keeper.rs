//! Ties the card's count of seconds to UTC.
//!
//! PPS says when a second begins, and the system clock says which it is. The card's count is never
//! changed: a leap second or a wrong start is mended here, by a shift of whole seconds.

use std::mem::discriminant;

use steinmetz_contract::Profile;
use steinmetz_contract::record::{Record, Tag, status};
use steinmetz_driver::{Bus, Card, LeapState, Sighting};
use steinmetz_phasor::{Clock, Leap};

use super::trouble::Trouble;

/// An error of this size is 0.19 % TVE at 60 Hz.
const UNSYNCED_ABOVE_S: f64 = 5e-6;
/// The two clocks disagree from the first distance, until they are within the second again.
const DISAGREE_S: f64 = 0.1;
const AGREE_S: f64 = 0.07;
/// How long a synchronised system clock must insist on another number to overrule the count.
const OVERRULE_AFTER_S: i64 = 10;
/// This near a leap second, the system clock is no witness.
const LEAP_GUARD_S: i64 = 2;
/// The bound on a card that is not held to PPS, but is in the right second.
const UNLOCKED_BOUND_S: f64 = 0.5;
/// Seconds after its start in which a healthy card may still be learning its crystal.
const LEARNING_S: i64 = 4;
const DAY_S: i64 = 86_400;

/// What is known of one sample's time.
pub struct Time {
    pub clock: Clock,
    /// UTC less the card's count.
    pub shift_s: i64,
    /// It lies in an inserted leap second.
    pub repeated: bool,
    pub unsynced: bool,
}

pub struct Keeper {
    profile: Profile,
    start_second: i64,
    /// UTC less the card's count, before `leap`.
    shift_s: i64,
    /// From its announcement until a day after it.
    leap: Option<Leap>,
    /// A synchronised system clock has agreed with the count.
    numbered: bool,
    /// How far the system clock is ahead, while it disagrees.
    ahead_s: Option<f64>,
    /// The whole seconds that it insists on, and the card's second since which it has.
    claim: Option<(i64, i64)>,
    first_second: Option<i64>,
    trouble: Option<Trouble>,
}

impl Keeper {
    pub fn new(card: &mut Card<impl Bus>) -> Self {
        let mut keeper = Self {
            profile: card.profile(),
            start_second: card.start_second(),
            shift_s: 0,
            leap: None,
            numbered: false,
            ahead_s: None,
            claim: None,
            first_second: None,
            trouble: None,
        };
        keeper.listen(card.bus());
        keeper
    }

    /// Takes in a poll of the card, and the newest record that it brought.
    pub fn observe(&mut self, card: &mut Card<impl Bus>, newest: Option<&Record>) {
        let synchronised = self.listen(card.bus());
        if let Some(sighting) = card.sighting() {
            self.compare(sighting, synchronised);
        }
        if let Some(record) = newest {
            let trouble = self.diagnose(record, synchronised);
            if trouble.as_ref().map(discriminant) != self.trouble.as_ref().map(discriminant) {
                match trouble {
                    Some(trouble) => log::warn!("{trouble}"),
                    None => log::info!("the card's time is in order again"),
                }
            }
            self.trouble = trouble;
        }
    }

    /// What is now wrong.
    pub fn trouble(&self) -> Option<String> {
        self.trouble.map(|trouble| trouble.to_string())
    }

    /// The card's count of seconds at a tag, carried on past its wrap.
    pub fn second(&self, tag: Tag) -> i64 {
        tag.second_near(self.start_second)
    }

    /// The time of a sample in the card's `second`, by the state of the servo in `record`.
    pub fn time(&self, second: i64, Record { tag, lock, .. }: &Record) -> Time {
        let held = tag.status & status::UNSYNCED == 0 && lock.pulses > 0;
        let bound_s = match (self.numbered && self.ahead_s.is_none(), held) {
            (true, true) => lock.error_bound_s(self.profile),
            (true, false) => UNLOCKED_BOUND_S,
            (false, _) => f64::INFINITY,
        };
        let unsynced = bound_s > UNSYNCED_ABOVE_S;
        let unlocked_s = (unsynced || lock.missed_s > 0).then_some(lock.missed_s.into());
        let counted = second + self.shift_s;
        Time {
            clock: Clock { error_bound_s: Some(bound_s), unlocked_s, leap: self.leap },
            shift_s: self.shift_s + self.leap_shift_s(counted),
            repeated: self.leap.is_some_and(|leap| leap.inserted && counted == leap.midnight),
            unsynced,
        }
    }

    /// What the leap adds to a second that was counted with no regard to it.
    fn leap_shift_s(&self, counted: i64) -> i64 {
        match self.leap {
            Some(Leap { midnight, inserted: true }) if counted >= midnight => -1,
            Some(Leap { midnight, inserted: false }) if counted >= midnight - 1 => 1,
            _ => 0,
        }
    }

    /// Follows the system clock's word on leap seconds, and says whether it is synchronised.
    fn listen(&mut self, bus: &impl Bus) -> bool {
        let (before, system, now) = (bus.now().as_secs(), bus.system_clock(), bus.now().as_secs());
        let (before, now) = (before.cast_signed(), now.cast_signed());
        // An answer given across midnight may be about either day.
        if !system.synchronised || before / DAY_S != now / DAY_S {
            return system.synchronised;
        }
        let midnight = (now / DAY_S + 1) * DAY_S;
        let inserted = system.leap == LeapState::Insert;
        let announced = (system.leap != LeapState::None).then_some(Leap { midnight, inserted });
        match self.leap {
            // The kernel steps its clock a tick late, and may speak of the leap until then.
            Some(leap) if (now - leap.midnight).abs() <= LEAP_GUARD_S => {}
            Some(leap) if now > leap.midnight => {
                if now >= leap.midnight + DAY_S {
                    self.shift_s += self.leap_shift_s(leap.midnight);
                    self.leap = None;
                }
            }
            _ => self.leap = announced,
        }
        true
    }

    fn compare(&mut self, Sighting { tag, at }: Sighting, synchronised: bool) {
        let second = self.second(tag);
        let counted = second + self.shift_s;
        if self.leap.is_some_and(|leap| (counted - leap.midnight).abs() <= LEAP_GUARD_S) {
            return;
        }
        let whole_s = at.as_secs().cast_signed() - counted - self.leap_shift_s(counted);
        let mut ahead_s = whole_s as f64 + f64::from(at.subsec_nanos()) * 1e-9
            - f64::from(tag.sample) / f64::from(self.profile.sample_rate_hz());
        let tolerance_s = if self.ahead_s.is_some() { AGREE_S } else { DISAGREE_S };

        let claimed = ahead_s.round() as i64;
        let is_whole = (ahead_s - claimed as f64).abs() <= tolerance_s;
        let since = self.claim.filter(|claim| claim.0 == claimed).map_or(second, |claim| claim.1);
        self.claim = (synchronised && is_whole).then_some((claimed, since));
        if self.claim.is_some() && (!self.numbered || second - since > OVERRULE_AFTER_S) {
            if claimed != 0 {
                log::warn!("times move by {claimed:+} s, to agree with the system clock");
            }
            self.shift_s += claimed;
            ahead_s -= claimed as f64;
            (self.numbered, self.claim) = (true, None);
        }
        self.ahead_s = (ahead_s.abs() > tolerance_s).then_some(ahead_s);
    }

    fn diagnose(
        &mut self,
        Record { tag, lock, .. }: &Record,
        synchronised: bool,
    ) -> Option<Trouble> {
        let second = self.second(*tag);
        let age_s = second - *self.first_second.get_or_insert(second);
        let held = tag.status & status::UNSYNCED == 0 && lock.pulses > 0;
        match self.ahead_s {
            _ if !self.numbered && !synchronised => Some(Trouble::Unnumbered),
            Some(ahead_s) => Some(Trouble::Disagreement(ahead_s)),
            None if !held && lock.pulses > 0 => Some(Trouble::Misplaced),
            None if lock.missed_s > 0 => Some(Trouble::Holdover),
            None if !held && age_s >= LEARNING_S => Some(Trouble::Misplaced),
            None => (!synchronised).then_some(Trouble::Unvouched),
        }
    }
}
