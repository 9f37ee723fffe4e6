//! The reference model of IEC/IEEE 60255-118-1, Annex D, as a baseline for the other estimators.
//!
//! With `h` the class's low-pass filter and `omega` the nominal frequency,
//!
//! ```text
//! X(t) = √2 sum_n h(n) y(t + n) exp(-j omega (t + n)) / sum_n h(n)
//! ```
//!
//! Frequency and ROCOF are central differences of its angle, over a sixteenth of a cycle. At other
//! sample rates than the model's, the filter keeps its shape in time.
//!
//! `docs/estimators/annex.md` gives the limits and figures.

mod differences;
mod low_pass;

use std::ops::Range;

use self::differences::Differences;
use self::low_pass::LowPass;
use crate::cross_check;
use crate::envelope::{self, Measured};
use crate::{Estimator, FilterBank, Flags, History, Instant, Options, Reading, Setup, SetupError};

/// The share of its power at the nominal frequency above which a cycle is surely a mains waveform.
const MAINS_SHARE: f64 = 0.7;

pub(crate) fn build_p(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Ok(Box::new(Annex::new(setup, LowPass::Triangle)))
}

pub(crate) fn build_m(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Ok(Box::new(Annex::new(setup, LowPass::m_class(setup)?)))
}

/// The estimators named `annex-p` and `annex-m`.
#[derive(Debug)]
struct Annex {
    setup: Setup,
    low_pass: LowPass,
    differences: Differences,
    /// What the front end is given instead, where the filters are too long for a card.
    idle: Option<FilterBank>,
}

impl Annex {
    fn new(setup: &Setup, low_pass: LowPass) -> Self {
        let differences = Differences::new(setup, low_pass);
        let idle = FilterBank { ahead: 0, filters: Vec::new(), weights: vec![0] };
        let idle = (!differences.bank.fits_card()).then_some(idle);
        Self { setup: setup.clone(), low_pass, differences, idle }
    }

    /// The usual window, moved by the whole samples of the channel's skew.
    fn window(&self, channel: usize, instant: Instant) -> Range<i64> {
        let skew = self.setup.channels[channel].skew_s * self.setup.sampling.rate_hz;
        self.differences.bank.window(self.setup.sampling.anchor(instant) - skew as i64)
    }

    fn droop(&self, frequency_hz: f64) -> f64 {
        self.low_pass.droop(frequency_hz / f64::from(self.setup.nominal_hz))
    }

    fn measure(&self, channel: usize, instant: Instant, history: &History) -> Measured {
        let (bank, window) = (&self.differences.bank, self.window(channel, instant));
        let mut flags = history.flags(channel, window.clone());
        let outside = window.start < 0 || window.end > history.end();
        flags.set(Flags::EDGE, outside || flags.contains(Flags::EDGE));
        if outside || flags.contains(Flags::GAP) {
            return (None, flags);
        }

        let position = self.setup.position(channel, instant);
        let offset = position - (window.start + bank.ahead as i64) as f64;
        let is_usual = window == bank.window(self.setup.sampling.anchor(instant));
        let (sums, energy, missing) = if self.idle.is_none() && is_usual {
            history.sums(bank, channel, window)
        } else {
            let samples = history.samples(channel, window);
            (bank.sums(samples).collect(), bank.energy(samples), Flags::empty())
        };
        let mut envelope = self.differences.envelope(&sums, energy, offset);

        // A fault at the far end of a long window can dwarf a healthy waveform at the instant.
        if envelope.dft.norm_sqr() < MAINS_SHARE * envelope.power {
            let share = cross_check::nominal_share(&self.setup, history, channel, position);
            if share > MAINS_SHARE {
                envelope.power = envelope.dft.norm_sqr() / share;
            }
        }
        let mut reported = envelope;
        if let Some(hz) = envelope.reading(self.setup.nominal_hz, flags).frequency_hz {
            reported.derivatives = envelope.derivatives.map(|value| value / self.droop(hz));
        }
        envelope.uncertainty =
            cross_check::uncertainty(&self.setup, history, channel, position, &reported);
        (Some(cross_check::against_reference(&self.setup, instant, envelope)), flags | missing)
    }
}

impl Estimator for Annex {
    fn bank(&self) -> &FilterBank {
        self.idle.as_ref().unwrap_or(&self.differences.bank)
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn behind(&self) -> usize {
        let most_skew = self.setup.cycle() as usize;
        self.differences.bank.ahead.max(cross_check::behind(&self.setup)) + most_skew
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let channels = 0..self.setup.channels.len();
        let usual = self.bank().window(self.setup.sampling.anchor(instant));
        let has_window = |channel| history.has_samples(self.window(channel, instant).end);
        if !channels.clone().all(has_window) || !history.has_products(usual.end) {
            return None;
        }
        let measured: Vec<_> = channels.map(|c| self.measure(c, instant, history)).collect();
        let mut readings = envelope::readings(&self.setup, &measured);
        for reading in &mut readings {
            let droop = reading.frequency_hz.map_or(1.0, |hz| self.droop(hz));
            reading.magnitude = reading.magnitude.map(|magnitude| magnitude / droop);
        }
        Some(readings)
    }
}
