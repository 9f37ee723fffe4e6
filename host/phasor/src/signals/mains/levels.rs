//! How large each part of realistic mains is.
//!
//! The figures are typical of the quiet stretches of public records from 90 kV and 275 kV lines and
//! two low-voltage supplies. Sizes are shares of the fundamental, and so are levels in dB.

use crate::signals::Quantity;

/// How far from its typical level a seed may put a harmonic, an interharmonic or the noise.
pub const SPREAD_DB: f64 = 4.0;
/// How far from nominal a seed may put the mean frequency.
pub const OFFSET_HZ: f64 = 0.1;
/// The frequency's wander: the rate of each tone, and its RMS, both in Hz. The first two stand for
/// the balance of generation and load, and the others for swings between machines.
pub const FREQUENCY_WANDER: [(f64, f64); 4] =
    [(0.004, 0.015), (0.03, 0.005), (0.2, 0.001), (1.0, 5e-4)];
/// The load's wander: the rate of each tone in Hz, and its share of [`Levels::load`].
pub const LOAD_WANDER: [(f64, f64); 5] =
    [(0.05, 0.8), (0.3, 0.5), (1.0, 0.25), (2.5, 0.12), (6.0, 0.06)];
/// The rate of flicker to which the eye is most sensitive.
pub const FLICKER_HZ: f64 = 8.8;
/// The band of each interharmonic, in multiples of the nominal frequency.
pub const INTERHARMONIC_ORDERS: [(f64, f64); 3] = [(0.2, 0.5), (1.5, 1.9), (2.1, 3.3)];
/// How far a harmonic differs between the phases, as a share of itself, RMS.
pub const HARMONIC_UNBALANCE: f64 = 0.2;
/// The time constant of a harmonic's wander.
pub const HARMONIC_MEMORY_S: f64 = 1.0;
/// The width of a notch, which is the overlap of a six-pulse converter's commutation.
pub const NOTCH_RAD: f64 = 0.1;
/// The frequency above which the coloured noise falls by 20 dB a decade.
pub const NOISE_CORNER_HZ: f64 = 300.0;

/// The sizes that set one kind of mains apart.
#[derive(Debug)]
pub struct Levels {
    pub quantity: Quantity,
    /// The angle behind the voltage.
    pub lag_rad: f64,
    /// How far each phase lies from a balanced set, RMS.
    pub unbalance: f64,
    /// The RMS of the wander in magnitude and angle that the phases share. Each has half as much
    /// again of its own.
    pub load: f64,
    /// The magnitude's peak change near [`FLICKER_HZ`].
    pub flicker: f64,
    /// Orders 2 to 25.
    pub harmonics_db: [i8; 24],
    /// How far a harmonic wanders, as a share of itself, RMS.
    pub harmonic_wander: f64,
    pub interharmonic_db: f64,
    /// The depth of the notches.
    pub notch: f64,
    /// The coloured noise in one hertz, below its corner.
    pub noise_db_hz: f64,
    /// The largest constant offset.
    pub offset: f64,
    /// The converter's step.
    pub quantum: f64,
}

pub const VOLTAGE: Levels = Levels {
    quantity: Quantity::Voltage,
    lag_rad: 0.0,
    unbalance: 0.005,
    load: 1e-3,
    flicker: 2e-4,
    harmonics_db: [
        -62, -47, -66, -35, -68, -40, -76, -58, -78, -50, -80, -52, //
        -80, -68, -84, -66, -86, -68, -88, -74, -90, -66, -90, -68,
    ],
    harmonic_wander: 0.05,
    interharmonic_db: -76.0,
    notch: 0.01,
    noise_db_hz: -98.0,
    offset: 2e-4,
    quantum: 2e-4,
};

pub const FEEDER: Levels = Levels {
    quantity: Quantity::Current,
    lag_rad: 0.45,
    unbalance: 0.04,
    load: 8e-3,
    flicker: 2e-3,
    harmonics_db: [
        -44, -41, -54, -32, -56, -35, -62, -58, -64, -42, -68, -46, //
        -68, -66, -72, -58, -72, -60, -72, -68, -76, -60, -76, -58,
    ],
    harmonic_wander: 0.1,
    interharmonic_db: -56.0,
    notch: 0.0,
    noise_db_hz: -76.0,
    offset: 4e-3,
    // A range that holds a fault leaves few codes for the load.
    quantum: 6e-3,
};

pub const RECTIFIER: Levels = Levels {
    lag_rad: 0.1,
    harmonics_db: [
        -35, -9, -45, -12, -50, -18, -47, -20, -55, -24, -48, -28, //
        -52, -32, -51, -30, -56, -33, -55, -45, -57, -35, -56, -35,
    ],
    harmonic_wander: 0.03,
    interharmonic_db: -50.0,
    noise_db_hz: -70.0,
    quantum: 4e-4,
    ..FEEDER
};
