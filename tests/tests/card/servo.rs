//! The sample clock against the bench's true time.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use steinmetz_contract::Profile;
use steinmetz_contract::record::status;
use steinmetz_driver::Card;
use steinmetz_phasor::{ESTIMATORS, Flags, Report};
use steinmetz_sim::{Bench, ModelCard};

use super::failures::{bench, narrow};
use super::{SECOND, acquire, time_s, tone_phasor, tve_pct};

/// For each second: the worst error of any conversion, and the bound if the card claims to be held.
fn errors_s(
    profile: Profile,
    seconds: usize,
    cable_delay_ns: u32,
    spoil: impl Fn(Bench) -> Bench,
) -> Vec<(f64, Option<f64>)> {
    let worst: Arc<[AtomicU64]> = (0..=seconds).map(|_| AtomicU64::new(0)).collect();
    let (noted, adc_hz) = (Arc::clone(&worst), f64::from(profile.adc_hz()));
    let (mut conversion, mut second, mut so_far) = (f64::from(profile.decimation() - 2), 0, 0.0);
    let probe = move |true_s: f64| {
        conversion += 1.0;
        // The servo's word on a second comes 0.6 ms into it.
        if true_s > second as f64 + 1.0006 {
            noted[second].store(f64::to_bits(so_far), Relaxed);
            (second, so_far) = (second + 1, 0.0);
        }
        so_far = (true_s - conversion / adc_hz).abs().max(so_far);
        [0.0; 8]
    };
    let bus = ModelCard::new(spoil(Bench::new(profile, SECOND, probe)));
    let mut card = Card::start_raw(bus, cable_delay_ns).unwrap();
    let mut bounds = Vec::new();
    for _ in 0..=4 * seconds {
        let mut deliveries = Vec::new();
        card.poll(Duration::from_millis(250), &mut deliveries).unwrap();
        for record in deliveries.iter().map(|d| &d.record).filter(|r| r.tag.sample == 100) {
            let held = record.tag.status & status::UNSYNCED == 0;
            bounds.push(held.then(|| record.lock.error_bound_s(profile)));
        }
    }
    let errors: Vec<_> = worst[..seconds]
        .iter()
        .map(|bits| f64::from_bits(bits.load(Relaxed)))
        .zip(bounds)
        .collect();
    assert_eq!(errors.len(), seconds);
    errors
}

fn assert_bounded(errors: &[(f64, Option<f64>)]) {
    for (second, &(error_s, bound_s)) in errors.iter().enumerate() {
        assert!(
            bound_s.is_none_or(|bound_s| error_s <= bound_s),
            "{second}: {error_s} > {bound_s:?}"
        );
    }
}

fn worst_ns(errors: &[(f64, Option<f64>)]) -> f64 {
    errors.iter().map(|(error_s, _)| error_s * 1e9).fold(0.0, f64::max)
}

#[test]
fn a_clock_50_ppm_off_with_50_ns_of_jitter_is_within_70_ns_after_30_s() {
    for (ppm, seed) in [(50.0, 1), (-50.0, 2)] {
        let spoil = |bench: Bench| {
            bench.with_crystal(ppm, 0.0).with_jitter(50e-9, seed).with_cable_delay(750e-9)
        };
        let errors = errors_s(Profile::DEPLOYED, 40, 750, spoil);
        assert_bounded(&errors);
        let (early, late) = (worst_ns(&errors[2..30]), worst_ns(&errors[30..]));
        println!(
            "{ppm} ppm: worst {early:.0} ns from 2 s to 30 s, and {late:.1} ns from then to 40 s"
        );
        assert!(early < 150.0 && late < 70.0 && late > 0.0);
        assert!(errors.iter().map(|(_, bound)| bound.is_some()).eq((0..40).map(|s| s >= 2)));
    }
}

#[test]
fn it_locks_on_any_crystal_within_200_ppm_even_if_an_early_pulse_is_lost() {
    for (ppm, lost) in [(200.0, 0..0), (-200.0, 0..0), (0.7, 1..2), (-80.0, 1..2), (170.0, 1..3)] {
        let spoil = |bench: Bench| bench.with_crystal(ppm, 0.0).with_lost_pulses(lost.clone());
        let (reports, _) = acquire("ape", ModelCard::new(spoil(bench())), &narrow(), 9.0).unwrap();
        let spans = unsynced(&reports);
        assert!(spans.len() == 1 && spans[0].0 == 0.02 && spans[0].1 < 8.1, "{ppm}: {spans:?}");
    }
}

#[test]
fn a_cable_that_is_not_declared_makes_sampling_late_by_its_delay() {
    let error_ns = |declared| {
        worst_ns(&errors_s(Profile::AD7606, 2, declared, |bench| bench.with_cable_delay(20e-6)))
    };
    assert!((20_000.0..20_008.0).contains(&error_ns(0)) && error_ns(20_000) < 8.0);
}

#[test]
fn the_bound_covers_a_drifting_crystal_through_holdover_and_back() {
    let spoil = |bench: Bench| {
        bench.with_crystal(-31.4, 0.009).with_jitter(50e-9, 3).with_lost_pulses(25..55)
    };
    let errors = errors_s(Profile::AD7606, 62, 0, spoil);
    assert_bounded(&errors);
    // Locked; after 10, 20 and 30 s of holdover; and 7 s after PPS returns.
    for (second, limit_s) in [(24, 250e-9), (34, 1.6e-6), (44, 3.7e-6), (54, 6.7e-6), (61, 110e-9)]
    {
        let (error_s, bound_s) = errors[second];
        println!(
            "second {second}: {:.0} ns, bound {:.0} ns",
            error_s * 1e9,
            bound_s.unwrap() * 1e9
        );
        assert!(error_s < limit_s);
    }
    assert!(errors[54].0 > 4e-6);
}

