//! A model of a window of samples, and its fit.
//!
//! The fundamental is a polynomial envelope on a carrier. Beside it stand harmonics of that
//! carrier, and modes: tones, decaying offsets and ringing. The modes' frequencies and dampings are
//! found by Gauss-Newton steps with the sizes solved afresh each time (variable projection).

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;

use super::estimate::NOISE_FLOOR;
use super::spans::{Spans, taper};
use super::squares::{Squares, dot};

const ITERATIONS: usize = 14;
/// How far the carrier may go from nominal, as a share of it.
pub(super) const CARRIER_RANGE: f64 = 0.4;
/// The radians in half a window by which the carrier may miss: alone, and under harmonics.
const ON_CARRIER: [f64; 2] = [2e-3, 1e-4];
/// The radians in half a window by which a tone must stand off the carrier, and off zero.
const RESOLVED: f64 = 2.2;
const SLOWEST_TONE: f64 = 0.4;
/// The share of the fundamental above which a tone or a bend calls for a second opinion.
const SUSPECT: f64 = 0.12;

/// Tapered points, scaled to a peak of one.
pub(super) struct Window {
    pub spans: Spans,
    pub target: Vec<f64>,
    /// The square roots of the weights, and the weights' sum.
    roots: Vec<f64>,
    pub weight: f64,
    /// Each point's place, from -1 to 1, and the points in a unit of that.
    places: Vec<f64>,
    pub half: f64,
    pub scale: f64,
    /// The weighted mean square.
    pub power: f64,
    pub clipped: bool,
}

impl Window {
    pub(super) fn new(spans: Spans, points: &[f64], clipped: bool) -> Self {
        let (length, half) = (points.len(), (points.len() - 1) as f64 / 2.0);
        let scale = points.iter().fold(f64::MIN_POSITIVE, |peak, x| peak.max(x.abs()));
        let roots: Vec<f64> = (0..length).map(|n| taper(n, length).sqrt()).collect();
        let target: Vec<f64> = points.iter().zip(&roots).map(|(x, r)| x / scale * r).collect();
        let places = (0..length).map(|n| n as f64 / half - 1.0).collect();
        let weight = dot(&roots, &roots);
        let power = dot(&target, &target) / weight;
        Self { spans, target, roots, weight, places, half, scale, power, clipped }
    }

    pub(super) fn cycles(&self) -> f64 {
        self.target.len() as f64 / self.spans.cycle
    }

    /// An envelope of a higher order would reach the carrier's image and its harmonics.
    pub(super) fn highest_order(&self) -> usize {
        ((1.8 * self.cycles()) as usize).clamp(1, 9)
    }

    /// A tapered exponential, with zero phase at the middle and unit size at the start.
    pub(super) fn wave(&self, turn: f64, decay: f64) -> Vec<Complex64> {
        let step = Complex64::from_polar((-decay).exp(), turn);
        let mut value = Complex64::cis(-turn * self.half);
        let next = |root: &f64| {
            let now = value * root;
            // Subnormal numbers are slow.
            value = if value.l1_norm() < 1e-30 { Complex64::ZERO } else { value * step };
            now
        };
        self.roots.iter().map(next).collect()
    }

    /// Adds the two columns of `wave` times a power of the place.
    pub(super) fn push(&self, squares: &mut Squares, wave: &[Complex64], order: usize) {
        let mut wave = wave.to_vec();
        for _ in 0..order {
            wave.iter_mut().zip(&self.places).for_each(|(value, u)| *value *= u);
        }
        squares.push(wave.iter().map(|value| value.re));
        squares.push(wave.iter().map(|value| -value.im));
    }

    /// Adds the columns of a mode's size.
    pub(super) fn push_mode(&self, squares: &mut Squares, mode: Mode) -> Vec<Complex64> {
        let wave = self.wave(mode.turn, mode.decay);
        squares.push(wave.iter().map(|value| value.re));
        if mode.kind != Kind::Offset {
            squares.push(wave.iter().map(|value| -value.im));
        }
        wave
    }

    /// Whether a tone lies outside the fundamental's band, and can be told from its envelope. A
    /// polynomial follows about as many radians in half a window as its order.
    pub(super) fn admits(&self, turn: f64, model: &Model) -> bool {
        let resolved = RESOLVED.max(model.order as f64 + 0.5) / self.half;
        (turn - model.turn).abs() >= self.spans.band.max(resolved)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Tone,
    Offset,
    Ringing,
}

/// An exponential, with its radians and nepers a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    pub kind: Kind,
    pub turn: f64,
    pub decay: f64,
}

impl Mode {
    /// How many unknowns its size has, and how many its shape.
    pub(super) fn unknowns(self) -> [usize; 2] {
        match self.kind {
            Kind::Tone => [2, 1],
            Kind::Offset => [1, 1],
            Kind::Ringing => [2, 2],
        }
    }

