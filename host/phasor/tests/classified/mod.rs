//! The `classified` estimator, on signals whose class and phasor are known in closed form.

mod accuracy;
mod classes;
mod disturbances;
mod signal;
mod stream;
