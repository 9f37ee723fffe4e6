//! A comparison, as a table, JSON or a page.

use serde::Serialize;
use serde_json::{Value, json};
use steinmetz_instrument::internal::rounded;
use steinmetz_phasor::comparison::{Comparison, Outcome, Terms, Timing};
use steinmetz_phasor::signals::Test;

use super::findings::{Finding, duration, findings};
use super::pairing::{Pairing, listed};
use super::stream::Stream;
use super::{Compare, plots};
use crate::page::{Bar, Group, TestsPage};
use crate::verdict::{Verdict, word};

/// The JSON document. An infinite number becomes `null`.
#[derive(Serialize)]
pub struct Results {
    version: u32,
    device: String,
    truth: String,
    class: String,
    nominal_hz: u32,
    rate: u32,
    /// Those whose limits apply, each to its own stretches between steps.
    tests: Vec<&'static str>,
    /// The Unix time that the other times count from.
    origin: f64,
    passed: bool,
    findings: Vec<Finding>,
    notes: Vec<String>,
    time_offset: Value,
    frames: Value,
    channels: Vec<ChannelLine>,
    rows: Vec<Line>,
    #[serde(skip)]
    comparison: Comparison,
}

#[derive(Serialize)]
struct ChannelLine {
    channel: String,
    truth: String,
    compared: usize,
    gain_error_pct: Option<f64>,
    phase_error_deg: Option<f64>,
    /// The worst TVE without those two and the time offset.
    rest_tve_pct: Option<f64>,
}

#[derive(Serialize)]
struct Line {
    channel: String,
    figure: &'static str,
    unit: &'static str,
    worst: f64,
    limit: Option<f64>,
    passed: bool,
    time_s: Option<f64>,
}

impl Results {
    pub fn new(
        options: &Compare,
        [device, truth]: [&Stream; 2],
        pairing: &Pairing,
        terms: &Terms,
        comparison: Comparison,
    ) -> Self {
        let names: Vec<_> = pairing.names.iter().map(|&[own, _]| own).collect();
        let ends_us = [device.ends_us(), truth.ends_us()];
        let moved_s = [0, 1].map(|end| (ends_us[0][end] - ends_us[1][end]) as f64 / 1e6);
        let each = pairing.names.iter().zip(&comparison.outcomes).zip(&comparison.offsets);
        let channels = each.map(|((&[own, partner], outcome), offsets)| ChannelLine {
            channel: own.into(),
            truth: partner.into(),
            compared: outcome.judged.len(),
            gain_error_pct: offsets.map(|offsets| 100.0 * (offsets.gain - 1.0)),
            phase_error_deg: offsets.map(|offsets| offsets.phase_deg),
            rest_tve_pct: offsets.map(|offsets| offsets.rest_tve_pct),
        });
        let (rows, frames) = (rows(&comparison, &names, options.allow_missing), &comparison.frames);
        let gaps =
            frames.gaps.iter().map(|gap| json!({ "time_s": gap.time_s, "frames": gap.frames }));
        let applies = |test: &Test| comparison.stretches.iter().any(|one| one.test == *test);
        let measured = if truth.is_measured { ", by the reference estimator" } else { "" };
        Self {
            version: 1,
            device: device.name.clone(),
            truth: format!("{}{measured}", truth.name),
            class: format!("{:?}", terms.class),
            nominal_hz: terms.nominal_hz,
            rate: terms.rate,
            tests: Test::ALL.into_iter().filter(applies).map(Test::name).collect(),
            origin: comparison.origin_us as f64 / 1e6,
            passed: rows.iter().all(|line| line.passed),
            findings: findings(&comparison, &names, terms, moved_s),
            notes: notes(&comparison, pairing, terms, moved_s),
            time_offset: match comparison.timing {
                Timing::Unknown { equivalent_s, equivalent_frames } => json!({
                    "kind": "unknown",
                    "equivalent_s": equivalent_s,
                    "equivalent_frames": equivalent_frames,
                }),
                Timing::Aligned { bound_s } => json!({ "kind": "none", "bound_s": bound_s }),
                Timing::Shifted { ahead_s, bound_s, turns_angles } => {
                    let kind = if turns_angles { "clock" } else { "tags" };
                    json!({ "kind": kind, "ahead_s": ahead_s, "bound_s": bound_s })
                }
            },
            frames: json!({
                "received": frames.received,
                "missing": frames.missing(),
                "repeated": frames.repeated,
                "out_of_order": frames.out_of_order,
                "gaps": gaps.collect::<Vec<_>>(),
            }),
            channels: channels.collect(),
            rows,
            comparison,
        }
    }

    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    fn heading(&self) -> String {
        let Self { class, nominal_hz, rate, tests, .. } = self;
        let tests = tests.join(" and ") + if tests.len() > 1 { " tests" } else { " test" };
        format!("Class {class}, {nominal_hz} Hz, {rate} reports a second, limits of the {tests}")
    }

