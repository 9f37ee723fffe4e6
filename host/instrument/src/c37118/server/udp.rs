//! Datagrams: to fixed targets, and to clients that ask by UDP.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use socket2::SockRef;
use steinmetz_formats::c37118::{Command, Splitter};

use super::access::Allowance;
use super::hub::{Hub, Incident, MAX_COMMAND_BYTES};
use crate::base::sync::lock;

/// A socket that sends to one address, and takes nothing from any other.
pub struct Target(UdpSocket);

impl Target {
    pub fn new(from: SocketAddr, to: SocketAddr) -> io::Result<Self> {
        let socket = UdpSocket::bind(from)?;
        socket.connect(to)?;
        socket.set_nonblocking(true)?;
        Ok(Self(socket))
    }

    pub fn send(&self, frame: &[u8], unsent: &AtomicU64) {
        // The first try may only report that no one took the datagram before.
        if self.0.send(frame).or_else(|_| self.0.send(frame)).is_err() {
            unsent.fetch_add(1, Ordering::Relaxed);
        }
    }
}

/// The socket on which commands come and their answers go.
pub struct Service {
    socket: UdpSocket,
    /// Those who have asked for data, the longest ago first.
    subscribers: Mutex<Vec<SocketAddr>>,
}

impl Service {
    pub fn new(socket: UdpSocket) -> Self {
        Self { socket, subscribers: Mutex::default() }
    }

    /// Sends a data frame to those who have asked for them. It never waits.
    pub fn offer(&self, frame: &[u8], hub: &Hub) {
        let mut subscribers = lock(&self.subscribers);
        // The TCP connection that vouched for one may have closed.
        subscribers.retain(|peer| hub.may_answer(peer.ip()));
        subscribers.iter().for_each(|&peer| self.send(frame, peer, hub));
    }

    pub fn listen(&self, hub: &Hub) {
        let mut allowances = HashMap::new();
        let mut buffer = [0; MAX_COMMAND_BYTES as usize];
        while hub.is_open() {
            let Ok((count, peer)) = self.socket.recv_from(&mut buffer) else { continue };
            if let Err(incident) = self.take(&buffer[..count], peer, hub, &mut allowances) {
                hub.incidents.note(incident, peer);
            }
        }
    }

    /// Rates are kept by host, since a sender has many ports.
    fn take(
        &self,
        datagram: &[u8],
        peer: SocketAddr,
        hub: &Hub,
        allowances: &mut HashMap<IpAddr, Allowance>,
    ) -> Result<(), Incident> {
        let (host, now) = (peer.ip(), Instant::now());
        if !hub.access.admits(host) {
            return Err(Incident::NotAllowed);
        } else if !hub.may_answer(host) {
            return Err(Incident::Unproven);
        }
        allowances.retain(|_, allowance| !allowance.is_rested(now));
        if allowances.len() >= hub.max_clients && !allowances.contains_key(&host) {
            return Err(Incident::Full);
        }
        let allowance =
            allowances.entry(host).or_insert_with(|| Allowance::new(hub.command_rate, now));
        let mut splitter = Splitter::with_longest(MAX_COMMAND_BYTES);
        splitter.push(datagram);
        splitter.end();
        while let Some(frame) = splitter.next_frame() {
            if !allowance.spend(now) {
                return Err(Incident::TooFast);
            }
            match hub.command_in(&frame, peer) {
                Some(Command::On) => self.subscribe(peer, hub)?,
                Some(Command::Off) => lock(&self.subscribers).retain(|&other| other != peer),
                Some(other) => {
                    hub.answer(other).iter().for_each(|frame| self.send(frame, peer, hub))
                }
                None => {}
            }
        }
        Ok(())
    }

    fn subscribe(&self, peer: SocketAddr, hub: &Hub) -> Result<(), Incident> {
        let mut subscribers = lock(&self.subscribers);
        subscribers.retain(|&other| other != peer);
        if subscribers.len() >= hub.max_clients {
            // Nothing says when a UDP client has died, so its host may take its place.
            let oldest = subscribers.iter().position(|other| other.ip() == peer.ip());
            subscribers.remove(oldest.ok_or(Incident::Full)?);
        }
        subscribers.push(peer);
        hub.wanted.store(true, Ordering::SeqCst);
        Ok(())
    }

    fn send(&self, frame: &[u8], peer: SocketAddr, hub: &Hub) {
        let socket = SockRef::from(&self.socket);
        if socket.send_to_with_flags(frame, &peer.into(), libc::MSG_DONTWAIT).is_err() {
            hub.unsent.fetch_add(1, Ordering::Relaxed);
        }
    }
}
