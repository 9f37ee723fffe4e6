//! The program, run as a user runs it.

mod conformance;
mod endings;
mod errors;
mod formats;
mod generate;
mod stream;
mod values;

use std::path::{Path, PathBuf};
use std::process::Command;

use steinmetz_tests::{Outcome, Recording, Row};
use tempfile::TempDir;

fn steinmetz() -> Command {
    Command::new(env!("CARGO_BIN_EXE_steinmetz-under-test"))
}

fn estimate_command(record: &Path, options: &[&str]) -> Command {
    let mut command = steinmetz();
    command.arg("estimate").arg(record).args(options);
    command
}

/// A recording on disk, for as long as this lives.
struct Saved {
    folder: TempDir,
    config: PathBuf,
    data: PathBuf,
}

impl Saved {
    fn new(recording: &Recording) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let config = recording.write(folder.path());
        Self { folder, data: config.with_extension("dat"), config }
    }

    /// 100 V at 50 Hz on `VA`, `VB` and `VC`, with phase A at 30 degrees.
    fn steady(seconds: f64) -> Self {
        Self::new(&Recording::new(50, 4800.0, seconds).three_phase("V", 100.0, 50.0, 30.0))
    }

    fn edit_config(&self, old: &str, new: &str) {
        let text = std::fs::read_to_string(&self.config).unwrap();
        assert!(text.contains(old), "no {old:?} in {text}");
        std::fs::write(&self.config, text.replace(old, new)).unwrap();
    }

    fn estimate(&self, options: &[&str]) -> Outcome {
        Outcome::of(&mut estimate_command(&self.config, options))
    }
}

/// The one row of `channel` at `time_s`.
#[track_caller]
fn row_at<'a>(rows: &'a [Row], channel: &str, time_s: f64) -> &'a Row {
    let wanted = |row: &&Row| row.channel == channel && (row.time_s() - time_s).abs() < 1e-6;
    let found: Vec<_> = rows.iter().filter(wanted).collect();
    assert_eq!(found.len(), 1, "rows of {channel} at {time_s} s");
    found[0]
}
