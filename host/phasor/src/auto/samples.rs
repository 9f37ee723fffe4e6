//! What only the samples can show: impulses, flat tops, and just where a step lies.

use super::tuning::IMPULSE;

/// The place and size of each impulse in `residual`: a sample or two far from the median around them.
pub(super) fn impulses(residual: &[f64]) -> Vec<(usize, f64)> {
    let mut slopes: Vec<_> = residual.windows(2).step_by(5).map(|x| (x[1] - x[0]).abs()).collect();
    if slopes.is_empty() {
        return Vec::new();
    }
    let middle = slopes.len() / 2;
    let limit = IMPULSE * *slopes.select_nth_unstable_by(middle, f64::total_cmp).1;
    let size = |(first, x): (usize, &[f64; 5])| {
        if (x[2] - x[1]).abs().max((x[2] - x[3]).abs()) <= limit {
            return None;
        }
        let mut sorted = *x;
        sorted.sort_by(f64::total_cmp);
        Some((first + 2, x[2] - sorted[2])).filter(|(_, size)| size.abs() > limit)
    };
    residual.array_windows().enumerate().filter_map(size).collect()
}

/// Whether the waveform rests far from zero for `run` samples and leaves abruptly, as it does when
/// clipped ahead of the converter. A coarsely quantised crest leaves by single counts.
pub(super) fn has_flat_top(samples: &[f64], run: usize) -> bool {
    if samples.array_windows().filter(|[a, b]| a == b).count() + 1 < run {
        return false;
    }
    let peak = samples.iter().fold(0.0, |peak, x| x.abs().max(peak));
    // The smallest second difference that is more than rounding is one count.
    let curvatures = samples.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs());
    let count =
        curvatures.filter(|&curvature| curvature > 1e-6 * peak).fold(f64::INFINITY, f64::min);
    samples.windows(run + 2).any(|x| {
        x[..run].iter().all(|&other| other == x[0])
            && x[0].abs() > peak / 10.0
            && (x[run + 1] - x[0]).abs() > 4.0 * count
    })
}

/// How many samples belong to the old side, given each one's squared error from both sides' fits.
pub(super) fn old_side(errors: impl Iterator<Item = [f64; 2]>) -> usize {
    let totals = errors.scan(0.0, |total, [old, new]| {
        *total += old - new;
        Some(*total)
    });
    let splits = [0.0].into_iter().chain(totals).enumerate();
    splits.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |split| split.0)
}
