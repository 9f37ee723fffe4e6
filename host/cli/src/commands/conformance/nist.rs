//! The rows of NIST's tests, which stand beside an instrument's figures and have no verdict.

use serde::Serialize;
use steinmetz_instrument::internal::rounded;
use steinmetz_phasor::conformance::NistRow;

const HEADING: &str = "NIST's frequency tests, 50 Hz, 50 reports a second; they have no limits";

#[derive(Serialize)]
pub struct Line {
    test: &'static str,
    figure: &'static str,
    unit: &'static str,
    worst: f64,
    instrument: f64,
    #[serde(rename = "where")]
    place: String,
}

impl From<NistRow> for Line {
    fn from(NistRow { test, figure, worst, instrument, place, .. }: NistRow) -> Self {
        Self { test, figure: figure.name(), unit: figure.unit(), worst, instrument, place }
    }
}

impl Line {
    /// The row as a note on a page.
    pub fn sentence(&self) -> String {
        let Self { test, figure, unit, .. } = self;
        let [worst, instrument] = self.figures();
        format!("NIST's {test} test: {figure} {worst} {unit}; its instrument, {instrument} {unit}")
    }

    fn figures(&self) -> [String; 2] {
        [self.worst, self.instrument].map(|value| rounded(value, 3))
    }
}

/// Their section of the table, which is empty if they were not run.
pub fn table(lines: &[Line]) -> String {
    let aligned = |[test, figure, worst, instrument, unit, place]: [&str; 6]| {
        format!("{test:20}  {figure:12} {worst:>9} {instrument:>10} {unit:4}  {place}\n")
    };
    if lines.is_empty() {
        return String::new();
    }
    let mut text = format!("\n{HEADING}\n");
    text += &aligned(["test", "figure", "worst", "instrument", "", "where"]);
    for line in lines {
        let [worst, instrument] = line.figures();
        text += &aligned([line.test, line.figure, &worst, &instrument, line.unit, &line.place]);
    }
    text
}
