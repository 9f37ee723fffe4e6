//! What `read` makes of frames' contents.

use steinmetz_tests::Outcome;

use super::bytes::*;
use super::{assert_near, marks, read_bytes, steinmetz};

#[test]
fn a_row_has_the_frames_own_time_and_values_even_at_fracsec_0() {
    let rows = read_bytes(&[config(), run_of(0..2)].concat(), &[]).rows();
    assert_eq!(
        rows.iter().map(|row| row.time_us).collect::<Vec<_>>(),
        [1_767_225_600_000_000, 1_767_225_600_020_000]
    );
    assert_eq!((&*rows[0].channel, &*rows[0].flags), ("VA", ""));
    assert_eq!(
        [rows[0].magnitude, rows[0].frequency_hz, rows[0].rocof_hz_s],
        [100.0, 50.025, -0.12].map(Some)
    );
    assert_near(rows[0].angle_deg, 28.647_889_76, 1e-8);
}

#[test]
fn several_pmus_keep_their_own_names_formats_and_flags() {
    let bytes = [frame(0x31, &two_pmus_body()), frame(0x01, &two_pmus_data_body())].concat();
    let values = |options| {
        let rows = read_bytes(&bytes, options).rows().into_iter();
        rows.map(|row| format!("{} {} {}", row.channel, row.magnitude.unwrap(), row.flags))
            .collect::<Vec<_>>()
    };
    assert_eq!(values(&[]), ["EAST:VA 5 ", "WEST:VA 230 invalid"]);
    let all = ["EAST:VA 5 ", "TAP -7 ", "D0 0 ", "D2 1 ", "WEST:VA 230 invalid", "MW 12.5 invalid"];
    assert_eq!(values(&["--analogs", "--digitals"]), all);
}

#[test]
fn stat_and_time_quality_become_flags_and_a_report_of_lock() {
    let stats = [0, 0x4000, 0x2000, 0x2030, 0x0040, 0x0807, 0x0801, 0x1000, 0x0200];
    let mut bytes: Vec<_> = (0..).zip(stats).flat_map(|(n, stat)| data_with(n, stat)).collect();
    bytes.extend(frame_of(0x01, ID, SOC, 0x0F00_0000 + 180_000, &data_body(0, 9)));
    let outcome = read_bytes(&[config(), bytes].concat(), &[]);
    assert_eq!(marks(&outcome), "0 1:invalid 2:unsynced 3:unsynced 4 5 6 7:unsynced 8 9:unsynced");
    outcome.expect(
        0,
        &["BAY is not locked to UTC at 1767225600.040000", "lost 2 times, for 3 frames"],
    );
    assert!(
        outcome.stdout.contains(",magnitude-low,") && outcome.stdout.contains(",1.000000000e-7")
    );
}

#[test]
fn an_absent_value_is_empty_and_flagged() {
    let rows =
        read_bytes(&[config(), frame(0x01, &hex("0000 0000 8000 0000 0000"))].concat(), &[]).rows();
    assert_eq!((rows[0].magnitude, rows[0].angle_deg, &*rows[0].flags), (None, None, "no-signal"));
}

#[test]
fn a_new_list_of_channels_is_followed_under_one_header() {
    let wide = frame_of(0x01, ID, SOC, 20_000, &hex("0000 0064 0000 00C8 0000 0000 0000"));
    let bytes = [config(), data(0), wide, frame(0x31, &config_body(1, &["=X", "Y\x1b"], 1000))];
    let outcome = read_bytes(&bytes.concat(), &[]);
    let rows: Vec<_> =
        outcome.rows().into_iter().map(|row| (row.channel, row.magnitude.unwrap())).collect();
    assert_eq!(rows, [("VA".into(), 100.0), ("'=X".into(), 1.0), ("Y\u{FFFD}".into(), 2.0)]);
    outcome.expect(0, &["the configuration has changed"]);
}

#[test]
fn after_a_notice_of_change_an_old_scale_is_never_used_unflagged() {
    let noticed = [config(), data(0), data_with(1, 0x0400), data_with(2, 0x0400)].concat();
    assert_eq!(marks(&read_bytes(&noticed, &[])), "0 1:invalid 2:invalid");
    let doubled = frame(0x31, &config_body(1, &["VA"], 2000));
    let rows = read_bytes(&[noticed, doubled, data(3)].concat(), &[]).rows();
    let found: Vec<_> = rows.iter().map(|row| (row.magnitude.unwrap(), &*row.flags)).collect();
    assert_eq!(found, [(100.0, ""), (200.02, ""), (200.04, ""), (200.06, "")]);
}

#[test]
fn data_without_a_configuration_need_a_saved_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    let saved = path.to_str().unwrap();
    read_bytes(&run_of(0..3), &[]).expect(1, &["3 data frames but no configuration", "--config"]);
    assert_eq!(
        marks(&read_bytes(&[data(0), config(), data(1)].concat(), &["--save-config", saved])),
        "0 1"
    );
    assert_eq!(std::fs::read(&path).unwrap(), config());
    assert_eq!(
        marks(&read_bytes(&run_of(0..9), &["--config", saved, "--seconds", "0.06"])),
        "0 1 2"
    );
}

#[test]
fn no_option_overwrites_the_input() {
    let (file, bytes) = (tempfile::NamedTempFile::new().unwrap(), [config(), data(0)].concat());
    std::fs::write(&file, &bytes).unwrap();
    for option in ["-o", "--save-config"] {
        let mut command = steinmetz();
        Outcome::of(command.arg("read").arg(file.path()).arg(option).arg(file.path()))
            .expect(1, &[]);
        assert_eq!(std::fs::read(&file).unwrap(), bytes);
    }
}
