//! What the card's arithmetic saves the host, for eight channels of the steady line.
//!
//! Each stage runs alone on one thread, a reporting interval at a time, with no sleep.

use std::hint::black_box;
use std::mem::take;
use std::time::Duration;

use anyhow::{Context, Result};
use steinmetz::card::{CardSource, Wiring};
use steinmetz::source::Source;
use steinmetz_contract::CHANNELS;
use steinmetz_gateware::decimator::model::Model as Decimator;
use steinmetz_gateware::sampler::model::Conversion;
use steinmetz_phasor::{Block, Channel, FrontEnd, Reporter, Sampling, Setup};
use steinmetz_sim::Signal;
use steinmetz_tests::usage::thread_cpu_s;
use steinmetz_tests::{EPOCH_S, bay};

use crate::Verdict;
use crate::metered::{self, Metered, PROFILE};

const SECONDS: usize = 20;

pub fn run() -> Result<Verdict> {
    let setup = Setup {
        sampling: Sampling {
            rate_hz: PROFILE.sample_rate_hz().into(),
            second: EPOCH_S,
            start_s: 0.01,
        },
        nominal_hz: 50,
        report_rate: 50,
        channels: vec![Channel { name: "V".into(), unit: "V".into(), skew_s: 0.0 }; CHANNELS],
        sets: Vec::new(),
    };
    let everything = read_ring(&setup, bay::steady(PROFILE), drop)?;
    // Silence has no maxima, and its products are under a tenth of the words.
    let samples_alone = read_ring(&setup, |_| [0.0; CHANNELS], drop)?;

    // The estimator on the card's blocks, and then the front end and the estimator on its blocks.
    let (mut spent_s, mut samples, mut reports) = ([0.0; 3], 0, Vec::new());
    let (mut on_card, mut in_software) =
        (Reporter::new("auto", &setup)?, Reporter::new("auto", &setup)?);
    let mut front_end = FrontEnd::for_reporter(&setup, &in_software);
    read_ring(&setup, bay::steady(PROFILE), |mut block| {
        samples = block.end();
        spent_s[0] += cpu_s(|| on_card.push(&block, &mut reports));
        spent_s[1] += cpu_s(|| block = front_end.push(take(&mut block.samples), Vec::new()));
        spent_s[2] += cpu_s(|| in_software.push(&block, &mut reports));
        reports.clear();
    })?;
    let [on_card, front_end, in_software] =
        spent_s.map(|spent_s| 100.0 * spent_s * setup.sampling.rate_hz / samples as f64);
    let decimator = decimate();

    println!("% of one core, if the card gives   ring  decimator  front end   auto  total");
    let rows = [
        ("samples, maxima and products", [everything, 0.0, 0.0, on_card]),
        ("decimated samples", [samples_alone, 0.0, front_end, in_software]),
        ("conversions", [samples_alone, decimator, front_end, in_software]),
    ];
    let [offloaded, software, raw] =
        rows.map(|(given, stages @ [ring, decimator, front, auto])| {
            let total: f64 = stages.iter().sum();
            println!("{given:32}{ring:7.2}{decimator:11.2}{front:11.2}{auto:7.2}{total:7.2}");
            total
        });
    let figures = format!(
        "the offload takes {offloaded:.2} % of a core where the software front end takes \
         {software:.2} %, or {raw:.2} % with a decimator"
    );
    Ok((true, figures))
}

/// Hands `each` the card's blocks, and gives the percent of a core that all of that took.
fn read_ring(
    setup: &Setup,
    signal: impl Signal + 'static,
    mut each: impl FnMut(Block),
) -> Result<f64> {
    let wiring = Wiring {
        full_scales: vec![1.0; CHANNELS],
        card_second: EPOCH_S as u32,
        samples: None,
        poll: Duration::from_millis(20),
    };
    let (bus, readings) = Metered::new(signal, false);
    let mut source = CardSource::start(bus, &wiring, setup, &Reporter::new("auto", setup)?)?;
    // The ring's pages are new in its first lap.
    let first = 8;
    for _ in 0..50 * (first + SECONDS + 1) {
        each(source.next_block()?.context("the stream ended")?);
    }
    Ok(metered::load(&readings, first, SECONDS).0)
}

/// The percent of a core that the model's decimator takes, on codes that are already in the cache.
fn decimate() -> f64 {
    let (mut decimator, factor) = (Decimator::new(PROFILE), PROFILE.decimation());
    let spent_s = cpu_s(|| {
        for _ in 0..SECONDS * PROFILE.sample_rate_hz() as usize {
            for n in 0..factor {
                let conversion =
                    Conversion { codes: [n as i16; CHANNELS], ..Conversion::default() };
                black_box(decimator.push(black_box(conversion), n == 0));
            }
        }
    });
    100.0 * spent_s / SECONDS as f64
}

fn cpu_s(work: impl FnOnce()) -> f64 {
    let before_s = thread_cpu_s();
    work();
    thread_cpu_s() - before_s
}
