//! How an output's signals are made from the channels, and its phasor from the signals.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex64;

use super::estimate::Part;
use crate::Setup;
use crate::vector::add_scaled;

/// The orthonormal Clarke transform: alpha, beta and zero, each from phases A, B and C.
const CLARKE: [[f64; 3]; 3] = {
    let (sixth, third) = (0.408_248_290_463_863, 0.577_350_269_189_625_8);
    [[2.0 * sixth, -sixth, -sixth], [0.0, FRAC_1_SQRT_2, -FRAC_1_SQRT_2], [third; 3]]
};

#[derive(Debug)]
pub(super) struct Wiring {
    pub channels: Vec<usize>,
    /// Each signal's weight for each of those channels.
    mixes: Vec<[f64; 3]>,
    /// The first so many signals decide the model. The zero sequence has no say.
    pub deciding: usize,
    /// Their places count from the first channel's instant.
    pub parts: Vec<Part>,
}

impl Wiring {
    pub(super) fn channel(channel: usize) -> Self {
        let parts = vec![([Complex64::ONE; 3], 0.0)];
        Self { channels: vec![channel], mixes: vec![[1.0; 3]], deciding: 1, parts }
    }

    pub(super) fn positive_sequence(setup: &Setup, phases: [usize; 3]) -> Self {
        let skews = phases.map(|phase| -setup.channels[phase].skew_s * setup.sampling.rate_hz);
        let weights =
            |k: usize| CLARKE.map(|mix| mix[k] * Complex64::cis(k as f64 * TAU / 3.0) / 3.0);
        let (mixes, parts) = if skews.iter().all(|&skew| skew == skews[0]) {
            let sums = [0, 1, 2].map(|signal| (0..3).map(|k| weights(k)[signal]).sum());
            (&CLARKE[..2], vec![(sums, 0.0)])
        } else {
            // Each phase is put together again, and read at its own instant.
            (&CLARKE[..], (0..3).map(|k| (weights(k), skews[k] - skews[0])).collect())
        };
        Self { channels: phases.into(), mixes: mixes.into(), deciding: 2, parts }
    }

    /// The signals, given a run of each channel's values.
    pub(super) fn signals<'a>(&self, values: impl Fn(usize) -> &'a [f64]) -> Vec<Vec<f64>> {
        let signal = |mix: &[f64; 3]| {
            let mut sums = vec![0.0; values(self.channels[0]).len()];
            for (&channel, weight) in self.channels.iter().zip(mix) {
                add_scaled(&mut sums, *weight, values(channel));
            }
            sums
        };
        self.mixes.iter().map(signal).collect()
    }
}
