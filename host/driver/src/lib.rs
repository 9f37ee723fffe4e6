//! The host's side of the card: one driver for every [`Bus`], simulated or real.

mod bus;
mod card;
mod error;
mod filters;
mod memory;
mod ring;
mod system_clock;
pub mod vfio;

pub use bus::{Bus, BusError};
pub use card::{Card, Settings, Sighting, identify};
pub use error::DriverError;
pub use filters::FilterSet;
pub use memory::DmaMemory;
pub use ring::{Delivery, RingReader, Run};
pub use system_clock::{LeapState, SystemClock};
