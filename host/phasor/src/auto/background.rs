//! The recent level of an output's residual, and when it calls for a search for tones.

use super::fit::Fit;
use super::layout::Layout;
use super::tuning::*;

/// Variances are those of one point.
#[derive(Debug, Default)]
pub(super) struct Background {
    /// The recent peak of the whole residual's variance.
    pub variance: f64,
    /// The recent mean of the variance near the fundamental, and its least since the last search.
    pub near_variance: f64,
    least_near_variance: f64,
    /// The reports that could resolve tones since the signal started.
    pub age: u32,
    /// The reports until the next search, if one is planned.
    wait: Option<u32>,
}

impl Background {
    pub(super) fn has_risen(&self, fit: &Fit) -> bool {
        fit.variance > RISE * self.variance
    }

    /// Plans a search for one window from now. A tone will then fill the window, and a transient,
    /// which would mislead the search, will have left it.
    pub(super) fn plan(&mut self, layout: &Layout) {
        self.wait = Some((WINDOW * layout.base_period / layout.interval) as u32);
    }

    /// Whether a report that can resolve tones is to search for them. A rich model whose residual has
    /// risen is likely to be the wrong one, so that does not wait.
    pub(super) fn is_due(
        &mut self,
        risen: bool,
        is_rich: bool,
        tve_bound: f64,
        layout: &Layout,
    ) -> bool {
        if self.wait.is_none() && self.near_variance > CONFIRMATION * self.least_near_variance {
            self.plan(layout);
        }
        // The first windows are short, and may mistake one model for another.
        let starting = f64::from(self.age)
            < f64::from(STARTING_REPORTS) * (layout.base_period / layout.interval).max(1.0);
        let is_due = self.wait == Some(0)
            || self.age == 0
            || starting && (is_rich || tve_bound > UNTRACKED_BOUND)
            || risen && is_rich;
        self.age = self.age.saturating_add(1);
        self.wait = self.wait.and_then(|wait| wait.checked_sub(1));
        if is_due {
            self.least_near_variance = f64::INFINITY;
            self.wait = self.wait.or((tve_bound > TVE_LIMIT).then_some(SEARCH_INTERVAL));
        }
        is_due
    }

    /// Takes in a report's fit. `risen` says that a rise in it has been looked into.
    pub(super) fn learn(&mut self, fit: &Fit, risen: bool, layout: &Layout) {
        // A rise too slow to be looked into must add up until it is.
        let periods = (layout.interval / layout.base_period).min(1.0);
        let most = if risen { f64::INFINITY } else { self.variance * (1.0 + periods) };
        let peak = fit.variance.max(self.variance * (1.0 - 0.1 * periods));
        self.variance = peak.min(most).min(PENALTY * fit.variance);
        if fit.design.is_long {
            let mean = self.near_variance
                + periods / NOISE_MEMORY * (fit.near_variance - self.near_variance);
            let has_jumped = fit.near_variance > PENALTY * self.near_variance;
            self.near_variance = if has_jumped {
                fit.near_variance
            } else {
                mean.min(CONFIRMATION * fit.near_variance)
            };
            self.least_near_variance = self.least_near_variance.min(self.near_variance);
        }
    }

    /// The variance near the fundamental that the bounds of `fit` are to allow for.
    pub(super) fn noise(&self, fit: &Fit, layout: &Layout) -> f64 {
        let noise = match fit.design.is_long {
            true => self.near_variance.max(fit.near_variance / 2.0).min(RISE * fit.near_variance),
            false => self.near_variance.max(layout.colour * fit.variance),
        };
        noise * MARGIN[usize::from(fit.design.is_rich || !fit.design.is_long)]
    }
}
