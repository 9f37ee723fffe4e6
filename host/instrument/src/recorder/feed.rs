//! The queue to the disk's thread, and the count of what never reached the disk.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use steinmetz_phasor::{Block, Report};

use crate::base::sync::lock;

/// How long a disk may do nothing before it is no longer waited for.
const PATIENCE: Duration = Duration::from_secs(5);
const WARNING_PERIOD: Duration = Duration::from_secs(60);

/// Consecutive reports, and the samples that came since the last parcel.
pub struct Parcel {
    pub blocks: Vec<Block>,
    pub reports: Vec<Report>,
    /// The number in the stream of the first report.
    pub first: i64,
}

/// What the disk's thread does.
pub trait Disk: Send + 'static {
    fn keep(&mut self, parcel: Parcel, tally: &Tally);
    fn close(&mut self, tally: &Tally);
}

#[derive(Default)]
pub struct Tally {
    saved: AtomicU64,
    waveforms_lost: AtomicU64,
    warned: Mutex<Option<Instant>>,
}

impl Tally {
    pub fn saved(&self, reports: usize) {
        self.saved.fetch_add(reports as u64, Relaxed);
    }

    pub fn waveform_lost(&self, cause: &dyn Display) {
        self.waveforms_lost.fetch_add(1, Relaxed);
        self.trouble(cause);
    }

    /// Tells the user, but not too often.
    pub fn trouble(&self, cause: &dyn Display) {
        let mut warned = lock(&self.warned);
        if warned.is_none_or(|at| at.elapsed() > WARNING_PERIOD) {
            *warned = Some(Instant::now());
            drop(warned);
            log::warn!("the recording is losing data, but the stream goes on: {cause}");
        }
    }
}

/// The estimation thread's end. Dropping it ends the recording and says what was lost.
pub struct Feed {
    parcels: Option<Sender<Parcel>>,
    /// Hangs up when the disk's thread ends.
    ended: Receiver<()>,
    tally: Arc<Tally>,
    blocks: Vec<Block>,
    offered: u64,
    paced: bool,
    stalled: bool,
    patience: Duration,
}

impl Feed {
    pub fn start(mut disk: impl Disk, capacity: usize, paced: bool) -> Self {
        let ((parcels, queue), (alive, ended)) = (bounded(capacity), bounded(0));
        let tally = Arc::new(Tally::default());
        let shared = Arc::clone(&tally);
        // Never joined, since a write to a dead disk may not return.
        thread::spawn(move || {
            queue.into_iter().for_each(|parcel| disk.keep(parcel, &shared));
            disk.close(&shared);
            drop((disk, alive));
        });
        let (parcels, blocks, patience) = (Some(parcels), Vec::new(), PATIENCE);
        Self { parcels, ended, tally, blocks, offered: 0, paced, stalled: false, patience }
    }

    pub fn offer(&mut self, block: Block, reports: &[Report], first: i64) {
        let Block { first: first_sample, samples, marks, .. } = block;
        self.blocks.push(Block { first: first_sample, samples, marks, ..Block::default() });
        let Some(parcels) = self.parcels.as_ref().filter(|_| !reports.is_empty()) else { return };
        self.offered += reports.len() as u64;
        let parcel =
            Parcel { blocks: std::mem::take(&mut self.blocks), reports: reports.into(), first };
        self.stalled = match self.paced || self.stalled {
            true => parcels.try_send(parcel).is_err(),
            false => parcels.send_timeout(parcel, self.patience).is_err(),
        };
        if self.stalled {
            self.tally.trouble(&"the disk does not keep up");
        }
    }

    /// Waits while the disk makes progress, and describes any loss.
    fn close(&mut self) -> Option<String> {
        drop(self.parcels.take()?);
        let mut saved = self.tally.saved.load(Relaxed);
        let mut stuck = false;
        while !stuck && self.ended.recv_timeout(self.patience) == Err(RecvTimeoutError::Timeout) {
            stuck = std::mem::replace(&mut saved, self.tally.saved.load(Relaxed)) == saved;
        }
        let reports = self.offered - self.tally.saved.load(Relaxed);
        let waveforms = self.tally.waveforms_lost.load(Relaxed);
        (stuck || reports + waveforms > 0).then(|| {
            format!(
                "the recording lacks {reports} of {} reports; waveforms known to be lost or cut \
                 short: {waveforms}{}",
                self.offered,
                if stuck { "; the disk is not answering" } else { "" }
            )
        })
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        if let Some(losses) = self.close() {
            log::warn!("{losses}");
        }
    }
}

#[cfg(test)]
mod tests {
    use steinmetz_phasor::Clock;

    use super::*;

    /// Says that it has a parcel, and then holds it until the gate is dropped.
    struct Gated(Sender<()>, Receiver<()>);

    impl Disk for Gated {
        fn keep(&mut self, parcel: Parcel, tally: &Tally) {
            let _ = (self.0.try_send(()), self.1.recv());
            tally.saved(parcel.reports.len());
        }

        fn close(&mut self, _: &Tally) {}
    }

    #[test]
    fn a_stalled_disk_holds_nothing_up_and_its_loss_is_counted() {
        let instant = steinmetz_phasor::Instant::at_or_after(0, 0.0, 50);
        let reports =
            [Report { instant, readings: vec![], extras: vec![], clock: Clock::default() }];
        for (paced, recovers, phrase) in [
            (true, true, "lacks 95 of 100 reports"),
            (false, true, "lacks 95 of 100 reports"),
            (true, false, "lacks 100 of 100 reports"),
        ] {
            let ((entered, inside), (gate, shut)) = (bounded(1), bounded(0));
            let mut feed = Feed::start(Gated(entered, shut), 4, paced);
            feed.patience = Duration::from_millis(10);
            feed.offer(Block::default(), &reports, 0);
            inside.recv().unwrap();
            (1..100).for_each(|number| feed.offer(Block::default(), &reports, number));
            if recovers {
                feed.patience = Duration::from_secs(600);
            }
            let _gate = (!recovers).then_some(gate);
            let losses = feed.close().unwrap();
            assert!(losses.contains(phrase), "{losses}");
            assert_eq!(losses.contains("not answering"), !recovers);
        }
    }
}
