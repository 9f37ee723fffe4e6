//! One channel: from the products if they can be trusted, and otherwise from the samples.

use std::ops::Range;

use super::breaks::Breaks;
use super::estimate::Estimate;
use super::model::{Model, Window};
use super::projection::{Projected, Projection};
use super::search::{Found, Search};
use super::spans::Spans;
use super::spectrum::Transforms;
use crate::history::overlap;
use crate::{Flags, History};

/// A residual under this share of the power, -76 dB, holds nothing that is worth a search.
const CLEAN: f64 = 2.5e-8;
/// Standard deviations by which the residual's power may exceed the noise's that was last found.
const NOISE_SLACK: f64 = 5.0;
/// The growth of the residual at which the last model is no longer the only place to start.
const STALE: f64 = 1.5;
/// Reports between fresh starts while the residual is not white.
const PATIENCE: u32 = 8;
/// The shortest window, in cycles and in points.
const SHORTEST: (f64, i64) = (0.5, 8);

/// One channel's instant.
pub(super) struct Moment {
    pub anchor: i64,
    /// Its place among the channel's samples.
    pub position: f64,
    pub reference_rad: f64,
}

pub(super) struct Tracker {
    channel: usize,
    spans: Spans,
    breaks: Breaks,
    transforms: Transforms,
    /// The last model, and the variance and colour of what it left.
    model: Model,
    noise: f64,
    colour: f64,
    /// Searches since the last fresh start.
    age: u32,
}

impl Tracker {
    pub(super) fn new(spans: Spans, channel: usize) -> Self {
        let (breaks, transforms) = (Breaks::new(spans, channel), Transforms::new());
        let model = Model::plain(spans.turn());
        Self { channel, spans, breaks, transforms, model, noise: 0.0, colour: 1.0, age: 0 }
    }

    /// How many samples before an anchor it may read.
    pub(super) fn behind(&self) -> i64 {
        (self.spans.length + self.breaks.memory() + self.spans.cycles(2.0, 0)) * self.spans.stride
    }

    /// The estimate, its flags, and whether it came from the products with no look at the samples.
    pub(super) fn measure(
        &mut self,
        projection: &Projection,
        moment: &Moment,
        history: &History,
    ) -> (Option<Estimate>, Flags, bool) {
        let usual = projection.bank.window(moment.anchor);
        let mut flags = history.flags(self.channel, usual.clone());
        if usual.start < 0 || usual.end > history.end() {
            flags |= Flags::EDGE;
        }
        if flags.contains(Flags::GAP) {
            return (None, flags, false);
        }
        let mut projected = None;
        if !flags.contains(Flags::EDGE) {
            let (sums, energy, missing) =
                history.sums(&projection.bank, self.channel, usual.clone());
            flags |= missing;
            let (position, stride) =
                (moment.position - usual.start as f64, self.spans.stride as f64);
            let (reference, turn) = (moment.reference_rad, self.model.turn / stride);
            let fit = projection.fit((sums, energy), position, reference, turn, self.colour);
            if self.suffices(&fit) {
                self.model = Model::plain(fit.turn * stride);
                self.noise = self.noise.min(1.1 * fit.noise).max(0.9 * self.noise);
                return (Some(fit.estimate), flags, missing.is_empty());
            }
            projected = Some(fit).filter(|fit| fit.fits);
        }

        let (range, whole, more) = self.place(moment, &usual, history);
        flags |= more;
        if range.end - range.start < self.spans.cycles(SHORTEST.0, SHORTEST.1) {
            let why =
                if flags.intersects(Flags::STEP | Flags::EDGE) { flags } else { Flags::UNSETTLED };
            return (None, flags | why, false);
        }
        flags |= history.flags(self.channel, self.spans.samples(&range));
        let points = self.breaks.points(history, range.clone());
        if has_flat_top(&points, self.spans.cycles(1.0 / 24.0, 3) as usize) {
            flags |= Flags::DISTORTED;
        }
        let window = Window::new(self.spans, &points);
        if !window.power.is_finite() {
            return (None, flags | Flags::DISTORTED, false);
        }
        let found = self.search(&window);
        // The samples are there to explain what the products cannot. If they show nothing but
        // noise, the products stand.
        let plain = self.model.is_plain() && self.model.order <= projection.order;
        if let Some(fit) = projected.filter(|_| plain && whole && !self.breaks.has_mended(&range)) {
            self.noise *= self.spans.stride as f64;
            return (Some(fit.estimate), flags, false);
        }
        let position = self.spans.point(moment.position) - range.start as f64;
        (Some(found.estimate(&window, position, moment.reference_rad)), flags, false)
    }

