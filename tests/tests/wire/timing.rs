//! `read` on frames that are lost, out of order or badly stamped.

use steinmetz_tests::Outcome;

use super::bytes::*;
use super::{marks, read_bytes};

fn read_order(numbers: &[u16]) -> Outcome {
    read_bytes(&[config(), run_of(numbers.iter().copied())].concat(), &[])
}

/// Frames marked from 0, each with its second after [`SOC`] and its FRACSEC.
fn read_stamps(stamps: impl IntoIterator<Item = (i32, u32)>) -> Outcome {
    let frames = (0..).zip(stamps).flat_map(|(mark, (second, fracsec))| {
        frame_of(0x01, ID, SOC.wrapping_add_signed(second), fracsec, &data_body(0, mark))
    });
    read_bytes(&config().into_iter().chain(frames).collect::<Vec<_>>(), &[])
}

#[test]
fn only_the_first_row_after_a_loss_has_gap() {
    let outcome = read_order(&[0, 1, 3, 4, 60, 62, 63, 99]);
    assert_eq!(marks(&outcome), "0 1 3:gap 4 60:gap 62:gap 63 99:gap");
    outcome.expect(0, &["92 frames in 4 gaps, the longest 1.120 s", "3.54 observed"]);
}

#[test]
fn a_frame_that_overtakes_is_put_back_and_a_late_one_is_counted() {
    assert_eq!(marks(&read_order(&[0, 2, 1, 3, 6, 4, 5, 7])), "0 1 2 3 4 5 6 7");
    let outcome = read_order(&[0, 2, 3, 1, 4]);
    assert_eq!(marks(&outcome), "0 2:gap 3 4");
    outcome.expect(0, &["1 of them came too late"]);
}

#[test]
fn bad_time_tags_are_not_shown_as_missing_data() {
    let jitter = read_stamps([0, 12_000, 48_000, 60_001, 80_000].map(|part| (0, part)));
    assert_eq!(marks(&jitter), "0 1 2 3 4");
    assert_eq!(jitter.rows()[3].time_us % 1_000_000, 60_001);
    let offset = read_stamps([9_999, 30_001, 49_999, 70_001].map(|part| (0, part)));
    assert_eq!(marks(&offset), "0 1 2 3");
    // SOC that rises a frame late, a tag far ahead, and a tag that sticks.
    for wrong in [(0, 0), (9, 0), (0, 980_000)] {
        let outcome = read_stamps([(0, 960_000), (0, 980_000), wrong, (1, 20_000), (1, 40_000)]);
        assert_eq!(marks(&outcome), "0 1 2:unsynced 3 4");
        outcome.expect(0, &["0 frames in 0 gaps", "1 out of line", "50.00 observed"]);
    }
    read_stamps((0..101).map(|n| (n / 50, 0))).expect(0, &["0 frames in 0 gaps", "50.00 observed"]);
}

#[test]
fn a_run_of_wrong_seconds_is_two_jumps_and_no_loss() {
    for (wrong, expected) in
        [(-1, "0 1 2:unsynced 3 4 5:unsynced 6"), (1, "0 1 2:gap 3 4 5:unsynced 6")]
    {
        let seconds = [0, 0, wrong, wrong, wrong, 0, 0];
        let outcome = read_stamps(seconds.into_iter().zip((0..).step_by(20_000)));
        assert_eq!(marks(&outcome), expected);
        outcome.expect(0, &["0 frames in 0 gaps", "2 jumps", "50.00 observed"]);
    }
}

#[test]
fn a_clock_that_is_set_back_is_followed_and_reported() {
    let outcome = read_stamps([(5, 0), (5, 20_000), (0, 40_000), (0, 60_000)]);
    assert_eq!(marks(&outcome), "0 1 2:unsynced 3");
    outcome.expect(0, &["jumps by -4.980 s", "0 frames in 0 gaps"]);
}

#[test]
fn a_leap_second_is_neither_a_loss_nor_a_fault() {
    let (pending, occurred, deleted) = (0x10 << 24, 0x20 << 24, 0x40 << 24);
    let second = |second: i32, bits: u32| (0..50).map(move |n| (second, bits + n * 20_000));
    for during in [pending, occurred, pending + occurred] {
        let outcome =
            read_stamps(second(-1, pending).chain(second(-1, during)).chain(second(0, occurred)));
        let flags: Vec<_> = outcome.rows().into_iter().map(|row| row.flags).collect();
        assert_eq!(flags, [[""; 50], ["leap"; 50], [""; 50]].concat());
    }
    let outcome = read_stamps(second(-2, deleted + pending).chain(second(0, deleted + occurred)));
    assert!(outcome.rows().iter().map(|row| &row.flags).eq([""; 100]));
}
