//! Synchrophasor estimators, and the floating-point front end that feeds them from files.
//!
//! Nothing here does I/O: [`Block`]s go in and [`Report`]s come out.

mod bank;
mod block;
mod report;
mod setup;

pub use bank::{FilterBank, TAP_MAX};
pub use block::{Block, Mark, Maximum, Products};
pub use report::{Flags, Instant, Reading, Report};
pub use setup::{Channel, Sampling, Setup, ThreePhase};
