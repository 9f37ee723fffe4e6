//! One output from report to report: which window, which fit, and which flags.

use std::ops::Range;

use super::background::Background;
use super::change::ChangePoints;
use super::distortion::thd;
use super::estimate::Estimate;
use super::fit::Fit;
use super::fitter::Fitter;
use super::input::Input;
use super::predict::Predictor;
use super::tuning::*;
use crate::Flags;

#[derive(Debug, Default)]
pub(super) struct Reported {
    pub estimate: Option<Estimate>,
    pub thd: Option<f64>,
    pub flags: Flags,
}

/// The model as the reports before left it.
#[derive(Debug, Default)]
struct TrackedModel {
    /// The fundamental's frequency, and the tones', in radians a sample.
    omega: f64,
    tones: Vec<f64>,
    last: Option<Fit>,
    /// The TVE bound of that fit's own phasor, as a share.
    tve_bound: f64,
    reports: u32,
}

impl TrackedModel {
    /// The plain fit, or one of the last report's kind if that is still confirmed. A short window
    /// has no room for the plain model.
    fn fit(&self, fitter: &mut Fitter, range: &Range<usize>, noise: f64) -> Option<Fit> {
        if !fitter.is_long(range) {
            return fitter
                .is_enough(range)
                .then(|| fitter.selected(range, self.omega, &self.tones, noise));
        }
        let plain = fitter.plain(range, self.omega, noise);
        let rich = self.last.as_ref().filter(|last| last.design.is_rich).map(|last| {
            let again = !self.reports.is_multiple_of(RESELECT)
                && last.design.is_long
                && last.design.window.tapers == plain.design.window.tapers;
            let again = again.then(|| fitter.again(range, last, self.omega, &self.tones));
            let again = again.filter(|again| {
                again.variance < RISE * last.variance && again.near_variance < RISE * noise
            });
            again.unwrap_or_else(|| fitter.selected(range, self.omega, &self.tones, noise))
        });
        Some(rich.filter(|rich| fitter.confirms(rich, &plain)).unwrap_or(plain))
    }
}

#[derive(Debug, Default)]
pub(super) struct Tracker {
    model: TrackedModel,
    background: Background,
    changes: ChangePoints,
    present: bool,
    /// The THD when the samples last showed no flat top. `None` if they showed one, or are to be read.
    unclipped_thd: Option<f64>,
}

impl Tracker {
    pub(super) fn new(omega: f64) -> Self {
        Self { model: TrackedModel { omega, ..TrackedModel::default() }, ..Self::default() }
    }

    pub(super) fn measure(&mut self, fitter: &mut Fitter, input: &mut Input) -> Reported {
        self.changes.forget_before(input.available.start);
        let available = fitter.within(input.available.clone());
        let (range, fit) = self.settle(fitter, input, &available);
        let mut flags = Flags::empty();
        flags.set(Flags::STEP, self.changes.has_step(fitter, input, self.model.omega));
        if !fitter.is_enough(&available) {
            return Reported { flags, ..Reported::default() };
        }

        let own = fit.as_ref().map(|fit| self.read(fitter, fit));
        let mut estimate = self.choose(fitter, fit.as_ref(), own, [&range, &available], &mut flags);
        // It takes more to find a signal than to keep it, so that a reading at the limit is steady.
        let margin = if self.present { 1.0 } else { 2.0 };
        let is_plain = fit.as_ref().is_some_and(|fit| fit.design.is_long && !fit.design.is_rich);
        let most = match estimate.share > margin * SIGNAL_SHARE {
            true => NO_SIGNAL_BOUND,
            // A rich model can find a little of anything in a waveform that has no mains.
            false => TVE_LIMIT * f64::from(is_plain),
        };
        self.present = margin * estimate.tve_bound < most;
        if !self.present {
            flags = (flags - Flags::UNSETTLED) | Flags::NO_SIGNAL;
            // Each fit lets in some of what is there instead.
            estimate = own
                .filter(|own| own.values[0].norm() < estimate.values[0].norm())
                .unwrap_or(estimate);
        }

        let spanned = fit.as_ref().zip(input.frame_within(fitter, &range)).filter(|_| self.present);
        let thd = spanned.and_then(|(fit, (frame, power))| {
            thd(fit, &fitter.signals[0][range.clone()], frame, power, fitter.layout)
        });
        // Clipping that sets in slowly shows only in the THD.
        let now = thd.unwrap_or(0.0);
        if self.unclipped_thd.is_none_or(|then| now > 1.5 * then + TVE_LIMIT) {
            self.unclipped_thd = (!input.has_flat_top()).then_some(now);
        }
        self.follow(fitter, &range, fit.zip(own), &estimate);
        Reported { estimate: Some(estimate), thd, flags: flags | self.flat_top() }
    }

