//! What `steinmetz stream` takes of one core, in real time, with a card that has eight channels.

use std::time::Duration;
use std::{fs, thread};

use anyhow::{Result, ensure};
use steinmetz_sim::Signal;
use steinmetz_tests::usage::process_cpu_s;
use steinmetz_tests::{bay, parse_csv};

use crate::metered::{self, Metered, PROFILE};
use crate::{Verdict, inputs};

/// By this second of the card's, reports have begun.
const FIRST: usize = 5;
/// Two of the scene's faults.
const SECONDS: usize = 20;
const IDLE_SECONDS: u32 = 5;
const MOST_PCT: f64 = 2.0;

pub fn run() -> Result<Verdict> {
    println!("signal    % of one core    wake-ups a second");
    let mains = percent("mains", inputs::mains(FIRST + SECONDS + 4)?)?;
    let scene = percent("faults", inputs::faults(FIRST as f64))?;
    println!("{:10}{:13.2}{:21}", "no work", idle_percent(), 50);
    let figures = format!("the host takes {mains:.2} % of a core, and {scene:.2} % with faults");
    Ok((mains.max(scene) < MOST_PCT, figures))
}

/// What this machine takes just to wake a thread for each report.
fn idle_percent() -> f64 {
    let before_s = process_cpu_s();
    (0..50 * IDLE_SECONDS).for_each(|_| thread::sleep(Duration::from_millis(20)));
    100.0 * (process_cpu_s() - before_s) / f64::from(IDLE_SECONDS)
}

fn percent(name: &str, signal: impl Signal + 'static) -> Result<f64> {
    let (output, (bus, meter)) = (tempfile::NamedTempFile::new()?, Metered::new(signal, true));
    bay::stream(bus, PROFILE, SECONDS as u32 + 2, output.path())?;
    let rows = parse_csv(&fs::read_to_string(output.path())?);
    ensure!(rows.len() == 50 * (SECONDS + 2) * bay::OUTPUTS, "rows are missing");
    ensure!(rows.iter().all(|row| row.magnitude.is_some() && !row.has("gap")), "samples were lost");
    let (percent, waits) = metered::load(&meter, FIRST, SECONDS);
    println!("{name:10}{percent:13.2}{waits:21.0}");
    Ok(percent)
}
