//! The seconds' numbers: from the system clock, and across leap seconds.

use std::time::Duration;

use steinmetz_contract::Profile;
use steinmetz_driver::{LeapState, SystemClock};
use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::{Flags, Leap, Report, Reporter};
use steinmetz_sim::{Bench, ModelCard};

use super::failures::narrow;
use super::meddler::Meddler;
use super::{tone, tone_phasor, tve_pct};

/// 2027-01-01T00:00:00Z.
const MIDNIGHT: i64 = 1_798_761_600;
/// The bench starts five seconds before it.
const FIRST: i64 = MIDNIGHT - 5;
const GOOD: SystemClock = SystemClock::IDEAL;
const ADRIFT: SystemClock = SystemClock { synchronised: false, ..GOOD };

struct Run {
    reports: Vec<Report>,
    /// What was wrong at the end.
    trouble: Option<String>,
}

fn run(seconds: f64, poll_ms: u64, first_pulse: u32, clock: fn(f64) -> (f64, SystemClock)) -> Run {
    run_with("ape", seconds, poll_ms, first_pulse, clock)
}

fn run_with(
    estimator: &str,
    seconds: f64,
    poll_ms: u64,
    first_pulse: u32,
    clock: fn(f64) -> (f64, SystemClock),
) -> Run {
    let bench = Bench::new(Profile::SLOW, FIRST as u32, |time_s| [tone(0.8, 50.3, time_s); 8]);
    let mut bus = Meddler::new(ModelCard::new(bench.with_lost_pulses(0..first_pulse)), |_| {});
    (bus.clock, bus.first_second) = (clock, FIRST as u32);
    let mut setup = narrow();
    setup.sampling.second = FIRST;
    let mut reporter = Reporter::new(estimator, &setup).unwrap();
    let wiring = Wiring {
        full_scales: vec![1.0],
        card_second: FIRST as u32,
        samples: Some((seconds * 9600.0) as i64),
        poll: Duration::from_millis(poll_ms),
    };
    let mut source = CardSource::start(bus, &wiring, &setup, &reporter).unwrap();
    let mut reports = Vec::new();
    while let Some(block) = source.next_block().unwrap() {
        reporter.push(&block, &mut reports);
    }
    Run { reports, trouble: source.time_trouble() }
}

impl Run {
    /// In the middle of each of the card's seconds: its number from midnight, and its flags.
    fn middles(&self) -> Vec<(i64, Flags)> {
        let middles = self.reports.iter().filter(|report| report.instant.number() == 25);
        middles
            .map(|report| (report.instant.second() - MIDNIGHT, report.readings[0].flags))
            .collect()
    }

    /// No report is missing, and each is the signal's phasor at its place in the stream.
    fn assert_unbroken(&self) {
        for (n, report) in (1..).zip(&self.reports).skip(1) {
            assert_eq!(report.instant.number(), n % 50);
            assert!(
                tve_pct(&report.readings[0], tone_phasor(0.8, 0.3, f64::from(n) / 50.0)) < 0.01
            );
        }
    }
}

fn clean(seconds: impl IntoIterator<Item = i64>) -> Vec<(i64, Flags)> {
    seconds.into_iter().map(|second| (second, Flags::empty())).collect()
}

fn unsynced(seconds: impl IntoIterator<Item = i64>) -> Vec<(i64, Flags)> {
    seconds.into_iter().map(|second| (second, Flags::UNSYNCED)).collect()
}

