//! Watches any PMU, and says when its frequency leaves a band about nominal, and when it is back.
//!
//!     cargo run --example frequency_alarm -- HOST:PORT|CAPTURE BAND-HZ [SECONDS]

use std::error::Error;

use steinmetz_instrument::{Client, ClientOptions};

/// The frequency must come this far into the band to end an alarm, so that noise cannot repeat it.
const RETURN_SHARE: f64 = 0.9;

fn main() -> Result<(), Box<dyn Error>> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("steinmetz=info"));
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [source, band_hz, seconds @ ..] = &arguments[..] else {
        return Err("usage: frequency_alarm HOST:PORT|CAPTURE BAND-HZ [SECONDS]".into());
    };
    let (band_hz, mut options): (f64, _) = (band_hz.parse()?, ClientOptions::default());
    options.seconds = seconds.first().map(|text| text.parse()).transpose()?;

    let (mut client, mut is_alarmed) = (Client::new(source, &options)?, false);
    for report in &mut client {
        let report = report?;
        // A frame has one frequency. Take it from any reading that no flag puts in doubt.
        let mut sound = report.readings.iter().filter(|reading| reading.flags.is_empty());
        let Some(frequency_hz) = sound.find_map(|reading| reading.frequency_hz) else { continue };
        let off_hz = (frequency_hz - f64::from(report.labels.setup.nominal_hz)).abs();
        let is_outside = off_hz > if is_alarmed { RETURN_SHARE * band_hz } else { band_hz };
        if is_outside != std::mem::replace(&mut is_alarmed, is_outside) {
            let word = if is_outside { "alarm" } else { "clear" };
            println!("{:.3} {word} {frequency_hz:.3} Hz", report.time_s());
        }
    }
    client.summary().iter().for_each(|summary| println!("{summary}"));
    Ok(())
}
