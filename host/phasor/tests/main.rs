//! The estimators and the conformance suite, through the public interface.

mod annex;
mod ape;
mod auto;
mod bench;
mod blms;
mod classified;
mod conformance;
mod duties;
mod impossible;
mod reference;
mod sac;
mod tft;
