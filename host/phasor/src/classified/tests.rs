//! The classifier's thread, held back by a gate so that nothing depends on timing.

use std::f64::consts::TAU;
use std::thread;

use crossbeam_channel::{Sender, TryRecvError, bounded, unbounded};

use super::*;
use crate::{Channel, FrontEnd, Sampling};

/// The estimator with four seconds of a steady tone to read, at 60 reports a second.
struct Rig {
    estimator: Classified,
    history: History,
}

impl Rig {
    fn new(
        live: bool,
        classify: impl Fn(&[Point]) -> Option<WaveformClass> + Send + 'static,
    ) -> Self {
        let setup = Setup {
            sampling: Sampling { rate_hz: 960.0, second: 0, start_s: 0.0 },
            nominal_hz: 60,
            report_rate: 60,
            channels: vec![Channel { name: "V".into(), unit: "V".into(), skew_s: 0.0 }],
            sets: Vec::new(),
        };
        let worker = Worker::spawn(live, classify).unwrap();
        let estimator = Classified::new(&setup, Baseband::new(&setup), worker);
        let tone = (0..3840).map(|n| (TAU * f64::from(n) / 16.0).cos()).collect();
        let mut history = History::new(&setup);
        history.push(&FrontEnd::new(&setup, estimator.bank()).push(vec![tone], Vec::new()));
        Self { estimator, history }
    }

    /// One whose classifier stands still until the sender is dropped.
    fn gated(live: bool) -> (Self, Sender<()>) {
        let (gate, held) = bounded(0);
        let classify = move |_: &[Point]| held.recv().err().map(|_| WaveformClass::Steady);
        (Self::new(live, classify), gate)
    }

    /// The next report's flags and class.
    fn report(&mut self) -> (Flags, Extra) {
        let instant = self.estimator.setup.first_instant().after(self.estimator.report);
        let reading = self.estimator.estimate(instant, &self.history).unwrap()[0];
        assert!((reading.magnitude.unwrap() - 0.5_f64.sqrt()).abs() < 1e-4);
        (reading.flags - Flags::EDGE, self.estimator.take_extras()[0])
    }

    /// The same, once the thread has had all the time that it needs.
    fn unhurried_report(&mut self) -> (Flags, Extra) {
        while self.estimator.worker.backlog()() > 0 {
            thread::yield_now();
        }
        self.report()
    }
}

/// The first window that is whole ends with report 18, and takes effect six reports later.
const FIRST_CLASSED: usize = 24;
const UNCLASSED: (Flags, Extra) = (Flags::empty(), Extra::Empty);
const STEADY: (Flags, Extra) = (Flags::empty(), Extra::Word("steady"));

#[test]
fn a_live_report_never_waits_and_is_late_until_the_classifier_catches_up() {
    let (mut rig, gate) = Rig::gated(true);
    assert!((0..=19).all(|_| rig.unhurried_report() == UNCLASSED));
    assert!((20..FIRST_CLASSED).all(|_| rig.report() == UNCLASSED));
    // Long enough to overflow the queue.
    assert!((0..90).all(|_| rig.report() == (Flags::LATE, Extra::Empty)));

    drop(gate);
    let after: Vec<_> = (0..30).map(|_| rig.unhurried_report()).collect();
    // The windows that were due for the first six had been dropped.
    assert_eq!(after[..6], [(Flags::LATE, STEADY.1); 6]);
    assert_eq!(after[6..], [STEADY; 24]);
}

#[test]
fn any_other_report_waits_for_its_class() {
    let (mut rig, gate) = Rig::gated(false);
    assert!((0..=19).all(|_| rig.unhurried_report() == UNCLASSED));
    assert!((20..FIRST_CLASSED).all(|_| rig.report() == UNCLASSED));
    // The gate opens only when the report that is due has handed over its own window.
    let backlog = rig.estimator.worker.backlog();
    let opener = thread::spawn(move || {
        while backlog() < 2 {
            thread::yield_now();
        }
        drop(gate);
    });
    assert!((0..60).all(|_| rig.report() == STEADY));
    opener.join().unwrap();
}

#[test]
fn a_class_that_comes_early_waits_for_its_turn() {
    for live in [false, true] {
        let mut rig = Rig::new(live, |_| Some(WaveformClass::Steady));
        assert!((0..FIRST_CLASSED).all(|_| rig.unhurried_report() == UNCLASSED));
        assert!((0..60).all(|_| rig.unhurried_report() == STEADY));
    }
}

#[test]
fn the_classifier_has_its_own_thread_which_ends_on_drop() {
    let (sender, threads) = unbounded();
    let mut rig = Rig::new(true, move |_| sender.send(thread::current().id()).ok().and(None));
    (0..FIRST_CLASSED).for_each(|_| _ = rig.unhurried_report());
    assert_ne!(threads.recv().unwrap(), thread::current().id());
    drop(rig);
    threads.try_iter().for_each(drop);
    assert_eq!(threads.try_recv(), Err(TryRecvError::Disconnected));
}
