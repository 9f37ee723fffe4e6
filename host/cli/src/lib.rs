//! The `steinmetz` program: its commands, and the threads that carry samples to reports.

mod args;
pub mod card;
mod channels;
mod conformance;
mod estimate;
mod generate;
mod interrupt;
mod messages;
mod nominal;
mod output;
mod pipeline;
mod recording;
mod signals;
pub mod source;
mod stream;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Arguments, Command};

/// Runs the command line that the process was given.
pub fn main() -> ExitCode {
    let result = match Arguments::try_parse() {
        Ok(Arguments { command: Command::Estimate(options) }) => estimate::run(&options),
        Ok(Arguments { command: Command::Stream(options) }) => stream::run(&options),
        Ok(Arguments { command: Command::Conformance(options) }) => conformance::run(&options),
        Ok(Arguments { command: Command::Generate(options) }) => generate::run(&options),
        Err(error) => return messages::usage(&error),
    };
    result.unwrap_or_else(|error| {
        messages::error(&error);
        ExitCode::FAILURE
    })
}
