//! The card's work done in floating point, for recordings at their own sample rate.

use crate::bank::{span, support};
use crate::vector::{dot, widest};
use crate::wavelet::{self, Wavelet};
use crate::{Block, FilterBank, Flags, Instant, Mark, Products, Reporter, Sampling, Setup};

/// Makes [`Block`]s from samples, at any rate and channel count, in constant memory.
///
/// Noise alone has nearly a maximum for each sample, and most estimators read few or none. So it
/// [defers](Block::maxima_deferred) them.
#[derive(Clone, Debug)]
pub struct FrontEnd {
    sampling: Sampling,
    bank: FilterBank,
    filters: Vec<Filter>,
    /// Empty while the maxima are deferred.
    wavelets: Vec<Wavelet>,
    /// Each channel's newest samples, a window of them once there have been that many.
    recent: Vec<Vec<f64>>,
    /// Room for a folded window. It is empty if no filter takes one.
    halves: [Vec<f64>; 2],
    /// The number of the next sample.
    end: i64,
    /// The first instant whose products are still to come.
    next: Instant,
}

impl FrontEnd {
    /// The front end that `reporter` asks for, on the axis and the channels of `setup`.
    pub fn for_reporter(setup: &Setup, reporter: &Reporter) -> Self {
        Self::new(&Setup { report_rate: reporter.bank_rate(), ..setup.clone() }, reporter.bank())
    }

    /// A front end that runs `bank` once a report, for a setup that a [`Reporter`] accepted.
    pub fn new(setup: &Setup, bank: &FilterBank) -> Self {
        // Shifted copies of a filter must be summed alike, the one in the middle too.
        let length = bank.weights.len();
        let mut supports = bank.filters.iter().map(|taps| support(taps));
        let centred = supports.all(|taps| taps.is_empty() || taps.start + taps.end == length);
        let filters: Vec<_> = bank.filters.iter().map(|taps| Filter::new(taps, centred)).collect();
        let folds = filters.iter().any(|filter| filter.half.is_some());
        Self {
            sampling: setup.sampling,
            bank: bank.clone(),
            filters,
            halves: [(); 2].map(|()| vec![0.0; if folds { length.div_ceil(2) } else { 0 }]),
            wavelets: Vec::new(),
            recent: vec![Vec::new(); setup.channels.len()],
            end: 0,
            next: setup.first_instant(),
        }
    }

    /// The same, but its blocks hold every maximum, as a card's do. The reports are the same.
    pub fn with_maxima(setup: &Setup, bank: &FilterBank) -> Self {
        Self { wavelets: Wavelet::for_each_channel(setup), ..Self::new(setup, bank) }
    }

    /// Takes each channel's next samples, with marks numbered from the stream's sample 0.
    ///
    /// A sample that is NaN or infinite becomes a zero under a [`Flags::GAP`] mark.
    ///
    /// # Panics
    /// Unless there are equally many samples for each of the setup's channels.
    pub fn push(&mut self, mut samples: Vec<Vec<f64>>, mut marks: Vec<Mark>) -> Block {
        assert_eq!(samples.len(), self.recent.len(), "every channel needs samples");
        let count = samples.first().map_or(0, Vec::len);
        let first = self.end;
        self.end += count as i64;

        let mut maxima = Vec::new();
        for (channel, samples) in samples.iter_mut().enumerate() {
            assert_eq!(samples.len(), count, "every channel needs as many samples");
            mark_non_finite(channel, first, samples, &mut marks);
            if let Some(wavelet) = self.wavelets.get_mut(channel) {
                wavelet.push(samples, &mut maxima);
            }
        }
        let products = self.completed_products(first, &samples);
        let maxima_until = wavelet::known_until(self.end, wavelet::stride(self.sampling.rate_hz));
        Block {
            first,
            samples,
            marks,
            maxima,
            maxima_until,
            maxima_deferred: self.wavelets.is_empty(),
            products,
            products_until: self.end,
            ..Block::default()
        }
    }

    /// The products of the windows that end in `samples`, which begin with sample `first`.
    fn completed_products(&mut self, first: i64, samples: &[Vec<f64>]) -> Vec<Products> {
        let (length, count) = (self.bank.weights.len(), (self.end - first) as usize);
        // Only the windows that straddle two blocks need their samples copied.
        for (recent, new) in self.recent.iter_mut().zip(samples) {
            recent.extend_from_slice(&new[..count.min(length)]);
        }
        let recent_end = first + count.min(length) as i64;
        let mut completed = Vec::new();
        loop {
            let window = self.bank.window(self.sampling.anchor(self.next));
            if window.end > self.end {
                break;
            }
            if window.start >= 0 {
                let (held, end) = match window.end <= recent_end {
                    true => (&self.recent[..], recent_end),
                    false => (samples, self.end),
                };
                let back = (end - window.start) as usize;
                let windows = held.iter().map(|held| &held[held.len() - back..][..length]);
                let (sums, energies) = sums(&self.bank, &self.filters, &mut self.halves, windows);
                completed.push(Products { last: window.end - 1, set: 0, sums, energies });
            }
            self.next = self.next.after(1);
        }
        for (recent, new) in self.recent.iter_mut().zip(samples) {
            if count > length {
                recent.clear();
                recent.extend_from_slice(&new[count - length..]);
            } else if recent.len() > 2 * length {
                recent.drain(..recent.len() - length);
            }
        }
        completed
    }
}

