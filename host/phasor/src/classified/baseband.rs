//! The input as a stream of complex points, two to four a cycle.
//!
//! A filter bank runs once for each report, so the points are laid on the reporting grid: several
//! to a report at low rates, one to every few reports at high ones. The bank makes all of a
//! report's points if a card has room for them, and otherwise as many as fit.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::kernel::{Copies, Kernel};
use crate::{CARD_BANK, FilterBank, Flags, History, Instant, Setup};

/// The kernel's output on one channel at one place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    /// The sample at the kernel's centre.
    pub centre: i64,
    /// The synchrophasor, smoothed by the kernel.
    pub phasor: Complex64,
    /// The rotation with which the phasor's conjugate leaks in from the negative frequency.
    pub image: Complex64,
    /// The mean square of the samples around it.
    pub power: f64,
    /// Its samples' marks, and why its products were missing.
    pub flags: Flags,
    /// Whether any of its samples were lost.
    pub lost: bool,
}

/// Each channel's recent points. They are numbered from the one at the first instant.
#[derive(Debug)]
pub(super) struct Baseband {
    setup: Setup,
    kernel: Kernel,
    /// The points come in groups, each of which belongs to one instant.
    reports_per_group: i64,
    /// The centre of each point of a group, in samples after that instant's anchor.
    centres: Vec<i64>,
    banked: Copies,
    single: Copies,
    held: Range<i64>,
    points: Vec<VecDeque<Point>>,
}

impl Baseband {
    pub fn new(setup: &Setup) -> Self {
        let kernel = Kernel::new(setup);
        let (least_hz, rate) = (2 * setup.nominal_hz, setup.report_rate);
        let count = least_hz.div_ceil(rate);
        let spacing = setup.sampling.rate_hz / f64::from(rate * count);
        let centres: Vec<_> = (0..count).map(|k| (f64::from(k) * spacing).round() as i64).collect();
        let single = kernel.copies(&centres[..1]);
        let larger =
            (2..=centres.len().min(CARD_BANK[0] / 2)).map(|n| kernel.copies(&centres[..n]));
        let banked = larger.take_while(|copies| copies.bank.fits_card()).last();
        let mut baseband = Self {
            setup: setup.clone(),
            kernel,
            reports_per_group: (rate / least_hz).max(1).into(),
            banked: banked.unwrap_or_else(|| kernel.copies(&centres[..1])),
            single,
            centres,
            held: 0..0,
            points: vec![VecDeque::new(); setup.channels.len()],
        };
        let mut first = -i64::from(count);
        while baseband.samples(first).start < 0 {
            first += 1;
        }
        baseband.held = first..first;
        baseband
    }

    pub fn bank(&self) -> &FilterBank {
        &self.banked.bank
    }

    /// The time from one point to the next, before their centres are rounded to samples.
    pub fn spacing_s(&self) -> f64 {
        let group_s = self.reports_per_group as f64 / f64::from(self.setup.report_rate);
        group_s / self.centres.len() as f64
    }

    /// The number of the point nearest to a report, counted from the first.
    pub fn nearest(&self, report: i64) -> i64 {
        (report + self.reports_per_group / 2) / self.reports_per_group * self.centres.len() as i64
    }

    /// The numbers of the points that have been made and not forgotten.
    pub fn held(&self) -> Range<i64> {
        self.held.clone()
    }

    /// One channel's newest points: `count` of them, or as many as there are.
    pub fn newest(&self, channel: usize, count: usize) -> Vec<Point> {
        let points = &self.points[channel];
        points.range(points.len().saturating_sub(count)..).copied().collect()
    }

    /// Lets go of all but the newest `count` points.
    pub fn keep(&mut self, count: usize) {
        for points in &mut self.points {
            points.drain(..points.len().saturating_sub(count));
        }
        self.held.start = self.held.start.max(self.held.end - count as i64);
    }

    /// Makes the points below `end` that the input holds, or gives `None` to wait for more of it.
    pub fn advance(&mut self, end: i64, history: &History) -> Option<()> {
        while self.held.end < end {
            let number = self.held.end;
            let (own, banked) = (self.samples(number), self.banked_window(number));
            let ready = |window: &Range<i64>| {
                history.has_samples(window.end) && history.has_products(window.end)
            };
            if !banked.as_ref().map_or(history.has_samples(own.end), ready) {
                return None;
            }
            if own.end > history.end() {
                break;
            }
            let banked = banked.filter(|window| window.end <= history.end());
            for channel in 0..self.points.len() {
                let point = self.point(channel, number, banked.clone(), history);
                self.points[channel].push_back(point);
            }
            self.held.end += 1;
        }
        Some(())
    }

    /// The instant that a point belongs to, and its place in that instant's group.
    fn owner(&self, number: i64) -> (Instant, usize) {
        let count = self.centres.len() as i64;
        let report = number.div_euclid(count) * self.reports_per_group;
        (self.setup.first_instant().after(report), number.rem_euclid(count) as usize)
    }

    fn samples(&self, number: i64) -> Range<i64> {
        let (instant, place) = self.owner(number);
        self.single.bank.window(self.setup.sampling.anchor(instant) + self.centres[place])
    }

    /// The bank's window, if the bank makes this point.
    fn banked_window(&self, number: i64) -> Option<Range<i64>> {
        let (instant, place) = self.owner(number);
        let window = self.bank().window(self.setup.sampling.anchor(instant));
        (number >= 0 && window.start >= 0 && 2 * place < self.bank().filters.len())
            .then_some(window)
    }

    fn point(
        &self,
        channel: usize,
        number: i64,
        banked: Option<Range<i64>>,
        history: &History,
    ) -> Point {
        let ((instant, place), own) = (self.owner(number), self.samples(number));
        let (phasor, power, missing) = if let Some(window) = banked {
            let (sums, energy, missing) = history.sums(self.bank(), channel, window);
            (self.banked.phasor(&sums, place), self.banked.power(energy), missing)
        } else {
            let (single, samples) = (&self.single, history.samples(channel, own.clone()));
            let sums: Vec<f64> = single.bank.sums(samples).collect();
            (single.phasor(&sums, 0), single.power(single.bank.energy(samples)), Flags::empty())
        };
        let centre = own.start + self.kernel.reach();
        let cycles = (centre as f64 - self.setup.position(channel, instant)) / self.setup.cycle();
        let rotation = Complex64::cis(-self.setup.reference_rad(instant) - TAU * cycles);
        let marks = history.flags(channel, own);
        let (flags, lost) = (marks | missing, marks.contains(Flags::GAP));
        Point { centre, phasor: phasor * rotation, image: rotation * rotation, power, flags, lost }
    }
}
