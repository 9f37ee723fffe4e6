//! `--web`: the live page, and the HTTP server that it shares with the metrics.

mod exchange;
mod feed;
mod health;
mod server;

use std::sync::Arc;

use anyhow::{Context, Result};
use clap::Args;
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::station::{Address, WebSettings};
use steinmetz_phasor::Setup;

pub use self::exchange::Reply;
use self::feed::Feed;
pub use self::health::Health;
pub use self::server::Server;
use crate::page;

#[derive(Args)]
pub struct Web {
    /// Serve a live page [default: 127.0.0.1:4780]
    #[arg(id = "web", long, value_name = "HOST:PORT")]
    #[arg(num_args = 0..=1, default_missing_value = "127.0.0.1:4780")]
    address: Option<Address>,
}

impl Web {
    /// These options, with those of `stored` where none was given.
    pub fn or(&self, stored: &WebSettings) -> Self {
        Self { address: self.address.clone().or(stored.address.clone()) }
    }

    /// Listens, if asked to. A later call takes the page over, for a new setup.
    pub fn start(
        &self,
        setup: &Setup,
        columns: &[String],
    ) -> Result<Option<Box<dyn ReportWriter>>> {
        let Some(address) = &self.address else { return Ok(None) };
        let server = Server::at(address).context("--web")?;
        let feed = Feed::new(setup, columns);
        let (shared, html) = (feed.clone(), page::live());
        let data = move |query: &str| Reply::ok("application/json", shared.answer(query));
        server.route("/data", None, Arc::new(data));
        let page = move |_: &str| Reply::ok("text/html; charset=utf-8", html.clone());
        server.route("/", Some("live page"), Arc::new(page));
        Ok(Some(Box::new(feed)))
    }
}
