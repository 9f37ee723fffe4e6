//! The table in `docs/estimators/auto.md`: TVE in percent, FE in hertz, and RFE in hertz a second.
//!
//! Each is the worst error with `DRAWS=15`, rounded up. A usual run has the first of those draws.

use super::score::ANY;

pub const VOLTAGE: [f64; 3] = [0.036, 0.0018, ANY];
pub const FEEDER: [f64; 3] = [0.46, 0.027, ANY];
pub const RECTIFIER: [f64; 3] = [0.9, 0.096, ANY];
pub const STEPS_IN_VOLTAGE: [f64; 3] = [0.12, 0.011, ANY];
pub const STEPS_IN_FEEDER: [f64; 3] = [1.4, 0.13, ANY];
pub const FAULT_CURRENT: [f64; 3] = [0.38, 0.03, ANY];
pub const SHORT_FAULT: [f64; 3] = [0.25, 0.11, ANY];
pub const RINGING_SAG: [f64; 3] = [0.088, 0.018, ANY];
pub const SWING: [f64; 3] = [0.082, 0.037, ANY];
pub const POLLUTED: [f64; 3] = [0.015, 0.006, ANY];
pub const TWO_TONES: [f64; 3] = [0.12, 0.0074, ANY];
pub const IMPULSES: [f64; 3] = [0.0063, 0.00031, ANY];
pub const OFF_NOMINAL: [f64; 3] = [0.0027, 0.00016, ANY];
pub const RAMP_JUMP: [f64; 3] = [0.021, 0.0054, 0.39];
pub const JUMP_UNDER_HARMONICS: [f64; 3] = [0.075, 0.0086, ANY];
pub const SMALL_STEP: [f64; 3] = [0.0044, 0.00047, ANY];
pub const SLOW_SAG: [f64; 3] = [0.18, 0.029, ANY];
pub const NOISY: [f64; 3] = [0.29, 0.019, ANY];
