//! The host's own clock, which is not the card's.

use std::time::{Duration, SystemTime};

/// The time since 1970, or zero if the clock is set before it.
pub fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}
