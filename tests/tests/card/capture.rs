//! `steinmetz capture`.

use std::fs;
use std::path::Path;

use steinmetz_tests::Outcome;

use super::commands::run;

fn capture(name: &Path, more: &[&str]) -> Outcome {
    run(&[&["capture", "--unpaced", "-o", name.to_str().unwrap()], more].concat())
}

#[test]
fn the_record_holds_eight_channels_at_the_adcs_rate_and_on_utc() {
    let folder = tempfile::tempdir().unwrap();
    let name = folder.path().join("bay.1");
    capture(&name, &["--seconds", "0.1", "--profile", "full-rate"]).expect(0, &["50000 samples"]);
    let config = folder.path().join("bay.1.cfg");
    let text = fs::read_to_string(&config).unwrap();
    for line in ["8,8A,0D", "500000,50000", "01/01/2026,00:00:00.000000"] {
        assert!(text.lines().any(|found| found == line), "{line} in {text}");
    }
    assert_eq!(fs::metadata(config.with_extension("dat")).unwrap().len(), 50_000 * 40);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);

    // The scene's first phase peaks on the second.
    let estimate = ["estimate", config.to_str().unwrap(), "--estimator", "ape", "--channels", "1"];
    let rows = run(&estimate).rows();
    let steady: Vec<_> = rows.iter().filter(|row| row.flags.is_empty()).collect();
    assert!(
        steady.len() >= 3 && steady.iter().all(|row| row.angle_deg.unwrap().abs() < 0.003),
        "{rows:?}"
    );
}

#[test]
fn both_cards_write_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let [model, rtl] = ["model", "rtl"].map(|card| {
        let name = folder.path().join(card);
        capture(&name, &["--card", card, "--profile", "slow", "--seconds", "0.05"]).expect(0, &[]);
        fs::read(name.with_extension("dat")).unwrap()
    });
    assert!(model.len() == 1920 * 40 && model == rtl);
}

#[test]
fn it_replaces_nothing_unasked_and_names_what_is_wrong() {
    let folder = tempfile::tempdir().unwrap();
    let (name, brief) = (folder.path().join("old.cfg"), ["--profile", "slow", "--seconds", "0.01"]);
    fs::write(&name, "kept").unwrap();
    capture(&name, &brief).expect(1, &["exists", "--force"]);
    capture(&name, &["--force", "--seconds", "1e5"]).expect(1, &["8947 seconds"]);
    capture(&name, &["--force", "--cable-delay-ns", "20001"]).expect(2, &["20000"]);
    assert_eq!(fs::read_to_string(&name).unwrap(), "kept");
    capture(folder.path(), &brief).expect(1, &["is a folder"]);
    capture(&folder.path().join("no/such"), &brief).expect(1, &["cannot create"]);
    capture(&name, &[&brief[..], &["--force"]].concat()).expect(0, &["384 samples"]);
}
