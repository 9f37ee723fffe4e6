//! C37.118: the codec, captures, `read` and the server. All sockets are on loopback.

mod bytes;
mod captures;
mod codec;
mod devices;
mod invariants;
mod limits;
mod pcap;
mod properties;
mod reading;
mod running;
mod serving;
mod timing;

use std::process::Command;

use steinmetz_tests::{Outcome, Row};

fn steinmetz() -> Command {
    Command::new(env!("CARGO_BIN_EXE_steinmetz-under-test"))
}

/// `read` on a file that holds `bytes`.
fn read_bytes(bytes: &[u8], options: &[&str]) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Outcome::of(steinmetz().arg("read").arg(file.path()).args(options))
}

/// The marks of [`bytes::data`] frames in turn, each followed by its flags, as in `0 1 3:gap`.
#[track_caller]
fn marks(outcome: &Outcome) -> String {
    let mark = |row: &Row| {
        let mark = (row.magnitude.unwrap() * 100.0 - 10_000.0).round();
        format!("{mark}:{}", row.flags).trim_end_matches(':').to_owned()
    };
    outcome.rows().iter().map(mark).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64, tolerance: f64) {
    assert!(found.is_some_and(|x| (x - expected).abs() <= tolerance), "{found:?} for {expected}");
}
