//! The card's registers: 32 bits each, at four times their index.

use crate::Field;

/// Hands the register table to the macro `$then`, so that each half derives its code from it.
#[macro_export]
macro_rules! register_table {
    ($then:ident) => {
        $then! {
            read_only {
                /// Always [`IDENTITY`].
                0 Identity identity,
                /// The [`VERSION`] of this contract that the card was built to.
                1 Version version,
                /// The card's clock in Hz.
                2 ClockHz clock_hz,
                /// Conversions a second.
                3 AdcHz adc_hz,
                /// Conversions for each decimated sample.
                4 Decimation decimation,
                /// [`BANK_LOCKED`], [`COUNTING`] and [`ADC`].
                5 Status status,
                /// Words of whole records written since the start, modulo 2^32.
                6 WritePosition write_position,
                /// Records dropped since the start, modulo 2^32.
                7 Dropped dropped,
            }
            writable {
                /// [`RUN`].
                8 Control control,
                /// The Unix second that the first PPS pulse after the start begins.
                9 StartSecond start_second,
                /// The low half of the ring's bus address, a multiple of 8. Set while stopped.
                10 RingAddressLow ring_address_low,
                /// The high half of the ring's bus address. Set while stopped.
                11 RingAddressHigh ring_address_high,
                /// The ring's size in 64-bit words, a power of two. Set while stopped.
                12 RingWords ring_words,
                /// Words that the host has finished with, modulo 2^32.
                13 ReadPosition read_position,
                /// See [`crate::scales::wavelet_null`]; 0 gives the plain transform. Set while stopped.
                14 WaveletNull wavelet_null,
                /// Reporting instants a second. Set while stopped.
                15 ReportRate report_rate,
                /// Stores [`COEFFICIENT_VALUE`] at [`COEFFICIENT_INDEX`] of the idle set.
                16 Coefficient coefficient,
                /// Filters in the idle set.
                17 BankFilters bank_filters,
                /// Samples in the idle set's window.
                18 BankLength bank_length,
                /// Samples from the first one at or after an instant to its window's last.
                19 BankAhead bank_ahead,
                /// The second in which the idle set takes over.
                20 SwapSecond swap_second,
                /// The sample of that second. Windows that end on or after it use the new set.
                21 SwapSample swap_sample,
                /// The number that the idle set's records will carry. Writing it arms the swap.
                22 SwapSet swap_set,
                /// Clocks by which PPS comes late, up to [`MAX_CABLE_DELAY_NS`]. Set while stopped.
                23 CableDelay cable_delay,
                /// [`EXACT`]. Set while stopped. The driver leaves it alone.
                24 Crystal crystal,
                /// [`RAW`] and [`NO_MAXIMA`]. Set while stopped.
                25 Mode mode,
            }
        }
    };
}

macro_rules! declare_registers {
    (
        read_only { $($(#[$ro_doc:meta])* $ro_index:literal $ro:ident $ro_port:ident,)* }
        writable { $($(#[$rw_doc:meta])* $rw_index:literal $rw:ident $rw_port:ident,)* }
    ) => {
        /// A register, numbered by its index.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Register {
            $($(#[$ro_doc])* $ro = $ro_index,)*
            $($(#[$rw_doc])* $rw = $rw_index,)*
        }

        impl Register {
            /// Every register, in the order of its index.
            pub const ALL: &[Self] = &[$(Self::$ro,)* $(Self::$rw,)*];

            /// Whether a write changes it. Such a register reads back what was written.
            pub const fn is_writable(self) -> bool {
                matches!(self, $(Self::$rw)|*)
            }
        }
    };
}
register_table!(declare_registers);

/// The number of registers.
pub const COUNT: usize = Register::ALL.len();
/// Bits of a register's index on the bus. Unused indices read as zero.
pub const INDEX_BITS: usize = 6;

/// "STMZ" in ASCII.
pub const IDENTITY: u32 = u32::from_be_bytes(*b"STMZ");
/// Changes whenever a register or a record does.
pub const VERSION: u32 = 3;
/// The most that `CableDelay` may stand for: about 4 km of cable.
pub const MAX_CABLE_DELAY_NS: u32 = 20_000;

/// In `Control`: resets the ADC, then acquires from the next PPS pulse. While it is clear, the
/// card writes nothing and forgets its positions, counts and filters.
pub const RUN: Field = Field::new(0, 1);
/// In `Status`: a swap is armed, or the old set is still at work. Leave the idle set alone.
pub const BANK_LOCKED: Field = Field::new(0, 1);
/// In `Status`: a PPS pulse has started the count of seconds.
pub const COUNTING: Field = Field::new(1, 1);
/// In `Status`: the number of the [`Adc`](crate::Adc) that the card was built for.
pub const ADC: Field = Field::new(8, 8);
/// In `Crystal`: the clock is known to be exact, as on an ideal bench, so there is no frequency
/// error to estimate, and time is synchronised from the first pulse. It is clear at power-up.
pub const EXACT: Field = Field::new(0, 1);
/// In `Mode`: the card writes every conversion, and no other records.
pub const RAW: Field = Field::new(0, 1);
/// In `Mode`: the card writes samples and products, but no maxima.
pub const NO_MAXIMA: Field = Field::new(1, 1);
/// In `Coefficient`: the value.
pub const COEFFICIENT_VALUE: Field = Field::new(0, crate::scales::COEFFICIENT_BITS);
/// In `Coefficient`: the filter's number times the length, plus the tap's, oldest sample first.
pub const COEFFICIENT_INDEX: Field = Field::new(COEFFICIENT_VALUE.width, crate::bank::SET_BITS);
