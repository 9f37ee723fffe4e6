use crate::{Adc, bank, decimation};

/// The rates that a card is built for. The logic is the same in every profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    clock_hz: u32,
    adc_hz: u32,
    decimation: u32,
    adc: Adc,
}

/// Why no card can be built for a set of rates.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "a {clock_hz} Hz clock with {adc_hz} conversions a second, decimated by {decimation}: {rule}"
)]
pub struct ProfileError {
    clock_hz: u32,
    adc_hz: u32,
    decimation: u32,
    rule: &'static str,
}

/// Clocks that the wavelet and the longest run of records take after one sample.
const MIN_CLOCKS_PER_SAMPLE: u32 = 320;
/// Clocks between two of the filter bank's passes, rounded up.
const CLOCKS_BETWEEN_PASSES: usize = 20;

impl Profile {
    /// The card as deployed: 480 kS/s down to 9600 S/s, whole samples a cycle at 50 and 60 Hz.
    pub const DEPLOYED: Self =
        Self { clock_hz: 125_000_000, adc_hz: 480_000, decimation: 50, adc: Adc::Ad7606C };
    /// The ADC's fastest: 500 kS/s down to 10 000 S/s.
    pub const FULL_RATE: Self = Self { adc_hz: 500_000, ..Self::DEPLOYED };
    /// For the plain AD7606: 192 kS/s down to 9600 S/s.
    pub const AD7606: Self =
        Self { adc_hz: 192_000, decimation: 20, adc: Adc::Ad7606, ..Self::DEPLOYED };
    /// For simulation: the same 9600 S/s from the fewest clocks.
    pub const SLOW: Self =
        Self { clock_hz: 3_072_000, adc_hz: 38_400, decimation: 4, ..Self::DEPLOYED };

    /// Checks the rates against what the logic and an AD7606C-16 can do.
    pub fn new(clock_hz: u32, adc_hz: u32, decimation: u32) -> Result<Self, ProfileError> {
        Self::for_adc(Adc::Ad7606C, clock_hz, adc_hz, decimation)
    }

    /// Checks the rates against what the logic and `adc` can do.
    pub fn for_adc(
        adc: Adc,
        clock_hz: u32,
        adc_hz: u32,
        decimation: u32,
    ) -> Result<Self, ProfileError> {
        let profile = Self { clock_hz, adc_hz, decimation, adc };
        let rule = if !(2..=decimation::MAX_FACTOR).contains(&decimation) {
            "the decimation must be from 2 to 60"
        } else if adc_hz > 500_000 || !adc_hz.is_multiple_of(decimation) {
            "the ADC's rate must be a multiple of the decimation, up to 500 kS/s"
        } else if !(9600..=20_000).contains(&profile.sample_rate_hz()) {
            "the decimated rate must be from 9600 to 20 000 S/s"
        } else if clock_hz > 250_000_000
            || clock_hz / adc_hz < 64
            || clock_hz / profile.sample_rate_hz() < MIN_CLOCKS_PER_SAMPLE
        {
            "the clock must give 64 cycles a conversion and 320 a sample, up to 250 MHz"
        } else if adc == Adc::Ad7606 && (adc_hz > 192_000 || clock_hz < 125_000_000) {
            "a plain AD7606 is read between conversions, which needs 125 MHz and at most 192 kS/s"
        } else {
            return Ok(profile);
        };
        Err(ProfileError { clock_hz, adc_hz, decimation, rule })
    }

    /// The card's one clock.
    pub const fn clock_hz(self) -> u32 {
        self.clock_hz
    }

    /// Conversions a second.
    #[inline]
    pub const fn adc_hz(self) -> u32 {
        self.adc_hz
    }

    /// Conversions for each decimated sample.
    #[inline]
    pub const fn decimation(self) -> u32 {
        self.decimation
    }

    /// The converter.
    pub const fn adc(self) -> Adc {
        self.adc
    }

    /// How long the ADC's analog filter delays the signal. A simulated ADC has no such filter.
    pub const fn analog_delay_s(self) -> f64 {
        match self.adc {
            Adc::Ad7606C => 6.7e-6,
            Adc::Ad7606 => 15e-6,
        }
    }

    /// Decimated samples a second.
    #[inline]
    pub const fn sample_rate_hz(self) -> u32 {
        self.adc_hz / self.decimation
    }

    /// The fewest clocks that last `nanoseconds`.
    pub const fn clocks_in(self, nanoseconds: u64) -> u64 {
        (nanoseconds * self.clock_hz as u64).div_ceil(1_000_000_000)
    }

    /// Samples from a window's last to the record of its products.
    ///
    /// The largest set takes this long. Every set waits for it, so that the order of records
    /// depends on nothing but the input.
    pub const fn products_lag(self) -> u32 {
        let passes = bank::MAX_FILTERS + bank::SQUARE_PASSES;
        let clocks = bank::SET_WORDS + bank::MAX_LENGTH + passes * CLOCKS_BETWEEN_PASSES;
        (clocks as u32).div_ceil(self.clock_hz / self.sample_rate_hz()) + 1
    }

    /// The most reports a second that the filter bank keeps up with.
    pub const fn max_report_rate(self) -> u32 {
        self.sample_rate_hz() / (self.products_lag() + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn named_profiles_keep_the_rules_and_reach_every_standard_rate() {
        let profiles = [Profile::DEPLOYED, Profile::FULL_RATE, Profile::AD7606, Profile::SLOW];
        for (named, report_rate) in profiles.into_iter().zip([2400, 2500, 2400, 157]) {
            let Profile { clock_hz, adc_hz, decimation, adc } = named;
            assert_eq!(Profile::for_adc(adc, clock_hz, adc_hz, decimation), Ok(named));
            assert_eq!(named.max_report_rate(), report_rate);
            let overwritten_at = 1 << bank::HISTORY_BITS;
            assert!(bank::MAX_LENGTH + (named.products_lag() as usize) < overwritten_at);
        }
    }

    #[test]
    fn impossible_rates_are_refused_with_their_rule() {
        for (clock, adc, decimation, word) in [
            (125_000_000, 480_000, 0, "decimation"),
            (125_000_000, 600_000, 50, "500 kS/s"),
            (125_000_000, 48_000, 50, "decimated rate"),
            (1_000_000, 38_400, 4, "clock must"),
        ] {
            let message = Profile::new(clock, adc, decimation).unwrap_err().to_string();
            assert!(message.contains(word), "{message}");
        }
        assert!(Profile::for_adc(Adc::Ad7606, 125_000_000, 480_000, 50).is_err());
    }
}
