//! The least-squares fit of each channel's gain and phase, and of one small shift in time.

use num_complex::Complex64;

use super::motion::Motion;
use super::{Terms, Tracks, median, quantile, wrapped};
use crate::Flags;

/// Standard errors in a bound. A device's errors are no white noise, so it is generous.
const COVERAGE: f64 = 4.0;
/// The least scatter that is assumed, as a share of the phasor: that of interpolating the truth.
const LEAST_SCATTER: f64 = 1e-5;
/// Reports this many times further from the middle than nine in ten are left out of the fit.
const OUTLIER: f64 = 4.0;
/// The fewest reports that show a channel's offsets.
const FEWEST: usize = 5;

/// One channel's steady errors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Offsets {
    /// The device's magnitude over the true one.
    pub gain: f64,
    /// The device's angle less the true one, beyond what a time offset that was found explains.
    pub phase_deg: f64,
    /// How far the gain may be out, as a share of it.
    pub gain_bound: f64,
    /// How far the phase error may be out.
    pub phase_bound_deg: f64,
    /// The worst TVE in percent that is left without these and the time offset, away from steps.
    pub rest_tve_pct: f64,
}

/// One report: the logarithm of its ratio to the truth, and the truth's rate of change.
#[derive(Clone, Copy)]
struct Ratio {
    log: Complex64,
    slope: Complex64,
}

/// The fit of `log = mean - shift * slope`, with a mean for each channel and one shift.
pub(super) struct Fit {
    pub shift_s: f64,
    pub bound_s: f64,
    pub offsets: Vec<Option<Offsets>>,
}

/// The ratios of the device's good reports to the truth `lag_s` before their tags.
fn ratios(pair: &Tracks, motion: &Motion, terms: &Terms, lag_s: f64) -> Vec<Ratio> {
    let reach_s = pair.truth.interval_s / 4.0;
    let judged = pair.device.points.iter().filter(|point| terms.judged_s.contains(&point.time_s));
    let ratios = judged.filter_map(|point| {
        let time_s = point.time_s - lag_s;
        if motion.is_near_step(time_s) || motion.is_near_corner(time_s) {
            return None;
        }
        let truth = |time_s| Some(pair.truth.at(time_s)?.log);
        let slope = (truth(time_s + reach_s)? - truth(time_s - reach_s)?) / (2.0 * reach_s);
        // A device that is unsynced or disturbed is still to be diagnosed.
        let unfit = Flags::EDGE | Flags::INVALID;
        let log = point.log.filter(|_| !point.reading.flags.intersects(unfit))?;
        Some(Ratio { log: log - truth(time_s)?, slope })
    });
    let mut ratios: Vec<_> = ratios.collect();
    // The angles are kept together even where they lie about half a turn.
    let centre = ratios.iter().map(|ratio| Complex64::cis(ratio.log.im)).sum::<Complex64>().arg();
    ratios.iter_mut().for_each(|ratio| ratio.log.im = centre + wrapped(ratio.log.im - centre));
    ratios
}

