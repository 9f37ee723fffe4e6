//! The whole card through the driver: the RTL's records against the model's.

use std::time::Duration;

use steinmetz_contract::Profile;
use steinmetz_contract::record::{Body, Record, status};
use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, Card, Delivery, DriverError, FilterSet, Settings};
use steinmetz_gateware::sampler::model::AdcFault;
use steinmetz_sim::{Bench, ModelCard, RtlCard};

use super::{awkward, seeded};

const SECOND: u32 = 1_800_000_000;
const SETTINGS: Settings = Settings { report_rate: 120, wavelet_null: 17_966, ring_bits: 14 };

/// Random codes, a square wave beyond the range, and a sine just inside it.
fn bench(profile: Profile) -> Bench {
    let mut random = seeded(11);
    Bench::new(profile, SECOND, move |time_s: f64| {
        std::array::from_fn(|channel| match channel {
            0 => 1.1 * (9000.0 * time_s).sin().signum(),
            1 => 0.9999 * (314.0 * time_s).sin(),
            _ => awkward(&mut random, 16) as f64 / 32_768.0,
        })
    })
}

fn filters(count: usize, length: usize, ahead: usize) -> FilterSet {
    let mut random = seeded(12);
    let mut filter = |_| (0..length).map(|_| awkward(&mut random, 18) as i32).collect();
    let rows: Vec<Vec<i32>> = (0..=count).map(&mut filter).collect();
    FilterSet::new(&rows[1..], &rows[0], ahead).unwrap()
}

fn read_for(card: &mut Card<impl Bus>, milliseconds: u32, deliveries: &mut Vec<Delivery>) {
    (0..milliseconds).for_each(|_| card.poll(Duration::from_millis(1), deliveries).unwrap());
}

/// Runs `script` on both cards, and gives the records once they are seen to be the same.
fn on_both(
    bench: impl Fn() -> Bench,
    script: impl Fn(Box<dyn Bus>) -> Vec<Delivery>,
) -> Vec<Delivery> {
    let mut rtl = RtlCard::new(bench()).unwrap_or_else(|error| panic!("{error}"));
    rtl.stall(0.6, 13);
    let (found, expected) = (script(Box::new(rtl)), script(Box::new(ModelCard::new(bench()))));
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(found, expected);
    }
    // The last records may still be on their way out of the gateware.
    assert!((0..8).contains(&(expected.len() as i64 - found.len() as i64)));
    found
}

fn sets(deliveries: &[Delivery]) -> impl Iterator<Item = (u16, u32)> {
    deliveries.iter().filter_map(|Delivery { record, .. }| match &record.body {
        Body::Products(products) => Some((record.tag.sample, products.set)),
        _ => None,
    })
}

#[test]
fn equals_its_model_through_a_swap_adc_faults_and_bad_pulses() {
    let faulty = || {
        bench(Profile::SLOW)
            .with_crystal(50.0, 0.0)
            .with_jitter(50e-9, 1)
            .with_extra_pulses(&[0.45, 1.000_01, 1.45])
            .with_frozen_bus(0.4..0.41, 1234)
            .with_fault(0.30..0.31, AdcFault::NoBusy)
            .with_fault(0.31..0.33, AdcFault::StuckBusy)
            .with_fault(0.35..0.3501, AdcFault::Misaligned)
    };
    let deliveries = on_both(faulty, |bus| {
        let mut card = Card::start(bus, SETTINGS, &filters(20, 780, 400)).unwrap();
        let mut deliveries = Vec::new();
        read_for(&mut card, 100, &mut deliveries);
        assert_eq!(card.swap(&filters(7, 1920, 3), SECOND, 2403).unwrap(), 1);
        assert!(matches!(card.swap(&filters(1, 1, 1), 0, 0), Err(DriverError::BankLocked)));
        read_for(&mut card, 2150, &mut deliveries);
        deliveries
    });
    assert!(deliveries.iter().all(|delivery| delivery.lost_before == 0));
    assert_eq!(sets(&deliveries).find(|&(_, set)| set == 1), Some((2483, 1)));
    let seen = deliveries.iter().fold(0, |seen, delivery| seen | delivery.record.tag.status);
    assert_eq!(seen, status::INVALID | status::UNSYNCED);
    assert_eq!(deliveries.last().unwrap().record.tag.status, 0);
}

#[test]
fn equals_its_model_without_maxima_and_leaves_out_nothing_else() {
    let [with, without] = [Card::start_with, Card::start_without_maxima].map(|start| {
        on_both(
            || bench(Profile::SLOW),
            |bus| {
                let mut card = start(bus, SETTINGS, &filters(20, 230, 100), 0).unwrap();
                let mut deliveries = Vec::new();
                read_for(&mut card, 60, &mut deliveries);
                deliveries
            },
        )
    });
    assert!(sets(&without).count() >= 3 && without.iter().all(|d| d.lost_before == 0));
    let others = with.iter().filter(|d| !matches!(d.record.body, Body::Maxima(_)));
    assert!(with.len() > without.len() + 400);
    for (with, without) in others.zip(&without) {
        assert_eq!(
            Record { sequence: without.record.sequence, ..with.record.clone() },
            without.record
        );
    }
}

