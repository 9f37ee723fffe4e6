//! `steinmetz conformance`.

use serde_json::Value;
use steinmetz_tests::Outcome;

use super::steinmetz;

fn conformance(options: &str) -> Outcome {
    Outcome::of(steinmetz().args(["conformance", "--dwell", "0.2"]).args(options.split(' ')))
}

fn rows(outcome: &Outcome) -> Vec<Value> {
    let results: Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    assert_eq!(results["passed"], outcome.status == Some(0));
    results["rows"].as_array().unwrap().clone()
}

#[test]
fn a_class_that_is_met_gives_progress_a_table_and_status_0() {
    let outcome = conformance("--estimator annex-p --class P --nominal 60");
    outcome.expect(0, &["signals; class P, 60 Hz, 60/s"]);
    assert!(outcome.stdout.contains("\nClass P, 60 Hz, 60 reports a second\n"));
    assert!(outcome.stdout.ends_with("\npass: 28 of 28 figures within their limits\n"));
}

#[test]
fn a_failure_gives_status_1_and_the_same_bytes_on_any_number_of_threads() {
    let options =
        "--estimator annex-p --only out-of-band,step --sample-rate 800 --snr 100 --format json";
    let [one, many] = [1, 5].map(|count| conformance(&format!("{options} --threads {count}")));
    one.expect(1, &["FAIL: 20 of 22"]);
    assert_eq!(one.stdout, many.stdout);
    assert_ne!(rows(&one), rows(&conformance(&format!("{options} --seed 2"))));
    let failed = rows(&one).into_iter().find(|row| row["passed"] == false).unwrap();
    assert_eq!([&failed["class"], &failed["test"], &failed["figure"]], ["M", "out-of-band", "TVE"]);
    assert_eq!(failed["limit"], 1.3);

    // `generate` knows the same signal by the same number.
    let list = Outcome::of(steinmetz().args(["generate", "out-of-band", "--list"])).stdout;
    let line = list.lines().nth(failed["case"].as_u64().unwrap() as usize - 1).unwrap();
    assert!(line.contains(failed["where"].as_str().unwrap().split(':').next().unwrap()), "{line}");
}

#[test]
fn nists_tests_stand_beside_its_instrument_and_change_no_count() {
    let options = "--estimator annex-p --class P --sample-rate 1600";
    let outcome = conformance(options);
    outcome.expect(0, &["warning: NIST's noise-from-100-hz, noise-from-0-hz are not tested"]);
    assert!(outcome.stdout.contains("\nNIST's frequency tests, 50 Hz"));
    assert!(outcome.stdout.ends_with("\npass: 28 of 28 figures within their limits\n"));

    let alone = conformance(&format!("{options} --only nist --format json"));
    alone.expect(0, &["20 figures, which have no limits"]);
    let results: Value = serde_json::from_str(&alone.stdout).unwrap();
    assert!(rows(&alone).is_empty() && results["version"] == 1);
    let is_tone = |row: &&Value| row["test"] == "tone" && row["figure"] == "FE";
    let tone = results["nist"].as_array().unwrap().iter().find(is_tone).unwrap();
    assert!((tone["instrument"].as_f64().unwrap() - 0.0009).abs() < 1e-12);
    // Two cycles' triangle passes (2/π)² of a 10 % tone 25 Hz away, which then swings the angle.
    assert!((0.95..1.15).contains(&tone["worst"].as_f64().unwrap()), "{tone}");
}

#[test]
fn all_rates_of_both_frequencies_have_their_own_limits() {
    let outcome = conformance(
        "--estimator annex-p --class p --nominal both --rate all --only latency --sample-rate 1200 \
         --single-phase --format json",
    );
    let rows = rows(&outcome);
    let rates: Vec<_> = rows.iter().map(|row| row["rate"].as_u64().unwrap()).collect();
    assert_eq!(rates, [10, 25, 50, 100, 10, 12, 15, 20, 30, 60, 120]);
    for (row, rate) in rows.iter().zip(rates) {
        assert!((row["limit"].as_f64().unwrap() - 2.0 / rate as f64).abs() < 1e-12, "{row}");
    }
}

#[test]
fn the_model_card_keeps_one_range_so_a_small_signal_shows_its_codes() {
    let worst = |card: &str| {
        let options = "--estimator annex-p --class M --only voltage --snr inf --format json";
        let outcome = conformance(&format!("{options} --card {card}"));
        outcome.expect(0, &[]);
        rows(&outcome).remove(0)
    };
    let (software, card) = (worst("none"), worst("model"));
    let tve = |row: &Value| row["worst"].as_f64().unwrap();
    assert!(tve(&software) < tve(&card) && tve(&card) < 0.05, "{software} {card}");
    assert!(card["case"].as_u64().unwrap() <= 3, "{card}");
}

#[test]
fn results_go_to_a_file_with_what_was_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("results.txt");
    let options = "conformance --estimator annex-p --class P --only harmonic --sample-rate 1600 -o";
    let outcome = Outcome::of(steinmetz().args(options.split(' ')).arg(&path));
    outcome.expect(0, &["warning: harmonics 16-50", "pass: 3 of 3"]);
    assert_eq!(outcome.stdout, "");
    assert!(std::fs::read_to_string(path).unwrap().contains("harmonics 16-50 of 50 Hz are not"));
}

#[test]
fn what_cannot_be_run_is_refused_before_any_test() {
    for (options, status, phrase) in [
        ("--rate 30", 1, "[10, 25, 50, 100]"),
        ("--class P --only out-of-band", 1, "needs class M"),
        ("--nominal 60 --only nist", 1, "--nominal 50"),
        ("--rate 25 --only ramp,nist", 1, "--rate 50"),
        ("--nominal 60 --sample-rate 400", 1, "samples a cycle"),
        ("--estimator ape --harmonics 3", 1, "--estimator blms"),
        ("--only flicker", 2, "out-of-band"),
        ("--snr nan", 2, "give a number"),
        ("--threads 0", 2, "--threads"),
    ] {
        let outcome = conformance(options);
        outcome.expect(status, &[phrase]);
        assert!(outcome.stdout.is_empty() && !outcome.stderr.contains("signals;"), "{options}");
    }
}
