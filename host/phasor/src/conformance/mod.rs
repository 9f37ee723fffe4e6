//! The tests of IEC/IEEE 60255-118-1, run on any device that turns samples into reports.
//!
//! The device is a closure, which [`Suite::run`] calls once for each record, on several threads.
//! [`NistSuite`] runs NIST's tests of frequency on the same device.
//! `docs/conformance.md` gives the signals, the limits and how each figure is taken.

mod accuracy;
mod latency;
mod limits;
mod nist;
mod parallel;
mod step;

use std::num::NonZeroUsize;
use std::sync::Mutex;

pub use accuracy::errors;
pub use limits::{Figure, limits};
pub use nist::{NistRow, NistSuite};
pub(crate) use step::response_s;

use crate::signals::{Case, Conditions, INTERLEAVED, Recorder, Test};
use crate::{FrontEnd, Options, Report, Reporter, Setup, SetupError};

/// One record, for a device to measure from a cold start.
#[derive(Clone, Debug)]
pub struct Stimulus<'a> {
    /// What the samples were made from.
    pub case: &'a Case,
    /// Their axis and channels, and the reporting rate.
    pub setup: Setup,
    /// Each channel's samples.
    pub samples: Vec<Vec<f64>>,
}

impl Stimulus<'_> {
    /// The reports of the estimator called `name`, behind the software front end.
    ///
    /// # Errors
    /// If the estimator cannot work with this setup or these options.
    pub fn estimate(&self, name: &str, options: &Options) -> Result<Vec<Report>, SetupError> {
        const BLOCK: usize = 4096;
        let mut reporter = Reporter::with_options(name, &self.setup, options)?;
        let mut front_end = FrontEnd::for_reporter(&self.setup, &reporter);
        let (count, mut reports) = (self.samples[0].len(), Vec::new());
        for start in (0..count).step_by(BLOCK) {
            let run = self.samples.iter().map(|all| all[start..count.min(start + BLOCK)].to_vec());
            reporter.push(&front_end.push(run.collect(), Vec::new()), &mut reports);
        }
        reporter.finish(&mut reports);
        Ok(reports)
    }
}

/// What is tested: it gives its reports of a record, in the order of time.
pub type Device<'a, E> = dyn Fn(&Stimulus) -> Result<Vec<Report>, E> + Sync + 'a;

/// The worst value of one figure in one test.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// The test.
    pub test: Test,
    /// What was measured.
    pub figure: Figure,
    /// Infinite where a report was empty or missing, or the error never settled.
    pub worst: f64,
    /// The most that the standard allows.
    pub limit: f64,
    /// The place among [`Test::cases`] of the signal that gave it, from 0.
    pub case: usize,
    /// That signal's label, and where in it the figure arose.
    pub place: String,
}

impl Row {
    /// Whether the figure is within its limit. One that lands on it must not fail by rounding.
    pub fn holds(&self) -> bool {
        self.worst <= self.limit * (1.0 + 1e-9)
    }
}

/// One figure from one signal.
struct Finding {
    figure: Figure,
    value: f64,
    place: String,
}

/// The worst finding of `figure`, with whatever gave it.
fn worst_of<'a, T: Copy>(
    figure: Figure,
    found: impl DoubleEndedIterator<Item = (T, &'a Vec<Finding>)>,
) -> Option<(T, &'a Finding)> {
    let all = found.flat_map(|(source, found)| found.iter().map(move |one| (source, one)));
    // Backwards, so that the first of equals is named.
    let candidates = all.filter(|(_, finding)| finding.figure == figure).rev();
    candidates.max_by(|a, b| a.1.value.total_cmp(&b.1.value))
}

/// Cases that are scored together: a step's repeats, or else just one.
struct Job {
    test: Test,
    first: usize,
    cases: Vec<Case>,
}

/// Some of the tests, for one class at one rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Suite {
    /// The class, the rates and the seed.
    pub conditions: Conditions,
    /// How the signals are sampled.
    pub recorder: Recorder,
    /// The tests to run, in the order of their rows.
    pub tests: Vec<Test>,
}

impl Suite {
    /// The number of times that [`run`](Self::run) will tell of progress.
    pub fn size(&self) -> usize {
        self.jobs().len()
    }

    /// The lowest order of harmonic that is left out, as the sample rate cannot carry it.
    pub fn first_harmonic_left_out(&self) -> Option<u32> {
        let cases = Test::Harmonic.cases(&self.conditions);
        let lost = cases.iter().find(|case| !self.recorder.carries(&case.signal))?;
        let order = lost.signal.highest_hz() / f64::from(self.conditions.nominal_hz);
        self.tests.contains(&Test::Harmonic).then_some(order.round() as u32)
    }

    /// A row for each limit of each test. The rows do not depend on the number of `threads`.
    ///
    /// # Errors
    /// The device's error on the first signal that gave one.
    pub fn run<E: Send>(
        &self,
        device: &Device<E>,
        threads: NonZeroUsize,
        progress: impl FnMut(Test) + Send,
    ) -> Result<Vec<Row>, E> {
        let (jobs, progress) = (self.jobs(), Mutex::new(progress));
        let findings = parallel::try_map(&jobs, threads, |job| {
            let findings = self.score(job, device);
            progress.lock().expect("no thread panicked")(job.test);
            findings
        })?;

        let mut rows = Vec::new();
        for &test in &self.tests {
            for (figure, limit) in limits(test, &self.conditions) {
                let of_test = jobs.iter().zip(&findings).filter(|(job, _)| job.test == test);
                let (worst, case, place) = worst_of(figure, of_test).map_or(
                    (f64::INFINITY, 0, "no signal was run".into()),
                    |(job, finding)| {
                        let place = format!("{}: {}", job.cases[0].label, finding.place);
                        (finding.value, job.first, place)
                    },
                );
                rows.push(Row { test, figure, worst, limit, case, place });
            }
        }
        Ok(rows)
    }

    fn jobs(&self) -> Vec<Job> {
        let mut jobs = Vec::new();
        for &test in &self.tests {
            let is_step = matches!(test, Test::MagnitudeStep | Test::PhaseStep);
            let size = if is_step { INTERLEAVED } else { 1 };
            for (number, cases) in test.cases(&self.conditions).chunks(size).enumerate() {
                if self.recorder.carries(&cases[0].signal) {
                    jobs.push(Job { test, first: number * size, cases: cases.to_vec() });
                }
            }
        }
        jobs
    }

    fn score<E>(&self, job: &Job, device: &Device<E>) -> Result<Vec<Finding>, E> {
        let mut stimuli = job.cases.iter().map(|case| Stimulus {
            case,
            setup: self.recorder.setup(&case.signal, self.conditions.rate),
            samples: self.recorder.samples(case),
        });
        let observe = |stimulus| Ok(accuracy::Observed::new(&stimulus, &device(&stimulus)?));
        match job.test {
            Test::Latency => {
                let probe = stimuli.next().expect("a job has a case");
                Ok(vec![latency::look_ahead(probe, device)?])
            }
            Test::MagnitudeStep | Test::PhaseStep => {
                let repeats: Vec<_> = stimuli.map(observe).collect::<Result<_, E>>()?;
                Ok(step::findings(job.test, &self.conditions, &repeats))
            }
            _ => Ok(observe(stimuli.next().expect("a job has a case"))?.findings()),
        }
    }
}
