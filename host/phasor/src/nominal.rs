//! Telling a 50 Hz system from a 60 Hz one.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// How far from 50 or 60 Hz the mains may be and still count as that.
const NEAR_HZ: f64 = 2.5;
/// The share of a channel's alternating power that its strongest tone must have.
const CLEAR_SHARE: f64 = 0.5;
/// Three cycles at 50 Hz. Less time cannot tell the two apart, and fewer samples let noise pass.
const MIN_SECONDS: f64 = 0.06;
const MIN_SAMPLES: usize = 64;
/// Faster input is averaged down to about this rate, to bound the work.
const SEARCH_RATE_HZ: f64 = 2000.0;

/// 50 or 60, from up to the first second of each channel's samples.
///
/// Each channel with a clear tone between 40 and 70 Hz has a vote. The result is `None` unless
/// most of them lie within 2.5 Hz of the same nominal frequency.
pub fn dominant_nominal(samples: &[Vec<f64>], rate_hz: f64) -> Option<u32> {
    let tones: Vec<f64> = samples.iter().filter_map(|x| clear_tone_hz(x, rate_hz)).collect();
    [50, 60].into_iter().find(|&nominal| {
        let near = tones.iter().filter(|&hz| (hz - f64::from(nominal)).abs() <= NEAR_HZ);
        2 * near.count() > tones.len()
    })
}

fn clear_tone_hz(samples: &[f64], rate_hz: f64) -> Option<f64> {
    let samples = &samples[..samples.len().min(rate_hz as usize)];
    let searchable = rate_hz > 140.0 && samples.len() as f64 >= MIN_SECONDS * rate_hz;
    if !searchable || samples.len() < MIN_SAMPLES {
        return None;
    }
    let group = ((rate_hz / SEARCH_RATE_HZ) as usize).max(1);
    let finite_sum = |run: &[f64]| run.iter().filter(|x| x.is_finite()).sum::<f64>();
    let sums: Vec<f64> = samples.chunks_exact(group).map(finite_sum).collect();
    let count = sums.len() as f64;
    let mean = sums.iter().sum::<f64>() / count;

    // A Hann window, whose weights add up to half their number.
    let weight = |n: usize| (PI * (n as f64 + 0.5) / count).sin().powi(2) * 2.0 / count;
    let weighted: Vec<f64> = sums.iter().enumerate().map(|(n, x)| weight(n) * (x - mean)).collect();
    let power: f64 = weighted.iter().zip(&sums).map(|(w, x)| w * (x - mean)).sum();
    let tone_power = |hz: f64| {
        let rotation = Complex64::cis(TAU * hz * group as f64 / rate_hz);
        2.0 * weighted.iter().fold(Complex64::ZERO, |sum, x| sum * rotation + x).norm_sqr()
    };
    let quarters = (4 * 40..=4 * 70).map(|quarter| f64::from(quarter) / 4.0);
    let (hz, peak) = quarters.map(|hz| (hz, tone_power(hz))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    (peak > CLEAR_SHARE * power).then_some(hz)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::StdRng};

    use super::*;

    fn tone(hz: f64, rate_hz: f64, seconds: f64) -> Vec<f64> {
        let sample = |n: usize| 3.0 + (TAU * hz * n as f64 / rate_hz + 1.0).cos();
        (0..(seconds * rate_hz) as usize).map(sample).collect()
    }

    #[test]
    fn only_a_tone_near_50_or_60_hz_gives_a_verdict() {
        for (rate_hz, seconds) in [(400.0, 3.0), (9600.0, 1.0), (30_707.244, 0.067)] {
            let verdict = |hz| dominant_nominal(&[tone(hz, rate_hz, seconds)], rate_hz);
            assert_eq!([48.0, 50.1, 59.9, 62.0].map(verdict), [50, 50, 60, 60].map(Some));
            assert_eq!([0.0, 16.7, 45.0, 55.0, 65.0, 100.0].map(verdict), [None; 6]);
        }
    }

    #[test]
    fn loud_noise_has_no_vote_and_a_tie_has_no_winner() {
        let mut rng = StdRng::seed_from_u64(1);
        let noise: Vec<f64> = (0..1000).map(|_| rng.gen_range(-1e6..1e6)).collect();
        let [fifty, sixty] = [50.0, 60.0].map(|hz| tone(hz, 1000.0, 1.0));
        assert_eq!(dominant_nominal(&[noise.clone(), vec![]], 1000.0), None);
        assert_eq!(dominant_nominal(&[noise, sixty.clone()], 1000.0), Some(60));
        assert_eq!(dominant_nominal(&[fifty, sixty], 1000.0), None);
    }
}
