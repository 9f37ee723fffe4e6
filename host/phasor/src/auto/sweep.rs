//! Least squares by the sweep operator, which takes a column into a fit or out of it again.

use std::ops::Range;

use super::matrix::Matrix;
use super::model::Model;
use super::window::Window;
use crate::vector::add_scaled;

/// The mean square that a column must keep, beside those in the fit, to be more than rounding.
pub(super) const INDEPENDENT: f64 = 1e-8;

/// The inner products of some columns, of which those in the fit have been swept.
///
/// Between a column in the fit and one outside it stands the first's coefficient in the fit to the
/// second. Between two outside stands the inner product of their residuals, and between two inside
/// minus their coefficients' covariance.
#[derive(Clone, Debug)]
pub(super) struct Table {
    entries: Matrix,
    size: usize,
    points: f64,
    /// The columns of the signals, which follow the model's.
    pub signals: Range<usize>,
}

impl Table {
    /// The table of `model`'s columns and `signals`, with none in the fit.
    pub(super) fn new(window: &Window, model: &Model, signals: &[&[f64]]) -> Self {
        let size = model.unknowns() + signals.len();
        let entries = model.columns(window, signals).gram(size);
        Self { entries, size, points: window.times.len() as f64, signals: model.unknowns()..size }
    }

    pub(super) fn row(&self, k: usize) -> &[f64] {
        self.entries.row(k)
    }

    /// The mean of the signals' residual sums of squares.
    pub(super) fn rss(&self) -> f64 {
        self.signals.clone().map(|k| self.row(k)[k]).sum::<f64>() / self.signals.len() as f64
    }

    fn can_sweep(&self, pivot: f64, enter: bool) -> bool {
        if enter { pivot > INDEPENDENT * self.points } else { pivot * self.points < -0.5 }
    }

    /// How far the diagonal would fall at up to four `watched` columns, were up to four others swept.
    pub(super) fn reductions(
        &self,
        swept: impl ExactSizeIterator<Item = usize> + Clone,
        enter: bool,
        watched: impl Iterator<Item = usize> + Clone,
    ) -> [f64; 4] {
        // Each swept column's row: among those, and then at the watched.
        let (mut rows, mut reductions) = ([[0.0; 8]; 4], [0.0; 4]);
        for (row, k) in rows.iter_mut().zip(swept.clone()) {
            row.iter_mut().zip(swept.clone()).for_each(|(x, j)| *x = self.row(k)[j]);
            row[4..].iter_mut().zip(watched.clone()).for_each(|(x, j)| *x = self.row(k)[j]);
        }
        for k in 0..swept.len() {
            let own = rows[k];
            if self.can_sweep(own[k], enter) {
                let scale = own[k].recip();
                reductions
                    .iter_mut()
                    .zip(&own[4..])
                    .for_each(|(rss_reduction, x)| *rss_reduction += x * x * scale);
                (k + 1..swept.len()).for_each(|i| add_scaled(&mut rows[i], -own[i] * scale, &own));
            }
        }
        reductions
    }

    /// Takes `columns` into the fit, but for any that adds nothing, or out of it.
    pub(super) fn sweep(&mut self, columns: Range<usize>, enter: bool) {
        for k in columns {
            let pivot = self.row(k)[k];
            if self.can_sweep(pivot, enter) {
                let scale = pivot.abs().sqrt().recip();
                let own: Vec<_> = self.row(k).iter().map(|entry| entry * scale).collect();
                self.entries.update(-pivot.signum(), &own);
                for (i, entry) in own[..self.size].iter().enumerate() {
                    self.entries.row_mut(i)[k] = entry * scale;
                    self.entries.row_mut(k)[i] = entry * scale;
                }
                self.entries.row_mut(k)[k] = -pivot.recip();
            }
        }
    }
}
