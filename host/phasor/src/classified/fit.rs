//! One channel's fit at one instant, and its uncertainty.
//!
//! A class comes from a window that ended some reports ago, so its model is used only while it
//! still fits about as well as a polynomial of high order.

use num_complex::Complex64;

use super::baseband::Point;
use super::classifier::WaveformClass;
use super::general::Polynomials;
use super::kernel::Kernel;
use super::model::Model;
use super::window::Window;
use crate::envelope::Envelope;

/// The polynomial's highest order for each cycle that the points span. It follows 5 Hz modulation,
/// and leaves a third of the kernel's bandwidth to show noise and steps.
const ORDERS_PER_CYCLE: f64 = 2.0 / 3.0;
/// A simpler fit will do if its residual is within the first of these ratios to the highest
/// order's. Noise alone sometimes exceeds that, so a small residual is allowed the second.
const RESIDUAL_RATIOS: [f64; 2] = [3.0, 10.0];
/// A small residual, as a share of the phasor.
const SMALL_RESIDUAL: f64 = 3e-4;
/// In a fault nothing fits, so ratios alone would let a stale class's model stand.
const MOST_RESIDUAL: f64 = 0.01;
/// No classification supports a polynomial of low order, so its residual counts this much more.
const ORDER_STRICTNESS: f64 = 1.6;
/// What the rounded taps and the kernel's quadrature may leave of a perfect signal.
const ROUNDING: f64 = 1e-5;
/// A step at the instant puts the highest order out by up to this many times its residual.
const STEP_ERROR_PER_RESIDUAL: f64 = 12.0;
/// A short window is noisier, so it is used only if its uncertainty is this many times less.
const SHORT_ADVANTAGE: f64 = 3.0;

/// A fit's result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub envelope: Envelope,
    /// `None` for the general fit.
    pub model: Option<Model>,
    /// The frequency from which the model's offset counts.
    pub mean_hz: f64,
    /// The RMS residual, as a share of the window's mean magnitude.
    pub residual_rms: f64,
}

/// Fits windows of points.
#[derive(Debug)]
pub(super) struct Fitter {
    pub kernel: Kernel,
    pub rate_hz: f64,
    /// Points to each side of the middle one in the shortest window.
    pub short_reach: usize,
}

impl Fitter {
    /// The fit at sample `position`. `None` if there are too few points.
    pub fn fit(
        &self,
        points: &[Point],
        position: f64,
        class: Option<WaveformClass>,
    ) -> Option<Fit> {
        let latest = points.len().checked_sub(2 * self.short_reach + 1)?;
        let distance = |k: &usize| (points[*k].centre as f64 - position).abs();
        let nearest = (0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let Point { phasor: dft, power, .. } = points[nearest];
        let blank = Fit {
            envelope: Envelope {
                derivatives: [dft, 0.0.into(), 0.0.into()],
                dft,
                power,
                uncertainty: 0.0,
            },
            model: None,
            mean_hz: self.kernel.nominal_hz,
            residual_rms: 0.0,
        };
        let fit = |points: &[Point], class| {
            let fit = self.over(points, position, class, blank.envelope);
            fit.unwrap_or(Fit {
                envelope: Envelope { uncertainty: dft.norm(), ..blank.envelope },
                ..blank
            })
        };

        let whole = fit(points, class);
        if !whole.envelope.may_exceed_tve_limit() {
            return Some(whole);
        }
        // The disturbance in the window may lie outside its middle.
        let first = nearest.saturating_sub(self.short_reach).min(latest);
        let last = first + 2 * self.short_reach;
        let mut short = fit(&points[first..=last], None);
        if SHORT_ADVANTAGE * short.envelope.uncertainty >= whole.envelope.uncertainty {
            return Some(whole);
        }
        // So few points can fit noise by chance, so one side of the window must confirm them.
        let [before, after] =
            [&points[..=last], &points[first..]].map(|side| fit(side, None).envelope);
        short.envelope.uncertainty =
            short.envelope.uncertainty.max(before.uncertainty.min(after.uncertainty));
        Some(short)
    }

    /// Fits all of `points`. The evidence of a signal is taken from `evidence`.
    fn over(
        &self,
        points: &[Point],
        position: f64,
        class: Option<WaveformClass>,
        evidence: Envelope,
    ) -> Option<Fit> {
        let window = Window::new(points, position, self.rate_hz, &self.kernel)?;
        let cycles =
            (window.times_s[points.len() - 1] - window.times_s[0]) * self.kernel.nominal_hz;
        let highest = (cycles * ORDERS_PER_CYCLE).round() as usize;
        let polynomials = Polynomials::fit(&window, highest);
        let least = polynomials.residual_rms(highest);
        let allowed =
            SMALL_RESIDUAL.min(RESIDUAL_RATIOS[1] * least).max(RESIDUAL_RATIOS[0] * least);
        let will_do = |residual_rms: f64| residual_rms <= allowed + ROUNDING;
        let enough = |&order: &usize| will_do(ORDER_STRICTNESS * polynomials.residual_rms(order));

        let fits = |&(_, residual_rms): &(Model, f64)| {
            will_do(residual_rms) && residual_rms < MOST_RESIDUAL
        };
        let modelled = class.and_then(|class| Model::fit(class, &window));
        let (model, derivatives, residual_rms) = match modelled.filter(fits) {
            Some((model, residual_rms)) => (Some(model), model.derivatives(), residual_rms),
            None => {
                let order = (1..=highest).find(enough)?;
                (None, polynomials.derivatives(order)?, polynomials.residual_rms(order))
            }
        };
        let apart: Complex64 = derivatives[0] - polynomials.derivatives(highest)?[0];
        let uncertainty = (apart.norm() + STEP_ERROR_PER_RESIDUAL * least) * window.scale;
        Some(Fit {
            envelope: Envelope {
                derivatives: window.restored(derivatives),
                uncertainty,
                ..evidence
            },
            model,
            mean_hz: self.kernel.nominal_hz + window.offset_hz,
            residual_rms,
        })
    }
}
