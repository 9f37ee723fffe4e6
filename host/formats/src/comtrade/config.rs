//! The configuration file, line by line.

use steinmetz_phasor::Sampling;

use super::Cause;
use super::analog::{Analog, make_names_unique};
use super::clock::{Stamp, utc_offset_s};
use super::fields::Lines;

/// The standard's limit on each kind of channel.
const MAX_CHANNELS: u64 = 999_999;
/// Windows are sized by the rate, so an absurd one must not get as far as an allocation.
const MAX_RATE_HZ: f64 = 1e7;

/// What a configuration file says.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// The waveform channels.
    pub analogs: Vec<Analog>,
    /// The number of status channels, which are skipped.
    pub status_channels: usize,
    /// The mains frequency, if one is stated.
    pub line_frequency_hz: Option<f64>,
    /// The time axis, in UTC.
    pub sampling: Sampling,
    /// Rows that the data file should have.
    pub rows: u64,
    /// How the data file stores them.
    pub format: DataFormat,
    /// The unit of the data file's timestamps.
    pub tick_s: f64,
    /// Whether the recorder says that its clock was not locked.
    pub unsynced: bool,
}

/// How a data file stores its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataFormat {
    /// Lines of comma-separated numbers.
    Ascii,
    /// Little-endian 16-bit integers.
    Binary,
    /// Little-endian 32-bit integers.
    Binary32,
    /// Little-endian IEEE 754 singles.
    Float32,
}

impl Config {
    /// On an error, `lines` is left at the line at fault.
    pub(super) fn parse(lines: &mut Lines, notes: &mut Vec<String>) -> Result<Self, Cause> {
        let has_time_codes = revision(lines, notes)? == 2013;
        let (analog, status) = channel_counts(lines)?;
        // Channels are collected as their lines arrive, so a false count allocates nothing.
        let mut analogs = Vec::new();
        for number in 1..=analog {
            analogs.push(Analog::parse(lines, number)?);
        }
        make_names_unique(&mut analogs, notes);
        for _ in 0..status {
            // Status lines are free-form in practice, and only their number matters.
            let what = "a status channel";
            let found = lines.optional().ok_or(Cause::EndsEarly(what))?.filled();
            if found < 2 {
                return Err(Cause::FieldCount { what, expected: 5, found });
            }
        }
        let line_frequency_hz = line_frequency(lines)?;
        let (rate_hz, rows) = sample_rate(lines)?;
        let start = lines.required("the first sample's date and time", 2, 2)?;
        let start = Stamp::parse(start.text(0), start.text(1))?;
        lines.required("the trigger's date and time", 2, 2)?;
        let format = DataFormat::parse(lines.required("the data file's type", 1, 1)?.text(0))?;

        let mut tick_s = if start.in_nanoseconds { 1e-9 } else { 1e-6 };
        if lines.fields_ahead() == 1 {
            tick_s *=
                lines.required("the time multiplier", 1, 1)?.number(0, "the time multiplier")?;
        }
        let (offset_s, unsynced) =
            if has_time_codes { time_codes(lines, notes)? } else { (0, false) };
        let second = start.second - offset_s;
        Ok(Self {
            analogs,
            status_channels: status as usize,
            line_frequency_hz,
            sampling: Sampling { rate_hz, second, start_s: start.fraction_s },
            rows,
            format,
            tick_s,
            unsynced,
        })
    }
}

/// The revision whose layout is nearest to the stated year.
fn revision(lines: &mut Lines, notes: &mut Vec<String>) -> Result<u64, Cause> {
    let fields = lines.optional().ok_or(Cause::EndsEarly("the station's name"))?;
    if fields.filled() < 2 {
        let (what, found) = ("the line of station, device and revision year", fields.filled());
        return Err(Cause::FieldCount { what, expected: 3, found });
    }
    // The year is the last field, even where the station's name has a comma in it.
    let year = match fields.filled() {
        2 => 1991,
        count => fields.count(count - 1, "the revision year", None)?,
    };
    let layout = match year {
        ..1995 => return Err(Cause::Unsupported("the 1991 revision (no later year is stated)")),
        1995..=2006 => 1999,
        _ => 2013,
    };
    if year != layout {
        notes.push(format!("revision year {year} is read as {layout}"));
    }
    Ok(layout)
}