    /// The rows that have a limit.
    fn limited(&self) -> impl Iterator<Item = (&Line, f64)> {
        self.rows.iter().filter_map(|line| Some((line, line.limit?)))
    }
}

fn rows(comparison: &Comparison, names: &[&str], allowed: u64) -> Vec<Line> {
    let mut rows = Vec::new();
    for (name, outcome) in names.iter().zip(&comparison.outcomes) {
        rows.extend(outcome.figures.iter().map(|worst| Line {
            channel: (*name).into(),
            figure: worst.figure.name(),
            unit: worst.figure.unit(),
            worst: worst.value,
            limit: worst.limit,
            passed: worst.holds(),
            time_s: (worst.value > 0.0).then_some(worst.time_s),
        }));
    }
    let of_all = |figure, unit, worst, limit, time_s| {
        let passed = worst <= limit;
        Line { channel: "all".into(), figure, unit, worst, limit: Some(limit), passed, time_s }
    };
    // A stream that is shifted clear of the truth has no errors, and must not pass for that.
    if rows.is_empty() {
        rows.push(of_all("TVE", "%", f64::INFINITY, 1.0, None));
    }
    let frames = &comparison.frames;
    let (faulty, first_s) = (frames.missing() + frames.repeated, frames.gaps.first());
    let figure = if frames.repeated > 0 { "missing, twice" } else { "missing" };
    rows.push(of_all(
        figure,
        "frames",
        faulty as f64,
        allowed as f64,
        first_s.map(|gap| gap.time_s),
    ));
    rows
}

fn notes(found: &Comparison, pairing: &Pairing, terms: &Terms, moved_s: [f64; 2]) -> Vec<String> {
    let mut notes = Vec::new();
    if !pairing.unmatched.is_empty() {
        notes.push(format!("Not in the truth, so not compared: {}.", listed(&pairing.unmatched)));
    }
    let each = pairing.names.iter().zip(&found.outcomes);
    let idle: Vec<_> = each.filter(|(_, one)| one.judged.is_empty()).map(|(n, _)| n[0]).collect();
    if !idle.is_empty() {
        notes.push(format!("No report could be compared on {}.", listed(&idle)));
    }
    let compared = || found.outcomes.iter().filter(|outcome| !outcome.judged.is_empty());
    let mut count = |part: fn(&Outcome) -> usize, what: &str| {
        let most = compared().map(part).max().filter(|&most| most > 0);
        notes.extend(most.map(|most| format!("Reports {what}: {most}.")));
    };
    count(|one| one.without_truth, "left out where the truth is missing or flagged");
    count(|one| one.excused, "left out as flagged edge, or at a ramp's end");
    count(|one| one.interpolated, "compared with the truth between its own");
    let interval_s = 1.0 / f64::from(terms.rate);
    for (short_s, what) in [(moved_s[0], "starts"), (-moved_s[1], "ends")] {
        let word = if what == "starts" { "after" } else { "before" };
        if short_s > 0.99 * interval_s {
            notes.push(format!(
                "The device's stream {what} {} {word} the truth.",
                duration(short_s)
            ));
        }
    }
    if !found.steps_s.is_empty() {
        notes.push(format!(
            "Steps in the truth: {}. Reports near one are judged by response time, to within {}.",
            found.steps_s.len(),
            duration(interval_s)
        ));
    }
    notes
}

