//! The adaptive phasor estimator of Ren and Kezunovic (IEEE Trans. Power Delivery, 2012).
//!
//! Wavelet maxima locate steps, the window is moved to one side of them, and a quadratic envelope
//! is fitted to its one cycle. `docs/estimators.md` gives the method's limits and figures.

mod background;
mod detector;
mod event;
mod fit;
mod spans;
mod window;

use std::f64::consts::TAU;
use std::ops::Range;

use self::detector::Detector;
use self::fit::{Fit, TERMS};
use self::spans::Spans;
use self::window::Placement;
use crate::envelope::Envelope;
use crate::{Estimator, FilterBank, Flags, History, Instant, Reading, Setup};

/// The estimator named `ape`.
#[derive(Debug)]
pub(crate) struct Ape {
    setup: Setup,
    spans: Spans,
    fit: Fit,
    detectors: Vec<Detector>,
}

/// One output at one instant: its envelope, if it has a window, and the flags from that window.
type Measured = (Option<Envelope>, Flags);

impl Ape {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            setup: setup.clone(),
            spans: Spans::new(setup),
            fit: Fit::new(setup),
            detectors: (0..setup.channels.len()).map(|c| Detector::new(setup, c)).collect(),
        }
    }

    /// The window that the filter bank runs over.
    fn usual_window(&self, instant: Instant) -> Range<i64> {
        let end = self.setup.sampling.anchor(instant) + self.bank().ahead as i64 + 1;
        end - self.fit.length()..end
    }

    /// Where `instant` lies among a channel's samples, which were taken late by its skew.
    fn position(&self, channel: usize, instant: Instant) -> f64 {
        let sampling = &self.setup.sampling;
        sampling.position(instant) - self.setup.channels[channel].skew_s * sampling.rate_hz
    }

    /// Reads maxima until a channel's window is settled, or gives `None` to wait for them.
    ///
    /// Each horizon follows from what lay before the last, so a second call takes up the same path.
    fn place(&mut self, channel: usize, instant: Instant, history: &History) -> Option<Placement> {
        let Spans { calm, cap, .. } = self.spans;
        let (usual, position) = (self.usual_window(instant), self.position(channel, instant));
        // Enough for a window after the longest event that the instant can lie in.
        let limit = position as i64 + cap + self.fit.length() + 2 * calm;
        let detector = &mut self.detectors[channel];
        loop {
            let placement = window::place(&usual, position, &detector.steps(), 0..history.end());
            let mut needed = placement.reach + calm;
            if detector.undecided_before(needed) {
                needed = needed.max(detector.horizon() + calm);
            }
            needed = needed.min(limit);
            if needed <= detector.horizon() {
                return Some(placement);
            }
            detector.advance(needed, history)?;
        }
    }

    fn measure(
        &self,
        channel: usize,
        instant: Instant,
        placement: Placement,
        history: &History,
    ) -> Measured {
        let usual = self.usual_window(instant);
        let used = placement.window.clone().unwrap_or(usual.clone());
        let mut flags = placement.flags | history.flags(channel, used.clone());
        flags |= history.flags(channel, usual.clone()) & Flags::GAP;
        if placement.window.is_none() || flags.contains(Flags::GAP) {
            return (None, flags);
        }

        let offset = self.position(channel, instant) - used.start as f64;
        let cycles = u64::from(instant.number()) * u64::from(self.setup.nominal_hz);
        let reference = TAU * (cycles as f64 / f64::from(instant.rate())).fract();
        let is_usual = used == usual;
        if is_usual && history.products(usual.end - 1).is_none() {
            let lost = history.bank_started_before(usual.end - 1);
            flags |= if lost { Flags::GAP } else { Flags::EDGE };
        }
        let (sums, energy) = if is_usual {
            self.products(channel, used, history)
        } else {
            self.recompute(channel, used, history)
        };
        let mut envelope = self.fit.envelope(&sums, energy, offset, reference);

        let length = self.fit.length();
        if is_usual && envelope.has_signal() && envelope.in_doubt() && usual.start >= 2 * length {
            let earlier = |by| self.products(channel, usual.start - by..usual.end - by, history).0;
            let sums = [&sums[..], &earlier(length), &earlier(2 * length)];
            envelope.doubt = envelope.doubt.min(self.fit.steady_doubt(&envelope, offset, sums));
        }
        (Some(envelope), flags)
    }

    /// A window's sums and energy: the front end's wherever it gave them.
    fn products(&self, channel: usize, window: Range<i64>, history: &History) -> (Vec<f64>, f64) {
        match history.products(window.end - 1) {
            Some(given) => {
                (given.sums[channel * TERMS..][..TERMS].to_vec(), given.energies[channel])
            }
            None => self.recompute(channel, window, history),
        }
    }

    fn recompute(&self, channel: usize, window: Range<i64>, history: &History) -> (Vec<f64>, f64) {
        let samples = history.samples(channel, window);
        (self.bank().sums(samples).collect(), self.bank().energy(samples))
    }

    fn reading(&self, (envelope, flags): Measured) -> Reading {
        let empty = Reading { flags, ..Reading::default() };
        envelope.map_or(empty, |envelope| envelope.reading(self.setup.nominal_hz, flags))
    }
}

impl Estimator for Ape {
    fn bank(&self) -> &FilterBank {
        self.fit.bank()
    }

    fn behind(&self) -> usize {
        // Three windows in a row, a skewed one moved before an event, or a background period.
        let Spans { period, cap, guard, .. } = self.spans;
        (3 * self.fit.length() + cap + period + guard) as usize
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let usual = self.usual_window(instant);
        if !history.has_products(usual.end) {
            return None;
        }
        let channels = 0..self.detectors.len();
        let placements: Vec<Placement> =
            channels.map(|channel| self.place(channel, instant, history)).collect::<Option<_>>()?;
        let oldest = usual.start - self.behind() as i64;
        self.detectors.iter_mut().for_each(|detector| detector.forget_before(oldest));

        let measure = |(channel, placement)| self.measure(channel, instant, placement, history);
        let measured: Vec<Measured> = placements.into_iter().enumerate().map(measure).collect();
        let mut readings: Vec<Reading> = measured.iter().map(|&each| self.reading(each)).collect();
        for set in &self.setup.sets {
            let flags: Flags = set.phases.iter().map(|&phase| readings[phase].flags).collect();
            let envelope = match set.phases.map(|phase| measured[phase].0) {
                [Some(a), Some(b), Some(c)] => Some(Envelope::positive_sequence([a, b, c])),
                _ => None,
            };
            readings.push(self.reading((envelope, flags - Flags::NO_SIGNAL)));
        }
        Some(readings)
    }
}
