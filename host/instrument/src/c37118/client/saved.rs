//! A saved configuration: the device's own frames, as they came.

use std::fs::File;
use std::path::Path;

use steinmetz_formats::c37118::{Config, Configs, Frame, Kind};
use steinmetz_formats::packets::Capture;

use crate::base::error::{Result, Within, ensure, setting};
use crate::base::stored;

const MAX_BYTES: usize = 16 << 20;

/// The first stream's ID code and last configuration in a capture or a file of frames.
pub fn load(path: &Path, mut id_code: Option<u16>) -> Result<(u16, Config)> {
    let (mut configs, mut found) = (Configs::default(), None);
    for captured in Capture::new(File::open(path)?)? {
        let frame = captured?.frame;
        let is_wanted = id_code.is_none_or(|id_code| id_code == frame.id_code)
            && (frame.kind != Kind::Config1 || found.is_none());
        if is_wanted && let Some(config) = configs.take(&frame)? {
            (id_code, found) = (Some(frame.id_code), Some(config));
        }
    }
    match (id_code, found) {
        (Some(id_code), Some(config)) => Ok((id_code, config)),
        (Some(id_code), None) => {
            Err(setting!("it holds no configuration frame with ID code {id_code}"))
        }
        _ => Err(setting!("it holds no configuration frame")),
    }
}

/// The frames of the latest configuration.
#[derive(Default)]
pub struct Frames {
    bytes: Vec<u8>,
    is_saved: bool,
}

impl Frames {
    pub fn add(&mut self, frame: &Frame) -> Result<()> {
        let continues = frame.kind == Kind::Config3 && !matches!(frame.body[..], [0, 0 | 1, ..]);
        if !continues || self.bytes.len() > MAX_BYTES {
            self.bytes.clear();
        }
        self.bytes.extend(frame.to_bytes()?);
        Ok(())
    }

    /// Replaces the file atomically. A first save does not replace a file of another kind.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        let mut write = || -> Result<()> {
            if !self.is_saved && path.metadata().is_ok_and(|file| file.len() > 0) {
                ensure!(is_only_config(path), "it exists, and is not a saved configuration");
            }
            stored::replace(path, &self.bytes)?;
            self.is_saved = true;
            Ok(())
        };
        write().within(|| format!("cannot save the configuration to {}", path.display()))
    }
}

/// A capture that was named by mistake must not be lost.
fn is_only_config(path: &Path) -> bool {
    let capture = File::open(path).ok().filter(|_| super::is_capture(path));
    capture.and_then(|file| Capture::new(file).ok()).is_some_and(|mut frames| {
        frames.all(|found| found.is_ok_and(|c| c.source.is_none() && c.frame.kind != Kind::Data))
    })
}
