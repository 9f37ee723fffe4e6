//! Where blocks come from: a card's driver, or the software front end.

pub mod card;
pub mod fed;
mod nominal;
mod origin;
pub mod recording;
#[cfg(feature = "sim")]
pub mod replay;
pub mod samples;

use std::ops::Range;

use steinmetz_formats::recording::Run;
use steinmetz_phasor::{Block, Channel, Instant, LazyBlock, Reporter, Sampling, Setup};

pub use self::origin::Origin;
use crate::base::error::Result;

/// What is taken where neither the station nor the input states a mains frequency.
pub const DEFAULT_NOMINAL_HZ: u32 = 50;

/// What an [`Instrument`](crate::Instrument) measures.
///
/// It is made, by `into`, from a [`LiveCard`](crate::LiveCard), a [`Recording`](crate::Recording),
/// [`Waveforms`](crate::Waveforms) in memory, a replay of either through a simulated card, or
/// the pieces that a [`Feeder`](crate::Feeder) is given.
pub struct Input<'a>(Box<Opener<'a>>);

type Opener<'a> = dyn FnOnce(&InputSettings) -> Result<Opened<'a>> + Send + 'a;
type Starter<'a> = dyn FnOnce(&Setup, &Reporter) -> Result<Box<dyn Source + 'a>> + 'a;

impl<'a> Input<'a> {
    fn new(open: impl FnOnce(&InputSettings) -> Result<Opened<'a>> + Send + 'a) -> Self {
        Self(Box::new(open))
    }

    pub(crate) fn open(self, settings: &InputSettings) -> Result<Opened<'a>> {
        (self.0)(settings)
    }
}

/// What a station says of its input. Each is `None` where it says nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct InputSettings {
    pub nominal_hz: Option<u32>,
    pub adc_range_v: Option<f64>,
    pub adc_delay_us: Option<f64>,
    pub cable_delay_ns: Option<u32>,
}

impl InputSettings {
    /// The delay of the ADC's analog filter, which is `usual_s` unless it is stated.
    fn filter_s(&self, usual_s: f64) -> f64 {
        self.adc_delay_us.map_or(usual_s, |us| 1e-6 * us)
    }
}

/// An input that is described, and waits to hear which filters the estimator wants.
pub(crate) struct Opened<'a> {
    pub origin: Origin,
    /// The blocks' time axis.
    pub sampling: Sampling,
    pub nominal_hz: u32,
    pub channels: Vec<Channel>,
    pub extent: Extent,
    pub start: Box<Starter<'a>>,
}

/// How an input lies in time.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// It is all there already, and lasts this many seconds.
    Stored(f64),
    /// It comes as it happens.
    Live {
        /// The seconds after the axis's `second` from which to report. The estimator settles on
        /// what comes before.
        from_s: f64,
        /// It keeps real time, so nothing may hold it up.
        paced: bool,
    },
}

impl Extent {
    pub fn is_paced(self) -> bool {
        matches!(self, Self::Live { paced: true, .. })
    }

    pub fn first_instant(self, setup: &Setup) -> Instant {
        match self {
            Self::Stored(_) => setup.first_instant(),
            Self::Live { from_s, .. } => {
                Instant::at_or_after(setup.sampling.second, from_s, setup.report_rate)
            }
        }
    }
}

/// A producer of blocks.
pub trait Source: Send {
    /// The next block, or `None` after the last.
    fn next_lazy(&mut self) -> Result<Option<LazyBlock>>;

    /// The same, for a reader of every sample.
    fn next_block(&mut self) -> Result<Option<Block>> {
        Ok(self.next_lazy()?.map(LazyBlock::into_block))
    }

    /// Tells a live source how many reports its last block, of these samples, has completed.
    fn completed(&mut self, _samples: Range<i64>, _reports: usize) {}

    /// Losses counted so far, in words.
    fn losses(&self) -> Option<String> {
        None
    }
}

/// Samples from the first to the last, or to an error after which nothing follows.
pub type Chunks<'a> = Box<dyn Iterator<Item = Result<Run>> + Send + 'a>;
