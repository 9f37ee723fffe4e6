//! Inputs that are not ideal, and a steady signal to calibrate them on.

use std::collections::VecDeque;

use steinmetz_driver::BusError;

pub use crate::scene::Steady;
use crate::{Signal, Voltages};

/// The conversions from which a delayed value is interpolated: a cubic.
const POINTS: usize = 4;

/// An input that is given `x(t)` shows the ADC `gain * x(t - delay_s) + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InputError {
    /// 1 for none.
    pub gain: f64,
    /// As a fraction of the ADC's range.
    pub offset: f64,
    /// Negative for an input that is early.
    pub delay_s: f64,
}

/// A signal seen through inputs with errors.
///
/// A signal's time never goes back, so a delayed value is interpolated among those of earlier
/// conversions. At 38.4 kS/s that is right to 1e-9 at mains frequency.
pub struct WithErrors<S> {
    signal: S,
    errors: Vec<InputError>,
    /// How far ahead the signal is read, for the earliest input.
    ahead_s: f64,
    longest_s: f64,
    past: VecDeque<(f64, Voltages)>,
}

impl<S: Signal> WithErrors<S> {
    /// Gives `errors` to the inputs from the first on. The rest stay ideal.
    pub fn new(signal: S, errors: Vec<InputError>) -> Self {
        let most = |sign: f64| errors.iter().fold(0.0, |most, e| (sign * e.delay_s).max(most));
        Self { ahead_s: most(-1.0), longest_s: most(1.0), signal, errors, past: VecDeque::new() }
    }

    fn value(&self, channel: usize, time_s: f64) -> f64 {
        let after = self.past.partition_point(|&(then_s, _)| then_s < time_s);
        match self.past.get(after) {
            Some((then_s, voltages)) if after == 0 || *then_s == time_s => {
                return voltages[channel];
            }
            _ => {}
        }
        let end = (after + POINTS / 2).min(self.past.len());
        let points = || self.past.range(end.saturating_sub(POINTS)..end);
        let term = |(own_s, voltages): &(f64, Voltages)| {
            let others = points().filter(|(other_s, _)| other_s != own_s);
            let factors = others.map(|(other_s, _)| (time_s - other_s) / (own_s - other_s));
            voltages[channel] * factors.product::<f64>()
        };
        points().map(term).sum()
    }
}

impl<S: Signal> Signal for WithErrors<S> {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        let mut voltages = self.signal.at(time_s + self.ahead_s)?;
        if self.errors.is_empty() {
            return Ok(voltages);
        }
        self.past.push_back((time_s + self.ahead_s, voltages));
        while self.past.get(POINTS).is_some_and(|&(then_s, _)| then_s < time_s - self.longest_s) {
            self.past.pop_front();
        }
        for (channel, voltage) in voltages.iter_mut().enumerate() {
            let ideal = InputError { gain: 1.0, offset: 0.0, delay_s: 0.0 };
            let InputError { gain, offset, delay_s } = *self.errors.get(channel).unwrap_or(&ideal);
            *voltage = gain * self.value(channel, time_s - delay_s) + offset;
        }
        Ok(voltages)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use steinmetz_contract::CHANNELS;

    use super::*;

    #[test]
    fn each_input_has_its_own_errors_early_or_late() {
        let wave = |time_s: f64| (TAU * 55.0 * time_s).sin();
        let cases = [(1.02, 0.01, 50e-6), (0.98, -0.02, -37e-6), (1.0, 0.0, -30e-6)];
        let errors = cases.map(|(gain, offset, delay_s)| InputError { gain, offset, delay_s });
        let mut signal = WithErrors::new(|time_s| [wave(time_s); CHANNELS], errors.into());
        for n in 0..2000 {
            let time_s = f64::from(n) / 38_400.0;
            let found = signal.at(time_s).unwrap();
            let all = cases.into_iter().chain([(1.0, 0.0, 0.0)]);
            for (found, (gain, offset, delay_s)) in found.iter().zip(all).filter(|_| n > 8) {
                assert!((found - gain * wave(time_s - delay_s) - offset).abs() < 1e-9, "{n}");
            }
        }
        assert!(signal.past.len() < 12);
    }
}
