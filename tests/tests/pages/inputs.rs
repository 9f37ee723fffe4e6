//! What `compare` reads, and what it refuses.

use std::fs;

use steinmetz_tests::{Recording, cosine};

use super::bench::*;

#[test]
fn a_recording_is_measured_by_the_reference_and_channels_are_mapped_and_scaled() {
    // The device is 1.2 % high, and gives kilovolts.
    let bench = Bench::new(&Device { gain: 1.012e-3, ..GOOD }.csv(OFF_NOMINAL), "");
    Recording::new(50, 2400.0, 4.0).channel("U1", cosine(100.0, 50.7, 0.0)).write(&bench.path(""));
    let run = |options: &[&str]| {
        bench.run(&[&["compare", "device.csv", "record.cfg", "--format", "json"], options].concat())
    };
    run(&[]).expect(1, &["no channel names match", "VA", "U1", "--map"]);
    run(&["--map", "VA=U2"]).expect(1, &["no channel \"U2\"; it has U1"]);
    let results = results(&run(&["--map", "VA=U1", "--scale", "VA=1000"]));
    assert_eq!(kinds(&results), ["gain"]);
    assert_near(&results["channels"][0]["gain_error_pct"], 1.2, 0.002);
}

#[test]
fn our_own_estimator_passes_on_a_generated_ramp() {
    let bench = Bench::new("", "");
    bench
        .run(&["generate", "ramp", "--case", "1", "--class", "P", "--sample-rate", "1600"])
        .expect(0, &[]);
    bench.run(&["estimate", "ramp.cfg", "--estimator", "annex-p", "-o", "ours.csv"]).expect(0, &[]);
    for truth in ["ramp.truth.csv", "ramp.cfg"] {
        let options = ["--class", "P", "--channels", "V+", "--format", "json"];
        let results =
            results(&bench.run(&[&["compare", "ours.csv", truth][..], &options].concat()));
        assert!(results["passed"] == true && results["tests"][0] == "ramp", "{results:#}");
    }
}

#[test]
fn a_spreadsheets_copy_gives_the_same_results() {
    let (device, truth) = (Device { gain: 1.02, ..GOOD }.csv(SWING), PERFECT.csv(SWING));
    let bench = Bench::new(&device, &truth);
    let expected = bench.json(&[]);
    let german = device.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    let titled = format!("\u{feff}Bay 4;;\r\n\r\n{german};;;;;;\r\n");
    let wide: Vec<u8> = titled.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [titled.into_bytes(), wide, device.replace('\n', "\r").into_bytes()] {
        fs::write(bench.path("device.csv"), bytes).unwrap();
        assert_eq!(bench.json(&[]), expected);
    }
}

#[test]
fn channels_that_share_a_name_are_kept_apart() {
    let twice = |gain| {
        let [first, second] = [PERFECT, Device { gain, ..PERFECT }].map(|one| one.csv(SWING));
        let rows = first.lines().zip(second.lines()).skip(1);
        rows.fold(HEADER.to_owned(), |text, (first, second)| format!("{text}{first}\n{second}\n"))
    };
    let results = Bench::new(&twice(2.02), &twice(2.0)).json(&[]);
    assert_eq!(results["channels"][1]["channel"], "VA (2)");
    assert_near(&results["channels"][0]["gain_error_pct"], 0.0, 1e-9);
    assert_near(&results["channels"][1]["gain_error_pct"], 1.0, 1e-9);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let good = PERFECT.csv(STEADY);
    for (device, phrase) in [
        (String::new(), "has no header"),
        (HEADER.into(), "holds no phasors"),
        (good.replace("angle_deg", "angle"), "no column `angle_deg`"),
        (format!("{good}1767225604.0,VA,1OO,0,50,0,\n"), "line 202: the magnitude \"1OO\""),
        (format!("{good}1767225604.0,VA,\"1,000\",0,50,0,\n"), "the magnitude \"1,000\""),
        (format!("{good}1767225604000,VA,100,0,50,0,\n"), "not in Unix seconds"),
        (format!("{good}1767225604.0,VA,100,0,50,0,odd\n"), "no flag \"odd\""),
        (format!("{good}1767225604.0,VA,10"), "it has 3 fields"),
        (
            Device { tags_s: 60.0, ..PERFECT }.csv(STEADY),
            "device.csv runs from 2026-01-01 00:01:00",
        ),
    ] {
        Bench::new(&device, &good).compare(&[]).expect(1, &["device.csv", phrase]);
    }
}
