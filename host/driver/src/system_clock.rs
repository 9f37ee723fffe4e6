//! What the kernel knows of its own clock.

/// The state of the clock from which a card's seconds get their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SystemClock {
    /// A time service, such as chrony, has marked it as synchronised.
    pub synchronised: bool,
    /// What that service has announced for the end of this UTC day.
    pub leap: LeapState,
}

/// How the present UTC day ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeapState {
    /// As usual.
    None,
    /// The clock will run through 23:59:59 twice.
    Insert,
    /// The clock will skip 23:59:59.
    Delete,
}

impl SystemClock {
    /// A simulated card's clock.
    pub const IDEAL: Self = Self { synchronised: true, leap: LeapState::None };
    const UNKNOWN: Self = Self { synchronised: false, leap: LeapState::None };

    /// Asks the kernel. A clock that cannot be asked counts as not synchronised.
    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    pub fn read() -> Self {
        // SAFETY: `timex` is plain integers, so zero is valid, and the pointer is good for the
        // call. With no mode set, the call changes nothing.
        Self::from_state(unsafe { libc::adjtimex(&mut std::mem::zeroed()) })
    }

    /// Only Linux is asked, so the clock counts as not synchronised.
    #[cfg(not(target_os = "linux"))]
    pub fn read() -> Self {
        Self::UNKNOWN
    }

    #[cfg(target_os = "linux")]
    fn from_state(state: libc::c_int) -> Self {
        match state {
            libc::TIME_OK | libc::TIME_WAIT => Self::IDEAL,
            libc::TIME_INS | libc::TIME_OOP => Self { leap: LeapState::Insert, ..Self::IDEAL },
            libc::TIME_DEL => Self { leap: LeapState::Delete, ..Self::IDEAL },
            _ => Self::UNKNOWN,
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn each_of_the_kernels_answers_is_understood() {
        use LeapState::{Delete, Insert, None};
        // A failure, then OK, INS, DEL, OOP, WAIT and ERROR.
        let states = [-1, 0, 1, 2, 3, 4, 5].map(SystemClock::from_state);
        assert_eq!(states.map(|s| s.synchronised), [false, true, true, true, true, true, false]);
        assert_eq!(states.map(|s| s.leap), [None, None, Insert, Delete, Insert, None, None]);
    }
}