    fn suffices(&self, fit: &Projected) -> bool {
        let slack = 1.0 + NOISE_SLACK * (4.0 / self.spans.bank_length as f64).sqrt();
        let known = if self.model.is_plain() { slack * self.noise } else { 0.0 };
        fit.fits && fit.noise <= known.max(CLEAN * fit.estimate.envelope.power)
    }

    /// The points around the instant, up to the limit of the look-ahead, that were all measured.
    fn room(&self, anchor: i64, history: &History) -> Range<i64> {
        let mut room =
            (anchor - self.behind()).max(0)..(anchor + self.spans.ahead + 1).min(history.end());
        let marks = history.marks(self.channel, room.clone());
        let mut marks: Vec<_> =
            marks.filter(|m| m.flags.intersects(Flags::GAP | Flags::EDGE)).collect();
        marks.sort_by_key(|mark| mark.samples.start);
        for mark in marks {
            if mark.samples.start <= anchor.max(room.start) {
                room.start = room.start.max(mark.samples.end).min(room.end);
            } else {
                room.end = room.end.min(mark.samples.start);
            }
        }
        self.spans.points(&room)
    }

    /// The longest window on the instant's own side of every break, whether none was in its way,
    /// and its flags.
    fn place(
        &mut self,
        moment: &Moment,
        usual: &Range<i64>,
        history: &History,
    ) -> (Range<i64>, bool, Flags) {
        let (spans, mut room) = (self.spans, self.room(moment.anchor, history));
        let from = moment.anchor.div_euclid(spans.stride) - spans.length;
        self.breaks.scan(history, &room, from);
        room.start = room.start.max(from);
        let unbroken = room.start.max(room.end - spans.length)..room.end;

        let (position, mut flags) = (spans.point(moment.position), Flags::empty());
        for found in self.breaks.all() {
            // The break came at some time between its first point and the one before.
            if position >= found.position as f64 - 0.5 {
                room.start = room.start.max(found.extent.end);
            } else {
                room.end = room.end.min(found.extent.start);
            }
            if found.is_step && overlap(&spans.samples(&found.extent), usual) {
                flags |= Flags::STEP;
            } else if (position - found.position as f64).abs() < spans.cycles(0.25, 3) as f64 {
                flags |= Flags::UNSETTLED;
            }
        }
        let range = room.start.max(room.end - spans.length)..room.end;
        (range.clone(), range == unbroken, flags)
    }

    /// Searches from the last model, and afresh as well if that one no longer serves.
    fn search(&mut self, window: &Window) -> Found {
        let unit = window.scale * window.scale;
        let mut search = Search { window, transforms: &mut self.transforms };
        let mut found = search.starting_from(self.model.clone());
        self.age += 1;
        let stale = found.fit.noise() * unit > STALE * self.noise;
        let grown =
            found.fit.model.unknowns() > self.model.unknowns() + 2 && !self.model.is_plain();
        if stale
            || grown
            || (self.age >= PATIENCE && (found.colour > 1.0 || found.fit.model.modes.len() > 1))
        {
            let fresh = search.afresh();
            if search.cost(&fresh.fit, 1.0) < search.cost(&found.fit, 1.0) {
                found = fresh;
            }
            self.age = 0;
        }
        self.model = found.fit.model.clone();
        (self.noise, self.colour) = (found.fit.noise() * unit, found.colour);
        found
    }
}

/// Whether the waveform rests at an extreme for `run` points and leaves it abruptly, as it does
/// when clipped ahead of the converter. A coarsely quantised crest leaves by single counts.
fn has_flat_top(points: &[f64], run: usize) -> bool {
    let (low, high) = points.iter().fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
    let changes = points.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let count = changes.filter(|&change| change > 0.0).fold(f64::INFINITY, f64::min);
    points.windows(run + 2).any(|x| {
        (x[0] == low || x[0] == high)
            && x[..run].iter().all(|&other| other == x[0])
            && (x[run + 1] - x[0]).abs() > 4.0 * count
    })
}
