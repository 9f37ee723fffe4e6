//! The recent input, joined up from blocks.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::OnceLock;

use crate::clock::Timing;
use crate::lazy::Codes;
use crate::wavelet::Wavelet;
use crate::{Block, FilterBank, Flags, LazyBlock, Mark, Maximum, Products, Setup};

const MAXIMA_BATCH: usize = 512;

/// What an [`Estimator`](crate::Estimator) may read: the stream from a little before the last
/// report up to the newest block.
///
/// The `has_` methods say whether waiting would bring more. All are true once the stream has ended.
#[derive(Debug)]
pub(crate) struct History {
    /// The number of the oldest sample held.
    first: i64,
    end: i64,
    ended: bool,
    /// Where there are `codes`, a channel is made from them when it is first asked for.
    samples: Vec<OnceLock<Vec<f64>>>,
    codes: Option<Codes>,
    marks: Vec<Mark>,
    /// As they came, in batches with the positions that each covers. Few are ever read.
    maxima: Vec<(Range<i64>, Vec<Maximum>)>,
    maxima_until: i64,
    maxima_deferred: bool,
    /// Each channel's transform, before its first sample.
    wavelets: Vec<Wavelet>,
    products: VecDeque<Products>,
    products_until: i64,
    first_products: Option<i64>,
    timings: Vec<Timing>,
}

impl History {
    pub(crate) fn new(setup: &Setup) -> Self {
        let channels = setup.channels.len();
        Self {
            first: 0,
            end: 0,
            ended: false,
            samples: vec![Vec::new().into(); channels],
            codes: None,
            marks: Vec::new(),
            maxima: Vec::new(),
            maxima_until: 0,
            maxima_deferred: false,
            wavelets: Wavelet::for_each_channel(setup),
            products: VecDeque::new(),
            products_until: 0,
            first_products: None,
            timings: Vec::new(),
        }
    }

    pub(crate) fn push_lazy(&mut self, lazy: &LazyBlock) {
        if let Some(new) = lazy.codes.as_ref().filter(|new| !new.rows.is_empty()) {
            self.advance(lazy.block.first..lazy.end(), new.scales.len());
            for (channel, held) in self.samples.iter_mut().enumerate() {
                held.get_mut().into_iter().for_each(|held| held.extend(new.samples(channel)));
            }
            if lazy.block.first == 0 {
                self.codes = Some(new.clone());
            } else {
                let held = self.codes.as_mut().filter(|held| held.scales == new.scales);
                held.expect("blocks must all be coded alike").rows.extend_from_slice(&new.rows);
            }
        }
        self.push(&lazy.block);
    }

    fn advance(&mut self, samples: Range<i64>, channels: usize) {
        assert_eq!(samples.start, self.end, "blocks must follow each other without a hole");
        assert_eq!(channels, self.samples.len(), "a block must have every channel");
        self.end = samples.end;
    }

    pub(crate) fn push(&mut self, block: &Block) {
        if block.end() > block.first {
            assert!(self.codes.is_none(), "blocks must all be coded alike");
            self.advance(block.first..block.end(), block.samples.len());
        }
        for (held, new) in self.samples.iter_mut().zip(&block.samples) {
            held.get_mut().into_iter().for_each(|held| held.extend_from_slice(new));
        }
        self.marks.extend(block.marks.iter().filter(|mark| !mark.samples.is_empty()).cloned());
        for given in block.maxima.chunks(MAXIMA_BATCH) {
            let widen = |(least, most): (i64, i64), m: &Maximum| {
                (m.position.min(least), m.position.max(most))
            };
            let (least, most) = given.iter().fold((i64::MAX, i64::MIN), widen);
            self.maxima.push((least..most + 1, given.to_vec()));
        }
        block.clocks.iter().for_each(|timing| timing.add_to(&mut self.timings));
        self.products.extend(block.products.iter().cloned());
        self.first_products = self.first_products.or(block.products.first().map(|p| p.last));
        self.maxima_until = self.maxima_until.max(block.maxima_until);
        self.maxima_deferred |= block.maxima_deferred;
        self.products_until = self.products_until.max(block.products_until);
    }

    pub(crate) fn finish(&mut self) {
        self.ended = true;
    }

    /// Lets go of what lies before sample `keep`, and does not bear on the maxima after it.
    pub(crate) fn forget_before(&mut self, keep: i64) {
        let keep = self.wavelets[0].support(&(keep..keep)).start.clamp(self.first, self.end);
        // Waiting until half is stale keeps the cost of moving the rest constant per sample.
        if keep - self.first <= self.end - keep {
            return;
        }
        let stale = ..(keep - self.first) as usize;
        if let Some(codes) = &mut self.codes {
            codes.rows.drain(stale);
            // What was read around one step must not be decoded for ever after.
            self.samples.fill(OnceLock::new());
        }
        for samples in self.samples.iter_mut().filter_map(OnceLock::get_mut) {
            samples.drain(stale);
        }
        self.first = keep;
        self.marks.retain(|mark| mark.samples.end > keep);
        self.maxima.retain(|(positions, _)| positions.end > keep);
        self.products.drain(..self.products.partition_point(|p| p.last < keep));
        self.timings.drain(..self.timings.partition_point(|t| t.from <= keep).saturating_sub(1));
    }

