//! Whatever goes wrong, a phasor is right or it is flagged.

use steinmetz_contract::Profile;
use steinmetz_gateware::sampler::model::AdcFault;
use steinmetz_phasor::{Flags, Report};
use steinmetz_sim::{Bench, ModelCard};

use crate::meddler::Meddler;
use crate::{SECOND, acquire, setup, time_s, tone, tone_phasor, tve_pct};

fn bench() -> Bench {
    Bench::new(Profile::SLOW, SECOND, |time_s| [tone(0.8, 50.3, time_s); 8])
}

/// The first and last times with `flag`, once every instant is seen to be there, and right or flagged.
fn flagged(reports: &[Report], flag: Flags) -> (f64, f64) {
    assert!(reports.windows(2).all(|pair| pair[0].instant.after(1) == pair[1].instant));
    let mut times = Vec::new();
    for report in reports {
        let reading = &report.readings[0];
        // A gap excuses a missing value, but not a wrong one.
        if reading.flags.is_empty() || reading.flags == Flags::GAP && reading.magnitude.is_some() {
            assert!(tve_pct(reading, tone_phasor(0.8, 0.3, time_s(report))) < 0.01, "{report:?}");
        }
        times.extend(reading.flags.contains(flag).then(|| time_s(report)));
    }
    assert_eq!(reports[reports.len() - 3].readings[0].flags, Flags::empty(), "it never recovers");
    (times[0], times[times.len() - 1])
}

#[test]
fn a_host_that_sleeps_until_the_ring_is_full_gets_a_counted_gap() {
    let mut bus = Meddler::new(ModelCard::new(bench()), |_| {});
    bus.nap = Some((0.2, 5.0));
    let (reports, losses) = acquire("ape", bus, &setup(Profile::SLOW, 50), 5.5).unwrap();
    let (first, last) = flagged(&reports, Flags::GAP);
    assert!(first > 2.0 && (5.18..5.24).contains(&last), "{first} to {last}");
    let lost: f64 = losses.unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((lost / 9600.0 - (last - first)).abs() < 0.04, "{lost} samples");
}

#[test]
fn each_fault_of_the_adc_is_a_gap() {
    for fault in [AdcFault::NoBusy, AdcFault::StuckBusy, AdcFault::Misaligned] {
        let card = ModelCard::new(bench().with_fault(0.3..0.345, fault));
        let (reports, losses) = acquire("ape", card, &setup(Profile::SLOW, 50), 0.6).unwrap();
        assert_eq!(flagged(&reports, Flags::GAP), (0.3, 0.34));
        assert!(losses.is_some());
    }
}

#[test]
fn a_missing_pulse_flags_its_second() {
    let card = ModelCard::new(bench().with_pulses(&[0.0, 2.0]));
    let (reports, losses) = acquire("ape", card, &setup(Profile::SLOW, 50), 2.3).unwrap();
    assert_eq!((flagged(&reports, Flags::UNSYNCED), losses), ((1.0, 2.0), None));
}

#[test]
fn a_stray_pulse_that_throws_time_back_or_forward_is_flagged() {
    for stray_s in [0.0007, 0.2345, 0.7654, 0.9993] {
        let card = ModelCard::new(bench().with_pulses(&[0.0, 1.0, 1.0 + stray_s, 2.0, 3.0]));
        let (reports, losses) = acquire("ape", card, &setup(Profile::SLOW, 50), 3.3).unwrap();
        assert_eq!(flagged(&reports, Flags::UNSYNCED).1, 3.0);
        assert!(losses.is_some());
    }
}

#[test]
fn only_the_channel_that_clips_is_flagged() {
    let inputs =
        |time_s| std::array::from_fn(|c| tone(if c == 2 { 1.001 } else { 0.999 }, 50.0, time_s));
    let card = ModelCard::new(Bench::new(Profile::SLOW, SECOND, inputs));
    let (reports, _) = acquire("ape", card, &setup(Profile::SLOW, 50), 0.2).unwrap();
    for report in &reports {
        let clipped = report.readings.iter().map(|reading| reading.flags.contains(Flags::CLIPPED));
        assert!(clipped.eq((0..8).map(|channel| channel == 2)), "{report:?}");
    }
}

#[test]
fn a_record_from_the_future_is_an_error() {
    let bus = Meddler::new(ModelCard::new(bench()), |record| {
        record.tag.second += u32::from(record.sequence == 999) << 20;
    });
    assert!(
        acquire("ape", bus, &setup(Profile::SLOW, 50), 0.5)
            .unwrap_err()
            .contains("impossible time")
    );
}
