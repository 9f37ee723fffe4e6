//! The sampler as a function of the ADC's response to each CONVST.

use steinmetz_contract::record::status;
use steinmetz_contract::{CHANNELS, Profile};

/// A way for the ADC to fail one conversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdcFault {
    /// BUSY stays low.
    NoBusy,
    /// BUSY stays high.
    StuckBusy,
    /// FRSTDATA comes with the wrong channel.
    Misaligned,
}

/// The ADC's answer to one CONVST.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    /// The codes that it puts on the bus, if it is read.
    pub codes: [i16; CHANNELS],
    /// How it fails, if it does.
    pub fault: Option<AdcFault>,
}

/// One conversion, as the sampler gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conversion {
    /// Each channel's code.
    pub codes: [i16; CHANNELS],
    /// A bit for each code at either end of the range.
    pub clipped: u8,
    /// Bits of the record's status.
    pub status: u8,
}

/// The sampler's state.
#[derive(Clone, Debug)]
pub struct Model {
    frozen_reads: usize,
    previous: i16,
    repeats: usize,
}

impl Model {
    /// A sampler that has read nothing.
    pub fn new(profile: Profile) -> Self {
        Self { frozen_reads: super::frozen_reads(profile), previous: 0, repeats: 0 }
    }

    /// Reads the next answer.
    #[inline]
    pub fn read(&mut self, answer: Answer) -> Conversion {
        let mut conversion = read(answer);
        if !matches!(answer.fault, Some(AdcFault::NoBusy | AdcFault::StuckBusy)) {
            for code in answer.codes {
                let repeated = std::mem::replace(&mut self.previous, code) == code;
                let is_ordinary = !matches!(code, i16::MIN | 0 | i16::MAX);
                self.repeats =
                    if repeated && is_ordinary { self.repeats.saturating_add(1) } else { 0 };
            }
        }
        conversion.status |= u8::from(self.repeats >= self.frozen_reads) * status::FROZEN;
        conversion
    }
}

/// Reads one answer, with no regard to those before it.
#[inline]
pub fn read(answer: Answer) -> Conversion {
    let (codes, status) = match answer.fault {
        None => (answer.codes, 0),
        Some(AdcFault::Misaligned) => (answer.codes, status::MISALIGNED),
        Some(AdcFault::NoBusy) => ([0; CHANNELS], status::NO_BUSY),
        Some(AdcFault::StuckBusy) => ([0; CHANNELS], status::STUCK_BUSY),
    };
    let at_limit = |channel: usize| u8::from(matches!(codes[channel], i16::MIN | i16::MAX));
    let clipped = (0..CHANNELS).map(|channel| at_limit(channel) << channel).sum();
    Conversion { codes, clipped, status }
}
