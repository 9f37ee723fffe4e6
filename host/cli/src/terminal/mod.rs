//! The standard streams, and the signals.

pub mod interrupt;
pub mod messages;
pub mod stdout;
