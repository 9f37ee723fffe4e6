//! A live source sleeps between reports, and that makes none late.

use std::time::Duration;

use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::{Report, Reporter, Setup};
use steinmetz_sim::ModelCard;

use super::SECOND;
use super::failures::{bench, narrow};

/// Samples from one look at the ring to the next, rounded up.
const POLL_SAMPLES: i64 = 10;

/// Two seconds of reports, each with the samples read by then, and the blocks that they took.
fn run(estimator: &str, setup: &Setup, sleeps: bool) -> (Vec<(Report, i64)>, usize) {
    let mut reporter = Reporter::new(estimator, setup).unwrap();
    let poll = Duration::from_millis(1);
    let wiring = Wiring { full_scales: vec![1.0], card_second: SECOND, samples: None, poll };
    let card = ModelCard::new(bench());
    let mut source = CardSource::start(card, &wiring, setup, &reporter).unwrap();
    let (mut timed, mut blocks) = (Vec::new(), 0);
    while timed.len() < 2 * setup.report_rate as usize {
        let (block, mut reports) = (source.next_lazy().unwrap().unwrap(), Vec::new());
        reporter.push_lazy(&block, &mut reports);
        if sleeps {
            source.completed(block.block.first..block.end(), reports.len());
        }
        timed.extend(reports.into_iter().map(|report| (report, block.end())));
        blocks += 1;
    }
    (timed, blocks)
}

#[test]
fn sleeping_between_reports_takes_a_fifth_of_the_blocks_and_delays_no_report() {
    for (estimator, report_rate) in [("auto", 50), ("auto", 25), ("auto", 10), ("ape", 50)] {
        let setup = Setup { report_rate, ..narrow() };
        let [(awake, polls), (asleep, blocks)] = [false, true].map(|on| run(estimator, &setup, on));
        assert!(5 * blocks < polls, "{estimator} at {report_rate}: {blocks} of {polls}");
        for ((awake, prompt), (asleep, read)) in awake.iter().zip(&asleep).skip(5) {
            assert_eq!(awake, asleep);
            assert!(read - prompt < POLL_SAMPLES, "{estimator}: {read} for {prompt}");
        }
    }
}
