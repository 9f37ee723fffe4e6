//! A pin-level stand-in for the AD7606C-16 or the AD7606, which holds its controller to the datasheet's timing.
//!
//! It has the part's worst-case timing: BUSY rises late, conversions vary in length, and the bus
//! shows wrong data until the last moment.

use steinmetz_contract::{Adc as Part, CHANNELS, Profile};
use steinmetz_gateware::sampler::model::{AdcFault, Answer};

use crate::verilator::{Port, Simulation};

const RESET_NS: f64 = 3200.0;
const WAKE_NS: f64 = 274_000.0;
const SELECT_TO_DATA_NS: f64 = 35.0;

/// The figures in which the parts differ.
#[derive(Debug)]
struct Timing {
    convst_level_ns: f64,
    convst_period_ns: f64,
    busy_rise_ns: f64,
    conversion_ns: [f64; 3],
    read_level_ns: f64,
    read_cycle_ns: f64,
    read_to_data_ns: f64,
}

const AD7606C: Timing = Timing {
    convst_level_ns: 10.0,
    convst_period_ns: 1000.0,
    busy_rise_ns: 22.0,
    conversion_ns: [500.0, 650.0, 575.0],
    read_level_ns: 10.0,
    read_cycle_ns: 30.0,
    read_to_data_ns: 30.0,
};

const AD7606: Timing = Timing {
    convst_level_ns: 25.0,
    convst_period_ns: 5000.0,
    busy_rise_ns: 45.0,
    conversion_ns: [3450.0, 4150.0, 4000.0],
    read_level_ns: 15.0,
    read_cycle_ns: 47.0,
    read_to_data_ns: 32.0,
};

/// A broken rule of the ADC's interface.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("ADC timing violation at {time_ns:.0} ns: {rule}")]
pub struct Violation {
    time_ns: f64,
    rule: &'static str,
}

/// The pins that the controller drives, each true when active.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Control {
    reset: bool,
    convert: bool,
    select: bool,
    read: bool,
}

/// When a pin last became active and inactive.
#[derive(Clone, Copy, Debug)]
struct Edges {
    on_ns: f64,
    off_ns: f64,
}

const NEVER: Edges = Edges { on_ns: f64::NEG_INFINITY, off_ns: f64::NEG_INFINITY };

#[derive(Debug)]
struct Adc {
    timing: Timing,
    pins: Control,
    reset: Edges,
    convert: Edges,
    selected_ns: f64,
    read: Edges,
    awake_ns: f64,
    busy: std::ops::Range<f64>,
    conversions: usize,
    answer: Answer,
    reads: usize,
}

impl Adc {
    fn new(part: Part) -> Self {
        Self {
            timing: if part == Part::Ad7606 { AD7606 } else { AD7606C },
            pins: Control::default(),
            reset: NEVER,
            convert: NEVER,
            selected_ns: 0.0,
            read: NEVER,
            awake_ns: f64::INFINITY,
            busy: 0.0..0.0,
            conversions: 0,
            answer: Answer::default(),
            reads: CHANNELS,
        }
    }

    fn data_valid_ns(&self) -> f64 {
        (self.read.on_ns + self.timing.read_to_data_ns).max(self.selected_ns + SELECT_TO_DATA_NS)
    }

    /// BUSY, FRSTDATA and the data bus.
    fn outputs(&self, now: f64) -> (bool, bool, u16) {
        let channel = self.reads.saturating_sub(1);
        let first = channel == usize::from(self.answer.fault == Some(AdcFault::Misaligned));
        let code = self.answer.codes[channel] as u16;
        let valid = self.pins.read && self.pins.select && now >= self.data_valid_ns();
        (self.busy.contains(&now), first == valid, if valid { code } else { !code })
    }

    fn drive(
        &mut self,
        now: f64,
        pins: Control,
        answer: impl FnOnce() -> Answer,
    ) -> Result<(), Violation> {
        let was = std::mem::replace(&mut self.pins, pins);
        let require =
            |holds: bool, rule| holds.then_some(()).ok_or(Violation { time_ns: now, rule });
        if pins.reset && !was.reset {
            (self.reset.on_ns, self.awake_ns) = (now, f64::INFINITY);
        } else if was.reset && !pins.reset && now - self.reset.on_ns >= RESET_NS {
            self.awake_ns = now + WAKE_NS;
        }
        if pins.convert && !was.convert {
            require(now >= self.awake_ns, "CONVST needs 3.2 us of RESET and 274 us after it")?;
            require(
                now - self.convert.on_ns >= self.timing.convst_period_ns,
                "CONVST rises too often",
            )?;
            require(
                now - self.convert.off_ns >= self.timing.convst_level_ns,
                "CONVST must be low for longer",
            )?;
            require(!pins.select, "CONVST must not rise during a read")?;
            self.convert.on_ns = now;
            self.start(now, answer());
        } else if was.convert && !pins.convert {
            require(
                now - self.convert.on_ns >= self.timing.convst_level_ns,
                "CONVST must be high for longer",
            )?;
            self.convert.off_ns = now;
        }
        if pins.select && !was.select {
            self.selected_ns = now;
        }
        if pins.read && !was.read {
            require(pins.select, "RD needs CS")?;
            require(now >= self.busy.end, "RD must wait for BUSY to fall")?;
            require(self.reads < CHANNELS, "a conversion has only eight results")?;
            require(
                now - self.read.off_ns >= self.timing.read_level_ns,
                "RD must be high for longer",
            )?;
            require(now - self.read.on_ns >= self.timing.read_cycle_ns, "RD falls too often")?;
            self.read.on_ns = now;
            self.reads += 1;
        } else if was.read && !pins.read {
            // Raising CS as well abandons the read.
            require(
                !pins.select || now >= self.data_valid_ns(),
                "RD must be low until data is valid",
            )?;
            self.read.off_ns = now;
        }
        Ok(())
    }

