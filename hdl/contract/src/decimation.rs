//! The decimator's low-pass filter. The gateware stores its taps; the host undoes its delay and gain.
//!
//! It is a Kaiser-windowed sinc, cut at half the decimated rate and 16 decimated samples long.
//! Its group delay is therefore a whole number of samples, which stay on the UTC grid.

use std::f64::consts::{PI, TAU};

use crate::Profile;
use crate::scales::COEFFICIENT_MAX;

/// Decimated samples by which a record's tag is later than the signal that it holds.
pub const DELAY_SAMPLES: u32 = 8;
/// Address bits of the decimator's history.
pub const HISTORY_BITS: usize = 10;
/// The largest decimation whose taps fit that history with a sample's worth to spare.
pub const MAX_FACTOR: u32 = (1 << HISTORY_BITS) / (2 * DELAY_SAMPLES + 1);

/// Gives the best stopband for a transition from 3000 to 6600 Hz at this length.
const KAISER_BETA: f64 = 9.2;

/// One profile's filter.
#[derive(Clone, Debug)]
pub struct Filter {
    /// Symmetric, signed, 18 bits.
    pub taps: Vec<i32>,
    /// Fractional bits of the taps.
    pub fraction_bits: usize,
    adc_hz: f64,
}

impl Filter {
    /// Designs the filter.
    pub fn new(profile: Profile) -> Self {
        let factor = f64::from(profile.decimation());
        let half = (DELAY_SAMPLES * profile.decimation()) as i32;
        let fraction_bits = (f64::from(COEFFICIENT_MAX) * factor).log2() as usize;
        let scale = f64::from(1 << fraction_bits) / factor;
        let tap = |k: i32| {
            windowed_sinc(f64::from(k) / factor, f64::from(DELAY_SAMPLES), KAISER_BETA) * scale
        };
        Self {
            taps: (-half..=half).map(|k| tap(k.abs()).round() as i32).collect(),
            fraction_bits,
            adc_hz: f64::from(profile.adc_hz()),
        }
    }

    /// The gain at `frequency_hz`, with the delay left out.
    pub fn gain(&self, frequency_hz: f64) -> f64 {
        let centre = (self.taps.len() / 2) as f64;
        let omega = TAU * frequency_hz / self.adc_hz;
        let terms = self.taps.iter().enumerate();
        let sum: f64 =
            terms.map(|(k, &tap)| f64::from(tap) * (omega * (k as f64 - centre)).cos()).sum();
        sum / f64::from(1 << self.fraction_bits)
    }
}

/// `sinc(x)` under a Kaiser window that ends at `half_width` on either side.
pub fn windowed_sinc(x: f64, half_width: f64, beta: f64) -> f64 {
    if x == 0.0 {
        return 1.0;
    }
    if x.abs() >= half_width {
        return 0.0;
    }
    let window = bessel_i0(beta * (1.0 - (x / half_width).powi(2)).sqrt()) / bessel_i0(beta);
    (PI * x).sin() / (PI * x) * window
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROFILES: [Profile; 4] =
        [Profile::DEPLOYED, Profile::FULL_RATE, Profile::AD7606, Profile::SLOW];

    #[test]
    fn the_passband_is_flat_to_3_khz_and_all_that_aliases_into_it_is_rejected() {
        for (profile, rejection_db) in PROFILES.into_iter().zip([92.0, 92.0, 92.0, 89.0]) {
            let filter = Filter::new(profile);
            let rate = profile.sample_rate_hz();
            let (mut ripple, mut alias_gain) = (0f64, 0f64);
            for hz in (0..=profile.adc_hz() / 2).step_by(20) {
                let gain = filter.gain(f64::from(hz));
                if hz <= 3000 {
                    ripple = ripple.max((gain - 1.0).abs());
                } else if (hz % rate).min(rate - hz % rate) <= 3000 {
                    alias_gain = alias_gain.max(gain.abs());
                }
            }
            println!(
                "{profile:?}: ripple {ripple:.1e}, aliases {:.1} dB",
                20.0 * alias_gain.log10()
            );
            assert!(ripple < 3e-5 && -20.0 * alias_gain.log10() > rejection_db);
        }
    }

    #[test]
    fn the_delay_is_under_a_millisecond_and_the_taps_fit() {
        for profile in PROFILES {
            let taps = Filter::new(profile).taps;
            assert!(taps.iter().eq(taps.iter().rev()));
            assert!((taps.len() / 2) as f64 / f64::from(profile.adc_hz()) < 1e-3);
            assert!(taps.iter().all(|tap| tap.abs() <= COEFFICIENT_MAX));
        }
    }
}
