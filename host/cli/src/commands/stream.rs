//! `steinmetz stream`: live phasors from a card.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::{Args, Command, FromArgMatches};
use steinmetz_driver::vfio::OpenCard;
use steinmetz_formats::report::Provenance;
use steinmetz_instrument::{Instrument, Labels, LiveCard, Simulation};
use steinmetz_sim::errors::Steady;

use crate::metrics::Metrics;
use crate::options::card::Acquisition;
use crate::options::record::Record;
use crate::options::serve::Serve;
use crate::options::station::StationOptions;
use crate::options::{Common, duration_s, within};
use crate::output::Output;
use crate::terminal::interrupt::Interrupt;
use crate::terminal::messages;
use crate::web::Web;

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
    messages::show_log();
    let command = Stream::augment_args(Command::new("stream").no_binary_name(true));
    let options = Stream::from_arg_matches(&command.try_get_matches_from(options)?)?;
    stream(&options, Some(card), &Interrupt::default())
}

fn stream(options: &Stream, opened: Option<OpenCard>, interrupt: &Interrupt) -> Result<()> {
    let mut station = options.station.load(&options.common, None)?;
    options.record.apply(&mut station.record)?;
    options.acquisition.apply(&mut station);
    let instrument = Instrument::new(options.card(opened)?, &station)?;
    let instrument =
        instrument.for_seconds(options.seconds.unwrap_or(f64::INFINITY)).record(&station.record)?;

    let Labels { setup, columns, .. } = instrument.labels();
    // A port that is taken must not cost the file that -o names.
    let server = options.serve.start(station.serve.clone(), &instrument)?;
    let web = options.web.or(&station.web).start(setup, columns)?;
    let metrics = options.metrics.or(&station.metrics).start(setup)?;
    let provenance = Provenance {
        station: station.name.clone().unwrap_or_default(),
        estimator: station.estimator_name().into(),
        ..Provenance::default()
    };
    let output = Output::live(&options.common.destination, setup, columns, &provenance)?;
    // The last is served first, and the server's latency matters most.
    let output = output.also(metrics).also(web).also(server.map(|server| Box::new(server) as _));
    output.take(instrument, interrupt).map(drop)
}

impl Stream {
    fn card(&self, opened: Option<OpenCard>) -> Result<LiveCard> {
        let analog = &self.station.analog;
        if opened.is_some() || !self.acquisition.is_simulated() {
            ensure!(self.sim_steady.is_none(), "--sim-steady needs --card model or rtl");
            analog.refuse_errors()?;
        }
        if let Some(opened) = opened {
            return Ok(LiveCard::adopt(opened));
        }
        self.acquisition.card(self.common.profile, |card| {
            card.signal = self.sim_steady.map(|hz| Box::new(Steady::line(hz)) as _);
            card.errors = analog.errors(Simulation::channels().len())?;
            Ok(())
        })
    }
}
