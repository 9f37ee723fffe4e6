//! The driver's bus, over TLPs.

use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::registers::Register;
use steinmetz_driver::{Bus, BusError, DmaMemory};
use steinmetz_gateware::card::model::Surroundings;

use super::{Event, RootComplex};
use crate::Bench;
use crate::verilator::VerilatorError;

/// A card whose registers and DMA go through its TLP engine.
pub struct PcieCard {
    root: RootComplex,
}

impl PcieCard {
    /// Powers up a card on `bench`. Mapping its ring turns bus mastering on.
    pub fn new(bench: Bench) -> Result<Self, VerilatorError> {
        Ok(Self { root: RootComplex::new(bench)? })
    }

    /// The root complex, to configure the link or inject faults.
    pub fn root(&mut self) -> &mut RootComplex {
        &mut self.root
    }

    fn deliver(&mut self) -> Result<(), BusError> {
        for event in self.root.events() {
            let Event::Write { address, bytes } = event else { continue };
            for (address, word) in (address..).step_by(8).zip(bytes.as_chunks().0) {
                self.root.bench.write(address, u64::from_le_bytes(*word));
            }
        }
        self.root.bench.check()
    }
}

impl Bus for PcieCard {
    fn read(&mut self, register: Register) -> Result<u32, BusError> {
        let value = self.root.read(4 * register as u64, 4)?;
        self.deliver()?;
        Ok(value as u32)
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError> {
        self.root.write(4 * register as u64, 4, value.into())?;
        self.deliver()
    }

    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError> {
        // The read flushes what an earlier run left on its way, into that run's ring.
        self.read(Register::Control)?;
        self.root.set_bus_master(true)?;
        Ok(self.root.bench.map(memory))
    }

    fn wait(&mut self, limit: Duration) -> Result<(), BusError> {
        self.root.run(limit)?;
        self.deliver()
    }

    fn now(&self) -> Duration {
        self.root.now()
    }
}
