//! A device with a known fault fails the rows that it should, by the amount that it should.

use std::f64::consts::{PI, TAU};
use std::num::NonZeroUsize;

use num_complex::Complex64;
use steinmetz_phasor::Reading;
use steinmetz_phasor::signals::time_s;

use super::*;

fn perfect(stimulus: &Stimulus) -> Vec<Report> {
    let Stimulus { case, setup, samples } = stimulus;
    let (rate_hz, single_phase) = (setup.sampling.rate_hz, samples.len() == 1);
    Recorder { rate_hz, single_phase, snr_db: 0.0 }.truth(case, setup.report_rate).collect()
}

/// Class P at 50 Hz, of `device` with `spoil` applied to each reading, given its output and time.
fn spoiled(
    device: impl Fn(&Stimulus) -> Vec<Report> + Sync,
    spoil: impl Fn(&Stimulus, usize, f64, &mut Reading) + Sync,
) -> Vec<Row> {
    run(&suite(Class::P, 50, 50), |stimulus| {
        let mut reports = device(stimulus);
        for Report { instant, readings, .. } in &mut reports {
            for (output, reading) in readings.iter_mut().enumerate() {
                spoil(stimulus, output, time_s(*instant), reading);
            }
        }
        reports
    })
}

fn annex_p_with(spoil: impl Fn(usize, &mut Reading) + Sync) -> Vec<Row> {
    spoiled(estimator("annex-p"), |_, output, _, reading| spoil(output, reading))
}

/// The rows that a constant TVE between 1 % and 3 % fails.
const PHASOR_ROWS: [&str; 7] = [
    "frequency TVE",
    "voltage TVE",
    "current TVE",
    "harmonic TVE",
    "ramp TVE",
    "magnitude-step TVE response",
    "phase-step TVE response",
];

#[test]
fn a_perfect_device_passes_every_row() {
    for (class, nominal_hz, rate, count) in
        [(Class::P, 50, 10, 28), (Class::M, 60, 12, 29), (Class::M, 50, 100, 29)]
    {
        let mut suite = suite(class, nominal_hz, rate);
        suite.recorder.single_phase = rate == 12;
        let rows = run(&suite, perfect);
        assert_eq!(rows.len(), count);
        assert!(rows.iter().all(|row| row.worst < 1e-9), "{rows:#?}");
    }
}

#[test]
fn a_gain_error_on_one_phase_fails_the_phasor_rows_alone() {
    let with_gain = |gain: f64| {
        annex_p_with(|output, reading| {
            reading.magnitude = reading.magnitude.map(|m| if output == 1 { m * gain } else { m });
        })
    };
    let rows = with_gain(1.012);
    assert_eq!(failures(&rows), PHASOR_ROWS);
    assert_worst(&rows, "voltage TVE", 1.2, 1e-3);
    assert!(rows[0].place.contains("VB"), "{:?}", rows[0]);
    assert!(failures(&with_gain(1.008)).is_empty());
}

#[test]
fn a_clock_that_is_40_microseconds_out_fails_the_phasor_rows_alone() {
    let rows = annex_p_with(|_, reading| {
        let lag_deg = reading.frequency_hz.map(|hz| 360.0 * hz * 40e-6);
        reading.angle_deg = reading.angle_deg.zip(lag_deg).map(|(angle, lag)| angle - lag);
    });
    assert_eq!(failures(&rows), PHASOR_ROWS);
    assert_worst(&rows, "current TVE", 100.0 * TAU * 50.0 * 40e-6, 1e-3);
}

#[test]
fn a_delay_of_one_cycle_hides_at_nominal_frequency_and_shows_elsewhere() {
    let rows = run(&suite(Class::P, 50, 50), |stimulus| {
        let mut late = stimulus.clone();
        late.samples.iter_mut().for_each(|samples| drop(samples.splice(..0, [0.0; 16])));
        estimator("annex-p")(&late)
    });
    assert_eq!(
        failures(&rows),
        ["frequency TVE", "ramp TVE", "ramp FE", "magnitude-step delay", "phase-step delay"]
    );
    assert_worst(&rows, "frequency TVE", 200.0 * (PI * 2.0 * 0.02).sin(), 0.1);
    assert_worst(&rows, "ramp FE", 0.02, 1e-3);
    assert_worst(&rows, "phase-step delay", 0.02, 2e-3);
}

#[test]
fn a_frequency_error_fails_the_rows_whose_limit_it_exceeds() {
    let rows = annex_p_with(|_, r| r.frequency_hz = r.frequency_hz.map(|hz| hz - 0.007));
    assert_eq!(
        failures(&rows),
        ["frequency FE", "harmonic FE", "magnitude-step FE response", "phase-step FE response"]
    );
    assert_worst(&rows, "ramp FE", 0.007, 1e-4);
}

