//! The parts that might join a model, each with the energy that it would explain.

use std::f64::consts::PI;

use super::estimate::PRICE;
use super::model::{Fit, Kind, Mode, Model, Window};
use super::search::{EVIDENT, LOW_BAND, MOST_MODES};
use super::spectrum::Spectrum;
use super::squares::dot;

/// The most harmonic terms: in a sound window, and in a clipped one, where more would only take time.
const MOST_HARMONICS: [usize; 2] = [30, 10];
const HIGHEST_HARMONIC: usize = 63;
/// The share of the strongest harmonic's energy that lets another join in the same round.
const COMPANION: f64 = 0.05;
/// Nepers a cycle from which the search for an offset and for ringing starts.
const OFFSET_DECAYS: [f64; 4] = [0.0, 0.3, 1.0, 3.0];
const RINGING_DECAYS: [f64; 3] = [3.0, 9.0, 27.0];

pub(super) struct Trials<'a> {
    pub window: &'a Window,
}

impl Trials<'_> {
    /// The best of each kind, given the spectrum of `fit`'s residual. `fit` is left as it was.
    pub(super) fn all(&self, fit: &mut Fit, spectrum: &Spectrum) -> Vec<(f64, Model)> {
        let mut trials = Vec::new();
        self.try_orders(fit, &mut trials);
        self.try_harmonics(fit, spectrum, &mut trials);
        self.try_slow_modes(fit, spectrum, &mut trials);
        self.try_fast_modes(fit, spectrum, &mut trials);
        trials
    }

    fn try_orders(&self, fit: &mut Fit, trials: &mut Vec<(f64, Model)>) {
        let (carrier, now) = (self.window.wave(fit.model.turn, 0.0), fit.model.order);
        for order in now + 1..=self.window.highest_order().min(now + 2) {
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
            } else if !model.harmonics.contains(&(number, 1)) && self.window.cycles() > 2.5 {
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
        let most = MOST_HARMONICS[usize::from(window.clipped)];
        wanted.truncate(room.min(most.saturating_sub(model.harmonics.len())));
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
        let (window, model) = (self.window, fit.model.clone());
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
            .filter(|&turn| window.admits(turn, &model))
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
