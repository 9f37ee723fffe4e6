//! A device's errors in NIST's tests, which have no limits and so no verdict.

use std::num::NonZeroUsize;
use std::sync::Mutex;

use super::accuracy::Observed;
use super::{Device, Figure, Stimulus, parallel, worst_of};
use crate::signals::{Case, NIST_TESTS, NistTest, Recorder};

/// The worst FE or RFE in one of NIST's tests.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NistRow {
    /// The test's name.
    pub test: &'static str,
    /// What was measured.
    pub figure: Figure,
    /// Infinite where a report was empty or missing.
    pub worst: f64,
    /// The same figure of the instrument that NIST measured.
    pub instrument: f64,
    /// The label of the signal that gave it, and where in it the figure arose.
    pub place: String,
}

/// Those of [`NIST_TESTS`] that a recorder can carry.
#[derive(Clone, Debug)]
pub struct NistSuite {
    recorder: Recorder,
    signals: Vec<(&'static NistTest, Case)>,
    left_out: Vec<&'static str>,
}

impl NistSuite {
    /// A steady signal is judged for `dwell_s`, and `seed` decides the angles and the noise.
    pub fn new(recorder: Recorder, dwell_s: f64, seed: u64) -> Self {
        let mut suite = Self { recorder, signals: Vec::new(), left_out: Vec::new() };
        for test in NIST_TESTS {
            let cases = test.cases(dwell_s, seed);
            if cases.iter().all(|case| test.is_carried(case, &recorder)) {
                suite.signals.extend(cases.into_iter().map(|case| (test, case)));
            } else {
                suite.left_out.push(test.name);
            }
        }
        suite
    }

    /// The number of times that [`run`](Self::run) will tell of progress.
    pub fn size(&self) -> usize {
        self.signals.len()
    }

    /// The names of the tests that the sample rate cannot carry.
    pub fn left_out(&self) -> &[&'static str] {
        &self.left_out
    }

    /// Two rows for each test. They do not depend on the number of `threads`.
    ///
    /// # Errors
    /// The device's error on the first signal that gave one.
    pub fn run<E: Send>(
        &self,
        device: &Device<E>,
        threads: NonZeroUsize,
        progress: impl FnMut(&NistTest) + Send,
    ) -> Result<Vec<NistRow>, E> {
        let progress = Mutex::new(progress);
        let findings = parallel::try_map(&self.signals, threads, |(test, case)| {
            let setup = self.recorder.setup(&case.signal, NistTest::NOMINAL_HZ);
            let stimulus = Stimulus { case, setup, samples: test.samples(case, &self.recorder) };
            let reports = device(&stimulus)?;
            progress.lock().expect("no thread panicked")(test);
            Ok(Observed::new(&stimulus, &reports).findings())
        })?;

        let mut rows = Vec::new();
        for test in NIST_TESTS {
            for (figure, instrument) in
                [(Figure::Fe, test.instrument_fe_hz), (Figure::Rfe, test.instrument_rfe_hz_s)]
            {
                let all = self.signals.iter().zip(&findings);
                let of_test = all.filter(|((other, _), _)| other.name == test.name);
                rows.extend(worst_of(figure, of_test).map(|((_, case), finding)| NistRow {
                    test: test.name,
                    figure,
                    worst: finding.value,
                    instrument,
                    place: format!("{}: {}", case.label, finding.place),
                }));
            }
        }
        Ok(rows)
    }
}
