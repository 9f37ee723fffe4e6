//! The quadratic B-spline wavelet transform in floating point, as [`Maximum`] defines it.

use std::f64::consts::TAU;

use crate::{Maximum, Setup};

/// How many scales are computed.
pub(crate) const SCALES: usize = 3;
/// Inputs from a coefficient's position to its newest one, at each scale.
const DELAY: [i64; SCALES] = [1, 3, 7];
/// Inputs on either side of a position that can bear on a maximum there.
pub(crate) const REACH: i64 = DELAY[SCALES - 1] + 2;
/// The card's sample rate, at which the scales were chosen.
const DESIGN_RATE_HZ: f64 = 9600.0;

/// How many samples are averaged into each input of the transform, so that its scales span about
/// the same time at any high rate.
pub(crate) fn stride(rate_hz: f64) -> i64 {
    ((rate_hz / DESIGN_RATE_HZ) as i64).max(1)
}

/// The position below which every maximum is known after `count` samples.
pub(crate) fn known_until(count: i64, stride: i64) -> i64 {
    (count / stride - 1 - DELAY[SCALES - 1]) * stride
}

/// One channel's transform. The input before the first sample is taken as zero.
#[derive(Clone, Debug)]
pub(crate) struct Wavelet {
    channel: usize,
    stride: i64,
    twice_cosine: f64,
    /// The sum and the number of the samples in the mean being formed.
    partial: (f64, i64),
    /// How many inputs there have been.
    count: i64,
    /// The last two inputs, newest first.
    inputs: [f64; 2],
    /// What went into each scale, in rings indexed by `count`.
    smoothed: [[f64; 16]; SCALES],
    /// Each scale's last two coefficients, newest first.
    coefficients: [[f64; 2]; SCALES],
}

impl Wavelet {
    pub(crate) fn new(setup: &Setup, channel: usize) -> Self {
        let stride = stride(setup.sampling.rate_hz);
        Self {
            channel,
            stride,
            twice_cosine: 2.0 * (TAU * stride as f64 / setup.cycle()).cos(),
            partial: (0.0, 0),
            count: 0,
            inputs: [0.0; 2],
            smoothed: [[0.0; 16]; SCALES],
            coefficients: [[0.0; 2]; SCALES],
        }
    }

    /// Takes more samples, and appends the maxima that they bring to light.
    pub(crate) fn push(&mut self, samples: &[f64], maxima: &mut Vec<Maximum>) {
        for sample in samples {
            self.partial = (self.partial.0 + sample, self.partial.1 + 1);
            if self.partial.1 == self.stride {
                self.transform(self.partial.0 / self.stride as f64, maxima);
                self.partial = (0.0, 0);
            }
        }
    }

    fn transform(&mut self, input: f64, maxima: &mut Vec<Maximum>) {
        let mut smooth = input - self.twice_cosine * self.inputs[0] + self.inputs[1];
        self.inputs = [input, self.inputs[0]];
        for (scale, ring) in self.smoothed.iter_mut().enumerate() {
            ring[self.count as usize % ring.len()] = smooth;
            // À trous: each scale's taps lie twice as far apart as those of the one before.
            let tap = |k: i64| ring[(self.count - (k << scale)) as usize % ring.len()];
            let coefficient = 2.0 * (tap(0) - tap(1));
            smooth = (tap(0) + 3.0 * (tap(1) + tap(2)) + tap(3)) / 8.0;

            let [value, before] = self.coefficients[scale];
            if value.abs() > before.abs() && value.abs() >= coefficient.abs() {
                let position = (self.count - 1 - DELAY[scale]) * self.stride;
                let scale = scale as u8 + 1;
                maxima.push(Maximum { channel: self.channel, scale, position, value });
            }
            self.coefficients[scale] = [coefficient, value];
        }
        self.count += 1;
    }
}
