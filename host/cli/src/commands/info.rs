//! `steinmetz info`: what a recording holds, and what is odd about it.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use chrono::DateTime;
use clap::Args;
use steinmetz_formats::recording::{Analog, Record, Side, Status, Stretch};
use steinmetz_formats::report::aligned;
use steinmetz_instrument::Recording;
use steinmetz_instrument::internal::{rounded, shown};
use steinmetz_phasor::Flags;

use crate::options::recording::Hints;
use crate::terminal::{messages, stdout};

/// Stretches, and changes of one status channel, that are listed.
const LISTED: usize = 12;

#[derive(Args)]
#[command(after_help = "Example:\n  steinmetz info fault.cfg")]
pub struct Info {
    /// A COMTRADE (.cfg, .dat or .cff), CSV or WAV file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    hints: Hints,
}

/// What one reading shows of a channel.
#[derive(Clone, Default)]
struct Tally {
    peak: f64,
    missing: i64,
    clipped: i64,
}

pub fn run(options: &Info) -> Result<ExitCode> {
    // The notes are part of the output here.
    let recording = messages::hold(|| options.hints.open(&options.file, None)).0?;
    let record = recording.record();
    let mut tallies = vec![Tally::default(); record.analogs.len()];
    let outcome = tally(record, &mut tallies);
    let set_row = |set: steinmetz_phasor::ThreePhase| {
        vec![
            set.name,
            set.phases.map(|phase| (recording.chosen()[phase] + 1).to_string()).join(", "),
        ]
    };
    let sections = [
        ("Record", summary(record)),
        ("Rows", stretches(record.stretches())),
        ("Analog channels", analogs(&recording, &tallies)),
        ("Three-phase sets", recording.sets().into_iter().map(set_row).collect()),
        ("Status channels", statuses(&recording.statuses()?)),
        ("Oddities", record.notes.iter().map(|note| vec![note.clone()]).collect()),
    ];
    let section = |(title, rows): &(&str, Vec<Vec<String>>)| {
        let lines = if rows.is_empty() { vec!["none".into()] } else { aligned(rows) };
        format!("{title}\n  {}\n", lines.join("\n  "))
    };
    let status = stdout::print(sections.each_ref().map(section).join("\n"))?;
    outcome.map(|()| status)
}

fn tally(record: &Record, tallies: &mut [Tally]) -> Result<()> {
    for run in record.samples(&(0..tallies.len()).collect::<Vec<_>>(), None)? {
        let run = run?;
        for (tally, samples) in tallies.iter_mut().zip(&run.samples) {
            tally.peak = samples.iter().fold(tally.peak, |peak, sample| peak.max(sample.abs()));
        }
        for mark in run.marks {
            let Some(tally) = mark.channel.map(|channel| &mut tallies[channel]) else { continue };
            let count =
                if mark.flags == Flags::GAP { &mut tally.missing } else { &mut tally.clipped };
            *count += mark.samples.end - mark.samples.start;
        }
    }
    Ok(())
}

fn summary(record: &Record) -> Vec<Vec<String>> {
    let time = |after_s: f64| {
        let (second, rest_s) = (record.sampling.second, record.sampling.start_s + after_s);
        let unix_us =
            second.saturating_mul(1_000_000).saturating_add((1e6 * rest_s).round() as i64);
        match DateTime::from_timestamp_micros(unix_us).filter(|_| record.dated) {
            Some(at) => format!("{} UTC", at.naive_utc()),
            None => format!("{:.6} s on the file's own axis", second as f64 + rest_s),
        }
    };
    let files: Vec<_> = record.files.iter().map(|file| shown(file)).collect();
    let rows = record.stretches().last().map_or(0, |last| last.rows.end);
    let lines = [
        ("file", Some(files.join(", "))),
        ("format", Some(record.format.clone())),
        ("recorder", Some(record.origin.clone()).filter(|origin| !origin.is_empty())),
        ("start", Some(time(0.0))),
        ("trigger", record.trigger_s.map(|after_s| format!("{} ({after_s:.6} s)", time(after_s)))),
        ("length", Some(format!("{:.6} s, {rows} rows", record.duration_s()))),
        ("sample rate", Some(format!("{} S/s", rounded(record.sampling.rate_hz, 8)))),
        (
            "line frequency",
            Some(record.line_frequency_hz.map_or("not stated".into(), |hz| format!("{hz} Hz"))),
        ),
    ];
    lines.into_iter().filter_map(|(name, value)| Some(vec![name.into(), value?])).collect()
}

