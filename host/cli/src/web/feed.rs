//! What the live page asks for: the latest report, two minutes of trends, and the events.
//!
//! The stream and the clients share one lock. A client holds it only to copy a little, never while
//! it formats or sends.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use serde::Serialize;
use serde_json::{Value, json};
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::internal::lock;
use steinmetz_phasor::{Reading, Report, Setup};

use super::Health;
use crate::page::{Bounds, Events, Extremes, Output, outputs, quantities, seconds_after};

const BINS_A_SECOND: f64 = 10.0;
const BINS: usize = 1200;
/// The most bins in a reply. A page that is behind asks again.
const BINS_A_REPLY: usize = 300;
/// The outputs that have trends. The rest have only their latest values.
const TRENDS: usize = 48;
const EVENTS: usize = 50;

#[derive(Clone)]
pub struct Feed {
    fixed: Arc<Fixed>,
    state: Arc<Mutex<State>>,
}

struct Fixed {
    /// Sets this feed apart from any before it, so that a page knows to start afresh.
    run: String,
    nominal_hz: u32,
    rate: u32,
    outputs: Vec<Output>,
    bounds: Bounds,
}

struct State {
    /// The Unix second that times count from: that of the first report.
    origin: Option<i64>,
    health: Health,
    latest: Option<Report>,
    filling: Option<Bin>,
    bins: VecDeque<Arc<Bin>>,
    /// The number of bins ever finished.
    finished: usize,
    events: Events,
}

/// A tenth of a second, with the extremes of each output's magnitude, angle, frequency and ROCOF.
#[derive(Serialize)]
struct Bin {
    time_s: f64,
    /// Reports were lost in it, or just before it.
    broken: bool,
    values: Vec<[Extremes; 4]>,
}

impl Feed {
    pub fn new(setup: &Setup, columns: &[String]) -> Self {
        let fixed = Fixed {
            run: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos().to_string(),
            nominal_hz: setup.nominal_hz,
            rate: setup.report_rate,
            outputs: outputs(setup),
            bounds: Bounds::among(columns),
        };
        let state = State {
            origin: None,
            health: Health::new(setup.report_rate),
            latest: None,
            filling: None,
            bins: VecDeque::new(),
            finished: 0,
            events: Events::latest(setup, EVENTS),
        };
        Self { fixed: Arc::new(fixed), state: Arc::new(Mutex::new(state)) }
    }

    /// The reply to a `query` of the form `RUN.BIN`: all that is new to a page which has the bins
    /// of that run before that one.
    pub fn answer(&self, query: &str) -> String {
        let Fixed { run, nominal_hz, rate, outputs, bounds } = &*self.fixed;
        let known = query.split_once('.').filter(|(asked, _)| asked == run);
        let wanted = known.and_then(|(_, bin)| bin.parse().ok()).unwrap_or(0);

        let state = lock(&self.state);
        let (oldest, finished) = (state.finished - state.bins.len(), state.finished);
        let first = usize::clamp(wanted, oldest, finished);
        let bins: Vec<_> = state.bins.range(first - oldest..).take(BINS_A_REPLY).cloned().collect();
        let (origin, health, latest) = (state.origin, state.health.clone(), state.latest.clone());
        let events = state.events.all();
        drop(state);

        let latest = latest.zip(health.latest).map(|(report, latest)| {
            json!({
                "time_s": seconds_after(origin.unwrap_or(0), report.instant),
                "readings": readings(&report, *bounds),
                "synced": latest.is_synced(),
                "latency_s": latest.latency_s,
                "time_in_doubt": latest.clock.error_bound_s.is_some_and(f64::is_infinite),
                "error_bound_s": latest.clock.error_bound_s,
                "unlocked_s": latest.clock.unlocked_s,
                "leap_near": latest.clock.leap.is_some(),
            })
        });
        let rest = json!({
            "run": run,
            "next": first + bins.len(),
            "behind": first + bins.len() < finished,
            "nominal_hz": nominal_hz,
            "rate": rate,
            "outputs": outputs,
            "trends": TRENDS,
            "origin": origin,
            "lost": health.lost,
            "observed_rate": health.observed_rate(),
            "age_s": health.age_s(),
            "latest": latest,
            "events": events.iter().map(|event| event.told(outputs)).collect::<Vec<_>>(),
        });
        let answer = Answer { bins: bins.iter().map(|bin| &**bin).collect(), rest };
        serde_json::to_string(&answer).expect("its keys are strings")
    }
}

/// The bins stay out of a [`Value`], which would take ten times their room.
#[derive(Serialize)]
struct Answer<'a> {
    bins: Vec<&'a Bin>,
    #[serde(flatten)]
    rest: Value,
}

fn readings(report: &Report, bounds: Bounds) -> Vec<Value> {
    let reading = |(output, reading): (usize, &Reading)| {
        let (flags, [bound, ..]): (Vec<_>, _) =
            (reading.flags.words().collect(), bounds.of(report, output));
        json!({ "values": quantities(reading), "tve_bound_pct": bound, "flags": flags })
    };
    report.readings.iter().enumerate().map(reading).collect()
}

impl ReportWriter for Feed {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        let state = &mut *lock(&self.state);
        let origin = *state.origin.get_or_insert(report.instant.second());
        let time_s = seconds_after(origin, report.instant);
        let lost = state.health.add(report);
        state.events.add(time_s, lost, &self.fixed.bounds.credible(report));
        state.latest = Some(report.clone());

        let bin_s = (time_s * BINS_A_SECOND + 1e-6).floor() / BINS_A_SECOND;
        if let Some(full) = state.filling.take_if(|bin| bin.time_s != bin_s) {
            if state.bins.len() == BINS {
                state.bins.pop_front();
            }
            state.bins.push_back(Arc::new(full));
            state.finished += 1;
        }
        let bin = state.filling.get_or_insert_with(|| Bin {
            time_s: bin_s,
            broken: false,
            values: vec![Default::default(); report.readings.len().min(TRENDS)],
        });
        bin.broken |= lost > 0;
        for (extremes, reading) in bin.values.iter_mut().zip(&report.readings) {
            for (extremes, value) in extremes.iter_mut().zip(quantities(reading)) {
                extremes.add(value);
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
