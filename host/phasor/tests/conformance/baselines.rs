//! The standard's own filters pass their own class and fail the other, and `auto` passes both.

use steinmetz_phasor::signals::standard_rates;

use super::*;

/// The run behind the README's figure: `steinmetz conformance` with no options.
#[test]
fn auto_holds_all_57_figures_of_both_classes() {
    let rows = [Class::P, Class::M].map(|class| {
        let conditions = Conditions { dwell_s: 1.0, ..conditions(class, 50, 50) };
        let suite = Suite { conditions, recorder: Recorder::default(), tests: Test::ALL.into() };
        run(&suite, estimator("auto"))
    });
    let (held, failed): (Vec<_>, Vec<_>) = rows.concat().into_iter().partition(Row::holds);
    assert!(failed.is_empty(), "{failed:#?}");
    assert_eq!(held.len(), 57);
}

/// At this rate the window spans a whole period of the fastest modulation, so its mean is far from
/// a crest's value although the slope there is nil.
#[test]
fn auto_follows_modulation_at_the_slowest_rate() {
    for nominal_hz in [50, 60] {
        let tests = vec![Test::AmplitudeModulation, Test::PhaseModulation];
        let rows = run(&Suite { tests, ..suite(Class::M, nominal_hz, 10) }, estimator("auto"));
        assert_eq!((rows.len(), failures(&rows)), (6, vec![]), "{rows:#?}");
    }
}

#[test]
fn annex_p_passes_class_p_and_annex_m_class_m_at_every_rate() {
    for nominal_hz in [50, 60] {
        for &rate in standard_rates(nominal_hz) {
            for (name, class) in [("annex-p", Class::P), ("annex-m", Class::M)] {
                let rows = run(&suite(class, nominal_hz, rate), estimator(name));
                assert!(
                    rows.iter().all(Row::holds),
                    "{name}, {nominal_hz} Hz, {rate}/s: {rows:#?}"
                );
            }
        }
    }
}

#[test]
fn annex_p_filters_too_little_for_class_m() {
    let rows = run(&suite(Class::M, 60, 60), estimator("annex-p"));
    assert_eq!(failures(&rows), ["out-of-band TVE", "out-of-band FE"]);
    // Two cycles' triangle passes (2/π)² of a tone 30 Hz away. One phase adds the tone's image.
    let row = rows.iter().find(|row| !row.holds()).unwrap();
    assert!(row.worst > 10.0 * std::f64::consts::FRAC_2_PI.powi(2), "{row:?}");
}

#[test]
fn annex_m_is_too_slow_for_class_p() {
    let rows = run(&suite(Class::P, 60, 60), estimator("annex-m"));
    let failed = failures(&rows);
    assert!(failed.iter().all(|row| row.contains("step") || row.contains("latency")), "{failed:?}");
    for row in ["magnitude-step overshoot", "phase-step TVE response", "latency look-ahead"] {
        assert!(failed.iter().any(|failed| failed == row), "{row}");
    }
    // Half the filter's order of 164, and a sample for the central difference.
    assert_worst(&rows, "latency look-ahead", 83.0 / 960.0, 1e-9);
}
