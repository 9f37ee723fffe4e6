//! `steinmetz read`: another PMU's stream, live or from a capture.

use std::io;
use std::net::IpAddr;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum, value_parser};
use steinmetz_formats::report::{Provenance, ReportWriter};
use steinmetz_instrument::{Client, ClientOptions, Labelled, Labels, Reports, c37118};

use crate::metrics::Metrics;
use crate::options::duration_s;
use crate::output::{Destination, Output};
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};
use crate::terminal::messages;
use crate::web::Web;

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz read 192.0.2.10:4712 --id-code 7 --seconds 60 -o device.csv
  steinmetz read 192.0.2.10:4713 --transport udp --config device.frames
  steinmetz read substation.pcapng --analogs")]
pub struct Read {
    /// A device's address, or a pcap, pcapng or file of raw frames
    #[arg(value_name = "HOST:PORT|FILE")]
    input: PathBuf,
    /// The stream's ID code [default: 1 in commands, and the first stream that comes]
    #[arg(long, value_name = "N")]
    id_code: Option<u16>,
    /// The sender's address, where a capture or a port has several streams with one ID code
    #[arg(long, value_name = "ADDRESS")]
    source: Option<IpAddr>,
    /// Stop after this much of the stream [default: at a file's end, or at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = duration_s)]
    seconds: Option<f64>,
    /// Use the configuration in this capture or file of frames, until the device gives one
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Keep the device's configuration in this file, for --config
    #[arg(long, value_name = "FILE")]
    save_config: Option<PathBuf>,
    /// Also write analog values, as magnitudes with no angle
    #[arg(long)]
    analogs: bool,
    /// Also write the digital bits that are in use, as magnitudes of 0 or 1
    #[arg(long)]
    digitals: bool,
    /// How to reach the device
    #[arg(long, default_value = "tcp")]
    transport: Transport,
    /// The local UDP port that data come to [default for udp: any]
    #[arg(long, value_name = "PORT", required_if_eq("transport", "mixed"))]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    data_port: Option<u16>,
    /// Ask for CFG-3 first, which has long names; otherwise it is asked for if CFG-2 does not come
    #[arg(long)]
    cfg3: bool,
    /// Seconds to wait for the first data, and of silence before connecting again [default: 5, or
    /// 65 if spontaneous]
    #[arg(long, value_name = "N", value_parser = duration_s)]
    timeout: Option<f64>,
    /// End when the connection does
    #[arg(long)]
    no_reconnect: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    web: Web,
    #[command(flatten)]
    metrics: Metrics,
}

#[derive(Clone, Copy, ValueEnum)]
enum Transport {
    /// Commands and data on TCP
    Tcp,
    /// Commands and data on UDP
    Udp,
    /// Commands on TCP, and data by UDP to --data-port
    Mixed,
    /// No commands; HOST:PORT is the local address that the device sends to
    Spontaneous,
}

impl Read {
    fn client(&self) -> Result<Client> {
        let mut options = ClientOptions::default();
        (options.id_code, options.source, options.seconds) =
            (self.id_code, self.source, self.seconds);
        (options.config, options.save_config) = (self.config.clone(), self.save_config.clone());
        (options.analogs, options.digitals) = (self.analogs, self.digitals);
        options.transport = match self.transport {
            Transport::Tcp => c37118::Transport::Tcp,
            Transport::Udp => c37118::Transport::Udp,
            Transport::Mixed => c37118::Transport::Mixed,
            Transport::Spontaneous => c37118::Transport::Spontaneous,
        };
        (options.data_port, options.cfg3) = (self.data_port, self.cfg3);
        (options.timeout_s, options.reconnect) = (self.timeout, !self.no_reconnect);
        Ok(Client::new(&self.input, &options)?)
    }
}

pub fn run(options: &Read) -> Result<ExitCode> {
    let is_live = Client::address_in(&options.input).is_some();
    // Ctrl-C is the usual way for a live stream to end.
    let interrupt = Interrupt::catch(if is_live { 0 } else { INTERRUPTED })?;
    let mut sinks = Sinks { options, is_live, open: None, watchers: Vec::new() };
    let (mut client, mut written) = (options.client()?, Ok(()));
    let read = client.run(&mut |reports| {
        if written.is_ok() {
            written = reports.iter().try_for_each(|report| {
                interrupt.defer();
                sinks.write(report)
            });
        }
        match written.is_err() || interrupt.is_requested() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    if let Some(summary) = client.summary().filter(|_| written.is_ok()) {
        messages::progress(&summary.to_string());
    }
    let finished = sinks.finish();
    match written.and(read.map_err(Into::into)).and(finished) {
        Err(error) if error.is::<PipeClosed>() => Ok(ExitCode::SUCCESS),
        Ok(()) if !is_live && interrupt.is_requested() => Ok(INTERRUPTED.into()),
        other => other.map(|()| ExitCode::SUCCESS),
    }
}

/// Whoever read standard output has seen enough.
#[derive(Debug)]
struct PipeClosed;

impl std::fmt::Display for PipeClosed {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("the pipe was closed")
    }
}

/// Where reports go. Nothing is opened before the first, which brings the channels' names.
struct Sinks<'a> {
    options: &'a Read,
    is_live: bool,
    open: Option<(Arc<Labels>, Output)>,
    /// The page and the metrics, which start afresh when the channels change.
    watchers: Vec<Box<dyn ReportWriter>>,
}

impl Sinks<'_> {
    fn write(&mut self, Labelled { report, labels, .. }: &Labelled) -> Result<()> {
        if self.open.as_ref().is_none_or(|(old, _)| !Arc::ptr_eq(old, labels)) {
            self.follow(labels)?;
        }
        let is_live = self.is_live;
        self.each(|writer| {
            writer.write(report)?;
            if is_live { writer.flush() } else { Ok(()) }
        })
    }

    fn finish(&mut self) -> Result<()> {
        self.each(|writer| writer.finish())
    }

    fn follow(&mut self, labels: &Arc<Labels>) -> Result<()> {
        let Read { input, config, destination, web, metrics, .. } = self.options;
        let Labels { setup, columns, .. } = &**labels;
        // First, since a port that is taken must not cost the file that -o names.
        self.watchers.clear();
        self.watchers.extend(web.start(setup, columns)?.into_iter().chain(metrics.start(setup)?));
        let output = match self.open.take() {
            Some((_, mut output)) => {
                let failure = || format!("{} cannot follow a change of channels", output.name);
                output.writer.relabel(setup).with_context(failure)?;
                output
            }
            None if self.is_live && destination.output.is_none() => {
                Output::live(destination, setup, columns, &Provenance::default())?
            }
            None => {
                let inputs: Vec<&Path> =
                    [input].into_iter().chain(config).map(AsRef::as_ref).collect();
                Output::for_recording(destination, setup, columns, &inputs)?
            }
        };
        self.open = Some((Arc::clone(labels), output));
        Ok(())
    }

    fn each(&mut self, act: impl Fn(&mut dyn ReportWriter) -> io::Result<()>) -> Result<()> {
        let Some((_, output)) = &mut self.open else { return Ok(()) };
        let mut writers = self.watchers.iter_mut().chain([&mut output.writer]);
        match writers.try_for_each(|writer| act(writer.as_mut())) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                Err(anyhow::Error::msg(PipeClosed))
            }
            written => written.with_context(|| format!("cannot write to {}", output.name)),
        }
    }
}
