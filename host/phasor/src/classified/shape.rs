//! How well a level, a line and a sinusoid describe a feature's path.

use std::f64::consts::TAU;

use num_complex::Complex64;

/// The slowest and the fastest sinusoid that is sought.
const RANGE_HZ: [f64; 2] = [0.5, 12.0];
/// The first search's step, a small part of the window's resolution.
const STEP_HZ: f64 = 0.5;
/// How often that step is then halved.
const HALVINGS: i32 = 10;

/// The RMS of what each description leaves unexplained.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// About the mean.
    pub spread: f64,
    /// About the best line.
    pub off_line: f64,
    /// About the best sinusoid on a level. For a waveform of a single class, this is its noise.
    pub off_sinusoid: f64,
    /// That sinusoid's frequency, unless it lies at an end of the range.
    pub sinusoid_hz: Option<f64>,
}

impl Shape {
    pub fn of(path: &[f64], spacing_s: f64) -> Self {
        let count = path.len() as f64;
        let (mean, middle) = (path.iter().sum::<f64>() / count, (count - 1.0) / 2.0);
        let path: Vec<f64> = path.iter().map(|x| x - mean).collect();
        let total: f64 = path.iter().map(|x| x * x).sum();
        let moment: f64 = path.iter().enumerate().map(|(n, x)| (n as f64 - middle) * x).sum();
        let line = moment * moment * 12.0 / (count * (count * count - 1.0));

        let [low, high] = RANGE_HZ;
        let trial = |hz: f64| (hz, explained(&path, TAU * hz * spacing_s));
        let better = |a: (f64, f64), b: (f64, f64)| if b.1 > a.1 { b } else { a };
        let grid = (1..).map(|k| low + f64::from(k) * STEP_HZ).take_while(|&hz| hz <= high);
        let mut best = grid.map(trial).fold(trial(low), better);
        for step_hz in (1..=HALVINGS).map(|k| STEP_HZ * 0.5_f64.powi(k)) {
            let sides = [best.0 - step_hz, best.0 + step_hz].map(|hz| trial(hz.clamp(low, high)));
            best = sides.into_iter().fold(best, better);
        }

        let left = |explained: f64| ((total - explained).max(0.0) / count).sqrt();
        Self {
            spread: left(0.0),
            off_line: left(line),
            off_sinusoid: left(best.1),
            sinusoid_hz: (low < best.0 && best.0 < high).then_some(best.0),
        }
    }
}

/// The sum of squares that a sinusoid takes from a path of zero mean.
///
/// About the path's middle the sine is orthogonal to the cosine and to the level.
fn explained(path: &[f64], step_rad: f64) -> f64 {
    let count = path.len() as f64;
    let (step, mut turn) =
        (Complex64::cis(step_rad), Complex64::cis(step_rad * (1.0 - count) / 2.0));
    let (mut product, mut cosines, mut cosine_squares) = (Complex64::ZERO, 0.0, 0.0);
    for x in path {
        product += turn * x;
        cosines += turn.re;
        cosine_squares += turn.re * turn.re;
        turn *= step;
    }
    product.re.powi(2) / (cosine_squares - cosines * cosines / count)
        + product.im.powi(2) / (count - cosine_squares)
}
