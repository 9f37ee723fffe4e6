//! Dates, times of day and time codes.

use chrono::NaiveDate;

use super::Cause;

/// A time as the recorder's clock showed it.
pub(super) struct Stamp {
    /// Seconds since 1970 on that clock.
    pub second: i64,
    pub fraction_s: f64,
    /// Whether it has more than six decimals, which makes the data's timestamps nanoseconds.
    pub in_nanoseconds: bool,
}

impl Stamp {
    /// From `dd/mm/yyyy` and `hh:mm:ss.ssssss`.
    pub fn parse(date: &str, time: &str) -> Result<Self, Cause> {
        // A short year leaves both the century and the order of day and month in doubt.
        let day = triple(date, '/')
            .filter(|&[_, _, year]| (1000..=9999).contains(&year))
            .and_then(|[day, month, year]| NaiveDate::from_ymd_opt(year as i32, month, day))
            .ok_or_else(|| Cause::invalid("the date", date, "a date as dd/mm/yyyy"))?;
        let (whole, decimals) = time.split_once('.').unwrap_or((time, ""));
        let fraction_s = format!("0.{decimals}").parse().ok();
        let (moment, fraction_s) = triple(whole, ':')
            .and_then(|[hour, minute, second]| day.and_hms_opt(hour, minute, second))
            .zip(fraction_s.filter(|_| decimals.bytes().all(|byte| byte.is_ascii_digit())))
            .ok_or_else(|| Cause::invalid("the time", time, "a time as hh:mm:ss.ssssss"))?;
        let second = moment.and_utc().timestamp();
        Ok(Self { second, fraction_s, in_nanoseconds: decimals.len() > 6 })
    }
}

fn triple(text: &str, separator: char) -> Option<[u32; 3]> {
    let parts: Option<Vec<u32>> = text.split(separator).map(|p| p.trim().parse().ok()).collect();
    parts?.try_into().ok()
}

/// The seconds by which a clock with a time code such as `+9` or `-5h30` is ahead of UTC.
pub(super) fn utc_offset_s(code: &str) -> Result<i64, Cause> {
    if code.is_empty() || code.eq_ignore_ascii_case("x") || code.eq_ignore_ascii_case("z") {
        return Ok(0);
    }
    let (sign, size) = code.strip_prefix('-').map_or((1, code), |size| (-1, size));
    let (hours, minutes) = size.split_once(['h', 'H']).unwrap_or((size, ""));
    let minutes = if minutes.is_empty() { "0" } else { minutes };
    match (hours.parse::<u8>(), minutes.parse::<u8>()) {
        (Ok(hours @ 0..24), Ok(minutes @ 0..60)) => {
            Ok(sign * (i64::from(hours) * 3600 + i64::from(minutes) * 60))
        }
        _ => Err(Cause::invalid("the time code", code, "an offset from UTC such as +9 or -5h30")),
    }
}
