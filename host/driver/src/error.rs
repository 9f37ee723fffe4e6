use std::time::Duration;

use steinmetz_contract::ProfileError;
use steinmetz_contract::record::RecordError;
use steinmetz_contract::registers::VERSION;

use crate::BusError;

/// Why the card could not be set up or read.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message is its variant's description")]
pub enum DriverError {
    #[error("{0}")]
    Bus(BusError),
    #[error("this is no Steinmetz card: its identity register reads {0:#010x}")]
    Identity(u32),
    #[error("the card keeps version {0} of the contract, and this program version {VERSION}")]
    Version(u32),
    #[error("the card claims impossible rates: {0}")]
    Profile(#[from] ProfileError),
    #[error("cannot map memory for the ring: {0}")]
    Memory(std::io::Error),
    #[error("the card cannot take {asked} as its {what}: the range is {least} to {most}")]
    Limit { what: &'static str, asked: i64, least: i64, most: i64 },
    #[error("a filter has {taps} taps, but the window has {length} weights")]
    Ragged { taps: usize, length: usize },
    #[error("the card has not finished with its last change of filters")]
    BankLocked,
    #[error("the card has written nothing for {0:.1?}: check that PPS is connected")]
    Silent(Duration),
    #[error("the card's write position {write} is out of range: the host has read to {read}")]
    WritePosition { write: u32, read: u32 },
    #[error("the record at word {position} of the card's stream is corrupt: {cause}")]
    Corrupt { position: u32, cause: RecordError },
}

impl From<BusError> for DriverError {
    fn from(error: BusError) -> Self {
        Self::Bus(error)
    }
}

pub(crate) fn within(
    what: &'static str,
    asked: i64,
    least: i64,
    most: i64,
) -> Result<(), DriverError> {
    let fits = (least..=most).contains(&asked);
    fits.then_some(()).ok_or(DriverError::Limit { what, asked, least, most })
}
