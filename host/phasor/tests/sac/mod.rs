//! The self-adaptive contractive estimator, through the floating-point front end.

mod accuracy;
mod design;
mod scene;
mod stream;
mod transients;
