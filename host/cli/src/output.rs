//! Where reports go, and in which form.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use steinmetz_formats::printable;
use steinmetz_formats::report::{
    CsvWriter, JsonLinesWriter, LiveTable, ReportWriter, Screen, TableWriter,
};
use steinmetz_phasor::Setup;
use terminal_size::{Height, Width, terminal_size_of};

use crate::args::{Common, Format};

pub struct Output {
    /// What to call it in a message.
    pub name: String,
    pub writer: Box<dyn ReportWriter>,
}

impl Output {
    /// For every report of a recording made of the files `inputs`.
    pub fn for_recording(
        options: &Common,
        setup: &Setup,
        columns: &[String],
        inputs: &[&Path],
    ) -> Result<Self> {
        if let Some(path) = &options.output {
            let is_input = inputs.iter().any(|input| is_same_file(input, path));
            ensure!(!is_input, "{}: -o would overwrite the input", path.display());
        }
        Self::open(options, setup, columns, false)
    }

    /// For reports as they happen: on a terminal, the table shows only the latest.
    pub fn live(options: &Common, setup: &Setup, columns: &[String]) -> Result<Self> {
        Self::open(options, setup, columns, true)
    }

    fn open(options: &Common, setup: &Setup, columns: &[String], live: bool) -> Result<Self> {
        let (name, sink): (String, Box<dyn Write>) = match &options.output {
            Some(path) => {
                let name = printable(&path.to_string_lossy());
                let file = File::create(path).with_context(|| format!("cannot create {name}"))?;
                (name, Box::new(file))
            }
            None => ("standard output".into(), Box::new(io::stdout())),
        };
        let terminal = options.output.is_none() && io::stdout().is_terminal();
        let has_cursor = terminal && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let format = options.format.unwrap_or(if terminal { Format::Table } else { Format::Csv });
        let writer: Box<dyn ReportWriter> = match format {
            Format::Csv => Box::new(CsvWriter::new(sink, setup, columns)?),
            Format::Jsonl => Box::new(JsonLinesWriter::new(sink, setup, columns)),
            Format::Table if live && has_cursor => Box::new(LiveTable::new(sink, setup, screen)),
            Format::Table => Box::new(TableWriter::new(sink, setup, columns)?),
        };
        Ok(Self { name, writer })
    }
}

/// By identity, since links and relative paths give one file many names.
fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

fn screen() -> Screen {
    let (Width(columns), Height(rows)) =
        terminal_size_of(io::stdout()).unwrap_or((Width(80), Height(24)));
    Screen { columns: columns.into(), rows: rows.into() }
}
