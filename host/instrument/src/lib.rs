//! Calibrated synchrophasors from a card, a recording, an array or a phasor measurement unit (PMU).
//!
//! An [`Instrument`] measures an [`Input`], as a [`Station`] describes it, and gives a report for
//! each instant. This is a whole program that reads a file:
//!
//! ```
//! use steinmetz_instrument::{Error, Instrument, Recording, Station};
//!
//! fn main() -> Result<(), Error> {
//! #   let folder = tempfile::tempdir()?;
//! #   std::env::set_current_dir(&folder)?;
//! #   let row = |n| format!("{},{}\n", f64::from(n) / 2e3, 8_f64.sqrt() * (f64::from(n) * std::f64::consts::PI / 20.0).cos());
//! #   std::fs::write("bay.csv", "time,IN1\n".to_owned() + &(0..800).map(row).collect::<String>())?;
//! #   std::fs::write("station.json", r#"{"version": 1, "channels": [{"input": "IN1", "name": "VA", "ratio": 115}]}"#)?;
//!     let station = Station::read("station.json")?; // names, ratios and calibration
//!     for report in Instrument::new(Recording::open("bay.csv")?, &station)? {
//!         let report = report?;
//!         println!("{:.2} s: {:?}", report.time_s(), report.reading("VA"));
//! #       assert!(report.time_s() != 0.2 || (report.reading("VA").unwrap().magnitude.unwrap() - 230.0).abs() < 1e-3);
//!     }
//!     Ok(())
//! }
//! ```
//!
//! A [reading](phasor::Reading) has an RMS magnitude, an angle, a frequency and its rate of change.
//! A value that cannot be measured is `None`. Look at its [flags](phasor::Flags) before you act on it.
//!
//! # A card
//!
//! [`LiveCard::pcie`] is a real one. A [`Simulation`] needs no hardware:
//!
//! ```
//! # #[cfg(feature = "sim")] {
//! use steinmetz_instrument::{Instrument, Simulation, Station};
//!
//! let instrument = Instrument::new(Simulation::unpaced(), &Station::default())?;
//! for report in instrument.for_seconds(0.2) {
//!     let frequency_hz = report?.reading("V+").and_then(|reading| reading.frequency_hz);
//!     assert!(frequency_hz.is_some_and(|hz| (hz - 50.0).abs() < 0.1));
//! }
//! # }
//! # Ok::<(), steinmetz_instrument::Error>(())
//! ```
//!
//! # An array
//!
//! [`Waveforms`] borrows samples that are all there. A [`Feeder`] takes them in pieces.
//!
//! ```
//! use std::f64::consts::{SQRT_2, TAU};
//! use steinmetz_instrument::{Instrument, Station, Waveforms};
//!
//! let volts: Vec<_> = (0..4800).map(|n| 100.0 * SQRT_2 * (TAU * 60.0 * f64::from(n) / 4800.0).sin()).collect();
//! let mut instrument = Instrument::new(Waveforms::new(4800.0, [("VA", &volts)])?, &Station::default())?;
//! let reading = instrument.nth(30).expect("a second has 60 reports")?.readings[0];
//! assert!((reading.magnitude.unwrap() - 100.0).abs() < 1e-3);
//! assert!((reading.angle_deg.unwrap() + 90.0).abs() < 1e-3);
//! # Ok::<(), steinmetz_instrument::Error>(())
//! ```
//!
//! # A PMU
//!
//! A [`Client`] gives the same reports from any IEEE C37.118 stream, and a [`Server`] makes one.
//!
//! ```
//! # use steinmetz_instrument::{Instrument, Reports, Server, Station, Waveforms};
//! # let volts: Vec<_> = (0..4000).map(|n| (f64::from(n) * std::f64::consts::PI / 20.0).cos()).collect();
//! # let mut instrument = Instrument::new(Waveforms::new(2e3, [("VA", volts)])?, &Station::default())?;
//! # let mut settings = Station::default().serve;
//! # settings.tcp = Some("127.0.0.1:0".into());
//! # let mut server = Server::start(&settings, instrument.identity(), &instrument.labels().setup)?;
//! # let address = server.tcp_address().unwrap().to_string();
//! # std::thread::spawn(move || { server.replay(|| false); instrument.write_to(&mut server, &|| false) });
//! use steinmetz_instrument::{Client, ClientOptions};
//!
//! for report in Client::connect(&address, &ClientOptions::default())?.take(10) {
//!     for (name, reading) in report?.outputs() {
//!         println!("{name}: {:?} at {:?} degrees", reading.magnitude, reading.angle_deg);
//! #       assert!(name == "VA" && (!reading.flags.is_empty() || (reading.magnitude.unwrap() - 0.7071).abs() < 1e-3));
//!     }
//! }
//! # Ok::<(), steinmetz_instrument::Error>(())
//! ```
//!
//! # What it promises
//!
//! - An instrument and a client are both [`Reports`], so either can be polled, or written to any
//!   [`ReportWriter`](formats::report::ReportWriter): CSV, JSON Lines, Parquet or a server.
//! - It never prints, exits or catches a signal. Notes and warnings go to the [`log`] crate, so
//!   install a logger to see them. Failures are an [`Error`].
//! - Dropping a value ends its threads and closes its ports. Only a recorder's thread whose disk
//!   does not answer is left behind.
//! - The features `sim` and `vfio` are on by default. Without them, neither RustHDL nor VFIO is built.

#![deny(clippy::print_stdout, clippy::print_stderr, clippy::exit)]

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
