//! The page of a recording.
//!
//! Which times deserve detail is known only at the end, so the reports wait in a temporary file.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Range;

use anyhow::{Context, Result};
use serde_json::json;
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::internal::rounded;
use steinmetz_instrument::{Instrument, Labels, Recording};
use steinmetz_phasor::{Flags, Report, Setup};

use super::bounds::{Bounds, WILD_PCT};
use super::contacts::Contacts;
use super::events::Event;
use super::html::Kind;
use super::outputs::label;
use super::waves::Waves;
use super::{Events, Output, PageFile, Plan, Trace, outputs, quantities, seconds_after};
use crate::terminal::messages;

/// The values of all phasor columns together: 3.2 MB of the page.
const VALUES: usize = 600_000;
/// The most channels and sequences on a page.
const OUTPUTS: usize = 128;
const EVENTS_OF_A_KIND: usize = 60;
/// An output's columns are the four quantities, three bounds, and its flags.
const COLUMNS: usize = 8;
/// The detail to each side of an event's start and end, in waveforms and in phasors.
const REACH_S: [f64; 2] = [0.15, 1.0];

pub struct RecordPage {
    file: PageFile,
    title: String,
    recorder: String,
    estimator: String,
    /// What was repaired or assumed in the file.
    notes: Vec<String>,
    contacts: Contacts,
    setup: Setup,
    outputs: Vec<Output>,
    bounds: Bounds,
    /// `None` once the page is written.
    waves: Option<Waves>,
    spool: BufWriter<File>,
    rows: u64,
    first_s: f64,
    events: Events,
}

impl RecordPage {
    pub fn new(
        file: PageFile,
        recording: &Recording,
        instrument: &Instrument,
        estimator: &str,
    ) -> Result<Self> {
        let (Labels { setup, columns, .. }, corrections) =
            (instrument.labels(), instrument.corrections());
        let spool = tempfile::tempfile().context("cannot make the report's temporary file")?;
        let (name, drawn) = (recording.name(), &corrections[..corrections.len().min(OUTPUTS)]);
        Ok(Self {
            file,
            title: name.rsplit('/').next().unwrap_or_default().to_owned(),
            recorder: label(&recording.recorder()),
            estimator: estimator.into(),
            notes: recording
                .record()
                .notes
                .iter()
                .map(|note| format!("In the file: {note}."))
                .collect(),
            // A fault in the data is told by the real reading, after the phasors that precede it.
            contacts: Contacts::of(recording, setup.sampling.second).unwrap_or_else(|error| {
                let notes = vec![format!("The status channels could not be read: {error:#}")];
                Contacts { notes, ..Contacts::default() }
            }),
            setup: setup.clone(),
            outputs: outputs(setup),
            bounds: Bounds::among(columns),
            waves: Some(Waves::new(recording, drawn, setup.sampling.second)?),
            spool: BufWriter::new(spool),
            rows: 0,
            first_s: 0.0,
            events: Events::greatest(setup, EVENTS_OF_A_KIND),
        })
    }

    fn shown(&self) -> usize {
        self.outputs.len().min(OUTPUTS)
    }

    fn phasors(&mut self, wanted_s: &[Range<f64>]) -> io::Result<(Plan, Vec<Trace>)> {
        let (shown, rate) = (self.shown(), f64::from(self.setup.report_rate));
        let filled = COLUMNS - 3 + self.bounds.count();
        let plan = Plan::new(self.first_s, rate, self.rows, VALUES / (filled * shown), wanted_s);
        let mut traces = vec![plan.trace(); COLUMNS * shown];
        self.spool.rewind()?;
        let (mut spool, mut bytes) =
            (BufReader::new(self.spool.get_ref()), vec![0; 4 * traces.len()]);
        for row in 0..self.rows {
            spool.read_exact(&mut bytes)?;
            let place = plan.place(row);
            for (column, (trace, value)) in traces.iter_mut().zip(bytes.as_chunks().0).enumerate() {
                let put =
                    if column % COLUMNS == COLUMNS - 1 { Trace::put_bits } else { Trace::put };
                put(trace, place.clone(), f32::from_le_bytes(*value));
            }
        }
        Ok((plan, traces))
    }

