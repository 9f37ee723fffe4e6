//! The forms of output, and text that tries to escape from them.

use std::fs;

use serde_json::{Value, json};
use steinmetz_tests::cosine;

use super::*;

#[test]
fn json_lines_and_the_table_hold_the_csv_rows() {
    let saved = Saved::steady(0.2);
    let csv = saved.estimate(&[]).stdout;
    let json = saved.estimate(&["--format", "jsonl"]).stdout;
    let table = saved.estimate(&["--format", "table"]).stdout;
    assert_eq!([&csv, &json, &table].map(|text| text.lines().count()), [41, 40, 41]);

    let keys: Vec<_> = csv.lines().next().unwrap().split(',').collect();
    for ((csv, json), table) in csv.lines().skip(1).zip(json.lines()).zip(table.lines().skip(1)) {
        let object: Value = serde_json::from_str(json).unwrap();
        for (&key, field) in keys.iter().zip(csv.split(',')) {
            let expected = match key {
                "channel" | "flags" => json!(field),
                _ if field.is_empty() => Value::Null,
                _ => serde_json::from_str(field).unwrap_or(json!(field)),
            };
            assert_eq!(object.get(key), Some(&expected), "{key} of {csv}");
        }
        let cells = table.split_whitespace().filter(|&cell| cell != "V");
        // The table puts the flags last.
        let mut fields: Vec<_> = csv.split(',').collect();
        fields[6..].rotate_left(1);
        assert!(cells.eq(fields.into_iter().filter(|field| !field.is_empty())), "{table}");
    }
}

#[test]
fn a_file_gets_the_bytes_of_standard_output_from_either_half() {
    let saved = Saved::steady(0.5);
    let path = saved.folder.path().join("out.csv");
    let outcome = Outcome::of(estimate_command(&saved.data, &["-o"]).arg(&path));
    assert_eq!((outcome.status, &*outcome.stdout), (Some(0), ""));
    assert_eq!(fs::read_to_string(path).unwrap(), saved.estimate(&[]).stdout);
}

#[test]
fn hostile_names_stay_text() {
    let names = ["=1+1", "@x", "\x1b[2Jred\u{9b}", "a \"b\" c", "twin", "twin", "\u{202e}x\x07"];
    let add = |recording: Recording, name| recording.channel(name, cosine(1.0, 50.0, 0.0));
    let saved = Saved::new(&names.into_iter().fold(Recording::new(50, 4800.0, 0.2), add));
    let rows = saved.estimate(&[]).rows();
    let shown: Vec<_> = rows.iter().take(6).map(|row| &*row.channel).collect();
    assert_eq!(shown, ["'=1+1", "'@x", "\u{fffd}[2Jred\u{fffd}", "a \"b\" c", "twin", "twin (2)"]);

    for (options, status) in [
        (["--format", "csv"], 0),
        (["--format", "jsonl"], 0),
        (["--format", "table"], 0),
        (["--channels", "\x1b[31m"], 1),
        (["-o", "/no such folder/\x1b[31m"], 1),
        (["--format", "\x07\u{9b}"], 2),
    ] {
        let outcome = saved.estimate(&options);
        outcome.expect(status, &[]);
        let text = outcome.stdout + &outcome.stderr;
        assert!(
            !text.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'),
            "{text:?}"
        );
    }
}
