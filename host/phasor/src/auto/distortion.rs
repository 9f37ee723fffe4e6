//! Total harmonic distortion, from the filter bank's energy.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::fit::Fit;
use super::layout::{ENERGY_CYCLES, Layout, energy_weight};
use super::points::Frame;

/// The RMS of all but the offset and the fundamental, over the fundamental's, in one frame.
///
/// `values` are the points of `fit`, which must span the frame, and `power` is its mean square.
pub(super) fn thd(fit: &Fit, values: &[f64], frame: &Frame, power: f64, layout: &Layout) -> f64 {
    let (design, omega) = (&fit.design, fit.omega());
    let middle = (frame.samples.start + frame.samples.end - 1) as f64 / 2.0 - fit.middle;
    let ((gain, delay), pairs) = (design.gain, fit.envelope(0).as_chunks().0);
    let (step, mut sums) = (design.window.half.recip(), [0.0; 5]);
    let envelope = |t: f64| {
        let horner = |[p, slope]: [Complex64; 2], [re, im]: &[f64; 2]| {
            [p * (t * step) + Complex64::new(*re, *im), slope * (t * step) + p]
        };
        pairs.iter().rev().fold([Complex64::ZERO; 2], horner)
    };
    let cycles = layout.cycle.recip();
    for ((&t, carrier), value) in design.window.times.iter().zip(&design.carrier).zip(values) {
        let weight = energy_weight((t - middle) * cycles);
        if weight > 0.0 {
            let [p, slope] = envelope(t);
            let (own, wave) = (p + slope * Complex64::new(0.0, delay * step), (p * carrier).re);
            // The last is what the fit misses of the fundamental's power, to first order.
            let parts =
                [1.0, own.norm_sqr() / 2.0, wave, value - wave, 2.0 * wave * (value - wave)];
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += weight * part);
        }
    }
    let [_, fitted, wave, offset, missed] = sums.map(|sum| sum / sums[0]);
    let fundamental = (fitted + missed - 2.0 * wave * offset) / (gain * gain);
    // Off nominal, the weights pass a little of the square's ripple at twice the frequency.
    let angle = 2.0 * PI * omega / layout.omega();
    let at_middle = envelope(middle)[0] * Complex64::cis(omega * middle) / gain;
    let ripple =
        (at_middle * at_middle).re / 2.0 * (angle.sin() / angle).powi(ENERGY_CYCLES as i32);
    let rest = power - fundamental - ripple - offset * (offset + 2.0 * wave / gain);
    (rest.max(0.0) / fundamental).sqrt()
}