    pub(super) fn flat_top(&self) -> Flags {
        if self.unclipped_thd.is_none() && self.present { Flags::DISTORTED } else { Flags::empty() }
    }

    /// Removes impulses, and cuts the window at every change point found. Gives the points that
    /// remain, and the best fit to them if they are enough.
    fn settle(
        &mut self,
        fitter: &mut Fitter,
        input: &mut Input,
        available: &Range<usize>,
    ) -> (Range<usize>, Option<Fit>) {
        let Self { model, background, changes, .. } = self;
        let noise = background.near_variance;
        let refit = |fitter: &mut Fitter, range: &Range<usize>| model.fit(fitter, range, noise);
        let ((mut range, mut fit), mut risen) = (changes.segment(fitter, input, refit), false);
        for _ in 0..ROUNDS {
            let Some(found) = &fit else { break };
            risen = background.has_risen(found);
            if risen {
                self.unclipped_thd = None;
                background.plan(fitter.layout);
                // The terms of a short window take up most of an impulse, so it shows less there.
                let gain = if found.design.is_long { CONFIRMATION } else { 1.0 };
                let clean = (RISE * background.variance).max(found.variance / gain);
                let refit_cleaned =
                    |fitter: &mut Fitter| refit(fitter, &range).filter(|new| new.variance < clean);
                if let Some(cleaned) = input.remove_impulses(fitter, &range, found, refit_cleaned) {
                    fit = Some(cleaned);
                    continue;
                }
            }
            let local = Predictor::Local(model.omega, model.last.as_ref());
            let by = match &model.last {
                Some(last) if risen && last.design.is_long && !last.design.is_rich => {
                    Predictor::Plain(last, background.variance)
                }
                _ => local,
            };
            // While the TVE bound is wide, the window may hold the end of a disturbance.
            let is_far_out = self.present && model.tve_bound > UNTRACKED_BOUND;
            if !(risen && changes.find(fitter, &range, by)
                || is_far_out && changes.find(fitter, &range, local))
            {
                break;
            }
            (range, fit) = changes.segment(fitter, input, refit);
        }
        // A change in the newest points may be too slight yet to find, and a selected model follows it.
        let is_misled = |fit: &Fit| {
            (fit.design.is_rich || !fit.design.is_long)
                && fit.variance > CONFIRMATION * background.variance
        };
        if fit.as_ref().is_some_and(is_misled) && background.age > 0 {
            let older = range.start..range.end - SPLINE_ORDER;
            if let Some(clean) = refit(fitter, &older).filter(|older| !background.has_risen(older))
            {
                (range, fit, risen) = (older, Some(clean), false);
            }
        }
        // Just before a change, what the fit leaves is the start of that change.
        let may_search = fitter.is_long(&range) && range.end == available.end;
        let fit =
            fit.map(|fit| if may_search { self.search(fitter, &range, fit, risen) } else { fit });
        fit.iter().for_each(|fit| self.background.learn(fit, risen, fitter.layout));
        (range, fit)
    }

    /// `fit`, or a better one at another frequency or with tones.
    fn search(
        &mut self,
        fitter: &mut Fitter,
        range: &Range<usize>,
        mut fit: Fit,
        risen: bool,
    ) -> Fit {
        let Self { model, background, .. } = self;
        let tve_bound = if self.present { model.tve_bound } else { 0.0 };
        let resolves = 2.0 * fit.design.window.half >= LONG * fitter.layout.base_period;
        let is_due =
            resolves && background.is_due(risen, fit.design.is_rich, tve_bound, fitter.layout);
        if !(is_due || risen) {
            return fit;
        }
        let mut plain = fitter.plain(range, model.omega, background.near_variance);
        if let Some(tuned) = fitter.retuned(range, &plain, background.near_variance) {
            plain = tuned;
            if !(fit.design.is_rich && fitter.confirms(&fit, &plain)) {
                (model.omega, fit) = (plain.omega(), plain.clone());
            }
        }
        let rich = is_due.then(|| fitter.enriched(range, &plain)).flatten();
        let rich = rich.filter(|rich| !fit.design.is_rich || rich.is_better_than(&fit));
        rich.inspect(|rich| background.near_variance = rich.near_variance).unwrap_or(fit)
    }

