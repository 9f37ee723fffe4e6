//! The components and the block that the options ask for, and the options that are refused.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use crate::{Options, Setup};

/// The longest centred block that is clear of a fault one cycle after it.
const DEFAULT_BLOCK_CYCLES: f64 = 2.0;
const MAX_BLOCK_CYCLES: f64 = 12.0;
/// In less time, a change of frequency cannot be told from harmonics.
const MIN_TRACKER_CYCLES: f64 = 2.0;
const DEFAULT_HARMONICS: RangeInclusive<u32> = 2..=5;
const MAX_COMPONENTS: usize = 64;
/// Regressors times samples: 256 MB.
const MAX_REGRESSOR_VALUES: usize = 1 << 25;
/// Components closer than this count as the same one.
const DISTINCT_HZ: f64 = 0.1;
/// How far the tracker follows the frequency, as a share of nominal.
pub(super) const TRACKING_RANGE: f64 = 0.3;

/// A sinusoid beside the fundamental.
#[derive(Clone, Copy, Debug)]
pub(super) enum Component {
    /// This multiple of the tracked frequency.
    Harmonic(u32),
    /// A fixed frequency in hertz.
    Interharmonic(f64),
}

/// What is fitted, and to how many samples.
#[derive(Debug)]
pub(super) struct Model {
    /// Harmonics, then interharmonics, each in the order given.
    pub components: Vec<Component>,
    /// Samples in a block.
    pub block: usize,
    /// Samples in the tracker's window, which holds the block.
    pub window: usize,
    /// Samples in a nominal cycle.
    pub cycle: f64,
    /// Samples a second.
    pub rate_hz: f64,
}

impl Model {
    /// The model for `options`, or what is wrong with them.
    pub(super) fn new(setup: &Setup, options: &Options) -> Result<Self, String> {
        let (cycle, rate_hz) = (setup.cycle(), setup.sampling.rate_hz);
        let cycles = options.block_cycles.unwrap_or(DEFAULT_BLOCK_CYCLES);
        if !(cycles > 0.0 && cycles <= MAX_BLOCK_CYCLES) {
            return Err(format!(
                "a block must be over 0 and at most {MAX_BLOCK_CYCLES} cycles long, not {cycles:?}"
            ));
        }
        let samples = |cycles: f64| (cycles * cycle).round() as usize;
        let (block, window) = (samples(cycles), samples(cycles.max(MIN_TRACKER_CYCLES)));
        let components = components(setup, options)?;

        // Two for each sinusoid and two for the offset; the tracker has four more.
        let unknowns = 2 * components.len() + 4;
        let fits = [("block", unknowns, block), ("tracker's window", unknowns + 4, window)];
        if let Some((name, unknowns, length)) = fits.into_iter().find(|fit| fit.1 > fit.2) {
            return Err(format!(
                "there are {unknowns} unknowns but only {length} samples in the {name}; \
                 model fewer components, or use a block of {:.2} cycles or more",
                (100.0 * unknowns as f64 / cycle).ceil() / 100.0
            ));
        }
        if (unknowns + 4) * window > MAX_REGRESSOR_VALUES {
            return Err(format!(
                "{unknowns} unknowns over {window} samples need too much memory; \
                 model fewer components, or use a shorter block"
            ));
        }
        Ok(Self { components, block, window, cycle, rate_hz })
    }

    /// The nominal frequency, in radians a sample.
    pub(super) fn nominal(&self) -> f64 {
        TAU / self.cycle
    }

    /// A component's frequency when the fundamental's is `omega`, both in radians a sample.
    pub(super) fn omega_of(&self, component: Component, omega: f64) -> f64 {
        match component {
            Component::Harmonic(order) => f64::from(order) * omega,
            Component::Interharmonic(hz) => TAU * hz / self.rate_hz,
        }
    }
}

fn components(setup: &Setup, options: &Options) -> Result<Vec<Component>, String> {
    let (nominal_hz, nyquist_hz) = (f64::from(setup.nominal_hz), setup.sampling.rate_hz / 2.0);
    let never_aliased =
        |&order: &u32| f64::from(order) * nominal_hz * (1.0 + TRACKING_RANGE) < nyquist_hz;
    let default = || DEFAULT_HARMONICS.filter(never_aliased).collect();
    let orders: Vec<u32> = options.harmonics.clone().unwrap_or_else(default);
    let count = orders.len() + options.interharmonics_hz.len();
    if count > MAX_COMPONENTS {
        return Err(format!(
            "{count} harmonics and interharmonics are too many; the most is {MAX_COMPONENTS}"
        ));
    }
    if let Some(order) = orders.iter().find(|&&order| order < 2) {
        return Err(format!("a harmonic's order must be 2 or more, not {order}"));
    }
    if let Some(hz) = options.interharmonics_hz.iter().find(|hz| !hz.is_finite() || **hz < 1.0) {
        return Err(format!("an interharmonic must be finite and 1 Hz or more, not {hz:?}"));
    }

    let interharmonics = options.interharmonics_hz.iter().copied().map(Component::Interharmonic);
    let all: Vec<_> = orders.into_iter().map(Component::Harmonic).chain(interharmonics).collect();
    let mut taken = vec![("the fundamental".to_owned(), nominal_hz)];
    for &component in &all {
        let (name, hz) = match component {
            Component::Harmonic(h) => (format!("harmonic {h}"), f64::from(h) * nominal_hz),
            Component::Interharmonic(hz) => (format!("the interharmonic at {hz:?} Hz"), hz),
        };
        if hz > nyquist_hz - DISTINCT_HZ {
            return Err(format!(
                "{name} is not below the Nyquist frequency of {nyquist_hz} Hz; leave it out"
            ));
        }
        if let Some((other, _)) = taken.iter().find(|(_, at)| (at - hz).abs() < DISTINCT_HZ) {
            return Err(format!("{name} duplicates {other}; give each frequency once"));
        }
        taken.push((name, hz));
    }
    Ok(all)
}
