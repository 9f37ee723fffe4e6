//! The options that are refused, and the bank and columns of those that are not.

use steinmetz_phasor::{Reporter, SetupError};

use super::options;
use crate::bench::setup;

#[test]
fn bad_options_are_refused_with_their_reason() {
    let many: Vec<f64> = (0..65).map(|k| 1000.0 + f64::from(k)).collect();
    let mut cases = vec![
        (options(Some(&[3, 5, 3]), &[], None), "harmonic 3 duplicates harmonic 3"),
        (options(None, &[75.0, 75.0], None), "duplicates the interharmonic at 75.0 Hz"),
        (options(None, &[180.0], None), "duplicates harmonic 3"),
        (options(None, &[60.0], None), "duplicates the fundamental"),
        (options(Some(&[0]), &[], None), "2 or more, not 0"),
        (options(Some(&[60]), &[], None), "Nyquist frequency of 3600 Hz"),
        (options(Some(&[u32::MAX]), &[], None), "Nyquist"),
        (options(None, &[1e300], None), "1e300 Hz is not below the Nyquist"),
        (options(None, &many, None), "the most is 64"),
        (options(None, &[], Some(0.05)), "12 unknowns but only 6 samples"),
        (options(None, &[], Some(1e-300)), "0.10 cycles or more"),
    ];
    for bad in [f64::NAN, f64::INFINITY, -1.0, 0.0] {
        cases.push((options(None, &[bad], None), "finite and 1 Hz or more"));
        cases.push((options(None, &[], Some(bad)), "at most 12 cycles"));
    }
    cases.push((options(None, &[], Some(1e300)), "at most 12 cycles long, not 1e300"));
    let refusal = |rate_hz, options| match Reporter::with_options(
        "blms",
        &setup(rate_hz, 60, 60),
        &options,
    ) {
        Err(SetupError::Unsupported { estimator: "blms", reason }) => reason,
        _ => panic!("{options:?} was not refused"),
    };
    for (options, expected) in cases {
        let reason = refusal(7200.0, options);
        assert!(reason.contains(expected), "{reason}");
    }
    assert!(refusal(1.2e7, options(None, &[], Some(12.0))).contains("memory"));
    assert!(refusal(480.0, options(None, &[20.0, 90.0, 150.0], None)).contains("tracker"));
}

#[test]
fn the_bank_fits_a_card_for_blocks_of_up_to_nine_cycles() {
    for (rate_hz, nominal_hz) in [(9600.0, 50), (9600.0, 60), (10_000.0, 50), (10_000.0, 60)] {
        for cycles in [None, Some(0.25), Some(1.0), Some(4.0), Some(6.5), Some(9.0)] {
            let (setup, options) = (setup(rate_hz, nominal_hz, 50), options(None, &[], cycles));
            let reporter = Reporter::with_options("blms", &setup, &options).unwrap();
            assert!(reporter.bank().fits_card() && reporter.bank().ahead < 2000);
        }
    }
}

#[test]
fn the_columns_follow_the_components() {
    let columns = |rate_hz, options| {
        Reporter::with_options("blms", &setup(rate_hz, 50, 50), &options)
            .unwrap()
            .columns()
            .join(",")
    };
    assert_eq!(
        columns(9600.0, options(Some(&[7]), &[82.5], None)),
        "h7_magnitude,h7_angle_deg,ih82.5_magnitude,ih82.5_angle_deg,offset,offset_tau_s"
    );
    assert_eq!(
        columns(400.0, options(None, &[], None)),
        "h2_magnitude,h2_angle_deg,h3_magnitude,h3_angle_deg,offset,offset_tau_s"
    );
}
