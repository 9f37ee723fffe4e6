//! Waveform classification, and a fit of the class's model, after Qian and Kezunovic (IEEE Trans.
//! Instrumentation and Measurement, 2018).
//!
//! The filter bank takes the input to a baseband of a few points a cycle. A thread classifies the
//! last 24 cycles of it, and each report fits the 12 around its instant.
//!
//! **Signal model.** With `theta = phi + omega t` and `m = k cos(omega_m t + phi_m)`, the phasor is
//!
//! ```text
//! steady   A exp(j theta)                    am   A (1 + m) exp(j theta)
//! ramp     A exp(j (theta + pi R t²))        pm   A exp(j (theta + m))
//! ```
//!
//! **Selection rule.** Correlation with pseudowavelets gives the paths of the frequency and of the
//! envelope (`features.rs`).
//!
//! | the envelope | the frequency | class |
//! |---|---|---|
//! | still | still | `steady` |
//! | still | a line | `ramp` |
//! | still | a sinusoid | `pm` |
//! | a sinusoid | still | `am` |
//!
//! Anything else is `mixed`. That class, or a model whose residual is far above that of a
//! polynomial of order 6, gives way to the lowest order of polynomial that fits (`fit.rs`).
//!
//! `docs/papers.md` gives the limits and figures.

mod baseband;
mod classifier;
mod columns;
mod features;
mod fit;
mod general;
mod kernel;
mod matrix;
mod model;
mod shape;
#[cfg(test)]
mod tests;
mod window;
mod worker;

use self::baseband::{Baseband, Point};
use self::classifier::{Classifier, WaveformClass};
use self::columns::Row;
use self::fit::{Fit, Fitter};
use self::kernel::Kernel;
use self::worker::Worker;
use crate::envelope::{self, Measured};
use crate::{
    Estimator, Extra, FilterBank, Flags, History, Instant, Options, Reading, Setup, SetupError,
};

/// Cycles from the first to the last point of the classifier's window. The kernel adds three.
const CLASS_CYCLES: f64 = 21.0;
/// The same for a fit.
const FIT_CYCLES: f64 = 9.0;
/// The same for a fit near a disturbance.
const SHORT_CYCLES: f64 = 3.0;
/// Cycles from one classification to the next, rounded up to whole reports.
const PERIOD_CYCLES: u32 = 3;

pub(crate) fn build(setup: &Setup, options: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    let baseband = Baseband::new(setup);
    let classifier = Classifier::new(setup, baseband.spacing_s());
    let worker = Worker::spawn(options.live, move |points| classifier.classify(points));
    let worker = worker.map_err(|error| SetupError::Unsupported {
        estimator: "classified",
        reason: format!("it needs a thread, and none would start ({error}); `ape` needs none"),
    })?;
    Ok(Box::new(Classified::new(setup, baseband, worker)))
}

/// The estimator named `classified`.
#[derive(Debug)]
struct Classified {
    setup: Setup,
    baseband: Baseband,
    fitter: Fitter,
    worker: Worker,
    class_points: usize,
    fit_points: usize,
    /// Reports from one classification to the next.
    period: i64,
    /// The number of the next report, from 0.
    report: i64,
    rows: Vec<Row>,
}

impl Classified {
    fn new(setup: &Setup, baseband: Baseband, worker: Worker) -> Self {
        let spacing_cycles = baseband.spacing_s() * f64::from(setup.nominal_hz);
        let reach = |cycles: f64| (cycles / 2.0 / spacing_cycles).round() as usize;
        let (kernel, rate_hz) = (Kernel::new(setup), setup.sampling.rate_hz);
        Self {
            setup: setup.clone(),
            baseband,
            fitter: Fitter { kernel, rate_hz, short_reach: reach(SHORT_CYCLES) },
            worker,
            class_points: 2 * reach(CLASS_CYCLES) + 1,
            fit_points: 2 * reach(FIT_CYCLES) + 1,
            period: (PERIOD_CYCLES * setup.report_rate).div_ceil(setup.nominal_hz).into(),
            report: 0,
            rows: Vec::new(),
        }
    }

    /// Makes the next report's points the newest, or gives `None` to wait for them. The flag says
    /// whether an end of the input has moved them.
    fn advance(&mut self, history: &History) -> Option<Flags> {
        let count = self.fit_points as i64;
        let usual = self.baseband.nearest(self.report) - count / 2;
        self.baseband.advance(usual.max(self.baseband.held().start) + count, history)?;
        let held = self.baseband.held();
        self.baseband.keep(self.class_points);
        Some(if held.start <= usual && held.end == usual + count {
            Flags::empty()
        } else {
            Flags::EDGE
        })
    }

    /// Keeps the classifier fed, and takes up what is due from it. The flag says if that is late.
    fn exchange(&mut self) -> Flags {
        let number = self.report / self.period;
        if self.report % self.period == 0 {
            let whole = |p: &Vec<Point>| p.len() == self.class_points && !p.iter().any(|p| p.lost);
            let window =
                |channel| Some(self.baseband.newest(channel, self.class_points)).filter(whole);
            self.worker.submit(number, (0..self.setup.channels.len()).map(window).collect());
        }
        if self.worker.catch_up(number) { Flags::empty() } else { Flags::LATE }
    }

    fn measure(
        &self,
        channel: usize,
        instant: Instant,
        class: Option<WaveformClass>,
    ) -> (Option<Fit>, Flags) {
        let points = self.baseband.newest(channel, self.fit_points);
        let flags = points.iter().map(|point| point.flags).collect();
        if points.iter().any(|point| point.lost) {
            return (None, flags);
        }
        (self.fitter.fit(&points, self.setup.position(channel, instant), class), flags)
    }
}

impl Estimator for Classified {
    fn bank(&self) -> &FilterBank {
        self.baseband.bank()
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn behind(&self) -> usize {
        // Points are kept, so only those still to be made need samples.
        self.bank().weights.len()
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let common = self.advance(history)? | self.exchange();
        self.report += 1;

        self.rows.clear();
        let mut measured: Vec<Measured> = Vec::new();
        for channel in 0..self.setup.channels.len() {
            let class = self.worker.class(channel);
            let (fit, flags) = self.measure(channel, instant, class);
            measured.push((fit.map(|fit| fit.envelope), flags | common));
            self.rows.push(fit.map_or(columns::EMPTY, |fit| columns::channel(class, &fit)));
        }
        for set in &self.setup.sets {
            self.rows.push(columns::positive_sequence(set.phases.map(|phase| self.rows[phase])));
        }
        let readings = envelope::readings(&self.setup, &measured);
        for (row, reading) in self.rows.iter_mut().zip(&readings) {
            if reading.angle_deg.is_none() {
                *row = columns::EMPTY;
            }
        }
        Some(readings)
    }

    fn columns(&self) -> Vec<String> {
        columns::NAMES.map(String::from).to_vec()
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        self.rows.drain(..).flatten().collect()
    }
}
