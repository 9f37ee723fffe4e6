//! Support for whole-system tests: recordings whose truth is known, and the program's rows.
//!
//! A test runs the program as `env!("CARGO_BIN_EXE_steinmetz-under-test")`.

pub mod bay;
mod outcome;
mod recording;
mod rows;
pub mod usage;

use std::path::{Path, PathBuf};

pub use outcome::Outcome;
pub use recording::{EPOCH_S, Recording, cosine};
pub use rows::{Row, parse_csv};

/// A real recorder's file under `../shared/data`. Those files are not ours to distribute, so where
/// there is no `../shared` this says that the test is skipped, and gives `None`.
///
/// # Panics
///
/// If `../shared` is there and the file is not, so that a wrong name cannot pass for a skip.
#[track_caller]
pub fn shared_file(name: &str) -> Option<PathBuf> {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    if !shared.is_dir() {
        // The test harness hides what `eprintln!` prints in a test that passes.
        let word = format!("skipped: no ../shared beside the checkout, for {name}\n");
        std::io::Write::write_all(&mut std::io::stderr(), word.as_bytes()).expect("standard error");
        return None;
    }
    let path = shared.join("data").join(name);
    assert!(path.exists(), "../shared is beside the checkout, but has no data/{name}");
    Some(path)
}
