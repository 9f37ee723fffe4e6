//! Searches over frequency: for the fundamental, and for tones out of band.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use nalgebra::{Matrix2, Vector2};
use num_complex::Complex64;

use super::estimate::Estimate;
use super::fit::Fit;
use super::fitter::Fitter;
use super::model::{Kind, Model};
use super::sweep::Table;
use super::tuning::*;
use super::window::Window;

impl Fitter<'_> {
    /// The plain fit at a better frequency than that of `plain`, if there is one.
    pub(super) fn retuned(&mut self, range: &Range<usize>, plain: &Fit, noise: f64) -> Option<Fit> {
        let (half, nominal) = (plain.design.window.half, self.layout.omega());
        let band = (1.0 - TRACKING_RANGE) * nominal..(1.0 + TRACKING_RANGE) * nominal;
        let is_lost = self.read(plain, plain.near_variance).tve_bound > TVE_LIMIT;
        let window = &plain.design.window;
        let peak = is_lost
            .then(|| by_power(window, &self.values(range), grid(window, band)).next())
            .flatten();
        // An envelope's slope points to the right frequency only from near it.
        let mut peak = peak.filter(|peak| (peak - plain.omega()).abs() * half > 1.5);
        let mut tuned = None;
        for _ in 0..ROUNDS {
            let last: &Fit = tuned.as_ref().unwrap_or(plain);
            let omega = self.layout.on_grid(peak.take().unwrap_or(last.measured_omega()));
            let is_worth_refit = (omega - last.omega()).abs() * half > RETUNE;
            let next = is_worth_refit.then(|| self.plain(range, omega, noise));
            let Some(next) = next.filter(|next| 1.2 * next.variance < last.variance) else { break };
            tuned = Some(next);
        }
        let is_mains = |found: Estimate| {
            found.share > TRACKED_SHARE && found.tve_bound < NO_SIGNAL_BOUND / 2.0
        };
        tuned.filter(|tuned| is_mains(self.read(tuned, tuned.near_variance)))
    }

    /// Whether there is the evidence for `rich` to replace `plain`.
    pub(super) fn confirms(&self, rich: &Fit, plain: &Fit) -> bool {
        let [new, old] = [rich, plain].map(|fit| self.read(fit, fit.near_variance));
        rich.design.is_rich
            && rich.variance < plain.variance
            && CONFIRMATION * rich.near_variance < plain.near_variance
            && old.tve_bound > NEGLIGIBLE_BOUND
            && new.distance(&old) < LEAK * old.bounds[0]
    }

    /// A fit with one or two tones or an offset that moves, if one is confirmed.
    pub(super) fn enriched(&self, range: &Range<usize>, plain: &Fit) -> Option<Fit> {
        let (omega, window) = (plain.omega(), &plain.design.window);

        (self.read(plain, plain.near_variance).tve_bound > NEGLIGIBLE_BOUND).then_some(())?;
        let grid =
            grid(window, 0.0..HIGHEST_TONE * omega).filter(|&tone| self.is_tone(tone, omega));
        let grid: Vec<_> = by_power(window, &self.values(range), grid).take(CANDIDATES).collect();
        let model = self.in_band(omega, &grid);
        let mut best = None::<Fit>;
        for tones in best_tones(window, &self.values(range), &model) {
            let mut found = self.refined(range, window, omega, tones);
            let omega = self.layout.on_grid(found.measured_omega());
            if RISE * found.near_variance < plain.near_variance {
                if (omega - found.omega()).abs() * window.half > RETUNE {
                    found =
                        self.refined(range, window, omega, found.design.model.tones().collect());
                }
                let tones = found.design.model.tones().filter(|&tone| self.is_tone(tone, omega));
                let rich = self.selected(
                    range,
                    omega,
                    &tones.collect::<Vec<_>>(),
                    found.near_variance.min(found.variance),
                );
                let is_best = best.as_ref().is_none_or(|best| rich.is_better_than(best));
                best = Some(rich).filter(|rich| is_best && self.confirms(rich, plain)).or(best);
            }
        }
        best
    }

    /// The frequencies of the tones of `fit`, brought up to date for the next report.
    pub(super) fn next_tones(&self, range: &Range<usize>, fit: &Fit) -> Vec<f64> {
        if fit.design.model.tones().next().is_none() {
            return Vec::new();
        }
        let mut model = fit.design.model.clone();
        model.set_envelope(fit.terms);
        let mut tones = gauss_newton(&fit.design.window, &self.values(range), model);
        tones.retain(|&tone| self.is_tone(tone, fit.omega()));
        tones
    }

    /// Whether `omega` is out of band, and has half a cycle in a window to tell it from an offset.
    fn is_tone(&self, omega: f64, fundamental: f64) -> bool {
        let band = TAU / self.layout.base_period;
        (omega - fundamental).abs() >= NEAREST_TONE * band && omega >= band / WINDOW / 2.0
    }

    /// The model to find `tones` with. The taper keeps the higher harmonics out of their band.
    fn in_band(&self, omega: f64, tones: &[f64]) -> Model {
        let mut model = Model::steady(self.layout, omega, tones, 3);
        model.0.retain(|carrier| carrier.omega < (HIGHEST_TONE + 1.0) * omega);
        model
    }

    /// The fit with tones near `tones`, once their frequencies have settled.
    fn refined(
        &self,
        range: &Range<usize>,
        window: &Window,
        omega: f64,
        mut tones: Vec<f64>,
    ) -> Fit {
        for _ in 0..ROUNDS {
            let next = gauss_newton(window, &self.values(range), self.in_band(omega, &tones));
            let old = std::mem::replace(&mut tones, next);
            if old
                .iter()
                .zip(&tones)
                .all(|(old, new)| (old - new).abs() * window.half < RETUNE / 4.0)
            {
                break;
            }
        }
        self.once(range, Model::steady(self.layout, omega, &tones, self.envelope_terms(range)), 3)
    }
}

