//! Picks one stream out of the frames that come, and keeps up with its configuration.
//!
//! A data frame cannot say which configuration it follows. So when its size is wrong, or STAT
//! gives notice of a change, frames are held until a configuration has come.

use std::collections::{BTreeSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use steinmetz_formats::c37118::{Block, Config, Configs, Frame, Kind, Stamp};
use steinmetz_formats::packets::Captured;

use super::journal::Journal;

/// Over a minute of a large stream, which is how often a spontaneous one describes itself.
const MAX_HELD_BYTES: usize = 16 << 20;
/// How long frames that fit the old configuration wait for a new one.
const PATIENCE_S: f64 = 2.0;
const MAX_OTHERS: usize = 16;

/// A data frame, decoded.
pub struct Measured {
    pub config: Arc<Config>,
    pub stamp: Stamp,
    pub blocks: Vec<Block>,
    pub seen_at: Option<Duration>,
    /// Its scales may have changed unseen.
    pub doubtful: bool,
    /// The same for two frames with the same body.
    pub digest: u64,
}

/// A stream is known by its ID code and its sender. What is not set yet matches any.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    pub id_code: Option<u16>,
    pub source: Option<IpAddr>,
}

impl Choice {
    fn of(captured: &Captured) -> Self {
        let source = captured.source.map(|source| source.ip().to_canonical());
        Self { id_code: Some(captured.frame.id_code), source }
    }

    fn matches(self, other: Self) -> bool {
        self.id_code.is_none_or(|_| self.id_code == other.id_code)
            && self.source.zip(other.source).is_none_or(|(ours, theirs)| ours == theirs)
    }
}

#[derive(Default)]
pub struct Follower {
    pub choice: Choice,
    pub config: Option<Arc<Config>>,
    /// The kind of frame that gave `config`, or `None` if it is a saved one.
    pub config_kind: Option<Kind>,
    /// Frames that are ready.
    pub decoded: VecDeque<Measured>,
    /// The other streams that had data frames.
    pub others: BTreeSet<Choice>,
    /// Data frames that fitted no configuration.
    pub undecoded: u64,
    configs: Configs,
    held: VecDeque<Captured>,
    held_bytes: usize,
    waiting: bool,
    doubtful: bool,
    /// What STAT last said of a change.
    notice: Option<bool>,
    /// The configuration has changed since the last frame that gave no notice.
    changed: bool,
}

impl Follower {
    pub fn new(choice: Choice, saved: Option<Config>) -> Self {
        Self { choice, config: saved.map(Arc::new), ..Self::default() }
    }

    /// Whether asking the device for its configuration would help.
    pub fn wants_config(&self) -> bool {
        self.config.is_none() || self.waiting || !self.held.is_empty()
    }

    /// A device may have been set up anew while it was out of reach.
    pub fn reconnected(&mut self) {
        self.waiting = self.config_kind.is_some();
    }

    /// Takes any frame, and says whether it brought a configuration that is now in use.
    pub fn take(&mut self, captured: Captured, journal: &mut Journal) -> bool {
        if !self.is_ours(&captured) {
            return false;
        }
        match captured.frame.kind {
            Kind::Data => self.take_data(captured, journal),
            Kind::Header => journal.header(&captured.frame.body),
            Kind::Command => {}
            _ => match self.configs.take(&captured.frame) {
                Ok(Some(config)) => return self.adopt(config, &captured, journal),
                Ok(None) => {}
                Err(error) => {
                    journal.warn("bad configurations", format!("bad configuration: {error}"))
                }
            },
        }
        false
    }

    /// Stops waiting for a configuration, and decodes with the one that there is.
    pub fn give_up(&mut self, journal: &mut Journal) {
        if !mem::take(&mut self.waiting) {
            return;
        }
        if self.doubtful {
            let text = "STAT gave notice of a new configuration, and none came; the old one is \
                        still used, and integer phasors are flagged invalid";
            journal.warn("notices of change", text.into());
        }
        self.release(None);
    }

