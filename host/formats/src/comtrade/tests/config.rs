//! The configuration file, and the pair of files.

use steinmetz_phasor::Sampling;

use super::*;

#[test]
fn the_time_axis_and_the_channels_are_read() {
    let Record { config, notes, .. } = read(CONFIG, ASCII).record;
    assert_eq!(config.sampling, Sampling { rate_hz: 1000.0, second: START, start_s: 0.25 });
    assert_eq!(config.line_frequency_hz, Some(50.0));
    let current = &config.analogs[1].channel;
    assert_eq!((&*current.name, &*current.unit, current.skew_s), ("IA", "A", 250e-6));
    assert!(notes.is_empty());
}

#[test]
fn either_half_opens_the_pair_in_any_case() {
    for names in [["a.b.cfg", "a.b.dat"], ["R.CFG", "R.DAT"], ["r.Cfg", "r.dAT"]] {
        let folder = tempfile::tempdir().unwrap();
        let [config, data] = names.map(|name| folder.path().join(name));
        fs::write(&config, CONFIG).unwrap();
        let alone = Record::open(&config).unwrap_err().to_string();
        assert!(alone.to_lowercase().contains(".dat: no such file"), "{alone}");
        fs::write(&data, ASCII).unwrap();
        for path in [config, data] {
            let run = Record::open(&path).unwrap().samples(&[1], None).unwrap().next().unwrap();
            assert_eq!(run.unwrap().samples, [VALUES[1]]);
        }
    }
}

#[test]
fn other_kinds_of_file_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, phrase) in [("r.cff", "CFF form is not supported"), ("r.wav", "not a COMTRADE")] {
        fs::write(folder.path().join(name), CONFIG).unwrap();
        assert!(Record::open(&folder.path().join(name)).unwrap_err().to_string().contains(phrase));
    }
}

