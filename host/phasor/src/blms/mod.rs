//! The block LMS estimator of Abbas (IEEE Trans. Power Delivery, 2013).
//!
//! **Signal model.** Over a block centred on the instant, with `u` from -1 to 1,
//!
//! ```text
//! y(t) = Re[ (W + W' u + W'' u²) exp(j omega t) + sum_k W_k exp(j omega_k t) ]
//!        + (c + c' u) exp(-decay t)
//! ```
//!
//! The `omega_k` are the harmonics and interharmonics that the options name, and a tracker gives
//! `omega`. The weights minimise the residual sum of squares, by conjugate directions. No matrix is
//! inverted or factorised.
//!
//! **Selection rule.** Idle weights add noise. So `c`, `c'`, `W'` and `W''` are fitted only where
//! they are significant in the tracker's own fit (`trend.rs`, `block_fit.rs`).
//!
//! The filter bank gives the correlations with the fundamental and the offset (`filters.rs`). The
//! other components and the tracker read samples.
//!
//! `docs/papers.md` gives the limits and figures.

mod block_fit;
mod columns;
mod descent;
mod design;
mod filters;
mod model;
mod tracker;
mod trend;

use std::f64::consts::SQRT_2;
use std::ops::Range;

use num_complex::Complex64;

use self::block_fit::BlockFit;
use self::filters::{Correlated, Filters};
use self::model::Model;
use self::tracker::{Tracked, Tracker};
use crate::envelope::{self, Envelope, Measured};
use crate::{
    Estimator, Extra, FilterBank, Flags, History, Instant, Options, Reading, Setup, SetupError,
};

/// The standard deviations of noise that count towards a phasor's uncertainty.
const NOISE_COVER: f64 = 2.5;

pub(crate) fn build(setup: &Setup, options: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    let model = Model::new(setup, options)
        .map_err(|reason| SetupError::Unsupported { estimator: "blms", reason })?;
    let interval = model.rate_hz / f64::from(setup.report_rate);
    Ok(Box::new(Blms {
        setup: setup.clone(),
        filters: Filters::new(&model),
        taper: trend::taper(model.window),
        trackers: (0..setup.channels.len()).map(|c| Tracker::new(c, interval)).collect(),
        extras: Vec::new(),
        model,
    }))
}

/// The estimator named `blms`.
#[derive(Debug)]
struct Blms {
    setup: Setup,
    model: Model,
    filters: Filters,
    taper: Vec<f64>,
    trackers: Vec<Tracker>,
    extras: Vec<Extra>,
}

impl Blms {
    /// The tracker's usual window, which is centred like the block.
    fn usual_window(&self, instant: Instant) -> Range<i64> {
        let length = self.model.window as i64;
        let start = self.setup.sampling.anchor(instant) - length / 2;
        start..start + length
    }

    /// Whether all that this instant reads has come.
    fn is_ready(&self, instant: Instant, history: &History) -> bool {
        let block = self.bank().window(self.setup.sampling.anchor(instant));
        let start = self.usual_window(instant).start.max(0);
        let window = start..start + self.model.window as i64;
        let looks_ahead = |tracker: &Tracker| tracker.looks_ahead(&self.model, history, &window);
        history.has_products(block.end)
            && history.has_samples(window.end)
            && (history.has_samples(window.end + tracker::margin(&self.model))
                || !self.trackers.iter().any(looks_ahead))
    }

