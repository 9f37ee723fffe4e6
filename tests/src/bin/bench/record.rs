//! Long recordings of realistic mains: three-phase sets at 12.8 kS/s.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::Result;
use steinmetz_formats::comtrade::Writer;
use steinmetz_phasor::signals::Waveform;
use steinmetz_phasor::{Channel, Sampling, Setup};
use steinmetz_tests::EPOCH_S;

const RATE_HZ: u32 = 12_800;

/// What each set holds.
pub fn waveform(minutes: u32) -> Waveform {
    let mut waveform = Waveform::of_scene("mains", 50, 50, 1).expect("there is such a scene");
    (waveform.case.seconds, waveform.recorder.rate_hz) = ((60 * minutes).into(), RATE_HZ.into());
    waveform
}

/// Writes `record.cfg` and `record.dat` in `folder`, and gives the first one's path.
pub fn write(folder: &Path, sets: usize, minutes: u32) -> Result<PathBuf> {
    let channel = |n: usize| Channel {
        name: format!("bus{} V{}", n / 3, ["A", "B", "C"][n % 3]),
        unit: "V".into(),
        skew_s: 0.0,
    };
    let setup = Setup {
        sampling: Sampling { rate_hz: RATE_HZ.into(), second: EPOCH_S, start_s: 0.0 },
        nominal_hz: 50,
        report_rate: 50,
        channels: (0..3 * sets).map(channel).collect(),
        sets: Vec::new(),
    };
    let (path, rows) = (folder.join("record.cfg"), 60 * minutes * RATE_HZ);
    let data = BufWriter::new(File::create(path.with_extension("dat"))?);
    let mut writer = Writer::new(data, &setup, rows.into());
    for phases in waveform(minutes).rows() {
        writer.write(&phases.repeat(sets))?;
    }
    writer.finish(File::create(&path)?, "bench", None)?;
    Ok(path)
}
