//! The host really uses what the card computes.

use steinmetz_contract::Profile;
use steinmetz_contract::record::{Body, Record};
use steinmetz_phasor::{Flags, Report};
use steinmetz_sim::{Bench, ModelCard};

use super::meddler::Meddler;
use super::{SECOND, acquire, setup, time_s, tone, tone_phasor, tve_pct};

const ESTIMATORS: [&str; 2] = ["ape", "auto"];
const STEP_S: f64 = 0.4037;

fn peak(time_s: f64) -> f64 {
    if time_s < STEP_S { 0.8 } else { 0.6 }
}

/// The reports of a step, less those at either end, with every record passed through `edit`.
fn reports(estimator: &str, edit: fn(&mut Record)) -> Vec<Report> {
    let bench = Bench::new(Profile::SLOW, SECOND, |time_s| [tone(peak(time_s), 50.0, time_s); 8]);
    let bus = Meddler::new(ModelCard::new(bench), edit);
    let (mut reports, _) = acquire(estimator, bus, &setup(Profile::SLOW, 50), 0.6).unwrap();
    // The first cycles have no products, and `auto`'s window remembers them for five more.
    reports.retain(|report| (0.16..0.55).contains(&time_s(report)));
    reports
}

fn error_pct(report: &Report) -> f64 {
    tve_pct(&report.readings[5], tone_phasor(peak(time_s(report)), 0.0, time_s(report)))
}

fn is_step(report: &Report) -> bool {
    report.readings[5].flags.contains(Flags::STEP)
}

/// Makes them those of a signal a tenth smaller, so that no residual gives them away.
fn spoil_products(record: &mut Record) {
    if let Body::Products(products) = &mut record.body {
        let filters = products.filters().len();
        products.rows[..filters].iter_mut().flatten().for_each(|sum| *sum -= *sum / 10);
        products.rows[filters..].iter_mut().flatten().for_each(|sum| *sum -= *sum * 19 / 100);
    }
}

fn blank_maxima(record: &mut Record) {
    if let Body::Maxima(maxima) = &mut record.body {
        maxima.iter_mut().for_each(|maximum| maximum.value = 0);
    }
}

fn blank_samples(record: &mut Record) {
    if let Body::Samples(values) = &mut record.body {
        *values = [0; 8];
    }
}

#[test]
fn untouched_records_give_right_phasors_and_one_step() {
    for estimator in ESTIMATORS {
        let reports = reports(estimator, |_| {});
        assert!(reports.iter().all(|report| error_pct(report) < 0.05), "{estimator}");
        let steps: Vec<_> = reports.iter().filter(|report| is_step(report)).map(time_s).collect();
        // The usual window is one cycle long, or four.
        let reach_s = if estimator == "ape" { 0.01 } else { 0.05 };
        assert!(steps.contains(&0.4), "{estimator}");
        assert!(steps.iter().all(|time_s| (time_s - STEP_S).abs() < reach_s), "{steps:?}");
    }
}

#[test]
fn spoiling_the_products_changes_every_phasor_but_apes_moved_windows() {
    for estimator in ESTIMATORS {
        for report in reports(estimator, spoil_products) {
            let expected = if estimator == "ape" && is_step(&report) { 0.0 } else { 10.0 };
            assert!((error_pct(&report) - expected).abs() < 0.05, "{estimator}: {report:?}");
        }
    }
}

#[test]
fn blanking_the_maxima_removes_apes_step_flags_and_leaves_auto_alone() {
    let blank = reports("ape", blank_maxima);
    assert!(!blank.iter().any(is_step));
    // With no other way to find the step, it then fits across it.
    assert!(blank.iter().any(|report| error_pct(report) > 1.0));
    assert_eq!(reports("auto", blank_maxima), reports("auto", |_| {}));
}

#[test]
fn steady_reports_need_no_samples_at_all() {
    for estimator in ESTIMATORS {
        let before_step = |edit| {
            let steady = reports(estimator, edit).into_iter().take(9);
            steady.map(|report| report.readings).collect::<Vec<_>>()
        };
        assert_eq!(before_step(blank_samples), before_step(|_| {}), "{estimator}");
    }
}
