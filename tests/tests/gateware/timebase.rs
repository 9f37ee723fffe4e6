use rand::Rng;
use steinmetz_contract::Profile;
use steinmetz_contract::record::{Tag, status};
use steinmetz_gateware::timebase::Timebase;
use steinmetz_gateware::timebase::model::{Model, Slot};
use steinmetz_gateware::verilog;

use crate::{Dut, seeded};

/// No whole number of clocks a conversion, as on the deployed card. Its tolerance is 3 clocks.
const CLOCK: u64 = 3_100_001;
const SECOND: u32 = 1_800_000_000;

fn profile() -> Profile {
    Profile::new(CLOCK as u32, 38_400, 4).unwrap()
}

/// The gateware's conversions before edge `end`, once they are seen to equal the model's.
fn slots(pulses: &[u64], end: u64) -> Vec<Slot> {
    let mut dut = Dut::new(&verilog(Timebase::new(profile())));
    dut.set("start_second", SECOND);
    dut.set("enable", true);
    let (pps, convert) = (dut.port("pps"), dut.port("convert"));
    let mut found = Vec::new();
    for tick in 0..end {
        if dut.simulation.get(convert) != 0 {
            let (second, sample) = (dut.get("second") as u32, dut.get("sample") as u16);
            let tag = Tag { second, sample, status: dut.get("status") as u8, clipped: 0 };
            found.push(Slot { tick, keep: dut.is("keep"), tag });
        }
        dut.simulation.set(pps, pulses.iter().any(|&at| (at..at + 4).contains(&tick)).into());
        dut.clock();
    }

    let mut model = Model::new(profile(), pulses[0], SECOND);
    let mut later = pulses[1..].iter().peekable();
    for slot in &found {
        while let Some(&pulse) = later.next_if(|&&pulse| model.comes_first(pulse)) {
            model.pulse(pulse);
        }
        assert_eq!(*slot, model.convert());
    }
    assert!(model.next_tick() >= end);
    found
}

#[test]
fn conversions_lie_on_the_grid_with_one_on_each_second() {
    let found = slots(&[100, 100 + CLOCK, 100 + 2 * CLOCK], 101 + 2 * CLOCK);
    assert_eq!(found.len(), 2 * 38_400);
    for (n, slot) in (1..).zip(&found) {
        let late = (slot.tick - 100) as f64 - f64::from(n) * CLOCK as f64 / 38_400.0;
        assert!((0.0..1.0).contains(&late), "conversion {n} is {late} clocks late");
        let (second, sample) = (SECOND + n / 38_400, (n % 38_400 / 4) as u16);
        let status = if n == 1 { status::SETTLING } else { 0 };
        assert_eq!((slot.keep, slot.tag), (n % 4 == 0, Tag { second, sample, status, clipped: 0 }));
    }
}

#[test]
fn a_missing_or_misplaced_pulse_unsynchronises_until_one_is_in_place() {
    // Second by second: the start, just in time twice, missing, back, too late, back, too early.
    let misses = [(0, 0), (1, 3), (2, -3), (4, 0), (5, 4), (6, 4), (7, 0)];
    let pulses = misses.map(|(second, miss)| (100 + second * CLOCK).strict_add_signed(miss));
    let found = slots(&pulses, 8 * CLOCK);
    let middles = found.iter().filter(|slot| slot.keep && slot.tag.sample == 4800);
    let seen: Vec<_> = middles.map(|slot| (slot.tag.second - SECOND, slot.tag.status)).collect();
    let off = status::UNSYNCED;
    assert_eq!(seen, [(0, 0), (1, 0), (2, 0), (3, off), (4, 0), (5, off), (6, 0), (7, off)]);
}

#[test]
fn equals_its_model_under_a_storm_of_pulses() {
    let mut random = seeded(2);
    let mut at = 10;
    let mut pulses: Vec<u64> = (0..600)
        .map(|_| {
            at += random.gen_range(8..400);
            at
        })
        .collect();
    pulses.push(at + CLOCK * 3 / 5);
    let found = slots(&pulses[550..], at + CLOCK * 3 / 5 + 1000);
    assert_eq!(found.last().unwrap().tag.second, SECOND + 1);
    assert!(slots(&pulses[..600], at + 1000).len() > 600);
}
