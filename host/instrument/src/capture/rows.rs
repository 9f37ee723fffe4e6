//! Lays a card's raw records out as a record's rows, with no hole in their time.

use std::io::{self, Write};
use std::time::Duration;
use std::{panic, thread};

use crossbeam_channel::{Sender, bounded};
use steinmetz_contract::record::{Body, Record, status};
use steinmetz_contract::scales::ADC_FULL_SCALE;
use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::{Bus, Card};
use steinmetz_formats::comtrade::Writer;
use steinmetz_phasor::{Channel, Sampling, Setup};

use crate::base::error::Result;
use crate::source::card::time::{Keeper, Time};

/// The ring holds half a second of raw records. This many more, five seconds, may wait for the disk.
const QUEUED_RECORDS: usize = 48_000;
const POLL: Duration = Duration::from_millis(10);

/// What to record.
pub struct Plan {
    pub profile: Profile,
    /// The first conversion, counted from the Unix epoch by the card's seconds.
    pub first: i64,
    pub rows: u32,
    pub nominal_hz: u32,
    pub range_v: f64,
    pub skew_s: f64,
    pub station: String,
}

/// Counts of a raw record's rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// All that were written.
    pub rows: u32,
    /// Their records were dropped or corrupt.
    pub lost: u32,
    /// The ADC failed.
    pub spoiled: u32,
    /// The clock was not held to UTC.
    pub unsynced: u32,
    /// UTC has moved by whole seconds since the first row.
    pub shifted: u32,
}

impl Tally {
    /// What is wrong with the record, in words.
    pub fn warnings(self) -> impl Iterator<Item = String> {
        let counts = [
            (self.lost, "did not arrive from the card, and are marked as missing"),
            (self.spoiled, "came while the ADC failed, and are marked as missing"),
            (self.unsynced, "were taken while the clock was not held to UTC, as the record says"),
            (
                self.shifted,
                "follow a leap second or a new numbering, which the record's times ignore",
            ),
        ];
        counts
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .map(|(count, what)| format!("{count} samples {what}"))
    }
}

/// A record that is being written.
pub struct Rows<W: Write> {
    plan: Plan,
    data: Option<W>,
    /// With UTC less the card's count at the first row, which is not known until that comes.
    writer: Option<(Writer<W>, i64)>,
    tally: Tally,
}

impl<W: Write> Rows<W> {
    pub fn new(plan: Plan, data: W) -> Self {
        Self { plan, data: Some(data), writer: None, tally: Tally::default() }
    }

    /// Reads the card until the record is full or `stop` says so. The inner error is the card's,
    /// and the rows before it are good.
    pub fn fill(
        &mut self,
        card: Card<impl Bus>,
        stop: impl Fn() -> bool + Send,
    ) -> io::Result<Result<()>> {
        let (sender, records) = bounded(QUEUED_RECORDS);
        let end = self.plan.first + i64::from(self.plan.rows);
        thread::scope(|scope| {
            let acquisition = scope.spawn(move || acquire(card, end, &sender, stop));
            let written =
                records.into_iter().try_for_each(|(record, time)| self.add(&record, &time));
            let acquired =
                acquisition.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
            written.map(|()| acquired)
        })
    }

    /// Writes the configuration, if there are any rows.
    pub fn finish(self, config: impl Write) -> io::Result<Tally> {
        if let Some((mut writer, _)) = self.writer {
            if self.tally.unsynced > 0 {
                writer.mark_unsynced();
            }
            // The highest code, so that a reader takes both ends of the range for clipping.
            let highest_v = self.plan.range_v * f64::from(i16::MAX) / ADC_FULL_SCALE;
            writer.finish(config, &self.plan.station, Some(highest_v))?;
        }
        Ok(self.tally)
    }

    fn add(&mut self, record: &Record, time: &Time) -> io::Result<()> {
        let (plan, tally) = (&self.plan, &mut self.tally);
        let Body::Raw(conversions) = &record.body else { return Ok(()) };
        let start = conversion(record, plan.profile, plan.first) - plan.first;
        let end = (start + conversions.len() as i64).min(plan.rows.into());
        if let Some(data) = self.data.take_if(|_| end > 0) {
            let writer = Writer::new(data, &plan.setup(time.shift_s), plan.rows.into());
            self.writer = Some((writer, time.shift_s));
        }
        let Some((writer, shift_s)) = &mut self.writer else { return Ok(()) };
        let spoiled = record.tag.status & status::INVALID != 0;
        for row in i64::from(tally.rows)..end {
            let codes = usize::try_from(row - start).ok().map(|index| conversions[index]);
            let volts = |code| f64::from(code) * plan.range_v / ADC_FULL_SCALE;
            let values = codes.filter(|_| !spoiled).map(|codes| codes.map(volts));
            writer.write(&values.unwrap_or([f64::NAN; CHANNELS]))?;
            tally.rows += 1;
            tally.lost += u32::from(codes.is_none());
            tally.spoiled += u32::from(codes.is_some() && spoiled);
            tally.unsynced += u32::from(values.is_some() && time.unsynced);
            tally.shifted += u32::from(time.shift_s != *shift_s);
        }
        Ok(())
    }
}

