//! The fits that can be made to one output's points at one instant.

use std::ops::Range;
use std::sync::Arc;

use super::design::{Design, Designs};
use super::estimate::{Estimate, Part};
use super::fit::Fit;
use super::layout::Layout;
use super::model::{Kind, Model};
use super::points::within;
use super::select::Stepwise;
use super::tuning::*;
use super::window::{Window, middle};

/// Ranges number the points of `times` and of each signal.
pub(super) struct Fitter<'a> {
    pub layout: &'a Layout,
    pub designs: &'a mut Designs,
    pub times: &'a [i64],
    pub signals: Vec<Vec<f64>>,
    /// The first so many signals decide the model.
    pub deciding: usize,
    pub parts: &'a [Part],
    /// The instant, in samples.
    pub position: f64,
}

impl Fitter<'_> {
    pub(super) fn cycles(&self, range: &Range<usize>) -> f64 {
        self.layout.cycles(&self.times[range.clone()])
    }

    pub(super) fn is_long(&self, range: &Range<usize>) -> bool {
        self.cycles(range) >= LONG
    }

    pub(super) fn is_enough(&self, range: &Range<usize>) -> bool {
        self.cycles(range) >= SHORTEST && range.len() > TRANSIENT_POINTS
    }

    pub(super) fn within(&self, times: Range<i64>) -> Range<usize> {
        within(self.times, times)
    }

    /// The points of the signals that decide the model.
    pub(super) fn values(&self, range: &Range<usize>) -> Vec<&[f64]> {
        self.signals[..self.deciding].iter().map(|values| &values[range.clone()]).collect()
    }

    /// A taper keeps out what is not modelled, but costs what a short window, or an end that is
    /// near the instant, cannot spare.
    pub(super) fn tapers(&self, range: &Range<usize>) -> [i32; 2] {
        let most = (self.cycles(range) - LONG / 2.0).min(2.0);
        let away =
            |point: usize| (self.times[point] as f64 - self.position).abs() / self.layout.cycle;
        [range.start, range.end - 1].map(|end| (2.0 * away(end)).min(most).max(0.0) as i32)
    }

    /// The envelope's terms that a window can tell from the offset and the second harmonic.
    pub(super) fn envelope_terms(&self, range: &Range<usize>) -> usize {
        ((1.7 * self.cycles(range)) as usize + 2).clamp(3, ENVELOPE_TERMS)
    }

    fn fit(&self, range: &Range<usize>, design: Arc<Design>, least: usize, noise: f64) -> Fit {
        let signals: Vec<_> = self.signals.iter().map(|values| &values[range.clone()]).collect();
        Fit::new(
            design,
            middle(&self.times[range.clone()]),
            (&signals, self.deciding),
            least,
            noise,
        )
    }

    /// The fit of a model that is not likely to be needed again, with so many of its envelope's terms.
    pub(super) fn once(&self, range: &Range<usize>, model: Model, terms: usize) -> Fit {
        let design =
            Design::new(&self.times[range.clone()], self.tapers(range), model, self.layout);
        self.fit(range, Arc::new(design), terms, f64::INFINITY)
    }

    /// The fit with the offset and every harmonic, to a long window.
    pub(super) fn plain(&mut self, range: &Range<usize>, omega: f64, noise: f64) -> Fit {
        let tapers = self.tapers(range);
        let model = Model::steady(self.layout, omega, &[], self.envelope_terms(range));
        let design = self.designs.get(&self.times[range.clone()], tapers, model, self.layout);
        self.fit(range, design, 3, noise)
    }

    /// The fit with the terms of `last`, at these frequencies.
    pub(super) fn again(
        &mut self,
        range: &Range<usize>,
        last: &Fit,
        omega: f64,
        tones: &[f64],
    ) -> Fit {
        let mut model = Model::steady(self.layout, omega, tones, self.envelope_terms(range));
        for kind in [Kind::Offset, Kind::Harmonic, Kind::Tone] {
            let old = last.design.model.0.iter().filter(|old| old.kind == kind && old.terms > 0);
            model
                .0
                .iter_mut()
                .filter(|new| new.kind == kind)
                .zip(old)
                .for_each(|(new, old)| new.terms = old.terms);
        }
        let terms = last.terms.min(self.envelope_terms(range) - SPARE_TERMS);
        if !tones.is_empty() {
            return self.once(range, model, terms);
        }
        let design =
            self.designs.get(&self.times[range.clone()], self.tapers(range), model, self.layout);
        self.fit(range, design, terms, f64::INFINITY)
    }

    /// The mean phasor of the two base periods nearest the instant. It is linear in the points, so
    /// no waveform can put it far out.
    pub(super) fn compact(&mut self, range: &Range<usize>, omega: f64) -> Fit {
        let length = (COMPACT * self.layout.base_period) as i64 - self.layout.stride / 2;
        let (first, last) = (self.times[range.start], self.times[range.end - 1]);
        let start = (self.position as i64 - length / 2).min(last + 1 - length).max(first);
        let nearest = self.within(start..(start + length).min(last + 1));
        let whole = usize::from(self.cycles(&nearest) > 0.9 * COMPACT);
        let model = Model::new(self.layout, omega, &[], |kind| match kind {
            Kind::Fundamental => 3 + whole,
            Kind::Offset => 1,
            Kind::Harmonic => whole,
            Kind::Tone | Kind::Transient => 0,
        });
        let design =
            self.designs.get(&self.times[nearest.clone()], [whole as i32; 2], model, self.layout);
        self.fit(&nearest, design, 2, f64::INFINITY).into_mean()
    }

    /// The fit with just the terms that stand out of `noise`.
    pub(super) fn selected(
        &self,
        range: &Range<usize>,
        omega: f64,
        tones: &[f64],
        noise: f64,
    ) -> Fit {
        let (tapers, is_long) = (self.tapers(range), self.is_long(range));
        let window = Window::new(&self.times[range.clone()], tapers, self.layout);
        let envelope = self.envelope_terms(range);
        let mut most = Model::new(self.layout, omega, tones, |kind| match kind {
            Kind::Offset => OFFSET_TERMS,
            Kind::Transient => TRANSIENT_POINTS * usize::from(tapers[0] == 0),
            Kind::Harmonic => 2 - usize::from(is_long),
            Kind::Tone => TONE_TERMS,
            Kind::Fundamental => envelope - if is_long { SPARE_TERMS } else { 1 },
        });
        if is_long {
            // A tone right beside the second harmonic shows as its drift.
            most.0[2].terms = TONE_TERMS;
        }
        let colour = (!is_long).then_some(self.layout.colour);
        let stepwise = Stepwise::new(&window, &self.values(range), most, noise, colour);
        let start = |envelope: usize| {
            move |kind| match kind {
                Kind::Fundamental => envelope,
                Kind::Offset | Kind::Harmonic | Kind::Tone => is_long.into(),
                Kind::Transient => 0,
            }
        };
        let least = 2 + usize::from(is_long);
        let mut best = stepwise.clone().run(start(least));
        // In a short window an offset can stand in for the envelope's curve.
        if !is_long
            && envelope > 3
            && best.model.0[0].terms > 0
            && best.model.fundamental().terms == 2
        {
            best = best.or(stepwise.run(start(3)));
        }
        let (terms, mut model) = (best.model.fundamental().terms.max(least), best.finish());
        model.set_envelope(if is_long { envelope } else { terms + 1 });
        self.once(range, model, terms)
    }

    pub(super) fn read(&self, fit: &Fit, noise: f64) -> Estimate {
        Estimate::new(fit, self.parts, self.position, noise, self.layout)
    }
}