/// The sums and the energies of each channel's window.
fn sums<'a>(
    bank: &FilterBank,
    filters: &[Filter],
    halves: &mut [Vec<f64>; 2],
    windows: impl ExactSizeIterator<Item = &'a [f64]>,
) -> (Vec<f64>, Vec<f64>) {
    let mut sums = Vec::with_capacity(windows.len() * filters.len());
    let mut energies = Vec::with_capacity(windows.len());
    for window in windows {
        widest(
            #[inline(always)]
            || {
                if !halves[0].is_empty() {
                    fold(window, halves);
                }
                for Filter { start, taps, half } in filters {
                    sums.push(dot(taps, half.map_or(&window[*start..], |half| &halves[half])));
                }
            },
        );
        energies.push(bank.energy(window));
    }
    (sums, energies)
}

/// A filter that reads the same backwards, or the same but for its sign, takes half the work.
/// Any other is summed just as [`FilterBank::sums`] does it.
#[derive(Clone, Debug)]
struct Filter {
    /// The place of the first of these taps in the window.
    start: usize,
    taps: Vec<f64>,
    /// Which half of a folded window the taps are for, if not for the whole.
    half: Option<usize>,
}

impl Filter {
    fn new(taps: &[i32], may_fold: bool) -> Self {
        let mirrors = |sign: i32| taps.iter().zip(taps.iter().rev()).all(|(&a, &b)| a == sign * b);
        let half = [1, -1].into_iter().position(mirrors).filter(|_| may_fold);
        let used = if half.is_some() { 0..taps.len().div_ceil(2) } else { span(taps) };
        Self { start: used.start, taps: taps[used].iter().map(|&tap| tap.into()).collect(), half }
    }
}

/// Each sample of the first half plus, and minus, its mirror image. A middle sample stands alone.
#[inline(always)]
fn fold(window: &[f64], [sums, differences]: &mut [Vec<f64>; 2]) {
    let pairs = window.iter().zip(window.iter().rev());
    for ((sum, difference), (early, late)) in sums.iter_mut().zip(differences).zip(pairs) {
        (*sum, *difference) = (early + late, early - late);
    }
    if window.len() % 2 == 1 {
        sums[window.len() / 2] = window[window.len() / 2];
    }
}

fn mark_non_finite(channel: usize, first: i64, samples: &mut [f64], marks: &mut Vec<Mark>) {
    if samples.iter().fold(true, |finite, sample| finite & sample.is_finite()) {
        return;
    }
    let mut start = first;
    for run in samples.chunk_by_mut(|a, b| a.is_finite() == b.is_finite()) {
        let end = start + run.len() as i64;
        if !run[0].is_finite() {
            run.fill(0.0);
            marks.push(Mark { channel: Some(channel), samples: start..end, flags: Flags::GAP });
        }
        start = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signals::{Recorder, Signal};

    #[test]
    fn even_odd_and_other_filters_give_their_plain_sums() {
        let recorder = Recorder { single_phase: true, ..Recorder::default() };
        let setup = recorder.setup(&Signal::steady(50, 0.0), 50);
        let short = [vec![1, 2, 2, 1], vec![1, 2, -2, -1], vec![1, 2, 3, 4]];
        let long = [vec![1, 2, 5, 2, 1], vec![1, 2, 0, -2, -1], vec![1, 2, 1, -2, -1]];
        for (filters, sums) in
            [(short, [1221.0, -1179.0, 4321.0]), (long, [12521.0, -11979.0, -11879.0])]
        {
            let length = filters[0].len();
            let bank =
                FilterBank { ahead: length - 1, filters: filters.into(), weights: vec![1; length] };
            let samples = vec![1.0, 10.0, 100.0, 1000.0, 10_000.0];
            let block = FrontEnd::new(&setup, &bank).push(vec![samples], Vec::new());
            assert_eq!(block.products[0].sums, sums);
        }
    }

    #[test]
    fn shifted_filters_have_the_bits_of_the_banks_own_sums_however_the_stream_is_cut() {
        let recorder = Recorder { single_phase: true, ..Recorder::default() };
        let setup = recorder.setup(&Signal::steady(50, 0.0), 50);
        let bump = |shift: i32| (0..231).map(|n| (23 - (n - 22 - shift).abs()).max(0)).collect();
        let filters = [0, 1, 93, 180, 186].map(bump).into();
        let bank = FilterBank { ahead: 100, filters, weights: vec![1; 231] };
        let samples: Vec<f64> = (0..3000).map(|n| f64::from(n * n).sin()).collect();
        for length in [1, 100, 231, 232, 1000] {
            let mut front_end = FrontEnd::new(&setup, &bank);
            let push = |run: &[f64]| front_end.push(vec![run.to_vec()], Vec::new()).products;
            let all: Vec<_> = samples.chunks(length).flat_map(push).collect();
            assert!(all.len() > 10);
            for Products { last, sums, .. } in all {
                let window = &samples[last as usize - 230..=last as usize];
                assert_eq!(sums, bank.sums(window).collect::<Vec<_>>());
                for (sum, taps) in sums.iter().zip(&bank.filters) {
                    let terms = taps.iter().zip(window).map(|(&tap, x)| f64::from(tap) * x);
                    assert!((sum - terms.sum::<f64>()).abs() < 1e-10);
                }
            }
        }
    }
}
