//! The server's options.

use std::num::{NonZeroU16, NonZeroU32};

use anyhow::Result;
use clap::{Args, value_parser};
use steinmetz_instrument::station::{
    Network, Notation, Numbers, Revision, ServeSettings, ServiceClass,
};
use steinmetz_instrument::{Instrument, Server};

use super::among;

const HEADING: &str = "Serving C37.118";

/// The server's options, which a station file may also hold.
#[derive(Args)]
pub struct Serve {
    /// Serve on TCP at this address, such as 127.0.0.1:4712; port 0 picks a free one
    #[arg(id = "serve", long = "serve", value_name = "HOST:PORT", help_heading = HEADING)]
    tcp: Option<String>,
    /// Take commands and send data on UDP at this address, such as 127.0.0.1:4713
    #[arg(id = "serve_udp", long = "serve-udp", value_name = "HOST:PORT", help_heading = HEADING)]
    udp: Option<String>,
    /// Send each TCP client's data by UDP, to this port of its host
    #[arg(id = "serve_data_port", long = "serve-data-port", value_name = "PORT")]
    #[arg(help_heading = HEADING)]
    data_port: Option<NonZeroU16>,
    /// Send data by UDP to this address unasked, with CFG-2 each second; may be repeated
    #[arg(id = "serve_send_to", long = "send-to", value_name = "HOST:PORT")]
    #[arg(help_heading = HEADING)]
    send_to: Vec<String>,
    /// Serve only these addresses and networks, separated by commas [default: any]
    #[arg(id = "serve_allow", long = "serve-allow", value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = |text: &str| Network::try_from(text.to_owned()), help_heading = HEADING)]
    allow: Vec<Network>,
    /// The most clients at once, on each of TCP and UDP [default: 256]
    #[arg(id = "serve_max_clients", long = "serve-max-clients", value_name = "N")]
    #[arg(help_heading = HEADING)]
    max_clients: Option<NonZeroU16>,
    /// The most commands a second from one client [default: 20]
    #[arg(id = "serve_command_rate", long = "serve-command-rate", value_name = "N")]
    #[arg(help_heading = HEADING)]
    command_rate: Option<NonZeroU32>,
    /// The form of phasors, frequency and ROCOF [default: float]
    #[arg(id = "serve_numbers", long = "serve-numbers", value_name = "FORM")]
    #[arg(help_heading = HEADING)]
    #[arg(value_parser = among([("float", Numbers::Float), ("integer", Numbers::Integer)]))]
    numbers: Option<Numbers>,
    /// The two parts of a phasor [default: polar]
    #[arg(id = "serve_notation", long = "serve-notation", value_name = "FORM")]
    #[arg(help_heading = HEADING)]
    #[arg(value_parser = among([("polar", Notation::Polar), ("rectangular", Notation::Rectangular)]))]
    notation: Option<Notation>,
    /// The standard's revision; 2005 has no CFG-3, and no time error in STAT [default: 2011]
    #[arg(id = "serve_revision", long = "serve-revision", value_name = "YEAR")]
    #[arg(help_heading = HEADING)]
    #[arg(value_parser = among([("2005", Revision::Of2005), ("2011", Revision::Of2011)]))]
    revision: Option<Revision>,
    /// The class that CFG-3 states [default: P]
    #[arg(id = "serve_class", long = "serve-class", value_name = "CLASS", ignore_case = true)]
    #[arg(help_heading = HEADING)]
    #[arg(value_parser = among([("P", ServiceClass::P), ("M", ServiceClass::M)]))]
    service_class: Option<ServiceClass>,
    /// The largest RMS voltage that an integer phasor must hold [default: a card's range]
    #[arg(id = "serve_volts", long = "serve-full-scale-volts", value_name = "V")]
    #[arg(help_heading = HEADING)]
    full_scale_volts: Option<f64>,
    /// The largest RMS current that an integer phasor must hold [default: a card's range]
    #[arg(id = "serve_amps", long = "serve-full-scale-amps", value_name = "A")]
    #[arg(help_heading = HEADING)]
    full_scale_amps: Option<f64>,
    /// The stream's ID code [default: 1]
    #[arg(id = "serve_id_code", long = "id-code", value_name = "N", help_heading = HEADING)]
    #[arg(value_parser = value_parser!(u16).range(1..=65534))]
    id_code: Option<u16>,
    /// The station's name in the configuration [default: STEINMETZ]
    #[arg(id = "serve_station", long = "station-name", value_name = "NAME")]
    #[arg(help_heading = HEADING)]
    station: Option<String>,
}

impl Serve {
    /// Whether anything is to be served.
    pub fn is_asked(&self) -> bool {
        self.over(ServeSettings::default()).is_asked()
    }

    /// Serves `instrument`'s reports, if these options or the `stored` ones ask for it.
    pub fn start(&self, stored: ServeSettings, instrument: &Instrument) -> Result<Option<Server>> {
        let settings = self.over(stored);
        let mut identity = instrument.identity().clone();
        identity.id_code = self.id_code.or(identity.id_code);
        identity.station = self.station.clone().or(identity.station);
        let start = || Server::start(&settings, &identity, &instrument.labels().setup);
        Ok((settings.is_asked() || settings.data_port.is_some()).then(start).transpose()?)
    }

    /// The `stored` settings, with those that were given in their place.
    fn over(&self, mut stored: ServeSettings) -> ServeSettings {
        stored.tcp = self.tcp.clone().or(stored.tcp);
        stored.udp = self.udp.clone().or(stored.udp);
        stored.data_port = self.data_port.or(stored.data_port);
        if !self.send_to.is_empty() {
            stored.send_to.clone_from(&self.send_to);
        }
        if !self.allow.is_empty() {
            stored.allow.clone_from(&self.allow);
        }
        stored.max_clients = self.max_clients.or(stored.max_clients);
        stored.command_rate = self.command_rate.or(stored.command_rate);
        stored.numbers = self.numbers.or(stored.numbers);
        stored.notation = self.notation.or(stored.notation);
        stored.revision = self.revision.or(stored.revision);
        stored.service_class = self.service_class.or(stored.service_class);
        stored.full_scale_volts = self.full_scale_volts.or(stored.full_scale_volts);
        stored.full_scale_amps = self.full_scale_amps.or(stored.full_scale_amps);
        stored
    }
}
