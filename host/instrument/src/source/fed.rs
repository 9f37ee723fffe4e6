//! Samples that a program gives piece by piece, as its own acquisition brings them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender, unbounded};
use steinmetz_formats::recording::Run;
use steinmetz_phasor::{Channel, Sampling};

use super::samples::{CHUNK_SAMPLES, check, common_length, in_software, marked};
use super::{Chunks, Extent, Input, Opened, Origin};
use crate::base::error::{Result, ensure, setting};

/// How long one poll waits for a piece.
const PATIENCE: Duration = Duration::from_millis(100);

/// Gives an [`Instrument`](crate::Instrument) its samples in pieces of any length, from the same
/// thread or another. The reports do not depend on where the pieces are cut. Dropping the feeder
/// ends the input.
///
/// ```
/// use steinmetz_instrument::phasor::{Channel, Sampling};
/// use steinmetz_instrument::{Feeder, Instrument, Reports, Station};
///
/// let sampling = Sampling { rate_hz: 4800.0, second: 0, start_s: 0.0 };
/// let channel = Channel { name: "VA".into(), unit: "V".into(), skew_s: 0.0 };
/// let (mut feeder, input) = Feeder::new(sampling, vec![channel])?;
/// let mut station = Station::default();
/// station.nominal_hz = Some(50);
/// let (mut instrument, mut reports) = (Instrument::new(input, &station)?, Vec::new());
///
/// let cycle: Vec<_> = (0..96).map(|n| (std::f64::consts::TAU * f64::from(n) / 96.0).cos()).collect();
/// for _ in 0..20 {
///     feeder.push(&[&cycle])?;
///     while !feeder.is_drained() {
///         instrument.poll(&mut reports)?;
///     }
/// }
/// let rms = reports.last().unwrap().readings[0].magnitude.unwrap();
/// assert!((rms - 0.5_f64.sqrt()).abs() < 1e-5);
/// # Ok::<(), steinmetz_instrument::Error>(())
/// ```
pub struct Feeder {
    channels: Vec<Channel>,
    pieces: Sender<Run>,
    /// Samples given so far, and those of them that the instrument has taken.
    given: usize,
    taken: Arc<AtomicUsize>,
}

impl Feeder {
    /// A feeder, and the input that it feeds. The station must state the nominal frequency.
    ///
    /// # Errors
    /// If there are no channels, two share a name, or the rate is not above 0.
    pub fn new(sampling: Sampling, channels: Vec<Channel>) -> Result<(Self, Input<'static>)> {
        check(sampling.rate_hz, &channels)?;
        let ((pieces, queue), width) = (unbounded::<Run>(), channels.len());
        let feeder = Self { channels: channels.clone(), pieces, given: 0, taken: Arc::default() };
        let taken = Arc::clone(&feeder.taken);
        let next = move || match queue.recv_timeout(PATIENCE) {
            Ok(run) => {
                taken.fetch_add(run.samples[0].len(), Ordering::SeqCst);
                Some(Ok(run))
            }
            Err(RecvTimeoutError::Timeout) => Some(Ok(marked(0, vec![Vec::new(); width]))),
            Err(RecvTimeoutError::Disconnected) => None,
        };
        let input = Input::new(move |settings| {
            let unknown = || setting!("samples that come in pieces need a nominal frequency");
            Ok(Opened {
                origin: Origin::samples(),
                sampling,
                nominal_hz: settings.nominal_hz.ok_or_else(unknown)?,
                channels,
                extent: Extent::Live { from_s: sampling.start_s, paced: false },
                start: in_software(|| Ok(Box::new(std::iter::from_fn(next)) as Chunks)),
            })
        });
        Ok((feeder, input))
    }

    /// Takes each channel's next samples. A NaN is a lost sample. It never waits: pieces are kept
    /// until the instrument is polled for them.
    ///
    /// # Errors
    /// Unless there are equally many for every channel, or if the instrument has been dropped.
    pub fn push(&mut self, piece: &[impl AsRef<[f64]>]) -> Result<()> {
        let (width, given) = (self.channels.len(), piece.len());
        ensure!(given == width, "give samples for {width} channels, not {given}");
        let count = common_length(&self.channels, piece.iter().map(|own| own.as_ref().len()))?;
        for first in (0..count).step_by(CHUNK_SAMPLES) {
            let span = first..count.min(first + CHUNK_SAMPLES);
            let samples = piece.iter().map(|own| own.as_ref()[span.clone()].to_vec()).collect();
            let sent = self.pieces.send(marked(self.given, samples));
            ensure!(sent.is_ok(), "the instrument that was being fed has ended");
            self.given += span.len();
        }
        Ok(())
    }

    /// Whether the instrument has taken all that it was given.
    pub fn is_drained(&self) -> bool {
        self.taken.load(Ordering::SeqCst) == self.given
    }
}
