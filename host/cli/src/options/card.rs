//! The `--card` option.

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use steinmetz_contract::registers::MAX_CABLE_DELAY_NS;
use steinmetz_driver::vfio::PciAddress;
use steinmetz_instrument::{LiveCard, Simulation, Simulator, Station};

use super::profile::ProfileName;

/// Which card a live command acquires from.
#[derive(Args)]
pub struct Acquisition {
    /// The card: model, rtl for the Verilog under Verilator, or vfio:ADDRESS for a PCIe card
    #[arg(long, default_value = "model", value_parser = card)]
    card: CardChoice,
    /// Run the model card as fast as it goes, not in real time
    #[arg(long)]
    unpaced: bool,
    /// The range that the ADC's RANGE pin is strapped for, in volts either way [default: 10]
    #[arg(long, value_name = "VOLTS")]
    #[arg(value_parser = PossibleValuesParser::new(["5", "10"]).try_map(|v| v.parse::<f64>()))]
    adc_range: Option<f64>,
    /// How late PPS reaches the card: about 5 ns for each metre of antenna and PPS cable [default: 0]
    #[arg(long, value_name = "NS", value_parser = value_parser!(u32).range(..=i64::from(MAX_CABLE_DELAY_NS)))]
    cable_delay_ns: Option<u32>,
}

impl Acquisition {
    /// Puts those of the card's settings that were given in place of the station's.
    pub fn apply(&self, station: &mut Station) {
        station.adc_range_v = self.adc_range.or(station.adc_range_v);
        station.time.cable_delay_ns = self.cable_delay_ns.or(station.time.cable_delay_ns);
    }

    pub fn is_simulated(&self) -> bool {
        matches!(self.card, CardChoice::Simulated(_))
    }

    /// The card. A simulated one has this `profile`, and is first shown to `wire`.
    pub fn card(
        &self,
        profile: ProfileName,
        wire: impl FnOnce(&mut Simulation) -> Result<()>,
    ) -> Result<LiveCard> {
        match self.card {
            CardChoice::Simulated(simulator) => {
                let mut simulation = Simulation::new(simulator);
                (simulation.profile, simulation.paced) = (profile.into(), !self.unpaced);
                wire(&mut simulation)?;
                Ok(simulation.into())
            }
            CardChoice::Vfio(address) => {
                ensure!(!self.unpaced, "--unpaced is for the model card: a real one keeps time");
                Ok(LiveCard::pcie(address))
            }
        }
    }
}

/// A card that can acquire live.
#[derive(Clone, Copy)]
enum CardChoice {
    Simulated(Simulator),
    Vfio(PciAddress),
}

/// What makes a recording into blocks.
#[derive(Clone, Copy)]
pub enum FrontEnd {
    Software,
    Card(Simulator),
}

pub fn front_end(name: &str) -> Result<FrontEnd, String> {
    match simulator(name) {
        Some(simulator) => Ok(FrontEnd::Card(simulator)),
        None if name == "none" => Ok(FrontEnd::Software),
        None if name.starts_with("vfio") => {
            Err("nothing can be played into a PCIe card; give model or rtl, or none".into())
        }
        None => Err("give model or rtl, or none".into()),
    }
}

fn card(name: &str) -> Result<CardChoice, &'static str> {
    match name.strip_prefix("vfio:") {
        Some(address) => address.parse().map(CardChoice::Vfio),
        None => simulator(name)
            .map(CardChoice::Simulated)
            .ok_or("give model or rtl, or vfio:ADDRESS as `steinmetz devices` lists it"),
    }
}

fn simulator(name: &str) -> Option<Simulator> {
    match name {
        "model" => Some(Simulator::Model),
        "rtl" => Some(Simulator::Rtl),
        _ => None,
    }
}
