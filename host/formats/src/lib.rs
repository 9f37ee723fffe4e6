//! Recordings in, and phasor reports out.
//!
//! [`recording`] reads COMTRADE, CSV and WAV files in constant memory, and [`report`] writes CSV,
//! JSON Lines, Parquet and tables. [`c37118`] has the frames of a PMU's stream, and [`packets`]
//! finds them in captures.
//!
//! This reads a recording's samples. Any file opens the same way, by [`Record::open`]:
//!
//! ```
//! use steinmetz_formats::recording::{Options, Record};
//!
//! let text = "time [ms];VA [kV]\n0;1,5\n1;2,5\n2;3,5\n3;4,5\n";
//! let record = Record::read("bay.csv".as_ref(), text.as_bytes(), &Options::default())?;
//! assert_eq!(record.analogs[0].channel.unit, "kV");
//! assert_eq!(record.sampling.rate_hz.round(), 1000.0);
//!
//! let mut volts = Vec::new();
//! for run in record.samples(&[0], None)? {
//!     volts.append(&mut run?.samples[0]);
//! }
//! assert_eq!(volts, [1.5, 2.5, 3.5, 4.5]);
//! # Ok::<(), steinmetz_formats::recording::Error>(())
//! ```
//!
//! [`Record::open`]: recording::Record::open

pub mod c37118;
pub mod comtrade;
pub mod packets;
pub mod recording;
pub mod report;
mod text;

pub use recording::encoding::utf8_reader;
pub use text::printable;
