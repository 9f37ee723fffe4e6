//! With no maxima between them, samples are read in runs. That hides nothing.

use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_contract::Profile;
use steinmetz_gateware::sampler::model::AdcFault;
use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::{Flags, Reporter};
use steinmetz_sim::{Bench, ModelCard};

use super::{SECOND, setup, tone};

/// Each sample of the first channel with its flags, the maxima that came, and the losses.
fn read(estimator: &str, jump_s: f64) -> (Vec<(f64, Flags)>, usize, Option<String>) {
    // The noise gives nearly every sample a maximum, and the swell clips.
    let mut random = StdRng::seed_from_u64(1);
    let signal = move |time_s| {
        let peak = if (0.6..0.7).contains(&time_s) { 1.1 } else { 0.8 };
        [(); 8].map(|()| tone(peak, 50.3, time_s) + random.gen_range(-0.01..0.01))
    };
    let pulses: Vec<f64> =
        [0.0, 1.0].into_iter().chain((4..8).map(|second| f64::from(second) + jump_s)).collect();
    let bench = Bench::new(Profile::SLOW, SECOND, signal)
        .with_pulses(&pulses)
        .with_fault(0.3..0.3001, AdcFault::Misaligned)
        .with_frozen_bus(0.99..1.01, 1234);
    let (setup, poll) = (setup(Profile::SLOW, 50), Duration::from_millis(20));
    let wiring =
        Wiring { full_scales: vec![1.0; 8], card_second: SECOND, samples: Some(62_000), poll };
    let reporter = Reporter::new(estimator, &setup).unwrap();
    let mut source = CardSource::start(ModelCard::new(bench), &wiring, &setup, &reporter).unwrap();
    let (mut samples, mut maxima) = (Vec::new(), 0);
    while let Some(block) = source.next_block().unwrap() {
        samples.extend(block.samples[0].iter().map(|&value| (value, Flags::empty())));
        for mark in block.marks.iter().filter(|mark| mark.channel.unwrap_or(0) == 0) {
            mark.samples.clone().for_each(|n| samples[n as usize].1 |= mark.flags);
        }
        maxima += block.maxima.len();
    }
    (samples, maxima, source.losses())
}

#[test]
fn runs_give_the_samples_flags_and_losses_that_single_records_do() {
    for jump_s in [0.0031, -0.04] {
        let [single, runs] = ["ape", "annex-p"].map(|estimator| read(estimator, jump_s));
        assert!(single.1 > single.0.len() && runs.1 == 0);
        let seen: Flags = single.0.iter().map(|sample| sample.1).collect();
        assert_eq!(seen, Flags::GAP | Flags::CLIPPED | Flags::UNSYNCED);
        assert_eq!(single.0.len(), runs.0.len());
        for (n, (single, in_run)) in single.0.iter().zip(&runs.0).enumerate() {
            assert_eq!(single, in_run, "sample {n}, with a jump of {jump_s} s");
        }
        assert_eq!(single.2, runs.2);
    }
}
