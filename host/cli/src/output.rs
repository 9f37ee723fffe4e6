//! Where reports go, and in which form.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use steinmetz_formats::printable;
use steinmetz_formats::report::{
    CsvWriter, JsonLinesWriter, LiveTable, Merger, ParquetWriter, Provenance, ReportWriter, Screen,
    TableWriter,
};
use steinmetz_instrument::{Ending, Error, Reports};
use steinmetz_phasor::{Report, Setup};
use terminal_size::{Height, Width, terminal_size_of};

use crate::files::is_same_file;
use crate::terminal::interrupt::Interrupt;

/// The options that say where reports go.
#[derive(Args)]
pub struct Destination {
    /// The form of the output [default: by -o's extension; table on a terminal; else csv]
    #[arg(long)]
    pub format: Option<Format>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Csv,
    Jsonl,
    Table,
    Parquet,
}

pub type Sink = Box<dyn Write + Send>;

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Jsonl => "jsonl",
            Self::Table => "txt",
            Self::Parquet => "parquet",
        }
    }

    pub fn writer(
        self,
        sink: Sink,
        setup: &Setup,
        columns: &[String],
        provenance: &Provenance,
    ) -> io::Result<Box<dyn ReportWriter>> {
        Ok(match self {
            Self::Csv => Box::new(CsvWriter::new(sink, setup, columns)?),
            Self::Jsonl => Box::new(JsonLinesWriter::new(sink, setup, columns)),
            Self::Table => Box::new(TableWriter::new(sink, setup, columns)?),
            Self::Parquet => Box::new(ParquetWriter::new(sink, setup, columns, provenance)?),
        })
    }

    /// For the outputs of several recordings.
    pub fn merger(self, sink: Sink) -> io::Result<Merger<Sink>> {
        match self {
            Self::Csv => Ok(Merger::csv(sink)),
            Self::Jsonl => Ok(Merger::json_lines(sink)),
            Self::Table => Ok(Merger::table(sink)),
            Self::Parquet => Merger::parquet(sink),
        }
    }
}

impl Destination {
    fn is_terminal(&self) -> bool {
        self.output.is_none() && io::stdout().is_terminal()
    }

    /// The format that is given, or else that suits where it goes.
    pub fn chosen_format(&self) -> Format {
        let extension = self.output.as_deref().and_then(Path::extension).unwrap_or_default();
        let named = [Format::Parquet, Format::Jsonl]
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()));
        self.format.or(named).unwrap_or(if self.is_terminal() {
            Format::Table
        } else {
            Format::Csv
        })
    }

    /// Refuses it if it is one of the files `inputs`.
    pub fn spare(&self, inputs: &[&Path]) -> Result<()> {
        match self.output.iter().find(|path| inputs.iter().any(|input| is_same_file(input, path))) {
            Some(path) => bail!("{}: -o would overwrite the input", path.display()),
            None => Ok(()),
        }
    }

    /// Opens it, unless it is one of the files `inputs`. Also gives what to call it in a message.
    pub fn create(&self, inputs: &[&Path]) -> Result<(String, Sink)> {
        let Some(path) = &self.output else {
            let is_garbage = self.is_terminal() && self.chosen_format() == Format::Parquet;
            ensure!(!is_garbage, "Parquet is not text for a terminal: give a file with -o");
            return Ok(("standard output".into(), Box::new(io::stdout())));
        };
        let name = printable(&path.to_string_lossy());
        self.spare(inputs)?;
        let file = File::create(path).with_context(|| format!("cannot create {name}"))?;
        Ok((name, Box::new(file)))
    }
}

pub struct Output {
    /// What to call it in a message.
    pub name: String,
    pub writer: Box<dyn ReportWriter>,
}

impl Output {
    /// For every report of a recording made of the files `inputs`.
    pub fn for_recording(
        options: &Destination,
        setup: &Setup,
        columns: &[String],
        inputs: &[&Path],
    ) -> Result<Self> {
        let record = inputs.first().map(|path| path.to_string_lossy().into()).unwrap_or_default();
        Self::described(
            options,
            setup,
            columns,
            inputs,
            &Provenance { record, ..Provenance::default() },
        )
    }

    /// The same, where more is known of where the reports come from.
    pub fn described(
        options: &Destination,
        setup: &Setup,
        columns: &[String],
        inputs: &[&Path],
        provenance: &Provenance,
    ) -> Result<Self> {
        let (name, sink) = options.create(inputs)?;
        let writer = options.chosen_format().writer(sink, setup, columns, provenance);
        Ok(Self { writer: writer.with_context(|| format!("cannot write to {name}"))?, name })
    }

    /// For reports as they happen: on a terminal, the table shows only the latest.
    pub fn live(
        options: &Destination,
        setup: &Setup,
        columns: &[String],
        provenance: &Provenance,
    ) -> Result<Self> {
        let has_cursor =
            options.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        if !has_cursor || options.chosen_format() != Format::Table {
            return Self::described(options, setup, columns, &[], provenance);
        }
        let (name, sink) = options.create(&[])?;
        Ok(Self { name, writer: Box::new(LiveTable::new(sink, setup, screen)) })
    }

    /// Gives every report to `other` as well, and first: a server must not wait for a file.
    pub fn also(self, other: Option<Box<dyn ReportWriter>>) -> Self {
        let Some(other) = other else { return self };
        Self { writer: Box::new(Both([other, self.writer])), ..self }
    }

    /// Writes `reports` to their end, and says whether the user cut that short. A reader that
    /// closes the pipe has seen enough, which is no failure.
    pub fn take(mut self, mut reports: impl Reports, interrupt: &Interrupt) -> Result<bool> {
        interrupt.defer();
        match reports.write_to(self.writer.as_mut(), &|| interrupt.is_requested()) {
            Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            Err(Error::Output(error)) => {
                Err(error).context(format!("cannot write to {}", self.name))
            }
            ending => Ok(ending? == Ending::Stopped),
        }
    }
}

struct Both([Box<dyn ReportWriter>; 2]);

impl ReportWriter for Both {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|writer| writer.write(report))
    }

    fn relabel(&mut self, setup: &Setup) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|writer| writer.relabel(setup))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|writer| writer.flush())
    }

    fn finish(&mut self) -> io::Result<()> {
        let [first, second] = self.0.each_mut().map(|writer| writer.finish());
        first.and(second)
    }
}

fn screen() -> Screen {
    let (Width(columns), Height(rows)) =
        terminal_size_of(io::stdout()).unwrap_or((Width(80), Height(24)));
    Screen { columns: columns.into(), rows: rows.into() }
}
