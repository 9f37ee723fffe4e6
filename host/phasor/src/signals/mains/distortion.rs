//! The parts of mains that are no part of the truth: harmonics, notches and coloured noise.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_3, PI, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use rand_distr::StandardNormal;

use super::levels::{HARMONIC_MEMORY_S, HARMONIC_UNBALANCE, Levels, NOISE_CORNER_HZ, NOTCH_RAD};
use super::{scatter, size_near};
use crate::signals::{Signal, any_angle, draws};

/// The time between draws of the harmonics' wander, which is a straight line from one to the next.
const KNOT_S: f64 = 0.05;

/// A value for each phase of each order, from the second.
type Spectrum = Vec<[Complex64; 3]>;

#[derive(Clone, Debug, PartialEq)]
pub struct Distortion {
    /// The mean of each harmonic that wanders.
    harmonics: Spectrum,
    wander: f64,
    /// The notches' Fourier series from the second order, which unlike their shape cannot alias.
    notches: Vec<Complex64>,
    /// The coloured noise's RMS, as a share of the rated peak.
    noise: f64,
}

impl Distortion {
    pub fn draw(levels: &Levels, rng: &mut StdRng) -> Self {
        let harmonic = |db: i8| {
            let mean = Complex64::from_polar(size_near(db.into(), rng), any_angle(rng));
            [(); 3].map(|()| mean * (1.0 + HARMONIC_UNBALANCE * scatter(rng)))
        };
        let harmonics = levels.harmonics_db.map(harmonic).into();
        let firing_rad = rng.gen_range(0.3..1.2);
        // The series ends at its first null.
        let orders = (2..(TAU / NOTCH_RAD) as u32).filter(|_| levels.notch > 0.0);
        let notches = orders.map(|order| levels.notch * notch(order, firing_rad)).collect();
        // A first-order filter passes π/2 of its corner, and the fundamental's power is a half.
        let noise = size_near(levels.noise_db_hz, rng) * (PI / 4.0 * NOISE_CORNER_HZ).sqrt();
        Self { harmonics, wander: levels.harmonic_wander, notches, noise }
    }

    /// Phase A's mean total harmonic distortion, as a share.
    pub fn thd(&self) -> f64 {
        let spectrum = self.spectrum(&vec![[Complex64::ZERO; 3]; self.harmonics.len()]);
        spectrum.iter().map(|[a, ..]| a.norm_sqr()).sum::<f64>().sqrt()
    }

    /// Its course from time 0 on. Orders that would alias at `rate_hz` are left out.
    pub fn start(&self, signal: &Signal, rate_hz: f64, seed: u64) -> Course<'_> {
        let fundamental_hz = f64::from(signal.nominal_hz) + signal.motion.offset_hz;
        let (mut rng, mut noise_rng) = (draws("harmonics", seed), draws("coloured noise", seed));
        let deviations: Spectrum =
            self.harmonics.iter().map(|_| [(); 3].map(|()| scatter(&mut rng))).collect();
        Course {
            distortion: self,
            // A margin keeps the highest under half the rate as the frequency wanders.
            orders: ((0.495 * rate_hz / fundamental_hz) as usize).saturating_sub(1),
            knots: [Vec::new(), self.spectrum(&deviations)],
            passed: 0,
            deviations,
            rng,
            noise: [(); 3].map(|()| noise_rng.sample(StandardNormal)),
            noise_memory: (-TAU * NOISE_CORNER_HZ / rate_hz).exp(),
            noise_rng,
        }
    }

    /// Harmonics and notches together, when each harmonic lies `deviations` times its wander from
    /// its mean.
    fn spectrum(&self, deviations: &Spectrum) -> Spectrum {
        let mut spectrum: Spectrum = self.notches.iter().map(|&notch| [notch; 3]).collect();
        spectrum.resize(spectrum.len().max(deviations.len()), [Complex64::ZERO; 3]);
        for ((sum, mean), deviation) in spectrum.iter_mut().zip(&self.harmonics).zip(deviations) {
            (0..3).for_each(|phase| {
                sum[phase] += mean[phase] * (1.0 + self.wander * deviation[phase])
            });
        }
        spectrum
    }
}

/// One order of notches of unit depth. A phase is pulled down as it takes a converter's current
/// over, 60 degrees before its crest, and up as it hands it on; both are late by the firing angle.
fn notch(order: u32, firing_rad: f64) -> Complex64 {
    if order.is_multiple_of(2) {
        return Complex64::ZERO;
    }
    let h = f64::from(order);
    let pulse = |at_rad: f64| Complex64::cis(-h * (at_rad + firing_rad));
    FRAC_2_PI * 2.0 * (h * NOTCH_RAD / 2.0).sin() / h * (pulse(FRAC_PI_3) - pulse(-FRAC_PI_3))
}

/// A [`Distortion`] as it is sampled. Both its random parts are first-order Gauss-Markov processes.
pub struct Course<'a> {
    distortion: &'a Distortion,
    /// How many orders the sample rate carries.
    orders: usize,
    /// The spectrum at the last knot passed, and at the next.
    knots: [Spectrum; 2],
    passed: u64,
    deviations: Spectrum,
    rng: StdRng,
    noise: [f64; 3],
    /// The correlation of one sample's noise with the next's.
    noise_memory: f64,
    noise_rng: StdRng,
}

impl Course<'_> {
    /// The next sample of each phase, whose harmonics follow its fundamental's size and angle.
    pub fn next(&mut self, time_s: f64, fundamentals: [Complex64; 3]) -> [f64; 3] {
        let knots = time_s / KNOT_S;
        while self.passed <= knots as u64 {
            self.pass_knot();
        }
        let (share, sizes) = (knots.fract(), fundamentals.map(|x| x.norm_sqr().sqrt()));
        let carriers = [0, 1, 2].map(|k| fundamentals[k] / sizes[k].max(f64::MIN_POSITIVE));
        let mut sums = [Complex64::ZERO; 3];
        for (from, to) in self.knots[0].iter().zip(&self.knots[1]).take(self.orders).rev() {
            sums = [0, 1, 2].map(|k| (sums[k] + from[k] + share * (to[k] - from[k])) * carriers[k]);
        }
        let (memory, fresh) = (self.noise_memory, (1.0 - self.noise_memory.powi(2)).sqrt());
        for noise in &mut self.noise {
            *noise = memory * *noise + fresh * self.noise_rng.sample::<f64, _>(StandardNormal);
        }
        [0, 1, 2].map(|k| (sums[k] * fundamentals[k]).re + self.distortion.noise * self.noise[k])
    }

    fn pass_knot(&mut self) {
        let memory = (-KNOT_S / HARMONIC_MEMORY_S).exp();
        for deviation in self.deviations.iter_mut().flatten() {
            *deviation =
                memory * *deviation + (1.0 - memory * memory).sqrt() * scatter(&mut self.rng);
        }
        self.knots.swap(0, 1);
        self.knots[1] = self.distortion.spectrum(&self.deviations);
        self.passed += 1;
    }
}
