//! The trait that every method implements, and the list of methods.

use crate::ape::Ape;
use crate::{Extra, FilterBank, History, Instant, Options, Reading, Setup, SetupError};
use crate::{annex, auto, blms, classified, reference, sac, tft};

/// The names that [`Reporter::new`](crate::Reporter::new) knows.
pub const ESTIMATORS: &[&str] = &[
    "ape",
    "auto",
    "reference",
    "tft",
    "tft-fixed",
    "sac",
    "blms",
    "classified",
    "annex-p",
    "annex-m",
];
/// The estimator to use where none is named.
pub const DEFAULT_ESTIMATOR: &str = "auto";

/// One method's arithmetic. A [`Reporter`](crate::Reporter) keeps its input and its time.
pub(crate) trait Estimator: Send {
    /// The filters that the front end must run for it.
    fn bank(&self) -> &FilterBank;

    /// The bank's windows a second, a whole multiple of the report rate. `None` is that rate.
    fn bank_rate(&self) -> Option<u32> {
        None
    }

    /// Whether a positive sequence is the sum of its phases' phasors, and so shares their faults.
    fn sums_phases(&self) -> bool {
        true
    }

    /// Whether it reads wavelet maxima, or waits for them. If not, a card need send none.
    fn reads_maxima(&self) -> bool {
        true
    }

    /// How many samples after an instant's anchor it always waits for, with their products.
    fn ahead(&self) -> usize {
        self.bank().ahead
    }

    /// How many samples before the anchor of the instant last reported it may still read.
    fn behind(&self) -> usize;

    /// The readings at `instant`, in the order of [`Setup::outputs`].
    ///
    /// Every instant is asked for in turn. `None` means that more input is needed, and the same
    /// instant is then asked for again; it is not allowed once the history has ended. The result
    /// must not depend on how much input there is beyond what it waited for.
    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>>;

    /// The names of what it reports beyond the usual columns.
    fn columns(&self) -> Vec<String> {
        Vec::new()
    }

    /// Those columns at the instant just estimated: all of the first output's, then the next's.
    fn take_extras(&mut self) -> Vec<Extra> {
        Vec::new()
    }
}

/// Builds the estimator called `name`, for a setup that has been checked.
pub(crate) fn build(
    name: &str,
    setup: &Setup,
    options: &Options,
) -> Result<Box<dyn Estimator>, SetupError> {
    match name {
        "ape" => Ok(Box::new(Ape::new(setup))),
        "auto" => auto::build(setup, options),
        "reference" => reference::build(setup, options),
        "tft" => tft::build(setup, options),
        "tft-fixed" => tft::build_fixed(setup, options),
        "sac" => sac::build(setup, options),
        "blms" => blms::build(setup, options),
        "classified" => classified::build(setup, options),
        "annex-p" => annex::build_p(setup, options),
        "annex-m" => annex::build_m(setup, options),
        _ => Err(SetupError::UnknownEstimator(name.to_owned())),
    }
}
