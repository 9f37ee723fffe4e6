//! One output's input at one instant: its marks, and on demand its samples.

use std::ops::Range;

use num_complex::Complex64;

use super::fit::Fit;
use super::fitter::Fitter;
use super::layout::Layout;
use super::model::polynomial;
use super::points::Frame;
use super::samples::{has_flat_top, impulses};
use super::tuning::*;
use super::wiring::Wiring;
use crate::{Flags, History};

pub(super) struct Input<'a> {
    pub history: &'a History,
    pub layout: &'a Layout,
    pub wiring: &'a Wiring,
    pub frames: &'a [Frame],
    /// The samples of the usual window, and the times of the points that a fit may use.
    pub usual: Range<i64>,
    pub available: Range<i64>,
    /// A lone channel's points, and what has been taken out of them as impulses.
    pub own: Option<[&'a mut [f64]; 2]>,
    pub sampled: bool,
}

impl<'a> Input<'a> {
    /// The flags of the usual window. The available points end at any mark that would bias a fit
    /// without flagging it.
    pub(super) fn apply_marks(&mut self, anchor: i64) -> Flags {
        let (usual, reach) = (self.usual.clone(), self.layout.reach);
        let mut flags = Flags::empty();
        flags.set(Flags::EDGE, usual.start < 0 || usual.end > self.history.end());
        let span = self.available.start - reach..usual.end;
        for mark in self.wiring.channels.iter().flat_map(|&c| self.history.marks(c, span.clone())) {
            let is_old = mark.samples.end <= usual.start;
            flags |= if is_old { Flags::empty() } else { mark.flags };
            let excluded = if is_old { Flags::GAP | Flags::CLIPPED } else { Flags::GAP };
            if !mark.flags.intersects(excluded | Flags::EDGE) {
                continue;
            }
            if mark.samples.start <= anchor {
                self.available.start =
                    self.available.start.max(mark.samples.end.min(usual.end) + reach);
            } else {
                self.available.end = self.available.end.min(mark.samples.start - reach);
            }
        }
        flags
    }

    fn samples(&mut self, channel: usize, range: Range<i64>) -> &'a [f64] {
        self.sampled = true;
        self.history.samples(channel, range)
    }

    /// The samples under a run of points.
    fn under(&self, fitter: &Fitter, range: &Range<usize>) -> Range<i64> {
        fitter.times[range.start] - self.layout.reach
            ..fitter.times[range.end - 1] + self.layout.reach + 1
    }

    /// What impulses add to each of a lone channel's points, by what `fit` leaves of its samples.
    fn find_impulses(
        &mut self,
        fitter: &Fitter,
        range: &Range<usize>,
        fit: &Fit,
    ) -> Option<Vec<f64>> {
        let mut added =
            self.own.as_ref().filter(|_| self.layout.cycle >= IMPULSE_CYCLE)?[1].to_vec();
        let (layout, span) = (self.layout, self.under(fitter, range));
        let omega = fit.omega();
        let (mut u, mut rotation) = fit.undo_spline(omega, fit.design.gain, span.start as f64);
        let (step, advance) = (fit.design.window.half.recip(), Complex64::cis(omega));
        let mut residual = self.samples(self.wiring.channels[0], span.clone()).to_vec();
        for run in residual.chunks_mut(layout.stride as usize) {
            let [mut envelope, slope, _] = polynomial(fit.envelope(0), u);
            u += step * run.len() as f64;
            for sample in run {
                *sample -= (envelope * rotation).re;
                (envelope, rotation) = (envelope + slope * step, rotation * advance);
            }
        }
        let found = impulses(&residual);
        added[range.clone()].fill(0.0);
        for &(place, size) in &found {
            let sample = span.start + place as i64;
            let touched = fitter.within(sample - layout.reach..sample + layout.reach + 1);
            for point in touched.filter(|point| range.contains(point)) {
                added[point] +=
                    size * layout.spline[(sample - fitter.times[point] + layout.reach) as usize];
            }
        }
        // What repeats adds up in the phasor, and is the waveform's own.
        let sum: Complex64 =
            added[range.clone()].iter().zip(&fit.design.carrier).map(|(x, wave)| x * wave).sum();
        (2.0 * sum.norm_sqr() < (IMPULSE_SHARE * range.len() as f64).powi(2) * fit.power)
            .then_some(added)
    }

    /// Takes a lone channel's impulses out of its points, for its sets too, if `refit` then gives a fit.
    pub(super) fn remove_impulses(
        &mut self,
        fitter: &mut Fitter,
        range: &Range<usize>,
        fit: &Fit,
        refit: impl FnOnce(&mut Fitter) -> Option<Fit>,
    ) -> Option<Fit> {
        let impulses = self.find_impulses(fitter, range, fit)?;
        let [values, taken] = self.own.as_mut().filter(|[_, taken]| **taken != impulses)?;
        let changes = taken.iter().zip(&impulses).map(|(old, new)| old - new);
        fitter.signals[0].iter_mut().zip(changes).for_each(|(value, change)| *value += change);
        let cleaned = refit(fitter);
        if cleaned.is_some() {
            values.copy_from_slice(&fitter.signals[0]);
            taken.copy_from_slice(&impulses);
        } else {
            fitter.signals[0].copy_from_slice(values);
        }
        cleaned
    }

    /// Whether a lone channel has a flat top in the usual window.
    pub(super) fn has_flat_top(&mut self) -> bool {
        let run = (FLAT_TOP * self.layout.cycle).round().max(3.0) as usize;
        self.own.is_some()
            && has_flat_top(self.samples(self.wiring.channels[0], self.usual.clone()), run)
    }

    /// The squared error of each sample of `span` from each of two fits.
    pub(super) fn errors(
        &mut self,
        fits: [&Fit; 2],
        span: Range<i64>,
    ) -> impl Iterator<Item = [f64; 2]> {
        self.sampled = true;
        let signals = self.wiring.signals(|channel| self.history.samples(channel, span.clone()));
        let (first, deciding, layout) = (span.start.max(0), self.wiring.deciding, self.layout);
        (0..signals[0].len()).map(move |k| {
            let error = |fit: &Fit, s: usize| {
                signals[s][k] - fit.waveform(s, (first + k as i64) as f64, layout)
            };
            fits.map(|fit| (0..deciding).map(|s| error(fit, s).powi(2)).sum())
        })
    }

    /// A lone channel's newest frame, and its mean square, if a run of points spans it.
    pub(super) fn frame_within(
        &self,
        fitter: &Fitter,
        range: &Range<usize>,
    ) -> Option<(&'a Frame, f64)> {
        self.own.as_ref().filter(|_| !range.is_empty())?;
        let span = self.under(fitter, range);
        let frame = self.frames.iter().rev().find(|frame| frame.samples.end <= span.end)?;
        let powers = frame.powers.as_ref().filter(|_| frame.samples.start >= span.start)?;
        Some((frame, powers[self.wiring.channels[0]]))
    }
}
