use rand::Rng;
use steinmetz_contract::Profile;
use steinmetz_contract::record::status;
use steinmetz_gateware::sampler::model::{AdcFault, Answer, Conversion, Model, read};
use steinmetz_gateware::sampler::{Sampler, wake_clocks};
use steinmetz_gateware::verilog;
use steinmetz_sim::adc::{Socket, Violation};

use super::{Dut, awkward, seeded};

/// Runs a sampler built for one profile on another's clock.
fn exercise(built: Profile, clocked: Profile) -> Result<(), Violation> {
    let mut random = seeded(1);
    let mut dut = Dut::new(&verilog(Sampler::new(built)));
    let mut socket = Socket::new(&dut.simulation, clocked);
    let mut ticks = 0..;
    let mut clock =
        |dut: &mut Dut, answer| socket.clock(&mut dut.simulation, ticks.next().unwrap(), || answer);
    clock(&mut dut, Answer::default())?;
    dut.set("enable", true);
    for _ in 0..=wake_clocks(built) {
        assert!(!dut.is("ready"));
        clock(&mut dut, Answer::default())?;
    }
    assert!(dut.is("ready"));

    // The servo brings two conversions a clock nearer at most.
    let shortest = built.clock_hz() / built.adc_hz() - 1;
    let faults = [AdcFault::NoBusy, AdcFault::StuckBusy, AdcFault::Misaligned];
    let (mut model, mut seen) = (Model::new(built), 0);
    for n in 0..2000 {
        let frozen = [1234, 0, -1, i16::MAX, i16::MIN].get(n / 200).filter(|_| n % 200 > 20);
        let answer = Answer {
            codes: std::array::from_fn(|_| *frozen.unwrap_or(&(awkward(&mut random, 16) as i16))),
            fault: faults.get(random.gen_range(0..12)).copied(),
        };
        let mut found = Vec::new();
        for elapsed in 0..shortest + random.gen_range(0..3) * random.gen_range(0..20) {
            dut.set("convert", elapsed == 0);
            clock(&mut dut, answer)?;
            if dut.is("valid") {
                found.push(Conversion {
                    codes: std::array::from_fn(|c| dut.get(&format!("codes${c}")) as i16),
                    clipped: dut.get("clipped") as u8,
                    status: dut.get("status") as u8,
                });
            }
        }
        assert_eq!(found, [model.read(answer)]);
        let frozen_now = found[0].status & status::FROZEN != 0;
        seen |= u32::from(frozen_now && frozen.is_some()) << (n / 200);
    }
    assert_eq!(seen, 0b101, "only 1234 and -1 are signs of a frozen bus");
    Ok(())
}

#[test]
fn equals_its_model_and_keeps_the_adcs_timing() {
    let tightest = Profile::new(32_000_000, 500_000, 50).unwrap();
    for profile in [Profile::SLOW, Profile::FULL_RATE, Profile::AD7606, tightest] {
        exercise(profile, profile).unwrap();
    }
}

#[test]
fn an_overclocked_sampler_is_caught_by_the_stand_in() {
    let violation = exercise(Profile::SLOW, Profile::FULL_RATE).unwrap_err();
    assert!(violation.to_string().contains("RESET"), "{violation}");
}

#[test]
fn the_model_marks_both_ends_of_the_range_and_each_fault() {
    let codes = [32767, 32766, -32768, -32767, 0, 0, 0, 32767];
    let with = |fault| read(Answer { codes, fault });
    assert_eq!(with(None), Conversion { codes, clipped: 0b1000_0101, status: 0 });
    assert_eq!(with(Some(AdcFault::NoBusy)), Conversion { status: 1, ..Conversion::default() });
    assert_eq!(with(Some(AdcFault::StuckBusy)), Conversion { status: 2, ..Conversion::default() });
}
