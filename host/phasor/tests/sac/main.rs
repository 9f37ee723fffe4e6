//! The self-adaptive contractive estimator, through the floating-point front end.

#[path = "../bench/mod.rs"]
mod bench;

mod accuracy;
mod design;
mod scene;
mod stream;
mod transients;
