//! Choices that some estimators take.

/// What an estimator may be told beyond its [`Setup`](crate::Setup). Each ignores what is not its own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The input comes in real time, so a report must not wait for background work.
    pub live: bool,
    /// For `blms`: the orders of the harmonics to model, from 2. `None` for its default.
    pub harmonics: Option<Vec<u32>>,
    /// For `blms`: the frequencies of the interharmonics to model.
    pub interharmonics_hz: Vec<f64>,
    /// For `blms`: the block's length in nominal cycles. `None` for its default.
    pub block_cycles: Option<f64>,
}
