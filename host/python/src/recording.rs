//! A recording that is open.

use std::path::{Path, PathBuf};

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use steinmetz_instrument::formats::recording::{self, DateOrder, DecimalMark, Options, Side};
use steinmetz_instrument::phasor::{Flags, Mark, Sampling};
use steinmetz_instrument::{Recording, Result};

use crate::errors::{among, raised, reworded};
use crate::waiting::{Watch, aside};

/// Which channels to take from a file, and what settles anything that it leaves in doubt.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Hints {
    channels: Option<Vec<String>>,
    side: Option<String>,
    sample_rate: Option<f64>,
    time_unit: Option<String>,
    date_order: Option<String>,
    decimal: Option<String>,
    encoding: Option<String>,
}

fn word<T: Copy>(
    argument: &str,
    given: Option<String>,
    choices: &[(&str, T)],
) -> PyResult<Option<T>> {
    given.map(|word| among(argument, &word, choices)).transpose()
}

/// A status channel's name, first state, times of change, and count of changes left out.
type Contact = (String, bool, Vec<f64>, u64);

/// A file of this size is read in under a tenth of a second.
const SMALL_BYTES: u64 = 8 << 20;

/// Does one reading of the record at `path`. A small one takes less time than a thread does to start.
fn read_through<T: Send + 'static>(
    py: Python,
    path: &Path,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let files = [path.into(), path.with_extension("dat"), path.with_extension("DAT")];
    let mut found = files.iter().filter_map(|file: &PathBuf| file.metadata().ok());
    match found.all(|file| file.is_file() && file.len() < SMALL_BYTES) {
        true => Watch::over(py, |_| work())?.map_err(raised),
        false => aside(py, work),
    }
}

/// The chosen channels as the file holds them.
#[derive(Default)]
struct Rows {
    samples: Vec<Vec<f64>>,
    marks: Vec<Mark>,
    /// Only where they are not uniform.
    times_s: Vec<f64>,
}

#[pyclass(frozen, module = "steinmetz._native")]
pub struct Record {
    recording: Recording,
    side: Option<Side>,
}

#[pymethods]
impl Record {
    #[new]
    fn open(py: Python, path: PathBuf, hints: Hints) -> PyResult<Self> {
        let side = word(
            "side",
            hints.side,
            &[("primary", Side::Primary), ("secondary", Side::Secondary)],
        )?;
        let mut options = Options::default();
        let units = [("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9)];
        options.time_unit_s = word("time_unit", hints.time_unit, &units)?;
        let orders = [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];
        options.date_order = word("date_order", hints.date_order, &orders)?;
        let marks = [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
        options.decimal_mark = word("decimal", hints.decimal, &marks)?;
        (options.sample_rate_hz, options.encoding) = (hints.sample_rate, hints.encoding);
        read_through(py, &path.clone(), move || {
            let record = recording::Record::open(&path, &options)?;
            let list: Option<Vec<_>> =
                hints.channels.as_ref().map(|all| all.iter().map(String::as_str).collect());
            let recording = match list {
                Some(list) => Recording::of(record, Some(&list))?,
                None => Recording::whole(record),
            };
            Ok(Self { recording, side })
        })
    }

    /// What the file says of itself, and its samples; with the error that cut those short, if any.
    fn read<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyDict>, Option<PyErr>)> {
        let mut rows = Rows::default();
        let ending = Watch::over(py, |watch| self.fill(&mut rows, watch))?;
        let Rows { samples, marks, times_s } = rows;
        let (record, facts) = (self.recording.record(), PyDict::new(py));
        let analogs = self.recording.chosen().iter().map(|&index| &record.analogs[index]);
        let channels = analogs
            .map(|one| (&one.channel.name, &one.channel.unit, &one.phase, one.channel.skew_s));
        let marks = marks.iter().flat_map(|Mark { channel, samples, flags }| {
            flags.words().map(move |word| (word, *channel, samples.start, samples.end))
        });
        let Sampling { rate_hz, second, start_s } = record.sampling;
        facts.set_item("channels", channels.collect::<Vec<_>>())?;
        facts.set_item(
            "samples",
            samples.into_iter().map(|own| own.into_pyarray(py)).collect::<Vec<_>>(),
        )?;
        facts.set_item("marks", marks.collect::<Vec<_>>())?;
        facts.set_item("sampling", (rate_hz, second, start_s))?;
        facts.set_item("times_s", (!record.is_uniform()).then(|| times_s.into_pyarray(py)))?;
        facts.set_item("dated", record.dated)?;
        facts.set_item("format", &record.format)?;
        facts.set_item("recorder", &record.origin)?;
        facts.set_item("line_frequency", record.line_frequency_hz)?;
        facts.set_item("trigger_s", record.trigger_s)?;
        facts.set_item(
            "notes",
            record.notes.iter().map(|note| reworded(note)).collect::<Vec<_>>(),
        )?;
        Ok((facts, ending.err().map(raised)))
    }

    fn statuses(&self, py: Python) -> PyResult<Vec<Contact>> {
        let recording = self.recording();
        let statuses =
            read_through(py, &self.recording.record().files[0], move || recording.statuses())?
                .into_iter();
        Ok(statuses.map(|one| (one.name, one.initial, one.changes_s, one.omitted)).collect())
    }
}

impl Record {
    pub fn recording(&self) -> Recording {
        self.side.into_iter().fold(self.recording.clone(), Recording::converted_to)
    }

    fn fill(&self, Rows { samples, marks, times_s }: &mut Rows, watch: &mut Watch) -> Result<()> {
        let (record, chosen) = (self.recording.record(), self.recording.chosen());
        let count = record.stretches().last().map_or(0, |last| last.rows.end as usize);
        samples.resize_with(chosen.len(), Vec::new);
        for own in samples.iter_mut() {
            own.try_reserve_exact(count).map_err(std::io::Error::from)?;
        }
        for run in record.rows(chosen, self.side)? {
            let (run, own_s) = run?;
            if !record.is_uniform() {
                times_s.extend(own_s);
            }
            for (channel, (all, new)) in samples.iter_mut().zip(&run.samples).enumerate() {
                all.extend(new);
                let own = run.marks.iter().filter(|mark| mark.channel == Some(channel));
                for mark in own.filter(|mark| mark.flags.contains(Flags::GAP)) {
                    all[mark.samples.start as usize..mark.samples.end as usize].fill(f64::NAN);
                }
            }
            marks.extend(run.marks);
            if watch.check().is_break() {
                break;
            }
        }
        Ok(())
    }
}
