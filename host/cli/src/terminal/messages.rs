//! Standard error. Messages quote files and arguments, so all are made printable here.

use std::cell::RefCell;
use std::io::{self, Write};
use std::process::ExitCode;

use log::{Level, LevelFilter, Log, Metadata, Record};
use steinmetz_formats::printable;

thread_local! {
    /// What this thread would have printed, while that is held back.
    static HELD: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Prints what the instrument logs, as notes and warnings.
pub fn show_log() {
    // A caller that has a logger of its own keeps it.
    if log::set_logger(&Printer).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
}

struct Printer;

impl Log for Printer {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("steinmetz")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let say = if record.level() <= Level::Warn { warning } else { note };
            say(&record.args().to_string());
        }
    }

    fn flush(&self) {}
}

/// Does `work`, and gives this thread's messages meanwhile instead of printing them, so that those
/// of several records do not mix.
pub fn hold<T>(work: impl FnOnce() -> T) -> (T, String) {
    HELD.set(Some(String::new()));
    (work(), HELD.take().unwrap_or_default())
}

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
    HELD.with_borrow_mut(|held| match held {
        Some(held) => held.push_str(&lines),
        // There is nowhere left to report that standard error is closed.
        None => drop(io::stderr().write_all(lines.as_bytes())),
    });
}