    /// Moves it by a share of `steps`, which are for half a window, but never far.
    fn shift(&mut self, steps: &mut impl Iterator<Item = f64>, half: f64) {
        let reach = 1.0 / half + self.decay / 2.0;
        let mut step = || (steps.next().unwrap_or(0.0) / half).clamp(-reach, reach);
        if self.kind != Kind::Offset {
            self.turn = (self.turn + step()).clamp(SLOWEST_TONE / half, PI);
        }
        if self.kind != Kind::Tone {
            self.decay = (self.decay + step()).clamp(-0.1 / half, 1.0);
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    /// The carrier's radians a point.
    pub turn: f64,
    /// The order of the fundamental's envelope, from 1.
    pub order: usize,
    /// Each harmonic's number, and the power of time that multiplies it: 0 or 1.
    pub harmonics: Vec<(usize, usize)>,
    pub modes: Vec<Mode>,
}

impl Model {
    pub(super) fn plain(turn: f64) -> Self {
        Self { turn, order: 1, harmonics: Vec::new(), modes: Vec::new() }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.harmonics.is_empty() && self.modes.is_empty()
    }

    pub(super) fn unknowns(&self) -> usize {
        let modes: usize = self.modes.iter().flat_map(|mode| mode.unknowns()).sum();
        2 * (self.order + 1 + self.harmonics.len()) + modes
    }

    /// The columns of the `index`th harmonic.
    pub(super) fn harmonic_columns(&self, index: usize) -> Range<usize> {
        let start = 2 * (self.order + 1 + index);
        start..start + 2
    }

    /// The columns of the `index`th mode's size.
    pub(super) fn mode_columns(&self, index: usize) -> Range<usize> {
        let before: usize = self.modes[..index].iter().map(|mode| mode.unknowns()[0]).sum();
        let start = self.harmonic_columns(self.harmonics.len()).start + before;
        start..start + self.modes[index].unknowns()[0]
    }
}

/// A model with its least squares: the envelope's columns, the harmonics', the modes' sizes', and
/// last the slopes by the modes' shapes.
pub(super) struct Fit {
    pub model: Model,
    pub squares: Squares,
    /// How many columns come before the slopes.
    pub sizes: usize,
    /// The energy left, which is never under the noise floor's.
    pub misfit: f64,
    /// The weight left over the unknowns.
    pub freedom: f64,
}

impl Fit {
    /// Fits `model` as it stands.
    fn once(window: &Window, model: Model) -> Self {
        let mut squares = Squares::new(window.target.clone());
        let carrier = window.wave(model.turn, 0.0);
        (0..=model.order).for_each(|order| window.push(&mut squares, &carrier, order));
        for &(number, order) in &model.harmonics {
            window.push(&mut squares, &window.wave(number as f64 * model.turn, 0.0), order);
        }
        let waves: Vec<_> =
            model.modes.iter().map(|&mode| window.push_mode(&mut squares, mode)).collect();
        let sizes = squares.len();
        let solved = squares.solve(sizes);
        for (index, (mode, wave)) in model.modes.iter().zip(waves).enumerate() {
            let size = &solved[model.mode_columns(index)];
            let size = Complex64::new(size[0], size.get(1).copied().unwrap_or(0.0));
            let slopes = || wave.iter().zip(&window.places).map(|(value, u)| size * value * u);
            if mode.kind != Kind::Offset {
                squares.push(slopes().map(|slope| -slope.im));
            }
            if mode.kind != Kind::Tone {
                squares.push(slopes().map(|slope| -slope.re));
            }
        }
        let misfit = squares.misfit(sizes).max(NOISE_FLOOR * window.power * window.weight);
        let freedom = (window.weight - model.unknowns() as f64).max(1.0);
        Self { model, squares, sizes, misfit, freedom }
    }

    /// Fits `model`, moving its carrier and its modes until they settle.
    pub(super) fn new(window: &Window, model: Model) -> Self {
        let (mut fit, mut share) = (Self::once(window, model), 1.0);
        for _ in 0..ITERATIONS {
            let c = fit.squares.solve(fit.squares.len());
            let miss = (Complex64::new(c[2], c[3]) / Complex64::new(c[0], c[1])).im;
            let slopes = &fit.squares.shares()[fit.sizes..];
            // While much is unexplained, there is no use in going far into the last digits.
            let slack = (fit.misfit / fit.squares.misfit(0)).sqrt() / 10.0;
            let tuned = miss.abs() < slack.max(ON_CARRIER[fit.model.harmonics.len().min(1)]);
            if !miss.is_finite() || (tuned && dot(slopes, slopes) < 2.0 * fit.noise()) {
                break;
            }
            let (mut model, nominal) = (fit.model.clone(), window.spans.turn());
            model.turn = (model.turn + share * miss.clamp(-1.0, 1.0) / window.half)
                .clamp((1.0 - CARRIER_RANGE) * nominal, (1.0 + CARRIER_RANGE) * nominal);
            let mut steps = c[fit.sizes..].iter().map(|step| share * step);
            model.modes.iter_mut().for_each(|mode| mode.shift(&mut steps, window.half));
            let next = Self::once(window, model);
            let gain = (fit.misfit - next.misfit) / fit.noise();
            if gain > -1.0 || fit.model.is_plain() {
                (fit, share) = (next, (2.0 * share).min(1.0));
                if gain.abs() < 0.5 {
                    break;
                }
            } else if share < 0.1 {
                break;
            } else {
                share /= 4.0;
            }
        }
        fit
    }

    /// Whether the envelope bends, or a steady tone is, so much that the fundamental may have been
    /// shared out among the wrong parts.
    pub(super) fn is_suspect(&self) -> bool {
        let (c, model) = (self.squares.solve(self.sizes), &self.model);
        let tones = (0..model.modes.len()).filter(|&index| model.modes[index].kind == Kind::Tone);
        let bends = (2..=model.order).map(|order| 2 * order);
        let mut parts = bends.chain(tones.map(|index| model.mode_columns(index).start));
        parts.any(|at| c[at].hypot(c[at + 1]) > SUSPECT * c[0].hypot(c[1]))
    }

    /// The variance of what is left.
    pub(super) fn noise(&self) -> f64 {
        self.misfit / self.freedom
    }
}
