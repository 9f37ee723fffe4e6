//! Errors that are put in, found and taken out.

use std::f64::consts::TAU;

use super::*;

const GAINS: [f64; 6] = [1.02, 0.98, 1.011, 0.98, 1.02, 0.993];
const OFFSETS: [f64; 6] = [2500.0, -1200.0, 300.0, -80.0, 40.0, 15.0];
const DELAYS_US: [f64; 6] = [50.0, 0.0, 23.0, -50.0, 50.0, 7.5];

fn errors() -> String {
    let list = |values: [f64; 6]| values.map(|value| value.to_string()).join(",");
    let [gains, offsets, delays] = [GAINS, OFFSETS, DELAYS_US].map(list);
    format!("--sim-gain {gains} --sim-offset {offsets} --sim-delay-us {delays}")
}

#[test]
fn a_card_with_errors_is_within_40_ppm_once_calibrated() {
    let (desk, errors) = (Desk::new(), errors());
    desk.run(&format!("calibrate --unpaced --seconds 1 --angle 25 {errors}")).expect(0, &["wrote"]);
    let file = desk.json("calibration.json");
    assert_eq!((&file["version"], &file["card"]), (&1.into(), &"model".into()));
    for (n, entry) in file["channels"].as_array().unwrap().iter().enumerate() {
        let range = if n < 3 { 250e3 } else { 8e3 };
        for (field, truth, limit) in [
            ("gain", GAINS[n], 3e-6),
            ("offset", OFFSETS[n], 2e-6 * range),
            ("delay_us", DELAYS_US[n], 0.01),
        ] {
            let [value, doubt] =
                ["value", "uncertainty"].map(|key| entry[field][key].as_f64().unwrap());
            assert!((value - truth).abs() < limit && doubt > 0.0 && doubt < limit, "{entry}");
        }
    }

    let stream = format!("stream --unpaced --seconds 0.4 {errors} --sim-steady");
    let raw = desk.run(&format!("{stream} 50"));
    assert_eq!(calibrated(&raw), ["no"; 8].join(" "));
    assert!(raw.rows()[0].tve_pct(VOLTS, 0.0) > 2.5);
    for hz in [45.0, 48.0, 50.0, 53.0, 55.0] {
        let outcome = desk.run(&format!("{stream} {hz} --calibration calibration.json"));
        let worst = worst_tve_pct(&outcome.rows(), &LINE, hz, 50.0);
        println!("{hz} Hz: {worst:.5} % TVE");
        assert!(worst <= 0.004, "{worst} % at {hz} Hz");
        assert_eq!(calibrated(&outcome), ["yes"; 8].join(" "));
        // Noise alone brings a few refits. An offset left in the products would bring 160.
        let refits = outcome.stdout.matches(",samples,").count();
        assert!(refits <= 40, "{refits} of 160 readings are not from the card's products");
    }
}

#[test]
fn a_calibrated_card_follows_the_fault_as_an_ideal_one_does() {
    let (desk, errors) = (Desk::new(), errors());
    desk.run(&format!("calibrate --unpaced --seconds 0.5 {errors}")).expect(0, &[]);
    let ideal = desk.run("stream --unpaced --seconds 1.6").rows();
    let found = desk
        .run(&format!("stream --unpaced --seconds 1.6 {errors} --calibration calibration.json"));
    let found = found.rows();
    assert!(found.len() == ideal.len() && found.iter().any(|row| row.has("step")));
    for (found, ideal) in found.iter().zip(&ideal) {
        let tve = found.tve_pct(ideal.magnitude.unwrap(), ideal.angle_deg.unwrap());
        assert!(
            tve < if ideal.flags.is_empty() { 0.01 } else { 1.0 },
            "{tve} % {found:?} {ideal:?}"
        );
    }
}

