//! The file that a report goes to.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::html::{self, Kind};
use crate::files::{is_same_file, overwrite};
use crate::terminal::messages;

/// It is opened before the work, so that a bad path is refused at once. An earlier report stays
/// whole until the new one is ready.
pub struct PageFile {
    path: PathBuf,
    file: File,
    /// It was made here, and has no page in it yet.
    is_blank: bool,
}

impl PageFile {
    pub(super) fn open(path: &Path, others: &[&Path]) -> Result<Self> {
        let is_blank = path.symlink_metadata().is_err();
        let file = File::options().write(true).create(true).truncate(false).open(path);
        let file = file.with_context(|| format!("cannot create {}", path.display()))?;
        let opened = Self { path: path.to_owned(), file, is_blank };
        ensure!(
            !others.iter().any(|other| is_same_file(other, path)),
            "{}: --report would overwrite an input or the output; give it a file of its own",
            path.display()
        );
        Ok(opened)
    }

    pub(super) fn write(&mut self, kind: Kind, data: &impl Serialize) -> Result<()> {
        let page = html::page(kind, &serde_json::to_string(data)?);
        overwrite(&self.file, &page)
            .with_context(|| format!("cannot write the report {}", self.path.display()))?;
        self.is_blank = false;
        messages::progress(&format!("wrote {}", self.path.display()));
        Ok(())
    }
}

impl Drop for PageFile {
    fn drop(&mut self) {
        if self.is_blank {
            let _ = fs::remove_file(&self.path);
        }
    }
}
