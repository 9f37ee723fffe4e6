//! The commands. None imports another.

mod calibrate;
mod capture;
mod compare;
mod completions;
mod conformance;
mod devices;
mod estimate;
mod generate;
mod info;
mod read;
mod station;
pub mod stream;
mod verilog;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// An open synchrophasor instrument.
#[derive(Parser)]
#[command(name = "steinmetz", bin_name = "steinmetz", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a process has only one")]
pub enum Command {
    /// Acquire from a card and give live phasors
    Stream(stream::Stream),
    /// Give the phasors of recordings
    Estimate(estimate::Estimate),
    /// Show a recording's channels, rates, times and oddities
    Info(info::Info),
    /// Read another PMU's C37.118 stream, live or from a capture
    Read(read::Read),
    /// Hold a device's phasors against the truth
    Compare(compare::Compare),
    /// Run the standard's tests on an estimator
    Conformance(conformance::Conformance),
    /// Write a test signal or a scene as COMTRADE, with its true phasors
    Generate(generate::Generate),
    /// Write a station file to start from
    Station(station::StationCommand),
    /// Find each channel's gain, offset and delay from a known signal
    Calibrate(calibrate::Calibrate),
    /// List the cards, and what stands in the way of using them
    Devices(devices::Devices),
    /// Write raw samples at the ADC's full rate as COMTRADE
    Capture(capture::Capture),
    /// Write the card's design as Verilog
    Verilog(verilog::Verilog),
    /// Write a shell's completion script
    Completions(completions::Completions),
}

impl Command {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Stream(options) => stream::run(options),
            Self::Estimate(options) => estimate::run(options),
            Self::Info(options) => info::run(options),
            Self::Read(options) => read::run(options),
            Self::Compare(options) => compare::run(options),
            Self::Conformance(options) => conformance::run(options),
            Self::Generate(options) => generate::run(options),
            Self::Station(options) => station::run(options),
            Self::Calibrate(options) => calibrate::run(options),
            Self::Devices(options) => devices::run(options),
            Self::Capture(options) => capture::run(options),
            Self::Verilog(options) => verilog::run(options),
            Self::Completions(options) => completions::run(options, Arguments::command()),
        }
    }
}
