//! A PMU: serves a card's phasors by C37.118, and records them, as a station file says.
//!
//!     cargo run --example pmu -- station.json [PCI-ADDRESS]
//!
//! With no address the card is simulated. Unless the file says otherwise, it serves on loopback.

use std::error::Error;

use steinmetz_instrument::{Instrument, LiveCard, Reports, Server, Simulation, Simulator, Station};

fn main() -> Result<(), Box<dyn Error>> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("steinmetz=info"));
    let mut arguments = std::env::args().skip(1);
    let mut station = Station::read(arguments.next().ok_or("usage: pmu STATION [PCI-ADDRESS]")?)?;
    if !station.serve.is_asked() {
        station.serve.tcp = Some("127.0.0.1:4712".into());
    }
    let card = match arguments.next() {
        Some(address) => LiveCard::pcie(address.parse()?),
        None => Simulation::new(Simulator::Model).into(),
    };

    let mut instrument = Instrument::new(card, &station)?.record(&station.record)?;
    let mut server =
        Server::start(&station.serve, instrument.identity(), &instrument.labels().setup)?;
    instrument.write_to(&mut server, &|| false)?;
    Ok(())
}
