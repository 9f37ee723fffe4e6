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

    /// Starts from so many terms of each kind, adds the best term until none pays its penalty, and
    /// then drops the worst until all do.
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
        let noise =
            self.noise.max(self.colour.unwrap_or(0.0) * self.variance().min(other.variance()));
        let cost = |it: &Self| {
            it.table.squares()
                + PENALTY * noise * (it.model.unknowns() + it.model.0[0].terms.min(1)) as f64
        };
        if cost(&other) < cost(&self) { other } else { self }
    }

    fn variance(&self) -> f64 {
        self.table.squares() / self.points.saturating_sub(self.model.unknowns()).max(1) as f64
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

    /// Makes the best move up or down, if it is worth it.
    fn step(&mut self, up: bool, variance: f64) -> bool {
        let room = ((UNKNOWNS_A_POINT * self.points as f64) as usize)
            .saturating_sub(self.model.unknowns());
        let moves = self.model.0.iter().zip(&self.most).enumerate().flat_map(
            |(number, (now, (most, _)))| {
                let options = match (now.kind, now.terms) {
                    (Kind::Harmonic, 0) if up => 1..1 + (room / 2).min(1),
                    // An odd or an even term may be nil where the next is not.
                    (_, terms) if up => {
                        terms + 1..(terms + (room / now.parts()).min(2)).min(most.terms) + 1
                    }
                    // A long window has room for every harmonic.
                    (Kind::Harmonic, 1) if self.colour.is_none() => 0..0,
                    // A frequency needs two terms.
                    (Kind::Fundamental, 2) | (_, 0) => 0..0,

                    (_, terms) => terms - 1..terms,
                };
                options.map(move |terms| (number, terms))
            },
        );
        let penalty = PENALTY * self.noise.max(self.colour.unwrap_or(0.0) * variance);
        let phasor = self.most[self.most.len() - 1].1;
        let worth = |(number, terms): (usize, usize)| {
            let columns = self.between(number, terms);
            let unknowns = (columns.len() * self.table.signals.len()) as f64;
            let watched = [phasor, phasor + 1].into_iter().chain(self.table.signals.clone());
            let [re, im, a, b] = self.table.falls(columns.clone(), up, watched);
            let variance =
                re + im - self.table.row(phasor)[phasor] - self.table.row(phasor + 1)[phasor + 1];
            // An offset that decays has every term, so its next needs less evidence.
            let penalty = if number == 0 && terms.max(self.model.0[0].terms) > 3 {
                penalty / 3.0
            } else {
                penalty
            };
            let worth = match up {
                // Terms that leave the fundamental too little of its own would let noise decide it.
                true if variance * self.points as f64 / 4.0
                    > INFLATION[usize::from(self.colour.is_none())] =>
                {
                    0.0
                }
                true => (a + b) / unknowns - penalty,
                false => (a + b) / unknowns + penalty,
            };
            (worth, number, terms)
        };
        let best = moves.map(worth).filter(|best| best.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        best.inspect(|&(_, number, terms)| self.set(number, terms)).is_some()
    }
}
