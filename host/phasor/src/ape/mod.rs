//! The adaptive phasor estimator of Ren and Kezunovic (IEEE Trans. Power Delivery, 2012).
//!
//! **Signal model.** Over one cycle, with `omega` the nominal frequency and `u` from -1 to 1,
//!
//! ```text
//! y(t) = √2 Re[ (p0 + p1 u + p2 u²) exp(j omega t) ]
//! ```
//!
//! **Selection rule.** The window moves to the instant's side of every step. Steps come from the
//! modulus maxima of a quadratic B-spline wavelet at three scales. A clean sine has maxima of its
//! own, which would hide a step at a zero crossing, so the wavelet's input first passes a three-tap
//! null at the nominal frequency.
//!
//! 1. A maximum stands out if it exceeds the thresholds of `background.rs` and `detector.rs`.
//! 2. Those within an eighth of a cycle of each other form an event.
//! 3. The event is a step if its maxima grow with scale as a jump's or a kink's do (`event.rs`).
//!
//! **Flags.** The fit takes in DC and harmonics as curvature of the envelope's logarithm, which
//! steady rotation does not have. That curvature and the residual decide `distorted` and
//! `unsettled`, and three evenly rotating DFTs in a row can clear either (`fit.rs`).
//!
//! `docs/papers.md` gives the limits and figures.

mod background;
mod detector;
mod event;
mod fit;
mod spans;
mod window;

use std::ops::Range;

use self::detector::Detector;
use self::fit::Fit;
use self::spans::Spans;
use self::window::Placement;
use crate::envelope::{self, Measured};
use crate::{Estimator, FilterBank, Flags, History, Instant, Reading, Setup};

/// The estimator named `ape`.
#[derive(Debug)]
pub(crate) struct Ape {
    setup: Setup,
    spans: Spans,
    fit: Fit,
    detectors: Vec<Detector>,
}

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
        self.bank().window(self.setup.sampling.anchor(instant))
    }

    /// Reads maxima until a channel's window is settled, or gives `None` to wait for them.
    ///
    /// Each horizon follows from what lay before the last, so a second call takes up the same path.
    fn place(&mut self, channel: usize, instant: Instant, history: &History) -> Option<Placement> {
        let Spans { quiet, cap, .. } = self.spans;
        let (usual, position) = (self.usual_window(instant), self.setup.position(channel, instant));
        // Enough for a window after the longest event that the instant can lie in.
        let limit = position as i64 + cap + self.fit.length() + 2 * quiet;
        let detector = &mut self.detectors[channel];
        loop {
            let placement = window::place(&usual, position, &detector.steps(), 0..history.end());
            let mut needed = placement.reach + quiet;
            if detector.undecided_before(needed) {
                needed = needed.max(detector.horizon() + quiet);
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

        let offset = self.setup.position(channel, instant) - used.start as f64;
        let is_usual = used == usual;
        let (sums, energy, missing) = history.moved_sums(self.bank(), channel, used, &usual);
        flags |= missing;
        let mut envelope =
            self.fit.envelope(&sums, energy, offset, self.setup.reference_rad(instant));

        let mut unsettled = envelope.has_signal() && self.fit.may_bias_frequency(&sums, energy);
        let length = self.fit.length();
        let needs_dft_check = unsettled || envelope.has_signal() && envelope.may_exceed_tve_limit();
        if is_usual && needs_dft_check && usual.start >= 2 * length {
            let earlier =
                |by| history.sums(self.bank(), channel, usual.start - by..usual.end - by).0;
            let sums = [&sums[..], &earlier(length), &earlier(2 * length)];
            if envelope.may_exceed_tve_limit() {
                envelope.uncertainty = envelope
                    .uncertainty
                    .min(self.fit.uncertainty_from_dfts(&envelope, offset, sums));
            }
            unsettled &= !self.fit.confirms_frequency(&envelope, sums);
        }
        flags.set(Flags::UNSETTLED, unsettled);
        (Some(envelope), flags)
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
        Some(envelope::readings(&self.setup, &measured))
    }
}
