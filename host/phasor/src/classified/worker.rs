//! The classifier's thread, and the rule for when its results take effect.

use std::io;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::baseband::Point;
use super::classifier::WaveformClass;

/// How many windows later a window's classes take effect.
const DELAY: i64 = 2;
/// Each channel's room. It exceeds `DELAY`, so only a thread that is behind can fill it.
const QUEUE: usize = 8;

/// Each channel's points, if it has a whole window of them.
type Batch = Vec<Option<Vec<Point>>>;
/// A window's number, and each channel's class in it.
type Verdict = (i64, Vec<Option<WaveformClass>>);

/// Joins its thread when dropped.
#[derive(Debug)]
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        // A panic there has been printed already, and has made the reports late.
        self.0.take().map(JoinHandle::join);
    }
}

/// Classifies numbered windows in the background.
#[derive(Debug)]
pub(super) struct Worker {
    live: bool,
    windows: Sender<(i64, Batch)>,
    verdicts: Receiver<Verdict>,
    current: Verdict,
    /// A verdict that has been received and is not yet due.
    early: Option<Verdict>,
    /// Last, so that the channels close first and end the thread.
    _thread: Joined,
}

impl Worker {
    pub fn spawn(
        live: bool,
        classify: impl Fn(&[Point]) -> Option<WaveformClass> + Send + 'static,
    ) -> io::Result<Self> {
        let (windows, inbox) = bounded::<(i64, Batch)>(QUEUE);
        let (outbox, verdicts) = bounded(QUEUE);
        let thread = thread::Builder::new().name("classifier".into()).spawn(move || {
            for (number, windows) in inbox {
                let classes = windows.iter().map(|points| classify(points.as_ref()?)).collect();
                if outbox.send((number, classes)).is_err() {
                    return;
                }
            }
        })?;
        let _thread = Joined(Some(thread));
        Ok(Self { live, windows, verdicts, current: (-1, Vec::new()), early: None, _thread })
    }

    /// Hands over the next window. If the queue is full it is dropped, and its reports are late.
    pub fn submit(&self, number: i64, windows: Batch) {
        self.windows.try_send((number, windows)).ok();
    }

    /// Takes up the classes that are due once window `newest` has been submitted, and says
    /// whether they have come. It waits for them unless it is live.
    pub fn catch_up(&mut self, newest: i64) -> bool {
        let due = newest - DELAY;
        while self.current.0 < due {
            let receive = || {
                if self.live { self.verdicts.try_recv().ok() } else { self.verdicts.recv().ok() }
            };
            match self.early.take().or_else(receive) {
                Some(verdict) if verdict.0 <= due => self.current = verdict,
                early => {
                    self.early = early;
                    return false;
                }
            }
        }
        true
    }

    /// The class in effect on a channel.
    pub fn class(&self, channel: usize) -> Option<WaveformClass> {
        *self.current.1.get(channel)?
    }

    /// Counts the windows that the thread has not taken. It has answered all but the last it took.
    #[cfg(test)]
    pub fn backlog(&self) -> impl Fn() -> usize + use<> {
        let windows = self.windows.clone();
        move || windows.len()
    }
}
