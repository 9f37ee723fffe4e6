//! The file that `--report` writes.

use std::fs;

use steinmetz_tests::Recording;

use super::bench::*;

#[test]
fn a_report_overwrites_no_input_or_output() {
    let csv = PERFECT.csv(STEADY);
    let bench = Bench::new(&csv, &csv);
    bench.compare(&["--report", "./truth.csv"]).expect(1, &["--report would overwrite"]);
    bench.compare(&["-o", "device.csv"]).expect(1, &["-o would overwrite"]);
    bench.compare(&["-o", "both", "--report", "both"]).expect(1, &["--report would overwrite"]);
    assert!(!bench.path("both").exists());
    for name in ["device.csv", "truth.csv"] {
        assert_eq!(fs::read_to_string(bench.path(name)).unwrap(), csv);
    }

    Recording::new(50, 1200.0, 0.5).three_phase("V", 100.0, 50.0, 0.0).write(&bench.path(""));
    let data = fs::read(bench.path("record.dat")).unwrap();
    bench.run(&["estimate", "record.cfg", "--report", "record.dat"]).expect(1, &["overwrite"]);
    bench.run(&["estimate", "record.cfg", "--report", "no/such.html"]).expect(1, &["no/such.html"]);
    assert_eq!(fs::read(bench.path("record.dat")).unwrap(), data);
}

#[test]
fn a_report_replaces_a_longer_file_and_leaves_the_rows_alone() {
    let bench = Bench::new("", "");
    Recording::new(50, 1200.0, 0.5).three_phase("V", 100.0, 50.0, 0.0).write(&bench.path(""));
    fs::write(bench.path("old.html"), vec![b'x'; 1 << 20]).unwrap();
    let plain = bench.run(&["estimate", "record.cfg"]).rows();
    let pages = ["old.html", "new.html"].map(|name| {
        assert_eq!(bench.run(&["estimate", "record.cfg", "--report", name]).rows(), plain);
        fs::read_to_string(bench.path(name)).unwrap()
    });
    assert!(pages[0] == pages[1] && pages[0].ends_with("</html>\n"));
}
