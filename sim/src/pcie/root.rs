//! A root complex and hard block, as far as the endpoint can tell.

use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use steinmetz_contract::registers::Register;
use steinmetz_driver::BusError;
use steinmetz_gateware::card::model::Surroundings;
use steinmetz_gateware::pcie::Endpoint;

use super::pins::Pins;
use super::tlp::{self, Access};
use crate::Bench;
use crate::adc::Socket;
use crate::verilator::{Simulation, VerilatorError};

/// Clocks for which the bench holds PPS high.
const PULSE_CLOCKS: u64 = 32;
/// Clocks in which the card must take a beat, or answer a read.
const PATIENCE_CLOCKS: u32 = 100_000;
/// Clocks in which a request that has been taken, or a change of configuration, has its effect.
const SETTLING_CLOCKS: u64 = 32;
/// Clocks that the engine takes to act on the bus master bit.
const MASTER_LATENCY_CLOCKS: u64 = 5;
const BAR0_HIT: u64 = 1 << 2;

/// Something that the card did of its own accord.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A legal DMA write.
    Write {
        /// The bus address of its first byte.
        address: u64,
        /// Its payload, which is whole 64-bit words.
        bytes: Vec<u8>,
    },
    /// An MSI.
    Interrupt,
}

/// The Verilated endpoint on its bench, reached by TLPs alone.
///
/// Time passes only in its calls. Any of them fails if the card breaks a rule of PCIe or of the
/// hard block's interface, or starts a write with bus mastering off.
pub struct RootComplex {
    simulation: Simulation,
    pins: Pins,
    adc: Socket,
    pub(super) bench: Bench,
    tick: u64,
    pulse: Option<u64>,
    /// The bench's value for `Crystal`, which goes ahead of the first write.
    crystal: Option<u32>,
    payload_bytes: usize,
    /// The first clock on which the card may not start a write or an MSI.
    master_until: u64,
    stalls: Option<(f64, StdRng)>,
    /// The beat that was last refused: its data, its bytes, and whether it is a last.
    refused: Option<[u64; 3]>,
    arriving: Vec<u32>,
    started_as_master: bool,
    tag: u8,
    awaiting: bool,
    completion: Option<Vec<u32>>,
    events: Vec<Event>,
}

impl RootComplex {
    /// Powers up a card, with bus mastering and MSI off and a payload size of 128 bytes.
    ///
    /// The first for each profile builds it, in about a minute.
    pub fn new(bench: Bench) -> Result<Self, VerilatorError> {
        let verilog = steinmetz_gateware::verilog(Endpoint::new(bench.profile()));
        let mut simulation = Simulation::new(&verilog)?;
        let pins = Pins::new(&simulation);
        simulation.set(pins.device_id, tlp::CARD_ID.into());
        simulation.set(pins.rx_user, BAR0_HIT);
        Ok(Self {
            adc: Socket::new(&simulation, bench.profile()),
            simulation,
            pins,
            tick: 0,
            pulse: bench.pulse_after(0),
            crystal: Some(bench.crystal_setting()),
            bench,
            payload_bytes: 128,
            master_until: 0,
            stalls: None,
            refused: None,
            arriving: Vec::new(),
            started_as_master: false,
            tag: 0,
            awaiting: false,
            completion: None,
            events: Vec::new(),
        })
    }

    /// Reads up to eight bytes of BAR0, as a little-endian number.
    ///
    /// The writes that came before the answer are then among the [`events`](Self::events).
    pub fn read(&mut self, offset: u64, bytes: usize) -> Result<u64, BusError> {
        let access = Access::new(offset, bytes)?;
        self.tag = self.tag.wrapping_add(1);
        self.send(&access.read(self.tag))?;
        self.awaiting = true;
        self.run_until("answer a read", |root| root.completion.is_some())?;
        access.value(self.tag, &self.completion.take().unwrap_or_default())
    }

    /// Writes up to eight bytes of BAR0. The write is posted: it takes effect a little later.
    pub fn write(&mut self, offset: u64, bytes: usize, value: u64) -> Result<(), BusError> {
        if let Some(crystal) = self.crystal.take() {
            self.write(4 * Register::Crystal as u64, 4, crystal.into())?;
        }
        self.send(&Access::new(offset, bytes)?.write(value))
    }

    /// Sets Bus Master Enable. Once it is off, every write that had begun is among the events.
    pub fn set_bus_master(&mut self, enabled: bool) -> Result<(), BusError> {
        // A configuration write does not pass the posted writes before it.
        self.run_clocks(SETTLING_CLOCKS)?;
        self.drive_master(enabled);
        self.run_clocks(SETTLING_CLOCKS)?;
        self.run_until("end a write", |root| {
            enabled || root.simulation.get(root.pins.tx_valid) == 0
        })
    }

    /// Sets MSI Enable.
    pub fn set_msi(&mut self, enabled: bool) {
        self.simulation.set(self.pins.msi_enabled, enabled.into());
    }

    /// Sets Max_Payload_Size, which must be a power of two from 128 to 4096. Do so while stopped.
    pub fn set_payload_bytes(&mut self, bytes: usize) {
        assert!(bytes.is_power_of_two() && (128..=4096).contains(&bytes), "no such payload size");
        self.payload_bytes = bytes;
        self.simulation.set(self.pins.max_payload, (bytes / 128).ilog2().into());
    }

    /// From now on, the link refuses this fraction of the card's beats, at random.
    pub fn stall(&mut self, share: f64, seed: u64) {
        self.stalls = Some((share, StdRng::seed_from_u64(seed)));
    }

