//! Which mains frequency a recording is measured against.

use anyhow::{Context, Result};
use steinmetz_phasor::dominant_nominal;

use crate::messages;
use crate::recording::Recording;

/// Some recorders state the frequency that they measured, not the nominal one.
const STATED_TOLERANCE_HZ: f64 = 2.0;

/// The frequency that the recording states, or else the one that its first second shows.
pub fn of(recording: &Recording) -> Result<u32> {
    let file = recording.name();
    let measured = dominant_nominal(&first_second(recording)?, recording.sampling().rate_hz);
    let Some(stated_hz) = recording.line_frequency_hz() else {
        let measured = measured.with_context(|| {
            format!(
                "{file}: no line frequency is stated or can be measured; give --nominal 50 or 60"
            )
        })?;
        messages::note(&format!("{file}: no line frequency is stated; measured {measured} Hz"));
        return Ok(measured);
    };
    let stated = [50, 60]
        .into_iter()
        .find(|&hz| (stated_hz - f64::from(hz)).abs() <= STATED_TOLERANCE_HZ)
        .with_context(|| {
            format!(
                "{file}: the line frequency is stated as {stated_hz} Hz, and only 50 and 60 Hz \
                 can be measured; give --nominal if it is one of those"
            )
        })?;
    if let Some(measured) = measured.filter(|&measured| measured != stated) {
        messages::warning(&format!(
            "{file} states {stated} Hz, but its signal is near {measured} Hz; \
             give --nominal {measured} to measure against that"
        ));
    }
    Ok(stated)
}

fn first_second(recording: &Recording) -> Result<Vec<Vec<f64>>> {
    let length = recording.sampling().rate_hz.ceil() as usize;
    let mut samples = vec![Vec::new(); recording.channels().len()];
    // A fault in the data is reported by the real reading, after the phasors that precede it.
    for chunk in recording.chunks()?.map_while(Result::ok) {
        for (all, new) in samples.iter_mut().zip(chunk.samples) {
            all.extend(new.into_iter().take(length - all.len()));
        }
        if samples.iter().all(|all| all.len() == length) {
            break;
        }
    }
    Ok(samples)
}
