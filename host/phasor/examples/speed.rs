//! The CPU time that `auto` takes, beside the standard's M filter as a plain loop.
//!
//!     cargo run --release -p steinmetz-phasor --example speed [WORD]
//!
//! With a word, it runs only the rows whose names hold it.

use std::f64::consts::TAU;
use std::hint::black_box;

use steinmetz_phasor::signals::{Case, MAINS, Modulation, Recorder, Signal, Waveform};
use steinmetz_phasor::{FrontEnd, Reporter, Setup};

const NOMINAL_HZ: u32 = 50;
const CHANNELS: usize = 8;
/// The blocks of the first five reports, which search longer. A live stream spends them in its lead-in.
const STARTING: usize = 6;
/// Draws of each scene, which make 1152 instants after those.
const DRAWS: u64 = 8;
/// Each time is the least of so many runs, since other work on the machine can only add to it.
const RUNS: usize = 2;

/// This thread's CPU time so far, in microseconds.
#[allow(unsafe_code, reason = "the standard library has no CPU clock")]
fn cpu_us() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`, and is given one.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    1e6 * time.tv_sec as f64 + 1e-3 * time.tv_nsec as f64
}

/// The microseconds of the front end and of the estimator, for each block of `intervals`.
fn run(name: &str, setup: &Setup, samples: &[Vec<f64>], intervals: usize) -> Vec<[f64; 2]> {
    let length = intervals * setup.cycle() as usize;
    let mut least = vec![[f64::INFINITY; 2]; samples[0].len() / length];
    for _ in 0..RUNS {
        let (mut reporter, mut reports) = (Reporter::new(name, setup).unwrap(), Vec::new());
        let mut front_end = FrontEnd::for_reporter(setup, &reporter);
        for (number, least) in least.iter_mut().enumerate() {
            let cut = samples.iter().map(|x| x[number * length..][..length].to_vec()).collect();
            let start = cpu_us();
            let block = front_end.push(cut, Vec::new());
            let middle = cpu_us();
            reporter.push(&block, &mut reports);
            *least = [least[0].min(middle - start), least[1].min(cpu_us() - middle)];
            black_box(&mut reports).clear();
        }
    }
    least
}

/// The microseconds for a report of the standard's M filter: 143/16 cycles of complex taps.
fn plain_loop(samples: &[f64], cycle: usize) -> f64 {
    let half = 71 * cycle / 16;
    let tap = |n: usize| {
        let cycles = (n as f64 - half as f64) / cycle as f64;
        let angle = TAU * 2.0 * 7.75 / f64::from(NOMINAL_HZ) * cycles;
        let window = 0.54 - 0.46 * (TAU * n as f64 / (2 * half) as f64).cos();
        let weight = window * if n == half { 1.0 } else { angle.sin() / angle };
        (weight * (TAU * cycles).cos(), -weight * (TAU * cycles).sin())
    };
    let taps: Vec<_> = (0..=2 * half).map(tap).collect();
    let windows = || samples.windows(taps.len()).step_by(cycle);
    let once = |_| {
        let start = cpu_us();
        for window in windows() {
            let add = |(re, im), (x, tap): (&f64, &(f64, f64))| (re + x * tap.0, im + x * tap.1);
            black_box(window.iter().zip(&taps).fold((0.0, 0.0), add));
        }
        (cpu_us() - start) / windows().count() as f64
    };
    (0..RUNS).map(once).fold(f64::INFINITY, f64::min)
}

/// A slow swing with nothing else but 80 dB of noise, which no grid is as clean as.
fn pure_swing() -> Waveform {
    let mut signal = Signal::steady(NOMINAL_HZ, 1.0);
    signal.motion.offset_hz = 0.02;
    signal.motion.modulation = Some(Modulation::steady(0.7, 0.02, 0.3));
    let case = Case { label: String::new(), signal, seconds: 0.0, judged_s: 0.0..=0.0, seed: 1 };
    Waveform::new(case, Recorder::default())
}

/// Twenty seconds of three phases at 12.8 kS/s.
fn time_steady(name: &str, mut waveform: Waveform) {
    (waveform.case.seconds, waveform.recorder.rate_hz) = (20.0, 12_800.0);
    let (setup, samples) = (waveform.setup(NOMINAL_HZ), waveform.samples());
    // The first block holds the start.
    let mean = |name: &str| {
        let times = &run(name, &setup, &samples, 10)[1..];
        [0, 1].map(|k| times.iter().map(|time| time[k]).sum::<f64>() / (30 * times.len()) as f64)
    };
    let ([front, rest], plain) = (mean("auto"), plain_loop(&samples[0], setup.cycle() as usize));
    let (all, annex) = (front + rest, mean("annex-m").iter().sum::<f64>());
    println!(
        "{name:16}{all:8.1}{front:12.1}{plain:12.1}{annex:10.1}{:14.2}{:14.2}",
        all / plain,
        all / rest
    );
}

fn main() {
    let word = std::env::args().nth(1).unwrap_or_default();
    println!("us a channel-report at 12.8 kS/s");
    println!(
        "signal              auto   front end  plain loop   annex-m  auto to loop  card's gain"
    );
    let mains = MAINS.iter().map(|mains| (mains.name, mains.draw(NOMINAL_HZ, 1)));
    for (name, waveform) in mains.chain([("pure-swing", pure_swing())]) {
        if name.contains(&word) {
            time_steady(name, waveform);
        }
    }

    println!("\nms an instant for {CHANNELS} channels, without the front end");
    println!("scene               mean      99 %    99.9 %      most   at start");
    for (name, ..) in Waveform::scenes().filter(|(name, ..)| name.contains(&word)) {
        let (mut times, mut at_start) = (Vec::new(), 0.0);
        for seed in 0..DRAWS {
            // Every channel has the same event at the same time, but its own noise.
            let mut scene = Waveform::of_scene(name, NOMINAL_HZ, NOMINAL_HZ, seed).unwrap();
            let mut setup = scene.setup(NOMINAL_HZ);
            let phases = |seed| {
                scene.case.seed = seed;
                scene.samples()
            };
            let samples: Vec<_> = (0..).flat_map(phases).take(CHANNELS).collect();
            setup.channels = setup.channels.into_iter().cycle().take(CHANNELS).collect();
            let all: Vec<_> =
                run("auto", &setup, &samples, 1).iter().map(|time| time[1] / 1e3).collect();
            at_start = all[..STARTING].iter().copied().fold(at_start, f64::max);
            times.extend(&all[STARTING..]);
        }
        times.sort_by(f64::total_cmp);
        let [most, rare, rarer] =
            [1.0, 0.99, 0.999].map(|share| times[(share * times.len() as f64).ceil() as usize - 1]);
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        println!("{name:16}{mean:8.2}{rare:10.2}{rarer:10.2}{most:10.2}{at_start:11.2}");
    }
}