#[test]
fn padding_line_endings_and_encodings_change_nothing() {
    let forms: [fn(&str) -> Vec<u8>; 9] = [
        |text| text.replace(',', " ,\t").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace('\n', ",,\n\n").into(),
        |text| format!("\u{feff}{}", text.trim_end()).into(),
        |text| format!("{text}\x1a\x1a").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for form in forms {
        let reading = read(form(CONFIG), form(ASCII));
        assert_eq!(reading.record.config, read(CONFIG, ASCII).record.config);
        assert_eq!(reading.samples, VALUES);
        assert_eq!(reading.extra_rows, 0);
    }
}

#[test]
fn a_legacy_code_page_is_decoded_with_a_note() {
    let name = "Напряжение фазы А";
    let config = edited(&[("VA", name)]);
    let record = read(encoding_rs::WINDOWS_1251.encode(&config).0, ASCII).record;
    assert_eq!(record.config.analogs[0].channel.name, name);
    assert!(record.notes[0].contains("windows-1251"));
}

#[test]
fn an_unusual_year_takes_the_nearest_layout() {
    let second = |year| {
        let record = read(edited(&[("2013", year), ("\n0,0", "\n+9,+9")]), ASCII).record;
        assert!(record.notes[0].contains(year));
        record.config.sampling.second
    };
    assert_eq!((second("2001"), second("2017")), (START, START - 9 * 3600));
}

#[test]
fn time_codes_bring_the_start_to_utc() {
    for (codes, shift_s) in [("\n-5h30,x", 19_800), ("\n+9,0", -32_400), ("\n-0h45,0", 2700)] {
        let config = read(edited(&[("\n0,0", codes)]), ASCII).record.config;
        assert_eq!(config.sampling.second, START + shift_s, "{codes}");
    }
    let none = read(edited(&[("1\n0,0\n0,0\n", "")]), ASCII).record.config;
    assert_eq!(none.sampling.second, START);
}

#[test]
fn an_unlocked_clock_or_a_leap_second_marks_every_sample() {
    for codes in ["0,0\nB,3", "0,0\n0,1", "0,0\n0,2"] {
        let marks = read(edited(&[("0,0\n0,0", codes)]), ASCII).marks;
        assert_eq!(marks, [Mark { channel: None, samples: 0..4, flags: Flags::UNSYNCED }]);
    }
}

#[test]
fn a_nanosecond_date_keeps_its_digits_and_sets_the_timestamps_unit() {
    let data = ASCII.replace("000,", "000000,");
    let reading = read(edited(&[("06.250000", "06.250000125")]), data);
    assert_eq!(reading.record.config.sampling.start_s, 0.250_000_125);
}

#[test]
fn a_blank_or_zero_line_frequency_is_not_stated() {
    for line in ["\n\n", "\n0\n"] {
        let config = read(edited(&[("\n50\n", line)]), ASCII).record.config;
        assert_eq!((config.line_frequency_hz, config.rows), (None, 4));
    }
}

#[test]
fn ratios_convert_from_the_recorded_side() {
    let first = |config: &str, side| {
        read_as(config.as_bytes(), ASCII.as_bytes(), Some(side))
            .map(|reading| [reading.samples[0][0], reading.samples[1][0]])
    };
    assert_eq!(first(CONFIG, Side::Primary).unwrap(), [2.0, 240.0]);
    assert_eq!(first(CONFIG, Side::Secondary).unwrap(), [0.02, 2.0]);
    let error = first(&edited(&[("600,5", "600,0")]), Side::Primary).unwrap_err();
    assert!(error.to_string().contains("channel \"IA\" has no usable"));
}

#[test]
fn repeated_names_are_made_unique() {
    let third = "3,VA (2),,,V,1,0,0,0,0,1,1,P";
    let config = edited(&[("IA", "VA"), ("2A,1D", "3A,0D"), ("1,Trip,,,0", third)]);
    let record = read(config, ASCII).record;
    let names: Vec<_> = record.config.analogs.iter().map(|a| &*a.channel.name).collect();
    assert_eq!(names, ["VA", "VA (3)", "VA (2)"]);
    assert!(record.notes[0].contains("channel 2 is now"));
}

#[test]
fn segments_at_one_rate_are_one_segment() {
    assert_eq!(read(edited(&[("1\n1000,4", "2\n1000,2\n1000.0,4.0")]), ASCII).samples, VALUES);
}

#[test]
fn each_fault_is_named_with_its_line() {
    for (old, new, phrase) in [
        (",2013", "", "r.cfg: line 1: the 1991 revision"),
        ("2013", "1991", "line 1: the 1991 revision"),
        ("3,2A", "4,2A", "line 2: 2 analog and 1 status channels do not make 4"),
        ("3,2A", "1,0A", "line 2: the record has no analog"),
        ("3,2A", "4000000001,4000000000A", "line 2: a channel count is \"4000000000\""),
        ("3,2A", "900001,900000A", "line 5: an analog channel needs 13"),
        ("0.5", "0,5", "line 3: an analog channel needs 13 comma-separated fields, not 14"),
        ("0.5", "NaN", "line 3: the multiplier is \"NaN\""),
        ("0.5", "\x1b[2J", "line 3: the multiplier is \"\u{fffd}[2J\""),
        (",250,", ",1e30,", "line 4: the skew"),
        ("5,S", "5,T", "line 4: the P/S field"),
        ("1,Trip,,,0\n", "", "line 5: a status channel"),
        ("1\n1000,4", "2\n1000,2\n500,4", "line 9: a record with several sample rates"),
        ("1\n1000,4", "0\n0,4", "line 8: a record timed by its timestamps alone"),
        ("1000,4", "-1000,4", "line 8: the sample rate"),
        ("1000,4", "1e12,4", "line 8: the sample rate"),
        ("1000,4", "1000,0", "line 8: the last sample"),
        ("02/03/2021", "03/31/2021", "line 9: the date"),
        ("02/03/2021", "02/03/21", "line 9: the date"),
        ("06.250000", "06.25e3", "line 9: the time"),
        ("ASCII", "BINARY64", "line 11: the data file's type"),
        ("ASCII\n1\n0,0\n0,0\n", "", "line 11: the file ends where the data file's type"),
        ("\n0,0", "\nEST,0", "line 13: the time code"),
        ("0,0\n0,0", "0,0\nG,0", "line 14: the time quality"),
    ] {
        assert_refused(edited(&[(old, new)]), ASCII, phrase);
    }
}
