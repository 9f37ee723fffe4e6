//! Plays a sampled recording as a continuous signal.

use std::collections::VecDeque;

use steinmetz_contract::decimation::windowed_sinc;
use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::BusError;

use crate::{Signal, Voltages};

/// Lobes of the sinc on each side. With this window it is flat to 1e-5 up to 0.4 of the rate.
const LOBES: usize = 16;
const KAISER_BETA: f64 = 10.0;
/// Table entries a lobe. A straight line between them is good to 1e-6.
const STEPS: usize = 1024;

/// Band-limited interpolation of a stream of rows, which holds only those that it still needs.
///
/// A recording faster than the ADC is cut at the ADC's Nyquist frequency, as an analog filter would
/// cut it. The first and last rows are taken to last for ever.
pub struct Playback<R> {
    rows: std::iter::Fuse<R>,
    rate_hz: f64,
    start_s: f64,
    /// Above 1 where the cutoff is lowered to the ADC's Nyquist frequency.
    rows_per_lobe: f64,
    kernel: Vec<f64>,
    held: VecDeque<Voltages>,
    /// The number of the first held row.
    first: i64,
}

impl<R: Iterator<Item = Result<Voltages, BusError>>> Playback<R> {
    /// Plays `rows` at `rate_hz`, the first at `start_s` after the bench's first second.
    pub fn new(rows: R, rate_hz: f64, start_s: f64, profile: Profile) -> Self {
        let entry = |step| windowed_sinc(step as f64 / STEPS as f64, LOBES as f64, KAISER_BETA);
        Self {
            rows: rows.fuse(),
            rate_hz,
            start_s,
            rows_per_lobe: (rate_hz / f64::from(profile.adc_hz())).max(1.0),
            kernel: (0..=LOBES * STEPS + 1).map(entry).collect(),
            held: VecDeque::new(),
            first: 0,
        }
    }

    /// How far to either side of its own time a row has any effect.
    pub fn reach_s(&self) -> f64 {
        LOBES as f64 * self.rows_per_lobe / self.rate_hz
    }

    fn hold(&mut self, oldest: i64, newest: i64) -> Result<(), BusError> {
        while self.first + self.held.len() as i64 <= newest.max(0) {
            let Some(row) = self.rows.next() else { break };
            self.held.push_back(row?);
        }
        while self.first < oldest && self.held.len() > 1 {
            self.held.pop_front();
            self.first += 1;
        }
        Ok(())
    }
}

impl<R: Iterator<Item = Result<Voltages, BusError>> + Send> Signal for Playback<R> {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        let position = (time_s - self.start_s) * self.rate_hz;
        let reach = LOBES as f64 * self.rows_per_lobe;
        let (oldest, newest) =
            ((position - reach).ceil() as i64, (position + reach).floor() as i64);
        self.hold(oldest, newest)?;
        let mut sums = [0.0; CHANNELS];
        let Some(last) = self.held.len().checked_sub(1) else { return Ok(sums) };
        let steps_per_row = STEPS as f64 / self.rows_per_lobe;
        for number in oldest..=newest {
            let place = (number as f64 - position).abs() * steps_per_row;
            let step = place as usize;
            let (low, high) = (self.kernel[step], self.kernel[step + 1]);
            let weight = low + (high - low) * (place - step as f64);
            let row = &self.held[(number - self.first).clamp(0, last as i64) as usize];
            for (sum, value) in sums.iter_mut().zip(row) {
                *sum += weight * value;
            }
        }
        Ok(sums.map(|sum| sum / self.rows_per_lobe))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The worst difference between a played tone and `gain` times the tone itself.
    fn error(rate_hz: f64, tone_hz: f64, gain: f64) -> f64 {
        let tone = move |time_s: f64| (TAU * tone_hz * time_s + 1.0).cos();
        let rows = (0..).map(|row| Ok([tone(0.123 + f64::from(row) / rate_hz); CHANNELS]));
        let mut playback = Playback::new(rows, rate_hz, 0.123, Profile::SLOW);
        let times = (0..2000).map(|step| 0.2 + f64::from(step) / 38_400.0);
        times.map(|t| (playback.at(t).unwrap()[7] - gain * tone(t)).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn tones_come_out_between_the_rows_on_their_own_time_axis() {
        for (rate_hz, tone_hz) in [(1000.0, 50.0), (1000.0, 390.0), (9600.0, 60.0), (1e5, 2500.0)] {
            let error = error(rate_hz, tone_hz, 1.0);
            assert!(error < 3e-5, "{tone_hz} Hz at {rate_hz} S/s: {error}");
        }
    }

    #[test]
    fn what_the_adc_would_alias_is_taken_out() {
        assert!(error(200_000.0, 38_450.0, 0.0) < 3e-5);
    }

    #[test]
    fn a_failing_row_fails_the_playback() {
        let rows = [Ok([0.0; CHANNELS]), Err("the disk is gone".into())];
        let mut playback = Playback::new(rows.into_iter(), 1000.0, 0.0, Profile::SLOW);
        assert_eq!(playback.at(0.0).unwrap_err().to_string(), "the disk is gone");
    }
}
