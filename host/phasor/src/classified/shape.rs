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
    /// About the best sinusoid on a level.
    pub off_sinusoid: f64,
    /// About the best sinusoid on a line: the noise, unless the waveform is irregular.
    pub noise: f64,
    /// The frequency of the sinusoid on a level, unless it lies at an end of the range.
    pub sinusoid_hz: Option<f64>,
}

impl Shape {
    pub fn of(path: &[f64], spacing_s: f64) -> Self {
        let path = Path::new(path);
        let (hz, on_level) = search(|hz| path.explained(TAU * hz * spacing_s)[0]);
        let (_, on_line) = search(|hz| path.explained(TAU * hz * spacing_s)[1]);
        let total: f64 = path.values.iter().map(|x| x * x).sum();
        let rms = |explained: f64| ((total - explained).max(0.0) / path.count).sqrt();
        Self {
            spread: rms(0.0),
            off_line: rms(path.line()),
            off_sinusoid: rms(on_level),
            noise: rms(on_line),
            sinusoid_hz: (RANGE_HZ[0] < hz && hz < RANGE_HZ[1]).then_some(hz),
        }
    }
}

/// The frequency with the highest score, and that score.
fn search(score: impl Fn(f64) -> f64) -> (f64, f64) {
    let [low, high] = RANGE_HZ;
    let trial = |hz: f64| (hz, score(hz));
    let better = |a: (f64, f64), b: (f64, f64)| if b.1 > a.1 { b } else { a };
    let grid = (1..).map(|k| low + f64::from(k) * STEP_HZ).take_while(|&hz| hz <= high);
    let mut best = grid.map(trial).fold(trial(low), better);
    for step_hz in (1..=HALVINGS).map(|k| STEP_HZ * 0.5_f64.powi(k)) {
        let sides = [best.0 - step_hz, best.0 + step_hz].map(|hz| trial(hz.clamp(low, high)));
        best = sides.into_iter().fold(best, better);
    }
    best
}

/// A path less its mean, with its steps counted from its middle. There a line and a sine are odd,
/// a level and a cosine are even, and each pair is fitted apart from the other.
struct Path {
    values: Vec<f64>,
    count: f64,
    first_step: f64,
    /// The sum of each step times its value.
    moment: f64,
    /// The sum of the steps' squares.
    step_squares: f64,
}

impl Path {
    fn new(path: &[f64]) -> Self {
        let count = path.len() as f64;
        let (mean, first_step) = (path.iter().sum::<f64>() / count, (1.0 - count) / 2.0);
        let values: Vec<f64> = path.iter().map(|x| x - mean).collect();
        let moment = values.iter().enumerate().map(|(n, x)| (first_step + n as f64) * x).sum();
        Self {
            values,
            count,
            first_step,
            moment,
            step_squares: count * (count * count - 1.0) / 12.0,
        }
    }

    /// The sum of squares that a line explains.
    fn line(&self) -> f64 {
        self.moment * self.moment / self.step_squares
    }

    /// The same for a sinusoid, and for a sinusoid and a line together.
    fn explained(&self, step_rad: f64) -> [f64; 2] {
        let (step, mut wave) =
            (Complex64::cis(step_rad), Complex64::cis(step_rad * self.first_step));
        let (mut product, mut cosines, mut sine_moment) = (Complex64::ZERO, 0.0, 0.0);
        let mut sine_squares = 0.0;
        for (n, x) in self.values.iter().enumerate() {
            product += wave * x;
            cosines += wave.re;
            sine_moment += wave.im * (self.first_step + n as f64);
            sine_squares += wave.im * wave.im;
            wave *= step;
        }
        let even = product.re.powi(2) / (self.count - sine_squares - cosines.powi(2) / self.count);
        let slope = sine_moment / self.step_squares;
        let odd = (product.im - slope * self.moment).powi(2) / (sine_squares - slope * sine_moment);
        [even + product.im.powi(2) / sine_squares, even + self.line() + odd]
    }
}
