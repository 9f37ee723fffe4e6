use rand::Rng;
use steinmetz_contract::Profile;
use steinmetz_contract::lock::Lock;
use steinmetz_contract::record::{Tag, status};
use steinmetz_gateware::timebase::model::{Inputs, Model, Slot};
use steinmetz_gateware::timebase::{MIN_PULSE_CLOCKS, Timebase};
use steinmetz_gateware::verilog;

use super::{Dut, seeded};

/// No whole number of clocks a conversion, as on the deployed card. Its gate is 7 clocks.
const CLOCK: u64 = 3_100_001;
const SECOND: u32 = 1_800_000_000;
const EXACT: Inputs = Inputs { enabled: 0, start_second: SECOND, cable_delay: 0, exact: true };
const UNKNOWN: Inputs = Inputs { exact: false, cable_delay: 37, ..EXACT };

fn profile() -> Profile {
    Profile::new(CLOCK as u32, 38_400, 4).unwrap()
}

/// The gateware's conversions before edge `end`, once they are seen to equal the model's. The
/// gateware also gets a glitch one clock too short, well after each pulse that leaves room for it.
fn slots(inputs: Inputs, pulses: &[u64], end: u64) -> Vec<Slot> {
    let mut dut = Dut::new(&verilog(Timebase::new(profile())));
    dut.set("start_second", inputs.start_second);
    dut.set("cable_delay", inputs.cable_delay);
    dut.set("exact", inputs.exact);
    let [enable, pps, convert] = ["enable", "pps", "convert"].map(|name| dut.port(name));
    let (mut found, mut last, mut later) = (Vec::new(), None, pulses);
    for tick in 0..end {
        if dut.simulation.get(convert) != 0 {
            let (second, sample) = (dut.get("second") as u32, dut.get("sample") as u16);
            let tag = Tag { second, sample, status: dut.get("status") as u8, clipped: 0 };
            let lock = Lock::decode(dut.get("lock") as u32);
            found.push(Slot { tick, keep: dut.is("keep"), tag, lock });
        }
        if later.first() == Some(&tick) {
            (last, later) = (Some(tick), &later[1..]);
        }
        let age = last.map_or(u64::MAX, |last| tick - last);
        let glitch = (CLOCK - 60..CLOCK - 61 + MIN_PULSE_CLOCKS).contains(&age)
            && later.first().is_none_or(|&next| next > tick + 2 * MIN_PULSE_CLOCKS);
        dut.simulation.set(pps, (age < MIN_PULSE_CLOCKS || glitch).into());
        dut.simulation.set(enable, (tick > inputs.enabled).into());
        dut.clock();
    }

    let mut model = Model::new(profile(), inputs);
    let mut expected = || model.next_slot(end, |tick| pulses.iter().copied().find(|&at| at > tick));
    found.iter().for_each(|&slot| assert_eq!(Some(slot), expected()));
    assert_eq!(expected(), None);
    found
}

/// Pulses that are each this many clocks after a second.
fn pulses(errors: &[(u64, i64)]) -> Vec<u64> {
    errors.iter().map(|&(second, error)| (100 + second * CLOCK).strict_add_signed(error)).collect()
}

/// In the middle of each second: its number, whether it is synchronised, and the seconds missed.
fn middles(slots: &[Slot]) -> Vec<(u32, bool, u16)> {
    let middles = slots.iter().filter(|slot| slot.keep && slot.tag.sample == 4800);
    middles
        .map(|slot| (slot.tag.second - SECOND, slot.tag.status == 0, slot.lock.missed_s))
        .collect()
}

#[test]
fn conversions_lie_on_the_grid_with_one_on_each_second_whatever_the_cable() {
    let late = pulses(&[(0, 62), (1, 62)]);
    let found = slots(Inputs { cable_delay: 62, ..EXACT }, &late, 101 + 2 * CLOCK);
    assert_eq!(found.len(), 2 * 38_400 - 2);
    for (n, slot) in (3..).zip(&found) {
        let late = (slot.tick - 100) as f64 - f64::from(n) * CLOCK as f64 / 38_400.0;
        assert!((0.0..1.0).contains(&late), "conversion {n} is {late} clocks late");
        let (second, sample) = (SECOND + n / 38_400, (n % 38_400 / 4) as u16);
        let status = if n == 3 { status::SETTLING } else { 0 };
        assert_eq!((slot.keep, slot.tag), (n % 4 == 0, Tag { second, sample, status, clipped: 0 }));
    }
}

