//! Why a record cannot be read, and where.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::text::{printable, quoted};

/// A fault in one file of a record.
#[derive(Debug, thiserror::Error)]
#[error("{}: {place}{cause}", printable(&path.to_string_lossy()))]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// Where in it.
    pub place: Place,
    /// What is wrong.
    pub cause: Cause,
}

impl Error {
    pub(super) fn new(path: &Path, place: Place, cause: Cause) -> Self {
        Self { path: path.to_owned(), place, cause }
    }
}

/// A place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The file as a whole.
    File,
    /// A line of text, from 1.
    Line(u64),
    /// A row of binary data.
    Row {
        /// Its number, from 1.
        row: u64,
        /// The offset of its first byte, from 0.
        byte: u64,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(line) => write!(f, "line {line}: "),
            Self::Row { row, byte } => write!(f, "row {row} (byte {byte}): "),
        }
    }
}

/// What is wrong with a file.
#[derive(Debug, thiserror::Error)]
pub enum Cause {
    /// The system could not read it.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It is neither file of a pair.
    #[error("not a COMTRADE record: give its .cfg or .dat file")]
    NotComtrade,
    /// Only the other file of the pair exists.
    #[error("no such file; a record needs its .cfg and .dat files side by side")]
    MissingHalf,
    /// A form of COMTRADE that this reader does not take.
    #[error("{0} is not supported in this version")]
    Unsupported(&'static str),
    /// More bytes than are safe to hold.
    #[error("{what} is longer than {limit} bytes")]
    TooLong {
        /// The file or line.
        what: &'static str,
        /// The most that is read.
        limit: u64,
    },
    /// The configuration stops before the line that is named.
    #[error("the file ends where {0} should be")]
    EndsEarly(&'static str),
    /// A line has too few or too many fields.
    #[error("{what} needs {expected} comma-separated fields, not {found}")]
    FieldCount {
        /// The kind of line.
        what: &'static str,
        /// Fields that it should have.
        expected: usize,
        /// Fields that it has.
        found: usize,
    },
    /// A field does not hold what it should.
    #[error("{field} is {}, which is not {expected}", quoted(found))]
    Invalid {
        /// The field's name.
        field: String,
        /// Its text.
        found: String,
        /// What it should hold.
        expected: &'static str,
    },
    /// The channel counts contradict each other.
    #[error("{analog} analog and {status} status channels do not make {total}")]
    ChannelCounts {
        /// The declared total.
        total: u64,
        /// Declared analog channels.
        analog: u64,
        /// Declared status channels.
        status: u64,
    },
    /// There is no waveform.
    #[error("the record has no analog channels")]
    NoAnalogChannels,
    /// The channel that is named cannot be converted between primary and secondary.
    #[error("channel {} has no usable primary, secondary and P/S fields", quoted(.0))]
    NoRatio(String),
    /// The data stop early.
    #[error("the file is cut short: it has {rows} whole rows of the {declared} declared")]
    Cut {
        /// Whole rows that exist.
        rows: u64,
        /// Rows that the configuration declares.
        declared: u64,
    },
    /// Rows are missing, repeated or of another layout.
    #[error(
        "the sample number jumps from {from} to {to}: rows are missing, \
         or not laid out as the configuration says"
    )]
    NumberJump {
        /// The number of the row before.
        from: i64,
        /// This row's number.
        to: i64,
    },
    /// The timestamps show a splice that the sample rate hides.
    #[error(
        "the timestamp moves by {moved_s:.6} s where the sample rate gives {expected_s:.6} s; \
         a record with a jump in time is not supported in this version"
    )]
    TimeJump {
        /// The change since the last timestamp.
        moved_s: f64,
        /// The change that the rate gives.
        expected_s: f64,
    },
}

impl Cause {
    pub(super) fn invalid(field: &str, found: &str, expected: &'static str) -> Self {
        Self::Invalid { field: field.to_owned(), found: found.to_owned(), expected }
    }
}
