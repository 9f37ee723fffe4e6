//! `reference`.

mod events;
mod standard;

use steinmetz_phasor::Reporter;

use crate::{bench, duties};

const NAME: &str = "reference";

#[test]
fn it_works_on_any_time_axis() {
    duties::works_on_any_time_axis(NAME, -5.0, [0.01, 2.5e-4, 0.005]);
}

#[test]
fn it_keeps_the_streams_rules() {
    duties::uses_the_cards_products(NAME);
    duties::ignores_how_the_stream_is_cut(NAME);
    duties::flags_bad_input_and_recovers(NAME);
}

#[test]
fn it_flags_what_is_wrong_and_no_more() {
    duties::flags_what_is_wrong(NAME, 250, 0.15);
    duties::passes_harmonics_and_modulation(NAME);
}

#[test]
fn it_works_at_any_rate_of_reports_and_samples() {
    for (rate_hz, rate, seconds) in [
        (9600.0, 1, 2.5),
        (9600.0, 7, 1.0),
        (10_000.0, 120, 0.6),
        (1000.0, 1000, 0.6),
        (1e6, 10, 0.4),
    ] {
        let (setup, truth) = (bench::setup(rate_hz, 50, rate), duties::tone(0.7));
        assert!(Reporter::new(NAME, &setup).unwrap().bank().fits_card());
        let readings = duties::lead(NAME, &setup, &duties::balanced(&setup, seconds, truth));
        let inner = duties::between(readings.clone(), 0.05, seconds - 0.05);
        assert!(inner.iter().all(|(_, reading)| reading.flags.is_empty()), "{rate} a second");
        let [tve, fe, rfe] = duties::worst(&setup, &readings, truth);
        assert!(tve < 0.001 && fe < 1e-4 && rfe < 0.005, "{rate} a second: {tve}, {fe}, {rfe}");
    }
}
