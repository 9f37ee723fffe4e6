//! Why the instrument cannot go on.

use std::fmt::{self, Display};
use std::io;

use steinmetz_driver::DriverError;
use steinmetz_driver::vfio::VfioError;
use steinmetz_formats::c37118::FrameError;
use steinmetz_formats::packets::CaptureError;
use steinmetz_formats::recording;
use steinmetz_phasor::SetupError;
use steinmetz_phasor::calibration::Refusal;

/// A result whose error is the instrument's.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the instrument cannot go on. Match on [`root`](Self::root) to tell the kinds apart.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A setting, or a field of a station or calibration file, cannot be met. The text names it.
    Setting(String),
    /// The input holds nothing that can be measured, for the reason given.
    Unmeasurable(String),
    /// The system refused a file or a socket, or a device fell silent.
    Io(io::Error),
    /// The writer of the reports failed.
    Output(io::Error),
    /// A recording is malformed.
    Recording(recording::Error),
    /// A network capture is malformed.
    Capture(CaptureError),
    /// A C37.118 frame cannot be read or made.
    Frame(FrameError),
    /// The estimator cannot work with these rates, channels or options.
    Setup(SetupError),
    /// The inputs do not carry the reference that was stated.
    Calibration(Refusal),
    /// The card failed.
    Card(DriverError),
    /// A PCIe card cannot be opened.
    Vfio(VfioError),
    /// The card's Verilog cannot be built or loaded.
    #[cfg(feature = "sim")]
    Verilator(steinmetz_sim::verilator::VerilatorError),
    /// Another error, with the file that it arose in or what was being done.
    Within(String, Box<Error>),
}

impl Error {
    /// The error itself, under whatever says where it arose.
    pub fn root(&self) -> &Self {
        match self {
            Self::Within(_, cause) => cause.root(),
            other => other,
        }
    }

    /// The error of another crate that this one wraps.
    fn wrapped(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(match self.root() {
            Self::Setting(_) | Self::Unmeasurable(_) | Self::Within(..) => return None,
            Self::Io(error) | Self::Output(error) => error,
            Self::Recording(error) => error,
            Self::Capture(error) => error,
            Self::Frame(error) => error,
            Self::Setup(error) => error,
            Self::Calibration(error) => error,
            Self::Card(error) => error,
            Self::Vfio(error) => error,
            #[cfg(feature = "sim")]
            Self::Verilator(error) => error,
        })
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Setting(text) | Self::Unmeasurable(text) => f.write_str(text),
            Self::Within(place, cause) => write!(f, "{place}: {cause}"),
            _ => self.wrapped().map_or(Ok(()), |error| Display::fmt(error, f)),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.wrapped()?.source()
    }
}

macro_rules! wraps {
    ($($variant:ident($cause:ty)),*) => {$(
        impl From<$cause> for Error {
            fn from(cause: $cause) -> Self {
                Self::$variant(cause)
            }
        }
    )*};
}

wraps!(
    Io(io::Error),
    Recording(recording::Error),
    Capture(CaptureError),
    Frame(FrameError),
    Setup(SetupError),
    Calibration(Refusal),
    Card(DriverError),
    Vfio(VfioError)
);

/// Says where an error arose.
pub(crate) trait Within<T> {
    fn within<D: Display>(self, place: impl FnOnce() -> D) -> Result<T>;

    /// The same for an input that may have no name.
    fn within_named(self, name: Option<&str>) -> Result<T>;
}

impl<T, E: Into<Error>> Within<T> for Result<T, E> {
    fn within<D: Display>(self, place: impl FnOnce() -> D) -> Result<T> {
        self.map_err(|cause| Error::Within(place().to_string(), Box::new(cause.into())))
    }

    fn within_named(self, name: Option<&str>) -> Result<T> {
        match name {
            Some(name) => self.within(|| name),
            None => self.map_err(Into::into),
        }
    }
}

/// An [`Error::Setting`] with this text.
macro_rules! setting {
    ($($text:tt)+) => { $crate::base::error::Error::Setting(format!($($text)+)) };
}

/// An [`Error::Unmeasurable`] with this text.
macro_rules! unmeasurable {
    ($($text:tt)+) => { $crate::base::error::Error::Unmeasurable(format!($($text)+)) };
}

/// Returns an error unless a condition holds. A text alone makes it an [`Error::Setting`].
macro_rules! ensure {
    ($holds:expr, $text:literal $($rest:tt)*) => {
        $crate::base::error::ensure!($holds, $crate::base::error::setting!($text $($rest)*))
    };
    ($holds:expr, $error:expr) => {{
        let holds: bool = $holds;
        if !holds {
            return Err($error);
        }
    }};
}

pub(crate) use {ensure, setting, unmeasurable};
