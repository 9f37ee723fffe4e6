//! What one channel's maxima are like when nothing happens.

use std::collections::VecDeque;
use std::f64::consts::{SQRT_2, TAU};

use super::event::{KINK_SIZES, Peak, sine_sizes};
use crate::Setup;
use crate::wavelet::{self, SCALES};

/// Periods remembered. Their median ignores an event, and follows a lasting change in three.
const PERIODS: usize = 5;
/// How far above the level a maximum must be. A period's peak of Gaussian noise is over twice its
/// standard deviation, so noise does not reach this.
const CLEARANCE: f64 = 3.5;
/// The smallest step worth finding, as a share of the amplitude. It can put a phasor 1 % out.
const SMALLEST_STEP: f64 = 0.02;
/// How far off nominal a swing may take the frequency at once, as a share of it. That much of the
/// signal passes the null, and at low rates its crests would stand out from a quiet background.
const SWING: f64 = 0.025;

/// The level of the maxima at each scale, learnt period by period.
#[derive(Clone, Debug)]
pub(super) struct Background {
    /// Radians of the nominal frequency to each input of the wavelet.
    omega: f64,
    /// The largest sizes of the period under way, and of the last few.
    present: [f64; SCALES],
    past: VecDeque<[f64; SCALES]>,
    /// The amplitudes of those last few.
    amplitudes: [f64; PERIODS],
    levels: [f64; SCALES],
    thresholds: [f64; SCALES],
}

impl Background {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            omega: TAU * wavelet::stride(setup.sampling.rate_hz) as f64 / setup.cycle(),
            present: [0.0; SCALES],
            past: VecDeque::new(),
            amplitudes: [0.0; PERIODS],
            levels: [0.0; SCALES],
            thresholds: [f64::INFINITY; SCALES],
        }
    }

    /// The usual largest size in a period, at each scale.
    pub(super) fn levels(&self) -> [f64; SCALES] {
        self.levels
    }

    /// Takes in a maximum, and says whether it is clear of the background. None is until one
    /// period has been learnt.
    pub(super) fn observe(&mut self, peak: &Peak) -> bool {
        self.present[peak.scale] = self.present[peak.scale].max(peak.size);
        peak.size > self.thresholds[peak.scale]
    }

    /// Ends a period, which had these samples.
    pub(super) fn learn(&mut self, samples: &[f64]) {
        if self.past.len() == PERIODS {
            self.past.pop_front();
        }
        self.past.push_back(std::mem::take(&mut self.present));
        self.levels = std::array::from_fn(|scale| {
            let mut sizes: Vec<f64> = self.past.iter().map(|sizes| sizes[scale]).collect();
            sizes.sort_by(f64::total_cmp);
            sizes[sizes.len() / 2]
        });
        let power = samples.iter().map(|x| x * x).sum::<f64>() / samples.len().max(1) as f64;
        // A step shows least at a zero crossing, where only the slope changes.
        let amplitude = SQRT_2 * power.sqrt();
        let kink = SMALLEST_STEP * amplitude * self.omega;
        // The swing after a fault has the amplitude from before it.
        self.amplitudes.rotate_right(1);
        self.amplitudes[0] = amplitude;
        let largest = self.amplitudes.into_iter().fold(0.0, f64::max);
        let swing = sine_sizes(self.omega, (1.0 + SWING) * self.omega);
        self.thresholds = std::array::from_fn(|scale| {
            (CLEARANCE * self.levels[scale])
                .max(kink * KINK_SIZES[scale])
                .max(largest * swing[scale])
        });
    }

    /// Ends a period that shows nothing of the background, because samples were missing.
    pub(super) fn skip(&mut self) {
        self.present = [0.0; SCALES];
    }
}
