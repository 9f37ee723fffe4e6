//! `steinmetz calibrate`: each channel's gain, offset and delay, from a known signal.

mod reference;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use steinmetz_contract::CHANNELS;
use steinmetz_instrument::calibration::{CalibrationFile, Calibrator, Entry, Procedure};
use steinmetz_instrument::internal::{DEFAULT_NOMINAL_HZ, choose, shown};
use steinmetz_instrument::{LiveCard, Simulation, Station};
use steinmetz_sim::errors::Steady;

use self::reference::Known;
use crate::options::analog::Analog;
use crate::options::card::Acquisition;
use crate::options::profile::ProfileName;
use crate::options::recording::Hints;
use crate::options::{items, nominal_hz, within};
use crate::terminal::{messages, stdout};

const DEFAULT_FILE: &str = "calibration.json";
/// The RMS of a simulated reference that is not stated, as a share of the ADC's range.
const SIMULATED_SHARE: f64 = 0.5;

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz calibrate --card vfio:0000:03:00.0 --magnitude 5 --angle 0 -o card.json
  steinmetz calibrate --card vfio:0000:03:00.0 --relative --channels 1,4,5,6 -o card.json
  steinmetz calibrate reference.cfg --magnitude 57.735 --angle 0,-120,120 -o recorder.json
  steinmetz calibrate --sim-gain 1.02 --sim-delay-us 50

A simulated card is wired to the reference that is stated, at half its range by default.")]
pub struct Calibrate {
    /// A recording of the reference, to calibrate the recorder or card that made it [default: the card]
    #[arg(conflicts_with_all = ["card", "unpaced", "sim_scene"])]
    recording: Option<PathBuf>,
    #[command(flatten)]
    acquisition: Acquisition,
    /// The inputs that carry the reference: names or numbers from 1 [default: all]
    #[arg(long, value_name = "LIST")]
    channels: Option<String>,
    /// How much of the reference to use
    #[arg(long, value_name = "N", default_value = "2", value_parser = within(0.5, 60.0))]
    seconds: f64,
    /// The file to write; other inputs in it are kept [default: the station's, else calibration.json]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Take the calibration file's name and the card's settings from this station file
    #[arg(long, value_name = "FILE")]
    station: Option<PathBuf>,
    /// The mains frequency in Hz [default: a recording's own, else 50]
    #[arg(long, value_name = "HZ", value_parser = nominal_hz())]
    nominal: Option<u32>,
    /// A simulated card's clock and ADC rate
    #[arg(long, default_value = "slow")]
    profile: ProfileName,
    #[command(flatten)]
    analog: Analog,
    /// Leave a simulated card on the built-in scene, which is no reference
    #[arg(long)]
    sim_scene: bool,
    #[command(flatten)]
    known: Known,
    #[command(flatten)]
    hints: Hints,
}

pub fn run(options: &Calibrate) -> Result<ExitCode> {
    let mut station = options.station.as_ref().map(Station::read).transpose()?.unwrap_or_default();
    station.nominal_hz = options.nominal.or(station.nominal_hz);
    options.acquisition.apply(&mut station);
    options.analog.apply(&mut station);
    let path = options.output.as_deref().or(station.calibration.as_deref());
    let path = path.unwrap_or(Path::new(DEFAULT_FILE));
    let (calibrator, procedure) = match &options.recording {
        Some(recording) => options.recorded(recording, &station)?,
        None => options.live(&station)?,
    };
    let identity = calibrator.identity().to_owned();
    let mut file = CalibrationFile::read_or_new(path, &identity)?;
    let unchanged = || format!("{} is not written", shown(path));
    let entries = calibrator.measure(&procedure, &file).with_context(unchanged)?;
    let table = table(&entries);
    file.put(entries);
    file.write(path)?;
    messages::progress(&format!("wrote {} for \"{identity}\"", shown(path)));
    stdout::print(table)
}

impl Calibrate {
    fn live(&self, station: &Station) -> Result<(Calibrator<'static>, Procedure)> {
        let nominal_hz = station.nominal_hz.unwrap_or(DEFAULT_NOMINAL_HZ);
        let is_simulated = self.acquisition.is_simulated();
        if !is_simulated {
            ensure!(!self.sim_scene, "--sim-scene needs --card model or rtl");
            self.analog.refuse_errors()?;
        }
        let inputs = if is_simulated { Simulation::channels() } else { LiveCard::pcie_channels() };
        let names: Vec<_> = inputs.iter().map(|input| input.name.as_str()).collect();
        let chosen = choose(&names, items(self.channels.as_deref()).as_deref())?;
        let channels: Vec<_> = chosen.iter().map(|&input| inputs[input].clone()).collect();
        let ranges = Simulation::full_scales();
        let usual = || chosen.iter().map(|&input| SIMULATED_SHARE * ranges[input]).collect();
        let reference = self.known.reference(&channels, nominal_hz, is_simulated.then(usual))?;
        let card = self.acquisition.card(self.profile, |card| {
            let mut phasors = vec![(0.0, 0.0); CHANNELS];
            for (n, rms) in reference.magnitudes.clone().unwrap_or_else(usual).iter().enumerate() {
                phasors[chosen[n]] = (rms / ranges[chosen[n]], reference.angles_deg[n]);
            }
            let steady = Steady::new(reference.locked_hz.unwrap_or(nominal_hz).into(), phasors);
            card.signal = (!self.sim_scene).then(|| Box::new(steady) as _);
            card.errors = self.analog.errors(inputs.len())?;
            Ok(())
        })?;
        Ok((Calibrator::new(card, station)?, self.known.procedure(reference, chosen, self.seconds)))
    }

    fn recorded(&self, path: &Path, station: &Station) -> Result<(Calibrator<'static>, Procedure)> {
        let recording = self.hints.open(path, self.channels.as_deref())?;
        self.analog.refuse_errors()?;
        let calibrator = Calibrator::new(recording, station)?;
        let inputs = calibrator.inputs();
        let reference = self.known.reference(&inputs.channels, inputs.nominal_hz, None)?;
        let all = (0..inputs.channels.len()).collect();
        Ok((calibrator, self.known.procedure(reference, all, self.seconds)))
    }
}

fn table(entries: &[Entry]) -> String {
    let width = entries.iter().map(|entry| entry.input.chars().count()).fold(5, usize::max);
    let mut text =
        format!("{:width$} {:>20} {:>27} {:>20}\n", "input", "gain", "offset", "delay_us");
    for Entry { input, unit, gain, offset, delay_us, .. } in entries {
        let against = delay_us.relative_to.as_ref().or(gain.relative_to.as_ref());
        text += &steinmetz_formats::printable(&format!(
            "{input:width$} {:>9.6} +-{:>8.6} {:>12.4e} +-{:>8.1e} {unit:<3} {:>10.3} +-{:>7.3}{}",
            gain.value,
            gain.uncertainty,
            offset.value,
            offset.uncertainty,
            delay_us.value,
            delay_us.uncertainty,
            against.map(|first| format!("  relative to {first}")).unwrap_or_default()
        ));
        text.push('\n');
    }
    text
}
