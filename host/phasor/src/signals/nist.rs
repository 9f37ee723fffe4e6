//! NIST's tests of frequency instruments, from the parameter files of `usnistgov/Freq_Cal`.
//!
//! They are for 50 Hz and 50 reports a second. They state no limits, so each carries the worst
//! errors of the one real instrument whose results are published with them.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};
use rand_distr::StandardNormal;
use rustfft::FftPlanner;

use super::cases::{List, grid};
use super::{Addition, Case, Class, Conditions, Modulation, Recorder, Signal, any_angle, draws};

/// The sizes of orders 2 to 13, in percent.
const HARMONICS_PCT: [f64; 12] = [2.0, 5.0, 1.0, 6.0, 0.5, 5.0, 0.5, 1.5, 0.5, 3.5, 0.5, 3.0];
/// The noise's RMS as a share of the peak, and the top of its band.
const NOISE: f64 = 0.03;
const NOISE_TO_HZ: f64 = 2000.0;
/// The length of NIST's records with noise. The worst error grows with it.
const NOISE_S: f64 = 4.0;

/// One of NIST's tests.
#[derive(Clone, Copy, Debug)]
pub struct NistTest {
    /// Its name in a table.
    pub name: &'static str,
    /// The instrument's worst frequency error.
    pub instrument_fe_hz: f64,
    /// Its worst ROCOF error.
    pub instrument_rfe_hz_s: f64,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Harmonics,
    Noise { from_hz: f64 },
    Unbalance,
    Range,
    Tone,
    MagnitudeStep { pct: f64 },
    PhaseStep,
    Modulation { swing_rad: f64, hz: f64 },
}

const fn test(name: &'static str, kind: Kind, fe_mhz: f64, rfe_hz_s: f64) -> NistTest {
    NistTest { name, instrument_fe_hz: fe_mhz / 1e3, instrument_rfe_hz_s: rfe_hz_s, kind }
}

/// Every one of them.
pub const NIST_TESTS: &[NistTest] = &[
    test("harmonics", Kind::Harmonics, 0.13, 0.002),
    test("noise-from-100-hz", Kind::Noise { from_hz: 100.0 }, 3.2, 0.032),
    test("noise-from-0-hz", Kind::Noise { from_hz: 0.0 }, 41.0, 0.66),
    test("unbalance", Kind::Unbalance, 0.2, 0.003),
    test("range", Kind::Range, 0.17, 0.003),
    test("tone", Kind::Tone, 0.9, 0.14),
    test("step-up-10", Kind::MagnitudeStep { pct: 10.0 }, 1.7, 0.024),
    test("step-down-80", Kind::MagnitudeStep { pct: -80.0 }, 27.0, 0.38),
    test("phase-jump", Kind::PhaseStep, 1270.0, 16.0),
    test("swing-0.1-rad", Kind::Modulation { swing_rad: 0.1, hz: 5.0 }, 26.0, 4.2),
    test("swing-1-rad", Kind::Modulation { swing_rad: 1.0, hz: 5.0 }, 344.0, 43.0),
    test("swing-5-rad", Kind::Modulation { swing_rad: 5.0, hz: 2.0 }, 984.0, 24.0),
];

impl NistTest {
    /// The nominal frequency of every test, and its reports a second.
    pub const NOMINAL_HZ: u32 = 50;

