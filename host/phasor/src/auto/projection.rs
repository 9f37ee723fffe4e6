//! The fit that needs no samples, only the filter bank's products.
//!
//! The filters are tapered Legendre polynomials on the nominal carrier. Any slow envelope within
//! several hertz of it lies in their span, so their few sums hold all that the window says of it,
//! and the energy outside the span shows whether anything else is there.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::estimate::{Estimate, NOISE_FLOOR, PRICE, Readout, SPARE_ORDERS};
use super::spans::{Spans, taper};
use super::squares::{Factor, Squares, dot};
use crate::{FilterBank, Setup};

/// Polynomials, each with a cosine and a sine filter.
const DEGREES: usize = 9;
const FILTERS: usize = 2 * DEGREES;
/// The highest order of envelope. A tone outside the band can pass for a higher one.
const ORDER: usize = 4;
const NARROW_ORDER: usize = 2;
/// Terms of the series that moves the carrier, and the most radians in half a window that they and
/// the span serve.
const TERMS: usize = 20;
const FURTHEST: f64 = 3.5;
/// The radians in half a window by which the carrier may miss the frequency.
const ON_CARRIER: f64 = 2e-3;
const RETUNINGS: usize = 8;
/// The noise variances that the fit may leave within the span. Noise leaves about 14.
const LEFT_IN_SPAN: f64 = 50.0;

/// The filter bank, and what is needed to fit an envelope to its products.
#[derive(Debug)]
pub(super) struct Projection {
    pub bank: FilterBank,
    /// The highest order of envelope that it fits.
    pub order: usize,
    /// Makes the rounded filters orthonormal under the rounded weights.
    factor: Factor,
    /// The orthonormal filters' responses to each power of `u` on the nominal carrier.
    moments: Vec<[Complex64; FILTERS]>,
    total_weight: f64,
    /// The variance of an orthonormal sum for noise of unit variance.
    noise_gain: f64,
    turn: f64,
    rate_hz: f64,
}

/// What the products say.
pub(super) struct Projected {
    pub estimate: Estimate,
    /// The variance of what lies outside the span.
    pub noise: f64,
    /// Whether a slow envelope explains what lies inside it.
    pub fits: bool,
    /// The frequency, in radians a sample.
    pub turn: f64,
}

impl Projection {
    pub(super) fn new(setup: &Setup, spans: &Spans) -> Self {
        let (length, turn) = (spans.bank_length, TAU / setup.cycle());
        let half = (length - 1) as f64 / 2.0;
        let place = |n: usize| (n as f64 / half - 1.0, Complex64::cis(turn * (n as f64 - half)));
        let weights: Vec<f64> = (0..length).map(|n| taper(n, length)).collect();
        let mut filters = vec![Vec::new(); FILTERS];
        for (n, weight) in weights.iter().enumerate() {
            let ((u, carrier), mut before, mut value) = (place(n), 0.0, *weight);
            for (degree, pair) in filters.chunks_mut(2).enumerate() {
                pair[0].push(value * carrier.re);
                pair[1].push(value * carrier.im);
                let k = degree as f64;
                (before, value) = (value, ((2.0 * k + 1.0) * u * value - k * before) / (k + 1.0));
            }
        }
        let (bank, _) = FilterBank::rounded(spans.bank_ahead, &filters, &weights);

        // Working from the rounded taps keeps their rounding out of the residual.
        let weights: Vec<f64> = bank.weights.iter().map(|&w| f64::from(w.max(1))).collect();
        let taps = |filter: usize| bank.filters[filter].iter().map(|&tap| f64::from(tap));
        let mut factor = Factor::default();
        for a in 0..FILTERS {
            factor.push(|b| taps(a).zip(taps(b)).zip(&weights).map(|((a, b), w)| a * b / w).sum());
        }
        let mut moments = vec![[Complex64::ZERO; FILTERS]; ORDER + SPARE_ORDERS + TERMS];
        for n in 0..length {
            let (u, mut value) = place(n);
            let taps = factor.forward(bank.filters.iter().map(|f| f64::from(f[n])).collect());
            for moment in &mut moments {
                moment.iter_mut().zip(&taps).for_each(|(sum, tap)| *sum += value * tap);
                value *= u;
            }
        }
        let total_weight: f64 = weights.iter().sum();
        Self {
            bank,
            order: if spans.narrow { NARROW_ORDER } else { ORDER },
            factor,
            moments,
            total_weight,
            noise_gain: dot(&weights, &weights) / total_weight,
            turn,
            rate_hz: setup.sampling.rate_hz,
        }
    }