impl Verdict for Results {
    fn passed(&self) -> bool {
        self.passed
    }

    fn verdict(&self) -> String {
        let (held, all) = (self.limited().filter(|(line, _)| line.passed), self.limited());
        format!(
            "{}: {} of {} figures within their limits",
            word(self.passed),
            held.count(),
            all.count()
        )
    }

    fn table(&self) -> String {
        let widest = self.channels.iter().map(|line| line.channel.chars().count()).max();
        let width = widest.unwrap_or(0).max("channel".len());
        let figures = |[channel, figure, worst, limit, unit, verdict, at]: [&str; 7]| {
            let line = format!(
                "{channel:width$}  {figure:14} {worst:>9} {limit:>8} {unit:6} {verdict:4}  {at}"
            );
            format!("{}\n", line.trim_end())
        };
        let mut text = format!("{} against {}\n{}\n\n", self.device, self.truth, self.heading());
        text += &figures(["channel", "figure", "worst", "limit", "", "", "where"]);
        for (line, limit) in self.limited() {
            let [worst, limit] = [line.worst, limit].map(|value| line.amount(value));
            let verdict = word(line.passed);
            text += &figures([
                &line.channel,
                line.figure,
                &worst,
                &limit,
                line.unit,
                verdict,
                &line.place(),
            ]);
        }

        let offsets = |[channel, compared, gain, phase, rest]: [&str; 5]| {
            format!("{channel:width$}  {compared:>8} {gain:>10} {phase:>10} {rest:>11}\n")
        };
        text +=
            &format!("\n{}", offsets(["channel", "reports", "gain %", "phase °", "TVE left %"]));
        for line in &self.channels {
            let signed = |value: Option<f64>| value.map_or("-".into(), |x| format!("{x:+.4}"));
            let [gain, phase] = [line.gain_error_pct, line.phase_error_deg].map(signed);
            let rest = rounded(line.rest_tve_pct.unwrap_or(f64::NAN), 3);
            text += &offsets([&line.channel, &line.compared.to_string(), &gain, &phase, &rest]);
        }
        let findings = self.findings.iter().map(|finding| format!("{}\n", finding.text));
        let notes = self.notes.iter().map(|note| format!("{note}\n"));
        for part in [notes.collect::<String>(), findings.collect()] {
            text.extend((!part.is_empty()).then(|| format!("\n{part}")));
        }
        text + "\n" + &self.verdict() + "\n"
    }

    fn page(&self) -> TestsPage {
        let bar = |(line, limit): (&Line, f64)| Bar {
            subject: line.channel.clone(),
            figure: line.figure,
            unit: line.unit,
            worst: line.worst,
            limit,
            passed: line.passed,
            place: line.place(),
        };
        let names: Vec<_> = self.channels.iter().map(|line| line.channel.as_str()).collect();
        TestsPage {
            title: format!("Comparison of {}", file_name(&self.device)),
            passed: self.passed,
            verdict: self.verdict(),
            facts: vec![("Truth", file_name(&self.truth).into())],
            findings: self.findings.iter().map(|finding| finding.text.clone()).collect(),
            notes: self.notes.clone(),
            groups: vec![Group { title: self.heading(), bars: self.limited().map(bar).collect() }],
            errors: plots::errors(&self.comparison, &names, self.rate),
        }
    }
}

impl Line {
    fn amount(&self, value: f64) -> String {
        if self.unit == "frames" { value.to_string() } else { rounded(value, 3) }
    }

    fn place(&self) -> String {
        let lack = match self.worst.is_finite() {
            true => "",
            false if self.unit == "s" => "does not settle ",
            false => "no value ",
        };
        let at = self.time_s.map(|time_s| format!("at {time_s:.3} s"));
        format!("{lack}{}", at.unwrap_or_default())
    }
}

/// A report may be passed on, and its maker's folders need not go with it.
fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