fn channel_counts(lines: &mut Lines) -> Result<(u64, u64), Cause> {
    let fields = lines.required("the line of channel counts", 3, 3)?;
    let total = fields.count(0, "the number of channels", None)?;
    let analog = fields.count(1, "the number of analog channels", Some('A'))?;
    let status = fields.count(2, "the number of status channels", Some('D'))?;
    if analog.max(status) > MAX_CHANNELS {
        let count = analog.max(status).to_string();
        Err(Cause::invalid("a channel count", &count, "at most 999999"))
    } else if analog + status != total {
        Err(Cause::ChannelCounts { total, analog, status })
    } else if analog == 0 {
        Err(Cause::NoAnalogChannels)
    } else {
        Ok((analog, status))
    }
}

fn line_frequency(lines: &mut Lines) -> Result<Option<f64>, Cause> {
    // The frequency may be left blank. Two lines of one field then become one, before the rates.
    let mut ahead = lines.clone();
    ahead.optional();
    if lines.fields_ahead() == 1 && ahead.fields_ahead() == 2 && lines.blank_is_next() {
        return Ok(None);
    }
    let hz = lines.required("the line frequency", 1, 1)?.number(0, "the line frequency")?;
    Ok((hz != 0.0).then_some(hz))
}

/// The one rate and the number of rows. Segments that all have the same rate are one.
fn sample_rate(lines: &mut Lines) -> Result<(f64, u64), Cause> {
    let what = "the number of sample rates";
    let segments = lines.required(what, 1, 1)?.count(0, what, None)?;
    let (mut first_hz, mut rows) = (None, 0);
    for _ in 0..segments.max(1) {
        let fields = lines.required("a sample rate with its last sample", 2, 2)?;
        let rate_hz = fields.number(0, "the sample rate")?;
        if rate_hz == 0.0 || segments == 0 {
            return Err(Cause::Unsupported("a record timed by its timestamps alone"));
        } else if !(0.0..=MAX_RATE_HZ).contains(&rate_hz) {
            return Err(Cause::invalid("the sample rate", fields.text(0), "from 0 to 10 MS/s"));
        } else if *first_hz.get_or_insert(rate_hz) != rate_hz {
            return Err(Cause::Unsupported("a record with several sample rates"));
        }
        let last = fields.count(1, "the last sample", None)?;
        if last < rows.max(1) {
            let expected = "at or after the segment's first";
            return Err(Cause::invalid("the last sample", fields.text(1), expected));
        }
        rows = last;
    }
    Ok((first_hz.unwrap_or_default(), rows))
}

/// The clock's offset from UTC, and whether it is in doubt. Some recorders leave both lines out.
fn time_codes(lines: &mut Lines, notes: &mut Vec<String>) -> Result<(i64, bool), Cause> {
    let Some(codes) = lines.optional() else { return Ok((0, false)) };
    let offset_s = utc_offset_s(codes.expect("the line of time codes", 1, 2)?.text(0))?;
    let Some(quality) = lines.optional() else { return Ok((offset_s, false)) };
    let unsynced = match quality.text(0) {
        "" => false,
        code => u8::from_str_radix(code, 16)
            .map(|code| code != 0)
            .map_err(|_| Cause::invalid("the time quality code", code, "a hexadecimal digit"))?,
    };
    if matches!(quality.text(1), "1" | "2") {
        notes.push("the record holds a leap second; times after it are one second out".into());
        return Ok((offset_s, true));
    }
    Ok((offset_s, unsynced))
}

impl DataFormat {
    fn parse(word: &str) -> Result<Self, Cause> {
        match word.to_ascii_uppercase().as_str() {
            "ASCII" => Ok(Self::Ascii),
            "BINARY" => Ok(Self::Binary),
            "BINARY32" => Ok(Self::Binary32),
            "FLOAT32" => Ok(Self::Float32),
            _ => {
                let expected = "ASCII, BINARY, BINARY32 or FLOAT32";
                Err(Cause::invalid("the data file's type", word, expected))
            }
        }
    }
}