    /// Adds the envelope's term of this order, on a carrier `shift` radians a half window off.
    fn push(&self, squares: &mut Squares, order: usize, shift: f64) {
        let (mut column, mut term) = ([Complex64::ZERO; FILTERS], Complex64::ONE);
        for (m, moment) in self.moments[order..][..TERMS].iter().enumerate() {
            column.iter_mut().zip(moment).for_each(|(sum, moment)| *sum += term * moment);
            term *= Complex64::new(0.0, shift / (m + 1) as f64);
            if term.norm_sqr() < 1e-18 {
                break;
            }
        }
        squares.push(column.iter().map(|value| value.re));
        squares.push(column.iter().map(|value| -value.im));
    }

    /// Fits one channel's products. The instant is `position` samples into the window, `turn` is a
    /// guess at the frequency, and `colour` is how much denser than elsewhere the noise is near it.
    pub(super) fn fit(
        &self,
        (sums, energy): (Vec<f64>, f64),
        position: f64,
        reference_rad: f64,
        turn: f64,
        colour: f64,
    ) -> Projected {
        let length = self.bank.weights.len() as f64;
        let half = (length - 1.0) / 2.0;
        let mut squares = Squares::new(self.factor.forward(sums));
        let power = energy / self.total_weight;
        let outside = (energy - squares.misfit(0)).max(0.0);
        let noise = outside / (self.total_weight - FILTERS as f64 * self.noise_gain);
        let variance = (colour * noise).max(NOISE_FLOOR * power) * self.noise_gain;

        let (mut shift, mut tuned) =
            (((turn - self.turn) * half).clamp(-FURTHEST, FURTHEST), false);
        for round in 1..=RETUNINGS {
            squares.truncate(0);
            (0..2).for_each(|order| self.push(&mut squares, order, shift));
            let c = squares.solve(4);
            let miss = (Complex64::new(c[2], c[3]) / Complex64::new(c[0], c[1])).im;
            tuned = miss.abs() < ON_CARRIER;
            if tuned || round == RETUNINGS || !miss.is_finite() {
                break;
            }
            shift = (shift + miss.clamp(-1.0, 1.0)).clamp(-FURTHEST, FURTHEST);
        }
        let most = self.order + SPARE_ORDERS;
        (2..=most).for_each(|order| self.push(&mut squares, order, shift));
        let cost =
            |order: usize| squares.misfit(2 * order + 2) + 2.0 * PRICE * variance * order as f64;
        let best = (1..=most).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(1);
        let order = best.min(self.order);
        let left = squares.misfit(2 * order + 2);
        squares.truncate(2 * (order + SPARE_ORDERS) + 2);

        let turn = self.turn + shift / half;
        let readout = Readout {
            squares: &squares,
            columns: &[0, 2, 4, 6, 8, 10, 12][..=order + SPARE_ORDERS],
            counts: [order, order.max(2)].map(|order| 2 * order + 2),
            at: position / half - 1.0,
            half_s: half / self.rate_hz,
            offset: shift / half * self.rate_hz,
            rotor: Complex64::cis(turn * (position - half) - reference_rad),
            noise: variance,
            power,
        };
        let fits = tuned && best == order && left <= LEFT_IN_SPAN * variance;
        Projected { estimate: readout.estimate(), noise, fits, turn }
    }
}
