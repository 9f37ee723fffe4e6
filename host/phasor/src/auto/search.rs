//! Finding the least model that leaves only noise in a window.
//!
//! Each round tries one more of each kind of part against the residual, fits the promising ones in
//! full, keeps the best, and drops whatever no longer pays its way.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::estimate::{Estimate, PRICE, Readout, SPARE_ORDERS};
use super::model::{CARRIER_RANGE, Fit, Kind, Mode, Model, Window};
use super::spectrum::{Spectrum, Transforms};
use super::squares::dot;

const ROUNDS: usize = 10;
const MOST_HARMONICS: usize = 30;
const HIGHEST_HARMONIC: usize = 63;
const MOST_MODES: usize = 4;
/// In nominal frequencies: where tones overlap the envelope's terms, and where noise is gauged.
const LOW_BAND: f64 = 2.6;
const NOISE_BAND: f64 = 8.0;
/// How much denser than elsewhere the noise must be in that band not to be taken as white.
const COLOURED: f64 = 2.2;
/// The share of the best trial's gain that earns another trial a full fit.
const PROMISING: f64 = 0.3;
/// The share of the strongest harmonic's energy that lets another join in the same round.
const COMPANION: f64 = 0.05;
/// The share of its price that a part must go on paying once it is in.
const RENT: f64 = 0.8;
/// A part that explains this share of the misfit is no accident of coloured noise.
const EVIDENT: f64 = 0.3;
/// The share of the power under which there is no fundamental to search around.
const NO_CARRIER: f64 = 0.03;
/// Nepers a cycle from which the search for an offset and for ringing starts.
const OFFSET_DECAYS: [f64; 4] = [0.0, 0.3, 1.0, 3.0];
const RINGING_DECAYS: [f64; 3] = [3.0, 9.0, 27.0];

/// The outcome of a search.
pub(super) struct Found {
    pub fit: Fit,
    /// How much denser the residual is near the fundamental than on the whole: 1 if it is white.
    pub colour: f64,
}