    /// Its signals, of which a steady one is judged for `dwell_s`. [`Self::samples`] plays them.
    pub fn cases(&self, dwell_s: f64, seed: u64) -> Vec<Case> {
        let (nominal_hz, rate) = (Self::NOMINAL_HZ, Self::NOMINAL_HZ);
        let conditions = Conditions { class: Class::M, nominal_hz, rate, dwell_s, seed };
        let mut list = List::new(self.name, &conditions);
        match self.kind {
            Kind::Harmonics => list.all_harmonics(),
            Kind::Noise { from_hz } => {
                let (label, signal) = (format!("{from_hz}-{NOISE_TO_HZ} Hz"), list.steady(0.0));
                list.add(label, signal, dwell_s.max(NOISE_S), 0.0);
            }
            Kind::Unbalance => list.low_phases(),
            Kind::Range => list.frequencies(20.0, 1.0),
            Kind::Tone => list.far_tones(),
            Kind::MagnitudeStep { pct } => list.magnitude_steps(&[pct]),
            Kind::PhaseStep => list.steps(&[0.3, -0.3], "rad", Complex64::cis),
            Kind::Modulation { swing_rad, hz } => {
                list.modulated(Modulation::steady(hz, 0.0, swing_rad));
            }
        }
        list.cases
    }

    /// Whether all of one of its cases lies under half the sample rate.
    pub fn is_carried(&self, case: &Case, recorder: &Recorder) -> bool {
        let has_noise = matches!(self.kind, Kind::Noise { .. });
        recorder.carries(&case.signal) && (!has_noise || 2.0 * NOISE_TO_HZ < recorder.rate_hz)
    }

    /// Each channel's samples of one of its cases, with the test's own noise on each.
    pub fn samples(&self, case: &Case, recorder: &Recorder) -> Vec<Vec<f64>> {
        let mut channels = recorder.samples(case);
        if let Kind::Noise { from_hz } = self.kind {
            let (mut rng, rms) = (draws(self.name, case.seed), NOISE * case.signal.rated_peak());
            let band = from_hz / recorder.rate_hz..NOISE_TO_HZ / recorder.rate_hz;
            for samples in &mut channels {
                let noise = band_noise(samples.len(), &band, &mut rng);
                samples.iter_mut().zip(noise).for_each(|(sample, noise)| *sample += rms * noise);
            }
        }
        channels
    }
}

impl List {
    fn all_harmonics(&mut self) {
        for offset_hz in [-2.0, 0.0, 2.0] {
            for angle_rad in [0.0, PI] {
                let mut signal = self.steady(offset_hz);
                let harmonic =
                    |(order, pct)| Addition::Harmonic { order, size: pct / 100.0, angle_rad };
                signal.additions.extend((2..).zip(HARMONICS_PCT).map(harmonic));
                let (hz, angle_deg) = (self.hz(offset_hz), angle_rad.to_degrees());
                self.dwell(format!("{angle_deg} deg on {hz} Hz"), signal);
            }
        }
    }

    fn low_phases(&mut self) {
        for (phase, name) in "ABC".chars().enumerate() {
            let mut signal = self.steady(0.0);
            signal.gains[phase] = 0.85.into();
            self.dwell(format!("phase {name} at 85 %"), signal);
        }
    }

    fn far_tones(&mut self) {
        for hz in grid(10.0..=25.0, 1.0).chain(grid(75.0..=100.0, 1.0)) {
            let tone = Addition::Tone { hz, size: 0.1, angle_rad: any_angle(&mut self.rng) };
            let signal = Signal { additions: vec![tone], ..self.steady(0.0) };
            self.dwell(format!("{hz} Hz"), signal);
        }
    }
}

/// Gaussian noise of unit RMS, flat within a `band` of shares of the sample rate and none outside.
fn band_noise(
    count: usize,
    band: &Range<f64>,
    rng: &mut StdRng,
) -> impl Iterator<Item = f64> + use<> {
    let line = |k: usize| {
        let [re, im] = [(); 2].map(|()| rng.sample(StandardNormal));
        if band.contains(&(k as f64 / count as f64)) { Complex64::new(re, im) } else { 0.0.into() }
    };
    let mut wave: Vec<_> = (0..count).map(line).collect();
    FftPlanner::new().plan_fft_inverse(count).process(&mut wave);
    let rms = (wave.iter().map(|x| x.re * x.re).sum::<f64>() / count as f64).sqrt();
    wave.into_iter().map(move |x| x.re / rms)
}
