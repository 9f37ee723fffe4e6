//! The `classified` estimator, on signals whose class and phasor are known in closed form.

mod accuracy;
#[path = "../bench/mod.rs"]
mod bench;
mod classes;
mod disturbances;
mod signal;
mod stream;
