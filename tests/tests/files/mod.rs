//! Recordings in every format: small files of our own for each oddity, and real ones where present.

mod batch;
mod config;
mod csv;
mod data;
mod invariants;
mod properties;
mod real;
mod same;
mod times;
mod wav;

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use steinmetz_formats::recording::{Error, Options, Record, Side};
use steinmetz_phasor::{Flags, Mark};
use steinmetz_tests::Outcome;
use tempfile::TempDir;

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
02/03/2021,04:05:06.252000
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
    error: Option<Error>,
}

impl Reading {
    fn of(record: Record, side: Option<Side>) -> Result<Self, Error> {
        let channels: Vec<_> = (0..record.analogs.len()).collect();
        let (mut samples, mut marks) = (vec![Vec::new(); channels.len()], Vec::new());
        let mut error = None;
        for run in record.samples(&channels, side)? {
            assert!(error.is_none(), "nothing follows an error");
            match run {
                Ok(run) => {
                    samples.iter_mut().zip(run.samples).for_each(|(all, new)| all.extend(new));
                    marks.extend(run.marks);
                }
                Err(fault) => error = Some(fault),
            }
        }
        Ok(Self { record, samples, marks, error })
    }

    /// Checks that exactly one note has `phrase`.
    #[track_caller]
    fn expect_note(&self, phrase: &str) {
        let notes = &self.record.notes;
        assert_eq!(notes.iter().filter(|n| n.contains(phrase)).count(), 1, "{phrase}: {notes:?}");
    }

    /// Whether a sample of the first channel has `flag`.
    fn has(&self, sample: usize, flag: Flags) -> bool {
        let applies = |mark: &&Mark| mark.channel.unwrap_or(0) == 0 && mark.flags.contains(flag);
        self.marks.iter().filter(applies).any(|mark| mark.samples.contains(&(sample as i64)))
    }

    fn names(&self) -> Vec<&str> {
        self.record.analogs.iter().map(|analog| &*analog.channel.name).collect()
    }
}

fn folder_of(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

fn read_with(config: &[u8], data: &[u8], options: &Options) -> Result<Reading, Error> {
    let folder = folder_of(&[("r.cfg", config), ("r.dat", data)]);
    Reading::of(Record::open(&folder.path().join("r.cfg"), options)?, None)
}

/// A single file, of any format.
fn read_stream(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Reading, Error> {
    Reading::of(Record::read(Path::new("r"), bytes.as_ref(), options)?, None)
}

#[track_caller]
fn sound(reading: Result<Reading, Error>) -> Reading {
    let reading = reading.unwrap_or_else(|error| panic!("{error}"));
    assert!(reading.error.is_none(), "{:?}", reading.error);
    reading
}

#[track_caller]
fn read(config: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Reading {
    sound(read_with(config.as_ref(), data.as_ref(), &Options::default()))
}

#[track_caller]
fn expect_error(reading: Result<Reading, Error>, phrase: &str) {
    let error = reading.map_or_else(Some, |reading| reading.error);
    let message = error.unwrap_or_else(|| panic!("no error for {phrase:?}")).to_string();
    assert!(message.contains(phrase), "no {phrase:?} in {message:?}");
}

#[track_caller]
fn assert_refused(config: impl AsRef<[u8]>, data: impl AsRef<[u8]>, phrase: &str) {
    expect_error(read_with(config.as_ref(), data.as_ref(), &Options::default()), phrase);
}

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

/// [`CONFIG`] with each `(old, new)` replaced once.
#[track_caller]
fn edited(edits: &[(&str, &str)]) -> String {
    assert!(edits.iter().all(|(old, _)| CONFIG.contains(old)), "{edits:?}");
    edits.iter().fold(CONFIG.to_owned(), |text, (old, new)| text.replacen(old, new, 1))
}

fn mark(channel: usize, samples: Range<i64>, flags: Flags) -> Mark {
    Mark { channel: Some(channel), samples, flags }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn steinmetz(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_steinmetz-under-test"));
    command.current_dir(folder).args(arguments);
    command
}

fn run(folder: &Path, arguments: &[&str]) -> Outcome {
    Outcome::of(&mut steinmetz(folder, arguments))
}
