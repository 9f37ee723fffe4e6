//! What is on its way to one TCP client.

use std::io::ErrorKind;
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;

use socket2::SockRef;

use super::udp::Target;
use crate::base::sync::lock;

/// A client that is this far behind, beyond what the kernel holds for it, is dropped.
const MAX_BACKLOG_BYTES: usize = 128 << 10;

pub struct Peer {
    pub socket: TcpStream,
    pub address: SocketAddr,
    /// Where its data go, if not on `socket`.
    datagrams: Option<Target>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    wants_data: bool,
    backlog: Vec<u8>,
    ending: Option<Ending>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Gone,
    Stalled,
}

impl Peer {
    pub fn new(socket: TcpStream, address: SocketAddr, datagrams: Option<Target>) -> Self {
        Self { socket, address, datagrams, state: Mutex::default() }
    }

    pub fn want_data(&self, wanted: bool) {
        lock(&self.state).wants_data = wanted;
    }

    /// Sends a data frame if the client has asked for them. It never waits.
    pub fn offer(&self, frame: &[u8], unsent: &AtomicU64) {
        let mut state = lock(&self.state);
        match &self.datagrams {
            _ if !state.wants_data => {}
            Some(target) => target.send(frame, unsent),
            None => self.queue(&mut state, frame),
        }
    }

    /// Sends whole frames, and as much of the backlog as there is room for. It never waits.
    pub fn send(&self, frames: &[u8]) {
        self.queue(&mut lock(&self.state), frames);
    }

    pub fn is_behind(&self) -> bool {
        !lock(&self.state).backlog.is_empty()
    }

    /// Whether data flow on the connection itself, where a failure to send shows that it is gone.
    pub fn is_fed_by_tcp(&self) -> bool {
        self.datagrams.is_none() && lock(&self.state).wants_data
    }

    pub fn ending(&self) -> Option<Ending> {
        lock(&self.state).ending
    }

    fn queue(&self, state: &mut State, frames: &[u8]) {
        if state.ending.is_some() {
            return;
        }
        if state.backlog.len() > MAX_BACKLOG_BYTES {
            return self.end(state, Ending::Stalled);
        }
        state.backlog.extend_from_slice(frames);
        if state.backlog.is_empty() {
            return;
        }
        match SockRef::from(&self.socket).send_with_flags(&state.backlog, libc::MSG_DONTWAIT) {
            Ok(sent) => drop(state.backlog.drain(..sent)),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Err(_) => self.end(state, Ending::Gone),
        }
    }

    fn end(&self, state: &mut State, ending: Ending) {
        *state = State { ending: Some(ending), ..State::default() };
        // This wakes the client's thread, and fails only if the connection has ended already.
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}
