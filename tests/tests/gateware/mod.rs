//! Each block, and the whole card, against its model under Verilator.

mod bank;
mod card;
mod decimator;
mod lint;
mod recorder;
mod ring;
mod sampler;
mod timebase;
mod wavelet;

use std::collections::HashMap;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_sim::verilator::{Port, Simulation};

/// A Verilated block, driven by its ports' names.
struct Dut {
    simulation: Simulation,
    ports: HashMap<String, Port>,
}

impl Dut {
    fn new(verilog: &str) -> Self {
        let simulation = Simulation::new(verilog).unwrap_or_else(|error| panic!("{error}"));
        Self { simulation, ports: HashMap::new() }
    }

    fn port(&mut self, name: &str) -> Port {
        if !self.ports.contains_key(name) {
            self.ports.insert(name.to_owned(), self.simulation.port(name));
        }
        self.ports[name]
    }

    fn set(&mut self, name: &str, value: impl Into<u64>) {
        let port = self.port(name);
        self.simulation.set(port, value.into());
    }

    fn set_signed(&mut self, name: &str, value: impl Into<i64>, bits: usize) {
        self.set(name, value.into() as u64 % (1 << bits));
    }

    fn get(&mut self, name: &str) -> u64 {
        let port = self.port(name);
        self.simulation.get(port)
    }

    fn get_signed(&mut self, name: &str, bits: usize) -> i64 {
        (self.get(name) << (64 - bits)) as i64 >> (64 - bits)
    }

    fn is(&mut self, name: &str) -> bool {
        self.get(name) != 0
    }

    fn clock(&mut self) {
        self.simulation.clock();
    }

    /// Holds an input high for some clocks.
    fn pulse(&mut self, name: &str, clocks: usize) {
        self.set(name, true);
        (0..clocks).for_each(|_| self.clock());
        self.set(name, false);
    }
}

fn seeded(seed: u64) -> StdRng {
    println!("seed {seed}");
    StdRng::seed_from_u64(seed)
}

/// A signed number of `bits`: often at an end of its range, sometimes tiny, otherwise anything.
fn awkward(random: &mut StdRng, bits: usize) -> i64 {
    let most = (1 << (bits - 1)) - 1;
    match random.gen_range(0..8) {
        0 => most,
        1 => -most - 1,
        2 => random.gen_range(-2..=2),
        _ => random.gen_range(-most - 1..=most),
    }
}
