//! What is wired to the card's eight inputs, in the order of [`steinmetz_tests::bay`].

use std::env;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use steinmetz_contract::CHANNELS;
use steinmetz_formats::recording::{Options, Record};
use steinmetz_phasor::signals::Waveform;
use steinmetz_sim::{Playback, Scene, Signal};

use crate::metered::PROFILE;

const NOMINAL_HZ: u32 = 50;
/// Each input's peak, as a share of the ADC's range.
const PEAK_SHARE: f64 = 0.75;

/// Realistic mains, or the recording that `BENCH_RECORD` names, from the card's start on.
pub fn mains(seconds: usize) -> Result<impl Signal + 'static> {
    let (rate_hz, mut channels) = match env::var_os("BENCH_RECORD") {
        Some(path) => recorded(path.as_ref())?,
        None => generated(seconds)?,
    };
    for samples in &mut channels {
        let peak = samples.iter().fold(f64::MIN_POSITIVE, |peak, x| peak.max(x.abs()));
        samples.iter_mut().for_each(|x| *x *= PEAK_SHARE / peak);
    }
    let count = (seconds as f64 * rate_hz) as usize;
    ensure!(channels.iter().all(|samples| samples.len() >= count), "{seconds} s are needed");
    let rows = (0..count).map(move |n| Ok(std::array::from_fn(|input| channels[input][n])));
    Ok(Playback::new(rows, rate_hz, 0.0, PROFILE))
}

/// A bus's voltages, a feeder's currents, a fourth voltage and a rectifier's current.
fn generated(seconds: usize) -> Result<(f64, Vec<Vec<f64>>)> {
    const RATE_HZ: f64 = 12_800.0;
    let mut channels = Vec::with_capacity(CHANNELS);
    for (name, seed, phases) in
        [("mains", 1, 3), ("mains-current", 1, 3), ("mains", 2, 1), ("mains-rectifier", 1, 1)]
    {
        let mut waveform = Waveform::of_scene(name, NOMINAL_HZ, NOMINAL_HZ, seed).context(name)?;
        (waveform.case.seconds, waveform.recorder.rate_hz) = (seconds as f64, RATE_HZ);
        channels.extend(waveform.samples().into_iter().take(phases));
    }
    Ok((RATE_HZ, channels))
}

/// The first channel is each voltage and the last each current, shifted by thirds of a cycle.
fn recorded(path: &Path) -> Result<(f64, Vec<Vec<f64>>)> {
    let record = Record::open(path, &Options::default())?;
    let mut both = [Vec::new(), Vec::new()];
    for (samples, channel) in both.iter_mut().zip([0, record.analogs.len() - 1]) {
        for run in record.samples(&[channel], None)? {
            samples.append(&mut run?.samples[0]);
        }
    }
    let rate_hz = record.sampling.rate_hz;
    let input = |(channel, thirds): (usize, u32)| {
        let lead = (f64::from(thirds) * rate_hz / f64::from(3 * NOMINAL_HZ)).round() as usize;
        both[channel].iter().skip(lead).copied().collect()
    };
    let inputs = [(0, 0), (0, 2), (0, 1), (1, 0), (1, 2), (1, 1), (0, 3), (1, 3)];
    Ok((rate_hz, inputs.map(input).into()))
}

/// The built-in scene from `start_s` on, which has a fault in every ten seconds.
pub fn faults(start_s: f64) -> impl Signal + 'static {
    let mut scene = Scene::new(NOMINAL_HZ, start_s);
    // The scene has six channels, so the other two repeat those of its faulted phase.
    move |time_s| {
        let [va, vb, vc, ia, ib, ic, ..] = scene.at(time_s).expect("the scene does not fail");
        [va, vb, vc, ia, ib, ic, va, ia]
    }
}
