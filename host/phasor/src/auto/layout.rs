//! Where the points and the windows lie, and the filter bank that makes the points.

use std::f64::consts::TAU;

use super::tuning::*;
use crate::vector::dot;
use crate::{CARD_BANK, FilterBank, Setup};

/// The cycles under the energy's weights. Their spectrum has a null of this order at every harmonic.
pub(super) const ENERGY_CYCLES: f64 = 3.0;

/// Lengths are in samples, and omega in radians a sample.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub bank: FilterBank,
    /// The bank's windows a second. The points of one are a frame.
    pub bank_rate: u32,
    /// From a frame's last sample back to each of its points, oldest first.
    pub lags: Vec<i64>,
    /// The frames after an instant's own that its report may use.
    pub frames_ahead: i64,
    /// From an anchor to the last sample that its report may use.
    pub ahead: i64,
    /// The spacing of the points, which is also that of the spline's knots.
    pub stride: i64,
    /// The spline's taps, which sum to 1, and how far they reach to each side.
    pub spline: Vec<f64>,
    pub reach: i64,
    /// For white samples, the density of the points' noise near the fundamental over its mean.
    pub colour: f64,
    /// What one count of a point's sum, and of the energy, stands for.
    pub units: [f64; 2],
    pub rate_hz: f64,
    pub cycle: f64,
    pub interval: f64,
    /// A cycle, or a reporting interval if that is longer. The windows are multiples of it.
    pub base_period: f64,
}

impl Layout {
    pub(super) fn new(setup: &Setup) -> Self {
        let (rate_hz, cycle) = (setup.sampling.rate_hz, setup.cycle());
        let base_period =
            rate_hz / f64::from(setup.report_rate.clamp(SLOWEST_RATE, setup.nominal_hz));
        let (bank_rate, count, stride) = framing(setup);
        let frame = rate_hz / f64::from(bank_rate);
        let spline = (0..SPLINE_ORDER).fold(vec![1.0], |taps, _| running_mean(&taps, stride));
        let reach = spline.len() as i64 / 2;
        let lag = |k: usize| reach + (k as f64 * (frame / count as f64).max(1.0)).round() as i64;
        let lags: Vec<i64> = (0..count).rev().map(lag).collect();

        // Anchors are whole samples, so a later frame's may be rounded up where the instant's is not.
        let ahead = look_ahead(setup).min(USUAL / 2.0 * base_period).floor();
        let frames_ahead = (ahead / frame).floor();
        let bank_ahead = (ahead - (frames_ahead * frame - 1e-6).ceil()).max(0.0) as usize;

        let length = (ENERGY_CYCLES * cycle).round() as usize;
        let from_middle = |n: usize| (n as f64 - (length - 1) as f64 / 2.0) / cycle;
        let weights: Vec<f64> = (0..length).map(|n| energy_weight(from_middle(n))).collect();
        let shifted = |lag: &i64| {
            let mut taps = vec![0.0; length];
            taps[length - 1 - (lag + reach) as usize..][..spline.len()].copy_from_slice(&spline);
            taps
        };
        // With the weights as a filter too, a calibrated offset can be taken out of the energy.
        let filters: Vec<_> = lags.iter().map(shifted).chain([weights.clone()]).collect();
        let (bank, _) = FilterBank::rounded(bank_ahead, &filters, &weights);
        let unit = |taps: &Vec<i32>| taps.iter().copied().map(f64::from).sum::<f64>().recip();
        Self {
            units: [&bank.filters[0], &bank.weights].map(unit),
            bank,
            bank_rate,
            lags,
            frames_ahead: frames_ahead as i64,
            ahead: ahead as i64,
            stride: stride as i64,
            colour: (stride as f64 * dot(&spline, &spline)).recip(),
            spline,
            reach,
            rate_hz,
            cycle,
            interval: rate_hz / f64::from(setup.report_rate),
            base_period,
        }
    }

    /// The nominal frequency.
    pub(super) fn omega(&self) -> f64 {
        TAU / self.cycle
    }

    /// The cycles that a run of points stands for.
    pub(super) fn cycles(&self, times: &[i64]) -> f64 {
        let ends = times.first().zip(times.last());
        ends.map_or(0.0, |(first, last)| (last - first + self.stride) as f64 / self.cycle)
    }

