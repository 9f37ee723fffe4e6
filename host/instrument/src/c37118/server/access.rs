//! Who is served, and how often.
//!
//! The protocol has no authentication, and a datagram's source can be forged. A server that
//! answered any source could be made to flood a third party with one command.

use std::net::IpAddr;
use std::time::Instant;

use crate::station::Network;

pub struct Access {
    /// Empty admits all.
    pub allowed: Vec<Network>,
    /// The hosts that get data unasked.
    pub targets: Vec<IpAddr>,
}

impl Access {
    /// Whether the allow-list lets `host` in.
    pub fn admits(&self, host: IpAddr) -> bool {
        let host = host.to_canonical();
        self.allowed.is_empty() || self.allowed.iter().any(|network| network.0.contains(&host))
    }

    /// Whether a command that claims to come from `host` may be answered by UDP. A network in the
    /// allow-list does not name its hosts: any of them could be the victim.
    pub fn may_answer(&self, host: IpAddr, has_tcp_connection: impl FnOnce() -> bool) -> bool {
        let host = host.to_canonical();
        let named = self.allowed.iter().any(|network| network.0 == host.into())
            || self.targets.iter().any(|target| target.to_canonical() == host);
        self.admits(host) && (host.is_loopback() || named || has_tcp_connection())
    }
}

/// Lets through a number of commands a second, and saves up for two seconds.
pub struct Allowance {
    rate: f64,
    left: f64,
    since: Instant,
}

impl Allowance {
    const SAVED_S: f64 = 2.0;

    pub fn new(rate: u32, now: Instant) -> Self {
        Self { rate: rate.into(), left: Self::SAVED_S * f64::from(rate), since: now }
    }

    /// Whether one more command is within the rate.
    pub fn spend(&mut self, now: Instant) -> bool {
        let earned = self.rate * now.saturating_duration_since(self.since).as_secs_f64();
        (self.left, self.since) = ((self.left + earned).min(Self::SAVED_S * self.rate), now);
        let enough = self.left >= 1.0;
        self.left -= f64::from(u8::from(enough));
        enough
    }

    /// Whether it is as good as new.
    pub fn is_rested(&self, now: Instant) -> bool {
        now.saturating_duration_since(self.since).as_secs_f64() >= Self::SAVED_S
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn access(allowed: &[&str], targets: &[&str]) -> Access {
        Access {
            allowed: allowed.iter().map(|text| text.to_string().try_into().unwrap()).collect(),
            targets: targets.iter().map(|text| text.parse().unwrap()).collect(),
        }
    }

    fn answers(access: &Access, host: &str, connected: bool) -> bool {
        access.may_answer(host.parse().unwrap(), || connected)
    }

    #[test]
    fn udp_goes_only_to_loopback_a_tcp_peer_or_a_named_host() {
        let open = access(&[], &["192.0.2.9"]);
        for host in ["127.0.0.1", "127.8.8.8", "::1", "::ffff:127.0.0.1", "192.0.2.9"] {
            assert!(answers(&open, host, false), "{host}");
        }
        for host in ["192.0.2.1", "::ffff:192.0.2.1", "2001:db8::1", "255.255.255.255", "0.0.0.0"] {
            assert!(!answers(&open, host, false), "{host}");
        }
        assert!(answers(&open, "192.0.2.1", true));
    }

    #[test]
    fn a_network_admits_its_hosts_but_does_not_name_them() {
        let listed = access(&["192.0.2.0/24", "198.51.100.7"], &[]);
        assert!(listed.admits("::ffff:192.0.2.1".parse().unwrap()));
        assert!(!answers(&listed, "192.0.2.1", false));
        assert!(answers(&listed, "192.0.2.1", true));
        assert!(answers(&listed, "198.51.100.7", false));
        assert!(!answers(&listed, "198.51.100.8", true));
        assert!(!answers(&listed, "127.0.0.1", true));
    }

    #[test]
    fn an_allowance_gives_a_burst_and_then_its_rate() {
        let start = Instant::now();
        let mut allowance = Allowance::new(10, start);
        let mut granted =
            |ms| (0..100).filter(|_| allowance.spend(start + Duration::from_millis(ms))).count();
        assert_eq!([0, 50, 550, 60_000].map(&mut granted), [20, 0, 5, 20]);
    }
}
