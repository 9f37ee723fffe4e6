//! A PCIe card, through Linux's VFIO.
//!
//! [`open`] gives the bus of one card. [`survey`] finds the cards, and what keeps each from being used.
#![cfg_attr(not(feature = "vfio"), allow(dead_code, reason = "only `open` needs these"))]

mod address;
#[cfg(all(feature = "vfio", target_os = "linux"))]
mod bus;
#[cfg(all(feature = "vfio", target_os = "linux"))]
mod config;
mod error;
mod host;
#[cfg(all(feature = "vfio", target_os = "linux"))]
mod interrupts;
mod obstacle;
#[cfg(all(test, unix))]
mod tests;

pub use address::PciAddress;
#[cfg(all(feature = "vfio", target_os = "linux"))]
use bus::VfioBus;
pub use error::VfioError;
pub use host::FoundCard;
pub use obstacle::Obstacle;

use crate::Bus;

/// The vendor, device, subsystem vendor and subsystem that a card's configuration space holds.
///
/// The first three are those of any design on the FPGA's PCIe block. The last is "ST".
pub const PCI_IDS: [u16; 4] = [0x10ee, 0x7021, 0x10ee, 0x5354];

/// A card that is open and stopped.
pub struct OpenCard {
    /// Its bus. Dropping this stops its DMA, and then unmaps its ring.
    pub bus: Box<dyn Bus>,
    /// The rates that it was built for.
    pub profile: steinmetz_contract::Profile,
    /// Its PCIe serial number, if it has one.
    pub serial_number: Option<u64>,
}

/// Opens the card at `address`, checks its identity and version, and stops it.
#[cfg(feature = "vfio")]
pub fn open(address: PciAddress) -> Result<OpenCard, VfioError> {
    #[cfg(target_os = "linux")]
    return VfioBus::open(&host::Host::this()?, address);
    #[cfg(not(target_os = "linux"))]
    host::Host::this().and(Err(VfioError::Absent(address)))
}

/// This computer's cards, in the order of their addresses. None is opened or disturbed.
pub fn survey() -> Result<Vec<FoundCard>, VfioError> {
    host::Host::this()?.cards()
}
