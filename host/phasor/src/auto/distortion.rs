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
    let (design, omega, times) = (&fit.design, fit.omega(), &fit.design.window.times);
    let middle = (frame.samples.start + frame.samples.end - 1) as f64 / 2.0 - fit.middle;
    let reach = ENERGY_CYCLES / 2.0 * layout.cycle;
    let [first, end] =
        [middle - reach, middle + reach].map(|edge| times.partition_point(|&t| t < edge));
    let (points, (gain, delay)) = (first.max(1)..end.min(times.len() - 1), design.gain);
    let (step, cycles) = (design.window.half.recip(), layout.cycle.recip());
    let pairs: &[[f64; 2]] = fit.envelope(0).as_chunks().0;
    let envelope = |t: f64| {
        let horner = |p: Complex64, [re, im]: &[f64; 2]| p * (t * step) + Complex64::new(*re, *im);
        pairs.iter().rev().fold(Complex64::ZERO, horner)
    };
    // Harmonics cancel out of a sum over even points. Over uneven ones they must be taken out.
    let (level, span) = (fit.offset(0), times[points.end] - times[points.start]);
    let is_even = span == (points.len() as i64 * layout.stride) as f64;
    let (mut sums, mut before) = ([0.0; 3], envelope(times[points.start - 1]));
    let lag = delay / layout.stride as f64;
    for k in points {
        let weight = (times[k + 1] - times[k - 1]) * energy_weight((times[k] - middle) * cycles);
        let p = envelope(times[k]);
        let wave = (p * design.carrier[k]).re;
        let residual = values[k] - if is_even { wave + level } else { fit.point(0, k) };
        // The spline's gain goes with the frequency, and the fit misses a little of the power.
        let own = p.norm_sqr() / 2.0 - lag * (p * before.conj()).im + 2.0 * wave * residual;
        sums = [sums[0] + weight, sums[1] + weight * residual, sums[2] + weight * own];
        before = p;
    }
    let (offset, fundamental) = (level + sums[1] / sums[0], sums[2] / sums[0] / (gain * gain));
    // Off nominal, the weights pass a little of the wave, and of its square's ripple.
    let passed = |angle: f64| (angle.sin() / angle).powi(ENERGY_CYCLES as i32);
    let angle = PI * omega / layout.omega();
    let own = envelope(middle) * Complex64::cis(omega * middle) / gain;
    let ripple = (own * own).re / 2.0 * passed(2.0 * angle) + 2.0 * offset * own.re * passed(angle);
    let rest = power - fundamental - ripple - offset * offset;
    // A fundamental that moves faster than the fit may leave less than nothing.
    (rest > -THD_FLOOR.powi(2) * fundamental).then(|| (rest.max(0.0) / fundamental).sqrt())
}
