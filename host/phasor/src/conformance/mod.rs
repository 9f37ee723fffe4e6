//! The standard's tests.
