//! `compare` finds what was put in, and nothing else.

use serde_json::json;

use super::bench::*;

#[test]
fn a_good_device_passes_with_no_finding() {
    for signal in [STEADY, OFF_NOMINAL, RAMP, STEP, SWING] {
        for device in [PERFECT, GOOD, Device { noise: 1e-3, ..GOOD }] {
            let results = device.judged(signal);
            assert!(results["passed"] == true && kinds(&results).is_empty(), "{results:#}");
        }
    }
}

#[test]
fn a_gain_error_a_time_offset_and_dropped_frames_are_found_together() {
    let drops = |frame| (60..63).contains(&frame) || frame == 150;
    for signal in [RAMP, SWING] {
        let device = Device { gain: 1.015, clock_s: 120e-6, drops, ..GOOD };
        let results = device.judged(signal);
        assert_eq!(kinds(&results), ["gain", "time-offset", "dropped"]);
        assert_near(&results["channels"][0]["gain_error_pct"], 1.5, 0.001);
        assert_near(&results["time_offset"]["ahead_s"], 120e-6, 0.1e-6);
        assert_eq!(results["time_offset"]["kind"], "clock");
        let gaps = results["frames"]["gaps"].as_array().unwrap();
        assert_eq!(gaps.iter().map(|gap| &gap["frames"]).collect::<Vec<_>>(), [3, 1]);
        assert_near(&gaps[0]["time_s"], 1.2, 1e-6);
        assert_near(&gaps[1]["time_s"], 3.0, 1e-6);
        assert_eq!(results["passed"], false);

        let text = Bench::new(&device.csv(signal), &PERFECT.csv(signal)).compare(&[]).stdout;
        for phrase in ["Gain error of +1.500 %", "clock is 120.0 µs ahead", "frames: 4 of 200"] {
            assert!(text.contains(phrase), "no {phrase:?} in {text}");
        }
    }
}

#[test]
fn a_moving_signal_tells_a_phase_error_from_a_time_offset() {
    for signal in [RAMP, SWING] {
        let results = Device { phase_deg: -1.8, ..GOOD }.judged(signal);
        assert_eq!(
            (kinds(&results), &results["time_offset"]["kind"]),
            (vec!["phase"], &json!("none"))
        );
        assert_near(&results["channels"][0]["phase_error_deg"], -1.8, 0.001);
    }
    let results = Device { phase_deg: 3.0, clock_s: -250e-6, ..GOOD }.judged(RAMP);
    assert_eq!(kinds(&results), ["time-offset", "phase"]);
    assert_near(&results["time_offset"]["ahead_s"], -250e-6, 1e-6);
    assert_near(&results["channels"][0]["phase_error_deg"], 3.0, 0.02);
}

#[test]
fn a_steady_signal_leaves_both_open() {
    for signal in [STEADY, OFF_NOMINAL] {
        let results = Device { clock_s: 100e-6, ..GOOD }.judged(signal);
        assert_eq!(kinds(&results), ["phase-or-time"]);
        assert_near(&results["time_offset"]["equivalent_s"], 100e-6, 0.1e-6);
    }
    let results = Device { clock_s: -0.06, ..GOOD }.judged(OFF_NOMINAL);
    assert_eq!(results["time_offset"]["equivalent_frames"], -3);
    assert_eq!(kinds(&Device { tags_s: 1.0, ..GOOD }.judged(STEADY)), ["moved-tags"]);
}

#[test]
fn whole_frames_and_whole_seconds_are_found() {
    for (signal, is_timed) in [(RAMP, true), (SWING, true), (STEP, true), (OFF_NOMINAL, false)] {
        let by_tags = [0.02, -0.1, 1.0, 37.0, -3600.0].map(|tags_s| Device { tags_s, ..GOOD });
        let by_clock = [-0.04, 1.0].map(|clock_s| Device { clock_s, ..GOOD });
        // A steady signal confirms an offset only by its tags, and where the two streams overlap.
        let devices = by_tags.into_iter().chain(by_clock);
        for device in devices.take(if is_timed { 7 } else { 3 }) {
            let (results, ahead_s) = (device.judged(signal), device.tags_s + device.clock_s);
            assert_eq!(kinds(&results), ["time-offset"], "{ahead_s} s: {results:#}");
            assert_near(&results["time_offset"]["ahead_s"], ahead_s, 1e-6);
            assert!(results["passed"] == false || ahead_s.abs() < 0.05, "{results:#}");
        }
    }
}

#[test]
fn wrong_tags_are_told_from_a_wrong_clock() {
    let truth = Device { rate: 100, ..PERFECT };
    let device = Device { rate: 100, ..GOOD };
    for (device, kind) in
        [(Device { tags_s: 0.01, ..device }, "tags"), (Device { clock_s: 0.01, ..device }, "clock")]
    {
        let results = Bench::new(&device.csv(SWING), &truth.csv(SWING)).json(&[]);
        assert_eq!(
            (kinds(&results), &results["time_offset"]["kind"]),
            (vec!["time-offset"], &json!(kind))
        );
        assert_near(&results["time_offset"]["ahead_s"], 0.01, 1e-6);
    }
    let results = Device { tags_s: 0.0007, ..GOOD }.judged(RAMP);
    assert_eq!(kinds(&results), ["time-offset", "off-grid"]);
    assert_near(&results["time_offset"]["ahead_s"], 0.0007, 1e-6);
}

#[test]
fn lost_and_repeated_frames_fail_unless_allowed() {
    let device = Device { drops: |frame| frame % 3 == 1, ..GOOD }.csv(STEADY);
    let again = device.lines().nth(5).unwrap();
    let bench = Bench::new(&format!("{device}{again}\n"), &PERFECT.csv(STEADY));
    let results = bench.json(&[]);
    assert_eq!(kinds(&results), ["dropped", "repeated", "out-of-order"]);
    assert_eq!((&results["rate"], &results["frames"]["missing"]), (&json!(50), &json!(66)));
    assert_eq!(bench.json(&["--allow-missing", "66"])["passed"], false);
    assert_eq!(bench.json(&["--allow-missing", "67"])["passed"], true);
    assert_eq!(bench.json(&["--from", "0.99", "--to", "1.59"])["frames"]["missing"], 10);
}
