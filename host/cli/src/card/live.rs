//! A simulated card on the built-in scene.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::Result;
use steinmetz_contract::Profile;
use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, BusError, DmaMemory};
use steinmetz_phasor::{Channel, FilterBank, Instant, Sampling, Setup};
use steinmetz_sim::{Bench, Scene};

use super::{CardSource, Simulator, Wiring};
use crate::source::Source;

/// 2026-01-01T00:00:00Z. A run that the clock does not pace starts here, so that it repeats.
const UNPACED_START: Duration = Duration::from_secs(1_767_225_600);
/// Tenths of a second of signal before the first report, for the estimator to settle on.
const LEAD_IN_TENTHS: u64 = 5;

/// A stream that has not started yet.
pub struct Live {
    simulator: Simulator,
    profile: Profile,
    nominal_hz: u32,
    paced: bool,
    /// The second in which the card starts.
    second: u32,
    /// The scene's start, in tenths of a second from `second`.
    start_tenths: u64,
}

impl Live {
    /// A stream that starts within a tenth of a second of now if it is `paced`.
    pub fn new(simulator: Simulator, profile: Profile, nominal_hz: u32, paced: bool) -> Self {
        let start = if paced { unix_time() } else { UNPACED_START };
        let tenths = (start.as_millis() as u64).div_ceil(100).max(20);
        // One tenth more lets the decimator fill.
        let second = (tenths - LEAD_IN_TENTHS - 1) / 10;
        let start_tenths = tenths - 10 * second;
        Self { simulator, profile, nominal_hz, paced, second: second as u32, start_tenths }
    }

    /// The scene's channels.
    pub fn channels(&self) -> Vec<Channel> {
        let channel = |(name, unit, _): (&str, &str, f64)| Channel {
            name: name.into(),
            unit: unit.into(),
            skew_s: 0.0,
        };
        Scene::CHANNELS.map(channel).into()
    }

    /// The blocks' time axis.
    pub fn sampling(&self) -> Sampling {
        let rate = u64::from(self.profile.sample_rate_hz());
        let first = (self.start_tenths - LEAD_IN_TENTHS) * rate / 10;
        let rate_hz = rate as f64;
        Sampling { rate_hz, second: self.second.into(), start_s: first as f64 / rate_hz }
    }

    /// The first instant to report. The blocks begin a little earlier.
    pub fn first_instant(&self, rate: u32) -> Instant {
        Instant::at_or_after(self.second.into(), self.start_s(), rate)
    }

    /// Starts the card.
    pub fn start(self, setup: &Setup, bank: &FilterBank) -> Result<impl Source + use<>> {
        let scene = Scene::new(self.nominal_hz, self.start_s());
        let mut bus = self.simulator.power_up(Bench::new(self.profile, self.second, scene))?;
        if self.paced {
            bus = Box::new(Paced { bus, began: (std::time::Instant::now(), unix_time()) });
        }
        let wiring = Wiring {
            full_scales: Scene::CHANNELS.map(|(_, _, full_scale)| full_scale).into(),
            card_second: self.second,
            samples: None,
            poll: Duration::from_millis(if self.paced { 2 } else { 20 }),
        };
        CardSource::start(bus, &wiring, setup, bank)
    }

    fn start_s(&self) -> f64 {
        self.start_tenths as f64 / 10.0
    }
}

fn unix_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// Keeps a simulated card from running ahead of real time.
struct Paced {
    bus: Box<dyn Bus>,
    /// One moment on both clocks. The monotonic one paces, as the system's may be stepped.
    began: (std::time::Instant, Duration),
}

impl Bus for Paced {
    fn read(&mut self, register: Register) -> Result<u32, BusError> {
        self.bus.read(register)
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError> {
        self.bus.write(register, value)
    }

    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError> {
        self.bus.map(memory)
    }

    fn wait(&mut self, limit: Duration) -> Result<(), BusError> {
        self.bus.wait(limit)?;
        std::thread::sleep(self.bus.now().saturating_sub(self.began.1 + self.began.0.elapsed()));
        Ok(())
    }

    fn now(&self) -> Duration {
        self.bus.now()
    }
}
