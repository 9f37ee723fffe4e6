//! Calibrated synchrophasors from a card, a recording, an array or a PMU.
//!
//! An [`Instrument`] measures an [`Input`], as a [`Station`] describes it, and gives a report for
//! each instant. This reads a fault record:
//!
//! ```
//! # let folder = steinmetz_instrument::internal::enter_example_folder()?;
//! use steinmetz_instrument::{Instrument, Recording, Station};
//!
//! let station = Station::read("station.json")?;
//! for report in Instrument::new(Recording::open("bay.csv")?, &station)? {
//!     let report = report?;
//!     for (name, reading) in report.outputs() {
//!         println!("{:.2} {name} {:?} {:?}", report.time_s(), reading.magnitude, reading.flags);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod base;
pub mod c37118;
pub mod calibration;
pub mod capture;
mod instrument;
mod pipeline;
mod recorder;
mod reports;
mod source;
pub mod station;

pub use {steinmetz_formats as formats, steinmetz_phasor as phasor};

pub use crate::base::error::{Error, Result};
pub use crate::c37118::{Client, ClientOptions, Server};
pub use crate::instrument::Instrument;
pub use crate::reports::{Ending, Labelled, Labels, Reports, Taker};
pub use crate::source::card::LiveCard;
#[cfg(feature = "sim")]
pub use crate::source::card::simulated::{Simulation, Simulator};
pub use crate::source::fed::Feeder;
pub use crate::source::recording::Recording;
#[cfg(feature = "sim")]
pub use crate::source::replay::Replay;
pub use crate::source::samples::Waveforms;
pub use crate::source::{Chunks, Input};
pub use crate::station::Station;

/// What the program and the whole-system tests share with this crate. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::base::draft::Draft;
    pub use crate::base::sync::lock;
    pub use crate::base::text::{LISTED, listed, rounded, shown};
    pub use crate::source::card::{CardSource, Wiring};
    pub use crate::source::recording::channels::choose;
    pub use crate::source::{DEFAULT_NOMINAL_HZ, Source};
}
