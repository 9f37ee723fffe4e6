//! The fixed filters that an estimator asks its front end to run.

/// The largest tap. Taps are 18-bit integers, so every front end runs the very same filters.
pub const TAP_MAX: i32 = (1 << 17) - 1;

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
    /// The sum of `tap * sample` over `window`, for each filter.
    pub fn sums(&self, window: &[f64]) -> impl Iterator<Item = f64> {
        let sum =
            move |taps: &Vec<i32>| taps.iter().zip(window).map(|(&t, x)| f64::from(t) * x).sum();
        self.filters.iter().map(sum)
    }

    /// The sum of `weight * sample^2` over `window`.
    pub fn energy(&self, window: &[f64]) -> f64 {
        self.weights.iter().zip(window).map(|(&weight, x)| f64::from(weight) * x * x).sum()
    }
}
