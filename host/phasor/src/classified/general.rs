//! The general fit: a complex polynomial, which needs no class.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::window::Window;

/// The least-squares polynomials of every order up to a highest, from one factorisation.
#[derive(Debug)]
pub(super) struct Polynomials {
    triangle: DMatrix<Complex64>,
    /// The values in the factorisation's orthonormal basis, whose first vectors span the low orders.
    projections: DVector<Complex64>,
    middle_s: f64,
    half_s: f64,
}

impl Polynomials {
    /// `window` must have more than `highest + 1` points.
    pub fn fit(window: &Window, highest: usize) -> Self {
        let Window { times_s, values, smoothing, .. } = window;
        let half_s = (times_s[times_s.len() - 1] - times_s[0]) / 2.0;
        let middle_s = times_s[0] + half_s;
        let mut powers = DMatrix::<Complex64>::zeros(values.len(), highest + 1);
        for (mut row, time_s) in powers.row_iter_mut().zip(times_s) {
            for &(shift_s, mut term) in smoothing {
                let x = (time_s + shift_s - middle_s) / half_s;
                for cell in row.iter_mut() {
                    *cell += term;
                    term *= x;
                }
            }
        }
        let (factors, mut projections) = (powers.qr(), DVector::from_column_slice(values));
        factors.q_tr_mul(&mut projections);
        Self { triangle: factors.unpack_r(), projections, middle_s, half_s }
    }

    /// The RMS residual of one order.
    pub fn residual_rms(&self, order: usize) -> f64 {
        let rss: f64 = self.projections.iter().skip(order + 1).map(Complex64::norm_sqr).sum();
        (rss / self.projections.len() as f64).sqrt()
    }

    /// One order's value and two derivatives at the origin.
    pub fn derivatives(&self, order: usize) -> Option<[Complex64; 3]> {
        let triangle = self.triangle.view((0, 0), (order + 1, order + 1));
        let coefficients = triangle.solve_upper_triangular(&self.projections.rows(0, order + 1))?;
        let (x, rate) = (-self.middle_s / self.half_s, 1.0 / self.half_s);
        let horner = |[value, slope, curvature]: [Complex64; 3], coefficient: &Complex64| {
            [value * x + coefficient, slope * x + value * rate, curvature * x + 2.0 * slope * rate]
        };
        Some(coefficients.iter().rev().fold([Complex64::ZERO; 3], horner))
    }
}
