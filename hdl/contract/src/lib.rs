//! The interface between the Steinmetz card and its host: registers, record layouts, number formats
//! and rates. The gateware, its models and the driver all derive their decoding from this crate.
//!
//! | To | Use |
//! |---|---|
//! | Find a card's clock and sample rates | [`Profile`] |
//! | Read or write a register | [`registers::Register`], and the [`Field`]s beside it |
//! | Decode what the card writes by DMA | [`record::Record`] |
//! | Convert its integers to physical values | [`scales`], and [`decimation`] for the filter's delay |
//! | Bound the error of a time tag | [`lock::Lock`] |
//!
//! # From a record to a time and a voltage
//!
//! ```
//! use steinmetz_contract::record::{Body, Record};
//! use steinmetz_contract::{Profile, decimation, scales};
//!
//! // One record of samples from the ring: head, time tag, eight channels and trailer.
//! let words = [
//!     0x0102_0304_0007_015a,
//!     0x6955_b900_8110_257f,
//!     0x0003_ffff_0000_0001,
//!     0x0002_0000_0001_ffff,
//!     0x0000_0002_0000_0000,
//!     0x0000_0004_0000_0003,
//!     0x90d4_eff4_2003_0102,
//! ];
//! let Record { tag, body, .. } = Record::decode(&words)?; // This checks the CRC.
//! let Body::Samples(samples) = body else { panic!("not a record of samples") };
//!
//! // The tag is later than the signal by the decimation filter's group delay.
//! let delayed = f64::from(tag.sample) - f64::from(decimation::DELAY_SAMPLES);
//! let time_s = delayed / f64::from(Profile::DEPLOYED.sample_rate_hz());
//! assert_eq!((tag.second, time_s), (1_767_225_600, 9591.0 / 9600.0));
//!
//! // On the 10 V range, the fourth input is at negative full scale.
//! assert_eq!(10.0 * f64::from(samples[3]) / scales::SAMPLE_FULL_SCALE, -10.0);
//! # Ok::<(), steinmetz_contract::record::RecordError>(())
//! ```

mod adc;
mod counts;
pub mod decimation;
mod field;
pub mod lock;
mod profile;
pub mod record;
pub mod registers;
pub mod scales;

pub use adc::Adc;
pub use counts::Counts;
pub use field::Field;
pub use profile::{Profile, ProfileError};

/// Analog inputs, all converted on one edge.
pub const CHANNELS: usize = 8;

/// Dyadic scales of the wavelet transform.
pub const WAVELET_SCALES: usize = 3;

/// Limits of the filter bank.
pub mod bank {
    /// Filters in one set, beside the weighted sum of squares.
    pub const MAX_FILTERS: usize = 20;
    /// Samples in the longest window: ten cycles of 50 Hz at 9600 S/s.
    pub const MAX_LENGTH: usize = 1920;
    /// Address bits of the sample history, which also bounds how far ahead a window may end.
    pub const HISTORY_BITS: usize = 11;
    /// Address bits of one set's coefficients.
    pub const SET_BITS: usize = 14;
    /// Coefficients in one set. Each filter, and then the weights, take one window's length.
    pub const SET_WORDS: usize = 1 << SET_BITS;
    /// Passes that the sum of squares takes: one for each half of the square.
    pub const SQUARE_PASSES: usize = 2;
}
