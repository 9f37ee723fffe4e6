//! `compare`'s figures, and which limits they meet.

use serde_json::json;

use super::bench::*;

#[test]
fn errors_are_the_standards_and_meet_the_classs_limits() {
    // The device's frequency is 4 mHz high, and its ROCOF 0.3 Hz/s: within class P, not class M.
    let device =
        Device { gain: 1.006, phase_deg: 0.4, ..PERFECT }.csv(|_| [100.0, 0.1, 0.004, 0.3]);
    let bench = Bench::new(&device, &PERFECT.csv(STEADY));
    let results = bench.json(&["--class", "P"]);
    let (sin, cos) = 0.4f64.to_radians().sin_cos();
    assert_near(
        &row(&results, "TVE")["worst"],
        100.0 * (1.006 * cos - 1.0).hypot(1.006 * sin),
        1e-9,
    );
    assert_near(&row(&results, "FE")["worst"], 0.004, 1e-9);
    assert_near(&row(&results, "RFE")["worst"], 0.3, 1e-9);
    assert_eq!(results["passed"], true);
    let results = bench.json(&["--class", "M"]);
    assert_eq!((&row(&results, "RFE")["limit"], &results["passed"]), (&json!(0.1), &json!(false)));
    assert_eq!(bench.json(&["--test", "harmonic"])["passed"], true);
}

#[test]
fn the_limits_are_those_of_what_the_truth_does_in_each_stretch() {
    let faulted: Signal = |t| if t < 2.005 { [70.0, 0.0, 0.0, 0.0] } else { SWING(t) };
    for (signal, tests, passes) in [
        (OFF_NOMINAL, json!(["frequency"]), false),
        (RAMP, json!(["ramp"]), false),
        (SWING, json!(["amplitude-modulation"]), true),
        (faulted, json!(["frequency", "amplitude-modulation"]), false),
    ] {
        let results = Device { gain: 1.02, ..GOOD }.judged(signal);
        assert_eq!((&results["tests"], &results["passed"]), (&tests, &json!(passes)));
    }
}

#[test]
fn a_step_is_judged_by_how_long_the_error_lasts() {
    // A straight rise over 100 ms is over 1 % out for 80 ms: at the four reports from 1.98 s.
    let slow: Signal = |t| [100.0 + (100.0 * (t - 1.955)).clamp(0.0, 10.0), 0.1, 0.0, 0.0];
    let bench = Bench::new(&PERFECT.csv(slow), &PERFECT.csv(STEP));
    for (class, limit_s, passes) in [("P", 0.04, false), ("M", 0.14, true)] {
        let results = bench.json(&["--class", class]);
        assert_near(&row(&results, "TVE response")["worst"], 0.08, 1e-9);
        assert_near(&row(&results, "TVE response")["limit"], limit_s, 1e-9);
        assert_near(&row(&results, "TVE")["worst"], 0.0, 1e-9);
        assert_eq!(results["passed"], passes);
    }
    let stuck = Bench::new(&PERFECT.csv(STEADY), &PERFECT.csv(STEP)).json(&[]);
    assert!(row(&stuck, "TVE response")["worst"].is_null() && stuck["passed"] == false);
}

#[test]
fn a_truth_at_another_rate_is_interpolated() {
    for rate in [10, 30, 100] {
        let results = Device { rate, ..PERFECT }.judged(SWING);
        assert_eq!((&results["rate"], kinds(&results)), (&json!(rate), vec![]));
        assert_near(&row(&results, "TVE")["worst"], 0.0, 0.001);
        assert!(results["channels"][0]["compared"].as_u64().unwrap() >= u64::from(4 * rate - 2));
    }
}

#[test]
fn an_empty_or_invalid_report_fails_and_a_doubtful_truth_judges_nothing() {
    let (good, tag) = (PERFECT.csv(STEADY), "1767225601.000000,VA");
    let line = good.lines().find(|line| line.starts_with(tag)).unwrap();
    for bad in
        [format!("{tag},,,,,gap"), format!("{line}invalid"), format!("{tag},90,36,50,0,distorted")]
    {
        let spoiled = good.replace(line, &bad);
        let results = Bench::new(&spoiled, &good).json(&[]);
        assert_eq!(
            (&results["passed"], &row(&results, "TVE")["time_s"]),
            (&json!(false), &json!(1.0))
        );
        let results = Bench::new(&good, &spoiled).json(&[]);
        assert_eq!(
            (&results["passed"], &results["channels"][0]["compared"]),
            (&json!(true), &json!(199))
        );
    }
}