/// The spans that are flagged `unsynced`, once each other report is seen to keep to its bound.
fn unsynced(reports: &[Report]) -> Vec<(f64, f64)> {
    unsynced_about(reports, |_| 0.0)
}

/// The same, where PPS is taken at its word when it is late by `late_s`.
fn unsynced_about(reports: &[Report], late_s: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let mut spans: Vec<(f64, f64)> = Vec::new();
    for (before, report) in std::iter::once(None).chain(reports.iter().map(Some)).zip(reports) {
        let (reading, at_s) = (&report.readings[0], time_s(report));
        let bound_s = report.clock.error_bound_s.unwrap();
        assert!(before.is_none_or(|before| before.instant.after(1) == report.instant));
        if reading.flags.contains(Flags::UNSYNCED) {
            match spans.last_mut().filter(|span| span.1 > at_s - 0.03) {
                Some(span) => span.1 = at_s,
                None => spans.push((at_s, at_s)),
            }
        } else if reading.flags.is_empty() {
            let turn = std::f64::consts::TAU * 50.3;
            let truth =
                tone_phasor(0.8, 0.3, at_s) * num_complex::Complex64::cis(turn * late_s(at_s));
            assert!(
                bound_s <= 5e-6 && tve_pct(reading, truth) < 0.002 + 100.0 * turn * bound_s,
                "{report:?}"
            );
        }
    }
    assert!(reports[reports.len() - 3].readings[0].flags.is_empty(), "it never recovers");
    spans
}

fn reports_on(bench: Bench, seconds: f64) -> Vec<Report> {
    acquire("ape", ModelCard::new(bench), &narrow(), seconds).unwrap().0
}

#[test]
fn an_ideal_bench_is_synchronised_at_once_and_a_real_crystal_once_it_is_learnt() {
    let ideal = reports_on(bench(), 1.5);
    assert_eq!(unsynced(&ideal), []);
    assert!(ideal.iter().all(|report| report.clock.unlocked_s.is_none()));
    let real = reports_on(bench().with_crystal(50.0, 0.0).with_jitter(50e-9, 4), 3.5);
    assert_eq!(unsynced(&real), [(0.02, 2.0)]);
    assert_eq!((real[50].clock.unlocked_s, real[150].clock.unlocked_s), (Some(0), None));
}

#[test]
fn lost_pps_raises_the_bound_until_it_is_flagged_and_its_return_clears_that() {
    let reports = reports_on(bench().with_lost_pulses(2..30), 31.0);
    let spans = unsynced(&reports);
    assert!(
        spans.len() == 1 && (20.0..28.0).contains(&spans[0].0) && spans[0].1 == 30.0,
        "{spans:?}"
    );
    let middles: Vec<_> = reports.iter().skip(24).step_by(50).map(|report| report.clock).collect();
    assert!(middles[1..30].is_sorted_by(|a, b| a.error_bound_s < b.error_bound_s));
    let unlocked = (0..31).map(|second| (2..30).contains(&second).then(|| second - 1));
    assert!(middles.iter().map(|clock| clock.unlocked_s).eq(unlocked));
}

#[test]
fn doubled_and_stray_pulses_change_nothing() {
    let clean = reports_on(bench(), 4.5);
    for after_s in [15e-6, 150e-6, 0.0007, 0.1, 0.2345, 0.5, 0.7654, 0.9993, 0.99985] {
        let extra = [0.0, 1.0, 2.0, 3.0, 4.0].map(|second| second + after_s);
        assert!(reports_on(bench().with_extra_pulses(&extra), 4.5) == clean, "{after_s}");
    }
}

#[test]
fn a_glitch_that_hides_the_pulse_flags_that_second_and_moves_nothing() {
    let reports = reports_on(bench().with_extra_pulses(&[1.99997]), 3.5);
    assert_eq!(unsynced(&reports), [(2.0, 3.0)]);
}

#[test]
fn it_follows_pps_after_a_jump_and_flags_the_way_there() {
    for jump_s in [10e-6, -200e-6, 0.0031, -0.04] {
        let moved = (4..12).map(|second| f64::from(second) + jump_s);
        let pulses: Vec<f64> = [0.0, 1.0].into_iter().chain(moved).collect();
        let reports = reports_on(bench().with_pulses(&pulses), 9.0);
        let spans = unsynced_about(&reports, |at_s| if at_s > 5.5 { jump_s } else { 0.0 });
        assert!(spans.len() == 1 && spans[0].0 <= 5.0 && spans[0].1 <= 6.0, "{jump_s}: {spans:?}");
    }
}

#[test]
fn every_estimator_passes_on_the_flag_and_the_bound() {
    for estimator in ESTIMATORS {
        let card = ModelCard::new(bench().with_crystal(50.0, 0.0));
        let (reports, _) = acquire(estimator, card, &narrow(), 0.4).unwrap();
        assert_eq!(reports.len(), 20, "{estimator}");
        for report in reports {
            assert!(report.readings[0].flags.contains(Flags::UNSYNCED), "{estimator}: {report:?}");
            assert_eq!(report.clock.error_bound_s, Some(0.5));
        }
    }
}
