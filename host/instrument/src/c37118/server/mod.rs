//! The C37.118.2 server.
//!
//! The stream's own thread hands each frame to every socket, and never waits for one: what a socket
//! cannot take goes to that client's bounded backlog. Other threads only accept and read commands.

mod access;
mod frames;
mod hub;
mod layout;
mod peer;
mod tcp;
mod udp;
mod writer;

use std::net::{Shutdown, SocketAddr, TcpListener, UdpSocket};
use std::num::NonZeroU16;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use socket2::SockRef;
use steinmetz_formats::c37118::Stamp;
use steinmetz_phasor::Setup;

use self::access::Access;
use self::frames::Frames;
use self::hub::{Hub, TICK};
use self::udp::{Service, Target};
use super::net::{facing, resolve};
use crate::base::error::{Result, Within, ensure};
use crate::station::{Identity, ServeSettings};

const DEFAULT_MAX_CLIENTS: u16 = 256;
const DEFAULT_COMMAND_RATE: u32 = 20;
/// Room for every client to come back at once, as after a restart.
const LISTEN_BACKLOG: i32 = 1024;

/// A PMU's side of C37.118: a [`ReportWriter`](steinmetz_formats::report::ReportWriter) that sends
/// each report to its clients. No client can hold it up. Dropping it closes its ports and ends its
/// threads.
pub struct Server {
    hub: Arc<Hub>,
    udp: Option<Arc<Service>>,
    targets: Vec<Target>,
    tcp: Option<Arc<TcpListener>>,
    listeners: Vec<JoinHandle<()>>,
    replay: Option<Pace>,
    sent: u64,
    /// Reports whose time SOC cannot hold.
    timeless: u64,
}

/// When a replay's next report is due, and what ends the wait for it.
struct Pace {
    due: Instant,
    is_cancelled: Box<dyn Fn() -> bool + Send>,
}

impl Server {
    /// Listens and sends where `settings` say, for reports with this `setup`.
    ///
    /// # Errors
    /// If a port is taken, or C37.118 cannot carry such reports.
    pub fn start(settings: &ServeSettings, identity: &Identity, setup: &Setup) -> Result<Self> {
        let ServeSettings { tcp, udp, data_port, send_to, allow, .. } = settings;
        ensure!(data_port.is_none() || tcp.is_some(), "--serve-data-port needs --serve");
        ensure!(settings.is_asked(), "give the server an address to listen on, or to send to");
        let named: Vec<_> = send_to.iter().map(|text| resolve(text)).collect::<Result<_>>()?;
        let targets = named.iter().map(|&to| target(to)).collect::<Result<_>>()?;
        let second = setup.sampling.second.try_into().unwrap_or(0);
        let hub = Arc::new(Hub {
            frames: Frames::new(settings, identity, setup)?,
            access: Access {
                allowed: allow.clone(),
                targets: named.iter().map(SocketAddr::ip).collect(),
            },
            max_clients: settings.max_clients.map_or(DEFAULT_MAX_CLIENTS, Into::into).into(),
            command_rate: settings.command_rate.map_or(DEFAULT_COMMAND_RATE, Into::into),
            clients: Default::default(),
            stamp: Stamp { second, ..Stamp::default() }.into(),
            wanted: false.into(),
            closing: false.into(),
            unsent: 0.into(),
            incidents: Default::default(),
        });
        let mut server = Self {
            hub,
            udp: None,
            targets,
            tcp: None,
            listeners: Vec::new(),
            replay: None,
            sent: 0,
            timeless: 0,
        };
        tcp.iter().try_for_each(|address| server.listen_tcp(address, *data_port))?;
        udp.iter().try_for_each(|address| server.listen_udp(address))?;
        for address in named {
            log::info!("sending C37.118 by UDP to {address}");
        }
        Ok(server)
    }

    /// Where it listens on TCP, with the port that was picked for port 0.
    pub fn tcp_address(&self) -> Option<SocketAddr> {
        self.tcp.as_ref()?.local_addr().ok()
    }

    /// For reports that are not live: waits here for a client that asks for data, and from then on
    /// paces the reports in real time. Neither wait lasts once `is_cancelled`.
    pub fn replay(&mut self, is_cancelled: impl Fn() -> bool + Send + 'static) {
        if !self.listeners.is_empty() {
            log::info!("the replay starts when a client asks for data");
            while !self.hub.wanted.load(Ordering::SeqCst) && !is_cancelled() {
                thread::sleep(Duration::from_millis(10));
            }
        }
        self.replay = Some(Pace { due: Instant::now(), is_cancelled: Box::new(is_cancelled) });
    }

    fn listen_tcp(&mut self, address: &str, data_port: Option<NonZeroU16>) -> Result<()> {
        let listener = TcpListener::bind(resolve(address)?)
            .within(|| format!("cannot listen on TCP {address}"))?;
        SockRef::from(&listener).listen(LISTEN_BACKLOG)?;
        SockRef::from(&listener).set_read_timeout(Some(TICK))?;
        let (bound, listener) =
            (listener.local_addr()?, Arc::clone(self.tcp.insert(listener.into())));
        self.spawn("TCP", bound, move |hub| tcp::accept(&listener, hub, data_port))?;
        if !bound.ip().is_loopback() && self.hub.access.allowed.is_empty() {
            log::warn!(
                "C37.118 has no authentication, so any host that reaches {bound} can read the \
                 stream; --serve-allow narrows that"
            );
        }
        Ok(())
    }

    fn listen_udp(&mut self, address: &str) -> Result<()> {
        let socket = UdpSocket::bind(resolve(address)?)
            .within(|| format!("cannot listen on UDP {address}"))?;
        socket.set_read_timeout(Some(TICK))?;
        let bound = socket.local_addr()?;
        let service = Arc::clone(self.udp.insert(Arc::new(Service::new(socket))));
        self.spawn("UDP", bound, move |hub| service.listen(hub))
    }

    fn spawn(
        &mut self,
        transport: &str,
        bound: SocketAddr,
        listen: impl FnOnce(&Hub) + Send + 'static,
    ) -> Result<()> {
        let (hub, id_code) = (Arc::clone(&self.hub), self.hub.frames.id_code);
        log::info!("serving C37.118 with ID code {id_code} on {transport} {bound}");
        self.listeners.push(thread::Builder::new().spawn(move || listen(&hub))?);
        Ok(())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.hub.closing.store(true, Ordering::SeqCst);
        if let Some(listener) = &self.tcp {
            // Where this works, it wakes the thread before its next tick.
            let _ = SockRef::from(&**listener).shutdown(Shutdown::Read);
        }
        for thread in self.listeners.drain(..) {
            let _ = thread.join();
        }
    }
}

fn target(to: SocketAddr) -> Result<Target> {
    ensure!(to.port() != 0 && !to.ip().is_unspecified(), "--send-to {to} names no receiver");
    Target::new(facing(to), to).within(|| format!("cannot send to {to}"))
}
