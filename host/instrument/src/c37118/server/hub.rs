//! What the server's threads share.

use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use steinmetz_formats::c37118::{Command, Frame, Kind, Stamp};

use super::access::Access;
use super::frames::Frames;
use super::peer::Peer;
use crate::base::sync::lock;

/// Longer than any command that is understood, so a false FRAMESIZE holds little memory.
pub const MAX_COMMAND_BYTES: u16 = 1024;
/// How often a thread that waits looks up: to try a backlog again, or to see that the server closes.
pub const TICK: Duration = Duration::from_millis(250);

pub struct Hub {
    pub frames: Frames,
    pub access: Access,
    pub max_clients: usize,
    pub command_rate: u32,
    pub clients: Mutex<Vec<Arc<Peer>>>,
    /// The latest data frame's. Answers carry it, so that the wall clock stays out of a replay.
    pub stamp: Mutex<Stamp>,
    /// Someone has asked for data.
    pub wanted: AtomicBool,
    pub closing: AtomicBool,
    /// Datagrams that the kernel would not take, for want of room or of a route.
    pub unsent: AtomicU64,
    pub incidents: Incidents,
}

impl Hub {
    pub fn is_open(&self) -> bool {
        !self.closing.load(Ordering::SeqCst)
    }

    /// The command in `frame`, if it is one for this stream.
    pub fn command_in(&self, frame: &Frame, peer: SocketAddr) -> Option<Command> {
        if frame.kind == Kind::Command && frame.id_code != self.frames.id_code {
            self.incidents.note(Incident::WrongId, peer);
            return None;
        }
        frame.command()
    }

    pub fn answer(&self, command: Command) -> Vec<Vec<u8>> {
        let stamp = *lock(&self.stamp);
        self.frames.answer(command, stamp)
    }

    pub fn may_answer(&self, host: IpAddr) -> bool {
        let is_peer =
            |client: &Arc<Peer>| client.address.ip().to_canonical() == host.to_canonical();
        self.access.may_answer(host, || lock(&self.clients).iter().any(is_peer))
    }
}

/// Something that a client did, or that was done to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Incident {
    NotAllowed,
    Unproven,
    Full,
    WrongId,
    TooFast,
    Rubbish,
    Silent,
    Stalled,
}

const DESCRIPTIONS: [&str; 8] = [
    "refused, as it is not in --serve-allow",
    "not answered by UDP, as its own address is not in --serve-allow",
    "refused, as --serve-max-clients is reached",
    "ignored, as its command has another ID code than --id-code",
    "refused, as its commands come faster than --serve-command-rate",
    "dropped, as it sends something other than commands",
    "dropped, as it has sent no command",
    "dropped, as it does not read its data",
];

/// Only the first of each kind is told at once, so that no client can fill a log.
#[derive(Default)]
pub struct Incidents([AtomicU64; DESCRIPTIONS.len()]);

impl Incidents {
    pub fn note(&self, incident: Incident, peer: SocketAddr) {
        if self.0[incident as usize].fetch_add(1, Ordering::Relaxed) == 0 {
            log::warn!("client {peer} was {}", DESCRIPTIONS[incident as usize]);
        }
    }

    pub fn tell_totals(&self) {
        for (count, description) in self.0.iter().zip(DESCRIPTIONS) {
            if let count @ 2.. = count.load(Ordering::Relaxed) {
                log::warn!("{count} times in all, a client was {description}");
            }
        }
    }
}
