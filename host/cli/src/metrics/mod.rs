//! `--metrics`: a stream's rate, loss, latency and sync, for Prometheus.

mod meter;

use std::sync::Arc;

use anyhow::{Context, Result};
use clap::Args;
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::station::{Address, MetricsSettings};
use steinmetz_phasor::Setup;

use self::meter::Meter;
use crate::web::{Reply, Server};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Args)]
pub struct Metrics {
    /// Serve Prometheus metrics at /metrics
    #[arg(id = "metrics", long, value_name = "HOST:PORT")]
    address: Option<Address>,
}

impl Metrics {
    /// These options, with those of `stored` where none was given.
    pub fn or(&self, stored: &MetricsSettings) -> Self {
        Self { address: self.address.clone().or(stored.address.clone()) }
    }

    /// Listens, if asked to. A later call starts the counts again, for a new setup.
    pub fn start(&self, setup: &Setup) -> Result<Option<Box<dyn ReportWriter>>> {
        let Some(address) = &self.address else { return Ok(None) };
        let server = Server::at(address).context("--metrics")?;
        let meter = Meter::new(setup.report_rate);
        let shared = meter.clone();
        let scrape = move |_: &str| Reply::ok(OPEN_METRICS, shared.text());
        server.route("/metrics", Some("metrics"), Arc::new(scrape));
        Ok(Some(Box::new(meter)))
    }
}
