//! The timebase's constants, which its logic and its model share.

use steinmetz_contract::Profile;

/// Clocks for which PPS must stay high. Anything shorter is a glitch.
pub const MIN_PULSE_CLOCKS: u64 = 8;
/// Clock edges from the one that first samples a pulse to the one that knows that it is no glitch.
pub(super) const PULSE_LATENCY: u64 = MIN_PULSE_CLOCKS + 2;
/// Clock edges from the one that finds a conversion due to the one that raises CONVST.
pub(super) const CONVERT_LEAD: u64 = 2;
/// Fractional bits of the servo's sums, which are in clocks.
pub(super) const FRACTION_BITS: usize = 8;

/// The servo's gain schedule: `(p, i)` stands for a proportional gain of 2^-p and an integral gain
/// of 2^-i. They fall as those of a least-squares line through all the pulses so far would.
pub(super) const GAIN_SHIFTS: [(usize, usize); 4] = [(0, 0), (1, 2), (1, 3), (2, 5)];

/// One profile's figures. Times are in clocks unless they are named as samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// A second.
    pub nominal: u64,
    /// Each pulse is held back until this long after the true second, whatever the cable's delay.
    /// That is just before the last conversion ahead of sample 1, where a count starts.
    pub held: u64,
    /// A pulse with a phase error up to this is in the gate, or in place.
    pub gate: u64,
    /// The capture window runs from this many samples before the second to one more after it.
    pub window_samples: u32,
    /// Those samples.
    pub window: u64,
    /// A pulse leads if none has come for this long. A reflection or ringing does not.
    pub quiet: u64,
    /// Two leading pulses are periodic if their interval is this near to a second.
    pub period_tolerance: u64,
    /// No crystal gains or loses this much in a second, so a larger estimate is reset.
    pub rate_limit: u64,
}

impl Plan {
    pub fn new(profile: Profile) -> Self {
        let (nominal, rate) = (u64::from(profile.clock_hz()), profile.sample_rate_hz());
        let first_conversion =
            (u64::from(profile.decimation() - 1) * nominal).div_ceil(profile.adc_hz().into());
        // 250 us, which a crystal 200 ppm off stays within for its first second.
        let window_samples = rate.div_ceil(4000);
        Self {
            nominal,
            held: first_conversion - 8,
            gate: profile.clocks_in(2000),
            window_samples,
            window: u64::from(window_samples) * nominal / u64::from(rate),
            quiet: nominal / 4,
            period_tolerance: profile.clocks_in(250_000),
            rate_limit: profile.clocks_in(400_000),
        }
    }
}

/// `value` in `bits` of two's complement.
pub(super) fn wrapped(value: i64, bits: usize) -> u64 {
    value.rem_euclid(1 << bits) as u64
}
