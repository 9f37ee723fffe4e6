//! The sockets to one device. Each has a thread, so that arrivals are timed while rows are written.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded, never};
use socket2::{Domain, Socket, Type};
use steinmetz_formats::c37118::{Command, Frame, Splitter, Stamp};
use steinmetz_formats::packets::Captured;

use super::Transport;
use crate::base::clock::unix_time;
use crate::c37118::net::{facing, is_timeout};

/// The longest that anything here waits before it looks up.
pub const TICK: Duration = Duration::from_millis(100);
const QUEUE_LENGTH: usize = 1024;

pub enum Event {
    Frame(Captured),
    Skipped(u64),
    Ended(io::Error),
}

pub struct Link {
    events: Receiver<Event>,
    /// Keeps `events` open.
    sender: Sender<Event>,
    commands: Commands,
    closing: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
}

enum Commands {
    Tcp(TcpStream),
    Udp(UdpSocket),
    None,
}

impl Link {
    /// `connection` is the TCP connection to `address`, if the transport has one.
    pub fn open(
        connection: Option<TcpStream>,
        transport: Transport,
        address: SocketAddr,
        data_port: Option<u16>,
        timeout: Duration,
    ) -> io::Result<Self> {
        let (sender, events) = bounded(QUEUE_LENGTH);
        let (commands, closing) = (Commands::None, Arc::default());
        let mut link = Self { events, sender, commands, closing, threads: Vec::new() };
        let local = |mut local: SocketAddr| {
            local.set_port(data_port.unwrap_or(0));
            UdpSocket::bind(local)
        };
        match (connection, transport) {
            (Some(socket), _) => {
                socket.set_nodelay(true)?;
                socket.set_read_timeout(Some(TICK))?;
                socket.set_write_timeout(Some(timeout))?;
                if transport == Transport::Mixed {
                    link.watch_datagrams(local(socket.local_addr()?)?, Some(address))?;
                }
                let mut reader = socket.try_clone()?;
                link.watch(move |buffer| match reader.read(buffer)? {
                    0 => Err(io::Error::other("it closed the connection")),
                    count => Ok((count, None)),
                });
                link.commands = Commands::Tcp(socket);
            }
            (None, Transport::Udp) => {
                let socket = local(facing(address))?;
                link.watch_datagrams(socket.try_clone()?, Some(address))?;
                link.commands = Commands::Udp(socket);
            }
            (None, _) => {
                let socket = UdpSocket::bind(address)?;
                let bound = socket.local_addr()?;
                log::info!("listening on UDP {bound}");
                link.watch_datagrams(socket, None)?;
            }
        }
        Ok(link)
    }

    pub fn ask(&self, command: Command, id_code: u16, device: SocketAddr) -> io::Result<()> {
        let stamp = Stamp { second: unix_time().as_secs() as u32, ..Stamp::default() };
        let frame = Frame::asking(command, id_code, stamp).to_bytes().map_err(io::Error::other)?;
        match &self.commands {
            Commands::Tcp(socket) => (&mut &*socket).write_all(&frame),
            Commands::Udp(socket) => socket.send_to(&frame, device).map(drop),
            Commands::None => Ok(()),
        }
    }

    /// What happens within a tick.
    pub fn next_event(&self) -> Option<Event> {
        self.events.recv_timeout(TICK).ok()
    }

    /// Takes datagrams from any port of `device`'s host, since many answer from another.
    fn watch_datagrams(&mut self, socket: UdpSocket, device: Option<SocketAddr>) -> io::Result<()> {
        socket.set_read_timeout(Some(TICK))?;
        self.watch(move |buffer| match (socket.recv_from(buffer)?, device) {
            ((count, source), None) => Ok((count, Some(source))),
            ((count, source), Some(device)) if source.ip() == device.ip() => Ok((count, None)),
            _ => Err(ErrorKind::WouldBlock.into()),
        });
        Ok(())
    }

    fn watch<F>(&mut self, mut receive: F)
    where
        F: FnMut(&mut [u8]) -> io::Result<(usize, Option<SocketAddr>)> + Send + 'static,
    {
        let (events, closing) = (self.sender.clone(), Arc::clone(&self.closing));
        self.threads.push(thread::spawn(move || {
            let (mut buffer, mut splitter) = (vec![0; 1 << 16], Splitter::default());
            let (mut source, mut ending) = (None, None);
            while ending.is_none() && !closing.load(Ordering::SeqCst) {
                match receive(&mut buffer) {
                    Ok((count, from)) => {
                        splitter.push(&buffer[..count]);
                        source = from;
                    }
                    Err(error) if is_timeout(&error) => continue,
                    Err(error) => {
                        splitter.end();
                        ending = Some(error);
                    }
                }
                let (seen_at, skipped) = (Some(unix_time()), splitter.skipped());
                // A send fails only when the link is closing, which ends the loop.
                while let Some(frame) = splitter.next_frame() {
                    let _ = events.send(Event::Frame(Captured { frame, source, seen_at }));
                }
                if splitter.skipped() > skipped {
                    let _ = events.send(Event::Skipped(splitter.skipped() - skipped));
                }
            }
            let _ = ending.map(|error| events.send(Event::Ended(error)));
        }));
    }
}

/// A TCP connection that is being made. A host that does not answer must not hold the caller up.
pub struct Dial {
    socket: Socket,
    began: Instant,
}

impl Dial {
    pub fn new(address: SocketAddr) -> io::Result<Self> {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        socket.set_nonblocking(true)?;
        match socket.connect(&address.into()) {
            Err(error) if error.raw_os_error() != Some(libc::EINPROGRESS) => Err(error),
            _ => Ok(Self { socket, began: Instant::now() }),
        }
    }

    /// The connection, if it is made within a moment.
    pub fn answer(&self, timeout: Duration) -> io::Result<Option<TcpStream>> {
        if self.socket.peer_addr().is_ok() {
            self.socket.set_nonblocking(false)?;
            return Ok(Some(self.socket.try_clone()?.into()));
        }
        self.socket.take_error()?.map_or(Ok(()), Err)?;
        if self.began.elapsed() >= timeout {
            return Err(io::Error::new(ErrorKind::TimedOut, "connection timed out"));
        }
        thread::sleep(TICK / 50);
        Ok(None)
    }
}

/// Waits for the threads, so that the next link can have the same port.
impl Drop for Link {
    fn drop(&mut self) {
        self.closing.store(true, Ordering::SeqCst);
        self.events = never();
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}
