//! Taking connections, and the commands on each.

use std::io::{self, Read};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::num::NonZeroU16;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};
use steinmetz_formats::c37118::{Command, Splitter};

use super::access::Allowance;
use super::hub::{Hub, Incident, MAX_COMMAND_BYTES, TICK};
use super::peer::{Ending, Peer};
use super::udp::Target;
use crate::base::sync::lock;
use crate::c37118::net::is_timeout;

/// A connection holds a place for no longer than this without a command.
const FIRST_COMMAND_WITHIN: Duration = Duration::from_secs(30);
/// Finds a peer that vanished while it had data turned off, or took them by UDP.
const KEEPALIVE: Duration = Duration::from_secs(20);
/// The most bytes between two commands that may be part of no frame.
const MAX_RUBBISH_BYTES: u64 = 16 << 10;
/// Left to itself, the kernel would hold megabytes for a client that does not read.
const SEND_BUFFER_BYTES: usize = 64 << 10;
const STACK_BYTES: usize = 256 << 10;

/// Returns once the server closes, and every connection's thread has ended.
pub fn accept(listener: &TcpListener, hub: &Hub, data_port: Option<NonZeroU16>) {
    thread::scope(|scope| {
        while hub.is_open() {
            match listener.accept() {
                Ok((_, peer)) if !hub.access.admits(peer.ip()) => {
                    hub.incidents.note(Incident::NotAllowed, peer);
                }
                Ok((_, peer)) if lock(&hub.clients).len() >= hub.max_clients => {
                    hub.incidents.note(Incident::Full, peer);
                }
                Ok((socket, peer)) => {
                    if let Ok(client) = prepare(socket, peer, data_port) {
                        attend(scope, hub, Arc::new(client));
                    }
                }
                Err(error) if is_timeout(&error) || !hub.is_open() => {}
                // Out of descriptors, most likely, until a client leaves.
                Err(_) => thread::sleep(TICK),
            }
        }
        for client in lock(&hub.clients).iter() {
            // It fails only if the connection has ended already.
            let _ = client.socket.shutdown(Shutdown::Read);
        }
    });
}

fn prepare(socket: TcpStream, peer: SocketAddr, port: Option<NonZeroU16>) -> io::Result<Peer> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(TICK))?;
    let options = SockRef::from(&socket);
    options.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    options
        .set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE).with_interval(KEEPALIVE))?;
    let target = |port: NonZeroU16| {
        let (mut from, mut to) = (socket.local_addr()?, peer);
        from.set_port(0);
        to.set_port(port.get());
        Target::new(from, to)
    };
    let datagrams = port.map(target).transpose()?;
    Ok(Peer::new(socket, peer, datagrams))
}

fn attend<'scope>(scope: &'scope Scope<'scope, '_>, hub: &'scope Hub, client: Arc<Peer>) {
    let forget = move |client: &Arc<Peer>| {
        lock(&hub.clients).retain(|other| !Arc::ptr_eq(other, client));
    };
    lock(&hub.clients).push(Arc::clone(&client));
    let shared = Arc::clone(&client);
    let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
        if let Err(incident) = converse(hub, &shared) {
            hub.incidents.note(incident, shared.address);
        }
        forget(&shared);
    });
    if spawned.is_err() {
        forget(&client);
    }
}

fn converse(hub: &Hub, client: &Peer) -> Result<(), Incident> {
    let began = Instant::now();
    let mut allowance = Allowance::new(hub.command_rate, began);
    let mut splitter = Splitter::with_longest(MAX_COMMAND_BYTES);
    let (mut has_spoken, mut forgiven_bytes) = (false, 0);
    let mut buffer = [0; MAX_COMMAND_BYTES as usize];
    while hub.is_open() && client.ending().is_none() {
        match (&client.socket).read(&mut buffer) {
            // It has closed its own direction, and may still be reading.
            Ok(0) if client.is_fed_by_tcp() && hub.is_open() => thread::sleep(TICK),
            Ok(0) => break,
            Ok(count) => splitter.push(&buffer[..count]),
            Err(error) if is_timeout(&error) => {}
            Err(_) => break,
        }
        while let Some(frame) = splitter.next_frame() {
            if !allowance.spend(Instant::now()) {
                return Err(Incident::TooFast);
            }
            let Some(command) = hub.command_in(&frame, client.address) else { continue };
            (has_spoken, forgiven_bytes) = (true, splitter.skipped());
            match command {
                Command::On => {
                    client.want_data(true);
                    hub.wanted.store(true, Ordering::SeqCst);
                }
                Command::Off => client.want_data(false),
                _ => client.send(&hub.answer(command).concat()),
            }
        }
        if splitter.skipped() - forgiven_bytes > MAX_RUBBISH_BYTES {
            return Err(Incident::Rubbish);
        }
        if !has_spoken && began.elapsed() > FIRST_COMMAND_WITHIN {
            return Err(Incident::Silent);
        }
        client.send(&[]);
    }
    if client.ending() == Some(Ending::Stalled) { Err(Incident::Stalled) } else { Ok(()) }
}
