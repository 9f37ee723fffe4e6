//! The rule that turns features into a class. The paper gives none, so this one is ours.

use super::baseband::Point;
use super::features::Features;
use super::kernel::Kernel;
use super::matrix::Pseudowavelets;
use super::shape::Shape;
use super::window::Window;
use crate::Setup;

/// A movement counts once its RMS is this many times the noise.
const CONTRAST: f64 = 3.0;
/// The narrowest strip that a still zero band is asked to keep to: the standard's frequency limit.
const STRIP_HZ: f64 = 0.005;
/// The share of the lags that a still zero band spends in one strip.
const STILL_RATE: f64 = 0.8;
/// The least RMS movement of the envelope that counts: a fiftieth of the standard's TVE limit.
const LEAST_MODULATION: f64 = 2e-4;
/// The share of one feature's movement that may show in the other, or as curvature in itself.
const CROSSTALK: f64 = 0.03;
/// The share of a modulation that its sinusoid may leave unexplained.
const IMPURITY: f64 = 0.002;
/// The standard's fastest modulation, at which the zero band leaks most into the envelope.
const FAST_MODULATION_HZ: f64 = 5.0;
/// More than this left unexplained in the envelope is no longer noise. 40 dB leaves about half.
const MOST_NOISE: f64 = 0.002;
/// The same for the zero band.
const MOST_NOISE_HZ: f64 = 0.025;

/// A kind of waveform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WaveformClass {
    Steady,
    Ramp,
    /// Amplitude modulation at about this frequency.
    Amplitude(f64),
    /// Phase modulation at about this frequency.
    Phase(f64),
    /// Several of those at once, or none.
    Mixed,
}

impl WaveformClass {
    pub fn word(self) -> &'static str {
        match self {
            Self::Steady => "steady",
            Self::Ramp => "ramp",
            Self::Amplitude(_) => "am",
            Self::Phase(_) => "pm",
            Self::Mixed => "mixed",
        }
    }
}

/// Classifies one channel's points.
#[derive(Debug)]
pub(super) struct Classifier {
    kernel: Kernel,
    rate_hz: f64,
    spacing_s: f64,
    wavelets: Pseudowavelets,
}

impl Classifier {
    pub fn new(setup: &Setup, spacing_s: f64) -> Self {
        let kernel = Kernel::new(setup);
        let wavelets = Pseudowavelets::new(kernel.nominal_hz, spacing_s);
        Self { kernel, rate_hz: setup.sampling.rate_hz, spacing_s, wavelets }
    }

    /// `None` if there is no waveform.
    pub fn classify(&self, points: &[Point]) -> Option<WaveformClass> {
        let window = Window::new(points, points[0].centre as f64, self.rate_hz, &self.kernel)?;
        let columns = self.wavelets.correlate(&window.evenly(self.spacing_s));
        let gain_slope = self.kernel.gain_slope(window.offset_hz);
        let features = Features::new(&columns, self.kernel.nominal_hz, self.spacing_s, gain_slope);
        Some(features.and_then(|features| self.decide(&features)).unwrap_or(WaveformClass::Mixed))
    }

    /// The single class that has these features, if there is one.
    fn decide(&self, features: &Features) -> Option<WaveformClass> {
        let band = Shape::of(&features.band_hz, self.spacing_s);
        let envelope = Shape::of(&features.envelope, self.spacing_s);
        let regular = |shape: Shape, most: f64| shape.noise < most + CROSSTALK * shape.spread;
        if !(regular(band, MOST_NOISE_HZ) && regular(envelope, MOST_NOISE)) {
            return None;
        }

        // Equal depths at a frequency f move the band f times as far as the envelope.
        let into_band_hz = CROSSTALK * envelope.spread * envelope.sinusoid_hz.unwrap_or(0.0);
        let into_envelope = CROSSTALK * band.spread / FAST_MODULATION_HZ;
        let strip_hz = STRIP_HZ.max(2.0 * (CONTRAST * band.noise).max(into_band_hz));
        let band_moves = features.frequency_occurrence(strip_hz) < STILL_RATE;
        let envelope_moves =
            envelope.spread > LEAST_MODULATION.max(CONTRAST * envelope.noise).max(into_envelope);
        let straight = band.off_line < (CONTRAST * band.noise).max(CROSSTALK * band.spread);
        // A sinusoid on a slope is two things at once.
        let modulation_hz = |shape: Shape, least: f64| {
            let allowed = (CONTRAST * shape.noise).max(least) + IMPURITY * shape.spread;
            shape.sinusoid_hz.filter(|_| shape.off_sinusoid < allowed)
        };
        match (envelope_moves, band_moves) {
            (false, false) => Some(WaveformClass::Steady),
            (false, true) if straight => Some(WaveformClass::Ramp),
            (false, true) => modulation_hz(band, STRIP_HZ / 2.0).map(WaveformClass::Phase),
            (true, false) => {
                modulation_hz(envelope, LEAST_MODULATION).map(WaveformClass::Amplitude)
            }
            (true, true) => None,
        }
    }
}
