//! Standard error. Messages quote files and arguments, so all are made printable here.

use std::io::{self, Write};
use std::process::ExitCode;

use steinmetz_formats::printable;

/// Something unusual that was dealt with.
pub fn note(text: &str) {
    print(&format!("note: {text}"));
}

/// How far a long command has come, or how it ended.
pub fn progress(text: &str) {
    print(text);
}

/// Something that may make the results wrong.
pub fn warning(text: &str) {
    print(&format!("warning: {text}"));
}

/// What ended the command, with its causes.
pub fn error(error: &anyhow::Error) {
    print(&format!("error: {error:#}"));
}

/// Shows help or a mistake in the command line, and gives the status to exit with.
pub fn usage(error: &clap::Error) -> ExitCode {
    if error.use_stderr() {
        print(&error.to_string());
        return ExitCode::from(2);
    }
    match error.print() {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => ExitCode::FAILURE,
        _ => ExitCode::SUCCESS,
    }
}

fn print(text: &str) {
    let lines: String = text.lines().map(|line| printable(line) + "\n").collect();
    // There is nowhere left to report that standard error is closed.
    let _ = io::stderr().write_all(lines.as_bytes());
}
