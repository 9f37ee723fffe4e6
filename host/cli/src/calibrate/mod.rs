//! `steinmetz calibrate`: each channel's gain, offset and delay, from a known signal.

mod file;
mod reference;
mod samples;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use steinmetz_contract::CHANNELS;
use steinmetz_phasor::calibration::Reference;
use steinmetz_phasor::{Channel, DEFAULT_ESTIMATOR, FrontEnd, Reporter, Sampling, Setup};
use steinmetz_sim::errors::Steady;

pub use self::file::{CalibrationFile, Entry};
use self::reference::Known;
use self::samples::Blocks;
use crate::args::{nominal_hz, within};
use crate::card::Live;
use crate::card::choice::Acquisition;
use crate::messages::shown;
use crate::profile::ProfileName;
use crate::recording::{Hints, Recording};
use crate::source::{Chunk, Source};
use crate::station::{Analog, Origin, StationFile, check_simulated};
use crate::stream::DEFAULT_NOMINAL_HZ;
use crate::{channels, messages, nominal, stdout};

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

/// Inputs with the reference on them.
struct Bench {
    origin: Origin,
    inputs: Setup,
    chosen: Vec<usize>,
    reference: Reference,
    blocks: Blocks,
}

pub fn run(options: &Calibrate) -> Result<ExitCode> {
    let station =
        options.station.as_deref().map(StationFile::read).transpose()?.unwrap_or_default();
    let path = options.output.as_deref().or(station.calibration.as_deref());
    let path = path.unwrap_or(Path::new(DEFAULT_FILE));
    let Bench { origin, inputs, chosen, reference, blocks } = match &options.recording {
        Some(recording) => options.recorded(recording, &station)?,
        None => options.live(&station)?,
    };
    let mut file = CalibrationFile::read_or_new(path, &origin.identity)?;
    let unchanged = || format!("{} is not written", shown(path));
    let locked = reference.locked_hz.is_some();
    let (mut setup, samples) = samples::gather(blocks, &inputs, &chosen, options.seconds, locked)
        .with_context(unchanged)?;
    let (_, filter_s) = origin.timing_s(&setup.channels[0]);
    setup.channels.iter_mut().for_each(|input| input.skew_s = origin.timing_s(input).0);
    let findings = reference.measure(&setup, &samples).with_context(unchanged)?;
    let entries = options.known.entries(&reference, &setup.channels, &findings, &file, filter_s)?;
    let table = table(&entries);
    file.put(entries);
    file.write(path)?;
    messages::progress(&format!("wrote {} for \"{}\"", shown(path), origin.identity));
    stdout::print(table)
}

impl Calibrate {
    fn live(&self, station: &StationFile) -> Result<Bench> {
        let nominal_hz = self.nominal.or(station.nominal_hz).unwrap_or(DEFAULT_NOMINAL_HZ);
        let mut live =
            Live::open(&station.card(&self.acquisition), self.profile.into(), nominal_hz)?;
        let inputs = setup(live.sampling(), nominal_hz, live.channels());
        let names: Vec<_> = inputs.channels.iter().map(|input| input.name.as_str()).collect();
        let chosen = channels::choose(&names, self.channels.as_deref())?;
        let channels: Vec<_> = chosen.iter().map(|&input| inputs.channels[input].clone()).collect();
        let ranges: Vec<_> = chosen.iter().map(|&input| live.full_scales()[input]).collect();
        let usual: Vec<_> = ranges.iter().map(|range| SIMULATED_SHARE * range).collect();
        let simulated = (!live.is_real()).then(|| usual.clone());
        let reference = self.known.reference(&channels, nominal_hz, simulated)?;
        if self.sim_scene {
            check_simulated(&live, "--sim-scene")?;
        } else {
            let mut phasors = vec![(0.0, 0.0); CHANNELS];
            for (n, rms) in reference.magnitudes.as_ref().unwrap_or(&usual).iter().enumerate() {
                phasors[chosen[n]] = (rms / ranges[n], reference.angles_deg[n]);
            }
            let frequency_hz = reference.locked_hz.unwrap_or(nominal_hz);
            live.wrap_signal(|_| Steady::new(frequency_hz.into(), phasors));
        }
        let origin = self.analog.or(station).live(&mut live)?;
        let mut source = live.start(&inputs, &Reporter::new(DEFAULT_ESTIMATOR, &inputs)?)?;
        let blocks = Box::new(std::iter::from_fn(move || source.next_block().transpose()));
        Ok(Bench { origin, inputs, chosen, reference, blocks })
    }

    fn recorded(&self, path: &Path, station: &StationFile) -> Result<Bench> {
        let recording = Recording::open(path, &self.hints, self.channels.as_deref())?;
        let nominal_hz = self.nominal.or(station.nominal_hz);
        let nominal_hz = nominal_hz.map_or_else(|| nominal::of(&recording), Ok)?;
        let inputs = setup(recording.sampling(), nominal_hz, recording.channels());
        let count = inputs.channels.len();
        let origin = Origin::recording(recording.name(), &recording.recorder());
        let (origin, _) = self.analog.played(origin, None, count)?;
        let reference = self.known.reference(&inputs.channels, nominal_hz, None)?;
        let reporter =
            Reporter::new(DEFAULT_ESTIMATOR, &inputs).with_context(|| recording.name())?;
        let mut front_end = FrontEnd::for_reporter(&inputs, &reporter);
        let block = move |chunk: Result<Chunk>| chunk.map(|c| front_end.push(c.samples, c.marks));
        let blocks = Box::new(recording.chunks()?.map(block));
        Ok(Bench { origin, inputs, chosen: (0..count).collect(), reference, blocks })
    }
}

fn setup(sampling: Sampling, nominal_hz: u32, channels: Vec<Channel>) -> Setup {
    Setup { sampling, nominal_hz, report_rate: nominal_hz, channels, sets: Vec::new() }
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
