//! `ape` behind the floating-point front end, on signals whose phasors are known in closed form.
//!
//! Run with `--nocapture` to see the figures in `docs/papers.md`.

mod accuracy;
mod distortion;
mod front_end;
mod steps;
mod stream;
