//! An output's change points: where they lie, and which are steps.

use std::ops::Range;

use num_complex::Complex64;

use super::fit::Fit;
use super::fitter::Fitter;
use super::input::Input;
use super::predict::Predictor;
use super::samples::old_side;
use super::tuning::*;

/// A place where the waveform stops following its model.
#[derive(Clone, Debug)]
struct ChangePoint {
    /// The times of the points that may hold some of both sides.
    mixed: Range<i64>,
    /// The samples among which the first new one lies.
    possible: Range<i64>,
    is_step: bool,
    /// Whether a whole cycle after it has been seen, so that `is_step` is final.
    is_final: bool,
}

#[derive(Debug, Default)]
pub(super) struct ChangePoints(Vec<ChangePoint>);

impl ChangePoints {
    pub(super) fn forget_before(&mut self, time: i64) {
        self.0.retain(|change| change.mixed.end > time);
    }

    /// Looks for a change point in `range`, and keeps it.
    pub(super) fn find(&mut self, fitter: &Fitter, range: &Range<usize>, by: Predictor) -> bool {
        let (reach, stride) = (fitter.layout.reach, fitter.layout.stride);
        // A point shows a change as soon as its spline reaches it. The local predictor may miss that.
        let is_local = matches!(by, Predictor::Local(..));
        let margin = if is_local { reach + 1 } else { 0 };
        let forwards = fitter.find_change_point(range, by, false).map(|[first, confirmed]| {
            // A swing starts so gently that a quarter of a cycle of it may go unnoticed.
            (
                first - margin..confirmed + (2 * reach).max(1),
                first - 4 * stride..confirmed + reach + 1,
            )
        });
        // The first cycle of a window can only be predicted from what follows it.
        let backwards = || {
            let [last, confirmed] =
                is_local.then(|| fitter.find_change_point(range, by, true))??;
            Some((
                confirmed + 1 - (2 * reach).max(1)..last + margin + 1,
                confirmed - reach..last + stride + 1,
            ))
        };
        let Some((mixed, possible)) = forwards.or_else(backwards) else { return false };
        let mut found = ChangePoint { mixed, possible, is_step: false, is_final: false };
        // What lies right against a known change is more of the same.
        let is_same = |old: &mut ChangePoint| {
            old.mixed.start <= found.mixed.end && found.mixed.start <= old.mixed.end
        };
        for old in self.0.extract_if(.., is_same).collect::<Vec<_>>() {
            let hull = |a: &Range<i64>, b: &Range<i64>| a.start.min(b.start)..a.end.max(b.end);
            (found.mixed, found.possible) =
                (hull(&old.mixed, &found.mixed), hull(&old.possible, &found.possible));
            found.is_step |= old.is_step;
        }
        self.0.push(found);
        true
    }

    /// The available points that lie on the instant's side of every change point, and their `fit`.
    pub(super) fn segment(
        &mut self,
        fitter: &mut Fitter,
        input: &mut Input,
        fit: impl Fn(&mut Fitter, &Range<usize>) -> Option<Fit>,
    ) -> (Range<usize>, Option<Fit>) {
        let position = fitter.position;
        // A change came at some time between its first new sample and the one before.
        let is_past = |sample: i64| sample as f64 - 0.5 <= position;
        let between =
            |changes: &[ChangePoint], available: &Range<i64>, first: fn(&ChangePoint) -> i64| {
                changes.iter().fold(available.clone(), |available, change| {
                    match is_past(first(change)) {
                        true => available.start.max(change.mixed.end)..available.end,
                        false => available.start..available.end.min(change.mixed.start),
                    }
                })
            };
        let is_ambiguous =
            |c: &ChangePoint| is_past(c.possible.start) && !is_past(c.possible.end - 1);
        let mut sides = Vec::new();
        if self.0.iter().any(is_ambiguous) {
            // The samples decide between the fits to both sides.
            for first in [|c: &ChangePoint| c.possible.end - 1, |c: &ChangePoint| c.possible.start]
            {
                let range = fitter.within(between(&self.0, &input.available, first));
                sides.extend(fit(fitter, &range).map(|fit| (range, fit)));
            }
            for change in self.0.iter_mut().filter(|change| is_ambiguous(change)) {
                let Range { start, end } = change.possible;
                let first = match &sides[..] {
                    [(_, old), (_, new)] => {
                        start + old_side(input.errors([old, new], start..end - 1)) as i64
                    }
                    _ => (start + 3 * end) / 4,
                };
                change.possible = first..first + 1;
                change.mixed.start = change.mixed.start.min(first - fitter.layout.reach);
            }
        }
        let range =
            fitter.within(between(&self.0, &input.available, |change| change.possible.start));
        let known = sides.into_iter().find(|side| side.0 == range).map(|side| side.1);
        (range.clone(), known.or_else(|| fit(fitter, &range)))
    }

    /// Whether sample `position` is among those that no window may have.
    pub(super) fn cover(&self, position: f64) -> bool {
        self.0.iter().any(|change| change.mixed.contains(&(position as i64)))
    }

    /// Whether a step lies in the usual window.
    pub(super) fn has_step(&mut self, fitter: &Fitter, input: &Input, omega: f64) -> bool {
        let cycle = fitter.layout.cycle.round() as i64;
        for change in self.0.iter_mut().filter(|change| !change.is_final) {
            let end = (change.mixed.end + cycle).min(input.available.end);
            let runs = [change.mixed.start, end].map(|end| fitter.within(end - cycle..end));
            change.is_step |=
                is_step(fitter.times, &fitter.values(&(0..fitter.times.len())), runs, omega);
            change.is_final = change.is_step || end < input.available.end;
        }
        self.0.iter().any(|change| change.is_step && change.possible.end > input.usual.start)
    }
}

/// Whether the fundamental at `omega` differs by a step between two runs of points.
fn is_step(times: &[i64], signals: &[&[f64]], runs: [Range<usize>; 2], omega: f64) -> bool {
    let (mut moved, mut size, mut power) = (0.0, [0.0; 2], [0.0; 2]);
    for values in signals {
        let phasors = [0, 1].map(|side| {
            let (mut sum, mut image, count) =
                (Complex64::ZERO, Complex64::ZERO, runs[side].len() as f64);
            for point in runs[side].clone() {
                let wave = Complex64::cis(-omega * (times[point] - times[0]) as f64);
                (sum, image) = (sum + wave * values[point], image + wave * wave);
                power[side] += 2.0 * values[point].powi(2) / count;
            }
            let phasor =
                2.0 * (count * sum - image * sum.conj()) / (count * count - image.norm_sqr());
            size[side] += phasor.norm_sqr();
            phasor
        });
        moved += (phasors[1] - phasors[0]).norm_sqr();
    }
    // An idle input's flicker between two codes has no fundamental on either side.
    let is_live = (0..2).any(|side| size[side] > 0.25 * power[side]);
    is_live && moved > STEP * STEP * size[0].max(size[1])
}
