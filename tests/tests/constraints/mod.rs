//! `constraints/`, as far as it can be checked with no board and no Vivado.

mod crossing;
mod script;
mod service;
mod top_level;

use std::path::{Path, PathBuf};

/// A file of the repository.
fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

fn constraint(name: &str) -> String {
    std::fs::read_to_string(repository("constraints").join(name)).unwrap()
}