    fn make(&mut self, waves: Waves) -> Result<()> {
        let events = self.events.all();
        let contacts = std::mem::take(&mut self.contacts);
        let times_s = notable_times_s(&events, &contacts);
        let around = |reach_s: f64| times_s.iter().map(move |at_s| at_s - reach_s..at_s + reach_s);
        let [for_waves, for_phasors] = REACH_S.map(|reach_s| around(reach_s).collect::<Vec<_>>());
        let (plan, traces) = self.phasors(&for_phasors).context("the report's temporary file")?;
        let until_s = self.first_s + self.rows as f64 / f64::from(self.setup.report_rate);
        let waves = waves.draw(until_s, &for_waves);

        let mut notes: Vec<_> = waves.fault.iter().map(|why| format!("Cut short: {why}")).collect();
        for (what, plan) in [("waveforms", &waves.plan), ("phasors", &plan)] {
            notes.extend(plan.bucket_s().map(|bucket_s| {
                let ms = rounded(1e3 * bucket_s, 3);
                format!("Where hatched, {what} are the least and greatest value of each {ms} ms.")
            }));
        }
        if self.events.left_out > 0 {
            notes.push(format!("{} lesser events are not listed.", self.events.left_out));
        }
        if self.outputs.len() > OUTPUTS {
            let note = format!("The report shows the first {OUTPUTS} channels; use --channels.");
            messages::note(&note);
            notes.push(note);
        }
        notes.extend(contacts.notes.into_iter().chain(self.notes.drain(..)));
        let mut told: Vec<_> = events.iter().map(|event| event.told(&self.outputs)).collect();
        let step_s = times_s.first().filter(|_| events.iter().any(|one| one.flag == Flags::STEP));
        // Some files give their start as the trigger, for want of one.
        let trigger_s = contacts.trigger_s.filter(|&at_s| at_s > self.first_s);
        told.extend(contacts.events);
        told.sort_by(|a, b| a.from_s.total_cmp(&b.from_s));
        let data = json!({
            "title": self.title,
            "recorder": self.recorder,
            "estimator": self.estimator,
            "cursor_s": trigger_s.or(step_s.copied()),
            "origin": self.setup.sampling.second,
            "nominal_hz": self.setup.nominal_hz,
            "outputs": self.outputs[..self.shown()],
            "flags": Flags::all().iter().map(|f| (f.bits(), f.words().next())).collect::<Vec<_>>(),
            "waves": waves,
            "phasors": { "plan": plan, "traces": traces },
            "wild_pct": WILD_PCT,
            "statuses": contacts.lanes,
            "events": told,
            "notes": notes,
        });
        self.file.write(Kind::Record, &data)
    }
}

/// The times that deserve detail, in the order of their claims: the greatest steps, the status
/// changes, then the other steps and events.
fn notable_times_s(events: &[Event], contacts: &Contacts) -> Vec<f64> {
    const GREATEST: usize = 5;
    let mut events: Vec<_> = events.iter().collect();
    let is_step = |event: &Event| event.flag == Flags::STEP;
    events.sort_by(|a, b| is_step(b).cmp(&is_step(a)).then(b.size().total_cmp(&a.size())));
    let times_s = |event: &&Event| [event.from_s.midpoint(event.to_s), event.from_s, event.to_s];
    let steps = events.iter().take(GREATEST).filter(|event| is_step(event)).count();
    let (greatest, rest) = events.split_at(steps);
    let changes = contacts.events.iter().map(|change| change.from_s);
    greatest.iter().flat_map(times_s).chain(changes).chain(rest.iter().flat_map(times_s)).collect()
}

impl ReportWriter for RecordPage {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        let time_s = seconds_after(self.setup.sampling.second, report.instant);
        self.first_s = if self.rows == 0 { time_s } else { self.first_s };
        self.rows += 1;
        self.events.add(time_s, 0, &self.bounds.credible(report));
        for (output, reading) in report.readings.iter().enumerate().take(OUTPUTS) {
            let values = quantities(reading).into_iter().chain(self.bounds.of(report, output));
            for value in values.chain([reading.flags.bits().into()]) {
                self.spool.write_all(&value.to_le_bytes()).map_err(|error| {
                    io::Error::other(format!("the report's temporary file: {error}"))
                })?;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        let Some(waves) = self.waves.take().filter(|_| self.rows > 0) else { return Ok(()) };
        self.make(waves).map_err(|error| io::Error::other(format!("{error:#}")))
    }
}

impl Drop for RecordPage {
    fn drop(&mut self) {
        if self.waves.is_some() && self.rows > 0 {
            messages::warning("no report was written, since the output ended early");
        }
    }
}
