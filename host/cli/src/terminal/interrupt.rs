//! Ctrl-C and SIGTERM.

use std::process;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

/// The status that shells give a command that Ctrl-C cut short.
pub const INTERRUPTED: u8 = 130;

/// Whether the user has asked the command to stop.
#[derive(Default)]
pub struct Interrupt {
    deferred: AtomicBool,
    requested: AtomicBool,
}

impl Interrupt {
    /// Takes over the signals. Until [`defer`](Self::defer), one exits at once with `status`.
    pub fn catch(status: u8) -> Result<Arc<Self>> {
        let interrupt = Arc::new(Self::default());
        let shared = Arc::clone(&interrupt);
        ctrlc::set_handler(move || {
            if shared.requested.swap(true, Ordering::SeqCst) {
                process::exit(INTERRUPTED.into());
            } else if !shared.deferred.load(Ordering::SeqCst) {
                process::exit(status.into());
            }
        })
        .context("cannot catch Ctrl-C")?;
        Ok(interrupt)
    }

    /// From now there are rows to finish, so the first signal only asks. A second still exits.
    pub fn defer(&self) {
        self.deferred.store(true, Ordering::SeqCst);
    }

    pub fn is_requested(&self) -> bool {
        self.requested.load(Ordering::SeqCst)
    }
}