    fn start(&mut self, now: f64, answer: Answer) {
        self.conversions += 1;
        (self.answer, self.reads) = (answer, 0);
        self.busy = match answer.fault {
            Some(AdcFault::NoBusy) => now..now,
            Some(AdcFault::StuckBusy) => now + self.timing.busy_rise_ns..f64::INFINITY,
            _ => {
                now + self.timing.busy_rise_ns
                    ..now + self.timing.conversion_ns[self.conversions % 3]
            }
        };
    }
}

/// The stand-in, wired to the `adc_` ports of a Verilated design.
#[derive(Debug)]
pub struct Socket {
    adc: Adc,
    period_ns: f64,
    control: [Port; 4],
    answer: [Port; 3],
}

impl Socket {
    /// Wires a newly powered ADC to a design that runs on the profile's clock.
    pub fn new(simulation: &Simulation, profile: Profile) -> Self {
        let port = |name| simulation.port(name);
        Self {
            adc: Adc::new(profile.adc()),
            period_ns: 1e9 / f64::from(profile.clock_hz()),
            control: ["adc_reset", "adc_convst", "adc_cs_n", "adc_rd_n"].map(port),
            answer: ["adc_busy", "adc_first", "adc_data"].map(port),
        }
    }

    /// Runs clock edge `tick` of the design. `answer` is asked if CONVST rises on it.
    pub fn clock(
        &mut self,
        simulation: &mut Simulation,
        tick: u64,
        answer: impl FnOnce() -> Answer,
    ) -> Result<(), Violation> {
        let now = tick as f64 * self.period_ns;
        let (busy, first, data) = self.adc.outputs(now);
        for (port, value) in self.answer.into_iter().zip([busy.into(), first.into(), data.into()]) {
            simulation.set(port, value);
        }
        simulation.clock();
        let [reset, convert, cs_n, rd_n] = self.control.map(|port| simulation.get(port) != 0);
        self.adc.drive(now, Control { reset, convert, select: !cs_n, read: !rd_n }, answer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays times and the pins active from then on: `!` RESET, `c` CONVST, `s` CS, `r` RD.
    fn play(script: &[(f64, &str)]) -> Result<Adc, Violation> {
        let mut adc = Adc::new(Part::Ad7606C);
        for &(now, active) in script {
            let [reset, convert, select, read] =
                ['!', 'c', 's', 'r'].map(|pin| active.contains(pin));
            let answer = Answer { codes: [1, 2, 3, 4, 5, 6, 7, 8], fault: None };
            adc.drive(now, Control { reset, convert, select, read }, || answer)?;
        }
        Ok(adc)
    }

    const CONVERTED: [(f64, &str); 4] = [(-3e5, "!"), (-2.9e5, ""), (0.0, "c"), (10.0, "")];

    #[test]
    fn data_is_right_only_once_it_is_valid() {
        let reads = [(700.0, "sr"), (735.0, "s"), (745.0, "sr")];
        let adc = play(&[&CONVERTED[..], &reads].concat()).unwrap();
        assert_eq!(adc.outputs(774.0), (false, true, !2));
        assert_eq!(adc.outputs(775.0), (false, false, 2));
        assert_eq!(
            [21.0, 22.0, 649.0, 650.0].map(|at| adc.outputs(at).0),
            [false, true, true, false]
        );
    }

    #[test]
    fn each_broken_rule_is_named() {
        let nine_reads = (7..16)
            .flat_map(|n| [(f64::from(n) * 100.0, "sr"), (f64::from(n) * 100.0 + 50.0, "s")]);
        let cases: [(&[(f64, &str)], &str); 12] = [
            (&[(999.0, "c")], "rises too often"),
            (&[(1000.0, "c"), (1009.0, "")], "CONVST must be high"),
            (&[(1000.0, "c"), (2000.0, ""), (2009.0, "c")], "CONVST must be low"),
            (&[(700.0, "s"), (1000.0, "sc")], "during a read"),
            (&[(1e3, "!"), (4e3, ""), (1e6, "c")], "RESET"),
            (&[(1e3, "!"), (5e3, ""), (2.7e5, "c")], "RESET"),
            (&[(700.0, "r")], "needs CS"),
            (&[(600.0, "sr")], "BUSY"),
            (&[(700.0, "sr"), (734.0, "s")], "data is valid"),
            (&[(700.0, "sr"), (740.0, "s"), (749.0, "sr")], "RD must be high"),
            (&[(700.0, "sr"), (705.0, ""), (720.0, "sr")], "falls too often"),
            (&nine_reads.collect::<Vec<_>>(), "eight results"),
        ];
        for (script, rule) in cases {
            let violation = play(&[&CONVERTED[..], script].concat()).unwrap_err();
            assert!(violation.rule.contains(rule), "{violation} is not about {rule}");
        }
    }
}
