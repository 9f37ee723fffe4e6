//! The card as its generated Verilog, clocked edge by edge.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_contract::registers::Register;
use steinmetz_driver::BusError;
use steinmetz_gateware::card::Card;
use steinmetz_gateware::card::model::Surroundings;

use crate::adc::Socket;
use crate::verilator::{Port, Simulation, VerilatorError};
use crate::{Bench, Logic, SimulatedCard};

/// Clocks for which the bench holds PPS high.
const PULSE_CLOCKS: u64 = 32;

/// A card whose RTL runs under Verilator, against a pin-level ADC.
pub type RtlCard = SimulatedCard<RtlLogic>;

/// The Verilated card and its pins.
pub struct RtlLogic {
    simulation: Simulation,
    adc: Socket,
    pps: Port,
    bus_index: Port,
    bus_write: Port,
    bus_write_data: Port,
    bus_read_data: Port,
    write_valid: Port,
    write_ready: Port,
    write_address: Port,
    write_data: Port,
    pulse: Option<u64>,
    stalls: Option<(f64, StdRng)>,
    refused: Option<(u64, u64)>,
    stopped: bool,
}

impl RtlCard {
    /// Powers up an RTL card on `bench`. The first for each profile builds it, in under a minute.
    pub fn new(bench: Bench) -> Result<Self, VerilatorError> {
        let simulation = Simulation::new(&steinmetz_gateware::verilog(Card::new(bench.profile())))?;
        let logic = RtlLogic {
            adc: Socket::new(&simulation, bench.profile()),
            pps: simulation.port("pps"),
            bus_index: simulation.port("bus_index"),
            bus_write: simulation.port("bus_write"),
            bus_write_data: simulation.port("bus_write_data"),
            bus_read_data: simulation.port("bus_read_data"),
            write_valid: simulation.port("write_valid"),
            write_ready: simulation.port("write_ready"),
            write_address: simulation.port("write_address"),
            write_data: simulation.port("write_data"),
            simulation,
            pulse: bench.pulse_after(0),
            stalls: None,
            refused: None,
            stopped: true,
        };
        Ok(Self::power_up(logic, bench))
    }

    /// From now on, the host refuses this fraction of the card's offers to write, at random.
    pub fn stall(&mut self, share: f64, seed: u64) {
        self.logic.stalls = Some((share, StdRng::seed_from_u64(seed)));
    }
}

impl RtlLogic {
    fn drive_pps(&mut self, tick: u64, bench: &Bench) {
        if let Some(pulse) = self.pulse.filter(|&pulse| tick >= pulse) {
            let high = tick < pulse + PULSE_CLOCKS;
            self.simulation.set(self.pps, high.into());
            if !high {
                self.pulse = bench.pulse_after(tick);
            }
        }
    }

    fn take_write(&mut self, bench: &mut Bench) -> Result<(), BusError> {
        let simulation = &mut self.simulation;
        let offer = (simulation.get(self.write_valid) != 0)
            .then(|| (simulation.get(self.write_address), simulation.get(self.write_data)));
        if self.refused.take().is_some_and(|refused| Some(refused) != offer) && !self.stopped {
            return Err("the card changed a write that was still on offer".into());
        }
        if let Some((address, word)) = offer {
            if self.stalls.as_mut().is_some_and(|(share, random)| random.gen_bool(*share)) {
                self.refused = offer;
            } else {
                bench.write(address, word);
            }
            simulation.set(self.write_ready, self.refused.is_none().into());
        }
        Ok(())
    }
}

impl Logic for RtlLogic {
    fn select(&mut self, register: Register, write: Option<u32>, _tick: u64) {
        self.simulation.set(self.bus_index, register as u64);
        self.simulation.set(self.bus_write, write.is_some().into());
        self.simulation.set(self.bus_write_data, write.unwrap_or(0).into());
        if let (Register::Control, Some(control)) = (register, write) {
            self.stopped = steinmetz_contract::registers::RUN.get(control.into()) == 0;
        }
    }

    fn run(&mut self, tick: u64, end: u64, bench: &mut Bench) -> Result<(), BusError> {
        for tick in tick..end {
            self.drive_pps(tick, bench);
            self.take_write(bench)?;
            self.adc.clock(&mut self.simulation, tick, || bench.convert(tick))?;
            self.simulation.set(self.bus_write, 0);
        }
        Ok(())
    }

    fn selected(&self) -> u32 {
        self.simulation.get(self.bus_read_data) as u32
    }
}
