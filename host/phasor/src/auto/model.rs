//! The signal model: carriers, each with a polynomial envelope.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;

use super::layout::Layout;
use super::matrix::Matrix;
use super::tuning::POINTS_A_CYCLE;
use super::window::Window;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Offset,
    /// What rings on after a step. Each term frees one more of the window's first points.
    Transient,
    Harmonic,
    Tone,
    Fundamental,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Carrier {
    pub kind: Kind,
    /// Radians a sample.
    pub omega: f64,
    /// The coefficients of its envelope: one more than its order.
    pub terms: usize,
}

impl Carrier {
    /// The real unknowns in a coefficient.
    pub(super) fn parts(&self) -> usize {
        if matches!(self.kind, Kind::Offset | Kind::Transient) { 1 } else { 2 }
    }
}

/// The offset, the transient, each harmonic in turn, any tones, and last the fundamental.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Model(pub Vec<Carrier>);

impl Model {
    /// A model with every harmonic that the points can hold, and so many `terms` of each kind.
    pub(super) fn new(
        layout: &Layout,
        omega: f64,
        tones: &[f64],
        terms: impl Fn(Kind) -> usize,
    ) -> Self {
        let carrier = |kind, omega| Carrier { kind, omega, terms: terms(kind) };
        let highest = (PI / layout.stride as f64 / omega + 0.25).min(POINTS_A_CYCLE * 0.65) as u32;
        let harmonics =
            (2..=highest).map(|order| carrier(Kind::Harmonic, f64::from(order) * omega));
        let tones = tones.iter().map(|&omega| carrier(Kind::Tone, omega));
        let all = [Kind::Offset, Kind::Transient]
            .map(|kind| carrier(kind, 0.0))
            .into_iter()
            .chain(harmonics)
            .chain(tones);
        Self(all.chain([carrier(Kind::Fundamental, omega)]).collect())
    }

    /// The offset, every harmonic and these `tones`, all constant, and an envelope of so many `terms`.
    pub(super) fn steady(layout: &Layout, omega: f64, tones: &[f64], terms: usize) -> Self {
        Self::new(layout, omega, tones, |kind| match kind {
            Kind::Fundamental => terms,
            Kind::Transient => 0,
            Kind::Offset | Kind::Harmonic | Kind::Tone => 1,
        })
    }

    pub(super) fn fundamental(&self) -> Carrier {
        self.0[self.0.len() - 1]
    }

    pub(super) fn set_envelope(&mut self, terms: usize) {
        let last = self.0.len() - 1;
        self.0[last].terms = terms;
    }

    pub(super) fn unknowns(&self) -> usize {
        self.0.iter().map(|carrier| carrier.terms * carrier.parts()).sum()
    }

    /// Each carrier, with its columns.
    pub(super) fn placed(&self) -> impl Iterator<Item = (Carrier, Range<usize>)> {
        self.0.iter().scan(0, |next, carrier| {
            let first = std::mem::replace(next, *next + carrier.terms * carrier.parts());
            Some((*carrier, first..*next))
        })
    }

    /// Whether it has more than the plain estimate rejects.
    pub(super) fn is_rich(&self) -> bool {
        self.0.iter().any(|c| matches!(c.kind, Kind::Offset | Kind::Harmonic) && c.terms > 1)
            || self.tones().next().is_some()
    }

    pub(super) fn tones(&self) -> impl Iterator<Item = f64> {
        self.0.iter().filter(|c| c.kind == Kind::Tone && c.terms > 0).map(|tone| tone.omega)
    }

    /// A row for each point: the columns `u^k cos(omega t)` and `-u^k sin(omega t)`, and then
    /// `signals`, all weighted.
    pub(super) fn columns(&self, window: &Window, signals: &[&[f64]]) -> Matrix {
        let (count, unknowns) = (window.times.len(), self.unknowns());
        let mut columns = Matrix::zeros(count, unknowns + signals.len());
        let fundamental: Vec<_> = window.wave(self.fundamental().omega).collect();
        let (mut harmonic, mut tone) = (fundamental.clone(), Vec::new());
        let us: Vec<_> = window.times.iter().map(|t| t / window.half).collect();
        for (carrier, own) in self.placed() {
            let wave = match carrier.kind {
                Kind::Harmonic => {
                    harmonic.iter_mut().zip(&fundamental).for_each(|(wave, step)| *wave *= step);
                    &harmonic
                }
                Kind::Fundamental => &fundamental,
                Kind::Tone => {
                    tone.clear();
                    tone.extend(window.wave(carrier.omega));
                    &tone
                }
                Kind::Offset => {
                    columns.set_column(
                        own.start,
                        window.roots.iter().take(count * own.len()).copied(),
                    );
                    own.skip(1).for_each(|j| columns.scale_column(j - 1, &us, j));
                    continue;
                }
                Kind::Transient => {
                    own.enumerate().for_each(|(point, j)| columns.row_mut(point)[j] = 1.0);
                    continue;
                }
            };
            if carrier.terms > 0 {
                let weighted = wave.iter().zip(&window.roots);
                columns.set_column(own.start, weighted.clone().map(|(z, root)| z.re * root));
                columns.set_column(own.start + 1, weighted.map(|(z, root)| -z.im * root));
                own.skip(2).for_each(|j| columns.scale_column(j - 2, &us, j));
            }
        }
        for (values, j) in signals.iter().zip(unknowns..) {
            columns.set_column(j, values.iter().zip(&window.roots).map(|(x, root)| x * root));
        }
        columns
    }
}

/// The polynomial whose coefficients are pairs of real and imaginary parts, and two derivatives.
pub(super) fn polynomial(pairs: &[f64], u: Complex64) -> [Complex64; 3] {
    let horner = |[p, first, second]: [Complex64; 3], [re, im]: &[f64; 2]| {
        [p * u + Complex64::new(*re, *im), first * u + p, second * u + 2.0 * first]
    };
    pairs.as_chunks().0.iter().rev().fold([Complex64::ZERO; 3], horner)
}
