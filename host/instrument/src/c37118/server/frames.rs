//! The bytes that clients are sent.

use std::collections::HashSet;

use steinmetz_formats::c37118::{Command, Frame, Kind, Stamp};
use steinmetz_phasor::{Report, Setup};

use super::layout::{Layout, TIME_BASE};
use crate::base::error::{Result, Within, ensure};
use crate::c37118::status;
use crate::station::{Identity, Revision, ServeSettings};

/// The longest body that fits a UDP datagram.
const MAX_BODY_BYTES: usize = 65_507 - 16;
const SHORT_NAME_BYTES: usize = 16;

pub struct Frames {
    pub id_code: u16,
    layout: Layout,
    header: Vec<u8>,
    config2: Vec<u8>,
    /// `None` under the 2005 revision.
    config3: Option<Vec<Vec<u8>>>,
}

impl Frames {
    pub fn new(options: &ServeSettings, identity: &Identity, setup: &Setup) -> Result<Self> {
        const TOO_MANY: &str =
            "there are too many channels for C37.118; choose some with --channels";
        let layout = Layout::new(options, identity, setup)?;
        let (config, pmu) = (&layout.config, &layout.config.pmus[0]);
        let config2 = config.to_config2().within(|| TOO_MANY)?;
        ensure!(config2.len() <= MAX_BODY_BYTES, "{TOO_MANY}");
        let is_2011 = options.revision != Some(Revision::Of2005);
        let config3 = is_2011.then(|| config.to_config3(MAX_BODY_BYTES)).transpose()?;

        let mut short_names = HashSet::new();
        for name in pmu.phasors.iter().map(|phasor| &phasor.name) {
            let short = &name[..name.floor_char_boundary(SHORT_NAME_BYTES)];
            if !short_names.insert(short) {
                log::warn!(
                    "CFG-2 holds 16 bytes of a name, so several channels are called \"{short}\""
                );
                break;
            }
        }
        let header = format!(
            "Steinmetz {}. A digital bit is set while any channel has the flag that names it.",
            env!("CARGO_PKG_VERSION"),
        );
        Ok(Self { id_code: pmu.id_code, header: header.into(), config2, config3, layout })
    }

    /// The data frame of `report` and its stamp, or `None` if SOC cannot hold its time.
    pub fn data(&self, report: &Report) -> Option<(Stamp, Vec<u8>)> {
        let instant = report.instant;
        let parts = f64::from(instant.number()) * f64::from(TIME_BASE) / f64::from(instant.rate());
        let stamp = Stamp {
            second: instant.second().try_into().ok()?,
            fraction: parts.round() as u32,
            quality: status::time_quality(report),
        };
        let mut block = self.layout.block(report);
        block.stat = status::stat(report, &block);
        if self.config3.is_none() {
            block.stat.time_error = 0;
        }
        Some((stamp, self.frame(Kind::Data, stamp, &self.layout.config.encode(&[block]))))
    }

    /// The frames that answer `command`, which may be none.
    pub fn answer(&self, command: Command, stamp: Stamp) -> Vec<Vec<u8>> {
        let frame = |kind, body: &Vec<u8>| self.frame(kind, stamp, body);
        match command {
            Command::Header => vec![frame(Kind::Header, &self.header)],
            Command::Config1 => vec![frame(Kind::Config1, &self.config2)],
            Command::Config2 => vec![frame(Kind::Config2, &self.config2)],
            Command::Config3 => {
                self.config3.iter().flatten().map(|body| frame(Kind::Config3, body)).collect()
            }
            Command::Off | Command::On | Command::Extended => Vec::new(),
        }
    }

    fn frame(&self, kind: Kind, stamp: Stamp, body: &[u8]) -> Vec<u8> {
        let frame = Frame { kind, id_code: self.id_code, stamp, body: body.into() };
        frame.to_bytes().expect("no body is longer than CFG-2's or a fragment's, which fit")
    }
}
