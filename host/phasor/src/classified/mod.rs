use crate::{Estimator, Options, Setup, SetupError};

pub(crate) fn build(_: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    Err(SetupError::UnknownEstimator("classified".into()))
}
