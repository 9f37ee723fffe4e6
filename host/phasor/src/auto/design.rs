//! All of a least-squares fit that does not depend on the points' values.

use std::sync::Arc;

use num_complex::Complex64;

use super::layout::Layout;
use super::matrix::Matrix;
use super::model::Model;
use super::sweep::INDEPENDENT;
use super::tuning::*;
use super::window::{Window, middle};
use crate::vector::dot;

#[derive(Debug)]
pub(super) struct Design {
    pub window: Window,
    pub model: Model,
    pub columns: Matrix,
    /// Row `j` combines the columns up to `j` into one that is orthonormal to those before it.
    pub basis: Matrix,
    pub transposed: Matrix,
    /// The fundamental's first column, and how many of its terms can be told from all before them.
    pub envelope: usize,
    pub terms: usize,
    /// The variance of each of those terms' projections, for white noise of variance 1.
    pub variance_gains: [f64; ENVELOPE_TERMS],
    /// The fundamental's carrier at each point, and the spline's [gain](Layout::gain) for it.
    pub carrier: Vec<Complex64>,
    pub gain: (f64, f64),
    pub is_long: bool,
    pub is_rich: bool,
}

impl Design {
    pub(super) fn new(times: &[i64], tapers: [i32; 2], model: Model, layout: &Layout) -> Self {
        let (window, unknowns) = (Window::new(times, tapers, layout), model.unknowns());
        let columns = model.columns(&window, &[]);
        let gram = columns.gram(unknowns);
        let [mut basis, mut transposed] = [(); 2].map(|()| Matrix::zeros(unknowns, unknowns));
        let (mut projections, mut fitted) = (basis.combined(&[]), basis.combined(&[]));
        for j in 0..unknowns {
            // Gram-Schmidt, on the inner products alone.
            transposed.combine(&gram.row(j)[..j], &mut projections);
            basis.combine(&projections[..j], &mut fitted);
            let own = gram.row(j)[j] - dot(&projections, &projections);
            if own > INDEPENDENT * times.len() as f64 {
                fitted[j] = -1.0;
                let scale = -own.sqrt().recip();
                for (i, part) in fitted[..=j].iter().enumerate() {
                    (basis.row_mut(j)[i], transposed.row_mut(i)[j]) = (scale * part, scale * part);
                }
            }
        }
        let (omega, envelope) =
            (model.fundamental().omega, unknowns - 2 * model.fundamental().terms);
        let terms = (envelope..unknowns).take_while(|&j| basis.row(j)[j] > 0.0).count() / 2;

        // The projection on an orthonormal column has the noise's variance times its mean weight.
        let mut variance_gains = [1.0; ENVELOPE_TERMS];
        if tapers != [0, 0] {
            let (mut firsts, mut values) =
                (Matrix::zeros(unknowns, ENVELOPE_TERMS), variance_gains);
            for i in 0..unknowns {
                (0..terms).for_each(|k| firsts.row_mut(i)[k] = transposed.row(i)[envelope + 2 * k]);
            }
            variance_gains.fill(0.0);
            for (row, root) in columns.rows().zip(&window.roots) {
                firsts.combine(row, &mut values);
                variance_gains
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, x)| *sum += (x * root).powi(2));
            }
        }
        Self {
            carrier: window.wave(omega).collect(),
            gain: layout.gain(omega),
            is_long: layout.cycles(times) >= LONG,
            is_rich: model.is_rich(),
            window,
            model,
            columns,
            basis,
            transposed,
            envelope,
            terms,
            variance_gains,
        }
    }
}

/// The designs that were used last, newest first. Keeping them changes no result.
#[derive(Debug, Default)]
pub(super) struct Designs(Vec<Arc<Design>>);

impl Designs {
    pub(super) fn get(
        &mut self,
        times: &[i64],
        tapers: [i32; 2],
        model: Model,
        layout: &Layout,
    ) -> Arc<Design> {
        let middle = middle(times);
        let is_same = |kept: &Arc<Design>| {
            kept.window.tapers == tapers
                && kept.window.times.len() == times.len()
                && kept.model.0.iter().rev().eq(model.0.iter().rev())
                && kept.window.times.iter().zip(times).all(|(&a, &b)| a == b as f64 - middle)
        };
        let found = self.0.iter().position(is_same).unwrap_or_else(|| {
            self.0.truncate(DESIGNS - 1);
            self.0.push(Arc::new(Design::new(times, tapers, model, layout)));
            self.0.len() - 1
        });
        self.0[..=found].rotate_right(1);
        self.0[0].clone()
    }
}
