//! A calibrated offset is taken out of `auto`'s reports without a sample being read.

use std::time::Duration;

use steinmetz_contract::Profile;
use steinmetz_contract::record::{Body, Record};
use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::calibration::{Correction, Corrector};
use steinmetz_phasor::{Extra, Report, Reporter};
use steinmetz_sim::{Bench, ModelCard};

use super::failures::narrow;
use super::meddler::Meddler;
use super::{SECOND, time_s, tone, tone_phasor, tve_pct};

const OFFSET: f64 = 0.2;

/// The settled reports of an input that reads half of the truth, plus the offset.
fn reports(edit: fn(&mut Record)) -> Vec<Report> {
    let input = |time_s| [tone(0.6, 50.3, time_s) + OFFSET; 8];
    let bus = Meddler::new(ModelCard::new(Bench::new(Profile::SLOW, SECOND, input)), edit);
    let (setup, poll) = (narrow(), Duration::from_millis(7));
    let wiring = Wiring { full_scales: vec![1.0], card_second: SECOND, samples: Some(9600), poll };
    let mut reporter = Reporter::new("auto", &setup).unwrap();
    let correction = Correction { input: 0, scale: 2.0, offset: OFFSET, lead_rad: 0.0 };
    let mut corrector = Corrector::new(vec![correction], reporter.bank());
    let mut source = CardSource::start(bus, &wiring, &setup, &reporter).unwrap();
    let mut reports = Vec::new();
    while let Some(mut lazy) = source.next_lazy().unwrap() {
        corrector.correct_lazy(&mut lazy);
        assert!(lazy.block.samples.is_empty(), "the samples were decoded");
        reporter.push_lazy(&lazy, &mut reports);
    }
    reports.retain(|report| time_s(report) > 0.4);
    reports
}

#[test]
fn a_calibrated_offset_needs_no_samples() {
    let blanked = reports(|record| {
        // The start is left, where the bank has no whole window.
        if let (Body::Samples(values), 2000..) = (&mut record.body, record.tag.sample) {
            *values = [0; 8];
        }
    });
    assert!(blanked.len() > 20 && blanked == reports(|_| {}));
    for report in &blanked {
        let (reading, truth) = (&report.readings[0], tone_phasor(1.2, 0.3, time_s(report)));
        assert!(tve_pct(reading, truth) < 0.01 && reading.flags.is_empty(), "{report:?}");
        assert!(report.extras.contains(&Extra::Word("products")), "{report:?}");
    }
}
