//! The instrument's errors as Python's usual exceptions.

use std::error::Error as _;
use std::{io, iter};

use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use steinmetz_instrument::Error;
use steinmetz_instrument::formats::recording::{self, Cause};

/// The program's options that a message may name, and the arguments that stand for them here.
const ARGUMENTS: [(&str, &str); 15] = [
    ("--primary and --secondary", "side"),
    ("--adc-range", "adc_range"),
    ("--analogs", "analogs"),
    ("--channels", "channels"),
    ("--config", "config"),
    ("--data-port", "data_port"),
    ("--date-order", "date_order"),
    ("--decimal", "decimal"),
    ("--digitals", "digitals"),
    ("--id-code", "id_code"),
    ("--nominal", "nominal"),
    ("--power", "power"),
    ("--sample-rate", "sample_rate"),
    ("--source", "sender"),
    ("--time-unit", "time_unit"),
];

/// `message`, with its advice in terms of this package.
pub fn reworded(message: &str) -> String {
    // An option begins a word. The same letters within a file's name are left alone.
    let reword = |text: String, (option, argument): &(&str, &str)| {
        text.replace(&format!(" {option}"), &format!(" `{argument}`"))
            .replace(&format!("({option}"), &format!("(`{argument}`"))
    };
    ARGUMENTS.iter().fold(format!(" {message}"), reword).split_off(1)
}

pub fn raised(error: Error) -> PyErr {
    let causes = iter::successors(error.source(), |&cause| cause.source());
    let message =
        reworded(&causes.fold(error.to_string(), |text, cause| format!("{text}: {cause}")));
    let kind = match error.root() {
        Error::Io(cause) | Error::Output(cause) => cause.kind(),
        Error::Recording(recording::Error { cause: Cause::Io(cause), .. }) => cause.kind(),
        Error::Recording(recording::Error { cause: Cause::MissingHalf, .. }) => {
            io::ErrorKind::NotFound
        }
        Error::Card(_) | Error::Vfio(_) => return PyOSError::new_err(message),
        Error::Verilator(_) => return PyRuntimeError::new_err(message),
        _ => return PyValueError::new_err(message),
    };
    // The kind picks the subclass of OSError.
    io::Error::new(kind, message).into()
}

/// What `word` stands for among `choices`, as the value of `argument`.
pub fn among<T: Copy>(argument: &str, word: &str, choices: &[(&str, T)]) -> Result<T, PyErr> {
    let found = choices.iter().find(|(known, _)| *known == word);
    found.map(|&(_, value)| value).ok_or_else(|| {
        let known: Vec<_> = choices.iter().map(|(known, _)| *known).collect();
        PyValueError::new_err(format!(
            "`{argument}`: give one of {}, not {word:?}",
            known.join(", ")
        ))
    })
}
