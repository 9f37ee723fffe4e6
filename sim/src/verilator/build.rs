//! Calls Verilator, and caches what it builds.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sha2::{Digest, Sha256};
use tempfile::{NamedTempFile, TempDir};

use super::VerilatorError;

const SHIM: &str = include_str!("shim.cpp");

/// RustHDL's output always draws these warnings: it sizes no literal, and uses one file.
const WAIVERS: [&str; 3] = ["-Wno-WIDTH", "-Wno-DECLFILENAME", "-Wno-UNUSED"];

/// Another version's new warnings must not stop a user's build; `lint` holds our own to them.
const BUILD: [&str; 16] = [
    "--cc",
    "--exe",
    "--build",
    "-j",
    "2",
    "-O3",
    "-Wno-fatal",
    "-Wno-lint",
    "-CFLAGS",
    "-fPIC -fvisibility=hidden",
    "-LDFLAGS",
    "-shared",
    "-MAKEFLAGS",
    "OPT_FAST=-O2",
    "shim.cpp",
    "-o",
];

/// Fails with Verilator's warnings about a design, if it has any beyond the three waived kinds.
pub fn lint(verilog: &str) -> Result<(), VerilatorError> {
    let folder = sources(verilog)?;
    let arguments = [&["--lint-only", "-Wall", "top.v"], &WAIVERS[..]].concat();
    run("verilator", &arguments, folder.path()).map(drop)
}

/// The path of the design's library.
pub(super) fn library(verilog: &str) -> Result<PathBuf, VerilatorError> {
    let version = run("verilator", &["--version"], &std::env::temp_dir())?;
    let cache_key = [verilog, SHIM, &version, &BUILD.join(" "), std::env::consts::ARCH].join("\0");
    let cache = cache_folder()?;
    let path = cache.join(format!("{:x}.so", Sha256::digest(cache_key)));
    // Whoever comes second waits for the first one's build, instead of repeating it.
    let lock = std::fs::File::create(path.with_extension("lock")).map_err(unusable(&cache))?;
    lock.lock().map_err(unusable(&cache))?;
    if !path.exists() {
        // Verilator's makefiles refuse a path with a space, which the cache's may have.
        let folder = sources(verilog)?;
        run("make", &["--version"], folder.path())?;
        run("verilator", &[&BUILD[..], &["design.so", "top.v"]].concat(), folder.path())?;
        let partial = NamedTempFile::new_in(&cache).map_err(unusable(&cache))?;
        std::fs::copy(folder.path().join("obj_dir/design.so"), &partial)
            .map_err(unusable(&cache))?;
        partial.persist(&path).map_err(|error| unusable(&path)(error.error))?;
    }
    Ok(path)
}

/// Never a shared temporary folder: whoever can write to the cache can run code as its user.
fn cache_folder() -> Result<PathBuf, VerilatorError> {
    let chosen = std::env::var_os("STEINMETZ_CACHE").filter(|path| !path.is_empty());
    let usual = || Some(dirs::cache_dir()?.join("steinmetz"));
    let Some(folder) = chosen.map(PathBuf::from).or_else(usual) else {
        return Err(unusable(Path::new("the user's cache folder"))(ErrorKind::NotFound.into()));
    };
    std::fs::create_dir_all(&folder).map_err(unusable(&folder))?;
    std::path::absolute(&folder).map_err(unusable(&folder))
}

fn sources(verilog: &str) -> Result<TempDir, VerilatorError> {
    let folder = TempDir::new().map_err(unusable(&std::env::temp_dir()))?;
    for (name, text) in [("top.v", verilog), ("shim.cpp", SHIM), ("ports.h", &port_list(verilog))] {
        std::fs::write(folder.path().join(name), text).map_err(unusable(folder.path()))?;
    }
    Ok(folder)
}

fn port_list(verilog: &str) -> String {
    let (_, after) = verilog.split_once("module top(").unwrap_or_default();
    let (ports, _) = after.split_once(')').unwrap_or_default();
    // Verilator spells `$` this way in C++.
    let line = |name: &str| format!("PORT(\"{name}\", {})\n", name.replace('$', "__024"));
    ports.split(',').map(str::trim).map(line).collect()
}

fn run(program: &'static str, arguments: &[&str], folder: &Path) -> Result<String, VerilatorError> {
    let mut command = Command::new(program);
    let output = command.args(arguments).current_dir(folder).stdin(Stdio::null()).output();
    match output {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(output) => Err(VerilatorError::Failed(String::from_utf8_lossy(&output.stderr).into())),
        Err(error) if error.kind() == ErrorKind::NotFound => Err(VerilatorError::Missing(program)),
        Err(error) => Err(VerilatorError::Failed(format!("cannot run {program}: {error}"))),
    }
}

fn unusable(path: &Path) -> impl FnOnce(std::io::Error) -> VerilatorError {
    let path = path.to_owned();
    |cause| VerilatorError::File { path, cause }
}
