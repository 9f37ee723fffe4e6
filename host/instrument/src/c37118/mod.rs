//! IEEE C37.118.2: a [`Server`] that makes any reports a PMU's stream, and a [`Client`] that reads
//! any PMU's.

mod client;
mod net;
mod server;
mod status;

pub use self::client::{Client, ClientOptions, Summary, Transport, is_capture};
pub use self::server::Server;
