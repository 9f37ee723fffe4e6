//! Reports as columns, with a row for each instant and output.

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use steinmetz_instrument::phasor::{Extra, Flags};
use steinmetz_instrument::{Labelled, Labels};

use crate::errors::raised;

const VALUES: [&str; 4] = ["magnitude", "angle_deg", "frequency_hz", "rocof_hz_s"];
/// The further columns that hold words. They must be text even where every row is empty.
const WORDS: [&str; 5] = ["calibrated", "class", "fitted_to", "model", "trigger"];

/// Texts as indices into a list of the different ones.
struct Coded<T> {
    codes: Vec<u32>,
    distinct: Vec<T>,
}

impl<T: PartialEq> Coded<T> {
    fn new() -> Self {
        Self { codes: Vec::new(), distinct: Vec::new() }
    }

    fn code(&mut self, item: T) -> u32 {
        let known = self.distinct.iter().position(|known| *known == item);
        known.unwrap_or_else(|| {
            self.distinct.push(item);
            self.distinct.len() - 1
        }) as u32
    }
}

enum Column {
    Numbers(Vec<f64>),
    Words(Coded<&'static str>),
}

pub struct Table {
    time_us: Vec<i64>,
    /// Each row's name and unit.
    outputs: Coded<(String, String)>,
    values: [Vec<f64>; 4],
    flags: Vec<u16>,
    extras: Vec<(String, Column)>,
    /// The latest labels, and the code of each of their outputs.
    latest: Option<(Arc<Labels>, Vec<u32>)>,
}

/// The columns for `Phasors`, and the error that cut them short, if any.
pub type Outcome<'py> = (Bound<'py, PyDict>, Option<PyErr>);

impl Table {
    /// An empty table, whose further columns are those of `labels`, or else of its first report.
    pub fn new(labels: Option<&Labels>) -> Self {
        let (time_us, flags, extras) = Default::default();
        let values = Default::default();
        let mut table =
            Self { time_us, outputs: Coded::new(), values, flags, extras, latest: None };
        labels.iter().for_each(|labels| drop(table.label(labels)));
        table
    }

    fn label(&mut self, labels: &Labels) -> Vec<u32> {
        let column = |name: &String| match WORDS.contains(&name.as_str()) {
            true => (name.clone(), Column::Words(Coded::new())),
            false => (name.clone(), Column::Numbers(Vec::new())),
        };
        // A stream's outputs may change, but its columns do not.
        if self.time_us.is_empty() {
            self.extras = labels.columns.iter().map(column).collect();
        }
        let code = |(name, unit): (&str, &str)| self.outputs.code((name.into(), unit.into()));
        labels.setup.outputs().map(code).collect()
    }

    pub fn push(&mut self, report: &Labelled) {
        let latest = self.latest.take().filter(|(known, _)| Arc::ptr_eq(known, &report.labels));
        let latest =
            latest.unwrap_or_else(|| (Arc::clone(&report.labels), self.label(&report.labels)));
        self.outputs.codes.extend(&self.latest.insert(latest).1);
        self.time_us.resize(self.outputs.codes.len(), report.time_us());
        let mut extras = report.extras.iter();
        for reading in &report.readings {
            let mut flags = reading.flags;
            let values =
                [reading.magnitude, reading.angle_deg, reading.frequency_hz, reading.rocof_hz_s];
            for (column, value) in self.values.iter_mut().zip(values) {
                // As in every other format, a value that is left out has a flag to say why.
                if value.is_some_and(|value| !value.is_finite()) {
                    flags |= Flags::NO_SIGNAL;
                }
                column.push(value.filter(|value| value.is_finite()).unwrap_or(f64::NAN));
            }
            self.flags.push(flags.bits());
            for ((_, column), &extra) in self.extras.iter_mut().zip(&mut extras) {
                match (column, extra) {
                    (Column::Numbers(all), Extra::Number(x)) if x.is_finite() => all.push(x),
                    (Column::Numbers(all), _) => all.push(f64::NAN),
                    (Column::Words(all), _) => {
                        let code = all.code(if let Extra::Word(word) = extra { word } else { "" });
                        all.codes.push(code);
                    }
                }
            }
        }
    }

    pub fn into_python<T>(
        self,
        py: Python<'_>,
        ending: steinmetz_instrument::Result<T>,
    ) -> PyResult<Outcome<'_>> {
        let columns = PyDict::new(py);
        columns.set_item("time", self.time_us.into_pyarray(py))?;
        columns
            .set_item("channel", (self.outputs.codes.into_pyarray(py), self.outputs.distinct))?;
        for (name, values) in VALUES.into_iter().zip(self.values) {
            columns.set_item(name, values.into_pyarray(py))?;
        }
        columns.set_item("flags", self.flags.into_pyarray(py))?;
        for (name, column) in self.extras {
            match column {
                Column::Numbers(all) => columns.set_item(name, all.into_pyarray(py))?,
                Column::Words(all) => {
                    columns.set_item(name, (all.codes.into_pyarray(py), all.distinct))?
                }
            }
        }
        Ok((columns, ending.err().map(raised)))
    }
}
