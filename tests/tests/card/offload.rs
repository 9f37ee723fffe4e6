//! The host really uses what the card computes.

use steinmetz_contract::Profile;
use steinmetz_contract::record::{Body, Record};
use steinmetz_phasor::{Flags, Report};
use steinmetz_sim::{Bench, ModelCard};

use crate::meddler::Meddler;
use crate::{SECOND, acquire, setup, time_s, tone, tone_phasor, tve_pct};

const STEP_S: f64 = 0.4037;

fn peak(time_s: f64) -> f64 {
    if time_s < STEP_S { 0.8 } else { 0.6 }
}

/// The reports of a step, less those at either end, with every record passed through `edit`.
fn reports(edit: fn(&mut Record)) -> Vec<Report> {
    let bench = Bench::new(Profile::SLOW, SECOND, |time_s| [tone(peak(time_s), 50.0, time_s); 8]);
    let bus = Meddler::new(ModelCard::new(bench), edit);
    let (mut reports, _) = acquire(bus, &setup(Profile::SLOW, 50), 0.6).unwrap();
    reports.retain(|report| (0.1..0.55).contains(&time_s(report)));
    reports
}

fn error_pct(report: &Report) -> f64 {
    tve_pct(&report.readings[5], tone_phasor(peak(time_s(report)), 0.0, time_s(report)))
}

fn is_step(report: &Report) -> bool {
    report.readings[5].flags.contains(Flags::STEP)
}

fn spoil_products(record: &mut Record) {
    if let Body::Products(products) = &mut record.body {
        let filters = products.filters().len();
        products.rows[..filters].iter_mut().flatten().for_each(|sum| *sum -= *sum / 10);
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
    let reports = reports(|_| {});
    assert!(reports.iter().all(|report| error_pct(report) < 0.05));
    assert_eq!(
        reports.iter().filter(|report| is_step(report)).map(time_s).collect::<Vec<_>>(),
        [0.4]
    );
}

#[test]
fn spoiling_the_products_changes_every_phasor_but_the_moved_windows() {
    for report in reports(spoil_products) {
        let expected = if is_step(&report) { 0.0 } else { 10.0 };
        assert!((error_pct(&report) - expected).abs() < 0.05, "{report:?}");
    }
}

#[test]
fn blanking_the_maxima_removes_the_step_flags() {
    let reports = reports(blank_maxima);
    assert!(!reports.iter().any(is_step));
    assert!(reports.iter().any(|report| error_pct(report) > 1.0));
}

#[test]
fn steady_reports_need_no_samples_at_all() {
    let before_step = |edit| reports(edit).into_iter().take(14).collect::<Vec<_>>();
    assert_eq!(before_step(blank_samples), before_step(|_| {}));
}
