//! Whatever goes wrong, a phasor is right or it is flagged.

use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_contract::Profile;
use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, Card, DmaMemory, Settings};
use steinmetz_gateware::sampler::model::AdcFault;
use steinmetz_phasor::{Flags, Report, Setup};
use steinmetz_sim::{Bench, ModelCard};

use super::meddler::Meddler;
use super::{SECOND, acquire, setup, time_s, tone, tone_phasor, tve_pct};

pub fn bench() -> Bench {
    Bench::new(Profile::SLOW, SECOND, |time_s| [tone(0.8, 50.3, time_s); 8])
}

/// One channel is enough, and quicker.
pub fn narrow() -> Setup {
    let mut setup = setup(Profile::SLOW, 50);
    setup.channels.truncate(1);
    setup
}

fn tampered(
    tamper: impl FnMut(f64, Register, u32, Option<&DmaMemory>) -> u32 + Send + 'static,
) -> Meddler<ModelCard> {
    let mut bus = Meddler::new(ModelCard::new(bench()), |_| {});
    bus.tamper = Box::new(tamper);
    bus
}

/// The error that ends a run, once the driver is seen to have stopped the card and read that back.
fn error_of(mut bus: Meddler<ModelCard>) -> String {
    let error = acquire("ape", &mut bus, &narrow(), 5.0).unwrap_err();
    assert!(bus.control.ends_with(&[Some(0), None]), "{:?}", bus.control);
    error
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
fn a_host_that_stalls_for_less_than_the_ring_holds_loses_nothing() {
    let mut bus = Meddler::new(ModelCard::new(bench()), |_| {});
    bus.nap = Some((0.2, 2.0));
    let undisturbed = acquire("ape", ModelCard::new(bench()), &narrow(), 2.5).unwrap();
    assert_eq!(acquire("ape", bus, &narrow(), 2.5).unwrap(), undisturbed);
    assert_eq!(undisturbed.1, None);
}

#[test]
fn an_adc_that_stays_stuck_gives_gaps_and_no_values() {
    let stuck = [
        bench().with_fault(0.3..f64::INFINITY, AdcFault::StuckBusy),
        bench().with_frozen_bus(0.3..f64::INFINITY, 9000),
    ];
    for bench in stuck {
        let (reports, _) = acquire("ape", ModelCard::new(bench), &narrow(), 4.0).unwrap();
        let mut late = reports[17..].iter().map(|report| report.readings[0]);
        assert!(
            late.all(|reading| reading.flags.contains(Flags::GAP) && reading.magnitude.is_none())
        );
    }
}

#[test]
fn a_data_bus_frozen_at_a_plausible_value_is_a_gap() {
    for from_s in [0.3, 0.3043, 0.3087, 0.3131] {
        let last_read = (32_768.0 * tone(0.8, 50.3, from_s)) as i16;
        for code in [last_read, -1] {
            let card = ModelCard::new(bench().with_frozen_bus(from_s..0.345, code));
            let (reports, _) = acquire("ape", card, &narrow(), 0.6).unwrap();
            let (first, last) = flagged(&reports, Flags::GAP);
            assert!(first < from_s + 0.01 && last == 0.34, "{first} to {last}");
        }
    }
}

#[test]
fn flipped_bits_anywhere_in_the_ring_are_counted_gaps() {
    // One reads maxima, and the other's samples come in runs.
    for (estimator, seed) in (0..12).flat_map(|seed| [("ape", seed), ("tft", seed)]) {
        let (mut random, mut read) = (StdRng::seed_from_u64(seed), 0);
        let bus = tampered(move |time_s, register, written, ring| {
            if register == Register::WritePosition {
                let new = std::mem::replace(&mut read, written)..written;
                if (0.1..0.8).contains(&time_s) && random.gen_bool(0.1) {
                    for _ in 0..random.gen_range(1..=4) {
                        let (ring, at) = (ring.unwrap(), random.gen_range(new.clone()) as usize);
                        ring.store(at, ring.load(at) ^ (1 << random.gen_range(0..64)));
                    }
                }
            }
            written
        });
        let (reports, losses) = acquire(estimator, bus, &narrow(), 1.0).unwrap();
        flagged(&reports, Flags::GAP);
        assert!(losses.unwrap().contains("corrupt"), "{estimator}, seed {seed}");
    }
}

#[test]
fn writes_that_never_arrive_do_not_bring_back_the_rings_last_lap() {
    let (words, mut lap) = (1 << Settings::RING_BITS, Vec::new());
    let bus = tampered(move |_, register, written, ring| {
        let Some(ring) = ring.filter(|_| register == Register::WritePosition) else {
            return written;
        };
        if lap.is_empty() && written > 500 {
            lap.extend((200..500).map(|at| ring.load(at)));
        } else if written > words + 200 && lap.len() == 300 {
            (200..written - words).zip(&lap).for_each(|(at, &word)| ring.store(at as usize, word));
            lap.truncate(1);
        }
        written
    });
    let (reports, losses) = acquire("ape", bus, &narrow(), 8.0).unwrap();
    flagged(&reports, Flags::GAP);
    let losses = losses.unwrap();
    assert!(losses.contains("corrupt") && !losses.contains("repeated"), "{losses}");
}

#[test]
fn a_stream_of_nothing_but_rubbish_is_an_error() {
    let mut read = 0;
    let bus = tampered(move |_, register, written, ring| {
        if register == Register::WritePosition {
            let new = std::mem::replace(&mut read, written) as usize..written as usize;
            let ring = ring.unwrap();
            new.map(|at| at % ring.words())
                .for_each(|at| ring.store(at, ring.load(at) ^ (1 << 40)));
        }
        written
    });
    let error = error_of(bus);
    assert!(error.contains("corrupt") && error.contains("checksum"), "{error}");
}

#[test]
fn a_write_position_out_of_range_is_an_error() {
    // Beyond the ring, behind the host, all ones, and ahead of the data for one read.
    let wrong: [fn(u32) -> u32; 4] = [|at| at + (1 << 20), |_| 5, |_| u32::MAX, |at| at + 50_000];
    for wrong in wrong {
        let mut once = Some(wrong);
        let bus = tampered(move |time_s, register, value, _| {
            let due = register == Register::WritePosition && time_s > 0.3;
            once.take_if(|_| due).map_or(value, |wrong| wrong(value))
        });
        let error = error_of(bus);
        assert!(error.contains("out of range"), "{error}");
    }
}

#[test]
fn a_card_that_vanishes_or_is_reset_says_so() {
    for (reads, word) in [(u32::MAX, "vanished"), (0, "reset")] {
        let bus = tampered(move |time_s, _, value, _| if time_s > 0.3 { reads } else { value });
        let error = error_of(bus);
        assert!(error.contains(word), "{error}");
    }
    let error = Card::start_raw(tampered(|_, _, _, _| u32::MAX), 0).err().unwrap();
    assert!(error.to_string().contains("vanished"));
}

#[test]
fn a_card_that_counts_but_cannot_write_is_not_blamed_on_pps() {
    let mute = |_, register, value, _: Option<&DmaMemory>| {
        value * u32::from(register != Register::WritePosition)
    };
    assert!(error_of(tampered(mute)).contains("written nothing"));
    let no_pps = ModelCard::new(bench().with_pulses(&[]));
    assert!(error_of(Meddler::new(no_pps, |_| {})).contains("no PPS pulse"));
}

#[test]
fn a_card_left_running_by_a_killed_process_gives_the_next_one_right_phasors() {
    let mut bus = ModelCard::new(bench());
    let mut killed = Card::start_raw(&mut bus, 20_000).unwrap();
    killed.poll(Duration::from_millis(300), &mut Vec::new()).unwrap();
    std::mem::forget(killed);
    bus.wait(Duration::from_millis(150)).unwrap();
    // The axis begins at the first second, and the card again at the next.
    let (reports, _) = acquire("ape", bus, &narrow(), 1.5).unwrap();
    assert_eq!(flagged(&reports, Flags::GAP), (0.02, 1.0));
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
