//! Finding the least model that leaves only noise in a window.
//!
//! Each round tries one more of each kind of part against the residual, fits the promising ones in
//! full, keeps the best, and drops whatever no longer pays its way.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::estimate::{Estimate, PRICE, Readout, SPARE_ORDERS};
use super::model::{CARRIER_RANGE, Fit, Kind, Mode, Model, Window};
use super::spectrum::{Spectrum, Transforms};
use super::squares::dot;
use super::trials::Trials;

const ROUNDS: usize = 10;
pub(super) const MOST_MODES: usize = 4;
/// In nominal frequencies: where tones overlap the envelope's terms, and where noise is gauged.
pub(super) const LOW_BAND: f64 = 2.6;
const NOISE_BAND: f64 = 8.0;
/// How much denser than elsewhere the noise must be in that band not to be taken as white.
const COLOURED: f64 = 2.2;
/// How much denser than on the whole a decimator may leave the noise in its passband.
const MOST_TILT: f64 = 1.3;
/// The share of the best trial's gain that earns another trial a full fit.
const PROMISING: f64 = 0.3;
/// The share of its price that a part must go on paying once it is in.
const RENT: f64 = 0.8;
/// A part that explains this share of the misfit is no accident of coloured noise.
pub(super) const EVIDENT: f64 = 0.3;
/// The share of the power under which there is no fundamental to search around.
const NO_CARRIER: f64 = 0.03;

/// The outcome of a search.
pub(super) struct Found {
    pub fit: Fit,
    /// How much denser the residual is near the fundamental than on the whole: 1 if it is white.
    pub colour: f64,
}

impl Found {
    pub(super) fn is_coloured(&self) -> bool {
        self.colour > COLOURED
    }

    /// The estimate at `position`, in points from the window's start.
    pub(super) fn estimate(mut self, window: &Window, position: f64, reference: f64) -> Estimate {
        let (spans, noise) = (window.spans, self.colour * self.fit.noise());
        let coloured = self.is_coloured();
        let Fit { model, squares, sizes, .. } = &mut self.fit;
        // The slopes bring the modes' uncertainty into the bounds. Where a mode has not settled, the
        // step that they call for is too long to be taken on trust.
        let steps = squares.solve(squares.len());
        let reach = |mode: &Mode| 1.0 + mode.decay * window.half;
        let reaches =
            model.modes.iter().flat_map(|m| std::iter::repeat_n(reach(m), m.unknowns()[1]));
        if steps[*sizes..].iter().zip(reaches).any(|(step, reach)| step.abs() > reach) {
            squares.truncate(*sizes);
        }
        let (count, carrier) = (squares.len(), window.wave(model.turn, 0.0));
        let mut columns: Vec<usize> = (0..=model.order).map(|order| 2 * order).collect();
        for order in model.order + 1..=(model.order + SPARE_ORDERS).min(window.highest_order() + 1)
        {
            columns.push(squares.len());
            window.push(squares, &carrier, order);
        }
        let angle = model.turn * (position - window.half) - reference;
        let readout = Readout {
            squares,
            columns: &columns,
            counts: [count, if model.order < 2 { count + 2 } else { count }],
            at: position / window.half - 1.0,
            half_s: window.half / spans.rate_hz,
            offset: (model.turn - spans.turn()) * spans.rate_hz,
            rotor: Complex64::from_polar(window.scale / spans.gain(model.turn), angle),
            noise,
            power: window.power * window.scale * window.scale,
        };
        let mut estimate = readout.estimate();
        // What is left may be a flaw of the model and not noise, and then it does not average out.
        if coloured {
            estimate.envelope.doubt += (noise / self.colour).sqrt() * window.scale / 2.0;
        }
        estimate
    }
}

/// A search in one window.
pub(super) struct Search<'a> {
    pub window: &'a Window,
    pub transforms: &'a mut Transforms,
}

