//! The whole frames or seconds by which a stream is shifted.
//!
//! What is matched is the change of the phasor's logarithm from each report to the next, which no
//! gain or fixed phase error alters.

use num_complex::Complex64;

use super::{Tracks, median, wrapped};

/// Shifts by frames are tried this far around no shift, and around those that bring the streams'
/// starts or ends together.
const FRAMES: i32 = 128;
/// Shifts by seconds are tried this far: past the 37 between TAI and UTC.
const SECONDS: i32 = 60;
/// A clock is out by a whole second about as readily as a stream is by this many frames.
const FRAMES_AS_RARE_AS_A_SECOND: f64 = 5.0;
/// The most changes that are matched, over all channels.
const PROBES: usize = 4000;
/// Changes under this are taken for rounding.
const QUIET: f64 = 1e-6;
/// The fewest changes that make a match.
const FEWEST: usize = 8;

/// One change in the device's stream.
struct Probe {
    from_s: f64,
    to_s: f64,
    change: Complex64,
}

struct Match {
    lag_s: f64,
    /// 0 where the changes agree, and about 1 where they have nothing to do with each other.
    relative_rss: f64,
    /// How much of the device's movement it accounts for.
    explained: f64,
}

/// How far the device's tags are ahead, or 0 unless that fits clearly worse. Of shifts that fit
/// alike, as a periodic signal's do, the likeliest is taken.
pub(super) fn whole(tracks: &[Tracks], rate: u32) -> f64 {
    let probes: Vec<_> = tracks.iter().map(|pair| probes(pair, PROBES / tracks.len())).collect();
    let matches: Vec<_> = (candidates(tracks, rate).into_iter())
        .filter_map(|lag_s| matched(tracks, &probes, lag_s))
        .collect();
    let Some(best) = best(&matches).filter(|best| best.relative_rss < 0.5) else { return 0.0 };
    let is_alike = |one: &&Match| {
        let is_fair = one.lag_s == 0.0 || one.explained > 0.25 * best.explained;
        is_fair && one.relative_rss <= 2.0 * best.relative_rss + 1e-6
    };
    let alike = matches.iter().filter(is_alike).map(|one| one.lag_s);
    let rarity = |lag_s: &f64| match lag_s.fract() {
        0.0 => lag_s.abs() * FRAMES_AS_RARE_AS_A_SECOND,
        _ => lag_s.abs() * f64::from(rate),
    };
    alike.min_by(|a, b| rarity(a).total_cmp(&rarity(b))).unwrap_or(best.lag_s)
}

/// The match that explains most, or the closer fit next to it: on a smooth signal a shift that is
/// too short explains more than the right one, by its longer overlap.
fn best(matches: &[Match]) -> Option<&Match> {
    let explained = |at: &usize| matches[*at].explained;
    let mut at = (0..matches.len()).max_by(|a, b| explained(a).total_cmp(&explained(b)))?;
    loop {
        let mut beside = [at.wrapping_sub(1), at + 1].into_iter().filter(|&at| at < matches.len());
        match beside.find(|&other| matches[other].relative_rss < matches[at].relative_rss) {
            Some(closer) => at = closer,
            None => return Some(&matches[at]),
        }
    }
}

fn candidates(tracks: &[Tracks], rate: u32) -> Vec<f64> {
    let rate = f64::from(rate);
    let spans = tracks.iter().find_map(|pair| pair.device.span_s().zip(pair.truth.span_s()));
    let Some((device, truth)) = spans else { return Vec::new() };
    // Tags that lie between the truth's may be the truth's own, moved.
    let apart_s = [device.0 - truth.0, device.1 - truth.1];
    let between_s = apart_s[0] - (apart_s[0] * rate).round() / rate;
    let mut lags_s = Vec::new();
    for centre_s in [0.0, between_s, apart_s[0], apart_s[1]] {
        lags_s.extend((-FRAMES..=FRAMES).map(|frames| centre_s + f64::from(frames) / rate));
    }
    let quarter_hours_s = (apart_s[0] / 900.0).round() * 900.0;
    for centre_s in [0.0, apart_s[0].round(), quarter_hours_s] {
        lags_s.extend((-SECONDS..=SECONDS).map(|seconds| centre_s + f64::from(seconds)));
    }
    lags_s.iter_mut().for_each(|lag_s| *lag_s = (*lag_s * 1e6).round() / 1e6 + 0.0);
    lags_s.sort_by(f64::total_cmp);
    lags_s.dedup();
    lags_s
}

/// Up to `most` of the device's changes: the largest, and as many spread evenly.
fn probes(Tracks { device, .. }: &Tracks, most: usize) -> Vec<Probe> {
    let probe = |at: usize| {
        let [from_s, to_s] = [at - 1, at].map(|at| device.points[at].time_s);
        Some(Probe { from_s, to_s, change: device.change(at)? })
    };
    let mut all: Vec<_> = (1..device.points.len()).filter_map(probe).collect();
    let half = most.max(8 * FEWEST) / 2;
    if all.len() > 2 * half {
        let usual = Complex64::new(0.0, median(all.iter().map(|p| p.change.im)).unwrap_or(0.0));
        let deviation = |probe: &Probe| (probe.change - usual).norm_sqr();
        all.select_nth_unstable_by(half, |a, b| deviation(b).total_cmp(&deviation(a)));
        let mut rest = all.split_off(half);
        rest.sort_by(|a, b| a.to_s.total_cmp(&b.to_s));
        let stride = rest.len().div_ceil(half);
        all.extend(rest.into_iter().step_by(stride));
    }
    all
}

fn matched(tracks: &[Tracks], probes: &[Vec<Probe>], lag_s: f64) -> Option<Match> {
    let (mut unexplained, mut movement, mut of_device) = (0.0, 0.0, 0.0);
    for (Tracks { truth, .. }, probes) in tracks.iter().zip(probes) {
        let both = |probe: &Probe| {
            let change =
                truth.roughly(probe.to_s - lag_s)? - truth.roughly(probe.from_s - lag_s)?;
            Some([probe.change, change])
        };
        let changes: Vec<_> = probes.iter().filter_map(both).collect();
        if changes.len() < FEWEST {
            continue;
        }
        let count = changes.len() as f64;
        let [device, truth] = [0, 1].map(|side| {
            let mean = changes.iter().map(|both| both[side]).sum::<Complex64>() / count;
            changes.iter().map(|both| (both[side] - mean).norm_sqr()).sum::<f64>()
        });
        let apart = |[a, b]: &[Complex64; 2]| (a.re - b.re).powi(2) + wrapped(a.im - b.im).powi(2);
        let rounding = count * QUIET * QUIET;
        unexplained += changes.iter().map(apart).sum::<f64>() + rounding;
        movement += device + truth + rounding;
        of_device += device;
    }
    let relative_rss = (movement > 0.0).then(|| unexplained / movement)?;
    Some(Match { lag_s, relative_rss, explained: of_device * (1.0 - relative_rss) })
}
