//! Synchrophasor estimators, and the floating-point front end that feeds them.
//!
//! Nothing here does I/O. To get phasors from samples:
//!
//! 1. Describe the channels and their time axis in a [`Setup`].
//! 2. Make a [`Reporter`] for one of the [`ESTIMATORS`], and the [`FrontEnd`] that it asks for.
//! 3. Pass samples through the front end, in pieces of any length, and push each [`Block`] into the
//!    reporter. A card makes the same blocks.
//! 4. Call [`Reporter::finish`] at the end of the input, for the last [`Report`]s.
//!
//! ```
//! use std::f64::consts::{SQRT_2, TAU};
//! use steinmetz_phasor::{Channel, FrontEnd, Reporter, Sampling, Setup};
//!
//! let setup = Setup {
//!     sampling: Sampling { rate_hz: 4800.0, second: 0, start_s: 0.0 },
//!     nominal_hz: 50,
//!     report_rate: 50,
//!     channels: vec![Channel { name: "VA".into(), unit: "V".into(), skew_s: 0.0 }],
//!     sets: Vec::new(),
//! };
//! let mut reporter = Reporter::new("auto", &setup)?;
//! let mut front_end = FrontEnd::for_reporter(&setup, &reporter);
//!
//! // One second of 230 V at 50.1 Hz.
//! let volts = |n| 230.0 * SQRT_2 * (TAU * 50.1 * f64::from(n) / 4800.0).cos();
//! let block = front_end.push(vec![(0..4800).map(volts).collect()], Vec::new());
//! let mut reports = Vec::new();
//! reporter.push(&block, &mut reports);
//! reporter.finish(&mut reports);
//!
//! // At 0.1 Hz above nominal the angle gains 36° a second, so it is 18° at 0.5 s.
//! let reading = reports[25].readings[0];
//! assert!(reading.flags.is_empty());
//! assert!((reading.magnitude.unwrap() - 230.0).abs() < 0.01);
//! assert!((reading.angle_deg.unwrap() - 18.0).abs() < 0.001);
//! assert!((reading.frequency_hz.unwrap() - 50.1).abs() < 0.0001);
//! # Ok::<(), steinmetz_phasor::SetupError>(())
//! ```
//!
//! A value that cannot be measured is `None`, and the reading's [`Flags`] say why. For the positive
//! sequence of three phases, fill [`Setup::sets`] with [`ThreePhase::find`].
//!
//! | to | use |
//! |---|---|
//! | add power, and the negative and zero sequences | [`derived`] |
//! | find and correct an input's gain, offset and delay | [`calibration`] |
//! | make test signals whose phasors are known | [`signals`] |
//! | run the tests of IEC/IEEE 60255-118-1 | [`conformance`] |
//! | compare a phasor measurement unit (PMU) with the truth | [`comparison`] |
//!
//! Errors have the standard's names: total vector error (TVE), frequency error (FE), and the error
//! (RFE) of the rate of change of frequency (ROCOF).

mod annex;
mod ape;
mod auto;
mod bank;
mod blms;
mod block;
pub mod calibration;
mod classified;
mod clock;
pub mod comparison;
pub mod conformance;
mod cross_check;
pub mod derived;
mod envelope;
mod estimator;
mod front_end;
mod guard;
mod history;
mod kaiser;
mod lazy;
mod limits;
mod nominal;
mod options;
mod reference;
mod report;
mod reporter;
mod sac;
mod setup;
pub mod signals;
mod tft;
mod three_phase;
mod vector;
mod wavelet;

pub use bank::{CARD_BANK, FilterBank, TAP_MAX};
pub use block::{Block, Mark, Maximum, Products};
pub use clock::{Clock, Leap};
pub use estimator::{DEFAULT_ESTIMATOR, ESTIMATORS};
pub use front_end::FrontEnd;
pub use lazy::{CodeRow, LazyBlock};
pub use limits::SetupError;
pub use nominal::dominant_nominal;
pub use options::Options;
pub use report::{Extra, Flags, Instant, Reading, Report};
pub use reporter::Reporter;
pub use setup::{Channel, Sampling, Setup, ThreePhase};

use estimator::Estimator;
use history::History;
