//! A record's waveforms: read once for their peaks, and again for the points to draw.

use std::ops::Range;

use anyhow::Result;
use serde::Serialize;
use steinmetz_formats::recording::Run;
use steinmetz_instrument::{Chunks, Recording};
use steinmetz_phasor::calibration::Correction;
use steinmetz_phasor::{Flags, Sampling};

use super::{Plan, Trace};

/// The values of all waveforms together: 4.3 MB of the page.
const VALUES: usize = 800_000;
/// The detail to each side of a channel's peak.
const PEAK_REACH_S: f64 = 0.03;

pub struct Waves {
    /// Both readings. They are opened while the recording is at hand.
    readings: [Chunks<'static>; 2],
    rate_hz: f64,
    start_s: f64,
    corrections: Vec<Correction>,
}

/// A channel's sample of the greatest size.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Peak {
    value: f64,
    time_s: f64,
}

#[derive(Serialize)]
pub struct Drawn {
    pub plan: Plan,
    traces: Vec<Trace>,
    peaks: Vec<Peak>,
    /// Why the reading ended early, if it did.
    #[serde(skip)]
    pub fault: Option<String>,
}

impl Waves {
    /// A channel for each of `corrections`, on an axis that counts from the Unix second `origin`.
    pub fn new(recording: &Recording, corrections: &[Correction], origin: i64) -> Result<Self> {
        let Sampling { rate_hz, second, start_s } = recording.sampling();
        let readings = [recording.chunks()?, recording.chunks()?];
        let corrections = corrections.to_vec();
        Ok(Self { readings, rate_hz, start_s: (second - origin) as f64 + start_s, corrections })
    }

    /// The waveforms up to `until_s`. The first of `wanted_s` has the first claim to detail, then
    /// the peaks, then the rest.
    pub fn draw(self, until_s: f64, wanted_s: &[Range<f64>]) -> Drawn {
        let Self { readings: [first, second], rate_hz, start_s, corrections } = self;
        let channels = corrections.len();
        let most = ((until_s - start_s) * rate_hz).ceil() as u64;
        let mut peaks = vec![Peak::default(); channels];
        let (rows, fault) = read(first, &corrections, most, |from, samples| {
            for (peak, samples) in peaks.iter_mut().zip(samples) {
                for (row, &value) in (from..).zip(samples) {
                    if value.abs() > peak.value.abs() && value.is_finite() {
                        *peak = Peak { value, time_s: start_s + row as f64 / rate_hz };
                    }
                }
            }
        });

        let around = |peak: &Peak| peak.time_s - PEAK_REACH_S..peak.time_s + PEAK_REACH_S;
        let (foremost, rest) = wanted_s.split_at(wanted_s.len().min(1));
        let wanted_s = [foremost, &peaks.iter().map(around).collect::<Vec<_>>(), rest].concat();
        let plan = Plan::new(start_s, rate_hz, rows, VALUES / channels.max(1), &wanted_s);
        let mut traces = vec![plan.trace(); channels];
        read(second, &corrections, rows, |from, samples| {
            for index in 0..samples.first().map_or(0, Vec::len) {
                let place = plan.place(from + index as u64);
                for (trace, samples) in traces.iter_mut().zip(samples) {
                    trace.put(place.clone(), samples[index] as f32);
                }
            }
        });
        Drawn { plan, traces, peaks, fault }
    }
}

/// Gives `each` the corrected runs of the first `most` rows, with the number of the run's first row and NaN
/// for a lost sample. Returns the number of rows, and any error that ended them.
fn read(
    chunks: Chunks,
    corrections: &[Correction],
    most: u64,
    mut each: impl FnMut(u64, &[Vec<f64>]),
) -> (u64, Option<String>) {
    let mut rows = 0;
    for chunk in chunks {
        let Run { mut samples, marks, .. } = match chunk {
            Ok(chunk) => chunk,
            Err(error) => return (rows, Some(error.to_string())),
        };
        for (channel, samples) in samples.iter_mut().enumerate() {
            samples.truncate(usize::try_from(most - rows).unwrap_or(usize::MAX));
            let own = marks.iter().filter(|mark| mark.channel.is_none_or(|only| only == channel));
            for mark in own.filter(|mark| mark.flags.contains(Flags::GAP)) {
                let index = |row: i64| (row - rows as i64).clamp(0, samples.len() as i64) as usize;
                let lost = index(mark.samples.start)..index(mark.samples.end);
                samples[lost].fill(f64::NAN);
            }
        }
        let corrected = |&Correction { input, scale, offset, .. }: &Correction| {
            samples[input].iter().map(|sample| scale * (sample - offset)).collect()
        };
        each(rows, &corrections.iter().map(corrected).collect::<Vec<_>>());
        rows += samples.first().map_or(0, Vec::len) as u64;
        if rows >= most {
            break;
        }
    }
    (rows, None)
}