#[test]
fn an_inserted_second_repeats_the_times_of_the_one_before_however_the_blocks_are_cut() {
    let kernel = |time_s| match time_s {
        ..5.0 => (0.0, SystemClock { leap: LeapState::Insert, ..GOOD }),
        ..6.0 => (-1.0, SystemClock { leap: LeapState::Insert, ..GOOD }),
        _ => (-1.0, GOOD),
    };
    let run_7 = run(10.0, 7, 0, kernel);
    assert_eq!(run_7.middles(), [clean(-5..0), vec![(-1, Flags::LEAP)], clean(0..4)].concat());
    run_7.assert_unbroken();
    let leaps = run_7.reports.iter().filter(|report| report.readings[0].flags == Flags::LEAP);
    assert!(
        leaps
            .map(|report| (report.instant.second(), report.instant.number()))
            .eq((0..50).map(|n| (MIDNIGHT - 1, n)))
    );
    let leap = Some(Leap { midnight: MIDNIGHT, inserted: true });
    assert!(run_7.reports.iter().all(|report| report.clock.leap == leap));
    // This one's samples come in runs, within which a second begins.
    let in_runs = run_with("annex-p", 10.0, 333, 0, kernel);
    let mut pairs = in_runs.reports.iter().zip(&run_7.reports);
    assert!(pairs.len() > 490 && pairs.all(|(a, b)| a.instant == b.instant));
    assert!(run(10.0, 333, 0, kernel).reports == run_7.reports && run_7.trouble.is_none());
}

#[test]
fn a_second_that_is_left_out_is_skipped() {
    let run = run(9.0, 7, 0, |time_s| match time_s {
        ..4.0 => (0.0, SystemClock { leap: LeapState::Delete, ..GOOD }),
        _ => (1.0, GOOD),
    });
    assert_eq!(run.middles(), clean((-5..-1).chain(0..5)));
    run.assert_unbroken();
}

#[test]
fn a_leap_that_is_called_off_is_not_taken() {
    let run = run(7.0, 7, 0, |time_s| match time_s {
        ..1.0 => (0.0, SystemClock { leap: LeapState::Insert, ..GOOD }),
        _ => (0.0, GOOD),
    });
    assert_eq!(run.middles(), clean(-5..2));
}

#[test]
fn a_system_clock_that_is_not_synchronised_flags_every_report_and_is_named() {
    let run = run(2.0, 7, 0, |_| (0.0, ADRIFT));
    assert_eq!(run.middles(), unsynced(-5..-3));
    assert!(run.reports.iter().all(|report| report.clock.error_bound_s == Some(f64::INFINITY)));
    assert!(run.trouble.unwrap().contains("system clock is not synchronised"));
}

#[test]
fn once_it_is_synchronised_its_number_is_taken_even_years_away() {
    let forward = run(4.0, 7, 0, |time_s| if time_s < 2.0 { (0.0, ADRIFT) } else { (1e8, GOOD) });
    assert_eq!(forward.middles(), [unsynced(-5..-3), clean(99_999_997..99_999_999)].concat());
    let back = run(4.0, 7, 0, |time_s| if time_s < 2.0 { (0.0, ADRIFT) } else { (-7.0, GOOD) });
    assert_eq!((back.middles(), back.trouble), ([unsynced(-5..-3), clean(-10..-8)].concat(), None));
}

#[test]
fn a_card_that_starts_on_a_later_pulse_than_was_named_is_numbered_rightly() {
    assert_eq!(run(2.0, 7, 2, |_| (0.0, GOOD)).middles(), clean(-3..-1));
}

#[test]
fn losing_synchronisation_later_is_said_but_flags_nothing_while_the_clocks_agree() {
    let run = run(3.0, 7, 0, |time_s| if time_s < 1.0 { (0.0, GOOD) } else { (0.05, ADRIFT) });
    assert_eq!(run.middles(), clean(-5..-2));
    assert!(run.trouble.unwrap().contains("no longer synchronised"));
}

#[test]
fn a_system_clock_that_disagrees_is_flagged_and_overrules_only_by_insisting() {
    let brief =
        run(4.0, 7, 0, |time_s| (if (1.0..3.0).contains(&time_s) { 60.0 } else { 0.0 }, GOOD));
    assert_eq!(brief.middles(), [clean([-5]), unsynced(-4..-2), clean([-2])].concat());
    let lasting = run(14.0, 7, 0, |time_s| (if time_s < 1.1 { 0.0 } else { -1.0 }, GOOD));
    assert_eq!(lasting.middles(), [clean([-5]), unsynced(-4..7), clean(6..8)].concat());
    let part = run(14.0, 7, 0, |time_s| (if time_s < 1.1 { 0.0 } else { 0.3 }, GOOD));
    assert_eq!(part.middles(), [clean([-5]), unsynced(-4..9)].concat());
    assert!(part.trouble.unwrap().contains("0.30 s ahead of"));
}