impl Found {
    /// The estimate at `position`, in points from the window's start.
    pub(super) fn estimate(mut self, window: &Window, position: f64, reference: f64) -> Estimate {
        let (spans, noise) = (window.spans, self.colour * self.fit.noise());
        let Fit { model, squares, .. } = &mut self.fit;
        let (count, carrier) = (squares.len(), window.wave(model.turn, 0.0));
        let mut columns: Vec<usize> = (0..=model.order).map(|order| 2 * order).collect();
        for order in model.order + 1..=model.order + SPARE_ORDERS {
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
        readout.estimate()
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
        let peak = peak.filter(|_| self.cycles() > 1.5);
        self.starting_from(Model::plain(peak.map_or(nominal, |(turn, _)| turn)))
    }

    pub(super) fn starting_from(&mut self, mut model: Model) -> Found {
        model.order = model.order.min(self.highest_order());
        if !self.allows(&model) {
            model = Model::plain(model.turn);
        }
        let mut fit = Fit::new(self.window, model);
        let envelope = &fit.squares.shares()[..4];
        if dot(envelope, envelope) <= NO_CARRIER * fit.squares.misfit(0) {
            return Found { fit, colour: 1.0 };
        }
        let mut colour = 1.0;
        for round in 0..=ROUNDS {
            fit = self.prune(fit, 1.0);
            let spectrum = Spectrum::new(self.transforms, self.window, &fit.squares.residual());
            let ratio = spectrum.noise(0.0..NOISE_BAND * self.window.spans.turn()) / fit.noise();
            colour = if ratio > COLOURED { ratio } else { 1.0 };
            match (round < ROUNDS).then(|| self.grow(&mut fit, &spectrum, colour)).flatten() {
                Some(better) => fit = better,
                None => break,
            }
        }
        Found { fit, colour }
    }

    /// Lower is better: the likelihood of the residual, and the price of the unknowns.
    pub(super) fn cost(&self, fit: &Fit, colour: f64) -> f64 {
        self.window.weight * fit.misfit.ln() + PRICE * colour * fit.model.unknowns() as f64
    }

    fn cycles(&self) -> f64 {
        self.window.target.len() as f64 / self.window.spans.cycle
    }

    /// A higher order would reach the carrier's image and its harmonics.
    fn highest_order(&self) -> usize {
        ((1.8 * self.cycles()) as usize).clamp(1, 9)
    }

    fn allows(&self, model: &Model) -> bool {
        let apart = |mode: &Mode| self.window.admits(mode.turn, model.turn);
        model.order <= self.highest_order()
            && 2 * model.unknowns() <= self.window.target.len()
            && model.modes.len() <= MOST_MODES
            && model.modes.iter().filter(|mode| mode.kind != Kind::Offset).all(apart)
    }

    /// Drops the parts that explain too little, the weakest first.
    fn prune(&self, mut fit: Fit, colour: f64) -> Fit {
        loop {
            let Fit { model, squares, sizes, .. } = &fit;
            let rent = RENT * PRICE * colour * fit.noise();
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
    fn grow(&self, fit: &mut Fit, spectrum: &Spectrum, colour: f64) -> Option<Fit> {
        let mut trials = Vec::new();
        self.try_orders(fit, &mut trials);
        self.try_harmonics(fit, spectrum, &mut trials);
        self.try_slow_modes(fit, spectrum, &mut trials);
        self.try_fast_modes(fit, spectrum, &mut trials);
        let price = |gain: f64, model: &Model| {
            let colour = if gain > EVIDENT * fit.misfit { 1.0 } else { colour };
            let added = (model.unknowns() - fit.model.unknowns()) as f64;
            PRICE * colour * added * (fit.misfit - gain).max(0.0) / (fit.freedom - added).max(1.0)
        };
        trials.retain(|(gain, model)| self.allows(model) && *gain > price(*gain, model));
        let most = trials.iter().fold(0.0, |most, trial| trial.0.max(most));
        trials.retain(|(gain, _)| *gain >= PROMISING * most);
        let fits = trials.into_iter().map(|(_, model)| Fit::new(self.window, model));
        fits.filter(|new| self.allows(&new.model) && self.cost(new, 1.0) < self.cost(fit, 1.0))
            .min_by(|a, b| self.cost(a, colour).total_cmp(&self.cost(b, colour)))
    }

    fn try_orders(&self, fit: &mut Fit, trials: &mut Vec<(f64, Model)>) {
        let (carrier, now) = (self.window.wave(fit.model.turn, 0.0), fit.model.order);
        for order in now + 1..=self.highest_order().min(now + 2) {
            let gain = fit.squares.gain(|squares| {
                (now + 1..=order).for_each(|order| self.window.push(squares, &carrier, order));
            });
            trials.push((gain, Model { order, ..fit.model.clone() }));
        }
    }

    /// Tries the strongest missing harmonics together, or a drift in those that are there.
    fn try_harmonics(&self, fit: &mut Fit, spectrum: &Spectrum, trials: &mut Vec<(f64, Model)>) {
        let (window, model, least) = (self.window, &fit.model, 2.0 * PRICE * fit.noise());
        let lobe = 2.0 / window.half;
        let mut wanted = Vec::new();
        for number in
            (2..=HIGHEST_HARMONIC).take_while(|&h| h as f64 * model.turn < PI - lobe / 2.0)
        {
            let turn = number as f64 * model.turn;
            if !model.harmonics.contains(&(number, 0)) {
                wanted.push((spectrum.at(turn), (number, 0)));
            } else if !model.harmonics.contains(&(number, 1)) && self.cycles() > 2.5 {
                wanted.push((spectrum.at(turn - lobe) + spectrum.at(turn + lobe), (number, 1)));
            }
        }
        wanted.sort_by(|a, b| b.0.total_cmp(&a.0));
        let strongest = wanted.first().map_or(0.0, |first| first.0);
        // The envelope hides much of a low harmonic from the residual, and in a short window one
        // harmonic may be most of the misfit.
        let least = least.min(fit.misfit / wanted.len().max(1) as f64).max(least / 4.0);
        wanted.retain(|(gain, _)| *gain > least.max(COMPANION * strongest));
        let room = (window.target.len() / 2).saturating_sub(model.unknowns()) / 2;
        wanted.truncate(room.min(MOST_HARMONICS.saturating_sub(model.harmonics.len())));
        let (mut more, mut gain, count) = (model.clone(), 0.0, fit.squares.len());
        for (index, (_, (number, order))) in wanted.into_iter().enumerate() {
            let before = fit.squares.len();
            window.push(&mut fit.squares, &window.wave(number as f64 * more.turn, 0.0), order);
            let own = dot(&fit.squares.shares()[before..], &fit.squares.shares()[before..]);
            if index > 0 && own < 2.0 * PRICE * (fit.misfit - gain - own) / fit.freedom {
                fit.squares.truncate(before);
                continue;
            }
            gain += own;
            more.harmonics.push((number, order));
        }
        fit.squares.truncate(count);
        if gain > 0.0 {
            trials.push((gain, more));
        }
    }

    /// Tries the best of `modes`.
    fn try_modes(
        &self,
        fit: &mut Fit,
        modes: impl Iterator<Item = Mode>,
        trials: &mut Vec<(f64, Model)>,
    ) {
        let mut gain =
            |mode| fit.squares.gain(|squares| drop(self.window.push_mode(squares, mode)));
        let best = modes.map(|mode| (gain(mode), mode)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((gain, mode)) = best {
            let mut model = fit.model.clone();
            model.modes.push(mode);
            trials.push((gain, model));
        }
    }

    /// The residual's spectrum misleads near the fundamental, so each candidate there is projected.
    fn try_slow_modes(&self, fit: &mut Fit, spectrum: &Spectrum, trials: &mut Vec<(f64, Model)>) {
        let (window, carrier) = (self.window, fit.model.turn);
        let top = LOW_BAND * window.spans.turn();
        let (energy, freedom) = spectrum.energy(0.0..top);
        let limit = (freedom + PRICE) * fit.noise();
        if fit.model.modes.len() == MOST_MODES || energy < limit.min(EVIDENT * fit.misfit) {
            return;
        }
        let offset =
            |decay| Mode { kind: Kind::Offset, turn: 0.0, decay: decay / window.spans.cycle };
        self.try_modes(fit, OFFSET_DECAYS.into_iter().map(offset), trials);

        let (step, strongest) = (0.7 / window.half, spectrum.peak(0.0..top).map_or(0.0, |p| p.1));
        let turns = (1..).map(|k| f64::from(k) * step).take_while(|&turn| turn < top);
        let near = |turn: f64| spectrum.peak(turn - 5.0 * step..turn + 5.0 * step);
        let tones = turns
            .filter(|&turn| window.admits(turn, carrier))
            .filter(|&turn| near(turn).is_some_and(|peak| peak.1 > 0.2 * strongest))
            .map(|turn| Mode { kind: Kind::Tone, turn, decay: 0.0 });
        self.try_modes(fit, tones, trials);
    }

    fn try_fast_modes(&self, fit: &mut Fit, spectrum: &Spectrum, trials: &mut Vec<(f64, Model)>) {
        let spans = self.window.spans;
        let peak = spectrum.peak(LOW_BAND * spans.turn()..PI);
        let Some((turn, _)) = peak.filter(|peak| peak.1 > 1.5 * PRICE * fit.noise()) else {
            return;
        };
        self.try_modes(fit, [Mode { kind: Kind::Tone, turn, decay: 0.0 }].into_iter(), trials);
        let ringing = |decay| Mode { kind: Kind::Ringing, turn, decay: decay / spans.cycle };
        self.try_modes(fit, RINGING_DECAYS.into_iter().map(ringing), trials);
    }
}
