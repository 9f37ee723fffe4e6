//! A small read-only HTTP server: one request a connection, on a thread of its own.
//!
//! A listener lasts as long as the process. So the page and the metrics may share an address, and
//! a stream whose configuration changes keeps its port.

use std::collections::{HashMap, VecDeque};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use steinmetz_instrument::internal::lock;
use steinmetz_instrument::station::Address;

use super::exchange::{self, Reply};
use crate::terminal::messages;

/// Connections at once. One more ends the oldest, so idle ones cannot shut others out.
const CLIENTS: usize = 32;

/// Makes the reply to a request, from the part of its target after any `?`.
pub type Handler = Arc<dyn Fn(&str) -> Reply + Send + Sync>;

static SERVERS: Mutex<Vec<(Address, Arc<Server>)>> = Mutex::new(Vec::new());

pub struct Server {
    bound: SocketAddr,
    routes: Mutex<HashMap<&'static str, Handler>>,
}

impl Server {
    /// The server at `address`, which is started if there is none yet.
    pub fn at(address: &Address) -> Result<Arc<Self>> {
        let mut servers = lock(&SERVERS);
        if let Some((_, server)) = servers.iter().find(|(known, _)| known == address) {
            return Ok(Arc::clone(server));
        }
        let listener = TcpListener::bind(address.as_str())
            .with_context(|| format!("cannot listen on {address}"))?;
        let server = Arc::new(Self { bound: listener.local_addr()?, routes: Mutex::default() });
        if !server.is_private() {
            messages::warning(&format!(
                "anyone who can reach {} can read it: there is no password or encryption",
                server.bound
            ));
        }
        let accepting = Arc::clone(&server);
        thread::Builder::new().spawn(move || accepting.accept(&listener))?;
        servers.push((address.clone(), Arc::clone(&server)));
        Ok(server)
    }

    /// Serves `path` by `handler` from now on. The first time, it says where `what` is, if given.
    pub fn route(&self, path: &'static str, what: Option<&str>, handler: Handler) {
        let is_new = lock(&self.routes).insert(path, handler).is_none();
        if let Some(what) = what.filter(|_| is_new) {
            messages::progress(&format!("{what} at http://{}{path}", self.bound));
        }
    }

    pub(super) fn handler(&self, path: &str) -> Option<Handler> {
        lock(&self.routes).get(path).cloned()
    }

    /// Whether only this machine can connect.
    pub(super) fn is_private(&self) -> bool {
        self.bound.ip().to_canonical().is_loopback()
    }

    fn accept(self: Arc<Self>, listener: &TcpListener) {
        let mut clients: VecDeque<(Weak<TcpStream>, thread::JoinHandle<()>)> = VecDeque::new();
        for client in listener.incoming() {
            let Ok(client) = client.map(Arc::new) else {
                // Out of descriptors, perhaps, which trying again at once would not mend.
                thread::sleep(Duration::from_millis(50));
                continue;
            };
            clients.retain(|(_, thread)| !thread.is_finished());
            if clients.len() >= CLIENTS
                && let Some((oldest, thread)) = clients.pop_front()
            {
                let _ = oldest.upgrade().map(|oldest| oldest.shutdown(Shutdown::Both));
                let _ = thread.join();
            }
            let (server, watched) = (Arc::clone(&self), Arc::downgrade(&client));
            // Whatever goes wrong with a connection is that client's own affair.
            let thread =
                thread::Builder::new().spawn(move || drop(exchange::run(&server, &client)));
            clients.extend(thread.map(|thread| (watched, thread)));
        }
    }
}
