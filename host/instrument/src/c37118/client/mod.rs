//! Another PMU's stream, live or from a capture.
//!
//! Frames pass through a follower, which knows the configuration, and a timeline, which knows the
//! order, and come out as reports.

mod file;
mod follower;
mod journal;
mod link;
mod live;
mod receiver;
mod rows;
mod saved;
mod summary;
mod timeline;

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use self::file::FrameFile;
pub use self::file::is_capture;
use self::live::Device;
use self::receiver::Receiver;
pub use self::summary::Summary;
use crate::base::error::Result;
use crate::reports::{Backlog, Labelled, Reports};

/// How a device is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transport {
    /// Commands and data on TCP.
    #[default]
    Tcp,
    /// Commands and data on UDP.
    Udp,
    /// Commands on TCP, and data by UDP to the [data port](ClientOptions::data_port).
    Mixed,
    /// No commands. The address is the local one that the device sends to.
    Spontaneous,
}

/// Which stream to read, and how. The default suits most devices.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClientOptions {
    /// The stream's ID code. The default is 1 in commands, and the first stream that comes.
    pub id_code: Option<u16>,
    /// The sender, where several streams have one ID code.
    pub source: Option<IpAddr>,
    /// How much of the stream to take, by its time tags.
    pub seconds: Option<f64>,
    /// A capture or file of frames, whose configuration is used until the device gives one.
    pub config: Option<PathBuf>,
    /// Where to keep the device's configuration, for `config`.
    pub save_config: Option<PathBuf>,
    /// Adds the analog values, as magnitudes with no angle.
    pub analogs: bool,
    /// Adds the digital bits that are in use, as magnitudes of 0 or 1.
    pub digitals: bool,
    /// How the device is reached.
    pub transport: Transport,
    /// The local UDP port that data come to.
    pub data_port: Option<u16>,
    /// Asks first for CFG-3, which has long names.
    pub cfg3: bool,
    /// The wait for the first data, and the silence after which a link is given up. The default is
    /// 5 s, or 65 s for a spontaneous stream.
    pub timeout_s: Option<f64>,
    /// Connects again when a link is lost, as it does by default.
    pub reconnect: bool,
}

impl Default for ClientOptions {
    fn default() -> Self {
        Self {
            id_code: None,
            source: None,
            seconds: None,
            config: None,
            save_config: None,
            analogs: false,
            digitals: false,
            transport: Transport::Tcp,
            data_port: None,
            cfg3: false,
            timeout_s: None,
            reconnect: true,
        }
    }
}

/// What brings the frames.
trait Supply: Send {
    /// Gives `receiver` what comes within a moment, and says whether more may follow.
    fn step(&mut self, receiver: &mut Receiver) -> Result<bool>;

    /// Finishes `receiver`, with whatever ended the frames as the cause if it has had none.
    fn finish(self: Box<Self>, receiver: &mut Receiver) -> Result<()>;
}

/// The reports of any PMU's C37.118 stream: one for each frame received, and the first after a loss
/// flagged `gap`.
///
/// It is an iterator of reports, and has the other ways of [`Reports`]. Dropping it turns the
/// device's data off, and ends its threads.
pub struct Client {
    /// `None` once the stream has ended.
    supply: Option<Box<dyn Supply>>,
    receiver: Receiver,
    backlog: Backlog,
}

impl Client {
    /// Reads the device at `HOST:PORT`. It is first called when the client is polled.
    ///
    /// # Errors
    /// If the address cannot be resolved, or a saved configuration cannot be read.
    pub fn connect(address: &str, options: &ClientOptions) -> Result<Self> {
        let receiver = Receiver::new(options)?;
        Ok(Self::of(Device::new(address, options)?, receiver))
    }

    /// Reads a pcap, a pcapng or a file of raw frames.
    ///
    /// # Errors
    /// If it is none of those, or a saved configuration cannot be read.
    pub fn open(path: impl AsRef<Path>, options: &ClientOptions) -> Result<Self> {
        let receiver = Receiver::new(options)?;
        Ok(Self::of(FrameFile::open(path.as_ref())?, receiver))
    }

    /// Reads a device if `source` ends in a port and is no file, and otherwise a file.
    ///
    /// # Errors
    /// As for [`connect`](Self::connect) and [`open`](Self::open).
    pub fn new(source: impl AsRef<Path>, options: &ClientOptions) -> Result<Self> {
        match Self::address_in(source.as_ref()) {
            Some(address) => Self::connect(address, options),
            None => Self::open(source, options),
        }
    }

    /// The device's address, if that is what [`new`](Self::new) takes `source` for.
    pub fn address_in(source: &Path) -> Option<&str> {
        let text = source.to_str().filter(|_| !source.exists())?;
        let (host, port) = text.rsplit_once(':')?;
        (!host.contains('/') && port.bytes().all(|byte| byte.is_ascii_digit())).then_some(text)
    }

    fn of(supply: impl Supply + 'static, receiver: Receiver) -> Self {
        Self { supply: Some(Box::new(supply)), receiver, backlog: Backlog::default() }
    }

    /// What was seen, once a stream that had any frames has ended.
    pub fn summary(&self) -> Option<&Summary> {
        self.receiver.is_summed_up.then_some(&self.receiver.summary)
    }
}

impl Reports for Client {
    fn poll(&mut self, reports: &mut Vec<Labelled>) -> Result<bool> {
        self.backlog.hand_over(reports)?;
        let Some(supply) = &mut self.supply else { return Ok(false) };
        let stepped = supply.step(&mut self.receiver);
        reports.append(&mut self.receiver.reports);
        match stepped {
            Ok(true) => {}
            Ok(false) => self.stop(reports)?,
            Err(_) => self.supply = None,
        }
        stepped
    }

    fn stop(&mut self, reports: &mut Vec<Labelled>) -> Result<()> {
        self.backlog.hand_over(reports)?;
        let finished =
            self.supply.take().map_or(Ok(()), |supply| supply.finish(&mut self.receiver));
        reports.append(&mut self.receiver.reports);
        finished
    }
}

impl Iterator for Client {
    type Item = Result<Labelled>;

    fn next(&mut self) -> Option<Self::Item> {
        Backlog::next(self, |client| &mut client.backlog)
    }
}
