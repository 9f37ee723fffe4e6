//! The whole endpoint under Verilator, reached by TLPs alone.

mod command;

use std::time::Duration;

use steinmetz_contract::Profile;
use steinmetz_contract::registers::{IDENTITY, Register, VERSION};
use steinmetz_driver::{Bus, Card, Delivery, FilterSet, Settings};
use steinmetz_sim::pcie::{Event, PcieCard, RootComplex};
use steinmetz_sim::{Bench, ModelCard};

const MILLISECOND: Duration = Duration::from_millis(1);

/// Tones up to 3 kHz, which give many wavelet maxima and so a busy link.
fn bench() -> Bench {
    Bench::new(Profile::SLOW, 1_800_000_000, |time_s: f64| {
        std::array::from_fn(|channel| 0.9 * ((314.0 + 2600.0 * channel as f64) * time_s).sin())
    })
}

fn pcie_card() -> PcieCard {
    PcieCard::new(bench()).unwrap_or_else(|error| panic!("{error}"))
}

/// Starts a card with a ring that wraps every few milliseconds, and runs it to its first record.
fn start<B: Bus>(bus: B, deliveries: &mut Vec<Delivery>) -> Card<B> {
    let taps: Vec<i32> = (0..192).map(|tap| 600 * tap - 50_000).collect();
    let filters = FilterSet::new(&[taps.clone(), taps.clone()], &taps, 96).unwrap();
    let settings = Settings { report_rate: 120, wavelet_null: 0, ring_bits: 13 };
    let mut card = Card::start(bus, settings, &filters).unwrap();
    while deliveries.is_empty() {
        card.poll(MILLISECOND, deliveries).unwrap();
    }
    card
}

fn records(bus: impl Bus, count: usize) -> Vec<Delivery> {
    let mut deliveries = Vec::new();
    let mut card = start(bus, &mut deliveries);
    while deliveries.len() < count {
        card.poll(MILLISECOND, &mut deliveries).unwrap();
    }
    deliveries.truncate(count);
    deliveries
}

fn at(register: Register) -> u64 {
    4 * register as u64
}

fn words_written(root: &mut RootComplex) -> usize {
    let words = |event| if let Event::Write { bytes, .. } = event { bytes.len() / 8 } else { 0 };
    root.events().map(words).sum()
}

#[test]
fn its_records_equal_the_models() {
    let expected = records(ModelCard::new(bench()), 8000);
    assert!(expected.iter().all(|delivery| delivery.lost_before == 0));
    for (payload_bytes, stalls) in [(128, 0.0), (512, 0.3)] {
        let mut card = pcie_card();
        card.root().set_payload_bytes(payload_bytes);
        card.root().stall(stalls, 1);
        for (found, expected) in records(card, expected.len()).iter().zip(&expected) {
            assert_eq!(found, expected);
        }
    }
}

#[test]
fn registers_are_little_endian_at_every_width() {
    let mut card = pcie_card();
    let root = card.root();
    assert_eq!(root.read(0, 8).unwrap(), u64::from(VERSION) << 32 | u64::from(IDENTITY));
    assert_eq!(root.read(3, 1).unwrap(), u64::from(b'S'));
    let ring = at(Register::RingAddressLow);
    root.write(ring, 8, 0x8877_6655_4433_2211).unwrap();
    root.write(ring + 3, 2, 0xbbaa).unwrap();
    assert_eq!(root.read(ring, 8).unwrap(), 0x8877_66bb_aa33_2211);
    assert_eq!(root.read(ring + 5, 2).unwrap(), 0x7766);
    // The registers do not repeat further up the BAR.
    root.write(0x800 + ring, 4, 1).unwrap();
    assert_eq!(root.read(0x800 + ring, 4).unwrap(), 0);
    assert_eq!(root.read(ring, 4).unwrap(), 0xaa33_2211);
}

#[test]
fn the_write_position_is_never_ahead_and_a_read_after_stopping_ends_dma() {
    let mut card = start(pcie_card(), &mut Vec::new());
    let root = card.bus().root();
    let first = root.read(at(Register::WritePosition), 4).unwrap() as usize;
    let mut arrived = first;
    let ring = root.read(at(Register::RingAddressLow), 8).unwrap();
    root.stall(0.5, 2);
    for pause_us in 0..60 {
        root.run(Duration::from_micros(pause_us)).unwrap();
        let position = root.read(at(Register::WritePosition), 4).unwrap() as usize;
        for event in root.events() {
            if let Event::Write { address, bytes } = event {
                arrived = (address - ring) as usize / 8 + bytes.len() / 8;
            }
        }
        assert!(position <= arrived, "{position} words are claimed, and {arrived} have come");
    }
    assert!(arrived > first + 200);
    root.write(at(Register::Control), 4, 0).unwrap();
    root.read(at(Register::Control), 4).unwrap();
    words_written(root);
    root.run(5 * MILLISECOND).unwrap();
    assert_eq!(words_written(root), 0);
}

#[test]
fn losing_bus_mastering_or_the_link_stops_the_card_for_good() {
    let upsets: [fn(&mut RootComplex); 2] =
        [|root| root.set_bus_master(false).unwrap(), |root| root.reset().unwrap()];
    for upset in upsets {
        let mut card = start(pcie_card(), &mut Vec::new());
        let root = card.bus().root();
        // A slow link leaves words in every queue, and half a TLP sent.
        root.stall(0.97, 3);
        root.run(2 * MILLISECOND).unwrap();
        upset(root);
        assert!(words_written(root) > 0);
        root.write(at(Register::Control), 4, 1).unwrap();
        assert_eq!(root.read(at(Register::Control), 4).unwrap(), 0);
        assert_eq!(root.read(at(Register::WritePosition), 4).unwrap(), 0);
        root.set_bus_master(true).unwrap();
        root.run(5 * MILLISECOND).unwrap();
        assert_eq!(words_written(root), 0);
    }
}

#[test]
fn interrupts_follow_data_once_a_millisecond() {
    let mut card = start(pcie_card(), &mut Vec::new());
    let root = card.bus().root();
    root.run(3 * MILLISECOND).unwrap();
    assert!(root.events().all(|event| event != Event::Interrupt));
    root.set_msi(true);
    root.run(20 * MILLISECOND).unwrap();
    let events: Vec<_> = root.events().collect();
    let between: Vec<_> = events.split(|event| *event == Event::Interrupt).collect();
    assert_eq!(between.len() - 1, 20);
    assert!(between[..20].iter().all(|writes| !writes.is_empty()));
}
