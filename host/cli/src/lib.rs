//! The `steinmetz` program.

pub mod source;
