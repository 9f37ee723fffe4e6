//! `steinmetz-instrument`, used as another program would use it.

mod endings;
mod inputs;
mod layers;

use steinmetz_instrument::{Instrument, Labelled, Station, Waveforms};
use steinmetz_tests::cosine;

const RATE_HZ: f64 = 4800.0;

/// 100 V at 50 Hz on three phases, with phase A at 30 degrees.
fn phases(seconds: f64) -> [(&'static str, Vec<f64>); 3] {
    let samples = |angle_deg| {
        let times_s = (0..(seconds * RATE_HZ) as u32).map(|n| f64::from(n) / RATE_HZ);
        times_s.map(cosine(100.0, 50.0, angle_deg)).collect()
    };
    [("VA", samples(30.0)), ("VB", samples(-90.0)), ("VC", samples(150.0))]
}

fn steady(seconds: f64) -> Instrument<'static> {
    Instrument::new(Waveforms::new(RATE_HZ, phases(seconds)).unwrap(), &Station::default()).unwrap()
}

fn all(instrument: Instrument) -> Vec<Labelled> {
    instrument.collect::<Result<_, _>>().unwrap()
}
