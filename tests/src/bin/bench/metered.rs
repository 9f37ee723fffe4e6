//! The model card in a real one's place, with its own CPU time counted apart.

use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use steinmetz_contract::Profile;
use steinmetz_contract::registers::{NO_MAXIMA, Register};
use steinmetz_driver::{Bus, BusError, DmaMemory, SystemClock};
use steinmetz_sim::{Bench, ModelCard, Signal};
use steinmetz_tests::EPOCH_S;
use steinmetz_tests::usage::{process_cpu_s, thread_cpu_s};

pub const PROFILE: Profile = Profile::DEPLOYED;
/// The PCIe engine's pause between two interrupts.
const INTERRUPT: Duration = Duration::from_millis(1);

/// The meter, at the first wait to end in one of the card's seconds.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub time_s: f64,
    /// The process's CPU time, less the model's.
    pub host_s: f64,
    pub waits: u64,
}

#[derive(Default)]
pub struct Meter {
    /// The model's CPU time so far.
    pub model_s: f64,
    readings: Vec<Reading>,
}

pub type Shared = Arc<Mutex<Meter>>;

pub struct Metered {
    card: ModelCard,
    paced: bool,
    /// The first wait's start, in real time and in the card's.
    began: Option<(Instant, Duration)>,
    waits: u64,
    meter: Shared,
    /// The card gives neither maxima nor products, whatever the driver asks for.
    pub samples_only: bool,
}

impl Metered {
    /// A `paced` one keeps real time, and ends each wait with an interrupt as hardware does.
    pub fn new(signal: impl Signal + 'static, paced: bool) -> (Self, Shared) {
        let card = ModelCard::new(Bench::new(PROFILE, EPOCH_S as u32, signal));
        let meter = Shared::default();
        let shared = Arc::clone(&meter);
        (Self { card, paced, began: None, waits: 0, meter, samples_only: false }, shared)
    }

    fn work(&mut self, mut duration: Duration, sleep: fn(Duration)) -> Result<(), BusError> {
        if duration.is_zero() {
            return Ok(());
        }
        if self.paced {
            let now = self.card.now();
            let (real, own) = *self.began.get_or_insert((Instant::now(), now));
            sleep((now + duration).saturating_sub(own + real.elapsed()));
            duration = (own + real.elapsed()).saturating_sub(now);
        }
        let before_s = thread_cpu_s();
        self.card.wait(duration)?;
        let mut meter = self.meter.lock().expect("no holder panics");
        meter.model_s += thread_cpu_s() - before_s;
        self.waits += 1;

        let time_s = self.card.now().as_secs_f64() - EPOCH_S as f64;
        if time_s >= meter.readings.len() as f64 {
            let host_s = process_cpu_s() - meter.model_s;
            meter.readings.push(Reading { time_s, host_s, waits: self.waits });
        }
        Ok(())
    }
}

impl Bus for Metered {
    fn read(&mut self, register: Register) -> Result<u32, BusError> {
        self.card.read(register)
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError> {
        match register {
            // A bank that is never armed gives nothing.
            Register::SwapSet if self.samples_only => Ok(()),
            Register::Mode if self.samples_only => {
                self.card.write(register, NO_MAXIMA.put(1) as u32)
            }
            _ => self.card.write(register, value),
        }
    }

    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError> {
        self.card.map(memory)
    }

    fn wait(&mut self, limit: Duration) -> Result<(), BusError> {
        self.work(if self.paced { limit.min(INTERRUPT) } else { limit }, thread::sleep)
    }

    fn rest(&mut self, limit: Duration) -> Result<(), BusError> {
        self.work(limit, thread::park_timeout)
    }

    fn now(&self) -> Duration {
        self.card.now()
    }

    fn system_clock(&self) -> SystemClock {
        // The kernel is asked, for what that costs.
        std::hint::black_box(SystemClock::read());
        SystemClock::IDEAL
    }
}

/// The host's percent of one core, and its waits a second, over `seconds` from `first`.
pub fn load(meter: &Shared, first: usize, seconds: usize) -> (f64, f64) {
    let readings = &meter.lock().expect("no holder panics").readings;
    let (from, to) = (readings[first], readings[first + seconds]);
    let span_s = to.time_s - from.time_s;
    (100.0 * (to.host_s - from.host_s) / span_s, (to.waits - from.waits) as f64 / span_s)
}
