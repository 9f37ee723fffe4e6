//! `steinmetz station`: a station file to start from.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use steinmetz_instrument::internal::shown;
use steinmetz_instrument::{LiveCard, Simulation, Station};
use steinmetz_phasor::ThreePhase;

use crate::options::recording::Hints;
use crate::terminal::stdout;

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz station -o station.json
  steinmetz station --pcie -o /etc/steinmetz/station.json
  steinmetz stream --station station.json")]
pub struct StationCommand {
    /// List this recording's channels [default: the simulated card's]
    recording: Option<PathBuf>,
    /// List a PCIe card's eight inputs
    #[arg(long, conflicts_with = "recording")]
    pcie: bool,
    /// Write to this file, which must be new, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    hints: Hints,
}

pub fn run(options: &StationCommand) -> Result<ExitCode> {
    let open = |path: &PathBuf| options.hints.open(path, None);
    let recording = options.recording.as_ref().map(open).transpose()?;
    let inputs = match &recording {
        Some(recording) => recording.channels(),
        None if options.pcie => LiveCard::pcie_channels(),
        None => Simulation::channels(),
    };
    let sets = recording.map_or_else(|| ThreePhase::find(&inputs), |recording| recording.sets());
    let text = Station::spelled_out(&inputs, &sets).to_json()?;
    let Some(path) = &options.output else { return stdout::print(text) };
    File::create_new(path)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .with_context(|| format!("cannot create {}", shown(path)))?;
    Ok(ExitCode::SUCCESS)
}
