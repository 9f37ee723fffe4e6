//! The hand-written logic between the PCIe block and the card, on two unrelated clocks.

use std::collections::VecDeque;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_sim::verilator::Simulation;

use super::constraint;

/// The PCIe block's and the card's periods: near each other as on the board, and far apart.
const PERIODS: [[u32; 2]; 4] = [[201, 200], [200, 201], [30, 110], [110, 30]];

struct Bench {
    simulation: Simulation,
    random: StdRng,
    periods: [u32; 2],
    next_edges: [u32; 2],
    /// The chances that the host offers, the card takes and the host takes, on each clock.
    eagerness: [f64; 3],
    in_flight: VecDeque<u64>,
    returned: usize,
    interrupts: [usize; 2],
}

impl Bench {
    fn new(periods: [u32; 2]) -> Self {
        let files = ["link_crossing", "crossing_queue", "serial_reader"];
        let sources = files.map(|name| constraint(&format!("rtl/{name}.sv"))).concat();
        Self {
            simulation: Simulation::new(&(sources + include_str!("crossing_bench.sv"))).unwrap(),
            random: StdRng::seed_from_u64(periods[0].into()),
            periods,
            next_edges: [0, 7],
            eagerness: [0.0, 1.0, 1.0],
            in_flight: VecDeque::new(),
            returned: 0,
            interrupts: [0; 2],
        }
    }

    fn get(&self, port: &str) -> u64 {
        self.simulation.get(self.simulation.port(port))
    }

    fn set(&mut self, port: &str, value: impl Into<u64>) {
        self.simulation.set(self.simulation.port(port), value.into());
        self.simulation.clock();
    }

    fn chance(&mut self, port: &str, share: f64) -> bool {
        let high = self.random.gen_bool(share);
        self.set(port, high);
        high
    }

    fn run(&mut self, edges: usize) {
        for _ in 0..edges {
            let side = usize::from(self.next_edges[1] < self.next_edges[0]);
            self.next_edges[side] += self.periods[side];
            if side == 0 {
                self.play_host()
            } else {
                self.play_card()
            }
            for level in [true, false] {
                self.set(["pcie_clock", "card_clock"][side], level);
            }
        }
    }

    fn play_host(&mut self) {
        let word: u64 = self.random.r#gen();
        self.set("pcie_rx_data", word);
        if self.chance("pcie_rx_valid", self.eagerness[0]) && self.get("pcie_rx_ready") == 1 {
            self.in_flight.push_back(word);
        }
        if self.chance("pcie_tx_ready", self.eagerness[2]) && self.get("pcie_tx_valid") == 1 {
            assert_eq!(Some(self.get("pcie_tx_data")), self.in_flight.pop_front());
            assert_eq!(self.get("tags_kept"), 1);
            self.returned += 1;
        }
        if self.chance("pcie_msi_ready", 0.3) {
            self.interrupts[1] += self.get("pcie_msi_request") as usize;
        }
    }

    fn play_card(&mut self) {
        self.chance("card_busy", 1.0 - self.eagerness[1]);
        if self.chance("msi_request", 0.02 * self.eagerness[0]) {
            self.interrupts[0] += self.get("msi_ready") as usize;
        }
    }

    fn drain(&mut self) {
        self.eagerness = [0.0, 1.0, 1.0];
        self.run(600);
        assert_eq!(self.in_flight.len(), 0);
    }
}

#[test]
fn words_and_interrupts_cross_once_each_and_in_order() {
    for periods in PERIODS {
        let mut bench = Bench::new(periods);
        bench.set("pcie_msi_enabled", true);
        for eagerness in [[1.0; 3], [0.9, 0.2, 0.9], [0.9, 0.9, 0.2], [0.2, 0.9, 0.9]] {
            bench.eagerness = eagerness;
            bench.run(2000);
        }
        bench.drain();
        assert!(bench.returned > 500 && bench.interrupts[0] > 10, "{periods:?}");
        assert_eq!(bench.interrupts[0], bench.interrupts[1]);
    }
}

#[test]
fn a_link_that_goes_down_empties_full_queues_and_comes_back() {
    for periods in PERIODS {
        let mut bench = Bench::new(periods);
        bench.eagerness = [1.0, 1.0, 0.0];
        bench.run(400);
        // Each queue has sixteen words and its output's register.
        assert_eq!((bench.in_flight.len(), bench.get("link_reset")), (34, 0));
        bench.set("pcie_link_down", true);
        bench.run(60);
        assert_eq!(bench.get("link_reset"), 1);
        bench.in_flight.clear();
        bench.set("pcie_link_down", false);
        bench.eagerness = [0.5; 3];
        bench.run(1000);
        bench.drain();
        assert!(bench.returned > 50, "{periods:?}");
        assert_eq!(bench.interrupts[1], 0, "MSI is off");
    }
}

#[test]
fn settings_reach_the_card_and_the_serial_number_is_read() {
    let mut bench = Bench::new(PERIODS[0]);
    for id in [0x0300_u16, 0xfcff] {
        bench.set("pcie_device_id", id);
        bench.run(200);
        assert_eq!(bench.get("device_id"), u64::from(id));
        assert_eq!(bench.get("serial_number"), 0x0123_4567_89ab_cdef);
    }
}
