//! `steinmetz completions`: a shell's completion script.

use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;

use crate::terminal::stdout;

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz completions bash > ~/.local/share/bash-completion/completions/steinmetz
  steinmetz completions fish > ~/.config/fish/completions/steinmetz.fish")]
pub struct Completions {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(options: &Completions, mut program: Command) -> Result<ExitCode> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(options.shell, &mut program, "steinmetz", &mut script);
    stdout::print(script)
}
