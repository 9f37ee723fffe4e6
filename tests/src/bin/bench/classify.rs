//! The CPU time of `classified`'s classifier, which has a thread to itself.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_contract::CHANNELS;
use steinmetz_phasor::{Channel, Extra, FrontEnd, Reporter, Sampling, Setup};
use steinmetz_tests::usage::{process_cpu_s, thread_cpu_s};

use crate::Verdict;

const RATE_HZ: u32 = 9600;
const SECONDS: u32 = 30;
/// Cycles from one classification to the next.
const PERIOD_CYCLES: u32 = 3;
/// Of a reporting interval, at the nominal frequency's rate.
const MOST_SHARE: f64 = 0.05;

/// A waveform's magnitude and angle at a time.
type Motion = fn(f64) -> (f64, f64);

pub fn run() -> Result<Verdict> {
    let classes: [(&str, Motion); 4] = [
        ("steady", |time_s| (1.0, time_s)),
        ("ramp", |time_s| (1.0, TAU * 0.1 * (time_s - 15.0).powi(2))),
        ("am", |time_s| (1.0 + 0.1 * (TAU * 3.0 * time_s).cos(), 0.0)),
        ("pm", |time_s| (1.0, 0.1 * (TAU * 3.0 * time_s).cos())),
    ];
    println!("class     us a classification    % of an interval, for {CHANNELS} channels");
    let (mut most_s, interval_s) = (0_f64, 1.0 / 50.0);
    for (class, motion) in classes {
        let each_s = time_each_s(class, motion)?;
        let share = CHANNELS as f64 * each_s / interval_s;
        println!("{class:10}{:19.0}{:36.1}", 1e6 * each_s, 100.0 * share);
        most_s = most_s.max(each_s);
    }
    Ok((
        most_s <= MOST_SHARE * interval_s,
        format!("a classification takes {:.0} us", 1e6 * most_s),
    ))
}

fn time_each_s(class: &'static str, motion: Motion) -> Result<f64> {
    let setup = Setup {
        sampling: Sampling { rate_hz: RATE_HZ.into(), second: 0, start_s: 0.0 },
        nominal_hz: 50,
        report_rate: 50,
        channels: vec![Channel { name: "V".into(), unit: "V".into(), skew_s: 0.0 }; CHANNELS],
        sets: Vec::new(),
    };
    let (mut reporter, mut reports) = (Reporter::new("classified", &setup)?, Vec::new());
    let (mut front_end, mut random) =
        (FrontEnd::for_reporter(&setup, &reporter), StdRng::seed_from_u64(1));
    let mut play = |second: u32| {
        let mut sample = |n: u32| {
            let time_s = f64::from(second) + f64::from(n) / f64::from(RATE_HZ);
            let (magnitude, angle) = motion(time_s);
            magnitude * (TAU * 50.0 * time_s + angle).cos() + random.gen_range(-1e-3..1e-3)
        };
        let samples = (0..CHANNELS).map(|_| (0..RATE_HZ).map(&mut sample).collect()).collect();
        reports.clear();
        reporter.push(&front_end.push(samples, Vec::new()), &mut reports);
        reports.iter().filter(|report| report.extras[0] == Extra::Word(class)).count()
    };
    // The first second has windows that are not whole.
    play(0);
    let before_s = process_cpu_s() - thread_cpu_s();
    let named: usize = (1..=SECONDS).map(play).sum();
    let spent_s = process_cpu_s() - thread_cpu_s() - before_s;
    ensure!(named > 45 * SECONDS as usize, "only {named} reports were classed as {class}");
    Ok(spent_s / f64::from(SECONDS * 50 / PERIOD_CYCLES) / CHANNELS as f64)
}