impl Fit {
    /// The fit to the truth `lag_s` before the device's tags.
    pub fn new(tracks: &[Tracks], motion: &Motion, terms: &Terms, lag_s: f64) -> Self {
        let channels: Vec<_> =
            tracks.iter().map(|pair| ratios(pair, motion, terms, lag_s)).collect();
        let kept: Vec<_> = channels.iter().map(|ratios| without_outliers(ratios)).collect();
        let centred: Vec<_> = kept.iter().map(|ratios| centred(ratios)).collect();
        let own_shift = |ratios: &[Ratio]| {
            let (along, movement) = moments(ratios);
            if movement > 0.0 { -along / movement } else { 0.0 }
        };
        // Each channel counts by its own scatter, so that a noisy one does not outweigh the rest.
        let (mut along, mut movement, mut best) = (0.0, 0.0, 0.0f64);
        for (_, ratios) in centred.iter().flatten() {
            let weight = variance_of_mean(ratios, own_shift(ratios)).recip() / ratios.len() as f64;
            let moments = moments(ratios);
            (along, movement) = (along + weight * moments.0, movement + weight * moments.1);
            best = best.max(weight * moments.1);
        }
        // The channels' errors are much alike, so together they are no more certain than the best.
        let bound_s = COVERAGE / best.sqrt();
        let offsets = channels.iter().zip(&centred).map(|(all, centred)| {
            let (mean, ratios) = centred.as_ref()?;
            let rest = all.iter().map(|ratio| ((ratio.log - mean).exp() - 1.0).norm());
            let bound = COVERAGE * variance_of_mean(ratios, 0.0).sqrt();
            Some(Offsets {
                gain: mean.re.exp(),
                phase_deg: wrapped(mean.im).to_degrees(),
                gain_bound: bound,
                phase_bound_deg: bound.to_degrees(),
                rest_tve_pct: 100.0 * rest.fold(0.0, f64::max),
            })
        });
        let shift_s = if movement > 0.0 { -along / movement } else { 0.0 };
        Self { shift_s, bound_s, offsets: offsets.collect() }
    }

    /// Whether there is a fit, with a shared phase error under `most_rad`.
    pub fn is_in_phase(&self, most_rad: f64) -> bool {
        self.offsets.iter().any(Option::is_some) && self.shared_rad().abs() < most_rad
    }

    /// The phase error that most channels have.
    pub fn shared_rad(&self) -> f64 {
        let angles = || self.offsets.iter().flatten().map(|one| one.phase_deg.to_radians());
        let distance = |rad: &f64| angles().map(|other| wrapped(other - rad).abs()).sum::<f64>();
        angles().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0.0)
    }
}

fn without_outliers(ratios: &[Ratio]) -> Vec<Ratio> {
    let middle = |part: fn(&Ratio) -> f64| median(ratios.iter().map(part)).unwrap_or(0.0);
    let centre = Complex64::new(middle(|ratio| ratio.log.re), middle(|ratio| ratio.log.im));
    let off = |ratio: &Ratio| (ratio.log - centre).norm();
    let usual = quantile(ratios.iter().map(off), 0.9).unwrap_or(0.0).max(LEAST_SCATTER);
    ratios.iter().filter(|ratio| off(ratio) <= OUTLIER * usual).copied().collect()
}

/// The mean logarithm, and the ratios with both of their means taken out.
fn centred(ratios: &[Ratio]) -> Option<(Complex64, Vec<Ratio>)> {
    let mean = |part: fn(&Ratio) -> Complex64| {
        ratios.iter().map(part).sum::<Complex64>() / ratios.len() as f64
    };
    let (log, slope) = (mean(|ratio| ratio.log), mean(|ratio| ratio.slope));
    let centred = ratios.iter().map(|one| Ratio { log: one.log - log, slope: one.slope - slope });
    (ratios.len() >= FEWEST).then(|| (log, centred.collect()))
}

/// The inner products of the slopes with the logarithms, and with themselves.
fn moments(ratios: &[Ratio]) -> (f64, f64) {
    let along = ratios.iter().map(|ratio| (ratio.log * ratio.slope.conj()).re).sum();
    (along, ratios.iter().map(|ratio| ratio.slope.norm_sqr()).sum())
}

/// The variance of the mean of what `shift_s` leaves. Errors that persist from one report to the
/// next count as fewer.
fn variance_of_mean(ratios: &[Ratio], shift_s: f64) -> f64 {
    let rest = || ratios.iter().map(|ratio| ratio.log + shift_s * ratio.slope);
    let count = ratios.len() as f64;
    let power = rest().map(|z| z.norm_sqr()).sum::<f64>() + count * LEAST_SCATTER.powi(2);
    let carried = rest().zip(rest().skip(1)).map(|(a, b)| (a * b.conj()).re).sum::<f64>() / power;
    let independent = (count * (1.0 - carried.max(0.0)) / (1.0 + carried.max(0.0))).max(1.0);
    power / count / independent
}
