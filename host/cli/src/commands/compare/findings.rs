//! What is wrong with a stream, in words.

use std::f64::consts::{SQRT_2, TAU};

use serde::Serialize;
use steinmetz_instrument::internal::rounded;
use steinmetz_phasor::comparison::{Comparison, Frames, Gap, Offsets, Terms, Timing};

use super::pairing::listed;

/// A gain or a phase error that makes less TVE than this, as a share, is no finding.
const SLIGHT: f64 = 5e-4;
/// The gaps that are named.
const GAPS: usize = 5;
/// Gains that a mistake in a unit gives.
const SLIPS: [(f64, &str); 4] = [
    (SQRT_2, "peak against RMS"),
    (1.732_050_8, "line against phase"),
    (3.0, "a sum of phases against their mean"),
    (1000.0, "a unit's prefix, which --scale takes out"),
];

#[derive(Serialize)]
pub struct Finding {
    pub kind: &'static str,
    pub text: String,
}

/// `moved_s` is how much later than the truth the device's stream starts, and how much it ends.
pub fn findings(
    found: &Comparison,
    names: &[&str],
    terms: &Terms,
    moved_s: [f64; 2],
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut add = |kind, text| findings.push(Finding { kind, text });
    let offsets =
        || names.iter().zip(&found.offsets).filter_map(|(&name, one)| Some((name, (*one)?)));

    let gain = |one: &Offsets| (one.gain.ln(), one.gain_bound);
    for (gain, names) in alike(offsets().map(|(name, one)| (name, gain(&one)))) {
        let slip = SLIPS.iter().find(|(times, _)| (gain.abs() - times.ln()).abs() < 0.01);
        let hint =
            slip.map(|(_, slip)| format!(" That is the ratio of {slip}.")).unwrap_or_default();
        let (pct, times) = (100.0 * gain.exp_m1(), rounded(gain.exp(), 6));
        add("gain", format!("Gain error of {pct:+.3} % ({times} times) on {names}.{hint}"));
    }
    if let Timing::Shifted { ahead_s, bound_s, turns_angles } = found.timing {
        let cause = match turns_angles {
            true => "the device's clock is",
            false => "the phasors are right, and their tags are",
        };
        let (offset, bound) = (offset_text(ahead_s, terms.rate), duration(bound_s));
        add("time-offset", format!("Time offset: {cause} {offset}, to within {bound}."));
    }
    let phase = |one: &Offsets| (one.phase_deg.to_radians(), one.phase_bound_deg.to_radians());
    for (rad, names) in alike(offsets().map(|(name, one)| (name, phase(&one)))) {
        let text = format!("Phase error of {:+.3}° on {names}", rad.to_degrees());
        match found.timing {
            Timing::Unknown { equivalent_s, equivalent_frames }
                if is_shared(rad, equivalent_s, terms) =>
            {
                let frames_s = equivalent_frames.map(|n| f64::from(n) / f64::from(terms.rate));
                let offsets = [equivalent_s].into_iter().chain(frames_s);
                let offsets: Vec<_> =
                    offsets.map(|ahead_s| offset_text(ahead_s, terms.rate)).collect();
                let offset = offsets.join(", or ");
                let text = format!(
                    "{text}, or a time offset: a clock {offset}. This signal does not tell them \
                     apart; a ramp would."
                );
                add("phase-or-time", text);
            }
            _ => {
                let delay_s = -rad / (TAU * f64::from(terms.nominal_hz));
                let word = if delay_s > 0.0 { "delay" } else { "lead" };
                add(
                    "phase",
                    format!("{text}, as much as a {word} of {}.", duration(delay_s.abs())),
                );
            }
        }
    }

    let Frames { gaps, repeated, out_of_order, off_grid_s, received } = &found.frames;
    let is_moved = moved_s[0].abs() > 1e-5 && (moved_s[0] - moved_s[1]).abs() < 1e-5;
    if is_moved && matches!(found.timing, Timing::Unknown { .. }) {
        let offset = offset_text(moved_s[0], terms.rate);
        let text = format!(
            "Possible time offset: the device's first and last tags are both {offset}. The signal \
             is too steady to confirm it."
        );
        add("moved-tags", text);
    }
    if *off_grid_s != 0.0 {
        let (off, word) =
            (duration(off_grid_s.abs()), if *off_grid_s > 0.0 { "after" } else { "before" });
        add(
            "off-grid",
            format!("The time tags lie {off} {word} the multiples of 1/{} s.", terms.rate),
        );
    }
    if !gaps.is_empty() {
        let gap = |gap: &Gap| format!("{} at {:.3} s", gap.frames, gap.time_s);
        let mut places: Vec<_> = gaps.iter().take(GAPS).map(gap).collect();
        places.extend((gaps.len() > GAPS).then(|| format!("and {} more gaps", gaps.len() - GAPS)));
        let (missing, places) = (found.frames.missing(), places.join(", "));
        add("dropped", format!("Dropped frames: {missing} of {} ({places}).", missing + received));
    }
    if *repeated > 0 {
        add("repeated", format!("Frames that repeat an earlier time tag: {repeated}."));
    }
    if *out_of_order > 0 {
        add("out-of-order", format!("Frames that came after a later one: {out_of_order}."));
    }
    findings
}

/// Whether a phase error is about what the time offset `ahead_s` gives, at any mains frequency.
fn is_shared(rad: f64, ahead_s: f64, terms: &Terms) -> bool {
    let given = -TAU * f64::from(terms.nominal_hz) * ahead_s;
    (rad - given).abs() <= 0.35 * rad.abs()
}

/// The values that stand clear of their bounds, with the channels that have much the same one.
fn alike<'a>(values: impl Iterator<Item = (&'a str, (f64, f64))>) -> Vec<(f64, String)> {
    let mut groups: Vec<(Vec<f64>, Vec<&str>)> = Vec::new();
    for (name, (value, _)) in values.filter(|(_, (value, bound))| value.abs() > bound.max(SLIGHT)) {
        match groups.iter_mut().find(|(values, _)| (values[0] - value).abs() < SLIGHT / 2.0) {
            Some((values, names)) => {
                values.push(value);
                names.push(name);
            }
            None => groups.push((vec![value], vec![name])),
        }
    }
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    groups.iter().map(|(values, names)| (mean(values), listed(names))).collect()
}

/// Such as `40 ms (2 whole frames) ahead`.
fn offset_text(ahead_s: f64, rate: u32) -> String {
    let whole = |count: f64, what: &str, unit_s: f64| {
        let is_whole = count.round() >= 1.0 && (count - count.round()).abs() * unit_s < 5e-6;
        let plural = if count.round() == 1.0 { "" } else { "s" };
        is_whole.then(|| format!(" ({count:.0} whole {what}{plural})"))
    };
    let (size_s, rate) = (ahead_s.abs(), f64::from(rate));
    let count = whole(size_s, "second", 1.0).or_else(|| whole(size_s * rate, "frame", 1.0 / rate));
    let size = match size_s {
        ..1e-3 => format!("{:.1} µs", 1e6 * size_s),
        ..0.9999995 => format!("{} ms", (1e6 * size_s).round() / 1e3),
        _ => format!("{} s", (1e6 * size_s).round() / 1e6),
    };
    format!(
        "{size}{} {}",
        count.unwrap_or_default(),
        if ahead_s > 0.0 { "ahead" } else { "behind" }
    )
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", rounded(1e6 * seconds, 3)),
        ..1.0 => format!("{} ms", rounded(1e3 * seconds, 3)),
        _ => format!("{} s", rounded(seconds, 3)),
    }
}
