//! `steinmetz generate`, and `estimate` on what it writes.

use std::fs;

use steinmetz_tests::{Outcome, Row, parse_csv};
use tempfile::TempDir;

use super::steinmetz;

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn run(&self, line: &str) -> Outcome {
        Outcome::of(steinmetz().current_dir(self.0.path()).args(line.split(' ')))
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).expect(name)
    }

    fn truth(&self, stem: &str) -> Vec<Row> {
        parse_csv(&String::from_utf8(self.read(&format!("{stem}.truth.csv"))).unwrap())
    }

    fn files(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }
}

#[test]
fn estimate_reads_a_signal_back_and_finds_its_truth() {
    let folder = Folder::new();
    folder.run("generate phase-modulation --nominal 60 --case 8 -o pm.1").expect(0, &["1.5 Hz"]);
    let outcome = folder.run("estimate pm.1.cfg --estimator annex-p");
    assert_eq!(outcome.stderr, "");
    let (rows, truth) = (outcome.rows(), folder.truth("pm.1"));
    assert_eq!(rows.len(), truth.len());
    for (row, truth) in rows.iter().zip(&truth).filter(|(row, _)| !row.has("edge")) {
        assert_eq!((row.time_us, &row.channel, &*row.flags), (truth.time_us, &truth.channel, ""));
        assert!(row.tve_pct(truth.magnitude.unwrap(), truth.angle_deg.unwrap()) < 0.05, "{row:?}");
        let swing_hz = 0.15 * (std::f64::consts::TAU * 1.5 * row.time_s()).sin();
        assert!((truth.frequency_hz.unwrap() - 60.0 - swing_hz).abs() < 1e-5, "{truth:?}");
    }
}

#[test]
fn every_name_in_the_list_can_be_written_and_read() {
    let folder = Folder::new();
    let list = folder.run("generate --list").stdout;
    let names = list.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    assert_eq!(names.clone().count(), 28);
    for name in names {
        folder.run(&format!("generate {name} --case 1 --single-phase --seconds 2")).expect(0, &[]);
        let rows = folder.run(&format!("estimate {name}.cfg --estimator annex-p")).rows();
        assert_eq!((rows.len(), folder.truth(name).len()), (100, 100), "{name}");
        assert_eq!(rows.iter().any(|row| row.has("clipped")), name == "clipping", "{name}");
    }
    let lost = folder.truth("signal-loss").into_iter().find(|row| row.has("no-signal")).unwrap();
    assert_eq!((lost.magnitude, lost.angle_deg), (Some(0.0), None));
}

#[test]
fn nothing_is_replaced_without_force_and_a_seed_repeats() {
    let folder = Folder::new();
    folder.run("generate fault-swing -o a").expect(0, &["wrote a.cfg, a.dat and a.truth.csv"]);
    let first = folder.read("a.dat");
    folder.run("generate fault-swing -o a.cfg --seed 2").expect(1, &["a.cfg exists", "--force"]);
    assert_eq!(folder.read("a.dat"), first);
    folder.run("generate fault-swing -o a --seed 2 --force").expect(0, &[]);
    assert_ne!(folder.read("a.dat"), first);
    folder.run("generate fault-swing -o b").expect(0, &[]);
    assert_eq!(folder.read("b.dat"), first);

    fs::write(folder.0.path().join("c.truth.csv"), "mine").unwrap();
    folder.run("generate noisy -o c").expect(1, &["c.truth.csv exists"]);
    assert_eq!((folder.read("c.truth.csv"), folder.files()), (b"mine".into(), 7));
}

#[test]
fn a_request_that_cannot_be_met_leaves_no_file() {
    let folder = Folder::new();
    fs::create_dir(folder.0.path().join("taken.dat")).unwrap();
    for (options, status, phrase) in [
        ("harmonic", 1, "from 1 to 49"),
        ("harmonic --case 0", 1, "from 1 to 49"),
        ("harmonic --case 49 --sample-rate 4800", 1, "cannot carry"),
        ("out-of-band --class P", 1, "class P has no"),
        ("ramp --case 1 --rate 7", 1, "no tests for 7"),
        ("noisy --seconds 1e-9", 1, "0 samples"),
        ("noisy --seconds 1e300", 1, "samples"),
        ("noisy --rate 20000", 1, "reports a second"),
        ("noisy -o nowhere/a", 1, "cannot create"),
        ("noisy -o taken --force", 1, "cannot create taken.dat"),
        ("noisy -o .", 1, "is a folder"),
        ("flicker", 2, "fault-swing"),
    ] {
        folder.run(&format!("generate {options}")).expect(status, &[phrase]);
        assert_eq!(folder.files(), 1, "{options}");
    }
}
