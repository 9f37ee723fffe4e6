//! A comparison's errors over time, for its page.

use steinmetz_phasor::comparison::{Comparison, Stretch};
use steinmetz_phasor::conformance::Figure;
use steinmetz_phasor::{Channel, ThreePhase};

use crate::page::{Errors, Lane, Output, Plan};

/// The values of all plots together: 4 MB of the page.
const VALUES: usize = 750_000;
/// The detail to each side of a worst error.
const REACH_S: f64 = 1.0;

/// `None` if no report was compared.
pub fn errors(found: &Comparison, names: &[&str], rate: u32) -> Option<Errors> {
    let judged = || found.outcomes.iter().flat_map(|outcome| &outcome.judged);
    let first_s = judged().map(|one| one.time_s).reduce(f64::min)?;
    let (rate, last_s) = (f64::from(rate), judged().map(|one| one.time_s).reduce(f64::max)?);
    let row = |time_s: f64| ((time_s - first_s) * rate).round() as u64;

    let figures = || found.outcomes.iter().flat_map(|outcome| &outcome.figures);
    let limited = figures().filter(|worst| worst.limit.is_some());
    let wanted_s: Vec<_> =
        limited.map(|worst| worst.time_s - REACH_S..worst.time_s + REACH_S).collect();
    let plan = Plan::new(first_s, rate, row(last_s) + 1, VALUES / (3 * names.len()), &wanted_s);
    let ends_s = || found.stretches.iter().skip(1).map(|next| next.from_s).chain([last_s + 1.0]);
    let limits = [0, 1, 2].map(|which| {
        let limit = |(stretch, to_s): (&Stretch, f64)| {
            Some((stretch.from_s.max(first_s - 1.0), to_s, stretch.limits[which]?))
        };
        found.stretches.iter().zip(ends_s()).filter_map(limit).collect::<Vec<_>>()
    });

    let mut empty_s = Vec::new();
    let mut traces = vec![[0; 3].map(|_| plan.trace()); names.len()];
    for (outcome, traces) in found.outcomes.iter().zip(&mut traces) {
        // Frequency is drawn where it is judged, or everywhere if it has no limit.
        let is_judged = outcome.figures.iter().any(|w| w.figure == Figure::Fe && w.limit.is_some());
        let drawn = if is_judged || limits[1].is_empty() { 3 } else { 1 };
        for one in &outcome.judged {
            for (trace, &error) in traces.iter_mut().zip(&one.errors).take(drawn) {
                trace.put(plan.place(row(one.time_s)), error as f32);
                empty_s.extend(error.is_infinite().then_some(one.time_s));
            }
        }
    }
    empty_s.sort_by(f64::total_cmp);

    let frames =
        |from_s: f64, count: u64| (from_s - 0.5 / rate, from_s + (count as f64 - 0.5) / rate);
    let steps = found.steps_s.iter().map(|span| span.clone().into_inner());
    let gaps = found.frames.gaps.iter().map(|gap| frames(gap.time_s, gap.frames));
    let mut lanes = vec![
        Lane::new("near a step: judged by response time", "step").with(steps),
        Lane::new("dropped", "fault").with(gaps),
        Lane::new("no value", "fault").with(empty_s.into_iter().map(|time_s| frames(time_s, 1))),
    ];
    lanes.retain(|lane| !lane.runs.is_empty());
    let origin = found.origin_us as f64 / 1e6;
    Some(Errors { origin, plan, outputs: outputs(names), traces, limits, lanes })
}

fn outputs(names: &[&str]) -> Vec<Output> {
    let channel = |name: &&str| Channel { name: (*name).into(), unit: String::new(), skew_s: 0.0 };
    let channels: Vec<_> = names.iter().map(channel).collect();
    let sets = ThreePhase::find(&channels);
    let output = |(index, channel): (usize, &Channel)| Output::new(index, &channel.name, "", &sets);
    channels.iter().enumerate().map(output).collect()
}
