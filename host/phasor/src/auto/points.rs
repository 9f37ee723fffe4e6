//! The recent points of every channel, joined up from the filter bank's frames.

use std::ops::Range;

use super::layout::Layout;
use crate::vector::dot;
use crate::{History, Instant, Sampling, Setup};

/// One window of the filter bank.
#[derive(Debug)]
pub(super) struct Frame {
    pub samples: Range<i64>,
    /// Each channel's weighted mean square, unless the window reaches out of the stream.
    pub powers: Option<Vec<f64>>,
    /// Whether its products were due and did not come.
    pub lost: bool,
}

#[derive(Debug)]
pub(super) struct Points {
    /// The sample at the middle of each point's spline.
    pub times: Vec<i64>,
    /// Each channel's points, and what has been taken out of them as impulses.
    pub values: Vec<Vec<f64>>,
    pub impulses: Vec<Vec<f64>>,
    pub frames: Vec<Frame>,
    /// The time of the newest point that was made from samples.
    pub sampled_until: i64,
    bank_started: bool,
    sampling: Sampling,
    next: Instant,
}

impl Points {
    pub(super) fn new(setup: &Setup, layout: &Layout) -> Self {
        let Sampling { second, start_s, .. } = setup.sampling;
        let first = Instant::at_or_after(second, start_s, layout.bank_rate);
        Self {
            times: Vec::new(),
            values: vec![Vec::new(); setup.channels.len()],
            impulses: vec![Vec::new(); setup.channels.len()],
            frames: Vec::new(),
            sampled_until: i64::MIN,
            bank_started: false,
            sampling: setup.sampling,
            next: first.after(-1),
        }
    }

    /// Takes in every frame that the report of `instant` may use, or none if some are still to come.
    pub(super) fn advance(&mut self, instant: Instant, layout: &Layout, history: &History) -> bool {
        let each = layout.bank_rate / instant.rate();
        let newest = Instant::at_or_after(instant.second(), 0.0, layout.bank_rate)
            .after(i64::from(instant.number() * each) + layout.frames_ahead);
        let sampling = self.sampling;
        let window = |frame: Instant| layout.bank.window(sampling.anchor(frame));
        let end = window(newest).end;
        if !(history.has_samples(end) && history.has_products(end)) {
            return false;
        }
        while window(self.next).end <= end {
            self.add(window(self.next), self.next.number().is_multiple_of(each), layout, history);
            self.next = self.next.after(1);
        }
        true
    }

    /// A front end that runs at the report rate gives only the frames that are `due`.
    fn add(&mut self, samples: Range<i64>, due: bool, layout: &Layout, history: &History) {
        let (last, filters) = (samples.end - 1, layout.bank.filters.len());
        let products = history.products(last);
        for (filter, lag) in layout.lags.iter().enumerate() {
            let time = last - lag;
            let spline = time - layout.reach..time + layout.reach + 1;
            if spline.start < 0 || spline.end > history.end() || self.times.last() >= Some(&time) {
                continue;
            }
            self.times.push(time);
            for (channel, values) in self.values.iter_mut().enumerate() {
                values.push(match products {
                    Some(products) => layout.units[0] * products.sums[channel * filters + filter],
                    None => dot(&layout.spline, history.samples(channel, spline.clone())),
                });
            }
            if products.is_none() {
                self.sampled_until = time;
            }
        }
        self.impulses.iter_mut().for_each(|impulses| impulses.resize(self.times.len(), 0.0));

        let inside = samples.start >= 0 && samples.end <= history.end();
        let energy = |channel: usize| match products {
            Some(products) => products.energies[channel],
            None => layout.bank.energy(history.samples(channel, samples.clone())),
        };
        let powers = (0..self.values.len()).map(|channel| layout.units[1] * energy(channel));
        let powers = inside.then(|| powers.collect());
        let from_products = products.is_some();
        let lost = due && inside && self.bank_started && !from_products;
        self.bank_started |= from_products;
        self.frames.push(Frame { samples, powers, lost });
    }

    /// Lets go of what lies before sample `keep`, once that is half of all.
    pub(super) fn forget_before(&mut self, keep: i64) {
        let stale = self.times.partition_point(|&time| time < keep);
        if 2 * stale > self.times.len() {
            self.times.drain(..stale);
            for values in self.values.iter_mut().chain(&mut self.impulses) {
                values.drain(..stale);
            }
            self.frames.retain(|frame| frame.samples.end > keep);
        }
    }
}

/// The numbers of those of `times` that lie in `range`.
pub(super) fn within(times: &[i64], range: Range<i64>) -> Range<usize> {
    let number = |time: i64| times.partition_point(|&other| other < time);
    number(range.start)..number(range.end.max(range.start))
}
