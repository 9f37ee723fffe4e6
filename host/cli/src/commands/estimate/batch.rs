//! Many recordings at once.
//!
//! Each is written to a temporary file by whichever thread is free. Those files and the messages
//! are then taken in the order of the inputs, so neither depends on the number of threads.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};
use crossbeam_channel::{Sender, bounded, unbounded};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use steinmetz_formats::report::Merger;
use steinmetz_instrument::internal::{Draft, shown};
use steinmetz_instrument::{Labels, Station};

use super::Estimate;
use super::inputs::{self, Input};
use super::job::Job;
use crate::files;
use crate::options::threads;
use crate::output::{Format, Output, Sink};
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};
use crate::terminal::messages;

/// Records that may be finished while an earlier one is not. Each holds a file open.
const LEAD: usize = 64;

/// What became of one record.
struct Done {
    /// Its notes and warnings.
    remarks: String,
    /// Its name and output, for the one table. A fault in the data leaves the reports before it.
    part: Option<(String, File)>,
    outcome: Result<()>,
}

struct Batch<'a> {
    options: &'a Estimate,
    station: &'a Station,
    interrupt: &'a Interrupt,
    format: Format,
    inputs: Vec<Input>,
    /// Each input's own output; empty where all go into one table.
    outputs: Vec<PathBuf>,
}

pub fn run(options: &Estimate, station: &Station, interrupt: &Interrupt) -> Result<ExitCode> {
    let destination = &options.common.destination;
    let (inputs, unlisted) = inputs::find(&options.files);
    unlisted.iter().for_each(messages::error);
    ensure!(!inputs.is_empty(), "found no .cfg, .cff, .csv, .tsv or .wav recording there");
    let format = destination.chosen_format();
    let is_folder =
        |path: &&Path| files::is_folder(path) || !path.exists() && path.extension().is_none();
    let (outputs, mut table) = match destination.output.as_deref().filter(is_folder) {
        Some(folder) => (inputs::outputs(&inputs, folder, format.extension())?, None),
        None => {
            inputs::refuse_overwriting(&inputs, destination.output.as_slice())?;
            let (name, sink) = destination.create(&[])?;
            (Vec::new(), Some((name, format.merger(sink)?)))
        }
    };

    interrupt.defer();
    let batch = Batch { options, station, interrupt, format, inputs, outputs };
    let written = batch.run(table.as_mut().map(|(_, merger)| merger));
    let name = table.as_ref().map(|(name, _)| name.clone()).unwrap_or_default();
    let finish = |failed| table.map_or(Ok(()), |(_, merger)| merger.finish()).map(|()| failed);
    let failed = match written.and_then(finish) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(ExitCode::SUCCESS),
        written => written.with_context(|| format!("cannot write to {name}"))?,
    };
    if interrupt.is_requested() {
        return Ok(INTERRUPTED.into());
    }
    let total = batch.inputs.len();
    ensure!(failed == 0, "{failed} of {total} records failed; the rest are written");
    Ok(if unlisted.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Batch<'_> {
    /// Gives the number of records that failed.
    fn run(&self, mut table: Option<&mut Merger<Sink>>) -> io::Result<usize> {
        let threads = threads(self.options.threads).get().min(self.inputs.len());
        let style = ProgressStyle::with_template("{bar:24} {pos} of {len} records {elapsed:>3}")
            .expect("the template is valid");
        let bar = ProgressBar::new(self.inputs.len() as u64).with_style(style);
        let bar = bar.with_finish(ProgressFinish::AndClear);
        bar.tick();
        thread::scope(|scope| {
            let (tickets, queue) = unbounded::<(usize, Sender<Done>)>();
            for _ in 0..threads {
                let (queue, bar) = (queue.clone(), &bar);
                scope.spawn(move || {
                    for (index, reply) in queue {
                        if self.interrupt.is_requested() || reply.send(self.work(index)).is_err() {
                            break;
                        }
                        bar.inc(1);
                    }
                });
            }
            drop(queue);
            let mut replies = (0..self.inputs.len()).map(|index| {
                let (reply, done) = bounded(1);
                // The threads have left only on an interruption, which ends the loop below.
                let _ = tickets.send((index, reply));
                done
            });
            let mut waiting: VecDeque<_> = replies.by_ref().take(threads + LEAD).collect();
            let mut failed = 0;
            while let Some(Ok(done)) = waiting.pop_front().map(|reply| reply.recv())
                && !self.interrupt.is_requested()
            {
                waiting.extend(replies.next());
                failed += usize::from(done.outcome.is_err());
                bar.suspend(|| {
                    messages::progress(&done.remarks);
                    if let Err(error) = &done.outcome {
                        messages::error(error);
                    }
                    let part = table.as_mut().zip(done.part);
                    part.map_or(Ok(()), |(table, (record, part))| table.append(&record, &part))
                })?;
            }
            Ok(failed)
        })
    }

    fn work(&self, index: usize) -> Done {
        let (mut part, path) = (None, &self.inputs[index].path);
        let work = || {
            let job = Job::prepare(self.options, self.station, path)?;
            match self.outputs.get(index) {
                Some(output) => self.write_own_file(job, output),
                None => {
                    let file = tempfile::tempfile().context("cannot create a temporary file")?;
                    let (_, file) = part.insert((job.recording.name(), file));
                    self.write(job, file, "a temporary file".into())
                }
            }
        };
        // Even a fault of our own must not cost the other records.
        let (outcome, remarks) =
            messages::hold(|| std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)));
        let outcome = outcome.unwrap_or_else(|_| {
            part = None;
            Err(anyhow!("{}: an internal error stopped this record", shown(path)))
        });
        Done { remarks, part, outcome }
    }

    /// The file gets its name only when it is finished, so a query never meets half of one.
    fn write_own_file(&self, job: Job, path: &Path) -> Result<()> {
        let (name, folder) = (shown(path), path.parent().unwrap_or(Path::new(".")));
        let draft = fs::create_dir_all(folder).and_then(|()| Draft::of(path));
        let draft = draft.with_context(|| format!("cannot create {name}"))?;
        let outcome = self.write(job, draft.file(), name.clone());
        let is_unwritten = outcome.as_ref().is_err_and(|error| error.is::<io::Error>());
        if !self.interrupt.is_requested() && !is_unwritten {
            draft.commit().with_context(|| format!("cannot create {name}"))?;
        }
        outcome
    }

    fn write(&self, job: Job, file: &File, name: String) -> Result<()> {
        let (Labels { setup, columns, .. }, sink) = (job.instrument.labels(), file.try_clone()?);
        let writer = self.format.writer(Box::new(sink), setup, columns, &job.provenance)?;
        Output { name, writer }.take(job.instrument, self.interrupt).map(drop)
    }
}