impl Plan {
    fn setup(&self, shift_s: i64) -> Setup {
        let adc_hz = i64::from(self.profile.adc_hz());
        let (second, rate_hz) = (self.first / adc_hz + shift_s, adc_hz as f64);
        let channel = |n| Channel { name: format!("IN{n}"), unit: "V".into(), skew_s: self.skew_s };
        Setup {
            sampling: Sampling { rate_hz, second, start_s: (self.first % adc_hz) as f64 / rate_hz },
            nominal_hz: self.nominal_hz,
            report_rate: self.nominal_hz,
            channels: (1..=CHANNELS).map(channel).collect(),
            sets: Vec::new(),
        }
    }
}

/// A record's first conversion, counted from the Unix epoch as conversion `near` is.
fn conversion(Record { tag, .. }: &Record, profile: Profile, near: i64) -> i64 {
    let adc_hz = i64::from(profile.adc_hz());
    tag.second_near(near / adc_hz) * adc_hz
        + i64::from(tag.sample) * i64::from(profile.decimation())
}

fn acquire(
    mut card: Card<impl Bus>,
    end: i64,
    records: &Sender<(Record, Time)>,
    stop: impl Fn() -> bool,
) -> Result<()> {
    let (mut keeper, profile, mut deliveries) =
        (Keeper::new(&mut card), card.profile(), Vec::new());
    while !stop() {
        card.poll(POLL, &mut deliveries)?;
        keeper.observe(&mut card, deliveries.last().map(|delivery| &delivery.record));
        for record in deliveries.drain(..).map(|delivery| delivery.record) {
            let is_last =
                conversion(&record, profile, end) + i64::from(profile.decimation()) >= end;
            let time = keeper.time(keeper.second(record.tag), &record);
            if records.send((record, time)).is_err() || is_last {
                return Ok(());
            }
        }
    }
    Ok(())
}

#[cfg(all(test, feature = "sim"))]
mod tests {
    use steinmetz_gateware::sampler::model::AdcFault;
    use steinmetz_sim::{Bench, ModelCard};

    use super::*;

    /// Two seconds at 192 kS/s from 0.1 s, by a host that first sleeps for `asleep_s`.
    fn capture(spoil: fn(Bench) -> Bench, asleep_s: f64) -> (Tally, Vec<f32>, String) {
        let profile = Profile::AD7606;
        let bench =
            Bench::new(profile, 1000, |time_s| [time_s / 4.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let mut card = Card::start_raw(ModelCard::new(spoil(bench)), 0).unwrap();
        card.bus().wait(Duration::from_secs_f64(asleep_s)).unwrap();
        let (first, station) = (192_019_200, "bay".into());
        let plan = Plan {
            profile,
            first,
            rows: 384_000,
            nominal_hz: 50,
            range_v: 4.0,
            skew_s: 0.0,
            station,
        };
        let (mut data, mut config) = (Vec::new(), Vec::new());
        let mut rows = Rows::new(plan, &mut data);
        rows.fill(card, || false).unwrap().unwrap();
        let tally = rows.finish(&mut config).unwrap();
        let first_channel = |row: &[u8]| f32::from_le_bytes(row[8..12].try_into().unwrap());
        (tally, data.chunks(40).map(first_channel).collect(), String::from_utf8(config).unwrap())
    }

    #[test]
    fn losses_are_missing_samples_and_the_rest_keep_their_times() {
        let (tally, values, config) =
            capture(|bench| bench.with_fault(0.5..0.51, AdcFault::StuckBusy), 1.6);
        assert_eq!((values.len(), tally.spoiled, tally.unsynced > 0), (384_000, 1920, true));
        // The ring holds 12 192 records of 43 words, which end at 1.27 s.
        assert!((tally.lost as f64 / 192e3 - (1.61 - 1.27)).abs() < 0.003, "{tally:?}");
        assert_eq!(values.iter().filter(|value| value.is_nan()).count() as u32, tally.lost + 1920);
        for (row, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            assert!((f64::from(value) - (0.1 + row as f64 / 192e3)).abs() < 6.2e-5, "row {row}");
        }
        assert!(config.contains("01/01/1970,00:16:40.100000"), "{config}");
    }

    #[test]
    fn a_clock_that_is_not_yet_held_is_counted_and_stated() {
        let (tally, _, config) = capture(|bench| bench.with_crystal(20.0, 0.0), 0.0);
        assert!((1.9..1.901).contains(&(f64::from(tally.unsynced) / 192e3)), "{tally:?}");
        assert!(config.ends_with("F,0\r\n"));
        let (tally, _, config) = capture(|bench| bench, 0.0);
        assert_eq!(tally, Tally { rows: 384_000, ..Tally::default() });
        assert!(config.ends_with("0,0\r\n0,0\r\n"));
    }
}
