//! `estimate` from start to exit, in turn with the standard's M filter in numpy.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use steinmetz_tests::{Row, parse_csv};

use crate::child::{Cost, cost};
use crate::{Verdict, record};

const MINUTES: u32 = 5;
const RUNS: usize = 7;
const MOST_RATIO: f64 = 0.75;
const MOST_TVE_PCT: f64 = 0.1;
const BASELINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/bench/m_filter.py");

pub fn run(program: &Path) -> Result<Verdict> {
    let folder = tempfile::tempdir()?;
    let (record, output) = (record::write(folder.path(), 1, MINUTES)?, folder.path().join("out"));
    let timed = |program: &Path, first: &str| -> Result<Cost> {
        let cost =
            cost(Command::new(program).arg(first).arg(&record).stdout(File::create(&output)?))?;
        check(&parse_csv(&fs::read_to_string(&output)?)).map(|()| cost)
    };
    let pair = |_| Ok([timed(program, "estimate")?, timed("python".as_ref(), BASELINE)?]);
    let pairs: Vec<[Cost; 2]> = (0..RUNS).map(pair).collect::<Result<_>>()?;
    let median = |figure: &dyn Fn(&[Cost; 2]) -> f64| {
        let mut figures: Vec<f64> = pairs.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures[RUNS / 2]
    };
    println!("{MINUTES} minutes of three phases    start to exit, s    CPU, s");
    for (side, name) in ["estimate", "numpy"].into_iter().enumerate() {
        let (wall_s, cpu_s) = (median(&|pair| pair[side].wall_s), median(&|pair| pair[side].cpu_s));
        println!("{name:25}{wall_s:20.3}{cpu_s:10.3}");
    }
    let ratio = median(&|[ours, baseline]| ours.wall_s / baseline.wall_s);
    Ok((ratio <= MOST_RATIO, format!("estimate takes {ratio:.2} of numpy's time")))
}

/// Wrong or missing phasors fail, however fast they come.
fn check(rows: &[Row]) -> Result<()> {
    let seconds = 60 * MINUTES - 2;
    let judged = rows.iter().filter(|row| (1.0..1.0 + f64::from(seconds)).contains(&row.time_s()));
    ensure!(judged.clone().count() == 4 * 50 * seconds as usize, "rows are missing");
    let waveform = record::waveform(MINUTES);
    for row in judged.filter(|row| row.channel.ends_with(['A', '+'])) {
        let output = if row.channel.ends_with('A') { 0 } else { 3 };
        let (magnitude, angle_rad) = waveform.truth(output, row.time_s()).phasor.to_polar();
        ensure!(row.tve_pct(magnitude, angle_rad.to_degrees()) < MOST_TVE_PCT, "{row:?} is wrong");
    }
    Ok(())
}
