use crate::{Estimator, Options, Setup, SetupError};

pub(crate) fn build(_: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Err(SetupError::UnknownEstimator("tft".into()))
}

pub(crate) fn build_fixed(_: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Err(SetupError::UnknownEstimator("tft-fixed".into()))
}
