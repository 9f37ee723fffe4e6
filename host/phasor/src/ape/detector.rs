//! Finding steps in one channel's stream of wavelet maxima.
//!
//! Maxima that stand out from the background and lie close together form an [`Event`], which is
//! judged when it ends. The detector reads only as far as it is told to, so what it knows depends
//! on those horizons and never on how much input happens to have arrived.

use std::collections::VecDeque;
use std::ops::Range;

use super::background::Background;
use super::event::{Event, Peak, Step};
use super::spans::Spans;
use crate::{Flags, History, Setup};

/// How far a maximum must exceed those of the cycle before. This covers what the background has
/// not learnt yet: distortion that has just begun, or slowly swelling ringing.
const RISE: f64 = 1.5;
/// How far a maximum must exceed an event's crest to replace it, and so prolong the event.
const NEW_CREST: f64 = 1.25;
/// The marks whose borders are discontinuities of the record, and not of the signal.
const BLINDING: Flags = Flags::GAP.union(Flags::EDGE);

/// One channel's step detector.
#[derive(Clone, Debug)]
pub(super) struct Detector {
    channel: usize,
    spans: Spans,
    /// Every maximum below this position has been read.
    horizon: i64,
    /// The samples over which the background is being learnt.
    period: Range<i64>,
    background: Background,
    /// The latest maxima, in the order of position.
    recent: VecDeque<Peak>,
    open: Option<Event>,
    steps: Vec<Step>,
}

impl Detector {
    pub(super) fn new(setup: &Setup, channel: usize) -> Self {
        let spans = Spans::new(setup);
        Self {
            channel,
            spans,
            horizon: spans.guard,
            period: spans.guard..spans.guard + spans.period,
            background: Background::new(setup),
            recent: VecDeque::new(),
            open: None,
            steps: Vec::new(),
        }
    }

    pub(super) fn horizon(&self) -> i64 {
        self.horizon
    }

    /// Whether an event that began before `position` is still going on.
    pub(super) fn undecided_before(&self, position: i64) -> bool {
        self.open.is_some_and(|event| event.first < position)
    }

    /// The steps found, with the event under way if it looks like one so far.
    pub(super) fn steps(&self) -> Vec<Step> {
        let open = self.open.and_then(|event| event.step(self.recent.iter(), &self.spans));
        self.steps.iter().cloned().chain(open).collect()
    }

    /// Lets go of the steps that end before `position`.
    pub(super) fn forget_before(&mut self, position: i64) {
        self.steps.retain(|step| step.extent.end >= position);
    }

    /// Reads the maxima below `horizon`. If they have not all come, it reads none and gives `None`.
    pub(super) fn advance(&mut self, horizon: i64, history: &History) -> Option<()> {
        if !history.has_maxima(horizon) || !history.has_samples(horizon + self.spans.guard) {
            return None;
        }
        while self.horizon < horizon {
            let range = self.horizon..horizon.min(self.period.end);
            self.horizon = range.end;
            self.read(range, history);
            if self.horizon == self.period.end {
                self.end_period(history);
            }
        }
        Some(())
    }

    fn read(&mut self, range: Range<i64>, history: &History) {
        let blind: Vec<Range<i64>> = self.blind(range.clone(), history).collect();
        let mut peaks: Vec<Peak> =
            history.maxima(self.channel, range).iter().map(Peak::from).collect();
        peaks.retain(|peak| !blind.iter().any(|blind| blind.contains(&peak.position)));
        peaks.sort_by_key(|peak| peak.position);
        for peak in peaks {
            self.close_if_over(peak.position);
            self.take(peak);
        }
        self.close_if_over(self.horizon);
        let oldest = self.horizon - 3 * self.spans.cap - self.spans.quiet;
        self.recent.drain(..self.recent.partition_point(|peak| peak.position < oldest));
    }

    /// The positions in or near `range` whose maxima mean nothing.
    fn blind(&self, range: Range<i64>, history: &History) -> impl Iterator<Item = Range<i64>> {
        let guard = self.spans.guard;
        let widen = move |range: &Range<i64>| {
            range.start.saturating_sub(guard)..range.end.saturating_add(guard)
        };
        let marks = history.marks(self.channel, widen(&range));
        marks.filter(|mark| mark.flags.intersects(BLINDING)).map(move |mark| widen(&mark.samples))
    }

    fn end_period(&mut self, history: &History) {
        let period = self.period.clone();
        self.period = period.end..period.end + self.spans.period;
        if self.blind(period.clone(), history).next().is_some() {
            self.background.skip();
        } else {
            self.background.learn(history.samples(self.channel, period));
        }
    }

    fn take(&mut self, mut peak: Peak) {
        peak.stands_out = self.background.observe(&peak) && peak.size > RISE * self.before(&peak);
        self.recent.push_back(peak);
        if peak.stands_out {
            let (at, levels) = (peak.position, self.background.levels());
            let event = self.open.get_or_insert(Event { first: at, last: at, crest: peak, levels });
            event.last = at;
            if peak.size > NEW_CREST * event.crest.size {
                event.crest = peak;
            }
        }
    }

    /// The largest ordinary maximum of its scale in the cycle that ends a little before `peak`.
    fn before(&self, peak: &Peak) -> f64 {
        let end = peak.position - self.spans.cap / 2;
        let cycle = end - self.spans.cycle..end;
        let earlier = self.recent.iter().filter(|other| {
            !other.stands_out && other.scale == peak.scale && cycle.contains(&other.position)
        });
        earlier.map(|other| other.size).fold(0.0, f64::max)
    }

    fn close_if_over(&mut self, position: i64) {
        let Spans { quiet, cap, .. } = self.spans;
        let over = |e: &mut Event| position > (e.last + quiet).min(e.crest.position + cap);
        let Some(event) = self.open.take_if(over) else { return };
        self.steps.extend(event.step(self.recent.iter(), &self.spans));
        // Its tail becomes ordinary, so that what rings on or lasts starts no second event.
        let tail = event.crest.position + quiet;
        for peak in self.recent.iter_mut().rev().take_while(|peak| peak.position > tail) {
            peak.stands_out = false;
        }
    }
}
