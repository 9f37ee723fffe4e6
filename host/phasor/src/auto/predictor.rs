//! A linear predictor, learnt from the recent points.
//!
//! It follows any few sinusoids and exponentials without being told of them, so its error stays
//! near the noise until the waveform breaks.

use super::squares::{Factor, Squares, dot};

/// White noise that is assumed in learning, as a share of the power, to keep the taps small.
const RIDGE: f64 = 2e-9;
/// The smallest error that is ever a surprise, as a share of the RMS.
const SMALLEST: f64 = 4e-4;
/// Standard deviations to a surprise, and how that grows as the degrees of freedom shrink.
const DEVIATIONS: f64 = 6.0;
const FEW_ROWS: f64 = 70.0;
/// How far a surprise must exceed every error in learning, which covers notches and spiky noise.
const CLEARANCE: f64 = 1.5;

pub(super) struct Predictor {
    /// Oldest point first.
    taps: Vec<f64>,
    factor: Factor,
    /// The error above which a point is a surprise.
    pub threshold: f64,
}

impl Predictor {
    /// Learns from `points`, of which there must be well over twice the `order`.
    pub(super) fn learn(points: &[f64], order: usize) -> Self {
        let (rows, size) = (points.len() - order, order + 1);
        // Each product of two shifts follows from that of the shifts before.
        let mut products = vec![0.0; size * size];
        for a in 0..size {
            products[a * size] = dot(&points[a..a + rows], points);
            for b in 1..=a {
                products[a * size + b] = products[(a - 1) * size + b - 1]
                    - points[a - 1] * points[b - 1]
                    + points[a - 1 + rows] * points[b - 1 + rows];
            }
        }
        let (energy, mut factor) = (products[0], Factor::default());
        for a in 0..order {
            factor.push(|b| products[a * size + b] + if a == b { RIDGE * energy } else { 0.0 });
        }
        let taps = factor.backward(factor.forward(products[order * size..][..order].to_vec()));
        let mut predictor = Self { taps, factor, threshold: 0.0 };

        let errors: Vec<f64> = (order..points.len()).map(|n| predictor.error(points, n)).collect();
        let freedom = (rows - order) as f64;
        let deviation = (dot(&errors, &errors) / freedom).sqrt();
        let largest = errors.iter().fold(0.0, |most, error| error.abs().max(most));
        predictor.threshold = ((DEVIATIONS + FEW_ROWS / freedom) * deviation)
            .max(CLEARANCE * largest)
            .max(SMALLEST * (energy / rows as f64).sqrt());
        predictor
    }

    pub(super) fn error(&self, points: &[f64], n: usize) -> f64 {
        points[n] - dot(&self.taps, &points[n - self.taps.len()..])
    }

    /// Whether the `n`th point is a surprise, allowing for a past unlike any that was learnt from.
    pub(super) fn surprises(&self, points: &[f64], n: usize) -> bool {
        let error = self.error(points, n).abs();
        error > self.threshold && {
            let novelty = self.factor.forward(points[n - self.taps.len()..n].to_vec());
            error > self.threshold * (1.0 + dot(&novelty, &novelty)).sqrt()
        }
    }

    /// Gives the points at `places` the values that make the errors least, from the first of them
    /// to the end of `points`.
    pub(super) fn mend(&self, points: &mut [f64], places: &[usize]) {
        let (order, rows) = (self.taps.len(), places[0]..points.len());
        let mut squares = Squares::new(rows.clone().map(|n| self.error(points, n)).collect());
        for &place in places {
            squares.push(rows.clone().map(|n| match n.checked_sub(place) {
                Some(0) => 1.0,
                Some(lag) if lag <= order => -self.taps[order - lag],
                _ => 0.0,
            }));
        }
        places.iter().zip(squares.solve(places.len())).for_each(|(&n, excess)| points[n] -= excess);
    }
}
