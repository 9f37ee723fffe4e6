//! Choosing a model's terms.

use std::ops::Range;

use super::model::{Carrier, Kind, Model};
use super::sweep::Table;
use super::tuning::*;
use super::window::Window;

/// Stepwise regression of some signals on the terms of a model.
#[derive(Clone)]
pub(super) struct Stepwise {
    /// It has the columns of every term that may be chosen.
    table: Table,
    /// Each carrier with all the terms that it may have, and its first column.
    most: Vec<(Carrier, usize)>,
    points: usize,
    /// The least variance of a point.
    noise: f64,
    /// In a short window, what the residual's variance is multiplied by to give one. In a long one,
    /// what is left far from the fundamental is no measure of the noise near it.
    colour: Option<f64>,
    pub model: Model,
}

impl Stepwise {
    pub(super) fn new(
        window: &Window,
        signals: &[&[f64]],
        most: Model,
        noise: f64,
        colour: Option<f64>,
    ) -> Self {
        let mut new = Self {
            table: Table::new(window, &most, signals),
            most: most.placed().map(|(carrier, columns)| (carrier, columns.start)).collect(),
            points: window.times.len(),
            noise,
            colour,
            model: Model(most.0.iter().map(|&carrier| Carrier { terms: 0, ..carrier }).collect()),
        };
        new.noise = noise.max(NOISE_FLOOR * new.variance());
        new
    }

    /// Starts from so many terms of each kind, adds terms while one lowers the residual sum of
    /// squares by more than its penalty, and then drops any that no longer does.
    pub(super) fn run(mut self, start: impl Fn(Kind) -> usize) -> Self {
        (0..self.most.len()).for_each(|number| self.set(number, start(self.most[number].0.kind)));
        // On the way up the residual still holds what is missing, so it is no measure of noise.
        while self.step(true, self.variance() / PENALTY / 4.0) {}
        // Many small harmonics must not each be dropped for the sake of the others.
        let most = PENALTY * self.variance();
        while self.step(false, self.variance().min(most)) {}
        self
    }

    /// The one with the lower penalised residual sum of squares. To have an offset at all counts as
    /// one more unknown.
    pub(super) fn or(self, other: Self) -> Self {
        let noise = self.noise(self.variance().min(other.variance()));
        let penalised_rss = |it: &Self| {
            it.table.rss()
                + PENALTY * noise * (it.model.unknowns() + it.model.0[0].terms.min(1)) as f64
        };
        if penalised_rss(&other) < penalised_rss(&self) { other } else { self }
    }

    fn variance(&self) -> f64 {
        self.table.rss() / self.points.saturating_sub(self.model.unknowns()).max(1) as f64
    }

    /// The columns between a carrier's present terms and so many.
    fn between(&self, number: usize, terms: usize) -> Range<usize> {
        let ((carrier, first), now) = (self.most[number], self.model.0[number].terms);
        first + carrier.parts() * now.min(terms)..first + carrier.parts() * now.max(terms)
    }

    fn set(&mut self, number: usize, terms: usize) {
        let enter = terms > self.model.0[number].terms;
        self.table.sweep(self.between(number, terms), enter);
        self.model.0[number].terms = terms;
    }

    /// Adds or drops the best term, if that lowers the penalised residual sum of squares.
    fn step(&mut self, up: bool, variance: f64) -> bool {
        let options = |(number, now): (usize, &Carrier)| {
            let terms = match (now.kind, now.terms) {
                (Kind::Harmonic, 0) if up => 1..2,
                // An odd or an even term may be nil where the next is not.
                (_, terms) if up => terms + 1..terms + 3,
                // A long window has room for every harmonic, and a frequency needs two terms.
                (Kind::Harmonic, 1) if self.colour.is_none() => 0..0,
                (Kind::Fundamental, 2) | (_, 0) => 0..0,
                (_, terms) => terms - 1..terms,
            };
            terms.map(move |terms| (number, terms))
        };
        let penalty = PENALTY * self.noise(variance) * if up { 1.0 } else { -1.0 };
        let moves = self.model.0.iter().enumerate().flat_map(options);
        let net_gains = moves.filter_map(|(number, terms)| {
            Some((self.rss_reduction(number, terms)? - penalty, number, terms))
        });
        let best = net_gains.filter(|best| best.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        best.inspect(|&(_, number, terms)| self.set(number, terms)).is_some()
    }

    /// How far the residual sum of squares would fall for each unknown, were a carrier given so
    /// many terms. `None` if the window cannot take them.
    fn rss_reduction(&self, number: usize, terms: usize) -> Option<f64> {
        let (columns, up) = (self.between(number, terms), terms > self.model.0[number].terms);
        let is_crowded =
            (self.model.unknowns() + columns.len()) as f64 > UNKNOWNS_A_POINT * self.points as f64;
        if terms > self.most[number].0.terms || up && is_crowded {
            return None;
        }
        let (phasor, table) = (self.most[self.most.len() - 1].1, &self.table);
        let watched = [phasor, phasor + 1].into_iter().chain(table.signals.clone());
        let [re, im, a, b] = table.reductions(columns.clone(), up, watched);
        // Terms that leave the fundamental too little of its own would let noise decide it.
        let variance = re + im - table.row(phasor)[phasor] - table.row(phasor + 1)[phasor + 1];
        let is_inflated =
            variance * self.points as f64 / 4.0 > INFLATION[usize::from(self.colour.is_none())];
        (!(up && is_inflated)).then_some((a + b) / (columns.len() * table.signals.len()) as f64)
    }

    /// A point's variance, where the residual has this one.
    fn noise(&self, variance: f64) -> f64 {
        self.noise.max(self.colour.unwrap_or(0.0) * variance)
    }

    /// The model that was chosen. An offset that curves is taken to decay, and so to have a next term.
    pub(super) fn finish(mut self) -> Model {
        let terms = self.model.0[0].terms;
        if terms > 2
            && self.model.tones().next().is_none()
            && self.rss_reduction(0, terms + 1).is_some()
        {
            self.model.0[0].terms += 1;
        }
        self.model
    }
}
