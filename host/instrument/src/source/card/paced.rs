//! Real time for a simulated card.

use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, BusError, DmaMemory, SystemClock};

use crate::base::clock::unix_time;

/// Keeps a simulated card from running ahead of real time.
pub struct Paced {
    bus: Box<dyn Bus>,
    /// One moment on both clocks. The monotonic one paces, as the system's may be stepped.
    began: (std::time::Instant, Duration),
}

impl Paced {
    pub fn new(bus: Box<dyn Bus>) -> Self {
        Self { bus, began: (std::time::Instant::now(), unix_time()) }
    }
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

    fn system_clock(&self) -> SystemClock {
        self.bus.system_clock()
    }
}
