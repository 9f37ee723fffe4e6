//! COMTRADE (IEEE C37.111) records of the 1999 and 2013 revisions, at one sample rate.
//!
//! [`Record::open`] reads the configuration file, and [`Record::samples`] streams the data file.
//! Whatever would put a sample at the wrong time is an [`Error`], never a guess.
//! A [`Writer`] makes a 2013 record.

mod analog;
mod clock;
mod config;
mod continuity;
mod encoding;
mod error;
mod fields;
mod rows;
mod samples;
#[cfg(test)]
mod tests;
mod writer;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

pub use analog::{Analog, Ratio, Side};
pub use config::{Config, DataFormat};
pub use error::{Cause, Error, Place};
pub use samples::{Run, Samples};
pub use writer::Writer;

/// Far above any real configuration, and small enough to hold in memory.
const MAX_CONFIG_BYTES: u64 = 16 << 20;

/// A configuration file and its data file.
#[derive(Clone, Debug)]
pub struct Record {
    /// The configuration file.
    pub config_path: PathBuf,
    /// The data file.
    pub data_path: PathBuf,
    /// What the configuration file says.
    pub config: Config,
    /// What was unusual about it, for the user to see.
    pub notes: Vec<String>,
}

impl Record {
    /// Opens the record that `path`, either file of the pair, belongs to.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let whole = |cause| Error::new(path, Place::File, cause);
        if fs::metadata(path).map_err(|error| whole(error.into()))?.is_dir() {
            return Err(whole(Cause::NotComtrade));
        }
        let (config_path, data_path) = if has_extension(path, "cfg") {
            (path.to_owned(), other_half(path, "dat")?)
        } else if has_extension(path, "dat") {
            (other_half(path, "cfg")?, path.to_owned())
        } else if has_extension(path, "cff") {
            return Err(whole(Cause::Unsupported("the single-file CFF form")));
        } else {
            return Err(whole(Cause::NotComtrade));
        };

        let mut notes = Vec::new();
        let text = read_config(&config_path)
            .map(|bytes| encoding::decode(&bytes, &mut notes))
            .map_err(|cause| Error::new(&config_path, Place::File, cause))?;
        let mut lines = fields::Lines::new(&text);
        let config = Config::parse(&mut lines, &mut notes)
            .map_err(|cause| Error::new(&config_path, Place::Line(lines.number()), cause))?;
        Ok(Self { config_path, data_path, config, notes })
    }

    /// Reads `channels` (indices into [`Config::analogs`]) from the first row, converted to
    /// `side` if one is given.
    ///
    /// # Panics
    ///
    /// If the record has no such channel.
    pub fn samples(&self, channels: &[usize], side: Option<Side>) -> Result<Samples, Error> {
        Samples::open(self, channels, side)
    }
}

fn read_config(path: &Path) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_CONFIG_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_CONFIG_BYTES {
        return Err(Cause::TooLong { what: "the configuration", limit: MAX_CONFIG_BYTES });
    }
    Ok(bytes)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The file beside `path` with a three-letter `extension` in any case, its own case first.
fn other_half(path: &Path, extension: &str) -> Result<PathBuf, Error> {
    let own = path.extension().unwrap_or_default().as_encoded_bytes();
    let spelled = |flips: usize| {
        let letter = |(i, (letter, own)): (usize, (char, &u8))| {
            let upper = own.is_ascii_uppercase() != (flips >> i & 1 == 1);
            if upper { letter.to_ascii_uppercase() } else { letter }
        };
        path.with_extension(extension.chars().zip(own).enumerate().map(letter).collect::<String>())
    };
    (0..8)
        .map(spelled)
        .find(|candidate| candidate.exists())
        .ok_or_else(|| Error::new(&spelled(0), Place::File, Cause::MissingHalf))
}
