//! Where each output goes in a data frame.

use steinmetz_formats::c37118::{
    Analog, Block, Component, Config, Details, Digital, Format, Phasor, Pmu, Polar,
};
use steinmetz_phasor::{Flags, Report, Setup};

use crate::base::error::{Result, ensure, setting};
use crate::c37118::status;
use crate::station::{Identity, Notation, Numbers, ServeSettings, ServiceClass};

pub const TIME_BASE: u32 = 1_000_000;
/// The steps in which CFG-2 holds a scale, and how many of them it can hold.
const SCALE_STEP: f64 = 1e-5;
const MAX_SCALE_STEPS: f64 = 16_777_215.0;

pub struct Layout {
    pub config: Config,
    /// For each phasor, its output and the volts or amperes in that output's unit.
    phasors: Vec<(usize, f64)>,
    /// The same for each analog value, in watts or vars.
    analogs: Vec<(usize, f64)>,
    /// The outputs whose frequency may stand for the block's, best first.
    frequency_sources: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Voltage,
    Current,
    Power,
    Unknown,
}

impl Layout {
    pub fn new(options: &ServeSettings, identity: &Identity, setup: &Setup) -> Result<Self> {
        let float = options.numbers != Some(Numbers::Integer);
        let polar = options.notation != Some(Notation::Rectangular);
        let station = identity.station.as_deref();
        let service_class =
            if options.service_class == Some(ServiceClass::M) { b'M' } else { b'P' };
        let mut pmu = Pmu {
            station: station.unwrap_or("STEINMETZ").into(),
            id_code: identity.id_code.unwrap_or(1),
            // CFG-2 has no agreed scale for an integer analog value.
            format: Format {
                polar,
                float_phasors: float,
                float_analogs: true,
                float_frequency: float,
            },
            digitals: vec![flag_bits()],
            nominal_hz: setup.nominal_hz,
            details: Details { service_class, ..Details::default() },
            ..Pmu::default()
        };
        let (mut phasors, mut analogs, mut ranked) = (Vec::new(), Vec::new(), Vec::new());
        for (output, (name, unit)) in setup.outputs().enumerate() {
            let (quantity, factor) = quantity(unit);
            if quantity == Quantity::Power {
                pmu.analogs.push(Analog { name: name.into(), scale: 1.0, offset: 0.0 });
                analogs.push((output, factor));
                continue;
            }
            let current = quantity == Quantity::Current;
            let given = if current { options.full_scale_amps } else { options.full_scale_volts };
            let known = identity.full_scales.get(output).copied().flatten();
            let full_scale = given.or(known.map(|rms| rms * factor));
            let scale = if float { 1.0 } else { integer_scale(name, current, full_scale, polar)? };
            let component = component(setup, output);
            let name = name.into();
            pmu.phasors.push(Phasor { name, current, component, scale, angle_offset_rad: 0.0 });
            phasors.push((output, factor));
            let rank = match component {
                Some(Component::NegativeSequence | Component::ZeroSequence) => continue,
                other => {
                    (quantity != Quantity::Voltage, other != Some(Component::PositiveSequence))
                }
            };
            ranked.push((rank, output));
        }
        ranked.sort_unstable();
        let data_rate = i16::try_from(setup.report_rate)
            .map_err(|_| setting!("C37.118 carries at most 32767 frames a second; lower --rate"))?;
        let config = Config { time_base: TIME_BASE, pmus: vec![pmu], data_rate };
        let frequency_sources = ranked.into_iter().map(|(_, output)| output).collect();
        Ok(Self { config, phasors, analogs, frequency_sources })
    }

    /// The values of `report`, with a STAT that is still to be filled in.
    pub fn block(&self, report: &Report) -> Block {
        let phasor = |&(output, factor): &(usize, f64)| {
            let reading = &report.readings[output];
            let (magnitude, angle_deg) = reading.magnitude.zip(reading.angle_deg)?;
            Some(Polar { magnitude: magnitude * factor, angle_rad: angle_deg.to_radians() })
        };
        // A recorder's channel in watts has the phasor of its ripple, which is no power.
        let analog = |&(output, factor): &(usize, f64)| {
            let reading = &report.readings[output];
            reading.magnitude.filter(|_| reading.angle_deg.is_none()).map(|value| value * factor)
        };
        let mut sources = self.frequency_sources.iter().map(|&output| &report.readings[output]);
        let source = sources.find(|reading| reading.frequency_hz.is_some());
        Block {
            phasors: self.phasors.iter().map(phasor).collect(),
            frequency_hz: source.and_then(|reading| reading.frequency_hz),
            rocof_hz_s: source.and_then(|reading| reading.rocof_hz_s),
            analogs: self.analogs.iter().map(analog).collect(),
            digitals: vec![status::all_flags(report).bits()],
            ..Block::default()
        }
    }
}

/// STAT has no room to say why a frame is in doubt, so a digital word carries the flags by name.
fn flag_bits() -> Digital {
    let name = |bit: usize| Flags::from_bits_truncate(1 << bit).words().collect();
    Digital { names: std::array::from_fn(name), normal: 0, valid: Flags::all().bits() }
}

/// What `unit` measures, and its size in the unit without a prefix.
fn quantity(unit: &str) -> (Quantity, f64) {
    let base = |text: &str| match text.to_lowercase().as_str() {
        "v" | "в" | "volt" | "volts" => Some(Quantity::Voltage),
        "a" | "а" | "amp" | "amps" => Some(Quantity::Current),
        "w" | "var" => Some(Quantity::Power),
        _ => None,
    };
    let unit = unit.trim();
    let prefixes = [("", 1.0), ("k", 1e3), ("K", 1e3), ("к", 1e3), ("M", 1e6), ("m", 1e-3)];
    let mut readings = prefixes.into_iter();
    readings
        .find_map(|(prefix, factor)| Some((base(unit.strip_prefix(prefix)?)?, factor)))
        .unwrap_or((Quantity::Unknown, 1.0))
}

fn component(setup: &Setup, output: usize) -> Option<Component> {
    use Component::*;
    match output.checked_sub(setup.channels.len()) {
        Some(set) => match setup.sets[set].name.chars().last() {
            Some('-') => Some(NegativeSequence),
            Some('0') => Some(ZeroSequence),
            _ => Some(PositiveSequence),
        },
        None => {
            let place =
                setup.sets.iter().find_map(|set| set.phases.iter().position(|&c| c == output));
            place.map(|place| [PhaseA, PhaseB, PhaseC][place])
        }
    }
}

/// The finest scale that CFG-2 holds exactly and that reaches `full_scale`.
fn integer_scale(name: &str, current: bool, full_scale: Option<f64>, polar: bool) -> Result<f64> {
    let option = if current { "--serve-full-scale-amps" } else { "--serve-full-scale-volts" };
    let full_scale =
        full_scale.ok_or_else(|| setting!("integer phasors need {name}'s range; give {option}"))?;
    let counts = if polar { f64::from(u16::MAX) } else { f64::from(i16::MAX) };
    let steps = (full_scale / counts / SCALE_STEP).ceil();
    ensure!(
        (1.0..=MAX_SCALE_STEPS).contains(&steps),
        "an integer phasor's range must be above 0 and at most {:.0}, and {name}'s is \
         {full_scale}; give {option}",
        (MAX_SCALE_STEPS * SCALE_STEP * counts).floor()
    );
    Ok(steps * SCALE_STEP)
}