#[test]
fn a_rocof_of_the_wrong_sign_fails_where_the_frequency_moves() {
    let rows = annex_p_with(|_, r| r.rocof_hz_s = r.rocof_hz_s.map(|hz_s| -hz_s));
    assert_eq!(failures(&rows), ["phase-modulation RFE", "ramp RFE"]);
    assert_worst(&rows, "ramp RFE", 2.0, 0.01);
}

#[test]
fn a_known_step_response_gives_its_own_times_and_overshoot() {
    // It dips by 7 % of the step for 10 ms, then rises evenly for 20 ms and holds 4 % over for 10.
    let shape = |since_ms: f64| match since_ms {
        ..-14.0 => 0.0,
        ..-4.0 => -0.07,
        ..16.0 => (since_ms + 4.0) / 20.0,
        ..26.0 => 1.04,
        _ => 1.0,
    };
    let rows = spoiled(perfect, |Stimulus { case, .. }, output, time_s, reading| {
        if let Some(&(at_s, [gain, ..])) = case.signal.steps.first() {
            let (share, before) = (shape(1e3 * (time_s - at_s)), case.signal.truth(output, 0.0));
            let now = Complex64::from_polar(1.0 + share * (gain.norm() - 1.0), share * gain.arg());
            let (magnitude, angle_rad) = (before.phasor * now).to_polar();
            (reading.magnitude, reading.angle_deg) =
                (Some(magnitude), Some(angle_rad.to_degrees()));
        }
    });
    for test in ["magnitude-step", "phase-step"] {
        assert_worst(&rows, &format!("{test} delay"), 0.006, 1e-9);
        assert_worst(&rows, &format!("{test} overshoot"), 7.0, 1e-6);
    }
    // The reports lie at odd milliseconds. 1 % is 10 % of one step, and 5.7 % of the other.
    assert_worst(&rows, "magnitude-step TVE response", 0.001 + 0.015, 1e-9);
    assert_worst(&rows, "phase-step TVE response", 0.013 + 0.015, 1e-9);
}

#[test]
fn the_look_ahead_is_measured_to_the_sample() {
    for (ahead, holds) in [(0, true), (13, true), (32, true), (33, false)] {
        let rows = spoiled(perfect, |stimulus, _, time_s, reading| {
            let newest = stimulus.samples[2].get((time_s * 800.0).round() as usize + ahead);
            reading.rocof_hz_s = reading.rocof_hz_s.zip(newest).map(|(r, x)| r + 1e-6 * x);
        });
        assert_worst(&rows, "latency look-ahead", ahead as f64 / 800.0, 1e-9);
        assert_eq!(failures(&rows).is_empty(), holds);
    }
}

#[test]
fn an_empty_missing_or_repeated_report_fails_every_row_that_it_lies_in() {
    let suite = suite(Class::P, 50, 50);
    let everything = |rows: Vec<Row>| assert_eq!(failures(&rows).len(), rows.len(), "{rows:#?}");
    everything(run(&suite, |_| Vec::new()));
    everything(spoiled(perfect, |_, _, _, reading| *reading = Reading::default()));

    let faults: [fn(&mut Vec<Report>); 4] = [
        |reports| drop(reports.remove(30)),
        |reports| reports.insert(30, reports[30].clone()),
        |reports| reports[30].readings[0].angle_deg = None,
        |reports| reports[30].readings[0].magnitude = Some(f64::NAN),
    ];
    for fault in faults {
        let rows = run(&Suite { tests: vec![Test::Voltage], ..suite.clone() }, |stimulus| {
            let mut reports = perfect(stimulus);
            if stimulus.case.label == "110 % of rated" {
                fault(&mut reports);
            }
            reports
        });
        assert_eq!((rows[0].worst, rows[0].case), (f64::INFINITY, 3));
        assert_eq!(rows[0].place, "110 % of rated: VA has no value at 0.600 s");
    }
}

#[test]
fn rows_and_errors_do_not_depend_on_the_threads_or_on_the_other_tests() {
    let mut suite = suite(Class::P, 60, 30);
    suite.recorder.snr_db = 60.0;
    let threads = |count| NonZeroUsize::new(count).unwrap();
    let device = |stimulus: &Stimulus| stimulus.estimate("annex-p", &Options::default());
    let mut told = 0;
    let all = suite.run(&device, threads(1), |_| told += 1).unwrap();
    assert_eq!(told, suite.size());
    assert_eq!(suite.run(&device, threads(7), |_| {}).unwrap(), all);

    let broken = |stimulus: &Stimulus| Err(stimulus.case.label.clone());
    assert_eq!(suite.run(&broken, threads(7), |_| {}), Err("58.0 Hz".into()));

    suite.tests = vec![Test::Ramp];
    assert!(run(&suite, estimator("annex-p")).iter().all(|row| all.contains(row)));
    suite.conditions.seed += 1;
    assert!(run(&suite, estimator("annex-p")).iter().all(|row| !all.contains(row)));
}
