//! The iteration: shift by the prior, filter, unshift, and adapt the prior until it settles.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::filters::{self, Adapted, Outputs};
use super::grid::Grid;
use super::leakage;
use super::prior::{FREQUENCY, Prior, Thresholds, steady};

/// The most passes from one start.
const MOST_PASSES: usize = 12;
/// With the frequency further out than this, in radians a cycle, the harmonics are too far from
/// their zeros for their leakage to be allowed for.
const NEAR: f64 = 0.2;

/// What the iteration found for the middle of one window.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub phasor: Complex64,
    /// The prior of the last pass, plus the offsets that it found.
    pub parameters: Prior,
    /// The prior of the last pass.
    pub prior: Prior,
    pub settled: bool,
    /// How often the prior was adapted.
    pub iterations: usize,
}

/// One channel's window.
pub(super) struct Window<'a> {
    pub points: &'a [f64],
    /// The nominal filters' outputs, which the front end gave.
    pub nominal: Outputs,
}

/// What every channel's iteration shares.
#[derive(Debug)]
pub(super) struct Tracker {
    grid: Grid,
    prototype: DMatrix<f64>,
    thresholds: Thresholds,
    /// The filters for the nominal prior, which the front end runs.
    pub nominal: Adapted,
}

impl Tracker {
    pub(super) fn new(grid: Grid, prototype: DMatrix<f64>, nominal_hz: f64) -> Self {
        let nominal = Adapted::new(&prototype, &grid, Prior::zeros());
        Self { grid, prototype, thresholds: Thresholds::new(nominal_hz), nominal }
    }

    /// Estimates a window, given the parameters of a recent good report if there was one.
    ///
    /// `filters` keeps the channel's last adaptation, which a steady signal does not need again.
    pub(super) fn estimate(
        &self,
        window: &Window,
        recent: Option<Prior>,
        filters: &mut Adapted,
    ) -> Estimate {
        let mut spent = 0;
        if let Some(recent) = recent {
            // Near nominal the front end has done the filtering already.
            let start = if self.thresholds.settled(&recent) {
                Prior::zeros()
            } else {
                self.thresholds.adapt(&filters.prior, &(recent - filters.prior))
            };
            let warm = self.iterate(window, start, filters);
            if warm.settled {
                return warm;
            }
            spent = warm.iterations;
        }
        let cold = self.iterate(window, Prior::zeros(), filters);
        let iterations = spent + cold.iterations;
        if cold.settled {
            return Estimate { iterations, ..cold };
        }
        // In a transient the bank acts as a fixed one, whose step response was designed.
        let prior = steady(&recent.unwrap_or(cold.prior));
        let (outputs, _) = self.filter(window, prior, filters);
        let parameters = prior + filters::offsets(&outputs);
        Estimate { phasor: outputs[0], parameters, prior, settled: false, iterations }
    }

    fn iterate(&self, window: &Window, mut prior: Prior, filters: &mut Adapted) -> Estimate {
        let mut iterations = 0;
        loop {
            let (outputs, used) = self.filter(window, prior, filters);
            let plain = filters::offsets(&outputs);
            let near = plain[FREQUENCY].abs() < NEAR;
            let solved = near.then(|| leakage::solve(used, window.points, &outputs)).flatten();
            let solved =
                solved.filter(|(_, offsets)| self.thresholds.plausible(&(prior + offsets)));
            let (phasor, offsets) = solved.unwrap_or((outputs[0], plain));
            let next = self.thresholds.adapt(&prior, &offsets);
            // Further out, leakage swamps the other three parameters, and only frequency contracts.
            let next = if solved.is_some() { next } else { steady(&next) };
            if next == prior || iterations + 1 == MOST_PASSES {
                let settled = solved.is_some() && self.thresholds.settled(&offsets);
                let parameters = prior + offsets;
                return Estimate { phasor, parameters, prior, settled, iterations };
            }
            (prior, iterations) = (next, iterations + 1);
        }
    }

    /// The outputs for `prior`, and the filters that gave them.
    fn filter<'a>(
        &'a self,
        window: &Window,
        prior: Prior,
        filters: &'a mut Adapted,
    ) -> (Outputs, &'a Adapted) {
        if prior == self.nominal.prior {
            return (window.nominal, &self.nominal);
        }
        if prior != filters.prior {
            *filters = Adapted::new(&self.prototype, &self.grid, prior);
        }
        (filters.outputs(window.points), filters)
    }
}
