//! The fixed filters, from which the regressors that move with the tracker are put together.
//!
//! A front end cannot know the frequency or the time constant in advance. But the fundamental at
//! any frequency near nominal is a short Chebyshev series times the nominal carrier, and the offset
//! is a short Chebyshev series alone. The front end correlates the block with those terms, and the
//! same series of its products is then the correlation with the regressor.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::descent::dot;
use super::design::Design;
use super::model::Model;
use crate::{CARD_BANK, FilterBank};

/// Terms on the carrier, each a pair of filters, and terms for the offset.
const CARRIER_TERMS: usize = 6;
const OFFSET_TERMS: usize = 8;
/// A series serves while the first term that it lacks is below this.
const TRUNCATION: f64 = 2e-5;

/// The bank, and how to use its products.
#[derive(Debug)]
pub(super) struct Filters {
    pub bank: FilterBank,
    /// What one count of each filter stands for, and last of the energy's weights.
    units: Vec<f64>,
    carrier_terms: usize,
    offset_terms: usize,
}

/// One channel's block, and the bank's products over it.
pub(super) struct Correlated<'a> {
    pub samples: &'a [f64],
    pub sums: Vec<f64>,
    pub energy: f64,
}

impl Filters {
    pub(super) fn new(model: &Model) -> Self {
        let length = model.block;
        // A long block leaves a card room for fewer filters, and the fundamental's come first.
        let room = (CARD_BANK[2] / length.min(CARD_BANK[1]) - 1).min(CARD_BANK[0]);
        let carrier_terms = CARRIER_TERMS.min(room / 2);
        let offset_terms = OFFSET_TERMS.min(room - 2 * carrier_terms);

        let design = Design { length, omega: model.nominal(), decay: None, drifts: false };
        let carrier = design.sinusoid(design.omega, 0..length as i64);
        let term = |degree: usize, factor: &[f64]| -> Vec<f64> {
            let angle = |n: usize| (design.time(n as f64) / design.half()).acos();
            factor.iter().enumerate().map(|(n, x)| x * (degree as f64 * angle(n)).cos()).collect()
        };
        let ones = vec![1.0; length];
        let filters: Vec<Vec<f64>> = (0..2 * carrier_terms)
            .map(|k| term(k / 2, &carrier[k % 2]))
            .chain((0..offset_terms).map(|degree| term(degree, &ones)))
            .collect();
        let (bank, units) = FilterBank::rounded((length - 1) / 2, &filters, &ones);
        Self { bank, units, carrier_terms, offset_terms }
    }

    /// The sum of the block's squares.
    pub(super) fn energy(&self, block: &Correlated) -> f64 {
        block.energy * self.units[self.bank.filters.len()]
    }

    /// The regressors of `design`, and their inner products with the block.
    ///
    /// A regressor that the filters can make is replaced by just what they make, rounding and all.
    /// Otherwise a short block would magnify the mismatch between it and its inner product.
    pub(super) fn correlate(
        &self,
        model: &Model,
        design: &Design,
        block: &Correlated,
    ) -> (Vec<Vec<f64>>, Vec<f64>) {
        let mut regressors = design.regressors(model, 0..design.length as i64);
        let mut correlations = Vec::with_capacity(regressors.len());
        for (regressor, mix) in regressors.iter_mut().zip(self.mixes(model, design)) {
            let Some(mix) = mix else {
                correlations.push(dot(regressor, block.samples));
                continue;
            };
            regressor.fill(0.0);
            let mut correlation = 0.0;
            for (filter, share) in mix {
                let (taps, share) = (&self.bank.filters[filter], share * self.units[filter]);
                regressor.iter_mut().zip(taps).for_each(|(x, &tap)| *x += share * f64::from(tap));
                correlation += share * block.sums[filter];
            }
            correlations.push(correlation);
        }
        (regressors, correlations)
    }

    /// For each regressor that the filters can make, the share of each filter in it.
    fn mixes(&self, model: &Model, design: &Design) -> Vec<Option<Vec<(usize, f64)>>> {
        let detuning = (design.omega - model.nominal()) * design.half();
        let fundamental = |power: usize| {
            [Complex64::ONE, Complex64::I].map(|part| {
                let envelope = |u: f64| part * u.powi(power as i32) * Complex64::cis(detuning * u);
                let terms = series(self.carrier_terms, detuning, power, envelope)?;
                Some(terms.iter().flat_map(|term| [term.re, term.im]).enumerate().collect())
            })
        };
        let offset = |decay: f64| {
            [0, 1].map(|power: usize| {
                let curve =
                    |u: f64| u.powi(power as i32) * design.exponential(decay, u * design.half());
                let rate = decay * design.half();
                let terms = series(self.offset_terms, rate, power, |u| curve(u).into())?;
                Some((2 * self.carrier_terms..).zip(terms.iter().map(|term| term.re)).collect())
            })
        };
        let mut mixes = Vec::from(fundamental(0));
        mixes.resize(2 + 2 * model.components.len(), None);
        mixes.extend(design.decay.into_iter().flat_map(offset));
        if design.drifts {
            mixes.extend([1, 2].into_iter().flat_map(fundamental));
        }
        mixes
    }
}

/// The Chebyshev series of `curve`, which is `u^power` times an exponential of `rate * u`, if that
/// many `terms` are enough.
fn series(
    terms: usize,
    rate: f64,
    power: usize,
    curve: impl Fn(f64) -> Complex64,
) -> Option<Vec<Complex64>> {
    // The higher powers are corrections with small weights, so the exponential decides.
    let lacking = (1..=terms).fold(2.0, |term, k| term * rate.abs() / (2 * k) as f64);
    if terms <= 2 * power || lacking > TRUNCATION {
        return None;
    }
    let angles = (0..terms).map(|node| PI * (node as f64 + 0.5) / terms as f64);
    let nodes: Vec<(f64, Complex64)> = angles.map(|angle| (angle, curve(angle.cos()))).collect();
    let term = |degree: usize| {
        let sum: Complex64 = nodes.iter().map(|(angle, x)| x * (degree as f64 * angle).cos()).sum();
        sum * if degree == 0 { 1.0 } else { 2.0 } / terms as f64
    };
    Some((0..terms).map(term).collect())
}
