//! C37.118 frames out of pcap, pcapng and files of raw frames, in bounded memory.
//!
//! Ports are not looked at. Every TCP stream and UDP datagram is searched, and a frame is known by
//! its checksum.

mod file;
mod flows;
mod layers;
mod stream;

use std::io::{self, BufRead, BufReader, Read};
use std::net::SocketAddr;
use std::time::Duration;

use self::file::Packets;
use self::flows::Flows;
use self::layers::Layers;
use crate::c37118::{Frame, Splitter};

const BUFFER_BYTES: usize = 1 << 16;

/// A frame, with what the file says of its journey. A file of raw frames says nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Captured {
    /// The frame.
    pub frame: Frame,
    /// Its sender.
    pub source: Option<SocketAddr>,
    /// The Unix time of the packet that completed it, by the clock of whatever made the file.
    pub seen_at: Option<Duration>,
}

/// Why a file cannot be read to its end. All frames before that point have been given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file is compressed.
    #[error("it is compressed; unpack it first")]
    Compressed,
    /// The file ends inside the block that starts at this byte.
    #[error("it is cut short in the block at byte {0}")]
    CutShort(usize),
    /// The block that starts at this byte makes no sense.
    #[error("the block at byte {0} is damaged")]
    Damaged(usize),
}

/// What was passed over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Bytes that were part of no frame, in streams that had frames.
    pub bytes: u64,
    /// Packets of which only the start was captured.
    pub clipped_packets: u64,
    /// The number of a link type that cannot be read.
    pub link_type: Option<i32>,
}

/// The frames of a file, in the order in which they were completed.
pub struct Capture<'a> {
    input: Option<Input<'a>>,
    layers: Layers,
    flows: Flows,
    error: Option<CaptureError>,
}

enum Input<'a> {
    Packets(Packets<'a>),
    Raw(Box<dyn BufRead + Send + 'a>, Splitter),
}

impl<'a> Capture<'a> {
    /// Knows the file's form by its first bytes.
    pub fn new(reader: impl Read + Send + 'a) -> Result<Self, CaptureError> {
        let mut reader = BufReader::with_capacity(BUFFER_BYTES, reader);
        let input = match reader.fill_buf()? {
            [0x1F, 0x8B, 8, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] => {
                return Err(CaptureError::Compressed);
            }
            start if file::has_magic(start) => Input::Packets(Packets::new(reader)?),
            _ => Input::Raw(Box::new(reader), Splitter::default()),
        };
        let (layers, flows) = Default::default();
        Ok(Self { input: Some(input), layers, flows, error: None })
    }

    /// Whether a file that begins with `start` looks like one of those that can be read.
    pub fn recognises(start: &[u8]) -> bool {
        file::has_magic(start) || start.first() == Some(&0xAA)
    }

    /// What has been passed over. It is complete once the last frame has been taken.
    pub fn skipped(&self) -> Skipped {
        Skipped { bytes: self.flows.skipped_bytes, ..self.layers.skipped }
    }

    /// Reads a little more, and says whether there is more still.
    fn advance(&mut self) -> Result<bool, CaptureError> {
        let Self { layers, flows, .. } = self;
        match &mut self.input {
            Some(Input::Packets(packets)) => packets.visit_next(|packet| {
                layers.open(&packet, |segment| flows.take(&segment, packet.seen_at));
            }),
            Some(Input::Raw(reader, splitter)) => {
                let bytes = reader.fill_buf()?;
                let count = bytes.len();
                if count == 0 {
                    splitter.end()
                } else {
                    splitter.push(bytes)
                }
                reader.consume(count);
                while let Some(frame) = splitter.next_frame() {
                    flows.found.push_back(Captured { frame, source: None, seen_at: None });
                }
                flows.skipped_bytes = splitter.skipped();
                Ok(count > 0)
            }
            None => Ok(false),
        }
    }
}

impl Iterator for Capture<'_> {
    type Item = Result<Captured, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.flows.found.is_empty() && self.input.is_some() {
            let more = self.advance();
            if !matches!(more, Ok(true)) {
                (self.input, self.error) = (None, more.err());
                self.flows.close_all();
            }
        }
        self.flows.found.pop_front().map(Ok).or_else(|| self.error.take().map(Err))
    }
}
