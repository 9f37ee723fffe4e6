//! The bench's two sources of time: the card's crystal, and the receiver that gives PPS.

use std::ops::Range;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

/// Relates clock edges to true seconds from the bench's first.
#[derive(Debug)]
pub(crate) struct Crystal {
    nominal_hz: f64,
    /// The edge on which the first second begins.
    first_second_tick: u64,
    /// Its fractional frequency error at that edge.
    pub error: f64,
    /// That error's drift in a second.
    pub drift: f64,
}

impl Crystal {
    pub fn exact(nominal_hz: u32, first_second_tick: u64) -> Self {
        Self { nominal_hz: nominal_hz.into(), first_second_tick, error: 0.0, drift: 0.0 }
    }

    pub fn is_exact(&self) -> bool {
        self.error == 0.0 && self.drift == 0.0
    }

    pub fn time_s(&self, tick: u64) -> f64 {
        let (counted_s, rate) =
            ((tick as f64 - self.first_second_tick as f64) / self.nominal_hz, 1.0 + self.error);
        if self.drift == 0.0 {
            return counted_s / rate;
        }
        2.0 * counted_s / (rate + (rate * rate + 2.0 * self.drift * counted_s).sqrt())
    }

    /// The first edge at or after a time.
    fn tick(&self, time_s: f64) -> u64 {
        let counted_s = time_s * (1.0 + self.error + self.drift * time_s / 2.0);
        // Rounding must not push a time that lies on an edge to the next one.
        self.first_second_tick
            .saturating_add_signed((counted_s * self.nominal_hz - 1e-4).ceil() as i64)
    }
}

/// A pulse on each second, and what goes wrong with that.
#[derive(Debug, Default)]
pub(crate) struct Receiver {
    pub delay_s: f64,
    pub jitter_s: f64,
    pub seed: u64,
    pub lost: Vec<Range<u32>>,
    pub extra_s: Vec<f64>,
}

impl Receiver {
    /// The first edge after `tick` to see a new pulse.
    pub fn pulse_after(&self, tick: u64, crystal: &Crystal) -> Option<u64> {
        let arrival = |time_s: f64| crystal.tick(time_s + self.delay_s + self.jitter_s(time_s));
        let from = (crystal.time_s(tick) - 1.0).max(0.0) as u32;
        let seconds = std::iter::successors(self.sent_from(from), |&last| self.sent_from(last + 1));
        let regular = seconds.map(|second| arrival(second.into())).find(|&pulse| pulse > tick);
        let extra = self.extra_s.iter().copied().map(arrival).filter(|&pulse| pulse > tick);
        extra.chain(regular).min()
    }

    /// The first second from `second` on whose pulse is not lost.
    fn sent_from(&self, mut second: u32) -> Option<u32> {
        while let Some(lost) = self.lost.iter().find(|lost| lost.contains(&second)) {
            second = lost.end;
        }
        (second < u32::MAX).then_some(second)
    }

    /// It depends on nothing but the seed and the pulse, as a pulse may be asked for many times.
    fn jitter_s(&self, time_s: f64) -> f64 {
        let mut random = StdRng::seed_from_u64(self.seed ^ time_s.to_bits());
        self.jitter_s * random.sample::<f64, _>(StandardNormal)
    }
}
