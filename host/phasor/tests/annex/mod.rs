//! `annex-p` and `annex-m`, against the reference model and its known figures.

mod model;

use steinmetz_phasor::signals::{Case, Recorder, Scene, time_s};
use steinmetz_phasor::{Flags, Options, Reporter};

use crate::{bench, duties};

const NAMES: [&str; 2] = ["annex-p", "annex-m"];

#[test]
fn both_work_on_any_time_axis() {
    duties::works_on_any_time_axis("annex-p", 1.0, [0.05, 0.05, 5.0]);
    duties::works_on_any_time_axis("annex-m", 4.0, [0.2, 0.1, 50.0]);
}

#[test]
fn both_use_the_cards_products() {
    NAMES.into_iter().for_each(duties::uses_the_cards_products);
}

#[test]
fn both_ignore_how_the_stream_is_cut() {
    NAMES.into_iter().for_each(duties::ignores_how_the_stream_is_cut);
}

#[test]
fn both_flag_bad_input_and_recover() {
    NAMES.into_iter().for_each(duties::flags_bad_input_and_recovers);
}

#[test]
fn both_flag_what_is_wrong() {
    NAMES.into_iter().for_each(|name| duties::flags_what_is_wrong(name, 1000, 1.0));
}

#[test]
fn neither_flags_harmonics_or_modulation_that_it_follows() {
    NAMES.into_iter().for_each(duties::passes_harmonics_and_modulation);
}

#[test]
fn a_rate_with_no_m_filter_is_refused_with_those_that_exist() {
    let setup = bench::setup(9600.0, 50, 30);
    let refusal = Reporter::new("annex-m", &setup).err().unwrap().to_string();
    assert!(refusal.ends_with("choose from: 10, 25, 50, 100"), "{refusal}");
    assert!(Reporter::new("annex-p", &setup).is_ok());
}

#[test]
fn an_open_phase_leaves_two_thirds_of_the_positive_sequence() {
    let setup = bench::three_phase(bench::setup(2400.0, 50, 50));
    let mut samples = duties::balanced(&setup, 0.4, duties::tone(0.0));
    samples[1].fill(0.0);
    for name in NAMES {
        let (_, reading) = duties::lead(name, &setup, &samples)[10];
        assert!(bench::tve_pct(&reading, duties::tone(0.0)(0.2) * 2.0 / 3.0) < 0.1);
        assert_eq!(reading.flags, Flags::empty());
    }
}

#[test]
fn a_million_samples_a_second_are_no_trouble() {
    let setup = bench::setup(1e6, 50, 50);
    let samples = duties::balanced(&setup, 0.22, duties::tone(0.5));
    for name in NAMES {
        let (t, reading) = duties::lead(name, &setup, &samples)[5];
        assert!(bench::tve_pct(&reading, duties::tone(0.5)(t)) < 0.1 && reading.flags.is_empty());
    }
}

#[test]
fn a_fault_nearby_does_not_pass_for_a_loss_of_signal() {
    let scene = Scene::named("fault-current").unwrap();
    let recorder = Recorder { rate_hz: 1600.0, ..scene.recorder };
    for seed in 0..50 {
        let case = Case { seconds: 1.4, ..scene.draw(50, 50, seed) };
        let (setup, samples) = (recorder.setup(&case.signal, 50), recorder.samples(&case));
        for report in bench::estimate("annex-m", &Options::default(), &setup, &samples, 4096) {
            let t = time_s(report.instant);
            for (output, reading) in report.readings.iter().enumerate() {
                let error = bench::tve_pct(reading, case.signal.truth(output, t).phasor);
                let honest = error < 1.0 || !reading.flags.is_empty();
                assert!(
                    honest && !reading.flags.contains(Flags::NO_SIGNAL),
                    "{seed}, {t}: {reading:?}"
                );
            }
        }
    }
}