#[test]
fn a_recording_played_into_the_card_gets_its_errors_and_its_calibration() {
    let desk = Desk::new();
    let errors = "--sim-gain 1.02 --sim-offset -900 --sim-delay-us 50 --adc-delay-us 6.7";
    desk.run(&format!("calibrate --unpaced --seconds 0.5 {errors}")).expect(0, &[]);
    let (first, third) = (cosine(1e5, 46.3, 70.0), cosine(5e3, 3.0 * 46.3, 10.0));
    desk.save(&Recording::new(50, 4800.0, 0.6).channel("VB", |t| first(t) + third(t)));
    let tve = |options: &str| {
        let rows = desk.run(&format!("estimate record.cfg --card model {options}")).rows();
        let row = &rows[rows.len() / 2];
        row.tve_pct(1e5, 70.0 - 360.0 * 3.7 * row.time_s())
    };
    assert!(tve(errors) > 2.0);
    assert!(tve(&format!("{errors} --calibration calibration.json")) < 0.01);
    desk.run("estimate record.cfg --calibration calibration.json")
        .expect(1, &["of \"model\", not of"]);
    desk.run("estimate record.cfg --sim-gain 1.02").expect(1, &["need --card model"]);
}

#[test]
fn the_adcs_delay_is_taken_out_only_where_there_is_one() {
    let desk = Desk::new();
    let tve = |options: &str| {
        let rows = desk.run(&format!("stream --unpaced --seconds 0.1 {options}")).rows();
        worst_tve_pct(&rows, &LINE[..3], 50.0, 50.0)
    };
    assert!(tve("") < 0.002 && tve("--adc-delay-us 15") < 0.002);
    assert!((tve("--sim-delay-us 15") - 100.0 * TAU * 50.0 * 15e-6).abs() < 0.002);
    desk.run("calibrate --unpaced --seconds 0.5 --adc-delay-us 15").expect(0, &[]);
    let delay_us =
        desk.json("calibration.json")["channels"][0]["delay_us"]["value"].as_f64().unwrap();
    assert!((delay_us - 15.0).abs() < 0.01, "the ADC's delay is not simulated: {delay_us}");

    desk.save(&Recording::new(50, 4800.0, 0.3).channel("V", cosine(1.0, 50.0, 0.0)));
    desk.write("s.json", r#"{"version": 1, "adc_delay_us": 15}"#);
    let rows = desk.run("estimate record.cfg --station s.json").rows();
    assert!(worst_tve_pct(&rows, &[("V", 1.0, 0.0)], 50.0, 50.0) < 0.001);
}

#[test]
fn a_cards_capture_counts_as_that_card_and_its_adcs_delay_counts_once() {
    let (desk, wave) = (Desk::new(), cosine(5.0, 50.0, 0.0));
    desk.save(&Recording::new(50, 4800.0, 0.6).channel("IN1", |t| wave(t - 9e-6)));
    let config =
        desk.read("record.cfg").replace("test,steinmetz,", "pcie serial 01 at 10 V,steinmetz-1,");
    desk.write("record.cfg", config.replace(",V,1,0,0,", ",V,1,0,-6.7,"));
    desk.run("calibrate record.cfg --magnitude 5").expect(0, &[]);
    let file = desk.json("calibration.json");
    assert_eq!(file["card"], "pcie serial 01 at 10 V");
    assert!((file["channels"][0]["delay_us"]["value"].as_f64().unwrap() - 9.0).abs() < 0.01);
    for (options, left_s) in [("", 2.3e-6), ("--calibration calibration.json", 0.0)] {
        let rows = desk.run(&format!("estimate record.cfg {options}")).rows();
        let tve = worst_tve_pct(&rows, &[("IN1", 5.0, 0.0)], 50.0, 50.0);
        assert!((tve - 100.0 * TAU * 50.0 * left_s).abs() < 0.001, "{tve}");
    }
}

/// What a recorder with errors makes of `wave` on its three inputs.
fn recorded(wave: impl Fn(usize, f64) -> f64) -> Recording {
    (0..3).fold(Recording::new(60, 7200.0, 1.0), |recording, n| {
        let read = |t: f64| GAINS[n] * wave(n, t - 1e-6 * DELAYS_US[n]) + 1e-3 * OFFSETS[n];
        recording.channel(["VA", "VB", "VC"][n], read)
    })
}

#[test]
fn the_mains_on_every_input_carries_one_inputs_calibration_to_the_others() {
    let desk = Desk::new();
    let mains = recorded(|_, t| {
        let angle = TAU * (59.93 * t + 0.004 * t * t);
        160.0 * (1.0 + 0.003 * t) * (angle.cos() + 0.04 * (5.0 * angle).cos())
    });
    let line = recorded(|n, t| cosine(66.0, 57.5, 10.0 - 120.0 * n as f64)(t));
    let estimate = || {
        desk.save(&line);
        desk.run("estimate record.cfg --calibration calibration.json")
    };
    let truths = |scale: f64, lag_deg: f64| {
        [("VA", 10.0), ("VB", -110.0), ("VC", 130.0), ("V+", 10.0)]
            .map(|(name, angle_deg)| (name, 66.0 * scale, angle_deg - lag_deg))
    };

    desk.save(&mains);
    desk.run("calibrate record.cfg --relative").expect(0, &["recorder"]);
    let outcome = estimate();
    assert_eq!(calibrated(&outcome), ["relative"; 4].join(" "));
    let like_va = truths(GAINS[0], 360.0 * 57.5 * 1e-6 * DELAYS_US[0]);
    assert!(worst_tve_pct(&outcome.rows(), &like_va, 57.5, 60.0) < 0.002);

    let before = desk.json("calibration.json");
    desk.save(&recorded(|_, t| cosine(100.0, 60.0, -30.0)(t)));
    desk.run("calibrate record.cfg --channels VA --magnitude 100 --angle -30 --magnitude-uncertainty 0.02")
        .expect(0, &[]);
    let offset = |file: &Value| file["channels"][2]["offset"].clone();
    assert_eq!(offset(&desk.json("calibration.json")), offset(&before));

    // The others follow VA at once, and build on it when they are calibrated again.
    for _ in 0..2 {
        let outcome = estimate();
        assert_eq!(calibrated(&outcome), ["yes"; 4].join(" "));
        assert!(worst_tve_pct(&outcome.rows(), &truths(1.0, 0.0), 57.5, 60.0) < 0.002);
        let doubt = &desk.json("calibration.json")["channels"][1]["gain"]["uncertainty"];
        assert!((doubt.as_f64().unwrap() - 2e-4).abs() < 1e-5, "{doubt}");
        desk.save(&mains);
        desk.run("calibrate record.cfg --relative").expect(0, &[]);
    }
    let before = desk.json("calibration.json");
    desk.run("calibrate record.cfg --relative --channels VA,VB").expect(0, &[]);
    assert_eq!(desk.json("calibration.json")["channels"][2], before["channels"][2]);
}

#[test]
fn version_1_of_the_calibration_file_keeps_its_meaning() {
    let desk = Desk::new();
    desk.write(
        "c.json",
        r#"{"version": 1, "card": "model", "channels": [
          {"input": "VA", "unit": "V", "date": "2026-03-01T08:00:00Z", "frequency_hz": 50,
           "gain": {"value": 1.25, "uncertainty": 1e-5}, "offset": {"value": 0, "uncertainty": 1},
           "delay_us": {"value": 100, "uncertainty": 0.1}},
          {"input": "IB", "unit": "A", "date": "2026-03-01T08:00:00Z", "frequency_hz": 50.02,
           "gain": {"value": 1, "uncertainty": 0}, "offset": {"value": 0, "uncertainty": 0},
           "delay_us": {"value": 0, "uncertainty": 0, "relative_to": "IA"}}]}"#,
    );
    let outcome = desk.run("stream --unpaced --seconds 0.1 --calibration c.json");
    assert!(worst_tve_pct(&outcome.rows(), &[("VA", VOLTS / 1.25, 1.8)], 50.0, 50.0) < 0.002);
    assert_eq!(calibrated(&outcome), "yes no no no relative no no no");
}
