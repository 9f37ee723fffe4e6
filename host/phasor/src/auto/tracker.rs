//! One output from report to report: which window, which fit, and which flags.

use std::ops::Range;

use super::background::Background;
use super::change::Changes;
use super::distortion::thd;
use super::estimate::Estimate;
use super::fit::Fit;
use super::fitter::Fitter;
use super::input::Input;
use super::predict::Predictor;
use super::tuning::*;
use crate::Flags;

#[derive(Debug, Default)]
pub(super) struct Outcome {
    pub estimate: Option<Estimate>,
    pub thd: Option<f64>,
    pub flags: Flags,
}

/// The model as the reports before left it.
#[derive(Debug, Default)]
struct Tracked {
    /// The fundamental's frequency, and the tones', in radians a sample.
    omega: f64,
    tones: Vec<f64>,
    last: Option<Fit>,
    /// The doubt of that fit's own phasor.
    doubt: f64,
    reports: u32,
}

impl Tracked {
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
            let again = again
                .filter(|again| again.variance < RISE * last.variance && again.near < RISE * noise);
            again.unwrap_or_else(|| fitter.selected(range, self.omega, &self.tones, noise))
        });
        Some(rich.filter(|rich| fitter.confirms(rich, &plain)).unwrap_or(plain))
    }
}

#[derive(Debug, Default)]
pub(super) struct Track {
    model: Tracked,
    background: Background,
    changes: Changes,
    present: bool,
    /// The THD when the samples last showed no flat top. `None` if they showed one, or are to be read.
    rounded_at: Option<f64>,
}

impl Track {
    pub(super) fn new(omega: f64) -> Self {
        Self { model: Tracked { omega, ..Tracked::default() }, ..Self::default() }
    }

    pub(super) fn measure(&mut self, fitter: &mut Fitter, input: &mut Input) -> Outcome {
        self.changes.forget_before(input.room.start);
        let room = fitter.within(input.room.clone());
        let (range, fit) = self.settle(fitter, input, &room);
        let mut flags = Flags::empty();
        flags.set(Flags::STEP, self.changes.has_step(fitter, input, self.model.omega));
        if !fitter.is_enough(&room) {
            return Outcome { flags, ..Outcome::default() };
        }

        let own = fit.as_ref().map(|fit| self.read(fitter, fit));
        let mut estimate = self.choose(fitter, fit.as_ref(), own, [&range, &room], &mut flags);
        // It takes more to find a signal than to keep it, so that a reading at the limit is steady.
        let margin = if self.present { 1.0 } else { 2.0 };
        let is_plain = fit.as_ref().is_some_and(|fit| fit.design.is_long && !fit.design.is_rich);
        let most = match estimate.share > margin * SIGNAL_SHARE {
            true => ABSENT,
            // A rich model can find a little of anything in a waveform that has no mains.
            false => DOUBT * f64::from(is_plain),
        };
        self.present = margin * estimate.doubt < most;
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
        if self.rounded_at.is_none_or(|then| now > 1.5 * then + DOUBT) {
            self.rounded_at = (!input.has_flat_top()).then_some(now);
        }
        self.follow(fitter, &range, fit.zip(own), &estimate);
        Outcome { estimate: Some(estimate), thd, flags: flags | self.flat_top() }
    }

    pub(super) fn flat_top(&self) -> Flags {
        if self.rounded_at.is_none() && self.present { Flags::DISTORTED } else { Flags::empty() }
    }

