//! The state of the card's lock to the pulse per second (PPS), and the bound on its time error.

use crate::{Field, Profile};

/// [`Lock::missed_s`].
pub const MISSED: Field = Field::new(0, 16);
/// [`Lock::spread_clocks`].
pub const SPREAD: Field = Field::new(16, 10);
/// [`Lock::pulses`].
pub const PULSES: Field = Field::new(26, 4);

/// The servo's loop gain has its final, lowest value after this many pulses.
pub const SETTLED_PULSES: u8 = 8;

/// Assumed: how far a timing receiver's pulse may be from UTC on average.
const RECEIVER_ERROR_S: f64 = 100e-9;
/// Assumed: the crystal's largest frequency drift, in a second. A plain crystal of 0.3 ppm a
/// kelvin does this as it warms by 2 K a minute.
const CRYSTAL_DRIFT: f64 = 10e-9;

/// The servo's state. It changes once a second, just after the pulse is due.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lock {
    /// Seconds of holdover: those in a row with no accepted pulse. It saturates.
    pub missed_s: u16,
    /// The peak phase error of recent pulses. It decays by an eighth at each pulse.
    pub spread_clocks: u16,
    /// Pulses in the estimate of the crystal's frequency error, up to [`SETTLED_PULSES`].
    pub pulses: u8,
}

impl Lock {
    /// Its bits in a record's trailer.
    pub fn encode(self) -> u32 {
        (MISSED.put(self.missed_s.into())
            | SPREAD.put(self.spread_clocks.into())
            | PULSES.put(self.pulses.into())) as u32
    }

    /// Reads those bits.
    pub fn decode(bits: u32) -> Self {
        Self {
            missed_s: MISSED.get(bits.into()) as u16,
            spread_clocks: SPREAD.get(bits.into()) as u16,
            pulses: PULSES.get(bits.into()) as u8,
        }
    }

    /// The bound on a conversion's time error, until the next pulse is due. It is infinite before
    /// the crystal's frequency error is estimated, and once `missed_s` has saturated.
    pub fn error_bound_s(self, profile: Profile) -> f64 {
        if self.pulses == 0 || self.missed_s == u16::MAX {
            return f64::INFINITY;
        }
        let clock_s = 1.0 / f64::from(profile.clock_hz());
        // The pulse and the conversion each wait for a clock edge.
        let jitter_s = f64::from(self.spread_clocks + 1) * clock_s;
        let at_pulse_s = RECEIVER_ERROR_S + jitter_s + clock_s;
        let frequency_error = 2.0 * jitter_s / f64::from(self.pulses);
        let elapsed_s = f64::from(self.missed_s) + 1.0;
        at_pulse_s + frequency_error * elapsed_s + CRYSTAL_DRIFT * elapsed_s * elapsed_s / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_matches_a_sum_worked_out() {
        let lock = Lock { missed_s: 9, spread_clocks: 11, pulses: 8 };
        // 100 + 96 + 8 ns at the pulse, then 24 ns a second and 500 ns of drift.
        assert!((lock.error_bound_s(Profile::DEPLOYED) - 944e-9).abs() < 1e-12);
        assert_eq!(Lock { pulses: 0, ..lock }.error_bound_s(Profile::DEPLOYED), f64::INFINITY);
    }
}
