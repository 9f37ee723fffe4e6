//! Blocks in, reports out.

use crate::guard::Guard;
use crate::{
    Block, Estimator, FilterBank, Flags, History, Instant, LazyBlock, Options, Report, Sampling,
    Setup, SetupError, estimator, limits,
};

/// Runs an estimator over a stream, and gives one report for every instant from the first
/// sample's time to the last's.
///
/// The reports are the same to the bit however the stream is cut into blocks, and however late its
/// maxima and products come.
pub struct Reporter {
    estimator: Box<dyn Estimator>,
    guard: Guard,
    sampling: Sampling,
    history: History,
    next: Instant,
}

impl Reporter {
    /// Builds the estimator named, one of [`ESTIMATORS`](crate::ESTIMATORS).
    ///
    /// # Errors
    /// If there is no such estimator, or it cannot work with `setup`.
    pub fn new(estimator_name: &str, setup: &Setup) -> Result<Self, SetupError> {
        Self::with_options(estimator_name, setup, &Options::default())
    }

    /// The same, with the estimator's options.
    ///
    /// # Errors
    /// Also if it cannot work with `options`.
    pub fn with_options(name: &str, setup: &Setup, options: &Options) -> Result<Self, SetupError> {
        limits::check(setup)?;
        let estimator = estimator::build(name, setup, options)?;
        Ok(Self {
            guard: Guard::new(setup, &*estimator),
            estimator,
            sampling: setup.sampling,
            history: History::new(setup),
            next: setup.first_instant(),
        })
    }

    /// The names of the estimator's own columns.
    pub fn columns(&self) -> Vec<String> {
        self.estimator.columns()
    }

    /// The filters whose products the blocks must carry.
    pub fn bank(&self) -> &FilterBank {
        self.estimator.bank()
    }

    /// How many times a second the bank should run: the report rate, or a whole multiple of it.
    pub fn bank_rate(&self) -> u32 {
        self.estimator.bank_rate().unwrap_or(self.next.rate())
    }

    /// Whether the estimator reads wavelet maxima. If not, the blocks need carry none.
    pub fn reads_maxima(&self) -> bool {
        self.estimator.reads_maxima()
    }

    /// Takes the next block, and appends the reports that it completes.
    ///
    /// # Panics
    /// If the block does not follow the one before, or has other channels than the setup.
    pub fn push(&mut self, block: &Block, reports: &mut Vec<Report>) {
        self.history.push(block);
        self.report(reports);
    }

    /// The same, but only the channels whose samples the estimator reads are decoded.
    ///
    /// # Panics
    /// Also if the stream's blocks are not all coded alike.
    pub fn push_lazy(&mut self, block: &LazyBlock, reports: &mut Vec<Report>) {
        self.history.push_lazy(block);
        self.report(reports);
    }

    /// Ends the stream, and appends the reports that were waiting for more of it.
    pub fn finish(&mut self, reports: &mut Vec<Report>) {
        self.history.finish();
        self.report(reports);
    }

    fn report(&mut self, reports: &mut Vec<Report>) {
        loop {
            let anchor = self.sampling.anchor(self.next);
            if anchor >= self.history.end() {
                return;
            }
            let checked = self.guard.estimate(&mut *self.estimator, self.next, &self.history);
            let Some((mut readings, extras)) = checked else {
                return;
            };
            let timing = self.history.timing(anchor);
            if timing.repeated {
                readings.iter_mut().for_each(|reading| reading.flags |= Flags::LEAP);
            }
            reports.push(Report {
                // The reference cosine peaks on every second, so whole seconds turn no angle.
                instant: self.next.after(timing.shift_s * i64::from(self.next.rate())),
                readings,
                extras,
                clock: timing.clock,
            });
            self.next = self.next.after(1);
            let behind = self.estimator.behind().max(self.guard.behind());
            self.history.forget_before(anchor - behind as i64);
        }
    }
}
