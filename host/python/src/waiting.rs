//! Working without the interpreter's lock, while Ctrl-C is answered and the log is passed on.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, panic, thread};

use crossbeam_channel::{RecvTimeoutError, bounded};
use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::prelude::*;

use crate::errors::{raised, reworded};

/// How often the lock is taken back. Another thread may keep it waiting for 5 ms each time.
pub const PERIOD: Duration = Duration::from_millis(100);

/// Messages with Python's numbers for their levels. They wait here, since a thread that needed the
/// lock to log could deadlock with one that holds it and waits for that thread.
static MESSAGES: Mutex<Vec<(u8, String)>> = Mutex::new(Vec::new());

struct Keeper;

impl Log for Keeper {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("steinmetz")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let level = if record.level() <= Level::Warn { 30 } else { 20 };
            let text =
                steinmetz_instrument::formats::printable(&reworded(&record.args().to_string()));
            MESSAGES.lock().unwrap_or_else(PoisonError::into_inner).push((level, text));
        }
    }

    fn flush(&self) {}
}

pub fn keep_log() {
    if log::set_logger(&Keeper).is_ok() {
        log::set_max_level(LevelFilter::Info);
    }
}

/// Passes the messages on to the logger `steinmetz`, and raises any signal that has come.
pub fn look_up(py: Python) -> PyResult<()> {
    py.check_signals()?;
    let messages = mem::take(&mut *MESSAGES.lock().unwrap_or_else(PoisonError::into_inner));
    for (level, text) in messages {
        let logger = py.import("logging")?.call_method1("getLogger", ("steinmetz",))?;
        logger.call_method1("log", (level, "%s", text))?;
    }
    Ok(())
}

/// Looks up now and then, for a loop that runs without the lock.
pub struct Watch {
    looked: Instant,
    interruption: Option<PyErr>,
}

impl Watch {
    /// Runs `work` without the lock. Its result is dropped if it was interrupted.
    pub fn over<T: Send>(py: Python, work: impl FnOnce(&mut Self) -> T + Send) -> PyResult<T> {
        let mut watch = Self { looked: Instant::now(), interruption: None };
        let done = py.detach(|| work(&mut watch));
        watch.interruption.map_or_else(|| look_up(py), Err).map(|()| done)
    }

    /// Says whether the work is to go on.
    pub fn check(&mut self) -> ControlFlow<()> {
        if self.interruption.is_none() && self.looked.elapsed() >= PERIOD {
            self.interruption = Python::attach(look_up).err();
            self.looked = Instant::now();
        }
        if self.interruption.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Does work that cannot be cut short, such as the first reading of a file. After Ctrl-C it is left
/// to end by itself.
pub fn aside<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> steinmetz_instrument::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, result) = bounded(1);
    let worker = thread::Builder::new().spawn(move || drop(sender.send(work())))?;
    loop {
        match py.detach(|| result.recv_timeout(PERIOD)) {
            Ok(done) => return look_up(py).and(done.map_err(raised)),
            Err(RecvTimeoutError::Timeout) => look_up(py)?,
            Err(RecvTimeoutError::Disconnected) => {
                panic::resume_unwind(worker.join().expect_err("only a panic sends nothing"))
            }
        }
    }
}
