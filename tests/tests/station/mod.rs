//! Station files, calibration, derived outputs and recording, run as a user runs them.

mod calibration;
mod derived;
mod file;
mod help;
mod record;
mod refusals;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use steinmetz_tests::{Outcome, Recording, Row, cosine};
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_steinmetz-under-test");
/// The scene's steady line: each output's name, RMS and angle.
const LINE: [(&str, f64, f64); 8] = [
    ("VA", VOLTS, 0.0),
    ("VB", VOLTS, -120.0),
    ("VC", VOLTS, 120.0),
    ("IA", AMPS, -LAG_DEG),
    ("IB", AMPS, -120.0 - LAG_DEG),
    ("IC", AMPS, 120.0 - LAG_DEG),
    ("V+", VOLTS, 0.0),
    ("I+", AMPS, -LAG_DEG),
];
const VOLTS: f64 = 132_790.0;
const AMPS: f64 = 400.0;
const LAG_DEG: f64 = 0.3_f64.to_degrees();

/// A folder to work in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The program, with arguments that spaces part.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Saves it as `record.cfg`.
    fn save(&self, recording: &Recording) {
        recording.write(self.0.path());
    }
}

/// The rows of one output that no end of the input touches. There must be some.
#[track_caller]
fn inner<'a>(rows: &'a [Row], name: &str) -> Vec<&'a Row> {
    let found: Vec<_> = rows.iter().filter(|row| row.channel == name && !row.has("edge")).collect();
    assert!(!found.is_empty(), "no rows of {name}");
    found
}

/// The worst TVE in percent of steady outputs at `frequency_hz`, which must have no flags. The
/// true angles are those on the UTC second.
#[track_caller]
fn worst_tve_pct(
    rows: &[Row],
    truths: &[(&str, f64, f64)],
    frequency_hz: f64,
    nominal: f64,
) -> f64 {
    let mut worst: f64 = 0.0;
    for &(name, rms, angle_deg) in truths {
        for row in inner(rows, name) {
            assert_eq!(row.flags, "", "{row:?}");
            let turned_deg = 360.0 * (frequency_hz - nominal) * row.time_s();
            worst = worst.max(row.tve_pct(rms, angle_deg + turned_deg));
        }
    }
    worst
}

/// Each output's `calibrated` word at the first instant.
fn calibrated(outcome: &Outcome) -> String {
    let rows = outcome.rows();
    let count = rows.iter().take_while(|row| row.time_us == rows[0].time_us).count();
    let words: Vec<_> = outcome.stdout.lines().filter_map(|line| line.rsplit(',').next()).collect();
    assert_eq!(words[0], "calibrated");
    words[1..=count].join(" ")
}
