//! A card as a source of blocks, real or simulated.

mod blocks;
mod live;
mod lull;
#[cfg(feature = "sim")]
mod paced;
#[cfg(feature = "sim")]
pub mod simulated;
mod source;
pub mod time;

pub use live::LiveCard;
pub(crate) use live::Powered;
pub use source::{CardSource, Wiring};
