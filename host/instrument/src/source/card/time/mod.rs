//! A card's time, and its tie to UTC.

mod keeper;
mod trouble;

pub(crate) use keeper::{Keeper, Time};
