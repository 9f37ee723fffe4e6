//! The card's number formats. Signed numbers are two's complement.

/// An ADC code: signed, 16 bits, with the input range's end at 2^15.
pub const ADC_BITS: usize = 16;
/// ADC codes from zero to the end of the input range.
pub const ADC_FULL_SCALE: f64 = (1 << (ADC_BITS - 1)) as f64;

/// A decimated sample: signed, 18 bits, in ADC codes, ties upward, saturating.
pub const SAMPLE_BITS: usize = 18;
/// Fractional bits of a decimated sample.
pub const SAMPLE_FRACTION_BITS: usize = SAMPLE_BITS - ADC_BITS;
/// Sample units from zero to the end of the input range.
pub const SAMPLE_FULL_SCALE: f64 = (1 << (SAMPLE_BITS - 1)) as f64;

/// A filter's coefficient: signed, 18 bits, at a scale that its author chooses.
pub const COEFFICIENT_BITS: usize = 18;
/// The largest coefficient.
pub const COEFFICIENT_MAX: i32 = (1 << (COEFFICIENT_BITS - 1)) - 1;

/// An inner product: signed, 48 bits, exact.
pub const SUM_BITS: usize = 48;
/// A sample's square is split into `high * 2^18 + low`, both signed, to fit the multipliers.
pub const SQUARE_SPLIT_BITS: usize = 18;

// Every product is at most 2^34, and a window is shorter than the history.
const _: () = assert!(SAMPLE_BITS + COEFFICIENT_BITS - 2 + crate::bank::HISTORY_BITS < SUM_BITS);

/// A wavelet coefficient: signed, 32 bits. See [`wavelet_unit`].
pub const WAVELET_BITS: usize = 32;
/// Bits below a sample's last that the wavelet keeps.
pub const WAVELET_FRACTION_BITS: usize = 2;

/// The sample units that one count of a wavelet coefficient stands for, at scale 1, 2 or 3.
///
/// The card leaves out the gain of the filters `[1 3 3 1] / 8` and `[2 -2]`, and so never rounds.
pub fn wavelet_unit(scale: u8) -> f64 {
    2.0 / f64::from(1 << WAVELET_FRACTION_BITS) / 8f64.powi(i32::from(scale) - 1)
}

/// How many samples a maximum's record comes after the maximum's own position.
///
/// The position is the first sample after the edge that the wavelet is centred on. One sample of
/// this is the wait to see the modulus fall, and one is the null's, where there is one.
pub fn maximum_delay(scale: u8, nulled: bool) -> u32 {
    (1 << scale) - 1 + u32::from(nulled)
}

/// The notch filter, or null, ahead of the wavelet: unsigned, 17 bits, 24 fractional.
pub const NULL_BITS: usize = 17;
/// Fractional bits of the wavelet's null.
pub const NULL_FRACTION_BITS: usize = 24;

/// The setting `2 - 2 cos(2 pi f / rate)` that puts the notch at `frequency_hz`.
///
/// `None` where it does not fit: the frequency must be below a 72nd of the rate.
pub fn wavelet_null(frequency_hz: f64, sample_rate_hz: f64) -> Option<u32> {
    let omega = std::f64::consts::TAU * frequency_hz / sample_rate_hz;
    let setting = ((2.0 - 2.0 * omega.cos()) * f64::from(1 << NULL_FRACTION_BITS)).round();
    (1.0..f64::from(1 << NULL_BITS)).contains(&setting).then_some(setting as u32)
}
