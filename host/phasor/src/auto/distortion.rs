//! Total harmonic distortion, from the filter bank's energy.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::fit::Fit;
use super::layout::{ENERGY_CYCLES, Layout, energy_weight};
use super::points::Frame;
use super::tuning::THD_FLOOR;

/// The RMS of all but the offset and the fundamental, over the fundamental's, in one frame.
///
/// `values` are the points of `fit`, which must span the frame, and `power` is its mean square.
pub(super) fn thd(
    fit: &Fit,
    values: &[f64],
    frame: &Frame,
    power: f64,
    layout: &Layout,
) -> Option<f64> {
    let (design, omega) = (&fit.design, fit.omega());
    let middle = (frame.samples.start + frame.samples.end - 1) as f64 / 2.0 - fit.middle;
    let ((gain, delay), pairs) = (design.gain, fit.envelope(0).as_chunks().0);
    let (step, mut sums) = (design.window.half.recip(), [0.0; 3]);
    let envelope = |t: f64| {
        let horner = |[p, slope]: [Complex64; 2], [re, im]: &[f64; 2]| {
            [p * (t * step) + Complex64::new(*re, *im), slope * (t * step) + p]
        };
        pairs.iter().rev().fold([Complex64::ZERO; 2], horner)
    };
    let cycles = layout.cycle.recip();
    // Harmonics cancel out of a sum over even points. Over uneven ones they must be taken out.
    let is_even = design.window.times.array_windows().all(|[a, b, c]| b - a == c - b);
    let points = design.carrier.iter().zip(values).enumerate().skip(1);
    for ([before, t, after], (k, (carrier, value))) in
        design.window.times.array_windows().copied().zip(points)
    {
        let weight = (after - before) * energy_weight((t - middle) * cycles);
        if weight > 0.0 {
            let [p, slope] = envelope(t);
            let (own, wave) = (p + slope * Complex64::new(0.0, delay * step), (p * carrier).re);
            let residual =
                if is_even { value - wave - fit.offset(0) } else { value - fit.point(0, k) };
            // The last holds what the fit misses of the fundamental's power, to first order.
            let parts = [1.0, residual, own.norm_sqr() / 2.0 + 2.0 * wave * residual];
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += weight * part);
        }
    }
    let (offset, fundamental) =
        (fit.offset(0) + sums[1] / sums[0], sums[2] / sums[0] / (gain * gain));
    // Off nominal, the weights pass a little of the wave, and of its square's ripple.
    let passed = |angle: f64| (angle.sin() / angle).powi(ENERGY_CYCLES as i32);
    let angle = PI * omega / layout.omega();
    let own = envelope(middle)[0] * Complex64::cis(omega * middle) / gain;
    let ripple = (own * own).re / 2.0 * passed(2.0 * angle) + 2.0 * offset * own.re * passed(angle);
    let rest = power - fundamental - ripple - offset * offset;
    // A fundamental that moves faster than the fit may leave less than nothing.
    (rest > -THD_FLOOR.powi(2) * fundamental).then(|| (rest.max(0.0) / fundamental).sqrt())
}
