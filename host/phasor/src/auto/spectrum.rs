//! The power spectrum of a window or of a fit's residual.

use std::collections::BTreeMap;
use std::f64::consts::{LN_2, TAU};
use std::ops::Range;

use num_complex::Complex64;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::model::Window;

/// The transforms that have been set up, by their size.
pub(super) type Transforms = BTreeMap<usize, Radix4<f64>>;

/// The energy that a steady tone would explain at each frequency, were nothing else fitted.
pub(super) struct Spectrum {
    gains: Vec<f64>,
    /// Radians a point from one gain to the next, and the gains to an independent one.
    step: f64,
    padding: f64,
}

impl Spectrum {
    pub(super) fn new(transforms: &mut Transforms, window: &Window, values: &[f64]) -> Self {
        let size = (5 * values.len() / 2).next_power_of_two();
        let mut bins: Vec<Complex64> = values.iter().map(Complex64::from).collect();
        bins.resize(size, Complex64::ZERO);
        let new = || Radix4::new(size, FftDirection::Forward);
        transforms.entry(size).or_insert_with(new).process(&mut bins);
        let gains = bins[..=size / 2].iter().map(|bin| 2.0 * bin.norm_sqr() / window.weight);
        Self {
            gains: gains.collect(),
            step: TAU / size as f64,
            padding: size as f64 / window.weight,
        }
    }

    fn bins(&self, turns: Range<f64>) -> Range<usize> {
        let bin = |turn: f64| ((turn / self.step).round() as usize).min(self.gains.len());
        bin(turns.start)..bin(turns.end).max(bin(turns.start))
    }

    /// The frequency and gain of the highest point among `turns`.
    pub(super) fn peak(&self, turns: Range<f64>) -> Option<(f64, f64)> {
        let bin = self.bins(turns).max_by(|&a, &b| self.gains[a].total_cmp(&self.gains[b]))?;
        Some((bin as f64 * self.step, self.gains[bin]))
    }

    pub(super) fn at(&self, turn: f64) -> f64 {
        self.gains.get((turn / self.step).round() as usize).copied().unwrap_or(0.0)
    }

    /// All the energy among `turns`, and the degrees of freedom that noise has there.
    pub(super) fn energy(&self, turns: Range<f64>) -> (f64, f64) {
        let gains = &self.gains[self.bins(turns)];
        (gains.iter().sum::<f64>() / self.padding, 2.0 * gains.len() as f64 / self.padding)
    }

    /// The variance of white noise with the median density that there is among `turns`.
    pub(super) fn noise(&self, turns: Range<f64>) -> f64 {
        let mut gains = self.gains[self.bins(turns)].to_vec();
        gains.sort_by(f64::total_cmp);
        gains.get(gains.len() / 2).map_or(0.0, |median| median / (2.0 * LN_2))
    }
}
