//! What an offset `o` adds to a window's energy, beyond a constant.
//!
//! ```text
//! sum w (x - o)^2 = sum w x^2 - 2 o sum w (x - o) - o^2 sum w
//! ```
//!
//! No card gives the middle sum. But if the weights are a combination of the filters,
//! `w = sum c_k h_k`, it is that combination of their corrected products. Otherwise it takes samples.

use nalgebra::{DMatrix, DVector};

use crate::vector::dot;
use crate::{Block, FilterBank};

/// The share of the weights' norm that a combination may miss. Rounding the taps leaves about 3e-6.
const MOST_MISSED: f64 = 2e-5;
/// Directions this much weaker than the filters' strongest are only their rounding.
const LEAST_SINGULAR_VALUE: f64 = 1e-5;

/// Where `sum w (x - o)` comes from.
#[derive(Clone, Debug)]
pub(super) enum CrossTerm {
    /// Each filter's `c`.
    Products(Vec<f64>),
    /// Each input's samples as they came, from sample `first` on.
    Samples { weights: Vec<f64>, held: Vec<Vec<f64>>, first: i64 },
}

impl CrossTerm {
    pub(super) fn new(bank: &FilterBank) -> Self {
        let weights: Vec<f64> = bank.weights.iter().copied().map(f64::from).collect();
        match combination(&bank.filters, &weights) {
            Some(shares) => Self::Products(shares),
            None => Self::Samples { weights, held: Vec::new(), first: 0 },
        }
    }

    /// Takes a block that is not yet corrected.
    pub(super) fn hold(&mut self, block: &Block) {
        let Self::Samples { held, .. } = self else { return };
        held.resize(held.len().max(block.samples.len()), Vec::new());
        held.iter_mut().zip(&block.samples).for_each(|(held, new)| held.extend_from_slice(new));
    }

    /// Lets go of what no window needs that ends at or after sample `last`.
    pub(super) fn forget_before(&mut self, last: i64) {
        let Self::Samples { weights, held, first } = self else { return };
        let stale = last - weights.len() as i64 - *first;
        if stale > weights.len() as i64 {
            held.iter_mut().for_each(|held| drop(held.drain(..stale as usize)));
            *first += stale;
        }
    }

    /// The sum over the window that ends at sample `last`, given each filter's sum of `x - o`, and
    /// `constant = o sum w`. `None` if it needs samples from before the stream's first.
    pub(super) fn of(&self, input: usize, last: i64, sums: &[f64], constant: f64) -> Option<f64> {
        match self {
            Self::Products(shares) => Some(dot(shares, sums)),
            Self::Samples { weights, held, first } => {
                let start = usize::try_from(last + 1 - weights.len() as i64 - first).ok()?;
                Some(dot(held.get(input)?.get(start..start + weights.len())?, weights) - constant)
            }
        }
    }
}

/// The shares of `filters` that add up to `weights`, if there are any.
fn combination(filters: &[Vec<i32>], weights: &[f64]) -> Option<Vec<f64>> {
    let weights = DVector::from_column_slice(weights);
    if filters.is_empty() || weights.is_empty() {
        return (weights.norm() == 0.0).then(Vec::new);
    }
    let taps = DMatrix::from_fn(weights.len(), filters.len(), |n, k| f64::from(filters[k][n]));
    let svd = taps.clone().svd(true, true);
    let shares = svd.solve(&weights, LEAST_SINGULAR_VALUE * svd.singular_values.max()).ok()?;
    let missed = (taps * &shares - &weights).norm();
    (missed <= MOST_MISSED * weights.norm()).then(|| shares.as_slice().into())
}
