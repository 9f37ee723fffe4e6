//! `steinmetz estimate`: the phasors of recordings.

mod batch;
mod inputs;
mod job;

use std::num::NonZeroUsize;
use std::path::{PathBuf, absolute};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_instrument::Labels;

use self::job::Job;
use crate::files::{self, is_same_file};
use crate::options::recording::{self, Conversion, Hints};
use crate::options::serve::Serve;
use crate::options::station::StationOptions;
use crate::options::{Common, card};
use crate::output::Output;
use crate::page::Page;
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz estimate fault.cfg --channels 9,10,11 --primary
  steinmetz estimate scope.csv --sample-rate 10000 -o phasors.parquet
  steinmetz estimate records/ --format parquet -o archive/")]
pub struct Estimate {
    /// COMTRADE (.cfg, .dat or .cff), CSV or WAV files, folders of them, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// none for the software front end, or a simulated card to play into: model or rtl
    #[arg(long, default_value = "none", value_parser = card::front_end)]
    card: card::FrontEnd,
    /// Channel names or numbers from 1, separated by commas [default: all waveforms]
    #[arg(long, value_name = "LIST")]
    channels: Option<String>,
    #[command(flatten)]
    conversion: Conversion,
    /// Records to work on at once; the output does not depend on it [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    station: StationOptions,
    #[command(flatten)]
    serve: Serve,
    #[command(flatten)]
    page: Page,
    #[command(flatten)]
    hints: Hints,
}

pub fn run(options: &Estimate) -> Result<ExitCode> {
    let interrupt = Interrupt::catch(INTERRUPTED)?;
    let (destination, station) =
        (&options.common.destination, options.station.load(&options.common, options.page.path())?);
    let to_folder = destination.output.as_deref().is_some_and(files::is_folder);
    let file = match &options.files[..] {
        [file] if !file.is_dir() && !to_folder => file,
        _ => {
            ensure!(
                !options.serve.is_asked() && options.page.path().is_none(),
                "serving and --report take one record, and no folder"
            );
            return batch::run(options, &station, &interrupt);
        }
    };
    if let Some((report, output)) = options.page.path().zip(destination.output.as_deref()) {
        let is_same = is_same_file(report, output) || absolute(report)? == absolute(output)?;
        ensure!(!is_same, "--report and -o name the same file");
    }
    let Job { recording, instrument, provenance } = Job::prepare(options, &station, file)?;
    // Neither a report nor a port that is refused may cost the file that -o names.
    let inputs = recording::files(&recording);
    destination.spare(&inputs)?;
    let page = options.page.for_record(&recording, &inputs, &instrument, &provenance.estimator)?;
    // A replay waits for a client, so only the command line can ask for one. The station's
    // addresses are the live stream's.
    let mut stored = station.serve;
    (stored.tcp, stored.udp, stored.data_port, stored.send_to) = (None, None, None, Vec::new());
    let server = options.serve.start(stored, &instrument)?.map(|mut server| {
        let interrupt = Arc::clone(&interrupt);
        server.replay(move || interrupt.is_requested());
        Box::new(server) as _
    });
    let Labels { setup, columns, .. } = instrument.labels();
    let output = Output::described(destination, setup, columns, &inputs, &provenance)?;
    let is_interrupted = output.also(page).also(server).take(instrument, &interrupt)?;
    Ok(if is_interrupted { INTERRUPTED.into() } else { ExitCode::SUCCESS })
}
