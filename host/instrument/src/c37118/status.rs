//! STAT and time quality, from a report's flags and clock.

use steinmetz_formats::c37118::{Block, DataError, Stat, TimeQuality};
use steinmetz_phasor::{Flags, Reading, Report};

/// The trigger reason for a digital bit. Some clients fail on the codes that are left to the maker.
pub const DIGITAL_REASON: u8 = 7;
/// The flags that put a value in doubt.
pub const DOUBTS: Flags = Flags::CLIPPED
    .union(Flags::EDGE)
    .union(Flags::DISTORTED)
    .union(Flags::UNSETTLED)
    .union(Flags::LATE);
pub const DAY_S: i64 = 86_400;
const LEAP_NOTICE_S: i64 = 60;

/// For `block`, which holds the values of `report`.
pub fn stat(report: &Report, block: &Block) -> Stat {
    let flags = all_flags(report);
    // A dead channel is marked absent by itself. It must not void the live ones beside it.
    let is_dead = |reading: &&Reading| reading.flags.contains(Flags::NO_SIGNAL);
    let live = || report.readings.iter().filter(|reading| !is_dead(reading));

    let error = if flags.intersects(Flags::GAP | Flags::INVALID) {
        DataError::Unusable
    } else if block.phasors.iter().all(Option::is_none)
        || block.frequency_hz.and(block.rocof_hz_s).is_none()
        || live().any(|reading| reading.magnitude.is_none())
    {
        DataError::Absent
    } else if live().any(|reading| reading.flags.intersects(DOUBTS)) {
        DataError::Doubtful
    } else {
        DataError::None
    };
    let unsynchronised = is_unsynchronised(report);
    let triggered = flags.contains(Flags::STEP);
    let unlocked_s = report.clock.unlocked_s.unwrap_or(0);
    Stat {
        error,
        unsynchronised,
        triggered,
        trigger_reason: if triggered { DIGITAL_REASON } else { 0 },
        time_error: match report.clock.error_bound_s {
            Some(bound_s) => (1..=6).find(|&code| bound_s < decade(code, -8)).unwrap_or(7),
            None if unsynchronised => 7,
            None => 0,
        },
        unlocked: [10, 100, 1000].into_iter().filter(|&limit| unlocked_s >= limit).count() as u8,
        ..Stat::default()
    }
}

pub fn time_quality(report: &Report) -> TimeQuality {
    let mut quality = TimeQuality::default();
    if is_unsynchronised(report) {
        let bound_s = report.clock.error_bound_s.unwrap_or(f64::INFINITY);
        quality.code = (1..=11).find(|&code| bound_s <= decade(code, -10)).unwrap_or(15);
    }
    if let Some(leap) = report.clock.leap {
        let since_s = report.instant.second() - leap.midnight;
        quality.leap_pending = (-LEAP_NOTICE_S..0).contains(&since_s);
        quality.leap_occurred = (0..DAY_S).contains(&since_s);
        quality.leap_deleted = !leap.inserted && (quality.leap_pending || quality.leap_occurred);
    }
    // The two bits together tell an inserted second from the one whose number it repeats.
    if all_flags(report).contains(Flags::LEAP) {
        (quality.leap_pending, quality.leap_occurred) = (true, true);
    }
    quality
}

/// The seconds that a time quality code stands for: ten to the power of `code + offset`.
pub fn decade(code: u8, offset: i32) -> f64 {
    10_f64.powi(i32::from(code) + offset)
}

pub fn all_flags(report: &Report) -> Flags {
    report.readings.iter().map(|reading| reading.flags).collect()
}

fn is_unsynchronised(report: &Report) -> bool {
    all_flags(report).contains(Flags::UNSYNCED) || report.clock.unlocked_s.is_some()
}

#[cfg(test)]
mod tests {
    use steinmetz_formats::c37118::Polar;
    use steinmetz_phasor::{Clock, Instant, Leap};

    use super::*;

    const MIDNIGHT: i64 = 1_483_228_800;

    /// Two channels, of which the second has `flags`, and a value if it is `measured`.
    fn report(flags: Flags, measured: bool, clock: Clock, second: i64) -> Report {
        let good = Reading { magnitude: Some(1.0), ..Reading::default() };
        let readings = vec![good, Reading { flags, magnitude: measured.then_some(1.0), ..good }];
        Report { instant: Instant::at_or_after(second, 0.0, 50), readings, extras: vec![], clock }
    }

    fn stat_of(report: &Report) -> Stat {
        let phasors = vec![Some(Polar { magnitude: 1.0, angle_rad: 0.0 })];
        let (frequency_hz, rocof_hz_s) = (Some(50.0), Some(0.0));
        stat(report, &Block { phasors, frequency_hz, rocof_hz_s, ..Block::default() })
    }

    #[test]
    fn each_flag_has_its_place_in_stat() {
        let of = |flags, measured| stat_of(&report(flags, measured, Clock::default(), 0));
        assert_eq!(of(Flags::empty(), true), Stat::default());
        assert_eq!(of(Flags::NO_SIGNAL, false), Stat::default());
        assert_eq!(of(Flags::GAP, true).error, DataError::Unusable);
        assert_eq!(of(Flags::EDGE, false).error, DataError::Absent);
        assert_eq!(of(Flags::CLIPPED, true).error, DataError::Doubtful);
        let step = Stat { triggered: true, trigger_reason: 7, ..Stat::default() };
        assert_eq!(of(Flags::STEP, true), step);
        let adrift = Stat { unsynchronised: true, time_error: 7, ..Stat::default() };
        assert_eq!(of(Flags::UNSYNCED, true), adrift);
    }

    #[test]
    fn the_codes_never_claim_more_than_the_clock_does() {
        for (bound_s, unlocked_s, expected) in [
            (5e-8, None, (1, 0, 0)),
            (3e-6, Some(9), (3, 0, 5)),
            (2e-4, Some(10), (5, 1, 7)),
            (9e-3, Some(999), (6, 2, 8)),
            (2.0, Some(1000), (7, 3, 11)),
            (f64::INFINITY, Some(0), (7, 0, 15)),
        ] {
            let clock = Clock { error_bound_s: Some(bound_s), unlocked_s, ..Clock::default() };
            let report = report(Flags::empty(), true, clock, 0);
            let stat = stat_of(&report);
            assert_eq!((stat.time_error, stat.unlocked, time_quality(&report).code), expected);
            assert_eq!(stat.unsynchronised, unlocked_s.is_some());
        }
    }

    #[test]
    fn a_leap_second_is_pending_for_a_minute_and_remembered_for_a_day() {
        let bits = |flags, after_s, inserted| {
            let clock =
                Clock { leap: Some(Leap { midnight: MIDNIGHT, inserted }), ..Clock::default() };
            let quality = time_quality(&report(flags, true, clock, MIDNIGHT + after_s));
            [quality.leap_deleted, quality.leap_occurred, quality.leap_pending].map(u8::from)
        };
        let plain = [-61, -60, -1, 0, 86_399, 86_400].map(|s| bits(Flags::empty(), s, true));
        assert_eq!(plain, [[0, 0, 0], [0, 0, 1], [0, 0, 1], [0, 1, 0], [0, 1, 0], [0, 0, 0]]);
        assert_eq!(bits(Flags::LEAP, -1, true), [0, 1, 1]);
        assert_eq!(bits(Flags::empty(), -2, false), [1, 0, 1]);
    }
}
