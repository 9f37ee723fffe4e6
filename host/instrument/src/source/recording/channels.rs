//! Which of a record's channels are measured: those that are asked for, or all that may be waveforms.

use std::collections::HashSet;

use steinmetz_formats::recording::Record;
use steinmetz_phasor::{Channel, dominant_nominal};

use crate::base::error::{Result, ensure, setting};
use crate::base::text::{LISTED, listed};
use crate::source::nominal::Seconds;

/// The indices into `names` that `list` asks for, in its order; all of them if there is no list.
pub fn choose(names: &[&str], list: Option<&[&str]>) -> Result<Vec<usize>> {
    let Some(list) = list else { return Ok((0..names.len()).collect()) };
    let mut chosen = Vec::new();
    for item in list {
        let index = find(names, item.trim())?;
        ensure!(!chosen.contains(&index), "--channels gives \"{}\" twice", names[index]);
        chosen.push(index);
    }
    Ok(chosen)
}

/// A number comes first, so that every channel can be reached whatever the others are called.
fn find(names: &[&str], item: &str) -> Result<usize> {
    if let Some(number) = item.parse().ok().filter(|number| (1..=names.len()).contains(number)) {
        return Ok(number - 1);
    }
    if let Some(index) = names.iter().position(|&name| name == item) {
        return Ok(index);
    }
    let mut alike = (0..names.len()).filter(|&i| names[i].to_lowercase() == item.to_lowercase());
    if let (Some(index), None) = (alike.next(), alike.next()) {
        return Ok(index);
    }
    let numbered = |(index, name)| format!("{} \"{name}\"", index + 1);
    let known = listed(names.iter().enumerate().map(numbered), LISTED);
    Err(setting!("--channels: there is no channel \"{item}\"; the record has {known}"))
}

/// The channels that may be waveforms, and notes on any that are not.
///
/// A channel is left out only if its label and its first second agree that it is none. One that is
/// merely dead at first may come alive, so it stays, and the estimator flags it while it is dead.
pub(super) fn waveforms(record: &Record) -> Result<(Vec<usize>, Vec<String>)> {
    let all: Vec<_> = (0..record.analogs.len()).collect();
    let mut seconds =
        Seconds::of(super::chunks(record, &all, None)?, record.sampling.rate_hz, all.len());
    let first = seconds.next().unwrap_or_default();
    let names: HashSet<_> = record.analogs.iter().map(|a| a.channel.name.to_lowercase()).collect();
    let (mut derived, mut level) = (Vec::new(), Vec::new());
    for (index, (analog, samples)) in record.analogs.iter().zip(&first).enumerate() {
        let has_mains =
            || dominant_nominal(std::slice::from_ref(samples), seconds.rate_hz).is_some();
        let has_angle = || names.contains(&format!("{} angle", analog.channel.name.to_lowercase()));
        let is_level = is_level(samples, seconds.rate_hz);
        if analog.is_switch
            || (is_derived(&analog.channel) || is_level && has_angle()) && !has_mains()
        {
            derived.push(index);
        } else if is_level && !has_mains() {
            level.push(index);
        }
    }
    if derived.len() == all.len() {
        level = std::mem::take(&mut derived);
    }
    let mut notes = Vec::new();
    for (channels, what) in [
        (&derived, "left out as not waveforms (--channels takes them anyway)"),
        (&level, "a steady level and no mains at the start, flagged no-signal while that lasts"),
    ] {
        let name =
            |&index: &usize| format!("{} \"{}\"", index + 1, record.analogs[index].channel.name);
        let names = listed(channels.iter().map(name), 4);
        notes.extend((!names.is_empty()).then(|| format!("{what}: {names}")));
    }
    Ok((all.into_iter().filter(|index| derived.binary_search(index).is_err()).collect(), notes))
}

/// Whether the unit, or the name's last word, is that of something worked out from waveforms.
fn is_derived(Channel { name, unit, .. }: &Channel) -> bool {
    const UNITS: [&str; 17] = [
        "deg", "degree", "degrees", "°", "°c", "rad", "rad/s", "rpm", "hz", "hz/s", "w", "va",
        "var", "ohm", "град", "гц", "вт",
    ];
    const WORDS: [&str; 11] = [
        "mag",
        "magnitude",
        "rms",
        "ang",
        "angle",
        "freq",
        "frequency",
        "rocof",
        "speed",
        "power",
        "torque",
    ];
    let (name, unit) = (name.to_lowercase(), unit.to_lowercase());
    let last_word = name.rsplit(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty());
    UNITS.contains(&unit.strip_prefix(['k', 'm']).unwrap_or(&unit))
        || last_word.is_some_and(|word| WORDS.contains(&word))
}

/// Whether some cycles of samples keep to one side of zero, well away from it.
fn is_level(samples: &[f64], rate_hz: f64) -> bool {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let variance = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / count;
    count >= 0.06 * rate_hz && mean * mean > 4.0 * variance
}
