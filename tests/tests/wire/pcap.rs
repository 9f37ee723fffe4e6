//! Capture files written out field by field.

use super::bytes::{SOC, config, data, hex};

/// The device is host 1, on port 4712.
#[derive(Clone, Copy)]
pub struct Path {
    pub v6: bool,
    pub host: u8,
    pub client_port: u16,
}

pub const PATH: Path = Path { v6: false, host: 1, client_port: 50_000 };

impl Path {
    pub fn tcp(self, sequence: u32, syn: bool, payload: &[u8]) -> Vec<u8> {
        let flags = if syn { "5012" } else { "5018" };
        let rest = hex(&format!("00000001 {flags} FFFF 0000 0000"));
        self.ip(6, 0, &[&self.ports()[..], &sequence.to_be_bytes(), &rest, payload].concat())
    }

    pub fn udp(self, payload: &[u8]) -> Vec<u8> {
        self.ip(17, 0, &self.datagram(payload))
    }

    pub fn datagram(self, payload: &[u8]) -> Vec<u8> {
        [&self.ports()[..], &(payload.len() as u16 + 8).to_be_bytes(), &[0, 0], payload].concat()
    }

    /// `fragment` is IPv4's word of flags and offset.
    pub fn ip(self, protocol: u8, fragment: u16, payload: &[u8]) -> Vec<u8> {
        let (length, host) = (payload.len(), self.host);
        let header = if self.v6 {
            let network = "20010DB8 00000000 00000000 000000";
            format!("60000000 {length:04X} {protocol:02X} 40 {network}{host:02X} {network}FE")
        } else {
            let hosts = format!("C00002{host:02X} C00002FE");
            format!("4500 {:04X} 0001 {fragment:04X} 40 {protocol:02X} 0000 {hosts}", length + 20)
        };
        [&hex(&header), payload].concat()
    }

    fn ports(self) -> Vec<u8> {
        [4712, self.client_port].map(u16::to_be_bytes).concat()
    }
}

/// Link types, each with its header, in which `TYPE` stands for the EtherType.
pub const LINKS: [(u32, &str); 8] = [
    (101, ""),
    (1, "020000000001 020000000002 TYPE"),
    (1, "020000000001 020000000002 8100 0005 TYPE"),
    (1, "020000000001 020000000002 88A8 0005 8100 0006 TYPE"),
    (0, "02000000"),
    (108, "00000002"),
    (113, "0000 0304 0006 0000000000000000 TYPE"),
    (276, "TYPE 0000 00000001 0304 00 06 0000000000000000"),
];

#[derive(Clone, Copy, Debug)]
pub enum Form {
    LittleEndian,
    BigEndianNanoseconds,
    Pcapng,
}

pub const FORMS: [Form; 3] = [Form::LittleEndian, Form::BigEndianNanoseconds, Form::Pcapng];

/// A file of IP `packets`, of which the first is seen 13 ms after [`SOC`] and the rest 20 ms apart.
pub fn file(form: Form, (link_type, header): (u32, &str), packets: &[Vec<u8>]) -> Vec<u8> {
    let little =
        |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let big = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let mut bytes = match form {
        Form::LittleEndian => little(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 0x4_0000, link_type]),
        Form::BigEndianNanoseconds => big(&[0xA1B2_3C4D, 0x0002_0004, 0, 0, 0x4_0000, link_type]),
        // A section, and an interface whose option 9 says that it counts milliseconds.
        Form::Pcapng => [
            little(&[0x0A0D_0D0A, 28, 0x1A2B_3C4D, 1, u32::MAX, u32::MAX, 28]),
            little(&[1, 32, link_type, 0, 0x0001_0009, 3, 0, 32]),
        ]
        .concat(),
    };
    for (ms, ip) in (13..).step_by(20).zip(packets) {
        let ether_type = if ip[0] >> 4 == 6 { "86DD" } else { "0800" };
        let packet = [&hex(&header.replace("TYPE", ether_type)), &ip[..]].concat();
        let (second, size) = (SOC + ms / 1000, packet.len() as u32);
        let (ticks, block) = (u64::from(SOC) * 1000 + u64::from(ms), 32 + size.next_multiple_of(4));
        bytes.extend(match form {
            Form::LittleEndian => little(&[second, ms % 1000 * 1000, size, size]),
            Form::BigEndianNanoseconds => big(&[second, ms % 1000 * 1_000_000, size, size]),
            Form::Pcapng => little(&[6, block, 0, (ticks >> 32) as u32, ticks as u32, size, size]),
        });
        bytes.extend(packet);
        if let Form::Pcapng = form {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            bytes.extend(little(&[block]));
        }
    }
    bytes
}

/// A configuration in two IP fragments that are swapped, then data frames 0 to 3: by UDP, and on a
/// TCP connection whose segments are swapped, repeated and cut across frames.
pub fn awkward_packets(v6: bool) -> Vec<Vec<u8>> {
    let (path, whole) = (Path { v6, ..PATH }, PATH.datagram(&config()));
    let (stream, first) = ([data(1), data(2), data(3)].concat(), u32::MAX - 30);
    let part = |from: usize, to: usize| {
        path.tcp(first.wrapping_add(from as u32), false, &stream[from..to])
    };
    vec![
        PATH.ip(17, 5, &whole[40..]),
        PATH.ip(17, 0x2000, &whole[..40]),
        path.udp(&data(0)),
        path.tcp(first - 1, true, &[]),
        part(40, 60),
        part(0, 10),
        part(0, 45),
        part(10, 20),
        part(60, stream.len()),
    ]
}