    fn read(&self, fitter: &Fitter, fit: &Fit) -> Estimate {
        fitter.read(fit, self.background.noise(fit, fitter.layout))
    }

    /// The estimate to report: the fit's `own`, unless a simpler fit has the smaller bound.
    fn choose(
        &self,
        fitter: &mut Fitter,
        fit: Option<&Fit>,
        own: Option<Estimate>,
        [range, available]: [&Range<usize>; 2],
        flags: &mut Flags,
    ) -> Estimate {
        let (mut best, omega, noise) = (own, self.model.omega, self.background.near_variance);
        let is_step = flags.contains(Flags::STEP);
        if range != available && !is_step && fitter.is_long(available) {
            // A change too small to be a step may cost the window more than it would have leaked.
            let whole = fitter.plain(available, omega, noise);
            let whole = self.read(fitter, &whole);
            if best
                .is_none_or(|best| whole.bounds[1] < best.bounds[1] && whole.tve_bound < TVE_LIMIT)
            {
                best = Some(whole);
            } else if self.changes.cover(fitter.position) && whole.tve_bound > TVE_LIMIT {
                // The instant lies within a short disturbance, which neither fit describes.
                *flags |= Flags::UNSETTLED;
            }
        }
        if let Some(fit) = fit
            .filter(|fit| fit.design.is_long && best.is_some_and(|best| best.tve_bound > TVE_LIMIT))
        {
            // The window's mean has half the variance, and does as well if the slope is mostly noise.
            let level = self.read(fitter, &fit.clone().into_mean());
            best = Some(level).filter(|level| level.tve_bound <= TVE_LIMIT).or(best);
        }
        best.filter(|best| best.tve_bound <= TVE_LIMIT).unwrap_or_else(|| {
            let is_too_short = fitter.cycles(range) < 1.0;
            let is_unsettled =
                !is_step && best.is_some_and(|best| best.tve_bound > UNSETTLED_BOUND);
            if is_unsettled || is_too_short && range != available {
                *flags |= Flags::UNSETTLED;
            }
            let compact = fitter.compact(if is_too_short { available } else { range }, omega);
            let compact = fitter.read(&compact, compact.near_variance.max(compact.variance));
            let agrees =
                |best: &Estimate| best.bounds[0].max(best.distance(&compact)) < compact.bounds[0];
            best.filter(agrees).unwrap_or(compact)
        })
    }

    /// Sets the model for the next report.
    fn follow(
        &mut self,
        fitter: &Fitter,
        range: &Range<usize>,
        fit: Option<(Fit, Estimate)>,
        estimate: &Estimate,
    ) {
        let (layout, model, [phasor, slope, _]) = (fitter.layout, &mut self.model, estimate.values);
        if let Some((fit, own)) = fit {
            if fit.design.is_long {
                // A move within the noise would only cost a new design.
                let (omega, bound) = (
                    layout.omega() + (slope / phasor).im,
                    estimate.bounds[1] / phasor.norm_sqr().sqrt(),
                );
                let has_moved = (omega - model.omega).abs()
                    > bound.min(10.0 * layout.grid()).max(layout.grid());
                if has_moved
                    && estimate.share > TRACKED_SHARE
                    && estimate.tve_bound < UNTRACKED_BOUND
                {
                    model.omega = layout.on_grid(omega);
                }
                model.tones = fitter.next_tones(range, &fit);
            }
            (model.last, model.tve_bound) = (Some(fit), own.tve_bound);
            model.reports = model.reports.wrapping_add(1);
        }
        if !self.present {
            model.omega = layout.omega();
        }
        if !(self.background.variance + self.background.near_variance + model.omega).is_finite() {
            *self = Self::new(layout.omega());
        }
    }
}