    /// The timing in force at a sample.
    pub(crate) fn timing(&self, sample: i64) -> Timing {
        self.timings.iter().rev().find(|timing| timing.from <= sample).copied().unwrap_or_default()
    }

    /// The number of the sample after the newest.
    pub(crate) fn end(&self) -> i64 {
        self.end
    }

    /// Whether all samples and marks below `until` have come.
    pub(crate) fn has_samples(&self, until: i64) -> bool {
        self.ended || until <= self.end
    }

    /// Whether all maxima at positions below `until` have come.
    pub(crate) fn has_maxima(&self, until: i64) -> bool {
        self.ended || until <= self.maxima_until
    }

    /// Whether the products of all windows whose last sample is below `until` have come.
    pub(crate) fn has_products(&self, until: i64) -> bool {
        self.ended || until <= self.products_until
    }

    /// The part of `range` that lies within the stream.
    ///
    /// # Panics
    /// If it starts further back than the estimator said it would read.
    pub(crate) fn samples(&self, channel: usize, range: Range<i64>) -> &[f64] {
        let index = |n: i64| (n.clamp(0, self.end) - self.first) as usize;
        let decode =
            || self.codes.as_ref().map(|c| c.samples(channel).collect()).unwrap_or_default();
        &self.samples[channel].get_or_init(decode)[index(range.start)..index(range.end)]
    }

    /// The marks on any sample of `range`. A run may come in several pieces.
    pub(crate) fn marks(&self, channel: usize, range: Range<i64>) -> impl Iterator<Item = &Mark> {
        self.marks.iter().filter(move |mark| {
            mark.channel.is_none_or(|marked| marked == channel) && overlap(&mark.samples, &range)
        })
    }

    /// The flags of all those marks together.
    pub(crate) fn flags(&self, channel: usize, range: Range<i64>) -> Flags {
        self.marks(channel, range).map(|mark| mark.flags).collect()
    }

    /// The maxima at positions in `range`: scale by scale, and then in the order of position.
    pub(crate) fn maxima(&self, channel: usize, range: Range<i64>) -> Vec<Maximum> {
        let range = range.start.clamp(0, self.end)..range.end.clamp(0, self.end);
        let is_wanted = |m: &Maximum| {
            m.channel == channel && range.contains(&m.position) && m.value.is_finite()
        };
        let mut maxima: Vec<_> = if self.maxima_deferred && !range.is_empty() {
            let wavelet = &self.wavelets[channel];
            let Range { start, end } = wavelet.support(&range);
            let found = wavelet.maxima_of(start.max(0), self.samples(channel, start..end));
            found.into_iter().filter(is_wanted).collect()
        } else {
            let near = self.maxima.iter().filter(|(positions, _)| overlap(positions, &range));
            near.flat_map(|(_, given)| given).copied().filter(is_wanted).collect()
        };
        maxima.sort_by_key(|m| m.scale);
        maxima
    }

    /// The products of the window whose last sample is `last`, unless they were lost.
    pub(crate) fn products(&self, last: i64) -> Option<&Products> {
        let index = self.products.partition_point(|p| p.last < last);
        self.products.get(index).filter(|p| p.last == last)
    }

    /// One channel's sums and energy over `window`, which must be as long as the bank's.
    ///
    /// They are the front end's wherever it gave them. Otherwise they are made from the samples,
    /// and the flag says why they were missing, had this been an instant's usual window.
    pub(crate) fn sums(
        &self,
        bank: &FilterBank,
        channel: usize,
        window: Range<i64>,
    ) -> (Vec<f64>, f64, Flags) {
        let (last, count) = (window.end - 1, bank.filters.len());
        if let Some(given) = self.products(last) {
            let sums = given.sums[channel * count..][..count].to_vec();
            return (sums, given.energies[channel], Flags::empty());
        }
        let why = if self.bank_started_before(last) { Flags::GAP } else { Flags::EDGE };
        let samples = self.samples(channel, window);
        (bank.sums(samples).collect(), bank.energy(samples), why)
    }

