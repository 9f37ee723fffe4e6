use std::f64::consts::TAU;

use rand::Rng;
use steinmetz_contract::Profile;
use steinmetz_contract::decimation::Filter;
use steinmetz_contract::record::status;
use steinmetz_gateware::decimator::Decimator;
use steinmetz_gateware::decimator::model::{Decimated, Model};
use steinmetz_gateware::sampler::model::Conversion;
use steinmetz_gateware::verilog;

use super::{Dut, awkward, seeded};

fn exercise(profile: Profile) {
    let mut random = seeded(3);
    let mut dut = Dut::new(&verilog(Decimator::new(profile)));
    let mut model = Model::new(profile);
    let (taps, factor) = (Filter::new(profile).taps, profile.decimation() as usize);
    let (mut expected, mut found, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for n in 1..=400 * factor {
        let mut conversion = Conversion {
            codes: std::array::from_fn(|_| awkward(&mut random, 16) as i16),
            clipped: u8::from(random.gen_ratio(1, 20 * factor as u32)) << random.gen_range(2..8),
            status: u8::from(random.gen_ratio(1, 60 * factor as u32)) << random.gen_range(0..5),
        };
        // The signs of the taps themselves give the largest sums that there are.
        let worst = if taps.get(n % (17 * factor)) < Some(&0) { i16::MIN } else { i16::MAX };
        conversion.codes[..2].copy_from_slice(&[worst, !worst]);
        if n == 1 || n == 200 * factor + 1 {
            dut.pulse("reset", 20);
            conversion.status = status::SETTLING;
        }
        let keep = n % factor == 0;
        expected.extend(model.push(conversion, keep));
        for (channel, code) in conversion.codes.into_iter().enumerate() {
            dut.set(&format!("codes${channel}"), code as u16);
        }
        dut.set("status_in", conversion.status);
        dut.set("clipped_in", conversion.clipped);
        dut.set("keep", keep);
        let drain = if n % (200 * factor) == 0 { 1000 } else { 0 };
        for elapsed in 0..24 + random.gen_range(0..8) + drain {
            dut.set("take", elapsed == 0);
            dut.clock();
            if dut.is("valid") {
                values.push(dut.get_signed("value", 18) as i32);
            }
            if dut.is("last") {
                found.push(Decimated {
                    values: std::mem::take(&mut values).try_into().unwrap(),
                    clipped: dut.get("clipped") as u8,
                    status: dut.get("status") as u8,
                });
            }
        }
    }
    assert_eq!(found, expected);
    assert!(found.iter().any(|out| out.values[..2] == [131_071, -131_072] && out.clipped & 3 == 3));
    assert!(
        found.iter().any(|out| out.status == status::STUCK_BUSY || out.status == status::NO_BUSY)
    );
}

#[test]
fn equals_its_model_through_saturation_faults_and_a_reset() {
    exercise(Profile::SLOW);
    exercise(Profile::DEPLOYED);
}

#[test]
fn the_model_passes_3_khz_eight_samples_late_and_stops_its_aliases() {
    let tones_hz = [50.0, 1000.0, 3000.0, 6600.0, 9550.0, 12_600.0, 16_200.0, 19_150.0];
    for profile in [Profile::SLOW, Profile::DEPLOYED] {
        let wave =
            |channel: usize, time_s: f64| 32_000.0 * (TAU * tones_hz[channel] * time_s).cos();
        let mut model = Model::new(profile);
        for n in 0..200 * profile.decimation() {
            let time_s = f64::from(n) / f64::from(profile.adc_hz());
            let codes = std::array::from_fn(|channel| wave(channel, time_s).round() as i16);
            let conversion = Conversion { codes, ..Conversion::default() };
            let out = model.push(conversion, n % profile.decimation() == 0);
            for (channel, value) in
                out.filter(|_| time_s > 0.002).iter().flat_map(|out| out.values).enumerate()
            {
                let truth = if channel < 3 { wave(channel, time_s - 8.0 / 9600.0) } else { 0.0 };
                let error = (f64::from(value) / 4.0 - truth).abs() / 32_000.0;
                assert!(error < 1e-4, "{} Hz: {error}", tones_hz[channel]);
            }
        }
    }
}
