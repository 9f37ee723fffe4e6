//! `steinmetz stream`: live phasors from a card.

mod record;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Command, FromArgMatches};
use steinmetz_driver::vfio::OpenCard;
use steinmetz_formats::report::Provenance;
use steinmetz_sim::errors::Steady;

pub use self::record::Record;
use crate::args::{Common, duration_s, within};
use crate::card::Live;
use crate::card::choice::Acquisition;
use crate::interrupt::Interrupt;
use crate::metrics::Metrics;
use crate::output::Output;
use crate::pipeline;
use crate::serve::Serve;
use crate::station::{StationOptions, check_simulated};
use crate::web::Web;

pub const DEFAULT_NOMINAL_HZ: u32 = 50;

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz stream
  steinmetz stream --seconds 10 --unpaced --sequences --power -o scene.csv
  steinmetz stream --card vfio:0000:03:00.0 --station station.json --record recordings")]
pub struct Stream {
    #[command(flatten)]
    acquisition: Acquisition,
    /// Stop after this long [default: run until Ctrl-C]
    #[arg(long, value_name = "N", value_parser = duration_s)]
    seconds: Option<f64>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    station: StationOptions,
    /// Wire a simulated card to the scene's line, steady at this frequency and with no fault
    #[arg(long, value_name = "HZ", value_parser = within(1.0, 1000.0))]
    sim_steady: Option<f64>,
    #[command(flatten)]
    record: Record,
    #[command(flatten)]
    serve: Serve,
    #[command(flatten)]
    web: Web,
    #[command(flatten)]
    metrics: Metrics,
}

pub fn run(options: &Stream) -> Result<ExitCode> {
    // Ctrl-C is the usual way for a stream to end.
    let interrupt = Interrupt::catch(0)?;
    stream(options, None, &interrupt).map(|()| ExitCode::SUCCESS)
}

/// Runs `steinmetz stream` with these options, on a card that the caller has opened in place of
/// `--card`'s. It is treated as hardware. Signals are left to the caller.
pub fn stream_from(card: OpenCard, options: &[&str]) -> Result<()> {
    let command = Stream::augment_args(Command::new("stream").no_binary_name(true));
    let options = Stream::from_arg_matches(&command.try_get_matches_from(options)?)?;
    stream(&options, Some(card), &Interrupt::default())
}

fn stream(options: &Stream, opened: Option<OpenCard>, interrupt: &Interrupt) -> Result<()> {
    let common = &options.common;
    let station = options.station.load(common, None)?;
    let record = options.record.clone().or(station.file.record.clone())?;
    let nominal_hz = station.nominal_hz().unwrap_or(DEFAULT_NOMINAL_HZ);
    let card = station.file.card(&options.acquisition);
    let mut live = match opened {
        Some(opened) => Live::adopt(opened, &card),
        None => Live::open(&card, common.profile.into(), nominal_hz)?,
    };
    if let Some(frequency_hz) = options.sim_steady {
        check_simulated(&live, "--sim-steady")?;
        live.wrap_signal(|_| Steady::line(frequency_hz));
    }
    let (origin, paced) = (station.analog.live(&mut live)?, live.is_paced());
    let measurement =
        station.measurement(&origin, live.sampling(), nominal_hz, live.channels(), paced)?;
    let feed = record.start(&measurement, paced)?;

    let (setup, columns) = (measurement.outputs(), measurement.columns());
    let first = pipeline::ordinal(live.first_instant(setup.report_rate));
    let count = options.seconds.map_or(i64::MAX, |s| instants_in(s, setup.report_rate));
    let source = Box::new(live.start(measurement.inputs(), measurement.reporter())?);
    // A port that is taken must not cost the file that -o names.
    let serve = options.serve.clone().or(station.file.serve.clone());
    let server = serve.start(measurement.identity(), setup, None)?;
    let web = options.web.clone().or(station.file.web.clone()).start(setup, &columns)?;
    let metrics = options.metrics.clone().or(station.file.metrics.clone()).start(setup)?;
    let provenance = Provenance {
        station: station.file.name.clone().unwrap_or_default(),
        estimator: station.estimator().into(),
        ..Provenance::default()
    };
    let output = Output::live(&common.destination, setup, &columns, &provenance)?;
    // The last is served first, and the server's latency matters most.
    let output = output.also(metrics).also(web).also(server);
    let recorded = record::Recorded { measurement, feed };
    pipeline::run(source, recorded, first..first.saturating_add(count), output, interrupt)?;
    Ok(())
}

fn instants_in(seconds: f64, rate: u32) -> i64 {
    // 0.14 * 50 is a little over 7 in binary, and must not become 8.
    (seconds * f64::from(rate) - 1e-6).ceil() as i64
}
