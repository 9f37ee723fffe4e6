//! Each channel's least and greatest RMS value in a fault record, and when they came.
//!
//!     cargo run --example extremes -- fault.cfg

use std::collections::BTreeMap;
use std::error::Error;

use steinmetz_instrument::phasor::Flags;
use steinmetz_instrument::{Instrument, Recording, Station};

#[derive(Clone, Copy)]
struct Moment {
    rms: f64,
    time_s: f64,
    flags: Flags,
}

fn main() -> Result<(), Box<dyn Error>> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("steinmetz=info"));
    let path = std::env::args_os().nth(1).ok_or("usage: extremes RECORD")?;
    let recording = Recording::open(path)?;
    let start_s = recording.sampling().second as f64 + recording.sampling().start_s;
    let instrument = Instrument::new(recording, &Station::default())?;
    let labels = instrument.labels().clone();

    let mut extremes = BTreeMap::<usize, [Moment; 2]>::new();
    for report in instrument {
        let report = report?;
        for (output, reading) in report.readings.iter().enumerate() {
            // A fault current is often flagged `distorted`, so a flag is shown, and hides nothing.
            let is_whole = !reading.flags.contains(Flags::EDGE);
            let Some(rms) = reading.magnitude.filter(|_| is_whole) else { continue };
            let now = Moment { rms, time_s: report.time_s() - start_s, flags: reading.flags };
            let [least, greatest] = extremes.entry(output).or_insert([now; 2]);
            if rms < least.rms {
                *least = now;
            } else if rms > greatest.rms {
                *greatest = now;
            }
        }
    }

    for (output, (name, unit)) in labels.setup.outputs().enumerate() {
        let told = |Moment { rms, time_s, flags }| {
            let words: String = flags.words().map(|word| format!(" ({word})")).collect();
            format!("{rms:.2} {unit} at {time_s:.3} s{words}")
        };
        match extremes.get(&output) {
            Some(both) => println!("{name}: from {}", both.map(told).join(" to ")),
            None => println!("{name}: no value"),
        }
    }
    Ok(())
}
