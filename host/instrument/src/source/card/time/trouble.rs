//! What the operator is told about a card's time.

use std::fmt;

/// The worst that is wrong with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    /// The system clock is this far ahead of the card.
    Disagreement(f64),
    Unnumbered,
    Misplaced,
    Holdover,
    Unvouched,
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Disagreement(ahead_s) => write!(
                f,
                "the system clock is {:.2} s {} the card's count of PPS, so times are flagged \
                 unsynced",
                ahead_s.abs(),
                if *ahead_s > 0.0 { "ahead of" } else { "behind" }
            ),
            Self::Unnumbered => f.write_str(
                "the system clock is not synchronised, so times may be whole seconds out, and are \
                 flagged unsynced. Run chrony (with rtcsync) or another NTP client",
            ),
            Self::Misplaced => f.write_str(
                "PPS is out of place, so times are flagged unsynced until the card has locked to it",
            ),
            Self::Holdover => f.write_str(
                "PPS is lost. The card holds over, and times are flagged unsynced once that matters",
            ),
            Self::Unvouched => f.write_str(
                "the system clock is no longer synchronised. The card counts on, but will not hear \
                 of a leap second",
            ),
        }
    }
}
