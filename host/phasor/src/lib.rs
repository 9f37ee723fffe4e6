//! Synchrophasor estimators, and the floating-point front end that feeds them from files.
//!
//! Nothing here does I/O: [`Block`]s go into a [`Reporter`] and [`Report`]s come out. The blocks
//! come from a card, or from a [`FrontEnd`].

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