impl Search<'_> {
    /// Starts from nothing but the strongest frequency near nominal.
    pub(super) fn afresh(&mut self) -> Found {
        let (window, nominal) = (self.window, self.window.spans.turn());
        let range = (1.0 - CARRIER_RANGE) * nominal..(1.0 + CARRIER_RANGE) * nominal;
        let peak = Spectrum::new(self.transforms, window, &window.target).peak(range);
        let peak = peak.filter(|_| self.window.cycles() > 1.5);
        let plain = Model::plain(peak.map_or(nominal, |(turn, _)| turn));
        let found = self.starting_from(plain.clone());
        if found.fit.model.order < 3 && !found.fit.is_suspect() {
            return found;
        }
        // The envelope's higher terms can stand in for tones and then bar their way.
        let straight = self.descend(plain, 1).fit.model;
        let other = self.starting_from(straight);
        self.better(found, other)
    }

    /// Starts from `model`. Slow modes can stand in for the envelope's higher terms and then bar
    /// their way, so an envelope that bends is also tried without them.
    pub(super) fn starting_from(&mut self, model: Model) -> Found {
        let found = self.descend(model, usize::MAX);
        let mut smooth = Model { order: self.window.highest_order(), ..found.fit.model.clone() };
        smooth.modes.retain(|mode| mode.turn > LOW_BAND * self.window.spans.turn());
        if found.fit.model.order == 1 || smooth.modes.len() == found.fit.model.modes.len() {
            return found;
        }
        let smooth = Fit::new(self.window, smooth);
        if smooth.misfit > 1.1 * found.fit.misfit {
            return found;
        }
        let other = self.descend(smooth.model, usize::MAX);
        self.better(found, other)
    }

    pub(super) fn better(&self, one: Found, other: Found) -> Found {
        if self.cost(&other.fit, 1.0) < self.cost(&one.fit, 1.0) { other } else { one }
    }

    /// Grows and prunes `model` for as long as that pays, raising its order no further than `order`.
    fn descend(&mut self, mut model: Model, order: usize) -> Found {
        model.order = model.order.min(self.window.highest_order());
        let plain = Model::plain(model.turn);
        let fit = self.allows(&model).then(|| Fit::new(self.window, model));
        let fit = fit.filter(|fit| self.allows(&fit.model));
        let mut fit = fit.unwrap_or_else(|| Fit::new(self.window, plain));
        let envelope = &fit.squares.shares()[..4];
        if dot(envelope, envelope) <= NO_CARRIER * fit.squares.misfit(0) {
            return Found { fit, colour: 1.0 };
        }
        let mut colour = 1.0;
        for round in 0..=ROUNDS {
            fit = self.prune(fit);
            let spectrum = Spectrum::new(self.transforms, self.window, &fit.squares.residual());
            let ratio = spectrum.noise(0.0..NOISE_BAND * self.window.spans.turn()) / fit.noise();
            colour = if ratio > COLOURED { ratio } else { 1.0 };
            match (round < ROUNDS).then(|| self.grow(&mut fit, &spectrum, colour, order)).flatten()
            {
                Some(better) => fit = better,
                None => break,
            }
        }
        // A decimator leaves noise only in its passband, where it is denser than its power suggests.
        let spectrum = Spectrum::new(self.transforms, self.window, &fit.squares.residual());
        let (energy, freedom) = spectrum.energy(0.0..FRAC_PI_2);
        let density = energy / (freedom - fit.model.unknowns() as f64).max(1.0) / fit.noise();
        Found { fit, colour: density.min(MOST_TILT).max(colour) }
    }

    /// Lower is better: the likelihood of the residual, and the price of the unknowns.
    fn cost(&self, fit: &Fit, colour: f64) -> f64 {
        // A tone's frequency is picked from many, which is a freedom beyond its unknowns.
        let tones = fit.model.modes.iter().filter(|mode| mode.kind == Kind::Tone).count();
        let unknowns = fit.model.unknowns() + 2 * tones;
        self.window.weight * fit.misfit.ln() + PRICE * colour * unknowns as f64
    }

    fn allows(&self, model: &Model) -> bool {
        let apart = |mode: &Mode| self.window.admits(mode.turn, model);
        model.order <= self.window.highest_order()
            && 2 * model.unknowns() <= self.window.target.len()
            && model.modes.len() <= MOST_MODES
            && model.modes.iter().filter(|mode| mode.kind != Kind::Offset).all(apart)
    }

    /// Drops the parts that explain too little, the weakest first.
    fn prune(&self, mut fit: Fit) -> Fit {
        loop {
            let Fit { model, squares, sizes, .. } = &fit;
            let rent = RENT * PRICE * fit.noise();
            let worth = |columns, count, unknowns: usize| {
                squares.loss(columns, count) / (rent * unknowns as f64)
            };
            let mut less = model.clone();
            let top = 2 * model.order..2 * model.order + 2;
            let order = if model.order > 1 { worth(top, squares.len(), 2) } else { f64::INFINITY };
            let modes = model.modes.iter().enumerate().map(|(index, mode)| {
                (index, worth(model.mode_columns(index), *sizes, mode.unknowns().iter().sum()))
            });
            let mode = modes.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|mode| mode.1 < 1.0);
            if let Some((index, _)) = mode.filter(|mode| mode.1 < order) {
                less.modes.remove(index);
            } else if order < 1.0 {
                less.order -= 1;
            } else {
                let mut columns = (0..).map(|index| model.harmonic_columns(index));
                less.harmonics
                    .retain(|_| columns.next().is_some_and(|c| worth(c, *sizes, 2) > 1.0));
                if less.harmonics.len() == model.harmonics.len() {
                    return fit;
                }
            }
            fit = Fit::new(self.window, less);
        }
    }

    /// The best fit with one more part, if any is worth its price.
    fn grow(&self, fit: &mut Fit, spectrum: &Spectrum, colour: f64, order: usize) -> Option<Fit> {
        let mut trials = Trials { window: self.window }.all(fit, spectrum);
        let price = |gain: f64, model: &Model| {
            let colour = if gain > EVIDENT * fit.misfit { 1.0 } else { colour };
            let added = (model.unknowns() - fit.model.unknowns()) as f64;
            PRICE * colour * added * (fit.misfit - gain).max(0.0) / (fit.freedom - added).max(1.0)
        };
        trials.retain(|(_, model)| model.order <= order);
        trials.retain(|(gain, model)| self.allows(model) && *gain > price(*gain, model));
        let most = trials.iter().fold(0.0, |most, trial| trial.0.max(most));
        trials.retain(|(gain, _)| *gain >= PROMISING * most);
        let fits = trials.into_iter().map(|(_, model)| Fit::new(self.window, model));
        fits.filter(|new| self.allows(&new.model) && self.cost(new, 1.0) < self.cost(fit, 1.0))
            .min_by(|a, b| self.cost(a, colour).total_cmp(&self.cost(b, colour)))
    }
}
