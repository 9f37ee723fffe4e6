//! The two low-pass filters of the standard's reference model, at any sample rate.

use std::f64::consts::{PI, TAU};

use crate::{Setup, SetupError};

/// The reference model's samples in a nominal cycle.
pub(super) const MODEL_CYCLE: f64 = 16.0;

/// Nominal frequency, reports a second, and the M filter's reference frequency in Hz and order.
const M_FILTERS: [(u32, u32, f64, u32); 11] = [
    (50, 10, 1.779, 806),
    (50, 25, 4.355, 338),
    (50, 50, 7.75, 142),
    (50, 100, 14.1, 66),
    (60, 10, 1.78, 968),
    (60, 12, 2.125, 816),
    (60, 15, 2.64, 662),
    (60, 20, 3.5, 502),
    (60, 30, 5.02, 306),
    (60, 60, 8.19, 164),
    (60, 120, 16.25, 70),
];

/// One class's filter.
#[derive(Clone, Copy, Debug)]
pub(super) enum LowPass {
    /// P class: a triangle over two cycles.
    Triangle,
    /// M class: a sinc under a Hamming window.
    Sinc {
        /// The cut-off, in cycles for each of the model's samples.
        cut_off: f64,
        /// One less than its taps at the model's rate.
        order: f64,
    },
}

impl LowPass {
    /// The M filter for the setup's reporting rate, if the standard has one.
    pub(super) fn m_class(setup: &Setup) -> Result<Self, SetupError> {
        let Setup { nominal_hz, report_rate, .. } = *setup;
        let rows = || M_FILTERS.iter().filter(|row| row.0 == nominal_hz);
        let Some(&(.., reference_hz, order)) = rows().find(|row| row.1 == report_rate) else {
            let rates: Vec<String> = rows().map(|row| row.1.to_string()).collect();
            let reason = format!(
                "the standard has no filter for {report_rate} reports a second at {nominal_hz} Hz; \
                 choose from: {}",
                rates.join(", ")
            );
            return Err(SetupError::Unsupported { estimator: "annex-m", reason });
        };
        let cut_off = 2.0 * reference_hz / (MODEL_CYCLE * f64::from(nominal_hz));
        Ok(Self::Sinc { cut_off, order: f64::from(order) })
    }

    /// Samples from the middle to either end, at `cycle` samples a cycle.
    pub(super) fn reach(self, cycle: f64) -> f64 {
        match self {
            Self::Triangle => cycle,
            // Each of the model's taps stands for the half period on either side of it.
            Self::Sinc { order, .. } => (order + 1.0) / 2.0 * cycle / MODEL_CYCLE,
        }
    }

    /// The window alone, `n` samples from the middle. It is never negative.
    pub(super) fn window(self, n: f64, cycle: f64) -> f64 {
        match self {
            Self::Triangle => (1.0 - n.abs() / cycle).max(0.0),
            Self::Sinc { order, .. } => {
                let inside = (self.reach(cycle) + 0.5 - n.abs()).clamp(0.0, 1.0);
                inside * (0.54 + 0.46 * (TAU * n * MODEL_CYCLE / cycle / order).cos())
            }
        }
    }

    /// The tap `n` samples from the middle.
    pub(super) fn tap(self, n: f64, cycle: f64) -> f64 {
        let sinc = match self {
            Self::Sinc { cut_off, .. } if n != 0.0 => {
                let u = TAU * cut_off * n * MODEL_CYCLE / cycle;
                u.sin() / u
            }
            _ => 1.0,
        };
        sinc * self.window(n, cycle)
    }

    /// What the model divides a magnitude by, at `ratio` times the nominal frequency.
    pub(super) fn droop(self, ratio: f64) -> f64 {
        match self {
            // A transient can give any frequency, and the sine must stay clear of zero.
            Self::Triangle => (PI / 2.0 * (1.0 + 1.625 * (ratio - 1.0).clamp(-0.25, 0.25))).sin(),
            Self::Sinc { .. } => 1.0,
        }
    }
}
