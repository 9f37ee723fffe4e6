//! Bytes that several readers can go through at once, each at its own place.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::Cause;

/// A longer stream goes to a temporary file.
const MEMORY_BYTES: u64 = 4 << 20;
/// An endless stream must not fill the disk.
const MAX_STREAM_BYTES: u64 = 16 << 30;

enum Store {
    /// Its readers share one position, which each sets under the lock.
    File(Mutex<File>),
    Memory(Vec<u8>),
}

/// A part of a file or of a stream that was kept. Reading takes bytes off its front.
#[derive(Clone)]
pub(crate) struct Bytes {
    store: Arc<Store>,
    range: Range<u64>,
}

impl Bytes {
    pub fn of_file(file: File) -> io::Result<Self> {
        Ok(Self { range: 0..file.metadata()?.len(), store: Arc::new(Store::File(file.into())) })
    }

    pub fn spooled(mut stream: impl Read) -> Result<Self, Cause> {
        let mut start = Vec::new();
        let length = stream.by_ref().take(MEMORY_BYTES).read_to_end(&mut start)? as u64;
        if length < MEMORY_BYTES {
            return Ok(Self { store: Arc::new(Store::Memory(start)), range: 0..length });
        }
        // The file has no name, so nothing is left behind however the program ends.
        let mut file = tempfile::tempfile()?;
        file.write_all(&start)?;
        let rest = io::copy(&mut stream.take(MAX_STREAM_BYTES), &mut file)?;
        Cause::check(length + rest, MAX_STREAM_BYTES, "bytes from a stream")?;
        Ok(Self::of_file(file)?)
    }

    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// At most `length` bytes, from `offset`.
    pub fn part(&self, offset: u64, length: u64) -> Self {
        let start = self.range.start + offset.min(self.len());
        let range = start..start.saturating_add(length).min(self.range.end);
        Self { store: Arc::clone(&self.store), range }
    }

    /// A copy of at most the first `length` bytes.
    pub fn start(&self, length: u64) -> io::Result<Vec<u8>> {
        let mut start = Vec::with_capacity(length.min(self.len()) as usize);
        self.part(0, length).read_to_end(&mut start)?;
        Ok(start)
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.len().min(buffer.len() as u64) as usize;
        let count = match &*self.store {
            Store::File(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(self.range.start))?;
                file.read(&mut buffer[..wanted])?
            }
            Store::Memory(bytes) => {
                (&bytes[self.range.start as usize..]).read(&mut buffer[..wanted])?
            }
        };
        self.range.start += count as u64;
        Ok(count)
    }
}