/// Frequencies across `band`, a third of the window's resolution apart.
fn grid(window: &Window, band: Range<f64>) -> impl Iterator<Item = f64> + use<> {
    let step = PI / window.half / 3.0;
    (0..=((band.end - band.start) / step) as usize).map(move |k| band.start + k as f64 * step)
}

/// `omegas` in the order of the power that `signals` have at each, the strongest first.
fn by_power(
    window: &Window,
    signals: &[&[f64]],
    omegas: impl Iterator<Item = f64>,
) -> impl Iterator<Item = f64> {
    let weighted: Vec<_> = signals.iter().map(|x| window.weigh(&window.weigh(x))).collect();
    let line = |omega: f64| {
        let sum = |x: &Vec<f64>| window.wave(omega).zip(x).map(|(z, x)| z * x).sum::<Complex64>();
        (omega, weighted.iter().map(|x| sum(x).norm_sqr()).sum::<f64>())
    };
    let mut lines: Vec<_> = omegas.map(line).collect();
    lines.sort_by(|a, b| b.1.total_cmp(&a.1));
    lines.into_iter().map(|line| line.0)
}

/// The one of `model`'s tones, and then the pair, that explains most of what its other terms leave.
/// There are none if the pair leaves much for a third.
fn best_tones(window: &Window, signals: &[&[f64]], model: &Model) -> Vec<Vec<f64>> {
    let mut table = Table::new(window, model, signals);
    let (tones, others): (Vec<_>, Vec<_>) = model.placed().partition(|(c, _)| c.kind == Kind::Tone);
    others.into_iter().for_each(|(_, columns)| table.sweep(columns, true));
    let best = |table: &Table, choices: &mut dyn Iterator<Item = [usize; 2]>| {
        let rss_reduction = |[a, b]: [usize; 2]| {
            let (i, j) = (tones[a].1.start, tones[b].1.start);
            let columns = [i, i + 1, j, j + 1].into_iter().take(if a == b { 2 } else { 4 });
            (table.reductions(columns, true, table.signals.clone()).iter().sum::<f64>(), [a, b])
        };
        choices.map(rss_reduction).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let singles = || (0..tones.len()).map(|k| [k, k]);
    let (single, [one, _]) = best(&table, &mut singles());
    let (pair, two) = best(&table, &mut (0..tones.len()).flat_map(|a| (0..a).map(move |b| [a, b])));
    two.iter().for_each(|&k| table.sweep(tones[k].1.clone(), true));
    let choices = [(single > 0.8 * pair, &[one][..]), (true, &two)];
    let is_plain = best(&table, &mut singles()).0 < THIRD_TONE * pair;
    let omegas =
        |(_, choice): &(bool, &[usize])| choice.iter().map(|&k| tones[k].0.omega).collect();
    choices.iter().filter(|choice| is_plain && choice.0).map(omegas).collect()
}

/// The frequencies of `model`'s one or two tones, after one Gauss-Newton step.
///
/// A tone's envelope is held constant, so a change of frequency adds `j t` times that tone.
fn gauss_newton(window: &Window, signals: &[&[f64]], mut model: Model) -> Vec<f64> {
    model.0.retain(|carrier| carrier.kind != Kind::Tone || carrier.terms > 0);
    model.0.iter_mut().filter(|carrier| carrier.kind == Kind::Tone).for_each(|tone| tone.terms = 2);
    let (mut table, mut tones) = (Table::new(window, &model, signals), Vec::new());
    for (carrier, Range { start, end }) in model.placed() {
        let is_tone = carrier.kind == Kind::Tone;
        table.sweep(start..if is_tone { start + 2 } else { end }, true);
        tones.extend(is_tone.then_some((carrier.omega, start)));
    }
    // The diagonal keeps the equations solvable when there is only one.
    let mut normal = Matrix2::identity() * f64::MIN_POSITIVE.cbrt();
    let mut gradient = Vector2::zeros();
    for row in table.signals.clone().map(|signal| table.row(signal)) {
        // The derivative by a tone's frequency, as weights of its slope's two columns.
        let slope = |first: usize| [(first + 2, -row[first + 1]), (first + 3, row[first])];
        for (a, &(_, first)) in tones.iter().enumerate() {
            for (i, x) in slope(first) {
                gradient[a] += x * row[i];
                for (b, &(_, other)) in tones.iter().enumerate() {
                    normal[(a, b)] +=
                        slope(other).iter().map(|&(j, y)| x * y * table.row(i)[j]).sum::<f64>();
                }
            }
        }
    }
    let steps: Vector2<f64> = normal.try_inverse().unwrap_or_default() * gradient;
    // The derivative holds for no more than half a radian at the window's ends.
    let scale = (2.0 * steps.amax()).max(1.0) * window.half;
    tones.iter().zip(&steps).map(|((omega, _), step)| omega + step / scale).collect()
}
