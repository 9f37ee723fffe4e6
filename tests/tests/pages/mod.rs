//! `compare`, the metrics and the live page's server, as a user meets them. The pages themselves
//! are tested in a browser, by `tests/run browser`.

mod bench;
mod diagnosis;
mod inputs;
mod limits;
mod reports;
mod server;

use std::process::Command;

fn steinmetz() -> Command {
    Command::new(env!("CARGO_BIN_EXE_steinmetz-under-test"))
}
