//! Test signals and their true phasors.
//!
//! A [`Signal`] is a function of time whose phasor, frequency and ROCOF are known in closed form.
//! A [`Recorder`] samples it. The standard's signals come from [`Test::cases`], and a grid's events
//! from [`SCENES`]. [`MAINS`] gives a grid's steady state, which no `Signal` can hold, as a
//! [`Waveform`]. Whatever is random follows from a seed.

mod cases;
mod mains;
mod motion;
mod nist;
mod recorder;
mod scenes;
mod signal;
mod standard;
mod waveform;

use std::ops::RangeInclusive;

pub use mains::{MAINS, Mains};
pub use motion::{Modulation, Motion, Ramp};
pub use nist::{NIST_TESTS, NistTest};
pub use recorder::{EPOCH_S, Recorder, time_s};
pub use scenes::{SCENES, Scene};
pub use signal::{Addition, Quantity, Signal, Truth};
pub(crate) use standard::INTERLEAVED;
pub use standard::{Class, Conditions, Test, standard_rates};
pub use waveform::Waveform;

/// One signal, as it is played.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// What sets it apart from the others of its kind.
    pub label: String,
    /// The waveform and its truth.
    pub signal: Signal,
    /// Its length.
    pub seconds: f64,
    /// The time tags that count. The rest of the record lets an estimator settle.
    pub judged_s: RangeInclusive<f64>,
    /// The seed of its noise.
    pub seed: u64,
}

/// A generator for `name`'s draws, which no other name's draws disturb.
fn draws(name: &str, seed: u64) -> rand::rngs::StdRng {
    let mut key = [0; 32];
    key.iter_mut()
        .zip(seed.to_le_bytes().into_iter().chain(name.bytes()))
        .for_each(|(k, b)| *k = b);
    rand::SeedableRng::from_seed(key)
}

fn any_angle(rng: &mut impl rand::Rng) -> f64 {
    rng.gen_range(0.0..std::f64::consts::TAU)
}
