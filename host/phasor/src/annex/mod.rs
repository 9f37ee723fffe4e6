use crate::{Estimator, Options, Setup, SetupError};

pub(crate) fn build_p(_: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Err(SetupError::UnknownEstimator("annex-p".into()))
}

pub(crate) fn build_m(_: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Err(SetupError::UnknownEstimator("annex-m".into()))
}
