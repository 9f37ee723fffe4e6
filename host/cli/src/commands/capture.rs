//! `steinmetz capture`: every conversion of the ADC, as a COMTRADE record.

use std::io::BufWriter;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use steinmetz_instrument::capture::RawCapture;
use steinmetz_instrument::{Error, Station};

use crate::files;
use crate::options::card::Acquisition;
use crate::options::profile::ProfileName;
use crate::options::{duration_s, nominal_hz};
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};
use crate::terminal::messages;

#[derive(Args)]
#[command(
    after_help = "Example:\n  steinmetz capture --card vfio:0000:03:00.0 --seconds 2 -o bay1"
)]
pub struct Capture {
    #[command(flatten)]
    acquisition: Acquisition,
    /// How long to record. Each second takes about 19 MB
    #[arg(long, value_name = "N", default_value = "1", value_parser = duration_s)]
    seconds: f64,
    /// The record's name, to which .cfg and .dat are added
    #[arg(short, long, value_name = "NAME", default_value = "capture")]
    output: PathBuf,
    /// Replace a record of that name
    #[arg(long)]
    force: bool,
    /// The mains frequency that the record states
    #[arg(long, value_name = "HZ", default_value = "50", value_parser = nominal_hz())]
    nominal: u32,
    /// A simulated card's rates. A real card has its own
    #[arg(long, value_enum, default_value = "deployed")]
    profile: ProfileName,
}

pub fn run(options: &Capture) -> Result<ExitCode> {
    let interrupt = Interrupt::catch(INTERRUPTED)?;
    let [config, data] = files::record_paths(&options.output, ["cfg", "dat"], options.force)?;
    let mut station = Station::default();
    station.nominal_hz = Some(options.nominal);
    options.acquisition.apply(&mut station);
    let card = options.acquisition.card(options.profile, |_| Ok(()))?;
    let capture = RawCapture::new(card, &station, options.seconds)?;

    interrupt.defer();
    let (config_draft, data_draft) = (files::create(&config)?, files::create(&data)?);
    let rows = BufWriter::with_capacity(1 << 20, data_draft.file());
    let cannot_write = || format!("cannot write {}", data.display());
    let (tally, acquired) =
        match capture.write(config_draft.file(), rows, || interrupt.is_requested()) {
            Err(Error::Output(error)) => return Err(error).with_context(cannot_write),
            written => written?,
        };
    if tally.rows > 0 {
        data_draft.commit().and_then(|()| config_draft.commit()).with_context(cannot_write)?;
        tally.warnings().for_each(|warning| messages::warning(&warning));
        messages::progress(&format!(
            "wrote {} samples of 8 channels to {} and {}",
            tally.rows,
            config.display(),
            data.display()
        ));
    }
    acquired?;
    Ok(if interrupt.is_requested() { ExitCode::from(INTERRUPTED) } else { ExitCode::SUCCESS })
}
