//! A phasor's uncertainty, from the model's residual.
//!
//! Within two cycles a step in the middle looks just like a ramp with harmonics, so this takes
//! three. It fits them with DC, the harmonics and a quadratic envelope, and then asks how much more
//! a drifting offset and an envelope of higher degree explain. Those terms lie near the fundamental,
//! so harmonics that the model lacks, and most of the noise, do not count against the phasor.

use nalgebra::DVector;

use super::grid::{Grid, carrier, fill_harmonics, tabulate};
use super::prior::{Prior, exponent};

/// The terms of the envelope from the first degree to the fifth, and two of the offset's drift.
const EXTRA_TERMS: usize = 12;
/// The error to allow for each unit of RMS in the cubic terms, which fast modulation also has.
const CUBIC_GAIN: f64 = 2.5;
/// The same for the terms beyond those. A step leaves them about a twentieth of its size.
const HIGHER_GAIN: f64 = 15.0;
/// Keeps terms that aliasing makes alike apart.
const RIDGE: f64 = 1e-9;

/// The error to allow for, in the points' unit. The first point is `first` cycles from the middle
/// of the window whose `prior` this is.
pub(super) fn uncertainty(grid: &Grid, prior: &Prior, points: &[f64], first: f64) -> f64 {
    let (count, periodic) = (points.len(), 1 + 2 * grid.harmonics);
    let terms = periodic + EXTRA_TERMS;
    let place = |n: usize| (2 * n + 1) as f64 / count as f64 - 1.0;
    // Tapered ends keep distant frequencies out of the envelope's terms.
    let taper = |n: usize| (1.0 - place(n).powi(2)).sqrt();
    let basis = tabulate(terms, count, |n, rows| {
        let (t, u) = (first + n as f64 / grid.cycle, place(n));
        let (carrier, size) = (carrier(prior, t), exponent(prior, t).re.exp());
        fill_harmonics(&mut rows[1..periodic], carrier);
        let mut term = carrier;
        for pair in rows[periodic..terms - 2].chunks_exact_mut(2) {
            term *= u;
            pair.copy_from_slice(&[term.re, term.im]);
        }
        rows.iter_mut().for_each(|row| *row *= size);
        (rows[0], rows[terms - 2], rows[terms - 1]) = (1.0, u, u * u);
        rows.iter_mut().for_each(|row| *row *= taper(n));
    });
    let mut gram = &basis * basis.transpose();
    (0..terms).for_each(|k| gram[(k, k)] += RIDGE * count as f64);
    // Solving with the Cholesky factor alone gives what each term adds to those before it.
    let sums = basis * DVector::from_fn(count, |n, _| points[n] * taper(n));
    let added = gram.cholesky().and_then(|factor| factor.l().solve_lower_triangular(&sums));
    added.map_or(f64::INFINITY, |added| {
        let (cubic, higher) = (added.rows(periodic + 4, 2), added.rows_range(periodic + 6..));
        (CUBIC_GAIN * cubic.norm()).hypot(HIGHER_GAIN * higher.norm()) / (count as f64).sqrt()
    })
}
