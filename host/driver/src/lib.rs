//! The host's driver for the Steinmetz card, real or simulated.
//!
//! 1. Get a [`Bus`]: from [`vfio::open`] for a PCIe card, or from `steinmetz-sim`.
//! 2. Give it to [`Card::start`], with the [`Settings`] and the filter bank's [`FilterSet`].
//! 3. Call [`Card::poll`] for the records. Each [`Delivery`] says how many were lost before it.
//! 4. Drop the [`Card`], which stops DMA before the ring is freed.
//!
//! # Measuring an RMS value with the filter bank
//!
//! ```
//! use std::f64::consts::{SQRT_2, TAU};
//! use std::time::Duration;
//!
//! use steinmetz_contract::{Profile, record::Body, scales::SAMPLE_FULL_SCALE};
//! use steinmetz_driver::{Card, FilterSet, Settings};
//! use steinmetz_sim::{Bench, ModelCard};
//!
//! // A simulated card with a 50 Hz sine on every input, whose RMS is half of full scale.
//! let sine = |time_s: f64| [0.5 * SQRT_2 * (TAU * 50.0 * time_s).cos(); 8];
//! let bus = ModelCard::new(Bench::new(Profile::SLOW, 1_767_225_600, sine));
//!
//! // No filters, and a plain sum of squares over one cycle: 192 samples at 9600 S/s.
//! let filters = FilterSet::new(&[], &[1; 192], 0)?;
//! let settings = Settings { report_rate: 50, wavelet_null: 0, ring_bits: Settings::RING_BITS };
//! let mut card = Card::start(bus, settings, &filters)?;
//!
//! let mut deliveries = Vec::new();
//! card.poll(Duration::from_millis(100), &mut deliveries)?;
//! assert!(deliveries.iter().all(|delivery| delivery.lost_before == 0));
//!
//! let sum_of_squares = deliveries.iter().rev().find_map(|delivery| match &delivery.record.body {
//!     Body::Products(products) => Some(products.energy(0) as f64),
//!     _ => None,
//! });
//! let rms = (sum_of_squares.unwrap() / 192.0).sqrt() / SAMPLE_FULL_SCALE;
//! assert!((rms - 0.5).abs() < 1e-4);
//! # Ok::<(), steinmetz_driver::DriverError>(())
//! ```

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
