//! The program while it runs, and a client made of plain sockets.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use steinmetz_tests::{Outcome, Recording};
use tempfile::TempDir;

use super::bytes::{command, crc};
use super::steinmetz;

/// Reached only when a test is about to fail.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Killed if it is dropped before its end.
pub struct Running {
    child: Child,
    stderr: BufReader<ChildStderr>,
    said: String,
    folder: TempDir,
}

impl Running {
    pub fn start(command: &mut Command, folder: TempDir) -> Self {
        let stdout = std::fs::File::create(folder.path().join("stdout")).unwrap();
        let mut child = command.stdout(stdout).stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        Self { child, stderr, said: String::new(), folder }
    }

    /// `estimate` on `recording`, with `options` that are separated by spaces.
    pub fn replay(recording: &Recording, options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = steinmetz();
        command.arg("estimate").arg(recording.write(folder.path()));
        if !options.contains("--estimator") {
            command.args(["--estimator", "annex-p"]);
        }
        Self::start(command.args(options.split(' ')), folder)
    }

    /// The next line of standard error that holds `phrase`.
    pub fn wait_for(&mut self, phrase: &str) -> String {
        loop {
            let mut line = String::new();
            let count = self.stderr.read_line(&mut line).unwrap();
            assert!(count > 0, "no {phrase:?} in {:?}", self.said);
            self.said += &line;
            if line.contains(phrase) {
                return line;
            }
        }
    }

    /// Where it says that it listens on `TCP` or `UDP`.
    pub fn address(&mut self, transport: &str) -> SocketAddr {
        let line = self.wait_for(&format!("on {transport} "));
        line.split_whitespace().last().unwrap().parse().unwrap()
    }

    pub fn interrupt(&self) {
        let id = self.child.id().to_string();
        assert!(Command::new("sh").args(["-c", "kill -INT $0", &id]).status().unwrap().success());
    }

    pub fn finish(mut self) -> Outcome {
        self.stderr.read_to_string(&mut self.said).unwrap();
        let status = self.child.wait().unwrap().code();
        let stdout = std::fs::read_to_string(self.folder.path().join("stdout")).unwrap();
        Outcome { status, stdout, stderr: self.said.clone() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// 100 V at 50.2 Hz on `VA`, `VB` and `VC`.
pub fn steady(seconds: f64) -> Recording {
    Recording::new(50, 2400.0, seconds).three_phase("V", 100.0, 50.2, 30.0)
}

/// Either end of a TCP connection.
pub struct Peer(pub TcpStream);

impl Peer {
    pub fn new(socket: TcpStream) -> Self {
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_nodelay(true).unwrap();
        Self(socket)
    }

    pub fn connect(address: SocketAddr) -> Self {
        Self::new(TcpStream::connect(address).unwrap())
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    /// The first frame after a command to ID code 1.
    pub fn ask(&mut self, code: u16) -> Vec<u8> {
        self.send(&command(1, code));
        self.next().expect("an answer")
    }
}

/// Frames with good checksums, until the connection ends.
impl Iterator for Peer {
    type Item = Vec<u8>;

    fn next(&mut self) -> Option<Vec<u8>> {
        let mut frame = vec![0; 4];
        if let Err(error) = self.0.read_exact(&mut frame) {
            assert_ne!(error.kind(), std::io::ErrorKind::WouldBlock, "the connection is silent");
            return None;
        }
        frame.resize(u16::from_be_bytes([frame[2], frame[3]]).into(), 0);
        self.0.read_exact(&mut frame[4..]).unwrap();
        assert_eq!(crc(&frame), 0, "the checksum");
        Some(frame)
    }
}

pub fn udp_socket() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

pub fn datagram(socket: &UdpSocket) -> (Vec<u8>, SocketAddr) {
    let mut buffer = vec![0; 1 << 16];
    let (count, source) = socket.recv_from(&mut buffer).unwrap();
    (buffer[..count].into(), source)
}