    pub fn finish(&mut self, journal: &mut Journal) {
        self.give_up(journal);
        self.release(None);
    }

    fn is_ours(&mut self, captured: &Captured) -> bool {
        let ours = self.choice.matches(Choice::of(captured));
        if !ours && captured.frame.kind == Kind::Data && self.others.len() < MAX_OTHERS {
            self.others.insert(Choice::of(captured));
        }
        ours
    }

    fn take_data(&mut self, captured: Captured, journal: &mut Journal) {
        let config = self.config.clone();
        let Some(measured) = config.and_then(|config| self.decode(&config, &captured)) else {
            return self.hold(captured);
        };
        self.choice = Choice::of(&captured);
        let notice = measured.blocks.iter().any(|block| block.stat.config_changing);
        // The 2005 revision sets the bit after a change, and that of 2011 clears it at the change.
        if self.notice.replace(notice).is_some_and(|before| before != notice) && !self.changed {
            (self.waiting, self.doubtful) = (true, true);
        }
        self.changed &= notice;
        if self.waiting {
            self.hold(captured);
            if self.held.len() as f64 > 1.0 + PATIENCE_S * measured.config.rate_hz() {
                self.give_up(journal);
            }
        } else {
            self.release(None);
            self.decoded.push_back(measured);
        }
    }

    fn adopt(&mut self, config: Config, captured: &Captured, journal: &mut Journal) -> bool {
        let kind = captured.frame.kind;
        // CFG-1 says what a device could send, which is a last resort.
        if kind == Kind::Config1 && self.config.is_some() && self.config_kind != Some(kind) {
            return false;
        }
        // CFG-2 says less of the same configuration than CFG-3 has.
        let says_less = (self.config_kind, kind) == (Some(Kind::Config3), Kind::Config2)
            && self.config.as_ref().is_some_and(|old| is_same_but_for_precision(old, &config));
        let old = self.config.clone();
        if !says_less {
            if old.as_deref() != Some(&config) {
                journal.config(&config, captured.frame.id_code, old.is_some());
                self.changed = old.is_some();
                self.config = Some(Arc::new(config));
            }
            self.config_kind = Some(kind);
        }
        (self.choice, self.waiting, self.doubtful) = (Choice::of(captured), false, false);
        self.release(old);
        !says_less
    }

    fn hold(&mut self, captured: Captured) {
        let size = |captured: &Captured| size_of::<Captured>() + captured.frame.body.len();
        self.held_bytes += size(&captured);
        self.held.push_back(captured);
        while self.held_bytes > MAX_HELD_BYTES
            && let Some(oldest) = self.held.pop_front()
        {
            self.held_bytes -= size(&oldest);
            self.undecoded += 1;
        }
    }

    /// Decodes the frames that are held, with `old` where only that fits.
    fn release(&mut self, old: Option<Arc<Config>>) {
        self.held_bytes = 0;
        for captured in mem::take(&mut self.held) {
            if self.is_ours(&captured) {
                match self.config.iter().chain(&old).find_map(|c| self.decode(c, &captured)) {
                    Some(measured) => self.decoded.push_back(measured),
                    None => self.undecoded += 1,
                }
            }
        }
    }

    fn decode(&self, config: &Arc<Config>, captured: &Captured) -> Option<Measured> {
        let Frame { stamp, body, .. } = &captured.frame;
        let mut hasher = DefaultHasher::new();
        body.hash(&mut hasher);
        Some(Measured {
            blocks: config.decode(body).ok()?,
            config: Arc::clone(config),
            stamp: *stamp,
            seen_at: captured.seen_at,
            doubtful: self.doubtful,
            digest: hasher.finish(),
        })
    }
}

fn is_same_but_for_precision(long: &Config, short: &Config) -> bool {
    let outline = |config: &Config| {
        let pmus = config.pmus.iter();
        let pmus: Vec<_> = pmus.map(|p| (p.change_count, p.format, p.phasors.len())).collect();
        (config.time_base, config.data_rate, config.data_bytes(), pmus)
    };
    outline(long) == outline(short)
}
