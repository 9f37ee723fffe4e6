//! The second stage: a polynomial through the logarithms of a run of points.
//!
//! Polynomials that are orthonormal over the points give every degree in one pass. Those above the
//! highest that the signal may need measure the noise, and the fit keeps the degrees up to the last
//! that stands clear of it. A step or a corner fills them all, so the fit's own error says so.

use num_complex::Complex64;

use super::baseband::INVERSE;

/// Taylor coefficients that undoing the first stage needs, for a second derivative.
const TERMS: usize = 2 * INVERSE.len() + 1;
/// The degrees that measure the noise.
pub(super) const NOISE_DEGREES: usize = 6;
/// How many standard deviations make a degree count.
const SIGNIFICANT: f64 = 7.0;
/// The least degree of the magnitude and the angle, so that ROCOF is always measured.
const LEAST_DEGREES: [usize; 2] = [1, 2];
/// About what the taps' rounding leaves of a signal with no noise.
const LEAST_NOISE: f64 = 1e-7;
/// The least power that those degrees are taken to hold, in units of one low degree's. What fills
/// them in a very short window is seldom white noise.
const LEAST_SHARE: f64 = 0.1;
/// The cycles over which an error in a derivative is weighed against one in the phasor: a radian
/// of the fastest modulation.
const WEIGHING_CYCLES: f64 = 1.5;

/// A point as the fit sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct LogPoint {
    /// Nominal cycles after the instant.
    pub time: f64,
    pub log: Complex64,
}

/// A phasor at the instant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// Its value, and its first and second derivatives by nominal cycles.
    pub derivatives: [Complex64; 3],
    /// The standard error of all three together, as a share of the magnitude.
    pub error: f64,
}

/// Fits `logs` with a degree of at most `most`, if there are enough to measure the noise as well.
///
/// With no `taper` all that is left over counts as noise. With one, only what lies just above the
/// degree `most` does, and the taper keeps faster tones out of the result.
pub(super) fn fit(logs: &[LogPoint], taper: Option<&[f64]>, most: usize) -> Option<Estimate> {
    let most = most.min(logs.len().checked_sub(NOISE_DEGREES + 1)?);
    if most <= LEAST_DEGREES[1] {
        return None;
    }
    let (terms, rss) = expand(logs, taper, most + NOISE_DEGREES);
    let beyond: f64 = terms[most + 1..].iter().map(|term| term.size.norm_sqr()).sum();
    let (rss, degrees) = if taper.is_none() { (rss, logs.len()) } else { (0.0, terms.len()) };
    let half = (logs[logs.len() - 1].time - logs[0].time) / 2.0;
    let share: f64 = (most + 1..degrees).map(|degree| passed(degree, half)).sum();
    let noise = ((beyond + rss) / (2.0 * share.max(LEAST_SHARE))).sqrt().max(LEAST_NOISE);

    let (mut series, mut variance) = ([Complex64::ZERO; TERMS], 0.0);
    for (unit, least) in [Complex64::ONE, Complex64::I].into_iter().zip(LEAST_DEGREES) {
        let size = |term: &Term| (term.size * unit.conj()).re;
        let counts =
            |&p: &usize| size(&terms[p]).abs() > SIGNIFICANT * noise * passed(p, half).sqrt();
        let degree = (least..=most).rfind(counts).unwrap_or(least);
        for term in &terms[..=degree] {
            for (sum, coefficient) in series.iter_mut().zip(term.series) {
                *sum += unit * size(term) * coefficient;
            }
        }
        // The first degree left out stands for the bias of stopping there.
        variance += terms[..=degree + 1].iter().map(Term::noise_gain).sum::<f64>();
    }
    let estimate = Estimate {
        derivatives: deconvolved(&exponential(&series)),
        error: noise * variance.sqrt(),
    };
    estimate.derivatives.iter().all(|value| value.is_finite()).then_some(estimate)
}

