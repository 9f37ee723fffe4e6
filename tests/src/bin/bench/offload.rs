//! What the card's arithmetic saves the host, for eight channels of mains.
//!
//! The stages take turns on one thread, a reporting interval at a time, with no sleep.

use std::hint::black_box;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use steinmetz_contract::CHANNELS;
use steinmetz_gateware::decimator::model::Model as Decimator;
use steinmetz_gateware::sampler::model::Conversion;
use steinmetz_instrument::internal::{CardSource, Source, Wiring};
use steinmetz_phasor::{Channel, Extra, FrontEnd, Report, Reporter, Sampling, Setup, ThreePhase};
use steinmetz_sim::Signal;
use steinmetz_tests::usage::thread_cpu_s;
use steinmetz_tests::{EPOCH_S, bay};

use crate::metered::{Metered, PROFILE, Shared};
use crate::{Verdict, inputs};

const RATE: usize = 50;
/// By this second the ring has been round once, so none of its pages is new.
const FIRST: usize = 8;
const SECONDS: usize = 50;
const MOST_RATIO: f64 = 0.5;
/// For 99.9 % of the instants.
const MOST_MS: f64 = 5.0;

pub fn run() -> Result<Verdict> {
    let mains = || inputs::mains(FIRST + SECONDS + 1);
    let mut hosts = [
        Host::new(mains()?, false)?,
        Host::new(mains()?, true)?,
        Host::new(inputs::faults(FIRST as f64), false)?,
    ];
    // In turn, so that the machine's moods fall on all alike.
    for interval in 0..RATE * (FIRST + SECONDS) {
        hosts.iter_mut().try_for_each(|host| host.step(interval >= RATE * FIRST))?;
    }
    let [offloaded, software, faults] = &hosts;
    let total = |given: &str, host: &Host, decimator: f64| {
        let stages @ [ring, front, auto] = host.percents();
        let total = decimator + stages.iter().sum::<f64>();
        println!("{given:32}{ring:7.3}{decimator:11.3}{front:11.3}{auto:7.3}{total:7.3}");
        total
    };
    println!("% of one core, if the card gives   ring  decimator  front end   auto  total");
    let with = total("samples and products", offloaded, 0.0);
    let without = total("decimated samples", software, 0.0);
    let raw = total("conversions", software, decimate());

    println!("\nms to read and estimate an instant   mean   99.9 %    most   % from products");
    let [calm_ms, faults_ms] = [("mains", offloaded), ("faults", faults)].map(|(name, host)| {
        let ([mean, rare, most], share) = (host.instants_ms(), host.percent_from_products());
        println!("{name:34}{mean:7.3}{rare:9.3}{most:8.3}{share:18.1}");
        rare
    });
    let (ratio, rare_ms) = (with / without, calm_ms.max(faults_ms));
    let figures = format!(
        "the offload takes {with:.3} % of a core, {ratio:.2} of what decimated samples take and \
         {:.2} of what conversions take, and 99.9 % of instants take {rare_ms:.2} ms or less",
        with / raw
    );
    Ok((ratio <= MOST_RATIO && rare_ms < MOST_MS, figures))
}

/// A card, and all that the host does from its ring to `auto`'s reports.
struct Host {
    source: CardSource<Metered>,
    meter: Shared,
    /// Only behind a card that gives samples alone.
    front_end: Option<FrontEnd>,
    reporter: Reporter,
    /// The CPU seconds of the ring, the front end and the estimator, for each interval.
    spent_s: Vec<[f64; 3]>,
    readings: usize,
    from_products: usize,
}

impl Host {
    fn new(signal: impl Signal + 'static, samples_only: bool) -> Result<Self> {
        let channels: Vec<Channel> = bay::channels().collect();
        let rate_hz = PROFILE.sample_rate_hz().into();
        let setup = Setup {
            sampling: Sampling { rate_hz, second: EPOCH_S, start_s: 0.01 },
            nominal_hz: RATE as u32,
            report_rate: RATE as u32,
            sets: ThreePhase::find(&channels),
            channels,
        };
        let wiring = Wiring {
            full_scales: vec![1.0; CHANNELS],
            card_second: EPOCH_S as u32,
            samples: None,
            poll: Duration::from_secs(1) / RATE as u32,
        };
        let (mut bus, meter) = Metered::new(signal, false);
        bus.samples_only = samples_only;
        let reporter = Reporter::new("auto", &setup)?;
        Ok(Self {
            source: CardSource::start(bus, &wiring, &setup, &reporter)?,
            meter,
            front_end: samples_only.then(|| FrontEnd::for_reporter(&setup, &reporter)),
            reporter,
            spent_s: Vec::new(),
            readings: 0,
            from_products: 0,
        })
    }

    fn step(&mut self, counts: bool) -> Result<()> {
        let model_s = || self.meter.lock().expect("no holder panics").model_s;
        let (mut reports, began_s) = (Vec::new(), thread_cpu_s() - model_s());
        let mut block = self.source.next_lazy()?.context("the stream ended")?;
        let read_s = thread_cpu_s();
        let ring_s = read_s - model_s() - began_s;
        if let Some(front_end) = &mut self.front_end {
            let given = block.into_block();
            ensure!(given.products.is_empty() && given.maxima.is_empty(), "the card gave more");
            block = front_end.push(given.samples, given.marks).into();
        }
        let fed_s = if self.front_end.is_some() { thread_cpu_s() } else { read_s };
        self.reporter.push_lazy(&block, &mut reports);
        drop(block);
        if counts {
            self.spent_s.push([ring_s, fed_s - read_s, thread_cpu_s() - fed_s]);
            for Report { readings, extras, .. } in &reports {
                ensure!(readings.iter().all(|r| r.magnitude.is_some()), "a value is missing");
                self.readings += readings.len();
                self.from_products +=
                    extras.iter().filter(|&&extra| extra == Extra::Word("products")).count();
            }
        }
        Ok(())
    }

    /// Each stage's percent of one core.
    fn percents(&self) -> [f64; 3] {
        let sum = |stage: usize| self.spent_s.iter().map(|spent_s| spent_s[stage]).sum::<f64>();
        [0, 1, 2].map(|stage| 100.0 * sum(stage) * RATE as f64 / self.spent_s.len() as f64)
    }

    /// The mean, the 99.9th percentile and the most of an interval's time.
    fn instants_ms(&self) -> [f64; 3] {
        let mut all: Vec<f64> = self.spent_s.iter().map(|s| 1e3 * s.iter().sum::<f64>()).collect();
        all.sort_by(f64::total_cmp);
        let count = all.len();
        [
            all.iter().sum::<f64>() / count as f64,
            all[(999 * count).div_ceil(1000) - 1],
            all[count - 1],
        ]
    }

    fn percent_from_products(&self) -> f64 {
        100.0 * self.from_products as f64 / self.readings as f64
    }
}

/// The percent of a core that the model's decimator takes, on codes that are already in the cache.
fn decimate() -> f64 {
    let (mut decimator, factor) = (Decimator::new(PROFILE), PROFILE.decimation());
    let before_s = thread_cpu_s();
    for _ in 0..SECONDS * PROFILE.sample_rate_hz() as usize {
        for n in 0..factor {
            let conversion = Conversion { codes: [n as i16; CHANNELS], ..Conversion::default() };
            black_box(decimator.push(black_box(conversion), n == 0));
        }
    }
    100.0 * (thread_cpu_s() - before_s) / SECONDS as f64
}