    /// Mends impulses and cuts the window at every change point that shows. Gives what is left of
    /// the room, and the best fit to it if that is enough.
    fn settle(
        &mut self,
        fitter: &mut Fitter,
        input: &mut Input,
        room: &Range<usize>,
    ) -> (Range<usize>, Option<Fit>) {
        let Self { model, background, changes, .. } = self;
        let noise = background.near;
        let refit = |fitter: &mut Fitter, range: &Range<usize>| model.fit(fitter, range, noise);
        let ((mut range, mut fit), mut risen) = (changes.segment(fitter, input, refit), false);
        for _ in 0..ROUNDS {
            let Some(found) = &fit else { break };
            risen = background.has_risen(found);
            if risen {
                self.rounded_at = None;
                background.plan(fitter.layout);
                // The terms of a short window take up most of an impulse, so it shows less there.
                let gain = if found.design.is_long { CONFIRMATION } else { 1.0 };
                let clean = (RISE * background.variance).max(found.variance / gain);
                let mend =
                    |fitter: &mut Fitter| refit(fitter, &range).filter(|new| new.variance < clean);
                if let Some(mended) = input.mend_impulses(fitter, &range, found, mend) {
                    fit = Some(mended);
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
            // While the phasor is far out, the window may hold the end of the trouble.
            let is_far_out = self.present && model.doubt > UNFOLLOWED;
            if !(risen && changes.find(fitter, &range, by)
                || is_far_out && changes.find(fitter, &range, local))
            {
                break;
            }
            (range, fit) = changes.segment(fitter, input, refit);
        }
        // A change in the newest points may be too slight yet to find, and a selected model follows it.
        let is_bent = |fit: &Fit| {
            (fit.design.is_rich || !fit.design.is_long)
                && fit.variance > CONFIRMATION * background.variance
        };
        if fit.as_ref().is_some_and(is_bent) && background.age > 0 {
            let older = range.start..range.end - SPLINE_ORDER;
            if let Some(clean) = refit(fitter, &older).filter(|older| !background.has_risen(older))
            {
                (range, fit, risen) = (older, Some(clean), false);
            }
        }
        // Just before a change, what the fit leaves is the start of that change.
        let may_search = fitter.is_long(&range) && range.end == room.end;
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
        let doubt = if self.present { model.doubt } else { 0.0 };
        let resolves = 2.0 * fit.design.window.half >= LONG * fitter.layout.pace;
        let is_due = resolves && background.is_due(risen, fit.design.is_rich, doubt, fitter.layout);
        if !(is_due || risen) {
            return fit;
        }
        let mut plain = fitter.plain(range, model.omega, background.near);
        if let Some(tuned) = fitter.retuned(range, &plain, background.near) {
            plain = tuned;
            if !(fit.design.is_rich && fitter.confirms(&fit, &plain)) {
                (model.omega, fit) = (plain.omega(), plain.clone());
            }
        }
        let rich = is_due.then(|| fitter.enriched(range, &plain)).flatten();
        let rich = rich.filter(|rich| !fit.design.is_rich || rich.beats(&fit));
        rich.inspect(|rich| background.near = rich.near).unwrap_or(fit)
    }

    fn read(&self, fitter: &Fitter, fit: &Fit) -> Estimate {
        fitter.read(fit, self.background.noise(fit, fitter.layout))
    }

    /// The estimate to report: the fit's `own`, unless a plainer one has the better claim.
    fn choose(
        &self,
        fitter: &mut Fitter,
        fit: Option<&Fit>,
        own: Option<Estimate>,
        [range, room]: [&Range<usize>; 2],
        flags: &mut Flags,
    ) -> Estimate {
        let (mut best, omega, noise) = (own, self.model.omega, self.background.near);
        let is_step = flags.contains(Flags::STEP);
        if range != room && !is_step && fitter.is_long(room) {
            // A change too small to be a step may cost the window more than it would have leaked.
            let whole = fitter.plain(room, omega, noise);
            let whole = self.read(fitter, &whole);
            if best.is_none_or(|best| whole.bounds[1] < best.bounds[1] && whole.doubt < DOUBT) {
                best = Some(whole);
            } else if self.changes.cover(fitter.position) && whole.doubt > DOUBT {
                // What came and went again may have been anything.
                *flags |= Flags::UNSETTLED;
            }
        }
        if let Some(fit) =
            fit.filter(|fit| fit.design.is_long && best.is_some_and(|best| best.doubt > DOUBT))
        {
            // The window's mean has half the variance, and does as well if the slope is mostly noise.
            let level = self.read(fitter, &fit.clone().levelled());
            best = Some(level).filter(|level| level.doubt <= DOUBT).or(best);
        }
        best.filter(|best| best.doubt <= DOUBT).unwrap_or_else(|| {
            let cramped = fitter.cycles(range) < 1.0;
            let is_wild = !is_step && best.is_some_and(|best| best.doubt > UNSETTLED);
            if is_wild || cramped && range != room {
                *flags |= Flags::UNSETTLED;
            }
            let compact = fitter.compact(if cramped { room } else { range }, omega);
            let compact = fitter.read(&compact, compact.near.max(compact.variance));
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
                if has_moved && estimate.share > LEADING && estimate.doubt < UNFOLLOWED {
                    model.omega = layout.on_grid(omega);
                }
                model.tones = fitter.next_tones(range, &fit);
            }
            (model.last, model.doubt) = (Some(fit), own.doubt);
            model.reports = model.reports.wrapping_add(1);
        }
        if !self.present {
            model.omega = layout.omega();
        }
        if !(self.background.variance + self.background.near + model.omega).is_finite() {
            *self = Self::new(layout.omega());
        }
    }
}
