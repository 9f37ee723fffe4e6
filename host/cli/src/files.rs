//! The files that commands write: their names, and those that must not be lost to them.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use steinmetz_instrument::internal::{Draft, shown};

/// The paths of a record's files. Its `name` may hold dots of its own, or end in `.cfg` or `.dat`.
/// None may exist, unless it is to be replaced by `force`.
pub fn record_paths<const N: usize>(
    name: &Path,
    endings: [&str; N],
    force: bool,
) -> Result<[PathBuf; N]> {
    ensure!(!is_folder(name), "-o {} is a folder: add a name for the record", shown(name));
    let has_ending = name.extension().is_some_and(|ending| ending == "cfg" || ending == "dat");
    let stem = if has_ending { name.with_extension("") } else { name.into() };
    let paths = endings.map(|ending| stem.with_added_extension(ending));
    for path in paths.iter().filter(|_| !force) {
        ensure!(
            path.symlink_metadata().is_err(),
            "{} exists: give another name with -o, or --force to replace it",
            shown(path)
        );
    }
    Ok(paths)
}

/// A draft whose error names the file.
pub fn create(path: &Path) -> Result<Draft> {
    Draft::of(path).with_context(|| format!("cannot create {}", shown(path)))
}

/// Whether `path` is a folder, or is written as one.
pub fn is_folder(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(b"/") || path.is_dir()
}

/// Makes `text` the whole of a file that was opened before the work, and not emptied. Unlike a
/// draft's, it may be a pipe or a device.
pub fn overwrite(mut file: &File, text: &str) -> io::Result<()> {
    if file.metadata()?.is_file() {
        file.set_len(0)?;
    }
    file.write_all(text.as_bytes())
}

/// By identity, since links and relative paths give one file many names.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}
