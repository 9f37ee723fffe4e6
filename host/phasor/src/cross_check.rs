//! The uncertainty of a long filter's phasor, from the samples nearest to its instant.
//!
//! The reported sinusoid is subtracted from the waveform. The uncertainty is small if the residual
//! is small around the instant, or if it repeats from cycle to cycle and has no fundamental. The
//! first passes modulation; the second passes harmonics, DC and noise.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;

use crate::envelope::Envelope;
use crate::{History, Instant, Setup};

/// The error to allow for each unit of RMS residual. A step at the instant needs 1.3 on average,
/// and more at a zero crossing.
const RESIDUAL_GAIN: f64 = 2.5;
/// The error to allow for the DFT around the instant, which is the error itself but for its image.
const DFT_GAIN: f64 = 1.25;
/// The same for a second difference of DFTs half a cycle apart. A step at the instant needs 1, and
/// its image and a decaying offset can hide half of that.
const UNEVEN_GAIN: f64 = 2.0;

/// The samples before its instant that [`uncertainty`] reads. It reads up to a cycle after.
pub(crate) fn behind(setup: &Setup) -> usize {
    2 * setup.cycle().round() as usize + 2
}

/// The uncertainty of `envelope`, whose angle is the waveform's own at `position` in the samples.
pub(crate) fn uncertainty(
    setup: &Setup,
    history: &History,
    channel: usize,
    position: f64,
    envelope: &Envelope,
) -> f64 {
    let [phasor, slope, _] = envelope.derivatives;
    if !envelope.has_signal() {
        return phasor.norm() + envelope.dft.norm();
    }
    let length = setup.cycle().round() as i64;
    // The RMS and the DFT of one cycle's residual, if the stream holds it. The sinusoid's logarithm
    // changes by `rate` each sample, and the cycle starts `halves` after the instant.
    let residual = |rate: Complex64, halves: i64| {
        let first = position.ceil() as i64 + halves * length / 2;
        let samples = history.samples(channel, first..first + length);
        let since = first as f64 - position;
        let (mut model, advance) = (SQRT_2 * phasor * (rate * since).exp(), rate.exp());
        let (mut carrier, carrier_step) =
            (Complex64::cis(-rate.im * since), Complex64::cis(-rate.im));
        let (mut energy, mut dft) = (0.0, Complex64::ZERO);
        for sample in samples {
            let residual = sample - model.re;
            energy += residual * residual;
            dft += residual * carrier;
            (model, carrier) = (model * advance, carrier * carrier_step);
        }
        let count = length as f64;
        (samples.len() as i64 == length).then(|| ((energy / count).sqrt(), dft * SQRT_2 / count))
    };
    let rate = slope / phasor / setup.sampling.rate_hz + Complex64::new(0.0, TAU / setup.cycle());
    let near = residual(rate, -1).map_or(f64::INFINITY, |(rms, _)| RESIDUAL_GAIN * rms);
    let from_dfts = || {
        // An error in the reported frequency would leak into the DFTs, and is none in the phasor.
        let rate = rate + (residual(rate, 0)?.1 - residual(rate, -2)?.1) / phasor / length as f64;
        // In two cycles a step between them looks like rotation, so it takes a third to tell.
        let z: Vec<_> =
            (-4..=0).map(|halves| Some(residual(rate, halves)?.1)).collect::<Option<_>>()?;
        let uneven = z.windows(3).map(|z| (z[0] - 2.0 * z[1] + z[2]).norm()).fold(0.0, f64::max);
        Some(DFT_GAIN * z[3].norm() + UNEVEN_GAIN * uneven)
    };
    from_dfts().map_or(near, |uncertainty| uncertainty.min(near))
}

/// The share of the power of the cycle around `position` that is at the nominal frequency.
pub(crate) fn nominal_share(
    setup: &Setup,
    history: &History,
    channel: usize,
    position: f64,
) -> f64 {
    let length = setup.cycle().round() as i64;
    let first = position.ceil() as i64 - length / 2;
    let samples = history.samples(channel, first..first + length);
    let demodulated =
        |(n, sample): (usize, &f64)| sample * Complex64::cis(TAU * n as f64 / setup.cycle());
    let dft: Complex64 = samples.iter().enumerate().map(demodulated).sum();
    2.0 * dft.norm_sqr() / (length as f64 * samples.iter().map(|x| x * x).sum::<f64>())
}

/// `envelope` with its angle taken from the reference cosine, once it has been checked.
pub(crate) fn against_reference(setup: &Setup, instant: Instant, envelope: Envelope) -> Envelope {
    let rotation = Complex64::cis(-setup.reference_rad(instant));
    let derivatives = envelope.derivatives.map(|value| value * rotation);
    Envelope { derivatives, dft: envelope.dft * rotation, ..envelope }
}
