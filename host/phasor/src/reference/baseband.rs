//! The first stage: each channel's rough phasor, about every half cycle.
//!
//! The filter is a cubic B-spline over four cycles. Its zeros of fourth order remove DC, the image
//! and every harmonic, also some hertz off nominal. Its droop is known exactly, and is undone later.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use num_complex::Complex64;

use crate::{FilterBank, Flags, History, Instant, Setup};

/// The inverse of the filter, `(x / sinh x)⁴` for `x = D / 2`, as a series in `D²`. `D` is the
/// derivative by nominal cycles.
pub(super) const INVERSE: [f64; 5] =
    [1.0, -1.0 / 6.0, 11.0 / 720.0, -31.0 / 30_240.0, 41.0 / 725_760.0];

/// One output of the filter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    /// The sample in the middle of its window.
    pub middle: i64,
    /// The logarithm of the phasor, with its angle unwrapped. `None` if its window is not whole.
    pub log: Option<Complex64>,
    /// What to add to that angle for the waveform's own at `middle`.
    pub carrier_rad: f64,
    /// Why the front end gave no products for it, if it should have.
    pub missing: Flags,
}

/// The recent points of every channel.
#[derive(Debug)]
pub(super) struct Baseband {
    setup: Setup,
    /// The filter alone, as a real and an imaginary part.
    filter: FilterBank,
    units: Vec<f64>,
    /// The filter at each of `shifts`, or nothing where that is too much for a card.
    pub bank: FilterBank,
    /// The samples from an instant's anchor to each of the points that go with it.
    shifts: Vec<i64>,
    /// Instants from one that has points to the next.
    stride: i64,
    next: Instant,
    pub points: Vec<Vec<Point>>,
}

impl Baseband {
    pub(super) fn new(setup: &Setup) -> Self {
        let (cycle, half) = (setup.cycle(), (2.0 * setup.cycle()).ceil() as i32 - 1);
        let spline = |n: i32| {
            let cube = |reach: f64| (reach - f64::from(n.abs()) / cycle).max(0.0).powi(3);
            cube(2.0) - 4.0 * cube(1.0)
        };
        let gain = SQRT_2 / (-half..=half).map(spline).sum::<f64>();
        let tap = |n: i32| Complex64::from_polar(gain * spline(n), -TAU * f64::from(n) / cycle);
        let (real, imaginary) = (-half..=half).map(tap).map(|tap| (tap.re, tap.im)).unzip();
        let unused = vec![0.0; 2 * half as usize + 1];
        let (filter, units) = FilterBank::rounded(half as usize, &[real, imaginary], &unused);

        let count = (2 * setup.nominal_hz).div_ceil(setup.report_rate);
        let hop = setup.sampling.rate_hz / f64::from(setup.report_rate * count);
        let shifts: Vec<i64> = (0..count).map(|k| (f64::from(k) * hop).round() as i64).collect();
        let stride = i64::from(setup.report_rate / (2 * setup.nominal_hz)).max(1);
        Self {
            setup: setup.clone(),
            bank: shifted(&filter, &shifts),
            filter,
            units,
            shifts,
            stride,
            next: setup.first_instant().after(-stride),
            points: vec![Vec::new(); setup.channels.len()],
        }
    }

    /// The samples that the point at `middle` is made from.
    pub(super) fn window(&self, middle: i64) -> Range<i64> {
        self.filter.window(middle)
    }

    /// Makes the points cover `span` and little more, or gives `None` to wait for input.
    pub(super) fn cover(&mut self, span: Range<i64>, history: &History) -> Option<()> {
        loop {
            let anchor = self.setup.sampling.anchor(self.next);
            if anchor >= span.end {
                break;
            }
            let end = self.window(anchor + self.shifts[self.shifts.len() - 1]).end;
            if !history.has_samples(end) || !history.has_products(self.bank.window(anchor).end) {
                return None;
            }
            (0..self.points.len()).for_each(|channel| self.extend(channel, anchor, history));
            self.next = self.next.after(self.stride);
        }
        for points in &mut self.points {
            points.drain(..points.partition_point(|point| point.middle < span.start));
        }
        Some(())
    }

    fn extend(&mut self, channel: usize, anchor: i64, history: &History) {
        let inside = |window: &Range<i64>| window.start >= 0 && window.end <= history.end();
        let whole = self.bank.window(anchor);
        let given = (!self.bank.filters.is_empty() && inside(&whole))
            .then(|| history.sums(&self.bank, channel, whole));
        for (k, shift) in self.shifts.iter().enumerate() {
            let (middle, window) = (anchor + shift, self.window(anchor + shift));
            let lost = history.flags(channel, window.clone()).intersects(Flags::GAP | Flags::EDGE);
            let missing = given.as_ref().map_or(Flags::empty(), |given| given.2);
            let mut point = Point { middle, log: None, carrier_rad: 0.0, missing };
            if inside(&window) && !lost {
                let sums = match &given {
                    Some((sums, ..)) => sums[2 * k..][..2].to_vec(),
                    None => self.filter.sums(history.samples(channel, window)).collect(),
                };
                let log = Complex64::new(sums[0] * self.units[0], sums[1] * self.units[1]).ln();
                let angle = self.unwrapped(channel, middle, log.im);
                point.log = log.is_finite().then_some(Complex64::new(log.re, angle));
                point.carrier_rad = log.im - angle;
            }
            self.points[channel].push(point);
        }
    }

    /// The angle that follows the last point's, for a waveform whose own is `angle` at `middle`.
    fn unwrapped(&self, channel: usize, middle: i64, angle: f64) -> f64 {
        let Some(&Point { middle: before, log: Some(log), carrier_rad, .. }) =
            self.points[channel].last()
        else {
            return angle;
        };
        let nominal_rad = TAU * (middle - before) as f64 / self.setup.cycle();
        let cycles = (angle - log.im - carrier_rad - nominal_rad) / TAU;
        log.im + TAU * (cycles - cycles.round())
    }
}

/// A bank with `filter` at each of `shifts`, or an idle one if a card could not hold that.
fn shifted(filter: &FilterBank, shifts: &[i64]) -> FilterBank {
    let last = shifts[shifts.len() - 1] as usize;
    let mut bank = FilterBank {
        ahead: filter.ahead + last,
        filters: vec![Vec::new(); 2 * shifts.len()],
        weights: vec![0; filter.weights.len() + last],
    };
    if !bank.fits_card() {
        return FilterBank { ahead: 0, filters: Vec::new(), weights: vec![0] };
    }
    for (k, taps) in bank.filters.iter_mut().enumerate() {
        taps.resize(shifts[k / 2] as usize, 0);
        taps.extend(&filter.filters[k % 2]);
        taps.resize(bank.weights.len(), 0);
    }
    bank
}
