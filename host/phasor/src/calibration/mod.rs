//! Finding each channel's gain, offset and delay from a known signal, and taking them out again.
//!
//! An input that is given `x(t)` reads `gain * x(t - delay) + offset`. A [`Corrector`] undoes the
//! gain and the offset. The delay goes into [`Channel::skew_s`](crate::Channel::skew_s), negated.

mod corrector;
mod cross_term;
mod reference;
mod tone;

pub use corrector::{Correction, Corrector};
pub use reference::{Figure, Findings, Reference, Refusal};
