//! The `steinmetz` program: its commands and options, its pages, and the terminal.
//!
//! This library is there for the whole-system tests, and makes no promise to other crates. To build
//! on Steinmetz, use `steinmetz-instrument`.

mod commands;
mod files;
mod metrics;
mod options;
mod output;
mod page;
mod terminal;
mod verdict;
mod web;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Arguments;
pub use crate::commands::stream::stream_from;
use crate::terminal::messages;

/// Runs the command line that the process was given.
pub fn main() -> ExitCode {
    messages::show_log();
    let result = match Arguments::try_parse() {
        Ok(arguments) => arguments.command.run(),
        Err(error) => return messages::usage(&error),
    };
    result.unwrap_or_else(|error| {
        messages::error(&error);
        ExitCode::FAILURE
    })
}