    /// The spacing of the frequencies that the fundamental's carrier may have.
    pub(super) fn grid(&self) -> f64 {
        TAU * GRID / (WINDOW * self.base_period)
    }

    /// The spline's gain `g`, and `g' / g`.
    pub(super) fn gain(&self, omega: f64) -> (f64, f64) {
        if omega == 0.0 {
            return (1.0, 0.0);
        }
        let stride = self.stride as f64;
        let ((sin, cos), (wide_sin, wide_cos)) =
            ((omega / 2.0).sin_cos(), (stride * omega / 2.0).sin_cos());
        let slope = SPLINE_ORDER as f64 / 2.0 * (stride * wide_cos / wide_sin - cos / sin);
        ((wide_sin / (stride * sin)).powi(SPLINE_ORDER as i32), slope)
    }

    /// The nearest frequency on the grid to `omega`, within the range that is tracked.
    pub(super) fn on_grid(&self, omega: f64) -> f64 {
        let (nominal, step) = (self.omega(), self.grid());
        nominal
            + ((omega - nominal).clamp(-TRACKING_RANGE * nominal, TRACKING_RANGE * nominal) / step)
                .round()
                * step
    }
}

/// The quadratic B-spline, so many cycles from its middle.
pub(super) fn energy_weight(cycles: f64) -> f64 {
    let x = cycles.abs();
    if x < 0.5 { 0.75 - x * x } else { (1.5 - x).max(0.0).powi(2) / 2.0 }
}

/// The frames a second, the points in each and their spacing: as even as the rates allow.
fn framing(setup: &Setup) -> (u32, usize, usize) {
    let (interval, wanted) =
        (setup.sampling.rate_hz / f64::from(setup.report_rate), setup.cycle() / POINTS_A_CYCLE);
    let fewest = setup.nominal_hz.div_ceil(setup.report_rate);
    let choices = (fewest..=2 * fewest).flat_map(|frames| {
        let frame = interval / f64::from(frames);
        (1..CARD_BANK[0].min(frame.ceil() as usize + 1)).map(move |count| {
            let spacing = frame / count as f64;
            let stride = spacing.round().max(1.0);
            let uneven = (stride - spacing).abs() * count as f64 / stride;
            // Sparser points lose harmonics to aliasing, but denser ones only cost time.
            let ratio = (spacing.max(1.0) / wanted.max(1.0)).ln();
            let cost = 2.0 * ratio.max(-ratio / 2.0) + uneven + f64::from(frames - fewest) / 1e3;
            (cost, (frames * setup.report_rate, count, stride as usize))
        })
    });
    let possible = choices.filter(|(_, (rate, ..))| f64::from(*rate) <= setup.sampling.rate_hz);
    possible.min_by(|a, b| a.0.total_cmp(&b.0)).map_or((setup.report_rate, 1, 1), |best| best.1)
}

/// The samples after an anchor that leave a report within the P class's latency.
fn look_ahead(setup: &Setup) -> f64 {
    let rate_hz = setup.sampling.rate_hz;
    let latency_s = 2.0 / f64::from(setup.report_rate);
    let reserve_s = RESERVE_S.min((latency_s - NEEDED_S).max(LEAST_RESERVE * latency_s));
    let reserve = (reserve_s * rate_hz).round().max(CARD_REACH);
    let card = if CARD_RATES_HZ.contains(&rate_hz) { reserve } else { 0.0 };
    // The anchor is up to a sample after the instant, and a skewed channel later still.
    let skew_s = setup.channels.iter().fold(0.0, |most, channel| channel.skew_s.max(most));
    ((latency_s - skew_s) * rate_hz - 1.0 - card).max(0.0)
}

/// `taps` convolved with a mean of `width` samples.
fn running_mean(taps: &[f64], width: usize) -> Vec<f64> {
    let (mut sum, tap) = (0.0, |n: Option<usize>| n.and_then(|n| taps.get(n)).unwrap_or(&0.0));
    let next = |n: usize| {
        sum += tap(Some(n)) - tap(n.checked_sub(width));
        sum / width as f64
    };
    (0..taps.len() + width - 1).map(next).collect()
}
