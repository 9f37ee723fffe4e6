//! The last check on every estimator's readings: a value that the waveform cannot have is not given.
//!
//! A model that does not apply can give any value at all. With `f0` the nominal frequency, and `P`
//! the largest of the samples that the estimator has waited for within two cycles of the instant, a
//! reading must have
//!
//! ```text
//! √2 magnitude ≤ CEILING P                          or else it has no values
//! |frequency - f0| ≤ f0 / 2                         or else no frequency and no ROCOF
//! |frequency - f0| + |ROCOF| / (2 f0) ≤ f0 / 2      or else no ROCOF
//! ```
//!
//! Outside that band a tone is nearer to DC or to the second harmonic than to the fundamental, and
//! the last line keeps it inside for the cycle around the instant. For a positive sequence, `P` is
//! the mean of its phases'.
//!
//! No weighted RMS exceeds `P`, so the products' energy clears a steady reading without a sample
//! being read. It does so at every angle if a sine's weighted mean square is within 9 % of its true
//! one, as it is over whole half cycles, or over a cycle or more under a taper. The energy of a
//! window that reaches further than `P` does may lie anywhere in it, so it clears only a reading
//! that accounts for most of it.

#[cfg(test)]
mod tests;

use std::f64::consts::{PI, SQRT_2};
use std::ops::{Range, RangeInclusive};

use crate::{Estimator, Extra, Flags, History, Instant, Reading, Setup};

/// The largest fundamental for a given peak is a square wave's, at 4/π. The margin allows for a
/// peak that lies between samples or past the last one, and lets a sine pass on its RMS alone.
const CEILING: f64 = 1.17 * 4.0 / PI;
/// How far from its instant a sample counts towards the peak, in cycles.
const REACH_CYCLES: f64 = 2.0;
/// How far ahead an estimator with no filters has waited for samples at least, in cycles.
const UNBANKED_CYCLES: f64 = 1.0;
/// The share of a long window's RMS that a reading must have. What leaks into a linear filter from
/// under a share `s` of its weights has only about `√s`, and a wave with 130 % THD still has this.
const ACCOUNTED: f64 = 0.6;
/// The share of a positive sequence that may come from a phase that has no values: the TVE limit.
const TVE_LIMIT: f64 = 0.01;

/// What is known of an estimator's input, to check its readings against.
pub(crate) struct Guard {
    setup: Setup,
    columns: Vec<String>,
    sums_phases: bool,
    /// From an instant's anchor: the end of what the estimator waits for, and the samples of `P`.
    horizon: i64,
    span: Range<i64>,
    /// The bank's window from an anchor, its windows a second, and the sum of its weights.
    window: Range<i64>,
    bank_rate: u32,
    total_weight: f64,
    /// The windows that may lie within the span, counted from an instant's own.
    near: RangeInclusive<i64>,
}

impl Guard {
    pub(crate) fn new(setup: &Setup, estimator: &dyn Estimator) -> Self {
        let (bank, reach) = (estimator.bank(), (REACH_CYCLES * setup.cycle()) as i64);
        let (window, unbanked) = (bank.window(0), (UNBANKED_CYCLES * setup.cycle()) as i64);
        let horizon = if bank.filters.is_empty() { unbanked } else { estimator.ahead() as i64 + 1 };
        let span = -reach..horizon.min(reach);
        let bank_rate = estimator.bank_rate().unwrap_or(setup.report_rate);
        let windows = |samples: i64| samples as f64 * f64::from(bank_rate) / setup.sampling.rate_hz;
        let [first, last] = [span.start - window.start, span.end - window.end].map(windows);
        Self {
            setup: setup.clone(),
            columns: estimator.columns(),
            sums_phases: estimator.sums_phases(),
            horizon,
            span,
            window,
            bank_rate,
            // A negative weight counts as its size, which keeps the RMS under the peak.
            total_weight: bank.weights.iter().map(|&weight| f64::from(weight).abs()).sum(),
            near: first.floor() as i64..=last.ceil() as i64,
        }
    }

    /// How many samples before an instant's anchor it may read.
    pub(crate) fn behind(&self) -> usize {
        -self.span.start as usize
    }

    /// The estimator's readings and columns at `instant`, less what cannot be. `None` asks for
    /// more input, though for no more than the estimator needs itself.
    pub(crate) fn estimate(
        &self,
        estimator: &mut dyn Estimator,
        instant: Instant,
        history: &History,
    ) -> Option<(Vec<Reading>, Vec<Extra>)> {
        let end = self.setup.sampling.anchor(instant) + self.horizon;
        if !history.has_samples(end) || self.total_weight > 0.0 && !history.has_products(end) {
            return None;
        }
        let mut readings = estimator.estimate(instant, history)?;
        let mut extras = estimator.take_extras();
        self.check(instant, history, &mut readings, &mut extras);
        Some((readings, extras))
    }

