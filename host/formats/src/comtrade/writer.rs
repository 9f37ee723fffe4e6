//! Writes a 2013 record of FLOAT32 samples, in constant memory.

use std::io::{self, Write};

use chrono::{DateTime, Datelike, Timelike};
use steinmetz_phasor::{Sampling, Setup};

use crate::printable;

/// The declared range over the peak, so that no reader takes a crest for clipping.
const HEADROOM: f64 = 1.25;

/// Takes the data row by row, and then writes the configuration that describes it.
pub struct Writer<'a, W: Write> {
    data: W,
    setup: &'a Setup,
    /// Microseconds in a timestamp's unit: more than one where 32 bits would run out.
    tick_us: f64,
    rows: u32,
    peaks: Vec<f64>,
}

impl<'a, W: Write> Writer<'a, W> {
    /// For at most `rows` rows of the setup's channels, on its time axis.
    pub fn new(data: W, setup: &'a Setup, rows: u64) -> Self {
        let length_us = 1e6 * rows as f64 / setup.sampling.rate_hz;
        let tick_us = (length_us / f64::from(u32::MAX - 1)).ceil().max(1.0);
        Self { data, setup, tick_us, rows: 0, peaks: vec![0.0; setup.channels.len()] }
    }

    /// Adds one sample of each channel.
    ///
    /// # Panics
    /// Unless there is one value for each channel.
    pub fn write(&mut self, values: &[f64]) -> io::Result<()> {
        assert_eq!(values.len(), self.peaks.len(), "every channel needs a value");
        let ticks = 1e6 * f64::from(self.rows) / self.setup.sampling.rate_hz / self.tick_us;
        self.rows = self.rows.checked_add(1).ok_or_else(|| io::Error::other("too many rows"))?;
        self.data.write_all(&self.rows.to_le_bytes())?;
        self.data.write_all(&(ticks.round() as u32).to_le_bytes())?;
        for (peak, &value) in self.peaks.iter_mut().zip(values) {
            *peak = peak.max(value.abs());
            self.data.write_all(&(value as f32).to_le_bytes())?;
        }
        Ok(())
    }

    /// Ends the data and writes the configuration. `range` is where the values were clipped, if
    /// they were.
    pub fn finish(
        mut self,
        mut config: impl Write,
        station: &str,
        range: Option<f64>,
    ) -> io::Result<()> {
        self.data.flush()?;
        let Setup { sampling, nominal_hz, channels, sets, .. } = self.setup;
        let mut lines = vec![
            format!("{},steinmetz,2013", field(station)),
            format!("{0},{0}A,0D", channels.len()),
        ];
        for (index, (channel, peak)) in channels.iter().zip(&self.peaks).enumerate() {
            let place = sets.iter().find_map(|set| set.phases.iter().position(|&c| c == index));
            let phase = place.map_or("", |place| ["A", "B", "C"][place]);
            let (name, unit) = (field(&channel.name), field(&channel.unit));
            let (number, skew_us) = (index + 1, (1e6 * channel.skew_s) as f32);
            let most = range.unwrap_or((HEADROOM * peak).ceil().max(1.0)) as f32;
            lines.push(format!(
                "{number},{name},{phase},,{unit},1,0,{skew_us},-{most},{most},1,1,S"
            ));
        }
        let (start, rate) = (stamp(sampling)?, format!("{},{}", sampling.rate_hz, self.rows));
        lines.extend([nominal_hz.to_string(), "1".into(), rate, start.clone(), start]);
        // The last two say that the times are UTC, from a locked clock, with no leap second.
        lines.extend(["FLOAT32", &self.tick_us.to_string(), "0,0", "0,0"].map(String::from));
        lines.iter().try_for_each(|line| write!(config, "{line}\r\n"))?;
        config.flush()
    }
}

/// The format has no way to quote a comma.
fn field(text: &str) -> String {
    printable(text).replace(',', " ")
}

/// The first sample's date and time, to the microsecond.
fn stamp(sampling: &Sampling) -> io::Result<String> {
    let start_us = (1e6 * sampling.start_s).round() as i64;
    let unix_us = sampling.second.saturating_mul(1_000_000).saturating_add(start_us);
    let at = DateTime::from_timestamp_micros(unix_us)
        .filter(|at| (1000..=9999).contains(&at.year()))
        .ok_or_else(|| io::Error::other("the first sample's year does not have four digits"))?;
    let date = format!("{:02}/{:02}/{}", at.day(), at.month(), at.year());
    let time = format!("{:02}:{:02}:{:02}", at.hour(), at.minute(), at.second());
    Ok(format!("{date},{time}.{:06}", at.timestamp_subsec_micros()))
}

#[cfg(test)]
mod tests {
    use steinmetz_phasor::Channel;

    use super::*;

    fn setup() -> Setup {
        let sampling = Sampling { rate_hz: 4000.0, second: 1_770_000_000, start_s: 0.25 };
        let channels = vec![Channel { name: "I,A".into(), unit: "A".into(), skew_s: 5e-6 }];
        Setup { sampling, nominal_hz: 60, report_rate: 60, channels, sets: Vec::new() }
    }

    #[test]
    fn a_record_has_the_standards_layout() {
        let (setup, mut config, mut data) = (setup(), Vec::new(), Vec::new());
        let mut writer = Writer::new(&mut data, &setup, 2);
        [1.0, -2.0].iter().for_each(|&value| writer.write(&[value]).unwrap());
        writer.finish(&mut config, "bay", None).unwrap();
        assert_eq!(
            String::from_utf8(config).unwrap(),
            "bay,steinmetz,2013\r\n1,1A,0D\r\n1,I A,,,A,1,0,5,-3,3,1,1,S\r\n60\r\n1\r\n4000,2\r\n\
             02/02/2026,02:40:00.250000\r\n02/02/2026,02:40:00.250000\r\nFLOAT32\r\n1\r\n0,0\r\n0,0\r\n"
        );
        assert_eq!(data[..12], [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x80, 0x3f]);
        assert_eq!(data[12..], [2, 0, 0, 0, 250, 0, 0, 0, 0, 0, 0, 0xc0]);
    }

    #[test]
    fn a_record_of_hours_counts_time_in_longer_ticks() {
        let (setup, mut config, mut data) = (setup(), Vec::new(), Vec::new());
        let mut writer = Writer::new(&mut data, &setup, 2 * 3600 * 4000);
        (0..2).for_each(|_| writer.write(&[0.0]).unwrap());
        writer.finish(&mut config, "bay", None).unwrap();
        assert!(config.ends_with(b"FLOAT32\r\n2\r\n0,0\r\n0,0\r\n"));
        assert_eq!(data[16], 125);
    }
}
