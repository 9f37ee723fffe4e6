//! Versioned JSON files that people edit: read with care, and replaced whole or not at all.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::draft::Draft;
use super::error::{Error, Result, ensure, setting};

/// The version that is written, and the only one so far.
pub const VERSION: u32 = 1;
const MAX_BYTES: u64 = 4 << 20;

/// Reads a file. An error names the field at fault.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "it is over {MAX_BYTES} bytes long");
    let text = decode(&bytes)?;
    // The version comes first, since another's fields would only be called unknown.
    let whole: Value =
        serde_json::from_str(&text).map_err(|error| setting!("it is not JSON: {error}"))?;
    match whole.get("version") {
        Some(version) if *version == VERSION => {}
        Some(version) => {
            return Err(setting!("version: this program reads version {VERSION}, not {version}"));
        }
        None => {
            return Err(setting!("version: it is missing; begin with {{\"version\": {VERSION}"));
        }
    }
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(&text))
        .map_err(|error| Error::Setting(in_plain_words(error.to_string())))
}

/// The parser names what it expected by its Rust type.
fn in_plain_words(message: String) -> String {
    let words = [
        ("f64", "a number"),
        ("i64", "a whole number"),
        ("usize", "a whole number from 0"),
        ("u32", "a whole number from 0 to 4294967295"),
        ("u16", "a whole number from 0 to 65535"),
        ("a boolean", "true or false"),
        ("a sequence", "a list in [ ]"),
        ("struct", "fields in { } for"),
    ];
    words.iter().fold(message, |message, (name, words)| {
        message.replace(&format!("expected {name}"), &format!("expected {words}"))
    })
}

/// UTF-8, or the UTF-16 that Windows tools mark as such.
fn decode(bytes: &[u8]) -> Result<String> {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).ok()
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.into()).ok(),
    };
    text.filter(|text| !text.contains('\0'))
        .ok_or_else(|| setting!("it is not UTF-8 text: save it as UTF-8"))
}

pub fn text(value: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string_pretty(value).map_err(|error| setting!("{error}"))? + "\n")
}

/// Puts `bytes` at `path`, so that a reader finds the old file or the new one, whatever happens.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = Draft::of(path)?;
    draft.file().write_all(bytes)?;
    draft.commit_durably()
}

/// Checks a number that is stored in `field`.
pub fn check_range(field: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    let (least, most) = (range.start(), range.end());
    ensure!(range.contains(&value), "{field}: give a number from {least} to {most}, not {value}");
    Ok(())
}

/// Checks that no two entries of `list` have the same text in `field`.
pub fn check_distinct<'a>(
    list: &str,
    field: &str,
    texts: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let mut seen = std::collections::HashMap::new();
    for (index, text) in texts.enumerate() {
        if let Some(other) = seen.insert(text, index) {
            return Err(setting!(
                "{list}[{index}].{field}: \"{text}\" is in {list}[{other}] too; give each once"
            ));
        }
    }
    Ok(())
}
