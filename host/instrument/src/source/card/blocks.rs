//! Turns the card's records into blocks, on an axis with no holes. The samples stay codes.

use std::collections::VecDeque;

use steinmetz_contract::decimation::DELAY_SAMPLES;
use steinmetz_contract::record::{self, Body, Record, Tag, status};
use steinmetz_contract::scales::{maximum_delay, wavelet_unit};
use steinmetz_contract::{Profile, WAVELET_SCALES};
use steinmetz_driver::{Delivery, Run};
use steinmetz_phasor::{Block, CodeRow, Flags, LazyBlock, Mark, Maximum, Products};

use super::time::Keeper;

/// A block ends once it has this many samples, so that a long gap takes no more memory than a short one.
const BLOCK_SAMPLES: i64 = 4800;

/// What did not reach the estimator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// Records that the card dropped, or that came corrupt.
    pub records: u64,
    /// Samples that never came, were no measurement, or came without their other records.
    pub samples: u64,
    /// Samples thrown away as the card's time had jumped back over them.
    pub repeats: u64,
}

/// Gathers records into blocks.
pub struct Assembler {
    profile: Profile,
    /// The tag of the axis's sample 0, in samples since the Unix epoch.
    origin: i64,
    rate: i64,
    /// The second that it lies in.
    first_second: i64,
    /// The sample after the last that is wanted.
    end: i64,
    /// Each channel's unit for one count of a sample.
    units: Vec<f64>,
    /// For each scale: the samples in one count of a maximum, and how late its record comes.
    scales: [(f64, i64); WAVELET_SCALES],
    next: i64,
    /// The samples of the block that is being made.
    rows: Vec<CodeRow>,
    /// Something was lost since the last sample.
    broken: bool,
    /// Windows that end before this sample are not to be believed.
    products_from: i64,
    pub losses: Losses,
    /// The lists of the maxima in the last block, for the driver to use again.
    pub spent: Vec<Vec<record::Maximum>>,
}

impl Assembler {
    pub fn new(profile: Profile, origin: i64, end: i64, units: Vec<f64>) -> Self {
        let rate = i64::from(profile.sample_rate_hz());
        let scale = |scale| (wavelet_unit(scale), i64::from(maximum_delay(scale, true)));
        Self {
            profile,
            origin,
            rate,
            first_second: origin / rate,
            end,
            units,
            scales: std::array::from_fn(|index| scale(index as u8 + 1)),
            next: 0,
            rows: Vec::new(),
            broken: false,
            products_from: 0,
            losses: Losses::default(),
            spent: Vec::new(),
        }
    }

    /// The sample after the last that a block has held.
    pub fn given(&self) -> i64 {
        self.next
    }

    /// Whether all that bears on the wanted samples has been given.
    pub fn is_finished(&self) -> bool {
        self.maxima_until().min(self.products_until()) >= self.end
    }

    /// Makes a block from the front of `runs`.
    pub fn block(&mut self, runs: &mut VecDeque<Run>, keeper: &Keeper) -> LazyBlock {
        let mut block = self.empty_block(runs);
        let full = self.next + BLOCK_SAMPLES;
        while self.next < full
            && let Some(Run { first: Delivery { record, .. }, .. }) = runs.front()
        {
            let index = self.index(record.tag);
            if index > self.next {
                let flags = self.time(&mut block, record, keeper) | Flags::GAP;
                self.push_samples(&mut block, &[LazyBlock::LOST], flags, 0);
            } else if let Some(run) = runs.pop_front() {
                self.take(&mut block, index, run, keeper);
            }
        }
        block.maxima_until = self.maxima_until().min(self.end);
        block.products_until = self.products_until().min(self.end);
        LazyBlock::coded(block, std::mem::take(&mut self.rows), &self.units)
    }

    /// A block with room for all that it will take from `runs`.
    fn empty_block(&mut self, runs: &VecDeque<Run>) -> Block {
        let (mut samples, mut maxima) = (0, 0);
        for run in runs {
            match &run.first.record.body {
                _ if samples >= BLOCK_SAMPLES as usize => break,
                Body::Samples(_) => samples += 1 + run.followers.len(),
                Body::Maxima(found) => maxima += found.len(),
                _ => {}
            }
        }
        self.rows.reserve(samples);
        let maxima = Vec::with_capacity(maxima);
        Block { first: self.next.min(self.end), maxima, ..Block::default() }
    }

    /// A tag's sample on the blocks' axis.
    pub fn index(&self, tag: Tag) -> i64 {
        tag.second_near(self.first_second) * self.rate + i64::from(tag.sample) - self.origin
    }

