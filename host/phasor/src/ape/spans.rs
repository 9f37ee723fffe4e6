//! The lengths that step detection works with.

use crate::{Setup, wavelet};

/// Lengths in samples. Each is a share of a cycle, but no shorter than the wavelet needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spans {
    /// Samples to each input of the wavelet.
    pub stride: i64,
    /// A nominal cycle.
    pub cycle: i64,
    /// The time over which one background level is taken: enough maxima for a steady peak.
    pub period: i64,
    /// The quiet time that ends an event. It bridges the ringing of a recording made at 1000 S/s.
    pub quiet: i64,
    /// The furthest that an event reaches on either side of its peak.
    pub cap: i64,
    /// The room left between a step and a window, for the ringing of the card's decimator.
    pub margin: i64,
    /// How far from a gap or an edge the maxima are its own doing.
    pub guard: i64,
}

impl Spans {
    pub(super) fn new(setup: &Setup) -> Self {
        let stride = wavelet::stride(setup.sampling.rate_hz);
        let cycle = setup.cycle().round() as i64;
        Self {
            stride,
            cycle,
            period: cycle.max(64 * stride),
            quiet: (cycle / 8).max(6 * stride),
            cap: (cycle / 2).max(12 * stride),
            margin: (cycle / 32).max(stride),
            guard: wavelet::REACH * stride + cycle / 16,
        }
    }
}