#[test]
fn equals_its_model_in_raw_mode() {
    let faulty = |profile| {
        bench(profile).with_cable_delay(3e-6).with_fault(0.002..0.00203, AdcFault::NoBusy)
    };
    for profile in [Profile::SLOW, Profile::FULL_RATE, Profile::AD7606] {
        let deliveries = on_both(
            || faulty(profile),
            |bus| {
                let mut card = Card::start_raw(bus, 3000).unwrap();
                let mut deliveries = Vec::new();
                read_for(&mut card, 20, &mut deliveries);
                deliveries
            },
        );
        assert!(deliveries.len() > 50);
        for (sample, Delivery { record, lost_before }) in (1..).zip(&deliveries) {
            assert_eq!((record.tag.sample, *lost_before), (sample, 0));
            assert!(
                matches!(&record.body, Body::Raw(codes) if codes.len() as u32 == profile.decimation())
            );
        }
        assert_eq!(deliveries.iter().filter(|d| d.record.tag.status != 0).count(), 1);
    }
}

fn runs_briefly(profile: Profile) {
    let deliveries = on_both(
        || bench(profile),
        |bus| {
            let mut card = Card::start(bus, SETTINGS, &filters(20, 60, 10)).unwrap();
            let mut deliveries = Vec::new();
            read_for(&mut card, 22, &mut deliveries);
            deliveries
        },
    );
    let rate = profile.sample_rate_hz();
    let lasts = [1, 2].map(|instant| ((instant * rate).div_ceil(120) as u16 + 10, 0));
    assert_eq!(sets(&deliveries).collect::<Vec<_>>(), lasts);
    let tag = deliveries.last().unwrap().record.tag;
    assert_eq!((tag.second, tag.status), (SECOND, 0));
}

#[test]
fn equals_its_model_at_the_deployed_125_mhz() {
    runs_briefly(Profile::DEPLOYED);
}

#[test]
fn equals_its_model_at_500_ks_s() {
    runs_briefly(Profile::FULL_RATE);
}

#[test]
fn a_full_ring_drops_whole_records_and_counts_them() {
    let deliveries = on_both(
        || bench(Profile::SLOW),
        |bus| {
            let mut card = Card::start(bus, SETTINGS, &filters(6, 192, 96)).unwrap();
            let mut deliveries = Vec::new();
            // The host wakes between two samples' records, where the model's haste makes no odds.
            let start = Duration::from_secs(SECOND.into());
            let asleep = start + Duration::from_micros(200_095) - card.bus().now();
            card.poll(asleep, &mut deliveries).unwrap();
            read_for(&mut card, 20, &mut deliveries);
            let lost: u32 = deliveries.iter().map(|delivery| delivery.lost_before).sum();
            assert!(lost > 1000);
            assert_eq!(card.dropped().unwrap(), lost);
            deliveries
        },
    );
    assert!(deliveries.last().unwrap().record.tag.sample > 2100);
}

#[test]
fn a_card_left_running_starts_afresh_for_the_next_driver() {
    let steady = || Bench::new(Profile::SLOW, SECOND, |time_s: f64| [(314.0 * time_s).sin(); 8]);
    let deliveries = on_both(steady, |mut bus| {
        let mut first = Card::start(&mut bus, SETTINGS, &filters(20, 780, 0)).unwrap();
        read_for(&mut first, 153, &mut Vec::new());
        std::mem::forget(first);
        let mut second = Card::start(&mut bus, SETTINGS, &filters(2, 100, 7)).unwrap();
        let mut deliveries = Vec::new();
        read_for(&mut second, 900, &mut deliveries);
        deliveries
    });
    let first = &deliveries[0].record;
    assert_eq!((first.sequence, first.tag.second, first.tag.sample), (0, SECOND + 1, 1));
    assert_eq!(sets(&deliveries).next(), Some((167, 0)));
}

#[test]
fn registers_read_back_and_the_card_names_itself() {
    let cards: [Box<dyn Bus>; 2] = [
        Box::new(ModelCard::new(bench(Profile::SLOW))),
        Box::new(RtlCard::new(bench(Profile::SLOW)).unwrap()),
    ];
    let pattern = |register| 0x8765_4320_u32.rotate_left(register as u32) & !1;
    for mut card in cards {
        Register::ALL.iter().for_each(|&register| card.write(register, pattern(register)).unwrap());
        let mut fixed = [0x5354_4d5a, 3, 3_072_000, 38_400, 4, 0x100, 0, 0].into_iter();
        for &register in Register::ALL {
            let expected =
                if register.is_writable() { Some(pattern(register)) } else { fixed.next() };
            assert_eq!(card.read(register).ok(), expected, "{register:?}");
        }
    }
}

#[test]
fn a_card_without_pps_says_so() {
    let bus = ModelCard::new(bench(Profile::SLOW).with_pulses(&[]));
    let mut card = Card::start(bus, SETTINGS, &filters(1, 1, 1)).unwrap();
    let error = (0..4).find_map(|_| card.poll(Duration::from_secs(1), &mut Vec::new()).err());
    assert!(error.unwrap().to_string().contains("no PPS pulse"));
}