/// The share of white noise's power that the first stage lets into one degree, over a window of
/// twice `half` cycles. Without it a short window would take a smeared step for a quiet signal.
///
/// The stage is nearly Gaussian, which over the frequencies of a Legendre polynomial gives
/// `erfc(x)`. The exponential is within a few percent of that.
fn passed(degree: usize, half: f64) -> f64 {
    let x = (degree as f64 + 0.5) / half / 3f64.sqrt();
    (-1.1 * x - 0.76 * x * x).exp()
}

/// One orthonormal polynomial.
struct Term {
    /// How much of it the points hold.
    size: Complex64,
    /// Its Taylor series around the instant.
    series: [f64; TERMS],
}

impl Term {
    /// The variance that it adds to an estimate, for noise of unit variance.
    fn noise_gain(&self) -> f64 {
        let weighed = |(k, value): (usize, &Complex64)| value.re * WEIGHING_CYCLES.powi(k as i32);
        let derivatives = deconvolved(&self.series.map(Complex64::from));
        derivatives.iter().enumerate().map(|each| weighed(each).powi(2)).sum()
    }
}

/// The terms up to `degree`, by their three-term recurrence, and their residual sum of squares.
fn expand(logs: &[LogPoint], taper: Option<&[f64]>, degree: usize) -> (Vec<Term>, f64) {
    // Every vector carries the root of the weights, so that plain sums are the weighted ones.
    let mut values: Vec<f64> =
        (0..logs.len()).map(|n| taper.map_or(1.0, |w| w[n].sqrt())).collect();
    let mut residual: Vec<Complex64> =
        logs.iter().zip(&values).map(|(k, root)| k.log * root).collect();
    let mut earlier = vec![0.0; logs.len()];
    let (mut series, mut earlier_series) = ([0.0; TERMS], [0.0; TERMS]);
    series[0] = 1.0;
    let mut terms = Vec::with_capacity(degree + 1);
    for _ in 0..=degree {
        let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
        let scale = norm.recip();
        values.iter_mut().chain(&mut series).for_each(|value| *value *= scale);
        let size: Complex64 =
            residual.iter().zip(&values).map(|(residual, value)| residual * value).sum();
        terms.push(Term { size, series });

        let centre: f64 = logs.iter().zip(&values).map(|(k, value)| k.time * value * value).sum();
        for (n, log_point) in logs.iter().enumerate() {
            residual[n] -= size * values[n];
            earlier[n] = (log_point.time - centre) * values[n] - norm * earlier[n];
        }
        for k in 0..TERMS {
            let raised = if k == 0 { 0.0 } else { series[k - 1] };
            earlier_series[k] = raised - centre * series[k] - norm * earlier_series[k];
        }
        std::mem::swap(&mut values, &mut earlier);
        std::mem::swap(&mut series, &mut earlier_series);
    }
    (terms, residual.iter().map(Complex64::norm_sqr).sum())
}

/// The Taylor series of `exp` of a series, from `Z' = L' Z`.
fn exponential(log: &[Complex64; TERMS]) -> [Complex64; TERMS] {
    let mut series = [log[0].exp(); TERMS];
    for n in 1..TERMS {
        let sum: Complex64 = (1..=n).map(|k| k as f64 * log[k] * series[n - k]).sum();
        series[n] = sum / n as f64;
    }
    series
}

/// The value and two derivatives of what went into the first stage, from the series of its output.
fn deconvolved(series: &[Complex64; TERMS]) -> [Complex64; 3] {
    let (mut derivatives, mut factorial) = (*series, 1.0);
    for (n, derivative) in derivatives.iter_mut().enumerate().skip(1) {
        factorial *= n as f64;
        *derivative *= factorial;
    }
    [0, 1, 2]
        .map(|order| derivatives[order..].iter().step_by(2).zip(INVERSE).map(|(d, c)| d * c).sum())
}
