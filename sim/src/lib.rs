//! Simulated Steinmetz cards: the integer model, and the generated Verilog under Verilator.
//!
//! 1. Write the analog inputs as a [`Signal`]: a closure of time, the built-in [`Scene`], or the
//!    [`Playback`] of a recording.
//! 2. Put it on a [`Bench`], which also supplies the clock and the pulse per second (PPS). Its
//!    `with_` methods add errors and faults.
//! 3. Power up a [`ModelCard`], which needs nothing installed, or an [`RtlCard`], which needs
//!    Verilator. Both implement the driver's [`Bus`](steinmetz_driver::Bus), and both write the
//!    same records. Simulated time passes only while the driver calls the bus.
//!
//! # Injecting a fault of the ADC
//!
//! ```
//! use std::f64::consts::TAU;
//! use std::time::Duration;
//!
//! use steinmetz_contract::{Profile, record::status};
//! use steinmetz_driver::Card;
//! use steinmetz_sim::{Bench, ModelCard};
//!
//! // A 50 Hz sine at 80 % of full scale. The ADC's data bus freezes from 40 ms to 60 ms.
//! let sine = |time_s: f64| [0.8 * (TAU * 50.0 * time_s).cos(); 8];
//! let bench = Bench::new(Profile::SLOW, 1_767_225_600, sine).with_frozen_bus(0.04..0.06, 1234);
//!
//! let mut card = Card::start_raw(ModelCard::new(bench), 0)?;
//! let mut deliveries = Vec::new();
//! card.poll(Duration::from_millis(100), &mut deliveries)?;
//!
//! // The card flags those samples, and no others.
//! let tags = deliveries.iter().map(|delivery| delivery.record.tag);
//! let frozen = tags.filter(|tag| tag.status & status::FROZEN != 0);
//! let times_s: Vec<f64> = frozen.map(|tag| f64::from(tag.sample) / 9600.0).collect();
//! assert!((times_s[0] - 0.04).abs() < 0.0005);
//! assert!((times_s[times_s.len() - 1] - 0.06).abs() < 0.0005);
//! # Ok::<(), steinmetz_driver::DriverError>(())
//! ```

pub mod adc;
mod bench;
mod card;
mod clocks;
pub mod errors;
mod model;
pub mod pcie;
mod playback;
mod rtl;
mod scene;
pub mod verilator;

pub use bench::{Bench, Signal, Voltages};
pub use card::{Logic, SimulatedCard};
pub use model::ModelCard;
pub use playback::Playback;
pub use rtl::RtlCard;
pub use scene::Scene;
