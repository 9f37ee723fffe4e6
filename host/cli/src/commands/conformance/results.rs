//! A run's rows, as a table or JSON.

use serde::Serialize;
use steinmetz_instrument::internal::rounded;
use steinmetz_phasor::conformance::{NistRow, Row};
use steinmetz_phasor::signals::{Conditions, Recorder};

use super::{Conformance, nist};
use crate::options::card::FrontEnd;
use crate::page::{Bar, Group, TestsPage};
use crate::verdict::{Verdict, word};

/// The JSON document. An infinite number becomes `null`.
#[derive(Serialize)]
pub struct Results {
    version: u32,
    estimator: String,
    card: &'static str,
    sample_rate_hz: f64,
    snr_db: f64,
    phases: usize,
    dwell_s: f64,
    seed: u64,
    passed: bool,
    notes: Vec<String>,
    rows: Vec<Line>,
    /// These have no part in `passed`.
    nist: Vec<nist::Line>,
}

#[derive(Serialize)]
struct Line {
    class: &'static str,
    nominal_hz: u32,
    rate: u32,
    test: &'static str,
    figure: &'static str,
    unit: &'static str,
    worst: f64,
    limit: f64,
    passed: bool,
    /// From 1, as `generate --case` counts.
    case: usize,
    #[serde(rename = "where")]
    place: String,
}

impl Results {
    pub fn new(options: &Conformance, recorder: Recorder, notes: Vec<String>) -> Self {
        Self {
            version: 1,
            estimator: options.method.estimator.clone(),
            card: match options.card {
                FrontEnd::Software => "none",
                FrontEnd::Card(simulator) => simulator.name(),
            },
            sample_rate_hz: recorder.rate_hz,
            snr_db: recorder.snr_db,
            phases: recorder.phases(),
            dwell_s: options.signals.dwell,
            seed: options.signals.seed,
            passed: true,
            notes,
            rows: Vec::new(),
            nist: Vec::new(),
        }
    }

    pub fn add(&mut self, conditions: &Conditions, rows: Vec<Row>) {
        self.passed &= rows.iter().all(Row::holds);
        self.rows.extend(rows.into_iter().map(|row| Line {
            class: conditions.by_class("P", "M"),
            nominal_hz: conditions.nominal_hz,
            rate: conditions.rate,
            test: row.test.name(),
            figure: row.figure.name(),
            unit: row.figure.unit(),
            worst: row.worst,
            limit: row.limit,
            passed: row.holds(),
            case: row.case + 1,
            place: row.place,
        }));
    }

    pub fn add_nist(&mut self, rows: Vec<NistRow>) {
        self.nist.extend(rows.into_iter().map(nist::Line::from));
    }

    /// The rows of each class, nominal frequency and rate, under their heading.
    fn sections(&self) -> impl Iterator<Item = (String, &[Line])> {
        let key = |line: &Line| (line.class, line.nominal_hz, line.rate);
        self.rows.chunk_by(move |a, b| key(a) == key(b)).map(move |lines| {
            let (class, nominal_hz, rate) = key(&lines[0]);
            (format!("Class {class}, {nominal_hz} Hz, {rate} reports a second"), lines)
        })
    }
}

impl Verdict for Results {
    fn passed(&self) -> bool {
        self.passed
    }

    fn verdict(&self) -> String {
        if self.rows.is_empty() {
            return format!("{} figures, which have no limits", self.nist.len());
        }
        let held = self.rows.iter().filter(|line| line.passed).count();
        format!("{}: {held} of {} figures within their limits", word(self.passed), self.rows.len())
    }

    fn table(&self) -> String {
        let Self { estimator, card, sample_rate_hz, snr_db, dwell_s, seed, .. } = self;
        let phases = if self.phases == 1 { "one phase" } else { "three phases" };
        let mut text = format!(
            "{estimator}, card {card}, {phases}, {sample_rate_hz} S/s, SNR {snr_db} dB, \
             dwell {dwell_s} s, seed {seed}\n"
        );
        text.extend(self.notes.iter().map(|note| format!("{note}\n")));
        for (heading, lines) in self.sections() {
            text += &format!("\n{heading}\n");
            text +=
                &aligned(["test", "figure", "worst", "limit", "", "share", "", "case", "where"]);
            for line in lines {
                let [worst, limit, share] = [line.worst, line.limit, line.worst / line.limit];
                text += &aligned([
                    line.test,
                    line.figure,
                    &rounded(worst, 3),
                    &rounded(limit, 3),
                    line.unit,
                    &if share.is_finite() { format!("{share:.3}") } else { "-".into() },
                    word(line.passed),
                    &line.case.to_string(),
                    &line.place,
                ]);
            }
        }
        text + &nist::table(&self.nist) + "\n" + &self.verdict() + "\n"
    }

    fn page(&self) -> TestsPage {
        let bar = |line: &Line| Bar {
            subject: line.test.into(),
            figure: line.figure,
            unit: line.unit,
            worst: line.worst,
            limit: line.limit,
            passed: line.passed,
            place: format!("case {}, {}", line.case, line.place),
        };
        let group =
            |(title, lines): (_, &[Line])| Group { title, bars: lines.iter().map(bar).collect() };
        TestsPage {
            title: format!("Conformance of {}", self.estimator),
            passed: self.passed,
            verdict: self.verdict(),
            facts: vec![
                ("Card", self.card.into()),
                ("Phases", self.phases.to_string()),
                ("Sampling", format!("{} S/s", self.sample_rate_hz)),
                ("SNR", format!("{} dB", self.snr_db)),
                ("Dwell", format!("{} s", self.dwell_s)),
                ("Seed", self.seed.to_string()),
            ],
            findings: Vec::new(),
            notes: self
                .notes
                .iter()
                .cloned()
                .chain(self.nist.iter().map(nist::Line::sentence))
                .collect(),
            groups: self.sections().map(group).collect(),
            errors: None,
        }
    }
}

fn aligned([test, figure, worst, limit, unit, share, verdict, case, place]: [&str; 9]) -> String {
    format!(
        "{test:20}  {figure:12} {worst:>9} {limit:>8} {unit:4} {share:>8} {verdict:4} {case:>4}  \
         {place}\n"
    )
}
