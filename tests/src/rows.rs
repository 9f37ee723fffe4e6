//! The program's CSV, read back.

use crate::EPOCH_S;

/// One channel at one instant.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// Unix time in microseconds, exactly as printed.
    pub time_us: i64,
    /// The channel's name.
    pub channel: String,
    /// RMS.
    pub magnitude: Option<f64>,
    /// The angle.
    pub angle_deg: Option<f64>,
    /// The frequency.
    pub frequency_hz: Option<f64>,
    /// The frequency's rate of change.
    pub rocof_hz_s: Option<f64>,
    /// Words joined by `|`.
    pub flags: String,
}

impl Row {
    /// Seconds since [`EPOCH_S`].
    pub fn time_s(&self) -> f64 {
        (self.time_us - EPOCH_S * 1_000_000) as f64 / 1e6
    }

    /// Whether `flag` is among its flags.
    pub fn has(&self, flag: &str) -> bool {
        self.flags.split('|').any(|word| word == flag)
    }

    /// The total vector error against a true phasor, in percent; infinite if there is no value.
    pub fn tve_pct(&self, magnitude: f64, angle_deg: f64) -> f64 {
        self.magnitude.zip(self.angle_deg).map_or(f64::INFINITY, |(found, found_deg)| {
            let (sin, cos) = (found_deg - angle_deg).to_radians().sin_cos();
            100.0 * (found * cos - magnitude).hypot(found * sin) / magnitude
        })
    }
}

/// Every row under the header. It panics on anything that the interface does not allow.
pub fn parse_csv(text: &str) -> Vec<Row> {
    let header = "time,channel,magnitude,angle_deg,frequency_hz,rocof_hz_s,flags";
    assert!(text.starts_with(header), "the output starts with {:?}", text.lines().next());
    assert!(text.ends_with('\n'), "the last row is cut");
    let number = |field: &str| {
        let value = (!field.is_empty()).then(|| field.parse::<f64>().expect("a number"));
        assert!(value.is_none_or(f64::is_finite), "{field} is not finite");
        value
    };
    let row = |record: csv::Result<csv::StringRecord>| {
        let record = record.expect("a whole CSV row");
        let (seconds, decimals) = record[0].split_once('.').expect("a time with decimals");
        assert_eq!(decimals.len(), 6, "the time {}", &record[0]);
        Row {
            time_us: format!("{seconds}{decimals}").parse().expect("a time"),
            channel: record[1].to_owned(),
            magnitude: number(&record[2]),
            angle_deg: number(&record[3]),
            frequency_hz: number(&record[4]),
            rocof_hz_s: number(&record[5]),
            flags: record[6].to_owned(),
        }
    };
    csv::Reader::from_reader(text.as_bytes()).records().map(row).collect()
}
