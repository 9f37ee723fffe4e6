use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::record::{Record, decode_head};
use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, BusError, DmaMemory, SystemClock};

use super::SECOND;

/// Given the true time, a register, its value and the ring: what the host reads.
type Tamper = Box<dyn FnMut(f64, Register, u32, Option<&DmaMemory>) -> u32 + Send>;

/// A bus on which things go wrong between the card and the driver.
pub struct Meddler<B> {
    bus: B,
    memory: Option<Arc<DmaMemory>>,
    position: usize,
    /// Rewrites each record in the ring, at its own length.
    edit: fn(&mut Record),
    /// The host falls asleep at the first time, in seconds from the first second, for the second.
    pub nap: Option<(f64, f64)>,
    pub tamper: Tamper,
    /// Given the true time: how far the system clock is ahead of it, and that clock's state.
    pub clock: fn(f64) -> (f64, SystemClock),
    /// Each access to `Control`, with the value if it was a write.
    pub control: Vec<Option<u32>>,
    /// The bench's first second.
    pub first_second: u32,
}

impl<B: Bus> Meddler<B> {
    pub fn new(bus: B, edit: fn(&mut Record)) -> Self {
        Self {
            bus,
            memory: None,
            position: 0,
            edit,
            nap: None,
            tamper: Box::new(|_, _, value, _| value),
            clock: |_| (0.0, SystemClock::IDEAL),
            control: Vec::new(),
            first_second: SECOND,
        }
    }

    /// Seconds from the bench's first.
    fn time_s(&self) -> f64 {
        self.bus.now().as_secs_f64() - f64::from(self.first_second)
    }
}

impl<B: Bus> Bus for Meddler<B> {
    fn read(&mut self, register: Register) -> Result<u32, BusError> {
        let value = self.bus.read(register)?;
        while register == Register::WritePosition && self.position < value as usize {
            let memory = self.memory.as_ref().unwrap();
            let (_, length) = decode_head(memory.load(self.position % memory.words()))?;
            let places = (self.position..self.position + length).map(|at| at % memory.words());
            let mut words: Vec<u64> = places.clone().map(|at| memory.load(at)).collect();
            let mut record = Record::decode(&words)?;
            (self.edit)(&mut record);
            record.encode(&mut words);
            places.zip(words).for_each(|(at, word)| memory.store(at, word));
            self.position += length;
        }
        self.control.extend((register == Register::Control).then_some(None));
        let time_s = self.time_s();
        Ok((self.tamper)(time_s, register, value, self.memory.as_deref()))
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError> {
        self.control.extend((register == Register::Control).then_some(Some(value)));
        self.bus.write(register, value)
    }

    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError> {
        self.memory = Some(Arc::clone(&memory));
        self.bus.map(memory)
    }

    fn wait(&mut self, limit: Duration) -> Result<(), BusError> {
        let now_s = self.time_s();
        let nap = self.nap.take_if(|(from_s, _)| now_s >= *from_s);
        self.bus.wait(nap.map_or(limit, |(_, lasts_s)| Duration::from_secs_f64(lasts_s)))
    }

    fn now(&self) -> Duration {
        let (ahead_s, _) = (self.clock)(self.time_s());
        let apart = Duration::from_secs_f64(ahead_s.abs());
        if ahead_s < 0.0 { self.bus.now() - apart } else { self.bus.now() + apart }
    }

    fn system_clock(&self) -> SystemClock {
        (self.clock)(self.time_s()).1
    }
}