    /// The same for a window that may have been moved from the `usual` one. Only that one's
    /// products are missed, and none later are used, as they may or may not have come.
    pub(crate) fn moved_sums(
        &self,
        bank: &FilterBank,
        channel: usize,
        window: Range<i64>,
        usual: &Range<i64>,
    ) -> (Vec<f64>, f64, Flags) {
        if window.end > usual.end {
            let samples = self.samples(channel, window);
            return (bank.sums(samples).collect(), bank.energy(samples), Flags::empty());
        }
        let is_usual = window == *usual;
        let (sums, energy, missing) = self.sums(bank, channel, window);
        (sums, energy, if is_usual { missing } else { Flags::empty() })
    }

    /// `window` moved inside the stream, or `None` if the stream is too short to hold it.
    ///
    /// Its samples must have been waited for.
    pub(crate) fn moved_inside(&self, window: Range<i64>) -> Option<Range<i64>> {
        let length = window.end - window.start;
        let start = window.start.min(self.end - length).max(0);
        (length <= self.end).then_some(start..start + length)
    }

    /// Whether the filter bank gave anything for a window that ends before `last`.
    fn bank_started_before(&self, last: i64) -> bool {
        self.first_products.is_some_and(|first| first < last)
    }
}

/// Whether two runs of samples have any in common.
pub(crate) fn overlap(a: &Range<i64>, b: &Range<i64>) -> bool {
    a.start < b.end && b.start < a.end
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FrontEnd;
    use crate::signals::{Case, Recorder, Signal};

    fn recorded(rate_hz: f64) -> (Setup, Vec<f64>) {
        let recorder = Recorder { rate_hz, snr_db: 40.0, single_phase: true };
        let signal = Signal::steady(50, 0.0);
        let setup = recorder.setup(&signal, 50);
        let case = Case { label: "".into(), signal, seconds: 0.5, judged_s: 0.0..=0.0, seed: 1 };
        (setup, recorder.samples(&case).remove(0))
    }

    #[test]
    fn deferred_maxima_are_those_that_would_have_been_given() {
        let bank = FilterBank { ahead: 0, filters: Vec::new(), weights: vec![1] };
        for rate_hz in [1000.0, 9600.0, 50_000.0] {
            let (setup, samples) = recorded(rate_hz);
            let end = samples.len() as i64;
            let [mut deferred, given] = [FrontEnd::new, FrontEnd::with_maxima].map(|front_end| {
                let mut history = History::new(&setup);
                history.push(&front_end(&setup, &bank).push(vec![samples.clone()], Vec::new()));
                history
            });
            assert!(deferred.maxima_deferred && given.maxima(0, 0..end).len() > 100);
            for start in (-40..end + 40).step_by(7) {
                deferred.forget_before(start);
                let range = start..start + start.rem_euclid(311);
                assert_eq!(deferred.maxima(0, range.clone()), given.maxima(0, range));
            }
        }
    }

    #[test]
    fn codes_are_decoded_only_while_they_are_read() {
        let mut history = History::new(&recorded(9600.0).0);
        for first in (0..20_000).step_by(100) {
            let row = |n| if n % 100 == 7 { LazyBlock::LOST } else { [n as i32; 8] };
            let (block, rows) =
                (Block { first, ..Block::default() }, (first..first + 100).map(row));
            history.push_lazy(&LazyBlock::coded(block, rows.collect(), &[0.5]));
            history.forget_before(first - 380);
            if (5000..8000).contains(&first) {
                let read = history.samples(0, first - 294..first + 100);
                let half = first as f64 / 2.0;
                assert_eq!([read[0], read[1], read[393]], [half - 147.0, 0.0, half + 49.5]);
            } else if first % 10_000 > 1000 && !(8000..9000).contains(&first) {
                assert_eq!(history.samples[0].get(), None);
            }
        }
        assert!(history.codes.unwrap().rows.len() <= 1000);
    }

    #[test]
    fn a_long_stream_leaves_only_its_recent_part() {
        let mut history = History::new(&recorded(9600.0).0);
        for first in (0..100_000).step_by(100) {
            history.push(&Block {
                first,
                samples: vec![(first..first + 100).map(|n| n as f64).collect()],
                marks: vec![Mark { channel: None, samples: first..first + 1, flags: Flags::GAP }],
                maxima: vec![Maximum { channel: 0, scale: 2, position: first, value: 1.0 }],
                products: vec![Products { last: first, set: 0, sums: vec![], energies: vec![] }],
                ..Block::default()
            });
            // The wavelet needs 20 samples more.
            history.forget_before(first - 380);
        }
        assert!(history.samples[0].get().unwrap().len() <= 1000);
        let held = [history.marks.len(), history.maxima.len(), history.products.len()];
        assert!(held.iter().all(|count| (5..=10).contains(count)), "{held:?}");
        assert_eq!(history.samples(0, 99_500..99_502), [99_500.0, 99_501.0]);
    }
}