    /// One channel's envelope and flags, and its columns if it has a signal.
    fn measure(
        &mut self,
        channel: usize,
        instant: Instant,
        history: &History,
    ) -> (Measured, Vec<Extra>) {
        let usual_window = self.usual_window(instant);
        let usual_block = self.bank().window(self.setup.sampling.anchor(instant));
        let moved = [&usual_window, &usual_block].map(|run| history.moved_inside(run.clone()));
        let [Some(window), Some(block)] = moved else {
            return ((None, Flags::EDGE | history.flags(channel, usual_window)), Vec::new());
        };
        let mut flags = history.flags(channel, window.clone());
        if window != usual_window {
            flags |= Flags::EDGE;
        }
        if flags.contains(Flags::GAP) {
            return ((None, flags), Vec::new());
        }

        let (model, position) = (&self.model, self.setup.position(channel, instant));
        let track =
            self.trackers[channel].track(model, &self.taper, history, window.clone(), position);
        let (sums, energy, missing) =
            history.moved_sums(self.bank(), channel, block.clone(), &usual_block);
        flags |= missing;
        let samples = history.samples(channel, block.clone());
        let fitted =
            BlockFit::new(model, &self.filters, &Correlated { samples, sums, energy }, &track);

        let [in_window, in_block] =
            [&window, &block].map(|run| position - (run.start + run.end - 1) as f64 / 2.0);
        let samples = history.samples(channel, window);
        let envelope = self.envelope(instant, samples, &track, &fitted, [in_window, in_block]);
        if !envelope.has_signal() {
            return ((Some(envelope), flags), Vec::new());
        }
        flags.set(Flags::UNSETTLED, !track.settled);
        ((Some(envelope), flags), columns::values(&self.setup, model, instant, &fitted, in_block))
    }

    /// The block's phasor with the tracker's frequency. The times are the instant's from the
    /// middles of the tracker's window, which holds `samples`, and of the block.
    fn envelope(
        &self,
        instant: Instant,
        samples: &[f64],
        track: &Tracked,
        block: &BlockFit,
        [in_window, in_block]: [f64; 2],
    ) -> Envelope {
        let to_phasor = Complex64::cis(-self.setup.reference_rad(instant)) / SQRT_2;
        let phasor = block.fit.fundamental(in_block) * to_phasor;
        let rate_hz = self.model.rate_hz;
        let (omega, change) = track.frequency.unwrap_or((track.block_omega, 0.0));
        let slope = Complex64::I * (omega - self.model.nominal()) * rate_hz;
        let curvature = Complex64::I * change * rate_hz * rate_hz + slope * slope;

        // The two fits weigh the samples differently, so a disturbance makes them disagree.
        let disagreement = (track.trend.fit.fundamental(in_window) * to_phasor - phasor).norm();
        let gain = block.surface.noise_gain(0).hypot(block.surface.noise_gain(1));
        let noise = NOISE_COVER * track.trend.noise * gain;

        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let alternating: Vec<f64> = samples.iter().map(|x| x - mean).collect();
        let dft = trend::dft(&alternating, track.block_omega)
            * Complex64::cis(track.block_omega * in_window);
        // A fault's first peak can swamp the load current, which is a signal for all that.
        let power = descent::dot(samples, samples) / count;
        let swamped = track.size_before.is_some_and(|size| power > size * size / 2.0);
        Envelope {
            derivatives: [phasor, phasor * slope, phasor * curvature],
            dft: dft * to_phasor,
            power: if swamped { dft.norm_sqr() / 2.0 } else { power },
            uncertainty: disagreement + track.uncertainty.hypot(noise) / SQRT_2,
        }
    }
}

impl Estimator for Blms {
    fn bank(&self) -> &FilterBank {
        &self.filters.bank
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn behind(&self) -> usize {
        // A window moved back from the input's end, and the cycle before it.
        self.model.window + tracker::margin(&self.model) as usize
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        if !self.is_ready(instant, history) {
            return None;
        }
        let channels = 0..self.trackers.len();
        let (measured, mut extras): (Vec<Measured>, Vec<Vec<Extra>>) =
            channels.map(|channel| self.measure(channel, instant, history)).unzip();
        let mut readings = envelope::readings(&self.setup, &measured);

        extras.resize(readings.len(), Vec::new());
        let width = 2 * self.model.components.len() + 2;
        extras.iter_mut().for_each(|row| row.resize(width, Extra::Empty));
        self.extras = extras.concat();

        let is_lost = |channel: &usize| self.trackers[*channel].is_lost();
        let sets = self.setup.sets.iter().map(|set| set.phases.as_slice());
        let channels: Vec<usize> = (0..self.trackers.len()).collect();
        for (reading, sources) in readings.iter_mut().zip(channels.chunks(1).chain(sets)) {
            if sources.iter().all(is_lost) {
                (reading.frequency_hz, reading.rocof_hz_s) = (None, None);
            }
        }
        Some(readings)
    }

    fn columns(&self) -> Vec<String> {
        columns::names(&self.model)
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        std::mem::take(&mut self.extras)
    }
}
