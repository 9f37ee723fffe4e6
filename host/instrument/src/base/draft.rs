//! Writing files so that what they replace stays until they are ready.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A hidden file beside the one that it is to become. Dropping it deletes it.
pub struct Draft {
    file: NamedTempFile,
    path: PathBuf,
}

impl Draft {
    /// Whatever is at `path` stays as it is until [`commit`](Self::commit).
    pub fn of(path: &Path) -> io::Result<Self> {
        // A link stays a link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let old = fs::metadata(&path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        let file = tempfile::Builder::new()
            .prefix(".steinmetz-")
            .suffix(".part")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(path.parent().unwrap_or(&path))?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file, path })
    }

    /// The file to write to.
    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// A reader finds the old file or the new one, and never a part of either.
    pub fn commit(self) -> io::Result<()> {
        self.file.persist(self.path)?;
        Ok(())
    }

    /// The same, even if the power fails.
    pub fn commit_durably(self) -> io::Result<()> {
        let folder = File::open(self.path.parent().unwrap_or(&self.path))?;
        self.file().sync_all()?;
        self.commit()?;
        folder.sync_all()
    }
}
