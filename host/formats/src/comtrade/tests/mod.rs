//! Small records, written out by hand.

mod config;
mod data;
mod mutation;

use std::fs;

use steinmetz_phasor::{Flags, Mark};

use super::{Error, Record, Side};

/// Four rows at 1000 S/s, of two analog channels and a status channel.
const CONFIG: &str = "\
Station,Relay,2013
3,2A,1D
1,VA,A,,kV,0.5,1,0,-100,100,200,2,P
2,IA,A,,A,-2,0,250,-100,100,600,5,S
1,Trip,,,0
50
1
1000,4
02/03/2021,04:05:06.250000
02/03/2021,04:05:06.300000
ASCII
1
0,0
0,0
";
const ASCII: &str = "1,0,2,-1,0\n2,1000,4,3,1\n3,2000,-6,5,0\n4,3000,8,-7,1\n";
#[rustfmt::skip]
const BINARY: [u8; 56] = [
    1, 0, 0, 0,  0x00, 0x00, 0, 0,  0x02, 0x00,  0xff, 0xff,  0, 0,
    2, 0, 0, 0,  0xe8, 0x03, 0, 0,  0x04, 0x00,  0x03, 0x00,  1, 0,
    3, 0, 0, 0,  0xd0, 0x07, 0, 0,  0xfa, 0xff,  0x05, 0x00,  0, 0,
    4, 0, 0, 0,  0xb8, 0x0b, 0, 0,  0x08, 0x00,  0xf9, 0xff,  1, 0,
];
/// What both stand for.
const VALUES: [[f64; 4]; 2] = [[2.0, 3.0, -2.0, 5.0], [2.0, -6.0, -10.0, 14.0]];
/// 2021-03-02T04:05:06Z.
const START: i64 = 1_614_657_906;

/// All that a record gave before its end or its error.
struct Reading {
    record: Record,
    samples: Vec<Vec<f64>>,
    marks: Vec<Mark>,
    extra_rows: u64,
    error: Option<Error>,
}

fn read_as(config: &[u8], data: &[u8], side: Option<Side>) -> Result<Reading, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("r.cfg"), config).unwrap();
    fs::write(folder.path().join("r.dat"), data).unwrap();
    let record = Record::open(&folder.path().join("r.cfg"))?;
    let channels: Vec<_> = (0..record.config.analogs.len()).collect();
    let mut runs = record.samples(&channels, side)?;
    let (mut samples, mut marks, mut error) = (vec![Vec::new(); channels.len()], Vec::new(), None);
    for run in runs.by_ref() {
        assert!(error.is_none(), "nothing follows an error");
        match run {
            Ok(run) => {
                samples.iter_mut().zip(run.samples).for_each(|(all, new)| all.extend(new));
                marks.extend(run.marks);
            }
            Err(fault) => error = Some(fault),
        }
    }
    Ok(Reading { record, samples, marks, extra_rows: runs.extra_rows(), error })
}

#[track_caller]
fn read(config: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Reading {
    let reading = read_as(config.as_ref(), data.as_ref(), None).unwrap();
    assert!(reading.error.is_none(), "{:?}", reading.error);
    reading
}

#[track_caller]
fn assert_refused(config: impl AsRef<[u8]>, data: impl AsRef<[u8]>, phrase: &str) {
    let error = read_as(config.as_ref(), data.as_ref(), None).map_or_else(Some, |r| r.error);
    let message = error.unwrap_or_else(|| panic!("no error for {phrase:?}")).to_string();
    assert!(message.contains(phrase), "no {phrase:?} in {message:?}");
}

/// [`CONFIG`] with each `(old, new)` replaced once.
#[track_caller]
fn edited(edits: &[(&str, &str)]) -> String {
    assert!(edits.iter().all(|(old, _)| CONFIG.contains(old)), "{edits:?}");
    edits.iter().fold(CONFIG.to_owned(), |text, (old, new)| text.replacen(old, new, 1))
}

fn mark(channel: usize, samples: std::ops::Range<i64>, flags: Flags) -> Mark {
    Mark { channel: Some(channel), samples, flags }
}
