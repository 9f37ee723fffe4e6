//! The data file.

use super::*;

/// Four rows whose first channel holds `codes`, and whose second holds zeros.
fn wide_rows(codes: [[u8; 4]; 4]) -> Vec<u8> {
    let row = |(number, code)| [&[number, 0, 0, 0][..], &[0xff; 4], code, &[0; 6]].concat();
    (1..).zip(codes.iter().map(|code| &code[..])).flat_map(row).collect()
}

/// A configuration and ASCII rows at `rate_hz`, from each row's number, timestamp and first code.
fn record_of(rate_hz: u32, rows: &[(u32, u32, i32)]) -> (String, String) {
    let line = |(number, time, code): &(u32, u32, i32)| format!("{number},{time},{code},0,0\n");
    let config = edited(&[("1000,4", &format!("{rate_hz},{}", rows.len()))]);
    (config, rows.iter().map(line).collect())
}

fn stamped(rate_hz: u32, timestamps: &[u32]) -> (String, String) {
    record_of(rate_hz, &(1..).zip(timestamps).map(|(n, &t)| (n, t, 0)).collect::<Vec<_>>())
}

#[test]
fn ascii_and_binary_codes_are_scaled() {
    for reading in [read(CONFIG, ASCII), read(edited(&[("ASCII", "binary")]), BINARY)] {
        assert_eq!(reading.samples, VALUES);
        assert_eq!(reading.marks, []);
    }
}

#[test]
fn binary32_has_four_byte_codes_and_its_own_missing_code() {
    let data =
        wide_rows([[0, 0, 1, 0], [0xfe, 0xff, 0xff, 0xff], [0, 0, 0, 0x80], [0, 0x80, 0, 0]]);
    let reading = read(edited(&[("ASCII", "BINARY32")]), data);
    assert_eq!(reading.samples[0], [32_769.0, 0.0, 0.0, 16_385.0]);
    assert_eq!(reading.marks, [mark(0, 2..3, Flags::GAP)]);
}

#[test]
fn float32_values_that_are_not_finite_are_gaps() {
    let (nan, infinity, least) = ([0, 0, 0xc0, 0x7f], [0, 0, 0x80, 0x7f], [0xff, 0xff, 0x7f, 0xff]);
    let data = wide_rows([[0, 0, 0xc0, 0x3f], nan, infinity, least]);
    let reading = read(edited(&[("ASCII", "FLOAT32")]), data);
    assert_eq!(reading.samples[0], [1.75, 0.0, 0.0, 0.0]);
    assert_eq!(reading.marks, [mark(0, 1..4, Flags::GAP)]);
}

#[test]
fn missing_codes_are_zeros_under_a_gap() {
    let mut binary = BINARY;
    binary[22..24].copy_from_slice(&[0x00, 0x80]);
    let ascii = |code| read(CONFIG, ASCII.replace("1000,4", &format!("1000,{code}")));
    for reading in [ascii(""), ascii("99999"), read(edited(&[("ASCII", "BINARY")]), binary)] {
        assert_eq!(reading.samples[0], [2.0, 0.0, -2.0, 5.0]);
        assert_eq!(reading.marks, [mark(0, 1..2, Flags::GAP)]);
    }
    let wide = read(edited(&[("-100,100", "-1e6,1e6")]), ASCII.replace("1000,4", "1000,99999"));
    assert_eq!((wide.samples[0][1], wide.marks), (50_000.5, vec![]));
}

#[test]
fn only_a_stay_at_a_limit_is_clipping_even_between_runs() {
    let code = |n| match n {
        5 | 1023 | 1024 => 100,
        20..23 => -100,
        30 | 31 => 99,
        _ => 0,
    };
    let rows: Vec<_> = (0..1100).map(|n| (n + 1, n * 1000, code(n))).collect();
    let (config, data) = record_of(1000, &rows);
    let clipped = [20..23, 1023..1024, 1024..1025].map(|run| mark(0, run, Flags::CLIPPED));
    assert_eq!(read(config, data).marks, clipped);
}

#[test]
fn a_cut_file_gives_its_whole_rows_and_then_the_error() {
    let binary = edited(&[("ASCII", "BINARY")]);
    for (config, data, place) in [
        (CONFIG, &ASCII.as_bytes()[..24], "line 3"),
        (CONFIG, &ASCII.as_bytes()[..33], "line 3"),
        (&binary, &BINARY[..28], "row 3 (byte 28)"),
        (&binary, &BINARY[..41], "row 3 (byte 28)"),
    ] {
        let reading = read_as(config.as_bytes(), data, None).unwrap();
        assert_eq!(reading.samples[0], VALUES[0][..2]);
        let phrase = format!("r.dat: {place}: the file is cut short: it has 2 whole rows of the 4");
        assert_refused(config, data, &phrase);
    }
    assert_refused(CONFIG, "", "it has 0 whole rows");
}

#[test]
fn extra_rows_are_counted_and_left_out() {
    let binary = edited(&[("1000,4", "1000,2"), ("ASCII", "BINARY")]);
    for reading in [read(edited(&[("1000,4", "1000,2")]), ASCII), read(binary, BINARY)] {
        assert_eq!((reading.samples[0].len(), reading.extra_rows), (2, 2));
    }
}

#[test]
fn each_faulty_row_is_named_with_its_line() {
    for (old, new, phrase) in [
        ("-6", "six", "line 3: the sample of channel 1 is \"six\""),
        ("-6", "-6,5", "line 3: a row needs 5 comma-separated fields, not 6"),
        ("-6,", "", "line 3: a row needs 5 comma-separated fields, not 4"),
        ("3,2000", "x,2000", "line 3: the sample number is \"x\""),
        ("3,2000", "3,noon", "line 3: the timestamp is \"noon\""),
        ("3,2000", "7,2000", "line 3: the sample number jumps from 2 to 7"),
        ("3,2000", "2,2000", "line 3: the sample number jumps from 2 to 2"),
        ("-6", &"6".repeat(70_000), "line 3: the line is longer than"),
    ] {
        assert_refused(CONFIG, ASCII.replace(old, new), phrase);
    }
}

#[test]
fn binary_rows_of_another_width_are_not_misread() {
    assert_refused(edited(&[("ASCII", "BINARY32")]), BINARY, "row 2 (byte 18): the sample number");
}

#[test]
fn a_jump_in_time_stops_the_reading() {
    for (rate_hz, timestamps) in [
        (1000, [0, 1000, 3000, 4000]),
        (1000, [0, 1000, 5_000_000, 5_001_000]),
        (1000, [20_000, 21_000, 0, 1000]),
        (4800, [0, 208, 625, 833]),
    ] {
        let (config, data) = stamped(rate_hz, &timestamps);
        assert_refused(config, data, "line 3: the timestamp moves by");
    }
}

#[test]
fn coarse_idle_and_wrapping_counters_are_no_jump() {
    for (rate_hz, timestamps) in [
        (4000, [0, 1000, 1000, 1000, 1000, 2000]),
        (1600, [0, 0, 1000, 1000, 2000, 3000]),
        (1000, [0; 6]),
        (1000, [63_000, 64_000, 65_000, 464, 1464, 2464]),
        (1000, [u32::MAX - 1999, u32::MAX - 999, 0, 1000, 2000, 3000]),
    ] {
        let (config, data) = stamped(rate_hz, &timestamps);
        assert_eq!(read(config, data).samples[0].len(), 6);
    }
    let (config, data) = record_of(1000, &[(65_535, 0, 0), (0, 1000, 0), (1, 2000, 0)]);
    assert_eq!(read(config, data).samples[0].len(), 3);
}