fn stretches(stretches: &[Stretch]) -> Vec<Vec<String>> {
    let row = |stretch: &Stretch| {
        let Stretch { rows, start_s, period_s, .. } = stretch;
        let remarks = [
            (!stretch.even, "uneven"),
            (!stretch.joined, "after a break"),
            (!stretch.usable, "too sparse"),
            (stretch.doubted, "time in doubt"),
        ];
        let remarks: Vec<_> = remarks.iter().filter(|(is, _)| *is).map(|(_, word)| *word).collect();
        vec![
            format!("{} to {}", rows.start + 1, rows.end),
            format!("{start_s:.6} to {:.6} s", stretch.end_s()),
            if *period_s > 0.0 {
                format!("{} S/s", rounded(period_s.recip(), 8))
            } else {
                String::new()
            },
            remarks.join(", "),
        ]
    };
    let more =
        (stretches.len() > LISTED).then(|| vec![format!("and {} more", stretches.len() - LISTED)]);
    stretches.iter().take(LISTED).map(row).chain(more).collect()
}

fn analogs(recording: &Recording, tallies: &[Tally]) -> Vec<Vec<String>> {
    let row = |(index, (analog, tally)): (usize, (&Analog, &Tally))| {
        let ratio = analog.ratio.map(|ratio| {
            let side = if ratio.recorded == Side::Primary { "primary" } else { "secondary" };
            ratio.turns.map_or(side.into(), |turns| format!("{side}, {}:1", rounded(turns, 6)))
        });
        let remarks = [
            recording.chosen().binary_search(&index).is_err().then(|| "not a waveform".into()),
            (tally.missing > 0).then(|| format!("{} samples missing", tally.missing)),
            (tally.clipped > 0).then(|| format!("{} samples clipped", tally.clipped)),
        ];
        vec![
            (index + 1).to_string(),
            analog.channel.name.clone(),
            analog.phase.clone(),
            analog.channel.unit.clone(),
            rounded(tally.peak, 5),
            rounded(1e6 * analog.channel.skew_s, 4),
            ratio.unwrap_or_default(),
            remarks.into_iter().flatten().collect::<Vec<_>>().join(", "),
        ]
    };
    let heading =
        ["", "name", "phase", "unit", "peak", "skew_us", "side"].map(String::from).to_vec();
    let rows = recording.record().analogs.iter().zip(tallies).enumerate().map(row);
    [heading].into_iter().chain(rows).collect()
}

/// Those that change, and the number of the rest.
fn statuses(statuses: &[Status]) -> Vec<Vec<String>> {
    let row = |(number, status): (usize, &Status)| {
        let change = |(count, time_s): (usize, &f64)| {
            format!("{} at {time_s:.4} s", u8::from(status.initial == (count % 2 == 1)))
        };
        let mut changes: Vec<_> =
            status.changes_s.iter().enumerate().take(LISTED / 2).map(change).collect();
        let more = (status.changes_s.len() - changes.len()) as u64 + status.omitted;
        changes.extend((more > 0).then(|| format!("and {more} more")));
        vec![number.to_string(), status.name.clone(), changes.join(", ")]
    };
    let mut rows: Vec<_> =
        (1..).zip(statuses).filter(|(_, s)| !s.changes_s.is_empty()).map(row).collect();
    let still = statuses.len() - rows.len();
    rows.extend((still > 0).then(|| vec![format!("{still} of {} never change", statuses.len())]));
    rows
}
