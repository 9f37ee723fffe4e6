//! The recording's folder: names for new files, and room for them under the limit.

use std::collections::VecDeque;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use chrono::{DateTime, NaiveDateTime};
use steinmetz_phasor::Instant;

const PREFIX: &str = "steinmetz-";
const STAMP: &str = "%Y%m%dT%H%M%S%.6fZ";
/// In the order of deletion, so that no configuration outlives its data.
const EXTENSIONS: [&str; 4] = ["cfg", "new", "dat", "csv"];

/// The files that share a stem, and go together.
struct Group {
    stem: String,
    bytes: u64,
    open: bool,
}

pub struct Folder {
    path: PathBuf,
    limit: u64,
    /// Oldest first.
    groups: VecDeque<Group>,
    total: u64,
    /// Keeps a second stream from deleting this one's files.
    _lock: File,
}

/// Whether a name is exactly one that is given here.
fn our_stem(name: &str) -> Option<&str> {
    let (stem, extension) = name.rsplit_once('.')?;
    let (stamp, number) = stem.strip_prefix(PREFIX)?.rsplit_once('-')?;
    let is_ours = EXTENSIONS.contains(&extension)
        && NaiveDateTime::parse_from_str(stamp, STAMP)
            .is_ok_and(|at| at.format(STAMP).to_string() == stamp)
        && number.parse::<u32>().is_ok();
    is_ours.then_some(stem)
}

impl Folder {
    /// Takes over the files of earlier runs.
    pub fn open(path: &Path, limit: u64) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let lock = File::open(path)?;
        // Some network file systems have no locks, which is no reason not to record.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(io::Error::other("another stream is recording there"));
        }
        // A full disk may clear, but a folder that cannot be written is a mistake.
        if let Err(error) = tempfile::tempfile_in(path)
            && matches!(
                error.kind(),
                io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem
            )
        {
            return Err(error);
        }
        let mut found = std::collections::HashMap::new();
        for entry in fs::read_dir(path)? {
            let entry = entry?;
            if let Some(stem) = entry.file_name().to_str().and_then(our_stem)
                && let Some(file) = entry.metadata().ok().filter(fs::Metadata::is_file)
            {
                let (written, bytes) = found.entry(stem.to_owned()).or_insert(((0, 0), 0));
                (*written, *bytes) =
                    ((file.mtime(), file.mtime_nsec()).max(*written), *bytes + file.len());
            }
        }
        let mut found: Vec<_> =
            found.into_iter().map(|(stem, (at, bytes))| (at, stem, bytes)).collect();
        found.sort();
        let total = found.iter().map(|group| group.2).sum();
        let groups = found.into_iter().map(|(_, stem, bytes)| Group { stem, bytes, open: false });
        Ok(Self { path: path.into(), limit, groups: groups.collect(), total, _lock: lock })
    }

    fn file(&self, stem: &str, extension: &str) -> PathBuf {
        self.path.join(format!("{stem}.{extension}"))
    }

    /// Begins a group named after `instant`, with its one file that grows.
    pub fn create(&mut self, instant: Instant, extension: &str) -> io::Result<Growing> {
        let nanoseconds = u64::from(instant.number()) * 1_000_000_000 / u64::from(instant.rate());
        let at = DateTime::from_timestamp(instant.second(), nanoseconds as u32).unwrap_or_default();
        let stems = (1..u32::MAX).map(|number| format!("{PREFIX}{}-{number}", at.format(STAMP)));
        let is_free = |stem: &String| {
            EXTENSIONS
                .iter()
                .all(|extension| self.file(stem, extension).symlink_metadata().is_err())
                && self.groups.iter().all(|group| group.stem != *stem)
        };
        let stem = { stems }.find(is_free).unwrap_or_default();
        fs::create_dir_all(&self.path)?;
        let file = File::create_new(self.file(&stem, extension))?;
        self.groups.push_back(Group { stem: stem.clone(), bytes: 0, open: true });
        Ok(Growing { file, stem, length: 0, synced: std::time::Instant::now() })
    }

    /// Counts `bytes` more for a group, once the oldest have made room.
    fn claim(&mut self, stem: &str, bytes: u64) -> io::Result<()> {
        while self.total + bytes > self.limit {
            let oldest = self.groups.iter().position(|group| !group.open);
            self.delete(oldest.ok_or_else(|| io::Error::other("the size limit leaves no room"))?)?;
        }
        self.recount(stem, |own| own + bytes);
        Ok(())
    }

    fn recount(&mut self, stem: &str, count: impl Fn(u64) -> u64) {
        if let Some(group) = self.groups.iter_mut().rfind(|group| group.stem == stem) {
            self.total = self.total - group.bytes + count(group.bytes);
            group.bytes = count(group.bytes);
        }
    }

    fn delete(&mut self, index: usize) -> io::Result<()> {
        for path in EXTENSIONS.map(|extension| self.file(&self.groups[index].stem, extension)) {
            if path.symlink_metadata().is_ok_and(|file| file.is_file()) {
                fs::remove_file(path)?;
            }
        }
        self.total -= self.groups.remove(index).map_or(0, |group| group.bytes);
        Ok(())
    }

    /// Adds all of `bytes` to a file, or none.
    pub fn append(&mut self, to: &mut Growing, bytes: &[u8]) -> io::Result<()> {
        let count = bytes.len() as u64;
        self.claim(&to.stem, count)?;
        let written = to.file.write_all_at(bytes, to.length).and_then(|()| to.sync_if_due());
        if written.is_ok() {
            to.length += count;
        } else {
            self.recount(&to.stem, |own| own - count);
            to.file.set_len(to.length)?;
        }
        written
    }

    /// Replaces the configuration beside a data file, in one step.
    pub fn describe(&mut self, data: &Growing, config: &[u8]) -> io::Result<()> {
        let (new, path) = (self.file(&data.stem, "new"), self.file(&data.stem, "cfg"));
        self.claim(&data.stem, config.len() as u64)?;
        let replaced = File::create_new(&new)
            .and_then(|mut file| file.write_all(config))
            .and_then(|()| fs::rename(&new, &path));
        if replaced.is_err() {
            let _ = fs::remove_file(new);
        }
        let described = fs::metadata(path).map_or(0, |file| file.len());
        self.recount(&data.stem, |_| data.length + described);
        replaced
    }

    /// Ends a group. One that is not `whole` holds nothing that opens, and goes.
    pub fn close(&mut self, growing: Growing, whole: bool) -> io::Result<()> {
        if let Some(index) = self.groups.iter().rposition(|group| group.stem == growing.stem) {
            self.groups[index].open = false;
            if !whole {
                return self.delete(index);
            }
        }
        growing.file.sync_data()
    }
}

/// A file that is being added to.
pub struct Growing {
    file: File,
    stem: String,
    pub length: u64,
    synced: std::time::Instant,
}

impl Growing {
    /// Writes to a file that someone has deleted succeed, and are lost.
    pub fn is_deleted(&self) -> bool {
        self.file.metadata().is_ok_and(|file| file.nlink() == 0)
    }

    fn sync_if_due(&mut self) -> io::Result<()> {
        if self.synced.elapsed().as_secs() == 0 {
            return Ok(());
        }
        let synced = self.file.sync_data();
        self.synced = std::time::Instant::now();
        synced
    }
}
