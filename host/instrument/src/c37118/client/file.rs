//! A stream from a capture, or from a file of raw frames.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use steinmetz_formats::packets::{Capture, CaptureError};

use super::Supply;
use super::receiver::Receiver;
use crate::base::error::{Result, Within};

/// Whether `path` is a file that begins like a capture or a frame.
pub fn is_capture(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && Capture::recognises(&start)
}

/// Frames that are read in one step.
const FRAMES: usize = 256;

pub struct FrameFile {
    name: String,
    capture: Capture<'static>,
    failure: Option<CaptureError>,
}

impl FrameFile {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let file = File::open(path)
            .within(|| format!("cannot open {name} as a file, and it is not HOST:PORT"))?;
        Ok(Self { capture: Capture::new(file).within(|| &name)?, name, failure: None })
    }
}

impl Supply for FrameFile {
    fn step(&mut self, receiver: &mut Receiver) -> Result<bool> {
        for _ in 0..FRAMES {
            match (!receiver.is_done).then(|| self.capture.next()).flatten() {
                Some(Ok(captured)) => receiver.take(captured)?,
                // As a capture is whose writer was stopped.
                Some(Err(error @ CaptureError::CutShort(_))) => {
                    log::warn!("{}: {error}", self.name)
                }
                Some(Err(error)) => self.failure = Some(error),
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    fn finish(self: Box<Self>, receiver: &mut Receiver) -> Result<()> {
        let skipped = self.capture.skipped();
        receiver.skipped_bytes = skipped.bytes;
        if skipped.clipped_packets > 0 {
            log::warn!("packets that were not captured whole: {}", skipped.clipped_packets);
        }
        if let Some(number) = skipped.link_type {
            log::warn!("packets of link type {number} cannot be read");
        }
        let finished = receiver.finish();
        let Self { name, failure, .. } = *self;
        failure.map_or(finished, |error| Err(error.into())).within(|| name)
    }
}
