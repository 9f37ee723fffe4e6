//! The fixed filters that an estimator asks its front end to run.

use std::ops::Range;

use crate::vector::{LANES, sum_of, widest};

/// The largest tap. Taps are 18-bit integers, so every front end runs the very same filters.
pub const TAP_MAX: i32 = (1 << 17) - 1;

/// The most filters, samples in a window, and taps and weights in all, that a card's bank holds.
pub const CARD_BANK: [usize; 3] = [20, 1920, 16_384];

/// Filters to run on every channel, over one window for each reporting instant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FilterBank {
    /// Samples from an instant's [anchor](crate::Sampling::anchor) to its window's last.
    pub ahead: usize,
    /// Each filter's taps, oldest sample first, as many as there are weights.
    pub filters: Vec<Vec<i32>>,
    /// The weights of the sum of squares, one for each sample of the window.
    pub weights: Vec<i32>,
}

impl FilterBank {
    /// Rounds each filter, and the weights, to full-scale taps.
    ///
    /// Also gives what one count of each stands for, the weights' last: a sum times its unit is the
    /// unrounded filter's output, to about 1e-6 of the window's RMS times the filter's norm.
    pub fn rounded(ahead: usize, filters: &[Vec<f64>], weights: &[f64]) -> (Self, Vec<f64>) {
        let round = |taps: &[f64]| {
            let peak = taps.iter().fold(f64::MIN_POSITIVE, |peak, tap| peak.max(tap.abs()));
            let rounded = taps.iter().map(|tap| (tap / peak * f64::from(TAP_MAX)).round() as i32);
            (rounded.collect::<Vec<_>>(), peak / f64::from(TAP_MAX))
        };
        let (filters, mut units): (Vec<_>, Vec<_>) = filters.iter().map(|taps| round(taps)).unzip();
        let (weights, unit) = round(weights);
        units.push(unit);
        (Self { ahead, filters, weights }, units)
    }

    /// Whether a card can run it.
    pub fn fits_card(&self) -> bool {
        let (filters, length) = (self.filters.len(), self.weights.len());
        [filters, length, (filters + 1) * length].iter().zip(CARD_BANK).all(|(&n, most)| n <= most)
    }

    /// The window that it runs over for the instant with this anchor.
    pub fn window(&self, anchor: i64) -> Range<i64> {
        let end = anchor + self.ahead as i64 + 1;
        end - self.weights.len() as i64..end
    }

    /// The sum of `tap * sample` over `window`, for each filter.
    pub fn sums(&self, window: &[f64]) -> impl Iterator<Item = f64> {
        let sum = move |taps: &Vec<i32>| {
            let span = span(taps);
            let samples = window.get(span.start..).unwrap_or_default();
            widest(
                #[inline(always)]
                || sum_of(&taps[span], samples, |tap, x| f64::from(tap) * x),
            )
        };
        self.filters.iter().map(sum)
    }

    /// The sum of `weight * sample^2` over `window`.
    pub fn energy(&self, window: &[f64]) -> f64 {
        widest(
            #[inline(always)]
            || sum_of(&self.weights, window, |weight, x| f64::from(weight) * x * x),
        )
    }
}

/// The taps from the first that is not zero to the last.
pub(crate) fn support(taps: &[i32]) -> Range<usize> {
    let end = taps.iter().rposition(|&tap| tap != 0).map_or(0, |last| last + 1);
    taps.iter().position(|&tap| tap != 0).unwrap_or(0)..end
}

/// The taps that a sum runs over: their [`support`], widened to whole vectors where there is room.
pub(crate) fn span(taps: &[i32]) -> Range<usize> {
    let support = support(taps);
    let length = support.len().next_multiple_of(LANES).min(taps.len());
    let start = support.start.min(taps.len() - length);
    start..start + length
}
