//! COMTRADE files made from functions of time.

use std::f64::consts::{SQRT_2, TAU};
use std::fs;
use std::path::{Path, PathBuf};

/// The time of every recording's first sample: 2026-01-01T00:00:00Z.
pub const EPOCH_S: i64 = 1_767_225_600;

/// A sinusoid of the given RMS value, with the given angle at time 0.
pub fn cosine(rms: f64, frequency_hz: f64, angle_deg: f64) -> impl Fn(f64) -> f64 + Copy {
    move |time_s| SQRT_2 * rms * (TAU * frequency_hz * time_s + angle_deg.to_radians()).cos()
}

/// A 2013 FLOAT32 record. Its channels are in secondary volts, behind a ratio of 1000.
pub struct Recording {
    line_frequency_hz: u32,
    rate_hz: f64,
    rows: u32,
    channels: Vec<(String, Vec<f32>)>,
}

impl Recording {
    /// A record with no channels yet, which states `line_frequency_hz`; 0 states none.
    pub fn new(line_frequency_hz: u32, rate_hz: f64, seconds: f64) -> Self {
        let rows = (rate_hz * seconds).round() as u32;
        Self { line_frequency_hz, rate_hz, rows, channels: Vec::new() }
    }

    /// Adds a channel. `wave` is called for each sample in turn, with seconds since [`EPOCH_S`].
    #[must_use]
    pub fn channel(mut self, name: &str, mut wave: impl FnMut(f64) -> f64) -> Self {
        let samples = (0..self.rows).map(|n| wave(f64::from(n) / self.rate_hz) as f32).collect();
        self.channels.push((name.to_owned(), samples));
        self
    }

    /// Adds a balanced set, named `stem` and `A`, `B` and `C`, with phase A at `angle_deg`.
    #[must_use]
    pub fn three_phase(self, stem: &str, rms: f64, frequency_hz: f64, angle_deg: f64) -> Self {
        [("A", 0.0), ("B", -120.0), ("C", 120.0)].into_iter().fold(self, |this, (phase, shift)| {
            this.channel(&format!("{stem}{phase}"), cosine(rms, frequency_hz, angle_deg + shift))
        })
    }

    /// Writes `record.cfg` and `record.dat` in `folder`, and gives the first one's path.
    pub fn write(&self, folder: &Path) -> PathBuf {
        let Self { line_frequency_hz, rate_hz, rows, channels } = self;
        let mut config = format!("test,steinmetz,2013\r\n{0},{0}A,0D\r\n", channels.len());
        for (number, (name, _)) in (1..).zip(channels) {
            config += &format!("{number},{name},,,V,1,0,0,-3.4e38,3.4e38,1000,1,S\r\n");
        }
        config += &format!("{line_frequency_hz}\r\n1\r\n{rate_hz},{rows}\r\n");
        config += &"01/01/2026,00:00:00.000000\r\n".repeat(2);
        config += "FLOAT32\r\n1\r\n0,0\r\n0,0\r\n";

        let mut data = Vec::new();
        for n in 0..*rows {
            data.extend((n + 1).to_le_bytes());
            data.extend(((f64::from(n) * 1e6 / rate_hz).round() as u32).to_le_bytes());
            data.extend(channels.iter().flat_map(|(_, samples)| samples[n as usize].to_le_bytes()));
        }
        let path = folder.join("record.cfg");
        fs::write(&path, config).expect("the configuration is written");
        fs::write(path.with_extension("dat"), data).expect("the data are written");
        path
    }
}
