//! What the sampler makes of the ADC's answer.

use steinmetz_contract::CHANNELS;
use steinmetz_contract::record::status;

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

/// Reads one answer.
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
