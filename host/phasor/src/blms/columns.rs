//! The columns for each component's phasor and for the decaying offset.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;

use super::block_fit::BlockFit;
use super::model::{Component, Model};
use crate::{Extra, Instant, Setup};

/// A time constant is given for an offset of this share of the fundamental or more,
const LEAST_OFFSET: f64 = 0.01;
/// whose decay is this many standard deviations above zero.
const CLEAR_DECAY: f64 = 5.0;

pub(super) fn names(model: &Model) -> Vec<String> {
    let pair = |component: &Component| {
        let stem = match component {
            Component::Harmonic(order) => format!("h{order}"),
            Component::Interharmonic(hz) => format!("ih{hz}"),
        };
        [format!("{stem}_magnitude"), format!("{stem}_angle_deg")]
    };
    let offset = ["offset", "offset_tau_s"].map(String::from);
    model.components.iter().flat_map(pair).chain(offset).collect()
}

/// The values for `instant`, which lies at time `m` of the block.
pub(super) fn values(
    setup: &Setup,
    model: &Model,
    instant: Instant,
    block: &BlockFit,
    m: f64,
) -> Vec<Extra> {
    let fit = &block.fit;
    let pair = |(index, &component): (usize, &Component)| {
        let angle = model.omega_of(component, fit.design.omega) * m;
        let rotation = Complex64::cis(angle - reference_rad(setup, component, instant));
        let phasor = fit.pair(index) * rotation / SQRT_2;
        let angle_deg = phasor.arg().to_degrees();
        [Some(phasor.norm()), Some(if angle_deg <= -180.0 { 180.0 } else { angle_deg })]
    };
    let offset = [fit.offset(m).or(Some(0.0)), time_constant(block).map(|n| n / model.rate_hz)];
    let cell = |x: Option<f64>| x.filter(|x| x.is_finite()).map_or(Extra::Empty, Extra::Number);
    (1..).zip(&model.components).flat_map(pair).chain(offset).map(cell).collect()
}

/// The angle at `instant` of the cosine at the component's nominal frequency that peaked at the
/// Unix epoch.
fn reference_rad(setup: &Setup, component: Component, instant: Instant) -> f64 {
    match component {
        Component::Harmonic(order) => f64::from(order) * setup.reference_rad(instant),
        Component::Interharmonic(hz) => {
            let within_s = f64::from(instant.number()) / f64::from(instant.rate());
            TAU * ((hz.fract() * instant.second() as f64).fract() + hz * within_s)
        }
    }
}

/// The offset's time constant in samples, if it is seen to decay.
fn time_constant(block: &BlockFit) -> Option<f64> {
    let (fit, decay) = (&block.fit, block.fit.decay()?);
    let index = fit.offset_index();
    let size = fit.weights[index].abs();
    let spread = block.variance().sqrt() * block.surface.noise_gain(index + 1);
    let is_clear = size * decay * fit.design.half() > CLEAR_DECAY * spread;
    (is_clear && size > LEAST_OFFSET * fit.pair(0).norm()).then(|| decay.recip())
}
