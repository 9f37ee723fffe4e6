//! Where the results of `conformance` and `compare` go, and in which form.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use serde::Serialize;

use crate::files::{is_same_file, overwrite};
use crate::page::{Page, PageFile, TestsPage};
use crate::terminal::messages;

/// Figures beside their limits.
pub trait Verdict: Serialize {
    fn passed(&self) -> bool;

    /// The whole run in a line.
    fn verdict(&self) -> String;

    fn table(&self) -> String;

    fn page(&self) -> TestsPage;
}

pub fn word(passed: bool) -> &'static str {
    if passed { "pass" } else { "FAIL" }
}

#[derive(Args)]
pub struct Delivery {
    /// The form of the results
    #[arg(long, default_value = "table")]
    format: Format,
    /// Write the results to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    page: Page,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
}

pub struct Opened<'a> {
    options: &'a Delivery,
    name: String,
    /// `None` for standard output.
    file: Option<File>,
    page: Option<PageFile>,
}

impl Delivery {
    /// Opens the files, none of which may be one of the `inputs`.
    pub fn open(&self, inputs: &[&Path]) -> Result<Opened<'_>> {
        let page = self.page.open(&[inputs, self.output.as_deref().as_slice()].concat())?;
        let (name, file) = match &self.output {
            Some(path) => {
                let name = path.display().to_string();
                let is_input = inputs.iter().any(|input| is_same_file(input, path));
                ensure!(!is_input, "{name}: -o would overwrite an input");
                // Earlier results stay until there are new ones.
                let file = File::options().write(true).create(true).truncate(false).open(path);
                let file = file.with_context(|| format!("cannot create {name}"))?;
                (name, Some(file))
            }
            None => ("standard output".into(), None),
        };
        Ok(Opened { options: self, name, file, page })
    }
}

impl Opened<'_> {
    /// Writes the results, and gives the status that says whether the limits held.
    pub fn deliver(self, results: &impl Verdict) -> Result<ExitCode> {
        let Delivery { format, output, .. } = self.options;
        let text = match format {
            Format::Table => results.table(),
            Format::Json => serde_json::to_string_pretty(results)? + "\n",
        };
        let written = match &self.file {
            Some(file) => overwrite(file, &text),
            None => io::stdout().write_all(text.as_bytes()),
        };
        match written {
            // The verdict stands, whether or not anyone read it.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            written => written.with_context(|| format!("cannot write to {}", self.name))?,
        }
        if let Some(file) = self.page {
            results.page().write(file)?;
        }
        if output.is_some() || matches!(format, Format::Json) {
            messages::progress(&results.verdict());
        }
        Ok(if results.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
