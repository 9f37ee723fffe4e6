//! Each channel's least and greatest RMS value in a fault record, and when they came.
//!
//!     cargo run --example extremes -- fault.cfg

use std::collections::BTreeMap;
use std::error::Error;

use steinmetz_instrument::phasor::Flags;
use steinmetz_instrument::{Instrument, Recording, Station};

fn main() -> Result<(), Box<dyn Error>> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("steinmetz=info"));
    let path = std::env::args_os().nth(1).ok_or("usage: extremes RECORD")?;
    let recording = Recording::open(path)?;
    let start_s = recording.sampling().second as f64 + recording.sampling().start_s;
    let instrument = Instrument::new(recording, &Station::default())?;
    let labels = instrument.labels().clone();

    // For each output, its least and its greatest magnitude, each with its time.
    let mut extremes = BTreeMap::<usize, [(f64, f64); 2]>::new();
    for report in instrument {
        let report = report?;
        for (output, reading) in report.readings.iter().enumerate() {
            // A value beside a step is sound. Any other flag puts it in doubt.
            let is_sound = (reading.flags - Flags::STEP).is_empty();
            let Some(magnitude) = reading.magnitude.filter(|_| is_sound) else { continue };
            let now = (magnitude, report.time_s() - start_s);
            let [least, greatest] = extremes.entry(output).or_insert([now; 2]);
            if now.0 < least.0 {
                *least = now;
            } else if now.0 > greatest.0 {
                *greatest = now;
            }
        }
    }

    for (output, (name, unit)) in labels.setup.outputs().enumerate() {
        match extremes.get(&output) {
            Some([(least, least_s), (most, most_s)]) => println!(
                "{name}: from {least:.2} {unit} at {least_s:.3} s to {most:.2} {unit} at {most_s:.3} s"
            ),
            None => println!("{name}: no sound value"),
        }
    }
    Ok(())
}
