//! One part of `tests/run bench`: `bench PART PROGRAM`, where the program is `steinmetz`.
//!
//! Each part prints a table, and then a line that starts with its name and gives its verdict.
//! `docs/speed.md` has the methods.

mod child;
mod classify;
mod host;
mod inputs;
mod metered;
mod model;
mod numpy;
mod offload;
mod record;
mod scaling;

use std::env;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};

/// Whether a part's figures meet their targets, and those figures in a few words.
type Verdict = (bool, String);

fn main() -> Result<ExitCode> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [part, program] = &arguments[..] else { bail!("usage: bench PART PROGRAM") };
    let program = Path::new(program);
    let (ok, figures) = match part.as_str() {
        "numpy" => numpy::run(program),
        "host" => host::run(),
        "offload" => offload::run(),
        "model" => model::run(program),
        "classify" => classify::run(),
        "scaling" => scaling::run(program),
        _ => bail!("no part '{part}'; there are: numpy host offload model classify scaling"),
    }?;
    println!("{part}: {}, {figures}", if ok { "ok" } else { "FAILED" });
    Ok(ExitCode::from(u8::from(!ok)))
}
