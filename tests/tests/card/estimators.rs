//! Every estimator runs on a file, and through both cards.

use steinmetz_phasor::ESTIMATORS;
use steinmetz_tests::Recording;

use super::commands::run;

#[test]
fn each_gives_the_truth_on_every_path_and_the_same_bytes_on_both_cards() {
    let folder = tempfile::tempdir().unwrap();
    let file =
        Recording::new(60, 7680.0, 1.2).three_phase("V", 120.0, 60.4, 25.0).write(folder.path());
    for name in ESTIMATORS {
        let on =
            |card| run(&["estimate", file.to_str().unwrap(), "--estimator", name, "--card", card]);
        let [software, model, rtl] = ["none", "model", "rtl"].map(on);
        assert!(rtl.stdout == model.stdout, "{name}: {}", rtl.stderr);
        for mut rows in [software.rows(), model.rows()] {
            assert_eq!(rows.len(), 72 * 4, "{name}");
            rows.retain(|row| (0.5..0.7).contains(&row.time_s()));
            for (row, shift_deg) in rows.iter().zip([0.0, -120.0, 120.0, 0.0].iter().cycle()) {
                let angle_deg = 25.0 + shift_deg + 360.0 * 0.4 * row.time_s();
                assert!(
                    row.tve_pct(120.0, angle_deg) < 0.05 && row.flags.is_empty(),
                    "{name}: {row:?}"
                );
                // The reference filters hold their frequency to the standard on three phases only.
                let error_hz = (row.frequency_hz.unwrap() - 60.4).abs();
                assert!(row.channel != "V+" || error_hz < 0.005, "{name}: {row:?}");
            }
        }
    }
}

#[test]
fn each_streams_the_scene_and_flags_what_its_fault_spoils() {
    for name in ESTIMATORS {
        let rows = run(&["stream", "--estimator", name, "--unpaced", "--seconds", "1.3"]).rows();
        let faulted: Vec<_> = rows.iter().filter(|row| row.channel == "VA").collect();
        assert_eq!(faulted.len(), 65, "{name}");
        assert!(faulted[..25].iter().all(|row| row.flags.is_empty()), "{name}: {faulted:?}");
        for row in faulted.iter().filter(|row| row.time_s() < 1.107 && row.flags.is_empty()) {
            let (size, lag_rad) = if row.time_s() < 1.004 { (1.0, 0.0) } else { (0.55, 0.15_f64) };
            assert!(row.tve_pct(size * 132_790.0, -lag_rad.to_degrees()) < 1.0, "{name}: {row:?}");
        }
    }
}
