//! A card's eight inputs: two three-phase sets, a fourth voltage and a fourth current.

use std::fs;
use std::path::Path;

use anyhow::Result;
use num_complex::Complex64;
use serde_json::json;
use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::Bus;
use steinmetz_driver::vfio::OpenCard;
use steinmetz_phasor::Channel;
use steinmetz_sim::errors::Steady;

/// The steady line's frequency. Its angles take 73 s to turn once against the nominal frequency's.
pub const FREQUENCY_HZ: f64 = 50.0137;
/// The volts at the end of the ADC's range.
const RANGE_V: f64 = 10.0;
/// Each input's name and unit, and on the steady line its RMS volts at the ADC and its degrees.
const INPUTS: [(&str, &str, f64, f64); CHANNELS] = [
    ("VA", "V", 5.3, 0.0),
    ("VB", "V", 5.3, -120.0),
    ("VC", "V", 5.3, 120.0),
    ("IA", "A", 2.0, -17.0),
    ("IB", "A", 2.0, -137.0),
    ("IC", "A", 2.0, 103.0),
    ("VS", "V", 5.3, 4.0),
    ("IS", "A", 1.0, 60.0),
];
/// The steady line's noise once it is decimated, in RMS volts: 80 dB below the voltages.
const NOISE_V: f64 = 1e-4 * INPUTS[0].2;
/// That noise over the weakest input.
pub const WORST_NOISE: f64 = NOISE_V / INPUTS[7].2;
/// Its outputs at each instant: the inputs, and the two positive sequences.
pub const OUTPUTS: usize = CHANNELS + 2;

/// The inputs.
pub fn channels() -> impl Iterator<Item = Channel> {
    INPUTS.into_iter().map(|(name, unit, ..)| Channel {
        name: name.into(),
        unit: unit.into(),
        skew_s: 0.0,
    })
}

/// The steady line, with white noise.
pub fn steady(profile: Profile) -> Steady {
    let phasors = INPUTS.map(|(_, _, rms, angle_deg)| (rms / RANGE_V, angle_deg));
    let noise = NOISE_V / RANGE_V * f64::from(profile.decimation()).sqrt();
    Steady::new(FREQUENCY_HZ, phasors.into()).with_noise(noise)
}

/// The steady line's synchrophasor for an output, `time_s` after the bench's first second.
pub fn truth(output: &str, time_s: f64) -> Option<Complex64> {
    let name = output.replace('+', "A");
    let (.., rms, angle_deg) = INPUTS.into_iter().find(|input| input.0 == name)?;
    let turned_deg = 360.0 * (FREQUENCY_HZ - 50.0) * time_s;
    Some(Complex64::from_polar(rms, (angle_deg + turned_deg).to_radians()))
}

/// Runs `steinmetz stream` on `bus` as it runs on hardware, and writes CSV to `output`.
///
/// A station file names the inputs. A calibration file gives each a gain, an offset and a delay
/// that cost their time to take out, but are too small to show.
pub fn stream(
    bus: impl Bus + 'static,
    profile: Profile,
    seconds: u32,
    output: &Path,
) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let inputs = || (1..).map(|number| format!("IN{number}")).zip(INPUTS);
    let channel = |(input, (name, unit, _, _))| json!({"input": input, "name": name, "unit": unit});
    let channels: Vec<_> = inputs().map(channel).collect();
    let station = json!({"version": 1, "calibration": "card.json", "channels": channels});
    let quantity = |value: f64| json!({"value": value, "uncertainty": 0});
    let entry = |(input, _)| {
        json!({
            "input": input, "unit": "V", "date": "2026-01-01T00:00:00Z", "frequency_hz": 50,
            "gain": quantity(1.0 + 1e-9), "offset": quantity(1e-9), "delay_us": quantity(1e-6),
        })
    };
    let entries: Vec<_> = inputs().map(entry).collect();
    let card = format!("pcie serial {:016x} at {RANGE_V} V", 1);
    let calibration = json!({"version": 1, "card": card, "channels": entries});
    let path = folder.path().join("station.json");
    fs::write(&path, station.to_string())?;
    fs::write(folder.path().join("card.json"), calibration.to_string())?;

    let card = OpenCard { bus: Box::new(bus), profile, serial_number: Some(1) };
    let (station, output) = (path.to_string_lossy(), output.to_string_lossy());
    let options = ["--station", &station, "--seconds", &seconds.to_string(), "-o", &output];
    steinmetz::stream_from(card, &options)
}
