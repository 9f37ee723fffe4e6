//! `steinmetz generate`: a test signal or a scene as COMTRADE, with its true phasors.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::PossibleValuesParser;
use clap::{Args, value_parser};
use steinmetz_formats::comtrade::Writer;
use steinmetz_formats::report::{CsvWriter, ReportWriter};
use steinmetz_instrument::internal::Draft;
use steinmetz_phasor::signals::{Case, Class, Recorder, Test, Waveform};

use crate::files;
use crate::options::signals::Signals;
use crate::options::{class, duration_s, nominal_hz};
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};
use crate::terminal::{messages, stdout};

#[derive(Args)]
#[command(after_help = "Examples:
  steinmetz generate fault-swing -o swing
  steinmetz generate harmonic --class P --case 4")]
pub struct Generate {
    /// A test or a scene; --list gives them
    #[arg(required_unless_present = "list", hide_possible_values = true, value_parser = names())]
    name: Option<String>,
    /// List the tests and scenes, or the numbered signals of the one named
    #[arg(long, conflicts_with_all = ["output", "case", "force"])]
    list: bool,
    /// Which of a test's signals, by its number in --list or in conformance's results
    #[arg(long, value_name = "N")]
    case: Option<usize>,
    /// The performance class whose test it is
    #[arg(long, default_value = "M", ignore_case = true, value_parser = class())]
    class: Class,
    /// The mains frequency in Hz
    #[arg(long, value_name = "HZ", default_value = "50")]
    #[arg(value_parser = nominal_hz())]
    nominal: u32,
    /// Reports a second, of the test and of the true phasors [default: the nominal frequency]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=100_000))]
    rate: Option<u32>,
    /// The record's length [default: the signal's own]
    #[arg(long, value_name = "N", value_parser = duration_s)]
    seconds: Option<f64>,
    #[command(flatten)]
    signals: Signals,
    /// Write STEM.cfg, STEM.dat and STEM.truth.csv [default: the name]
    #[arg(short, long, value_name = "STEM")]
    output: Option<PathBuf>,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
}

fn names() -> PossibleValuesParser {
    let scenes = Waveform::scenes().map(|(name, ..)| name);
    PossibleValuesParser::new(Test::ALL.map(Test::name).into_iter().chain(scenes))
}

pub fn run(options: &Generate) -> Result<ExitCode> {
    let Some(name) = options.name.as_deref() else { return stdout::print(catalogue()) };
    let rate = options.rate.unwrap_or(options.nominal);
    let cases = options.waveforms(name, rate)?;
    if options.list {
        return stdout::print(
            (1..).zip(&cases).map(|(n, waveform)| entry(n, &waveform.case)).collect::<String>(),
        );
    }
    let chosen = options.case.or((cases.len() == 1).then_some(1));
    let Some(mut waveform) = chosen.and_then(|number| cases.get(number.checked_sub(1)?)).cloned()
    else {
        bail!("give --case a number from 1 to {}; `{name} --list` shows them", cases.len());
    };
    waveform.case.seconds = options.seconds.unwrap_or(waveform.case.seconds);
    let Waveform { case, recorder, .. } = &waveform;
    let count = recorder.count(case);
    ensure!(
        (1..=u32::MAX.into()).contains(&count),
        "--seconds gives {count} samples, and a record holds from 1 to {}",
        u32::MAX
    );
    let (rate_hz, highest_hz) = (recorder.rate_hz, case.signal.highest_hz());
    ensure!(
        recorder.carries(&case.signal),
        "{rate_hz} S/s cannot carry this signal's {highest_hz:.0} Hz: raise --sample-rate"
    );
    ensure!(f64::from(rate) <= rate_hz, "{rate} reports a second are more than the samples");

    let stem = options.output.as_deref().unwrap_or(Path::new(name));
    let paths = files::record_paths(stem, ["cfg", "dat", "truth.csv"], options.force)?;
    let interrupt = Interrupt::catch(INTERRUPTED)?;
    interrupt.defer();
    let drafts = [files::create(&paths[0])?, files::create(&paths[1])?, files::create(&paths[2])?];
    let [config, data, truth] = paths.each_ref().map(|path| path.display());
    let cannot_write = || format!("cannot write {config}, {data} and {truth}");
    let files = drafts.each_ref().map(|draft| BufWriter::new(draft.file()));
    write(name, &waveform, rate, files, &interrupt).with_context(cannot_write)?;
    if interrupt.is_requested() {
        return Ok(INTERRUPTED.into());
    }
    drafts.into_iter().rev().try_for_each(Draft::commit).with_context(cannot_write)?;
    messages::progress(&format!("{name}: {}\nwrote {config}, {data} and {truth}", case.label));
    Ok(ExitCode::SUCCESS)
}

impl Generate {
    fn waveforms(&self, name: &str, rate: u32) -> Result<Vec<Waveform>> {
        if let Some(mut scene) = Waveform::of_scene(name, self.nominal, rate, self.signals.seed) {
            scene.recorder = self.signals.recorder(scene.recorder);
            return Ok(vec![scene]);
        }
        let class = self.class;
        let conditions = self.signals.conditions(class, self.nominal, rate)?;
        let named = Test::ALL.into_iter().filter(|test| test.name() == name);
        let cases: Vec<_> = named.flat_map(|test| test.cases(&conditions)).collect();
        ensure!(!cases.is_empty(), "class {class:?} has no {name} test");
        let recorder = self.signals.recorder(Recorder::default());
        Ok(cases.into_iter().map(|case| Waveform::new(case, recorder)).collect())
    }
}

fn catalogue() -> String {
    let mut text = "Tests; NAME --list gives each one's signals\n".to_owned();
    text.extend(Test::ALL.map(|test| format!("  {:22}{}\n", test.name(), test.summary())));
    text += "\nScenes; --seed draws their sizes, angles and instants\n";
    for (name, summary, Recorder { rate_hz, snr_db, .. }) in Waveform::scenes() {
        text += &format!("  {name:22}{summary} ({rate_hz} S/s, {snr_db} dB)\n");
    }
    text
}

fn entry(number: usize, Case { label, signal, seconds, .. }: &Case) -> String {
    let step = signal.steps.first().map(|(at_s, _)| format!(", first step at {at_s:.6} s"));
    format!("{number:4}  {label} ({seconds:.2} s{})\n", step.unwrap_or_default())
}

fn write(
    name: &str,
    waveform: &Waveform,
    rate: u32,
    [config, data, truth]: [impl Write; 3],
    interrupt: &Interrupt,
) -> io::Result<()> {
    let (Waveform { case, recorder, .. }, setup) = (waveform, waveform.setup(rate));
    let mut record = Writer::new(data, &setup, recorder.count(case));
    waveform
        .rows()
        .take_while(|_| !interrupt.is_requested())
        .try_for_each(|row| record.write(&row[..recorder.phases()]))?;
    record.finish(config, name, case.signal.range())?;
    let mut table = CsvWriter::new(truth, &setup, &[])?;
    waveform
        .reports(rate)
        .take_while(|_| !interrupt.is_requested())
        .try_for_each(|report| table.write(&report))?;
    table.finish()
}
