//! Holds samples against what is known of the signal behind them.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::tone::{Fit, OVERLAP, Tone};
use crate::Setup;

const STRETCH_CYCLES: f64 = 5.0;
const SHORTEST_S: f64 = 0.5;
const MAINS_HZ: RangeInclusive<f64> = 40.0..=70.0;
/// How far a stretch's phasor may lie from the mean, or from its usual share of the first channel's.
const STEADY: f64 = 5e-4;
/// The same for the magnitude of a source that is not locked, which may be the mains.
const STEADY_UNLOCKED: f64 = 0.01;
/// The most noise and harmonics beside a locked source and beside any other, as shares of it.
const DISTORTION: [f64; 2] = [0.01, 0.1];
/// Beyond these, the stated reference is likelier to be wrong than the input.
const GAINS: RangeInclusive<f64> = 0.9..=1.1;
const MAX_DELAY_S: f64 = 500e-6;

/// What is known of the signal on the inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// The whole frequency of a source that is locked to UTC. Without it, the frequency is measured
    /// and delays are against the first channel.
    pub locked_hz: Option<u32>,
    /// Each channel's true RMS. Without them all are the same, and gains are against the first.
    pub magnitudes: Option<Vec<f64>>,
    /// Each channel's angle: on the UTC second if the source is locked, else among themselves.
    pub angles_deg: Vec<f64>,
}

/// A mean over the stretches of a reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    /// The mean.
    pub value: f64,
    /// Half the width of its 95 % interval, from the stretches' scatter alone.
    pub uncertainty: f64,
}

/// One channel's errors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Findings {
    /// The frequency at which they were found.
    pub frequency_hz: f64,
    /// What it reads for each true unit.
    pub gain: Figure,
    /// What it reads with no signal.
    pub offset: Figure,
    /// How late it shows the signal, beyond its known skew.
    pub delay_s: Figure,
}

/// Why samples are no basis for a calibration.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The seconds that there are.
    #[error("the reference is too short: {0:.3} s of it are usable, and {SHORTEST_S} s are needed")]
    Short(f64),
    /// The channel with no mains waveform.
    #[error("the reference is missing on {0}: it has no signal from 40 to 70 Hz")]
    Missing(String),
    /// The channel, and how far it strays and may stray, in percent.
    #[error("the reference is unsteady on {0}: it strays by {1:.3} %, and may by {2} %")]
    Unsteady(String, f64, f64),
    /// The frequency that was measured, and the one stated.
    #[error("the reference is unsteady against UTC: it runs at {0:.6} Hz, not locked at {1} Hz")]
    Drifting(f64, u32),
    /// The channel, and its noise and harmonics in percent.
    #[error("the reference is clipped or distorted on {0}: {1:.2} % of it is not the sinusoid")]
    Distorted(String, f64),
    /// The channel, and its gain.
    #[error("{0} reads {1:.4} times the reference: check the magnitude and the wiring")]
    Gain(String, f64),
    /// The channel, and its lag in degrees.
    #[error("{0} lags the reference by {1:.2} degrees: check the angle and the wiring")]
    Angle(String, f64),
}

impl Reference {
    /// The errors of each of the setup's channels, from `samples` on its time axis.
    ///
    /// # Errors
    /// If the signal is not steady, clean and near to what this says of it.
    ///
    /// # Panics
    /// Unless there are samples, an angle and any magnitude for each channel, and at least one.
    pub fn measure(&self, setup: &Setup, samples: &[Vec<f64>]) -> Result<Vec<Findings>, Refusal> {
        let rate_hz = setup.sampling.rate_hz;
        let seconds = samples[0].len() as f64 / rate_hz;
        if seconds < SHORTEST_S {
            return Err(Refusal::Short(seconds));
        }
        let name = |channel: usize| setup.channels[channel].name.clone();
        let mut cycle = setup.cycle();
        for cycles in [2.0, STRETCH_CYCLES] {
            cycle = Fit::new(cycle, cycles).cycle_of(&samples[0]);
            if !MAINS_HZ.contains(&(rate_hz / cycle)) {
                return Err(Refusal::Missing(name(0)));
            }
        }
        let measured_hz = rate_hz / cycle;
        // A source far off its stated frequency must be called that, and not distorted.
        let stated_hz = self.locked_hz.map(f64::from).filter(|hz| (hz - measured_hz).abs() < 0.01);
        let frequency_hz = stated_hz.unwrap_or(measured_hz);
        let fit = Fit::new(rate_hz / frequency_hz, STRETCH_CYCLES);
        let tones: Vec<Vec<Tone>> = samples.iter().map(|samples| fit.tones(samples)).collect();
        for (channel, own) in tones.iter().enumerate() {
            self.check_waveform(own, &tones[0], &name(channel))?;
        }
        if let Some(hz) = self.locked_hz
            && TAU * (measured_hz - f64::from(hz)).abs() * seconds > 2.0 * STEADY
        {
            return Err(Refusal::Drifting(measured_hz, hz));
        }

        // Each stretch's phasor, turned back by the angle that it should have.
        let aligned = |channel: usize| {
            let first_s = setup.sampling.start_s + setup.channels[channel].skew_s;
            let due = TAU * frequency_hz * first_s + self.angles_deg[channel].to_radians();
            tones[channel].iter().map(move |tone| tone.phasor * Complex64::cis(-due))
        };
        let findings = |channel: usize| {
            let pairs = || aligned(channel).zip(aligned(0));
            let shares = pairs().map(|(own, first)| match self.locked_hz {
                Some(_) => own,
                None => own / first,
            });
            let shares: Vec<_> = shares.collect();
            check_steady(&shares, STEADY, &name(channel))?;
            let magnitude = self.magnitudes.as_ref().map(|all| all[channel]);
            let gain =
                Figure::of(pairs().map(|(x, first)| x.norm() / magnitude.unwrap_or(first.norm())));
            let lead_rad = shares.iter().sum::<Complex64>().arg();
            let delay_s = Figure::of(shares.iter().map(|share| -share.arg() / TAU / frequency_hz));
            if !GAINS.contains(&gain.value) {
                return Err(Refusal::Gain(name(channel), gain.value));
            } else if lead_rad.abs() > TAU * frequency_hz * MAX_DELAY_S {
                return Err(Refusal::Angle(name(channel), -lead_rad.to_degrees()));
            }
            let offset = Figure::of(tones[channel].iter().map(|tone| tone.offset));
            Ok(Findings { frequency_hz, gain, offset, delay_s })
        };
        (0..tones.len()).map(findings).collect()
    }

