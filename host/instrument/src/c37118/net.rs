//! Addresses and sockets.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};

use crate::base::error::{Error, Result, Within};

/// The first address of `HOST:PORT`, which is of IPv4 if the host has both kinds.
pub fn resolve(text: &str) -> Result<SocketAddr> {
    let failure = || format!("cannot resolve \"{text}\" as HOST:PORT, such as 127.0.0.1:4712");
    text.to_socket_addrs()
        .within(failure)?
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| Error::Setting(failure()))
}

/// A local address, with any port, from which to reach `peer`.
pub fn facing(peer: SocketAddr) -> SocketAddr {
    let host: IpAddr = match (peer.is_ipv4(), peer.ip().is_loopback()) {
        (true, true) => Ipv4Addr::LOCALHOST.into(),
        (true, false) => Ipv4Addr::UNSPECIFIED.into(),
        (false, true) => Ipv6Addr::LOCALHOST.into(),
        (false, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    (host, 0).into()
}

/// Whether a read with a deadline failed only for want of bytes.
pub fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}
