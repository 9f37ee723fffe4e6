//! The times and weights of a run of points.

use num_complex::Complex64;

use super::layout::Layout;

#[derive(Clone, Debug)]
pub(super) struct Window {
    /// Samples from its middle.
    pub times: Vec<f64>,
    /// The square roots of the weights, whose mean is 1.
    pub roots: Vec<f64>,
    /// The samples from its middle to where `u` is 1: a point's spacing beyond its last.
    pub half: f64,
    /// The weights are `(1 + u)^tapers[0] (1 - u)^tapers[1]`.
    pub tapers: [i32; 2],
}

impl Window {
    pub(super) fn new(times: &[i64], tapers: [i32; 2], layout: &Layout) -> Self {
        let middle = middle(times);
        let half = middle - (times[0] - layout.stride) as f64;
        let times: Vec<_> = times.iter().map(|&time| time as f64 - middle).collect();
        let power = |x: f64, taper: i32| [1.0, x, x * x][taper as usize];
        let weight = |t: &f64| power(1.0 + t / half, tapers[0]) * power(1.0 - t / half, tapers[1]);
        let mut roots: Vec<_> = times.iter().map(weight).collect();
        let scale = times.len() as f64 / roots.iter().sum::<f64>();
        roots.iter_mut().for_each(|root| *root = (*root * scale).sqrt());
        Self { times, roots, half, tapers }
    }

    /// `exp(j omega t)` at each point. Most points are evenly spaced, so few need a sine of their own.
    pub(super) fn wave(&self, omega: f64) -> impl Iterator<Item = Complex64> {
        let (mut last, mut gap, mut step, mut wave) = (0.0, 0.0, Complex64::ONE, Complex64::ONE);
        self.times.iter().map(move |&t| {
            if t - last != gap {
                (gap, step) = (t - last, Complex64::cis(omega * (t - last)));
            }
            (last, wave) = (t, wave * step);
            wave
        })
    }

    pub(super) fn weigh(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.roots).map(|(value, root)| value * root).collect()
    }
}

pub(super) fn middle(times: &[i64]) -> f64 {
    (times[0] + times[times.len() - 1]) as f64 / 2.0
}