    fn check_waveform(&self, own: &[Tone], first: &[Tone], name: &str) -> Result<(), Refusal> {
        let distortion = |tones: &[Tone]| {
            let (rest, size) =
                tones.iter().fold((0.0, 0.0), |(r, s), t| (r + t.rest, s + t.phasor.norm()));
            rest / size
        };
        let (found, locked) = (distortion(own), self.locked_hz.is_some());
        let is_silent = |tone: &Tone| tone.phasor.norm() <= 1e-6 * tone.offset.abs();
        if found.is_nan() || found > 1.0 || own.iter().all(is_silent) {
            return Err(Refusal::Missing(name.into()));
        }
        let sizes: Vec<Complex64> = own.iter().map(|tone| tone.phasor.norm().into()).collect();
        check_steady(&sizes, if locked { STEADY } else { STEADY_UNLOCKED }, name)?;
        // Harmonics that all inputs share are the source's, but one input's own are its fault.
        if found > DISTORTION[usize::from(!locked)] {
            return Err(Refusal::Distorted(name.into(), 100.0 * found));
        } else if (found - distortion(first)).abs() > DISTORTION[0] / 2.0 {
            let worse = if found > distortion(first) { name } else { "the first channel" };
            return Err(Refusal::Distorted(worse.into(), 100.0 * found.max(distortion(first))));
        }
        Ok(())
    }
}

fn check_steady(values: &[Complex64], limit: f64, name: &str) -> Result<(), Refusal> {
    let mean = values.iter().sum::<Complex64>() / values.len() as f64;
    let deviations = values.iter().map(|value| (value / mean - 1.0).norm());
    match deviations
        .filter(|deviation| deviation.is_nan() || *deviation > limit)
        .max_by(f64::total_cmp)
    {
        Some(deviation) => Err(Refusal::Unsteady(name.into(), 100.0 * deviation, 100.0 * limit)),
        None => Ok(()),
    }
}

impl Figure {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.collect();
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (count - 1.0);
        // Neighbours share samples: two stretches in three add nothing that is counted on.
        let independent = count / OVERLAP as f64;
        let freedom = independent - 1.0;
        let student = 1.96 + 2.4 / freedom + 3.5 / freedom.powi(2);
        Self { value, uncertainty: student * (variance / independent).sqrt() }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;
    use rand_distr::{Distribution, Normal};

    use super::*;
    use crate::{Channel, Sampling};

    #[test]
    fn the_intervals_hold_the_truth_and_are_not_idle() {
        let setup = Setup {
            sampling: Sampling { rate_hz: 4000.0, second: 7, start_s: 0.123 },
            nominal_hz: 60,
            report_rate: 60,
            channels: vec![Channel { name: "V".into(), unit: "V".into(), skew_s: 20e-6 }],
            sets: Vec::new(),
        };
        let reference =
            Reference { locked_hz: Some(60), magnitudes: Some(vec![10.0]), angles_deg: vec![40.0] };
        let (mut random, noise) = (StdRng::seed_from_u64(1), Normal::new(0.0, 0.005).unwrap());
        let (mut held, mut held_by_a_third) = ([0; 3], [0; 3]);
        for _ in 0..200 {
            let sample = |n: i32| {
                let angle = TAU * 60.0 * (0.123 + f64::from(n) / 4000.0 + 20e-6 - 35e-6);
                let wave = (angle + 40_f64.to_radians()).cos() + 0.005 * (3.0 * angle).cos();
                1.015 * 200_f64.sqrt() * wave - 0.2 + noise.sample(&mut random)
            };
            let found = reference.measure(&setup, &[(0..4000).map(sample).collect()]).unwrap()[0];
            let pairs = [(found.gain, 1.015), (found.offset, -0.2), (found.delay_s, 35e-6)];
            for (k, (figure, truth)) in pairs.into_iter().enumerate() {
                let error = (figure.value - truth).abs();
                held[k] += i32::from(error <= figure.uncertainty);
                held_by_a_third[k] += i32::from(error <= figure.uncertainty / 3.0);
            }
        }
        assert!(held.iter().all(|&count| count >= 190), "{held:?}");
        assert!(held_by_a_third.iter().all(|&count| count < 170), "{held_by_a_third:?}");
    }
}
