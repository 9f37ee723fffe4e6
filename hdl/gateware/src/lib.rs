//! The Steinmetz card in RustHDL, with a bit-exact integer model of each block.
//!
//! Samples flow from the [`sampler`], which the [`timebase`] triggers, through the [`decimator`] to
//! the [`wavelet`] transform and the filter [`bank`]. The [`recorder`] packs the results into
//! records, and the [`ring`] writer sends them to the host. [`card`] connects these blocks, and
//! [`pcie`] puts the card behind a PCIe endpoint.
//!
//! # Generating Verilog, and running a block's model
//!
//! Each block is a folder with its logic in `mod.rs` and its model in `model.rs`. Pass the logic to
//! [`verilog`]: for the whole design, that is a [`pcie::Endpoint`]. The model is plain Rust.
//!
//! ```
//! use steinmetz_contract::Profile;
//! use steinmetz_gateware::decimator::{Decimator, model::Model};
//! use steinmetz_gateware::sampler::model::Conversion;
//!
//! let profile = Profile::DEPLOYED;
//! let verilog = steinmetz_gateware::verilog(Decimator::new(profile));
//! assert!(verilog.contains("module top("));
//!
//! // Feed the model a constant 1000 ADC codes, and keep one conversion in 50.
//! let mut model = Model::new(profile);
//! let conversion = Conversion { codes: [1000; 8], clipped: 0, status: 0 };
//! let samples: Vec<_> =
//!     (1..=1000).filter_map(|n| model.push(conversion, n % profile.decimation() == 0)).collect();
//!
//! // The gain at DC is 1, and a sample has two fractional bits.
//! assert_eq!(samples.len(), 20);
//! assert_eq!(samples[19].values, [4000; 8]);
//! ```
//!
//! # Conventions
//!
//! All logic is in one clock domain. Blocks pass data with a `valid` strobe and have no
//! backpressure: the profile's rates leave each time to finish, and only the ring writer stalls.
//!
//! The fields of a block are the names of its signals in the Verilog. RustHDL's own simulator
//! disagrees with Verilog on some expressions, so the tests run the Verilog under Verilator.

pub mod bank;
pub mod card;
pub mod decimator;
mod parts;
pub mod pcie;
pub mod recorder;
pub mod ring;
pub mod sampler;
pub mod timebase;
pub mod wavelet;

use rust_hdl::prelude::{Block, generate_verilog};

/// The Verilog of a block and all within it. The outermost module is named `top`.
pub fn verilog(mut block: impl Block) -> String {
    block.connect_all();
    generate_verilog(&block) + "\n"
}
