//! The filter bank as sums over a list of samples.
//!
//! The sums are taken in `f64`, for its vector instructions. They have 48 bits, so they are exact.

use std::collections::VecDeque;

use steinmetz_contract::bank::{HISTORY_BITS, MAX_FILTERS, MAX_LENGTH, SET_WORDS};
use steinmetz_contract::record::{Products, Tag};
use steinmetz_contract::scales::SQUARE_SPLIT_BITS;
use steinmetz_contract::{CHANNELS, Profile};

/// All of a set but its coefficients.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// Its number.
    pub set: u32,
    /// Its filters.
    pub filters: usize,
    /// Samples in its window.
    pub length: usize,
    /// Samples from an instant to its window's last.
    pub ahead: usize,
}

#[derive(Clone, Debug)]
struct Pending {
    half: usize,
    samples_left: u32,
    tag: Tag,
    products: Products,
}

/// The filter bank's state.
#[derive(Clone, Debug)]
pub struct Model {
    profile: Profile,
    coefficients: [Vec<i32>; 2],
    active_half: usize,
    shape: Shape,
    armed: Option<(Shape, (u32, u16))>,
    /// The samples, each with whether it is the first at or after an instant.
    history: VecDeque<([i32; CHANNELS], bool)>,
    pending: Option<Pending>,
}

impl Model {
    /// A bank with no active set.
    pub fn new(profile: Profile) -> Self {
        Self {
            profile,
            coefficients: [vec![0; SET_WORDS], vec![0; SET_WORDS]],
            active_half: 0,
            shape: Shape::default(),
            armed: None,
            history: VecDeque::new(),
            pending: None,
        }
    }

    /// Clears all but the coefficients.
    pub fn reset(&mut self) {
        let coefficients = std::mem::take(&mut self.coefficients);
        *self = Self { coefficients, ..Self::new(self.profile) };
    }

    /// Stores a coefficient in the idle set.
    pub fn load(&mut self, index: usize, value: i32) {
        self.coefficients[1 - self.active_half][index] = value;
    }

    /// Has the idle set take over at a sample, or at the next if that has passed.
    pub fn arm(&mut self, shape: Shape, second: u32, sample: u16) {
        self.armed = Some((shape, (second, sample)));
    }

    /// Whether the idle set must be left alone.
    pub fn locked(&self) -> bool {
        self.armed.is_some()
            || self.pending.as_ref().is_some_and(|run| run.half != self.active_half)
    }

    /// Takes a sample of each channel, and gives the window whose sums are now due.
    pub fn push(
        &mut self,
        values: [i32; CHANNELS],
        tag: Tag,
        rate: u16,
    ) -> Option<(Tag, Products)> {
        let rate = u32::from(rate);
        if self.history.len() == 1 << HISTORY_BITS {
            self.history.pop_front();
        }
        let phase = u32::from(tag.sample) * rate % self.profile.sample_rate_hz();
        self.history.push_back((values, phase < rate));
        if let Some((shape, _)) = self.armed.take_if(|(_, from)| (tag.second, tag.sample) >= *from)
        {
            self.shape = shape;
            self.active_half = 1 - self.active_half;
        }
        if let Some(run) = &mut self.pending {
            run.samples_left -= 1;
            let due = self.pending.take_if(|run| run.samples_left == 0);
            return due.map(|run| (run.tag, run.products));
        }
        if self.window_ends() {
            let (half, samples_left) = (self.active_half, self.profile.products_lag());
            self.pending = Some(Pending { half, samples_left, tag, products: self.sum_window() });
        }
        None
    }

    fn window_ends(&self) -> bool {
        let (shape, seen) = (self.shape, self.history.len());
        (1..=MAX_LENGTH.min(seen)).contains(&shape.length)
            && shape.filters <= MAX_FILTERS
            && shape.ahead < seen
            && self.history[seen - 1 - shape.ahead].1
    }

    fn sum_window(&self) -> Products {
        let high = |x: i64| (x * x + (1 << (SQUARE_SPLIT_BITS - 1))) >> SQUARE_SPLIT_BITS;
        let weights = self.shape.filters;
        let samples = self.window(|x| x);
        let mut rows: Vec<_> = (0..weights).map(|filter| self.pass(filter, &samples)).collect();
        rows.push(self.pass(weights, &self.window(high)));
        rows.push(self.pass(weights, &self.window(|x| x * x - (high(x) << SQUARE_SPLIT_BITS))));
        Products { set: self.shape.set, rows }
    }

    fn window(&self, operand: impl Fn(i64) -> i64) -> Vec<[f64; CHANNELS]> {
        let samples = self.history.range(self.history.len() - self.shape.length..);
        samples.map(|(values, _)| values.map(|value| operand(value.into()) as f64)).collect()
    }

    fn pass(&self, row: usize, window: &[[f64; CHANNELS]]) -> [i64; CHANNELS] {
        let coefficients = &self.coefficients[self.active_half];
        let mut sums = [0.0; CHANNELS];
        for (tap, operands) in window.iter().enumerate() {
            let coefficient = f64::from(coefficients[(row * window.len() + tap) % SET_WORDS]);
            for (sum, operand) in sums.iter_mut().zip(operands) {
                *sum += operand * coefficient;
            }
        }
        sums.map(|sum| sum as i64)
    }
}
