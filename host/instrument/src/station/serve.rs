//! A station's settings for its C37.118 server.

use std::net::IpAddr;
use std::num::{NonZeroU16, NonZeroU32};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

/// Where a C37.118 stream is served, to whom, and in which form. An address is `HOST:PORT`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Serve")]
#[non_exhaustive]
pub struct ServeSettings {
    /// The address to serve on TCP. Port 0 picks a free one.
    pub tcp: Option<String>,
    /// The address on which to take commands and send data by UDP.
    pub udp: Option<String>,
    /// Each TCP client's data go by UDP, to this port of its host.
    pub data_port: Option<NonZeroU16>,
    /// Addresses that are sent data by UDP unasked, with CFG-2 each second.
    pub send_to: Vec<String>,
    /// Only these are served. If there are none, any host is.
    pub allow: Vec<Network>,
    /// The most clients at once, on each of TCP and UDP. The default is 256.
    pub max_clients: Option<NonZeroU16>,
    /// The most commands a second from one client. The default is 20.
    pub command_rate: Option<NonZeroU32>,
    /// The default is floating point.
    pub numbers: Option<Numbers>,
    /// The default is polar.
    pub notation: Option<Notation>,
    /// The default is that of 2011.
    pub revision: Option<Revision>,
    /// The default is P.
    pub service_class: Option<ServiceClass>,
    /// The largest RMS voltage that an integer phasor must hold. The default is a card's range.
    pub full_scale_volts: Option<f64>,
    /// The same for a current.
    pub full_scale_amps: Option<f64>,
}

impl ServeSettings {
    /// Whether anything is to be served.
    pub fn is_asked(&self) -> bool {
        self.tcp.is_some() || self.udp.is_some() || !self.send_to.is_empty()
    }
}

/// The form of phasors, frequency and ROCOF in a data frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Numbers {
    /// 32-bit floating point.
    Float,
    /// 16-bit integers, with scales in the configuration.
    Integer,
}

/// The two parts of a phasor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Notation {
    /// Magnitude and angle.
    Polar,
    /// Real and imaginary.
    Rectangular,
}

/// The standard's revision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Revision {
    /// It has no CFG-3, and no time error in STAT.
    #[serde(rename = "2005")]
    Of2005,
    /// C37.118.2.
    #[serde(rename = "2011")]
    Of2011,
}

/// The class that CFG-3 states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum ServiceClass {
    /// Protection.
    P,
    /// Measurement.
    M,
}

/// An address, or a network such as `192.0.2.0/24`.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct Network(pub(crate) IpNet);

impl TryFrom<String> for Network {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let host = |_| text.trim().parse().map(|host: IpAddr| host.to_canonical().into());
        let network = text.trim().parse().or_else(host);
        network.map(Self).or(Err("give an address, or a network such as 192.0.2.0/24"))
    }
}
