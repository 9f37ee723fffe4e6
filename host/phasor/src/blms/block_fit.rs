//! The paper's fit of one block, at the frequency that the tracker gives.

use super::descent::{ErrorSurface, dot};
use super::design::{Design, Fit};
use super::filters::{Correlated, Filters};
use super::model::Model;
use super::tracker::Tracked;

/// In a shorter block the fundamental's drift does little harm, and looks like harmonics.
const DRIFT_CYCLES: f64 = 1.5;
/// An offset is there if it explains this many times the variance that is left.
const OFFSET_EVIDENCE: f64 = 30.0;
const MAX_EXPANSIONS: usize = 8;

/// A block's weights, and how far to rely on them.
pub(super) struct BlockFit {
    pub fit: Fit,
    pub surface: ErrorSurface,
    /// The residual sum of squares.
    rss: f64,
}

impl BlockFit {
    /// Fits the offset and the drift only where they are seen, since idle weights add noise.
    pub(super) fn new(
        model: &Model,
        filters: &Filters,
        block: &Correlated,
        track: &Tracked,
    ) -> Self {
        let solve = |design: Design| {
            let (regressors, correlations) = filters.correlate(model, &design, block);
            let surface = ErrorSurface::new(&regressors);
            let weights = surface.descend(&correlations);
            let rss = filters.energy(block) - dot(&weights, &correlations);
            Self { fit: Fit { design, weights }, surface, rss }
        };
        // One first-order expansion is too coarse for a fast decay, so each starts from the last.
        let expand = |design: Design| {
            let mut best = solve(design);
            for _ in 1..MAX_EXPANSIONS {
                let Some(decay) = best.fit.better_decay(model) else { break };
                let next = solve(Design { decay: Some(decay), ..design });
                if next.rss >= best.rss {
                    break;
                }
                best = next;
            }
            best
        };

        let plain =
            Design { length: model.block, omega: track.block_omega, decay: None, drifts: false };
        if track.settled {
            let trend = &track.trend;
            let decay = trend.fit.design.decay.filter(|_| trend.has_offset);
            let drifts = trend.has_drift && model.block as f64 >= DRIFT_CYCLES * model.cycle;
            return expand(Design { decay, drifts, ..plain });
        }
        let (without, with) = (solve(plain), expand(Design { decay: Some(0.0), ..plain }));
        if without.rss - with.rss > OFFSET_EVIDENCE * with.variance() { with } else { without }
    }

    /// The residual's variance. The taps' rounding sets its floor.
    pub(super) fn variance(&self) -> f64 {
        let spare = (self.fit.design.length - self.fit.weights.len()).max(1);
        (self.rss / spare as f64).max(1e-11 * self.fit.pair(0).norm_sqr())
    }
}