    /// Resets the link. Half a TLP is lost, and the configuration is as at power-up.
    pub fn reset(&mut self) -> Result<(), BusError> {
        self.simulation.set(self.pins.link_reset, 1);
        self.drive_master(false);
        self.set_msi(false);
        self.set_payload_bytes(128);
        (self.refused, self.awaiting, self.completion) = (None, false, None);
        self.arriving.clear();
        (0..SETTLING_CLOCKS).try_for_each(|_| self.edge())?;
        self.simulation.set(self.pins.link_reset, 0);
        self.run_clocks(SETTLING_CLOCKS)
    }

    /// Lets the card work.
    pub fn run(&mut self, duration: Duration) -> Result<(), BusError> {
        let clock = f64::from(self.bench.profile().clock_hz());
        self.run_clocks((duration.as_secs_f64() * clock).round() as u64)
    }

    /// The bench's time since the Unix epoch.
    pub fn now(&self) -> Duration {
        self.bench.time(self.tick)
    }

    /// Takes what the card has done since the last call, in order.
    pub fn events(&mut self) -> impl Iterator<Item = Event> + use<> {
        std::mem::take(&mut self.events).into_iter()
    }

    fn drive_master(&mut self, enabled: bool) {
        self.simulation.set(self.pins.bus_master, enabled.into());
        let soon = self.master_until.min(self.tick + MASTER_LATENCY_CLOCKS);
        self.master_until = if enabled { u64::MAX } else { soon };
    }

    fn send(&mut self, tlp: &[u32]) -> Result<(), BusError> {
        for (beat, dws) in tlp.chunks(2).enumerate() {
            let data = dws.iter().rev().fold(0, |data, &dw| data << 32 | u64::from(dw));
            self.simulation.set(self.pins.rx_data, data);
            self.simulation.set(self.pins.rx_last, (2 * beat + 2 >= tlp.len()).into());
            self.simulation.set(self.pins.rx_valid, 1);
            self.run_until("take a request", |root| root.simulation.get(root.pins.rx_ready) != 0)?;
            self.run_clocks(1)?;
            self.simulation.set(self.pins.rx_valid, 0);
        }
        Ok(())
    }

    fn run_until(&mut self, duty: &str, done: impl Fn(&Self) -> bool) -> Result<(), BusError> {
        for _ in 0..PATIENCE_CLOCKS {
            if done(self) {
                return Ok(());
            }
            self.run_clocks(1)?;
        }
        Err(format!("the card did not {duty} in {PATIENCE_CLOCKS} clocks").into())
    }

    fn run_clocks(&mut self, clocks: u64) -> Result<(), BusError> {
        for _ in 0..clocks {
            self.take_beat()?;
            self.take_interrupt()?;
            self.edge()?;
        }
        self.bench.check()
    }

    fn edge(&mut self) -> Result<(), BusError> {
        let tick = self.tick;
        if let Some(rise) = self.pulse.filter(|&rise| rise <= tick) {
            let over = tick - rise >= PULSE_CLOCKS;
            self.simulation.set(self.pins.pps, (!over).into());
            self.pulse = if over { self.bench.pulse_after(tick) } else { self.pulse };
        }
        self.tick += 1;
        Ok(self.adc.clock(&mut self.simulation, tick, || self.bench.convert(tick))?)
    }

    fn take_interrupt(&mut self) -> Result<(), BusError> {
        let asked = self.simulation.get(self.pins.msi_request);
        self.simulation.set(self.pins.msi_ready, asked);
        if asked != 0 {
            if self.tick >= self.master_until {
                return Err("the card asked for an MSI with bus mastering off".into());
            }
            self.events.push(Event::Interrupt);
        }
        Ok(())
    }

    fn take_beat(&mut self) -> Result<(), BusError> {
        let Self { simulation, pins, .. } = self;
        let under_way = self.refused.is_some() || !self.arriving.is_empty();
        if simulation.get(pins.tx_valid) == 0 {
            return if under_way { Err("the card paused within a TLP".into()) } else { Ok(()) };
        }
        if !under_way {
            self.started_as_master = self.tick < self.master_until;
        }
        let beat = [pins.tx_data, pins.tx_keep, pins.tx_last].map(|port| simulation.get(port));
        if self.refused.take().is_some_and(|refused| refused != beat) {
            return Err("the card changed a beat that was still on offer".into());
        }
        let stalled = self.stalls.as_mut().is_some_and(|(share, random)| random.gen_bool(*share));
        simulation.set(pins.tx_ready, (!stalled).into());
        match beat {
            _ if stalled => self.refused = Some(beat),
            [data, 0xff, _] => self.arriving.extend([data as u32, (data >> 32) as u32]),
            [data, 0x0f, 1] => self.arriving.push(data as u32),
            _ => return Err(format!("the card sent a beat with tkeep {:#04x}", beat[1]).into()),
        }
        if stalled || beat[2] == 0 { Ok(()) } else { self.take_tlp() }
    }

    fn take_tlp(&mut self) -> Result<(), BusError> {
        let tlp = std::mem::take(&mut self.arriving);
        if tlp::is_write(&tlp) {
            let (address, bytes) = tlp::write(&tlp, self.payload_bytes)?;
            if !self.started_as_master {
                return Err(format!("the card wrote to {address:#x} with bus mastering off").into());
            }
            self.events.push(Event::Write { address, bytes });
        } else if std::mem::take(&mut self.awaiting) {
            self.completion = Some(tlp);
        } else {
            return Err(format!("the card sent {tlp:08x?}, which nobody asked for").into());
        }
        Ok(())
    }
}
