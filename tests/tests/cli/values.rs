//! Values against closed forms, and against a real record.

use steinmetz_tests::{cosine, shared_file};

use super::*;

#[test]
fn an_off_nominal_set_gives_its_phasors_at_every_instant() {
    for (nominal, rate_hz, frequency_hz) in [(50, 9600.0, 50.2), (60, 4321.5, 59.9)] {
        let recording = Recording::new(nominal, rate_hz, 1.0);
        let outcome =
            Saved::new(&recording.three_phase("V", 230.0, frequency_hz, 40.0)).estimate(&[]);
        let rows = outcome.rows();
        assert_eq!((rows.len(), &*outcome.stderr), (4 * nominal as usize, ""));
        assert!(rows[0].has("edge") && rows.is_sorted_by_key(|row| row.time_us));
        for time_s in (5..nominal - 5).map(|n| f64::from(n) / f64::from(nominal)) {
            let angle_deg = 40.0 + 360.0 * (frequency_hz - f64::from(nominal)) * time_s;
            for (channel, shift) in [("VA", 0.0), ("VB", -120.0), ("VC", 120.0), ("V+", 0.0)] {
                let row = row_at(&rows, channel, time_s);
                assert!(row.tve_pct(230.0, angle_deg + shift) < 0.01, "{row:?}");
                assert!((row.frequency_hz.unwrap() - frequency_hz).abs() < 0.005, "{row:?}");
                assert_eq!(row.flags, "");
            }
        }
    }
}

#[test]
fn channels_rate_and_side_are_as_asked() {
    let rows =
        Saved::steady(1.0).estimate(&["--channels", "3, va", "--rate", "10", "--primary"]).rows();
    assert_eq!((rows.len(), &*rows[0].channel, &*rows[1].channel), (20, "VC", "VA"));
    assert!(row_at(&rows, "VC", 0.3).tve_pct(100_000.0, 150.0) < 0.001);
}

#[test]
fn start_time_and_skew_turn_the_angle() {
    let saved = Saved::steady(1.0);
    saved.edit_config("00:00:00.000000", "01:00:00.005000");
    saved.edit_config("\n0,0\r\n0,0", "\n+1,+1\r\n0,0");
    saved.edit_config("VB,,,V,1,0,0,", "VB,,,V,1,0,500,");
    let rows = saved.estimate(&[]).rows();
    assert!(row_at(&rows, "VA", 0.5).tve_pct(100.0, 30.0 - 90.0) < 0.001);
    assert!(row_at(&rows, "VB", 0.5).tve_pct(100.0, -90.0 - 90.0 - 9.0) < 0.001);
}

#[test]
fn missing_and_clipped_samples_flag_only_their_own_reports() {
    let wave = cosine(100.0, 50.0, 0.0);
    let recording = Recording::new(50, 4800.0, 1.0)
        .channel("holed", |t| if (0.5..0.51).contains(&t) { f64::NAN } else { wave(t) })
        .channel("pinned", |t| (wave(t) * if t > 0.4 { 2.0 } else { 1.0 }).clamp(-200.0, 200.0))
        .channel("whole", wave);
    let saved = Saved::new(&recording);
    saved.edit_config("-3.4e38,3.4e38", "-200,200");
    let rows = saved.estimate(&[]).rows();
    assert!(row_at(&rows, "holed", 0.5).has("gap") && row_at(&rows, "pinned", 0.5).has("clipped"));
    for (channel, time_s) in [("whole", 0.5), ("holed", 0.8), ("pinned", 0.2)] {
        assert_eq!(row_at(&rows, channel, time_s).flags, "");
    }
}

#[test]
fn the_nominal_frequency_is_the_option_else_stated_else_measured() {
    let sixty = |stated| {
        Saved::new(&Recording::new(stated, 4800.0, 1.0).channel("V", cosine(1.0, 60.0, 0.0)))
    };
    let told = sixty(50).estimate(&["--nominal", "60"]);
    assert_eq!((told.rows().len(), &*told.stderr), (60, ""));
    let stated = sixty(50).estimate(&[]);
    stated.expect(0, &["warning:", "states 50 Hz", "--nominal 60"]);
    assert_eq!(stated.rows().len(), 50);
    assert_eq!(sixty(0).estimate(&[]).stdout, told.stdout);
    sixty(400).estimate(&[]).expect(1, &["400 Hz", "--nominal"]);
    let silent = Saved::new(&Recording::new(0, 4800.0, 1.0).channel("V", |_| 0.0));
    silent.estimate(&[]).expect(1, &["record.cfg", "--nominal"]);
}

#[test]
fn a_real_line_fault_gives_the_independent_value_and_a_step() {
    let Some(record) = shared_file("line-fault/test1.cfg") else { return };
    let rows = Outcome::of(&mut estimate_command(&record, &["--channels", "9,10,11"])).rows();
    let before = rows.iter().find(|row| row.time_us == 1_490_997_671_620_000).unwrap();
    assert_eq!((&*before.channel, &*before.flags), ("LINE ULA", ""));
    assert!(before.tve_pct(167_273.0, 161.66) < 1.0, "{before:?}");
    let fault = 1_490_997_672_080_000..1_490_997_672_160_000;
    assert!(rows.iter().any(|row| fault.contains(&row.time_us) && row.has("step")));
}
