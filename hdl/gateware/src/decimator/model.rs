//! The decimator as a convolution.

use std::collections::VecDeque;

use steinmetz_contract::decimation::Filter;
use steinmetz_contract::record::status;
use steinmetz_contract::scales::{SAMPLE_BITS, SAMPLE_FRACTION_BITS};
use steinmetz_contract::{CHANNELS, Profile};

use crate::sampler::model::Conversion;

const SAMPLE_MAX: i64 = (1 << (SAMPLE_BITS - 1)) - 1;

/// One decimated sample of each channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimated {
    /// The samples.
    pub values: [i32; CHANNELS],
    /// A bit for each clipped channel.
    pub clipped: u8,
    /// Bits of the record's status.
    pub status: u8,
}

/// The decimator's state.
#[derive(Clone, Debug)]
pub struct Model {
    filter: Filter,
    history: VecDeque<Conversion>,
}

impl Model {
    /// An empty decimator.
    pub fn new(profile: Profile) -> Self {
        let filter = Filter::new(profile);
        Self { history: vec![Conversion::default(); filter.taps.len()].into(), filter }
    }

    /// Takes a conversion, and gives a sample if it is one to `keep`.
    pub fn push(&mut self, conversion: Conversion, keep: bool) -> Option<Decimated> {
        self.history.pop_front();
        self.history.push_back(conversion);
        keep.then(|| self.convolve())
    }

    fn convolve(&self) -> Decimated {
        let mut out = Decimated::default();
        let mut sums = [0_i64; CHANNELS];
        for (conversion, &tap) in self.history.iter().zip(&self.filter.taps) {
            out.status |= conversion.status;
            out.clipped |= conversion.clipped;
            for (sum, &code) in sums.iter_mut().zip(&conversion.codes) {
                *sum += i64::from(code) * i64::from(tap);
            }
        }
        if out.status & status::SETTLING != 0 {
            return Decimated { status: status::SETTLING, ..Decimated::default() };
        }
        if out.status & status::INVALID == 0 {
            let shift = self.filter.fraction_bits - SAMPLE_FRACTION_BITS;
            for (channel, sum) in sums.into_iter().enumerate() {
                let whole = (sum + (1 << (shift - 1))) >> shift;
                let limited = whole.clamp(-SAMPLE_MAX - 1, SAMPLE_MAX);
                out.values[channel] = limited as i32;
                out.clipped |= u8::from(limited != whole) << channel;
            }
        }
        out
    }
}
