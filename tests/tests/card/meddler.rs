use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::record::{Record, decode_head};
use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, BusError, DmaMemory};

use crate::SECOND;

/// A bus on which things go wrong between the card and the driver.
pub struct Meddler<B> {
    bus: B,
    memory: Option<Arc<DmaMemory>>,
    position: usize,
    /// Rewrites each record in the ring, at its own length.
    edit: fn(&mut Record),
    /// The host falls asleep at the first time, in seconds from the first second, for the second.
    pub nap: Option<(f64, f64)>,
}

impl<B: Bus> Meddler<B> {
    pub fn new(bus: B, edit: fn(&mut Record)) -> Self {
        Self { bus, memory: None, position: 0, edit, nap: None }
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
        Ok(value)
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError> {
        self.bus.write(register, value)
    }

    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError> {
        self.memory = Some(Arc::clone(&memory));
        self.bus.map(memory)
    }

    fn wait(&mut self, limit: Duration) -> Result<(), BusError> {
        let now_s = self.now().as_secs_f64() - f64::from(SECOND);
        let nap = self.nap.take_if(|(from_s, _)| now_s >= *from_s);
        self.bus.wait(nap.map_or(limit, |(_, lasts_s)| Duration::from_secs_f64(lasts_s)))
    }

    fn now(&self) -> Duration {
        self.bus.now()
    }
}
