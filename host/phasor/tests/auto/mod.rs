//! The `auto` estimator, on signals whose phasors are known in closed form.

mod figures;
mod mains;
mod mixed;
mod scenes;
mod score;
mod stream;
mod three_phase;
mod troubles;