#[test]
fn equals_its_model_through_every_gear_on_a_crystal_50_ppm_off() {
    let mut random = seeded(3);
    let errors: Vec<_> = (0..13).map(|n| (n, -155 * n as i64 + random.gen_range(-1..=1))).collect();
    let found = slots(UNKNOWN, &pulses(&errors), 13 * CLOCK);
    assert!(middles(&found).into_iter().eq((0..13).map(|second| (second, second >= 2, 0))));
    assert_eq!(found.last().unwrap().lock.pulses, 8);
}

#[test]
fn one_pulse_out_of_place_is_a_glitch_and_two_are_a_move() {
    // At the gate's edge, missing, beyond the gate, beyond it again, and then there twice more.
    let errors = [(0, 0), (1, -7), (3, 300), (4, 300), (5, 300), (6, 300)];
    let found = slots(EXACT, &pulses(&errors), 7 * CLOCK);
    let (on, off) = (true, false);
    let expected =
        [(0, on, 0), (1, on, 0), (2, on, 1), (3, off, 2), (4, off, 0), (5, on, 0), (6, on, 0)];
    assert_eq!(middles(&found), expected);
}

#[test]
fn after_a_jump_it_starts_again_from_the_nearest_second() {
    for (jump, resumes) in [(CLOCK as i64 / 3, 3), (-(CLOCK as i64) / 3, 4)] {
        let errors = [(0, 0), (1, jump), (2, jump), (3, jump), (4, jump)];
        let found = slots(EXACT, &pulses(&errors), 5 * CLOCK - CLOCK / 2);
        let again = found[1..].iter().find(|slot| slot.tag.status & status::SETTLING != 0).unwrap();
        assert_eq!((again.tag.second - SECOND, again.tag.sample), (resumes, 0));
        let second_began = pulses(&[(resumes.into(), jump)])[0];
        assert_eq!(again.tick, second_began + CLOCK.div_ceil(38_400));
    }
}

#[test]
fn pulses_that_run_away_cannot_drag_the_rate_beyond_any_crystals() {
    // Each second is 194 ppm longer than the last, so the third would set the rate 580 ppm off.
    let found =
        slots(UNKNOWN, &pulses(&[(0, 37), (1, 637), (2, 1837), (3, 3637)]), 5 * CLOCK + 4000);
    let seconds = found.iter().filter(|slot| slot.keep && slot.tag.sample == 4800);
    let ticks: Vec<u64> = seconds.map(|slot| slot.tick).collect();
    assert!((ticks[4] - ticks[3]).abs_diff(CLOCK + 300) <= 1, "{ticks:?}");
    assert!(found.iter().all(|slot| slot.tag.status & status::UNSYNCED != 0));
}

#[test]
fn it_does_not_start_on_an_echo() {
    let echoed = pulses(&[(0, 0), (0, 5000), (1, 0), (1, 5000)]);
    let found = slots(Inputs { enabled: 2000, ..EXACT }, &echoed, CLOCK + 10_000);
    assert_eq!(found[0].tick, 100 + CLOCK + (3 * CLOCK).div_ceil(38_400));
}

#[test]
fn equals_its_model_under_storms_of_pulses_around_each_second() {
    let mut random = seeded(2);
    let mut times = vec![100];
    for second in 1..8 {
        let mut at = second * CLOCK - 3000 - random.gen_range(0..100);
        while at < second * CLOCK + 3000 {
            times.push(at);
            at += random.gen_range(MIN_PULSE_CLOCKS + 1..[260, 900][second as usize % 2]);
        }
    }
    assert_eq!(middles(&slots(UNKNOWN, &times, 8 * CLOCK)).len(), 8);
}
