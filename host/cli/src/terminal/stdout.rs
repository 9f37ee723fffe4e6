//! Standard output, for the commands that give one text.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};

/// Ends a command by writing `text`, whose reader may have gone.
pub fn print(text: impl AsRef<[u8]>) -> Result<ExitCode> {
    match io::stdout().write_all(text.as_ref()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        written => written.context("cannot write to standard output")?,
    }
    Ok(ExitCode::SUCCESS)
}
