//! Sampling a signal, with noise.

use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

use super::{Case, Quantity, Signal, Truth};
use crate::{Channel, Instant, Report, Sampling, Setup, ThreePhase};

/// The Unix second at which a signal's time is 0: 2026-01-01T00:00:00Z.
pub const EPOCH_S: i64 = 1_767_225_600;

/// An instant on a signal's time axis.
pub fn time_s(instant: Instant) -> f64 {
    (instant.second() - EPOCH_S) as f64 + f64::from(instant.number()) / f64::from(instant.rate())
}

/// How a signal is sampled, from time 0 on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recorder {
    /// Samples a second.
    pub rate_hz: f64,
    /// How far white Gaussian noise lies under the rated magnitude. Infinite for none.
    pub snr_db: f64,
    /// Whether it takes phase A alone.
    pub single_phase: bool,
}

impl Default for Recorder {
    fn default() -> Self {
        Self { rate_hz: 9600.0, snr_db: 80.0, single_phase: false }
    }
}

impl Recorder {
    /// What an estimator must be told. Its outputs are numbered as [`Signal::truth`] numbers them.
    pub fn setup(&self, signal: &Signal, report_rate: u32) -> Setup {
        let (stem, unit) = match signal.quantity {
            Quantity::Voltage => ("V", "V"),
            Quantity::Current => ("I", "A"),
        };
        let channel =
            |phase| Channel { name: format!("{stem}{phase}"), unit: unit.into(), skew_s: 0.0 };
        let channels: Vec<_> = "ABC".chars().take(self.phases()).map(channel).collect();
        Setup {
            sampling: Sampling { rate_hz: self.rate_hz, second: EPOCH_S, start_s: 0.0 },
            nominal_hz: signal.nominal_hz,
            report_rate,
            sets: ThreePhase::find(&channels),
            channels,
        }
    }

    /// Whether all of `signal` lies under half the sample rate. Any part above is left out.
    pub fn carries(&self, signal: &Signal) -> bool {
        2.0 * signal.highest_hz() < self.rate_hz
    }

    /// The number of its channels.
    pub fn phases(&self) -> usize {
        if self.single_phase { 1 } else { 3 }
    }

    /// The number of samples in each channel.
    pub fn count(&self, case: &Case) -> u64 {
        (case.seconds * self.rate_hz).round() as u64
    }

    /// All three phases at each sample in turn, in the quantity's unit.
    pub fn rows(self, case: &Case) -> impl Iterator<Item = [f64; 3]> {
        self.rows_of(case, None, move |time_s| case.signal.values(time_s, self.rate_hz))
    }

    /// Samples `values` in the place of the case's signal, in steps of `quantum` if there is one.
    /// Both are shares of the rated peak.
    pub(super) fn rows_of(
        self,
        case: &Case,
        quantum: Option<f64>,
        mut values: impl FnMut(f64) -> [f64; 3],
    ) -> impl Iterator<Item = [f64; 3]> {
        let (signal, mut rng) = (&case.signal, StdRng::seed_from_u64(case.seed));
        let noise = signal.quantity.rated() * 10f64.powf(-self.snr_db / 20.0);
        let (peak, range) = (signal.rated_peak(), signal.range().unwrap_or(f64::INFINITY));
        let step = quantum.map(|share| share * peak);
        (0..self.count(case)).map(move |number| {
            values(number as f64 / self.rate_hz).map(|value| {
                let analog = peak * value + noise * rng.sample::<f64, _>(StandardNormal);
                step.map_or(analog, |step| step * (analog / step).round()).clamp(-range, range)
            })
        })
    }

    /// Each channel's samples.
    pub fn samples(&self, case: &Case) -> Vec<Vec<f64>> {
        self.channels_of(self.rows(case))
    }

    pub(super) fn channels_of(&self, rows: impl Iterator<Item = [f64; 3]>) -> Vec<Vec<f64>> {
        let mut channels = vec![Vec::new(); self.phases()];
        for row in rows {
            channels.iter_mut().zip(row).for_each(|(channel, value)| channel.push(value));
        }
        channels
    }

    /// The true report at each instant from the first sample's time to the last's.
    pub fn truth(&self, case: &Case, report_rate: u32) -> impl Iterator<Item = Report> {
        self.reports_of(case, report_rate, |output, time_s| case.signal.truth(output, time_s))
    }

    /// The same with `truth`, of an output and a time, in the place of the case's own.
    pub(super) fn reports_of(
        &self,
        case: &Case,
        report_rate: u32,
        truth: impl Fn(usize, f64) -> Truth,
    ) -> impl Iterator<Item = Report> {
        let (setup, count) = (self.setup(&case.signal, report_rate), self.count(case) as i64);
        let (first, outputs) = (setup.first_instant(), setup.outputs().count());
        let instants = (0..).map(move |number| first.after(number));
        instants.take_while(move |&at| setup.sampling.anchor(at) < count).map(move |instant| {
            let reading = |output| truth(output, time_s(instant)).into();
            Report {
                instant,
                readings: (0..outputs).map(reading).collect(),
                extras: Vec::new(),
                clock: Default::default(),
            }
        })
    }
}
