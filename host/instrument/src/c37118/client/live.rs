//! A stream from a device: asking for it, and getting it back when it stops.
//!
//! No answer is ever waited for in line. Commands go out, frames are taken as they come, and what
//! is still lacking is asked for again.

use std::io;
use std::net::{SocketAddr, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use steinmetz_formats::c37118::{Command, Kind};

use super::link::{Dial, Event, Link, TICK};
use super::receiver::Receiver;
use super::{ClientOptions, Supply, Transport};
use crate::base::error::{Result, Within, ensure};
use crate::c37118::net::resolve;

const TIMEOUT_S: f64 = 5.0;
/// A spontaneous stream may describe itself only once a minute.
const SPONTANEOUS_TIMEOUT_S: f64 = 65.0;
const ASK_EVERY: Duration = Duration::from_secs(1);
/// Frames that are held back are written after this much silence.
const HOLD: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// How far past the seconds that were asked for to wait for a frame whose tag shows that they are over.
const GRACE_S: f64 = 1.0;

pub struct Device {
    name: String,
    address: SocketAddr,
    options: ClientOptions,
    state: State,
    talk: Talk,
    /// The ID code of the commands.
    id_code: u16,
    began: Instant,
    first_data: Option<Instant>,
    /// The frames that had been received before this try.
    frames_before: u64,
    pause: Duration,
    /// Why the last try failed, until the next one has its link.
    lost: Option<io::Error>,
}

enum State {
    /// Until the next try.
    Resting(Instant),
    Dialling(Dial),
    Talking(Link),
}

impl Device {
    pub fn new(name: &str, options: &ClientOptions) -> Result<Self> {
        ensure!(
            options.transport != Transport::Mixed || options.data_port.is_some(),
            "the mixed transport needs --data-port"
        );
        Ok(Self {
            name: name.into(),
            address: resolve(name)?,
            options: options.clone(),
            state: State::Resting(Instant::now()),
            talk: Talk::new(0),
            id_code: 1,
            began: Instant::now(),
            first_data: None,
            frames_before: 0,
            pause: TICK,
            lost: None,
        })
    }
}

impl Supply for Device {
    fn step(&mut self, receiver: &mut Receiver) -> Result<bool> {
        self.id_code = receiver.follower.choice.id_code.unwrap_or(1);
        if self.is_over(receiver) {
            return Ok(false);
        }
        let failure = match self.state {
            State::Talking(..) => self.converse(receiver)?,
            _ => self.reach(receiver).err(),
        };
        failure.map_or(Ok(true), |cause| self.recover(cause, receiver))
    }

    fn finish(mut self: Box<Self>, receiver: &mut Receiver) -> Result<()> {
        self.hang_up();
        let has_data = receiver.follower.undecoded + receiver.summary.frames > 0;
        match (receiver.finish(), self.lost.take()) {
            (Err(_), Some(cause)) if !has_data && receiver.follower.undecoded == 0 => {
                Err(cause).within(|| format!("no data from {}", self.name))
            }
            (finished, _) => finished.within(|| &self.name),
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.hang_up();
    }
}

impl Device {
    /// Takes one step towards having a link.
    fn reach(&mut self, receiver: &mut Receiver) -> io::Result<()> {
        match &self.state {
            State::Resting(until) if Instant::now() < *until => thread::sleep(TICK),
            State::Dialling(dial) => {
                if let Some(connection) = dial.answer(self.timeout(receiver))? {
                    self.open(Some(connection), receiver)?;
                }
            }
            _ => {
                receiver.follower.reconnected();
                self.frames_before = receiver.summary.frames;
                match self.options.transport {
                    Transport::Tcp | Transport::Mixed => {
                        self.state = State::Dialling(Dial::new(self.address)?);
                    }
                    Transport::Udp | Transport::Spontaneous => self.open(None, receiver)?,
                }
            }
        }
        Ok(())
    }

    fn open(&mut self, connection: Option<TcpStream>, receiver: &Receiver) -> io::Result<()> {
        let ClientOptions { transport, data_port, .. } = self.options;
        let link =
            Link::open(connection, transport, self.address, data_port, self.timeout(receiver))?;
        (self.state, self.talk, self.lost) =
            (State::Talking(link), Talk::new(self.frames_before), None);
        Ok(())
    }

    fn hang_up(&mut self) {
        if let State::Talking(link) = &self.state {
            // Over UDP, nothing else would stop the device. It may be gone already.
            let _ = link.ask(Command::Off, self.id_code, self.address);
        }
        self.state = State::Resting(Instant::now());
    }

    /// Deals with a link that has failed, and says whether there is to be another try.
    fn recover(&mut self, cause: io::Error, receiver: &mut Receiver) -> Result<bool> {
        self.hang_up();
        receiver.flush()?;
        let has_begun = receiver.summary.frames > 0;
        let goes_on = match has_begun {
            true => self.options.reconnect,
            false => self.began.elapsed() < self.timeout(receiver),
        };
        if goes_on && receiver.summary.frames > self.frames_before {
            let text = format!("lost {}: {cause}; trying again", self.address);
            receiver.journal.warn("lost connections", text);
            self.first_data.get_or_insert_with(Instant::now);
            self.pause = TICK;
        }
        (self.state, self.lost) = (State::Resting(Instant::now() + self.pause), Some(cause));
        self.pause = if has_begun { (2 * self.pause).min(LONGEST_PAUSE) } else { 2 * TICK };
        Ok(goes_on)
    }

    /// Takes what the link brings within a tick, and gives its failure if it has failed.
    fn converse(&mut self, receiver: &mut Receiver) -> Result<Option<io::Error>> {
        let (State::Talking(link), mut talk) = (&self.state, self.talk) else { return Ok(None) };
        // A link that has failed says why through its events, after the frames that it still has.
        let _ = self.ask(link, &mut talk.asking, receiver);
        match link.next_event() {
            Some(Event::Frame(captured)) => {
                talk.asking.has_data |= captured.frame.kind == Kind::Data;
                talk.last_event = Instant::now();
                receiver.take(captured)?;
            }
            Some(Event::Skipped(bytes)) => receiver.skipped_bytes += bytes,
            Some(Event::Ended(cause)) => return Ok(Some(cause)),
            None if talk.last_event.elapsed() > HOLD && talk.asking.has_data => receiver.flush()?,
            None => {}
        }
        let held = if talk.asking.has_data { HOLD } else { Duration::ZERO };
        if receiver.summary.frames > talk.frames {
            (talk.heard, talk.frames) = (Instant::now(), receiver.summary.frames);
            self.first_data.get_or_insert(talk.heard);
        } else if talk.heard.elapsed() > self.timeout(receiver) + held {
            return Ok(Some(io::Error::new(io::ErrorKind::TimedOut, self.silence(receiver))));
        }
        self.talk = talk;
        Ok(None)
    }

    fn ask(&self, link: &Link, asking: &mut Asking, receiver: &Receiver) -> io::Result<()> {
        use Command::{Config1, Config2, Config3, Header, On};
        let follower = &receiver.follower;
        let ask = |command| link.ask(command, self.id_code, self.address);
        let is_due = |last: Option<Instant>| last.is_none_or(|last| last.elapsed() > ASK_EVERY);
        if asking.config_at.is_none()
            || follower.wants_config() && (asking.tries == 0 || is_due(asking.config_at))
        {
            let order = if self.options.cfg3 {
                [Config3, Config2, Config2, Config1]
            } else {
                [Config2, Config2, Config3, Config1]
            };
            let command = order[asking.tries % order.len()];
            (asking.config_at, asking.tries) = (Some(Instant::now()), asking.tries + 1);
            ask(command)?;
        } else if !follower.wants_config() {
            asking.tries = 0;
        }
        if follower.config.is_some() && !asking.has_data && is_due(asking.data_at) {
            if asking.data_at.replace(Instant::now()).is_none() && self.first_data.is_none() {
                ask(Header)?;
            }
            ask(On)?;
        }
        Ok(())
    }

    fn silence(&self, receiver: &Receiver) -> String {
        let (seconds, id_code) = (self.timeout(receiver).as_secs_f64(), self.id_code);
        match (&receiver.follower.config, self.options.transport) {
            (None, Transport::Spontaneous) => format!("no configuration came in {seconds} s"),
            (None, _) => format!(
                "no configuration came in {seconds} s; a device ignores commands unless --id-code \
                 (now {id_code}) is its own, and --config takes a saved one"
            ),
            _ => format!("no data came in {seconds} s"),
        }
    }

    /// Never less than three of the stream's periods.
    fn timeout(&self, receiver: &Receiver) -> Duration {
        let spontaneous = self.options.transport == Transport::Spontaneous;
        let usual_s = if spontaneous { SPONTANEOUS_TIMEOUT_S } else { TIMEOUT_S };
        let config = receiver.follower.config.as_ref();
        let periods_s = config.map_or(0.0, |config| 3.0 / config.rate_hz());
        Duration::from_secs_f64(
            self.options.timeout_s.unwrap_or(usual_s).max(periods_s).clamp(1e-3, 1e8),
        )
    }

    fn is_over(&self, receiver: &Receiver) -> bool {
        let limit = self.first_data.zip(receiver.seconds);
        receiver.is_done
            || limit
                .is_some_and(|(first, seconds)| first.elapsed().as_secs_f64() > seconds + GRACE_S)
    }
}

/// How one link is going.
#[derive(Clone, Copy)]
struct Talk {
    asking: Asking,
    /// The frames received in all, and when that number last rose.
    frames: u64,
    heard: Instant,
    last_event: Instant,
}

impl Talk {
    fn new(frames: u64) -> Self {
        Self {
            asking: Asking::default(),
            frames,
            heard: Instant::now(),
            last_event: Instant::now(),
        }
    }
}

/// What has been asked on one link.
#[derive(Clone, Copy, Default)]
struct Asking {
    config_at: Option<Instant>,
    /// Requests since a configuration was last in hand.
    tries: usize,
    data_at: Option<Instant>,
    has_data: bool,
}
