//! The recordings that a list of files and folders stands for, and the name of each one's output.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Error, Result, bail};
use steinmetz_instrument::internal::shown;
use walkdir::{DirEntry, WalkDir};

pub struct Input {
    pub path: PathBuf,
    /// Its path below the folder that was given, or its file name.
    relative: PathBuf,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The recordings in the order given, each folder's in the order of their names; and an error for
/// each folder that cannot be listed.
pub fn find(given: &[PathBuf]) -> (Vec<Input>, Vec<Error>) {
    let (mut inputs, mut errors) = (Vec::new(), Vec::new());
    for path in given {
        if !path.is_dir() {
            let relative = path.file_name().unwrap_or(path.as_os_str()).into();
            inputs.push(Input { path: path.clone(), relative });
            continue;
        }
        let is_shown = |entry: &DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_shown) {
            match entry.map(DirEntry::into_path) {
                Ok(file) if is_recording(&file) => {
                    let relative = file.strip_prefix(path).unwrap_or(&file).to_owned();
                    inputs.push(Input { path: file, relative });
                }
                Ok(_) => {}
                Err(error) => errors.push(Error::msg(error.to_string())),
            }
        }
    }
    // A shell's `*` gives both halves of each pair.
    let stem = |input: &Input| input.path.with_extension("").to_string_lossy().to_lowercase();
    let pairs: HashSet<_> =
        inputs.iter().filter(|input| extension(&input.path) == "cfg").map(stem).collect();
    let mut seen = HashSet::new();
    inputs.retain(|input| {
        let is_half = matches!(&*extension(&input.path), "dat" | "hdr" | "inf")
            && pairs.contains(&stem(input));
        !is_half && seen.insert(fs::canonicalize(&input.path).unwrap_or(input.path.clone()))
    });
    (inputs, errors)
}

/// By its extension, unless it is a table of phasors such as an earlier run left there.
fn is_recording(path: &Path) -> bool {
    match &*extension(path) {
        "cfg" | "cff" | "wav" => path.is_file(),
        "csv" | "tsv" => path.is_file() && !holds_phasors(path),
        _ => false,
    }
}

/// Whether it begins as our output does in one of its formats.
fn holds_phasors(path: &Path) -> bool {
    const STARTS: [&[u8]; 4] = [b"time,channel,magnitude,", b"timechannel", b"{\"time\":", b"PAR1"];
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    start.retain(|&byte| byte != b' ');
    read.is_ok() && STARTS.iter().any(|ours| start.starts_with(ours))
}

/// Each input's own file under `folder`, with `ending` in place of its extension, or after it
/// where that would give two the same name.
pub fn outputs(inputs: &[Input], folder: &Path, ending: &str) -> Result<Vec<PathBuf>> {
    let short = |input: &Input| folder.join(input.relative.with_extension(ending));
    let mut counts: HashMap<PathBuf, usize> = HashMap::new();
    inputs.iter().for_each(|input| *counts.entry(short(input)).or_default() += 1);
    let long = |input: &Input| {
        folder.join(OsString::from_iter([
            input.relative.as_os_str(),
            ".".as_ref(),
            ending.as_ref(),
        ]))
    };
    let name = |input| if counts[&short(input)] == 1 { short(input) } else { long(input) };
    let outputs: Vec<_> = inputs.iter().map(name).collect();
    let mut owners = HashMap::new();
    for (input, output) in inputs.iter().zip(&outputs) {
        if let Some(other) = owners.insert(output, &input.path) {
            let [first, second, output] = [other, &input.path, output].map(|path| shown(path));
            bail!(
                "{first} and {second} would both be written to {output}: give the folder above them"
            );
        }
    }
    refuse_overwriting(inputs, &outputs)?;
    // The user did not choose these names, and a recorder may leave `a.csv` beside `a.cfg`.
    let is_filled =
        |path: &Path| path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
    if let Some(taken) = outputs.iter().find(|path| is_filled(path) && !holds_phasors(path)) {
        bail!("{} exists, and holds no phasors: give another folder with -o", shown(taken));
    }
    Ok(outputs)
}

/// Refuses outputs of which any is a file of one of the inputs, under whatever name.
pub fn refuse_overwriting(inputs: &[Input], outputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let files = |input: &Input| {
        let halves = ["cfg", "CFG", "dat", "DAT"].map(|half| input.path.with_extension(half));
        halves.into_iter().chain([input.path.clone()]).filter_map(|path| identity(&path))
    };
    let taken: HashSet<_> = inputs.iter().flat_map(files).collect();
    match outputs.iter().find(|output| identity(output).is_some_and(|own| taken.contains(&own))) {
        Some(output) => bail!("{}: -o would overwrite the input", shown(output)),
        None => Ok(()),
    }
}
