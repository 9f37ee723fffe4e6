//! The class and the fitted parameters, as a report's extra columns.

use super::classifier::WaveformClass;
use super::fit::Fit;
use crate::Extra;

pub(super) const NAMES: [&str; 9] = [
    "class",
    "model",
    "residual_pct",
    "carrier_hz",
    "ramp_hz_s",
    "am_depth",
    "pm_depth_rad",
    "modulation_hz",
    "modulation_deg",
];

/// One output's values, in the order of [`NAMES`].
pub(super) type Row = [Extra; NAMES.len()];

pub(super) const EMPTY: Row = [Extra::Empty; NAMES.len()];

/// The row of a channel that has a phasor.
pub(super) fn channel(class: Option<WaveformClass>, fit: &Fit) -> Row {
    let number = |x: f64| if x.is_finite() { Extra::Number(x) } else { Extra::Empty };
    let mut row = EMPTY;
    let [named, used, residual, carrier, ramp, am_depth, pm_depth, frequency, phase] = &mut row;
    *named = class.map_or(Extra::Empty, |class| Extra::Word(class.word()));
    *used = Extra::Word(fit.model.map_or("general", |model| model.class.word()));
    *residual = number(100.0 * fit.residual_rms);
    let Some(model) = fit.model else { return row };
    *carrier = number(fit.mean_hz + model.offset_hz());
    let depth = match model.class {
        WaveformClass::Amplitude(_) => am_depth,
        WaveformClass::Phase(_) => pm_depth,
        WaveformClass::Ramp => {
            *ramp = number(model.ramp_hz_s());
            return row;
        }
        WaveformClass::Steady | WaveformClass::Mixed => return row,
    };
    let (modulation, hz) = model.modulation();
    [*depth, *frequency, *phase] =
        [modulation.norm(), hz, modulation.arg().to_degrees()].map(number);
    row
}

/// A positive sequence has no fit of its own. Its class is the one that its phases share.
pub(super) fn positive_sequence(phases: [Row; 3]) -> Row {
    let (classes, mut row) = (phases.map(|row| row[0]), EMPTY);
    if !classes.contains(&Extra::Empty) {
        let shared = classes.iter().all(|class| *class == classes[0]);
        row[0] = if shared { classes[0] } else { Extra::Word(WaveformClass::Mixed.word()) };
    }
    row
}