    fn check(
        &self,
        instant: Instant,
        history: &History,
        readings: &mut [Reading],
        extras: &mut [Extra],
    ) {
        let (channels, width) = (self.setup.channels.len(), self.columns.len());
        // The channels that have lost their values, each with its old magnitude and its new flags.
        let mut emptied: Vec<(usize, f64, Flags)> = Vec::new();
        for (output, reading) in readings.iter_mut().enumerate() {
            let (given, own) = (*reading, [output]);
            let sources =
                output.checked_sub(channels).map_or(&own[..], |set| &self.setup.sets[set].phases);
            let magnitude = given.magnitude.unwrap_or(0.0);
            let is_cleared =
                magnitude == 0.0 || self.energy_clears(magnitude, sources, instant, history);
            let mut emptied_part = 0.0;
            for &(_, lost, flags) in emptied.iter().filter(|(phase, ..)| sources.contains(phase)) {
                emptied_part += lost / 3.0;
                reading.flags |= flags & Flags::DISTORTED;
            }
            let is_possible = (is_cleared
                || SQRT_2 * magnitude <= CEILING * self.peak(sources, instant, history))
                && emptied_part <= TVE_LIMIT * magnitude;
            if is_possible {
                self.keep_in_band(reading);
            } else if given.magnitude.is_some() {
                *reading = Reading { flags: reading.flags, ..Reading::default() };
                if !given.flags.contains(Flags::NO_SIGNAL) {
                    reading.flags |= Flags::DISTORTED;
                }
                emptied.extend(self.sums_phases.then_some((output, magnitude, reading.flags)));
            }
            if !is_cleared || *reading != given {
                self.update_columns(&mut extras[output * width..][..width], reading, !is_cleared);
            }
        }
    }

    fn span_at(&self, instant: Instant) -> Range<i64> {
        let anchor = self.setup.sampling.anchor(instant);
        anchor + self.span.start..anchor + self.span.end
    }

    /// Whether the products show that `channels` can have a fundamental of this magnitude.
    fn energy_clears(
        &self,
        magnitude: f64,
        channels: &[usize],
        instant: Instant,
        history: &History,
    ) -> bool {
        if self.total_weight == 0.0 {
            return false;
        }
        let (sampling, span) = (&self.setup.sampling, self.span_at(instant));
        let number = i64::from(instant.number()) * i64::from(self.bank_rate / instant.rate());
        let own = Instant::at_or_after(instant.second(), 0.0, self.bank_rate).after(number);
        // The magnitude over the RMS of the window so many after the instant's own.
        let share = |later: i64| {
            let given =
                history.products(sampling.anchor(own.after(later)) + self.window.end - 1)?;
            Some(magnitude / mean(channels, |k| (given.energies[k] / self.total_weight).sqrt()))
        };
        let is_within = |later: &i64| {
            let anchor = sampling.anchor(own.after(*later));
            span.start <= anchor + self.window.start && anchor + self.window.end <= span.end
        };
        let most = CEILING / SQRT_2;
        let mut within = self.near.clone().rev().filter(is_within).peekable();
        if within.peek().is_some() {
            within.filter_map(share).any(|share| share <= most)
        } else {
            share(0).is_some_and(|share| (ACCOUNTED..=most).contains(&share))
        }
    }

    /// `P`, from the samples.
    fn peak(&self, channels: &[usize], instant: Instant, history: &History) -> f64 {
        mean(channels, |channel| {
            let samples = history.samples(channel, self.span_at(instant));
            samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
        })
    }

    fn keep_in_band(&self, reading: &mut Reading) {
        let (nominal_hz, given) = (f64::from(self.setup.nominal_hz), *reading);
        let Some(hz) = given.frequency_hz else { return };
        let room_hz = nominal_hz / 2.0 - (hz - nominal_hz).abs();
        reading.frequency_hz = given.frequency_hz.filter(|_| room_hz >= 0.0);
        reading.rocof_hz_s = given.rocof_hz_s.filter(|x| x.abs() / (2.0 * nominal_hz) <= room_hz);
        if *reading != given {
            reading.flags |= Flags::UNSETTLED;
        }
    }

    /// Keeps one output's own columns true to its checked `reading`.
    fn update_columns(&self, extras: &mut [Extra], reading: &Reading, read_samples: bool) {
        for (extra, column) in extras.iter_mut().zip(&self.columns) {
            let described = match column.as_str() {
                "frequency_bound_hz" => reading.frequency_hz,
                "rocof_bound_hz_s" => reading.rocof_hz_s,
                _ => reading.magnitude,
            };
            match extra {
                Extra::Number(_) if described.is_none() => *extra = Extra::Empty,
                Extra::Word("products") if read_samples => *extra = Extra::Word("samples"),
                _ => {}
            }
        }
    }
}

fn mean(channels: &[usize], value: impl Fn(usize) -> f64) -> f64 {
    channels.iter().map(|&channel| value(channel)).sum::<f64>() / channels.len() as f64
}
