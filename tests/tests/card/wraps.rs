//! The card's counts have 32 bits, and their wraps must not show.

use std::time::Duration;

use steinmetz_contract::{Counts, Profile};
use steinmetz_driver::{Card, FilterSet, Settings};
use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::{Flags, Report, Reporter};
use steinmetz_sim::{Bench, ModelCard};

use super::failures::narrow;
use super::{SECOND, tone, tone_phasor, tve_pct};

/// A quarter of a second of records takes each of the first two past its end.
const NEARLY_OVER: Counts =
    Counts { sequence: u32::MAX - 2000, position: u32::MAX - 9000, dropped: u32::MAX - 3 };

fn card(counts: Counts, second: u32) -> ModelCard {
    let bench = Bench::new(Profile::SLOW, second, |time_s| [tone(0.8, 50.3, time_s); 8]);
    ModelCard::counting_from(counts, bench)
}

/// Two and a half seconds of reports, once nothing is seen to be lost or in doubt.
fn reports(counts: Counts, second: u32) -> Vec<Report> {
    let mut setup = narrow();
    setup.sampling.second = second.into();
    let (mut reporter, mut reports) = (Reporter::new("auto", &setup).unwrap(), Vec::new());
    let poll = Duration::from_millis(10);
    let wiring = Wiring { full_scales: vec![1.0], card_second: second, samples: None, poll };
    let mut source = CardSource::start(card(counts, second), &wiring, &setup, &reporter).unwrap();
    for _ in 0..260 {
        reporter.push(&source.next_block().unwrap().unwrap(), &mut reports);
    }
    assert_eq!((source.losses(), source.time_trouble()), (None, None));
    reports
}

#[test]
fn reports_are_the_same_across_the_wraps_of_record_number_ring_position_and_second() {
    let (wrapped, usual) = (reports(NEARLY_OVER, u32::MAX), reports(Counts::default(), SECOND));
    assert!(wrapped.len() > 120 && wrapped.len() == usual.len());
    for (n, (wrapped, usual)) in (1..).zip(wrapped.iter().zip(&usual)).skip(5) {
        assert_eq!(wrapped.instant.second(), i64::from(u32::MAX) + n / 50);
        assert_eq!((&wrapped.readings, wrapped.clock), (&usual.readings, usual.clock));
        assert_eq!(wrapped.readings[0].flags, Flags::empty());
        assert!(tve_pct(&wrapped.readings[0], tone_phasor(0.8, 0.3, n as f64 / 50.0)) < 0.01);
    }
}

#[test]
fn a_loss_that_spans_every_wrap_is_counted_alike_by_the_card_and_the_host() {
    let settings = Settings { report_rate: 50, wavelet_null: 0, ring_bits: 12 };
    let filters = FilterSet::new(&[], &[1], 0).unwrap();
    let mut card = Card::start(card(NEARLY_OVER, u32::MAX), settings, &filters).unwrap();
    let mut deliveries = Vec::new();
    for sleep_ms in [1300, 10, 10, 10, 10, 10, 10, 10, 10, 10] {
        card.poll(Duration::from_millis(sleep_ms), &mut deliveries).unwrap();
    }
    let lost: u32 = deliveries.iter().map(|delivery| delivery.lost_before).sum();
    assert!(lost > 9600, "{lost}");
    assert_eq!((card.dropped().unwrap(), card.corrupt_words()), (lost - 4, 0));
    let (first, last) = (&deliveries[0].record, &deliveries[deliveries.len() - 1].record);
    assert_eq!((first.sequence, first.tag.second), (NEARLY_OVER.sequence, u32::MAX));
    assert_eq!((last.sequence, last.tag.second), (deliveries.len() as u32 + lost - 2002, 0));
}