    fn maxima_until(&self) -> i64 {
        self.next - i64::from(maximum_delay(WAVELET_SCALES as u8, true))
    }

    fn products_until(&self) -> i64 {
        self.next - i64::from(self.profile.products_lag())
    }

    /// When the next sample was taken, in samples since the Unix epoch.
    fn next_time(&self) -> i64 {
        self.origin + self.next - i64::from(DELAY_SAMPLES)
    }

    /// Sets the next sample's clock by its record, or by the first after it, and gives its flag.
    fn time(&self, block: &mut Block, record: &Record, keeper: &Keeper) -> Flags {
        let time = keeper.time(self.next_time().div_euclid(self.rate), record);
        block.set_clock(self.next, time.clock, time.shift_s, time.repeated);
        if time.unsynced { Flags::UNSYNCED } else { Flags::empty() }
    }

    fn take(&mut self, block: &mut Block, index: i64, run: Run, keeper: &Keeper) {
        let Run { first: Delivery { record, lost_before }, followers, .. } = run;
        self.losses.records += u64::from(lost_before);
        self.broken |= lost_before > 0;
        match record.body {
            Body::Samples(values) => {
                self.take_samples(block, index, &[values], &record, keeper);
                self.take_samples(block, index + 1, &followers, &record, keeper);
            }
            Body::Maxima(maxima) if index == self.next => {
                self.push_maxima(block, &maxima);
                self.spent.push(maxima);
            }
            Body::Products(products)
                if (self.products_from.max(self.products_until())..self.end).contains(&index) =>
            {
                self.products_from = index + 1;
                block.products.push(self.scaled(index, &products));
            }
            // From before the axis's start, or from time that has been passed once already.
            _ => {}
        }
    }

    /// Takes samples from `index` on, which is not after the next. All have `record`'s flags.
    fn take_samples(
        &mut self,
        block: &mut Block,
        index: i64,
        rows: &[CodeRow],
        record: &Record,
        keeper: &Keeper,
    ) {
        let (passed, mut rows) = rows.split_at(rows.len().min((self.next - index) as usize));
        if !passed.is_empty() && self.next > 0 {
            self.losses.repeats += passed.len() as u64;
            self.broken = true;
            self.products_from = self.next;
        }
        while !rows.is_empty() {
            // A break spoils one sample, and the clock holds to the end of a second.
            let alike =
                if self.broken { 1 } else { self.rate - self.next_time().rem_euclid(self.rate) };
            let (now, later) = rows.split_at(rows.len().min(alike as usize));
            let mut flags = self.time(block, record, keeper);
            flags.set(Flags::GAP, self.broken || record.tag.status & status::INVALID != 0);
            self.push_samples(block, now, flags, record.tag.clipped);
            rows = later;
        }
    }

    fn push_samples(&mut self, block: &mut Block, rows: &[CodeRow], flags: Flags, clipped: u8) {
        let first = self.next;
        self.next += rows.len() as i64;
        self.broken = false;
        let wanted = first..self.next.min(self.end).max(first);
        let count = (wanted.end - first) as usize;
        if flags.contains(Flags::GAP) {
            self.losses.samples += count as u64;
            self.rows.resize(self.rows.len() + count, LazyBlock::LOST);
        } else {
            self.rows.extend_from_slice(&rows[..count]);
        }
        let mut mark = |channel, flags| {
            wanted.clone().for_each(|index| Mark::add(&mut block.marks, channel, index, flags));
        };
        if !flags.is_empty() {
            mark(None, flags);
        }
        for channel in (0..self.units.len()).filter(|channel| clipped >> channel & 1 == 1) {
            mark(Some(channel), Flags::CLIPPED);
        }
    }

    fn push_maxima(&self, block: &mut Block, maxima: &[record::Maximum]) {
        for &record::Maximum { channel, scale, value } in maxima {
            let (unit, delay) = self.scales[usize::from(scale) - 1];
            let (channel, position) = (usize::from(channel), self.next - delay);
            if let Some(own) = self.units.get(channel)
                && (0..self.end).contains(&position)
            {
                let value = f64::from(value) * unit * own;
                block.maxima.push(Maximum { channel, scale, position, value });
            }
        }
    }

    fn scaled(&self, last: i64, products: &record::Products) -> Products {
        let channels = self.units.iter().enumerate();
        let mut sums = Vec::with_capacity(self.units.len() * products.filters().len());
        for (channel, unit) in channels.clone() {
            sums.extend(products.filters().iter().map(|row| row[channel] as f64 * unit));
        }
        let energies =
            channels.map(|(channel, unit)| products.energy(channel) as f64 * unit * unit);
        Products { last, set: products.set, sums, energies: energies.collect() }
    }
}
