//! Our CSV of phasors, read back, perhaps after a spreadsheet has saved it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};
use steinmetz_formats::utf8_reader;
use steinmetz_phasor::comparison::Tagged;
use steinmetz_phasor::{Flags, Reading};

use super::stream::Stream;

/// The columns that must be there, in any order. `flags` may be too, and others are passed over.
pub const COLUMNS: [&str; 6] =
    ["time", "channel", "magnitude", "angle_deg", "frequency_hz", "rocof_hz_s"];
/// The header is looked for in this many lines, under any title.
const TITLE_LINES: u64 = 20;
const LINE_BYTES: u64 = 1 << 20;
/// About 3000 years from 1970. A time in milliseconds is far over it.
const MOST_S: i64 = 100_000_000_000;

/// Where each column is.
struct Layout {
    separator: u8,
    places: [usize; 6],
    flags: Option<usize>,
    width: usize,
}

/// Adds the file's rows to `stream`. It gives false if the file has no header of ours.
pub fn read(path: &Path, stream: &mut Stream) -> Result<bool> {
    let bytes: Box<dyn Read> = match path.to_str() {
        Some("-") => Box::new(io::stdin()),
        _ => Box::new(File::open(path).context("cannot open it")?),
    };
    let mut text = BufReader::new(utf8_reader(bytes)?);
    for number in 1..=TITLE_LINES {
        if let Some(layout) = Layout::of(&next_line(&mut text)?)? {
            return layout.read(text, number, stream).map(|()| true);
        }
    }
    Ok(false)
}

/// A line that ends in any of the three ways.
fn next_line(text: &mut impl BufRead) -> io::Result<String> {
    let mut line = Vec::new();
    for byte in text.by_ref().take(LINE_BYTES).bytes() {
        line.push(byte?);
        if let Some(b'\r' | b'\n') = line.last() {
            break;
        }
    }
    if line.ends_with(b"\r") && text.fill_buf()?.starts_with(b"\n") {
        text.consume(1);
    }
    Ok(String::from_utf8_lossy(&line).into())
}

impl Layout {
    /// The layout that `line` gives, if it is the header.
    fn of(line: &str) -> Result<Option<Self>> {
        for separator in *b",;\t|" {
            let plain = |name: &str| name.trim().trim_matches('"').trim().to_lowercase();
            let names: Vec<_> = line.split(char::from(separator)).map(plain).collect();
            let find = |column: &str| names.iter().position(|name| name == column);
            let places = COLUMNS.map(find);
            if places.iter().flatten().count() < COLUMNS.len() / 2 {
                continue;
            }
            if let Some(lacking) = places.iter().position(Option::is_none) {
                bail!("the header has no column `{}`", COLUMNS[lacking]);
            }
            if let Some(twice) =
                COLUMNS.iter().find(|&c| names.iter().filter(|n| n == c).count() > 1)
            {
                bail!("the header has two columns `{twice}`");
            }
            let places = places.map(Option::unwrap_or_default);
            return Ok(Some(Self { separator, places, flags: find("flags"), width: names.len() }));
        }
        Ok(None)
    }

    fn read(&self, text: impl Read, header_line: u64, stream: &mut Stream) -> Result<()> {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(self.separator);
        let (mut rows, mut row) = (builder.from_reader(text.take(0)), StringRecord::new());
        loop {
            // The limit is renewed for each row, so that an endless one cannot fill the memory.
            rows.get_mut().set_limit(LINE_BYTES);
            let line = header_line + rows.position().line();
            let place = || format!("line {line}");
            if !rows.read_record(&mut row).with_context(place)? {
                return Ok(());
            }
            ensure!(rows.get_ref().limit() > 0, "line {line} is over {LINE_BYTES} bytes long");
            // Files that were joined repeat the header.
            let is_header = row.get(self.places[0]).is_some_and(|x| x.eq_ignore_ascii_case("time"));
            if !is_header && row.iter().any(|cell| !cell.is_empty()) {
                let (name, tagged) = self.parse(&row).with_context(place)?;
                stream.push(name, tagged)?;
            }
        }
    }

    fn parse<'a>(&self, row: &'a StringRecord) -> Result<(&'a str, Tagged)> {
        let is_whole = self.places.iter().all(|&place| place < row.len())
            && row.iter().skip(self.width).all(str::is_empty);
        ensure!(is_whole, "it has {} fields, and the header has {}", row.len(), self.width);
        let cell = |column: usize| &row[self.places[column]];
        let time_us = time_us(cell(0)).with_context(|| {
            format!("the time \"{}\" is not in Unix seconds, such as 1767225600.02", cell(0))
        })?;
        // Beside a decimal point, a comma is between thousands or astray.
        let has_point = [0, 2, 3, 4, 5].into_iter().any(|column| cell(column).contains('.'));
        let value = |column: usize| {
            let text = cell(column);
            if text.is_empty() || text.eq_ignore_ascii_case("nan") {
                return Ok(None);
            }
            let number = text
                .replace(',', ".")
                .replace('−', "-")
                .parse()
                .ok()
                .filter(|x: &f64| x.abs() < 1e30 && !(has_point && text.contains(',')));
            number
                .map(Some)
                .with_context(|| format!("the {} \"{text}\" is no number", COLUMNS[column]))
        };
        let words = self.flags.and_then(|place| row.get(place)).unwrap_or_default();
        let reading = Reading {
            magnitude: value(2)?,
            angle_deg: value(3)?,
            frequency_hz: value(4)?,
            rocof_hz_s: value(5)?,
            flags: words
                .split('|')
                .filter(|word| !word.is_empty())
                .map(flag)
                .collect::<Result<_>>()?,
        };
        // The apostrophe keeps a spreadsheet from running the name, and is no part of it.
        let bare = cell(1).strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
        Ok((bare.unwrap_or(cell(1)), Tagged { time_us, reading }))
    }
}

fn flag(word: &str) -> Result<Flags> {
    let is_it = |flag: &Flags| flag.words().any(|known| known.eq_ignore_ascii_case(word.trim()));
    Flags::all().iter().find(is_it).with_context(|| format!("there is no flag \"{word}\""))
}

/// A double holds this century's seconds to a quarter of a microsecond, which is enough.
fn time_us(text: &str) -> Option<i64> {
    let seconds: f64 = text.replace(',', ".").parse().ok()?;
    let whole = Some(seconds.floor()).filter(|whole| whole.abs() < MOST_S as f64)?;
    Some(whole as i64 * 1_000_000 + (1e6 * (seconds - whole)).round() as i64)
}
