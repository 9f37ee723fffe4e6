//! Allowing for what leaks past the zeros while the prior is slightly wrong.
//!
//! An error in the prior moves the image and the harmonics off their zeros. In a single channel
//! they can leak as much as the error itself, which undoes the contraction. So the outputs are
//! linearised in the four offsets, and the offsets are solved for.
//!
//! Harmonics at unlucky angles would make those equations singular. Their leakage is therefore
//! subtracted instead, using a least-squares estimate of the offsets from the whole waveform.

use nalgebra::{DMatrix, Matrix3x4, Matrix4, Vector4};
use num_complex::Complex64;

use super::filters::{Adapted, Outputs};
use super::prior::Prior;

/// The phasor and the offsets that explain the `outputs` of `filters` for a window's `points`.
pub(super) fn solve(
    filters: &Adapted,
    points: &[f64],
    outputs: &Outputs,
) -> Option<(Complex64, Prior)> {
    let level = DMatrix::from_fn(points.len(), 1, |n, _| points[n] * filters.undamping[n]);
    let [fundamental, whole] = periodic_fit(filters, &level).map(|fit| changes(filters, &fit));
    let gains = responses(filters, &fundamental);
    let leakage = responses(filters, &whole) - gains;
    let rough = least_squares(filters, &whole, &level)?;
    let outputs = outputs - leakage * rough.map(Complex64::from);

    let split =
        |first: Complex64, second: Complex64| Prior::new(first.re, first.im, second.re, second.im);
    let columns = [0, 1, 2, 3].map(|k| split(gains[(1, k)], gains[(2, k)]));
    let offsets = Matrix4::from_columns(&columns).lu().solve(&split(outputs[1], outputs[2]))?;
    let phasor = (outputs - gains * offsets.map(Complex64::from))[0];
    (phasor.is_finite() && offsets.sum().is_finite()).then_some((phasor, offsets))
}

/// The window's fundamental, then its whole periodic part. Each has a second column for its
/// derivative by the fundamental's angle.
fn periodic_fit(filters: &Adapted, level: &DMatrix<f64>) -> [DMatrix<f64>; 2] {
    let mut sizes = filters.regularised.solve(&(&filters.periodic * level)).insert_column(1, 0.0);
    for order in 1..=sizes.nrows() / 2 {
        let (cosine, sine) = (2 * order - 1, 2 * order);
        sizes[(cosine, 1)] = order as f64 * sizes[(sine, 0)];
        sizes[(sine, 1)] = -(order as f64) * sizes[(cosine, 0)];
    }
    [filters.periodic.rows(1, 2).tr_mul(&sizes.rows(1, 2)), filters.periodic.tr_mul(&sizes)]
}

/// How a waveform changes with each of the four parameters, in a column for each.
fn changes(filters: &Adapted, fit: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(fit.nrows(), 4, |n, parameter| {
        let t = filters.times[n];
        fit[(n, parameter % 2)] * [t, t * t / 2.0][parameter / 2]
    })
}

/// Each filter's output for each of those changes.
fn responses(filters: &Adapted, changes: &DMatrix<f64>) -> Matrix3x4<Complex64> {
    Matrix3x4::from_fn(|k, parameter| {
        let (taps, change) = (filters.taps.column(k), changes.column(parameter));
        let terms = taps.as_slice().iter().zip(change.as_slice()).zip(&filters.rotation);
        terms.map(|((tap, change), rotation)| rotation * (tap * change)).sum()
    })
}

/// The offsets that best explain what is not periodic in the window.
fn least_squares(filters: &Adapted, changes: &DMatrix<f64>, level: &DMatrix<f64>) -> Option<Prior> {
    let periodic = filters.exact.solve(&(&filters.periodic * changes));
    let rest = changes - filters.periodic.tr_mul(&periodic);
    let normal = Matrix4::from_fn(|row, column| rest.column(row).dot(&rest.column(column)));
    Some(normal.cholesky()?.solve(&Vector4::from_fn(|k, _| rest.column(k).dot(level))))
}
