//! What the server sends.

use std::time::{Duration, Instant};

use steinmetz_tests::{Outcome, Recording, Row, cosine};

use super::bytes::{SOC, command, hex, name};
use super::running::{Peer, Running, datagram, steady, udp_socket};
use super::{assert_near, read_bytes, steinmetz};

const TCP: &str = "--serve 127.0.0.1:0";

fn word(frame: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([frame[at], frame[at + 1]])
}

fn float(frame: &[u8], at: usize) -> f64 {
    f32::from_be_bytes(frame[at..at + 4].try_into().unwrap()).into()
}

fn stamp(number: u32) -> Vec<u8> {
    [SOC + number / 50, number % 50 * 20_000].map(u32::to_be_bytes).concat()
}

#[test]
fn each_command_gets_its_frame_with_the_records_own_time() {
    let recording = Recording::new(60, 2400.0, 0.2).channel("VA", cosine(100.0, 60.0, 0.0));
    let mut server = Running::replay(&recording, &format!("{TCP} --station-name BAY --rate 30"));
    let mut peer = Peer::connect(server.address("TCP"));
    let flags = "step clipped gap edge no-signal unsynced distorted unsettled late leap invalid";
    let body = [
        [hex("000F4240 0001"), name("BAY"), hex("0001 000F 0001 0000 0001"), name("VA")].concat(),
        flags.split(' ').chain([""; 5]).flat_map(name).collect(),
        hex("000186A0 0000 07FF 0000 0000 001E"),
    ];
    for (code, sync) in [(4, "AA21"), (5, "AA31")] {
        let expected =
            [hex(&format!("{sync} 014E 0001 6955B900 00000000")), body.concat()].concat();
        assert_eq!(peer.ask(code)[..332], expected);
    }
    let header = peer.ask(3);
    assert!(header[1] == 0x11 && header[14..].starts_with(b"Steinmetz"));
    let third = peer.ask(6);
    assert_eq!((third[1], &third[14..26]), (0x52, &hex("0000 000F4240 0001 03424159")[..]));
}

#[test]
fn a_replay_waits_for_its_client_and_sends_every_report_in_real_time() {
    let mut server = Running::replay(&steady(1.1), TCP);
    let (mut peer, began) = (Peer::connect(server.address("TCP")), Instant::now());
    peer.send(&command(1, 2));
    peer.0.shutdown(std::net::Shutdown::Write).unwrap();
    let frames: Vec<_> = peer.collect();
    assert!(began.elapsed() > Duration::from_secs(1));
    let rows = server.finish().rows();
    assert_eq!((frames.len(), rows.len()), (55, 4 * 55));
    for (number, (frame, rows)) in (0..).zip(frames.iter().zip(rows.chunks(4))) {
        assert_eq!((&frame[..6], &frame[6..14]), (&hex("AA01 003C 0001")[..], &stamp(number)[..]));
        if rows[0].magnitude.is_none() {
            assert!(word(frame, 14) == 0x8000 && float(frame, 16).is_nan());
            continue;
        }
        assert_eq!(word(frame, 14) == 0, rows.iter().all(|row| row.flags.is_empty()));
        for (row, at) in rows.iter().zip((16..).step_by(8)) {
            assert_near(row.magnitude, float(frame, at), 1e-5);
            assert_near(row.angle_deg, float(frame, at + 4).to_degrees(), 2e-5);
        }
        assert_near(rows[3].frequency_hz, float(frame, 48), 4e-6);
    }
}

#[test]
fn integers_are_scaled_as_cfg2_says_and_a_step_sets_the_trigger() {
    let dip = |t: f64| cosine(if t < 0.2 { 100.0 } else { 50.0 }, 50.0, 0.0)(t);
    let recording = Recording::new(50, 2400.0, 0.4).channel("VA", dip);
    let options = format!("{TCP} --estimator auto --serve-numbers integer");
    Running::replay(&recording, &options).finish().expect(1, &["--serve-full-scale-volts"]);
    let mut server =
        Running::replay(&recording, &format!("{options} --serve-full-scale-volts 655"));
    let mut peer = Peer::connect(server.address("TCP"));
    let config = peer.ask(5);
    assert_eq!(config[318..322], 1000_u32.to_be_bytes());
    peer.send(&command(1, 2));
    let frames: Vec<_> = peer.collect();
    let rows = read_bytes(&[config, frames.concat()].concat(), &[]).rows();
    assert!(rows[10].has("step") && !rows[5].has("step"));
    assert_eq!(frames[5][14..24], hex("0000 2710 0000 0000 0000"));
    assert_eq!((word(&frames[10], 14) & 0x3FFF, word(&frames[10], 24) & 1), (0x0807, 1));
    assert_eq!(frames[15][14..24], hex("0000 1388 0000 0000 0000"));
}

#[test]
fn the_2005_revision_has_no_cfg3_and_another_id_code_gets_no_answer() {
    let mut server =
        Running::replay(&steady(0.2), &format!("{TCP} --serve-revision 2005 --id-code 9"));
    let mut peer = Peer::connect(server.address("TCP"));
    peer.send(&[command(1, 5), command(9, 6), command(9, 8), command(9, 3)].concat());
    assert_eq!(peer.next().unwrap()[..2], hex("AA11"));
    server.wait_for("another ID code");
}

#[test]
fn off_stops_the_data_and_ctrl_c_ends_a_replay() {
    let mut server = Running::replay(&steady(100.0), TCP);
    let address = server.address("TCP");
    let (mut peer, mut witness) = (Peer::connect(address), Peer::connect(address));
    assert_eq!(peer.ask(2)[1], 0x01);
    peer.send(&[command(1, 1), command(1, 3)].concat());
    peer.find(|frame| frame[1] == 0x11).unwrap();
    witness.ask(2);
    witness.nth(3).unwrap();
    server.interrupt();
    assert_eq!(peer.count(), 0);
    server.finish().expect(130, &[]);
}

#[test]
fn udp_mixed_and_spontaneous_carry_the_same_frames() {
    let [asker, mixed, target] = [udp_socket(), udp_socket(), udp_socket()];
    let (port, to) = (mixed.local_addr().unwrap().port(), target.local_addr().unwrap());
    let options = format!("{TCP} --serve-udp 127.0.0.1:0 --serve-data-port {port} --send-to {to}");
    let mut server = Running::replay(&steady(100.0), &options);
    let (mut peer, udp) = (Peer::connect(server.address("TCP")), server.address("UDP"));
    let config = peer.ask(5);
    asker.send_to(&command(1, 5), udp).unwrap();
    assert_eq!(datagram(&asker).0, config);
    peer.send(&command(1, 2));
    assert_eq!(datagram(&target).0, config);
    let first = datagram(&mixed).0;
    assert_eq!((&first[6..14], &first), (&stamp(0)[..], &datagram(&target).0));
    asker.send_to(&command(1, 2), udp).unwrap();
    let later = datagram(&asker).0;
    assert!(std::iter::repeat_with(|| datagram(&mixed).0).any(|frame| frame == later));
    assert_eq!(peer.ask(3)[1], 0x11, "no data go by TCP");
}

#[test]
fn read_gives_back_what_a_stream_served() {
    let (mut command, folder) = (steinmetz(), tempfile::tempdir().unwrap());
    command.args(["stream", "--estimator", "annex-p", "--serve", "127.0.0.1:0"]);
    let mut server = Running::start(command.args(["--serve-notation", "rectangular"]), folder);
    let address = server.address("TCP").to_string();
    let options = ["read", &address, "--seconds", "0.2", "--cfg3", "--timeout", "60"];
    let received = Outcome::of(steinmetz().args(options)).rows();
    server.interrupt();
    let sent = server.finish().rows();
    let start = sent.iter().position(|row: &Row| row.time_us == received[0].time_us).unwrap();
    assert!(sent.len() - start >= received.len());
    for (received, sent) in received.iter().zip(&sent[start..]) {
        assert_eq!((received.time_us, &received.channel), (sent.time_us, &sent.channel));
        assert!(received.tve_pct(sent.magnitude.unwrap(), sent.angle_deg.unwrap()) < 1e-4);
    }
}

#[test]
fn read_gives_back_the_flag_behind_our_own_data_error() {
    let mut server = Running::replay(&steady(0.2), &format!("{TCP} --estimator auto"));
    let address = server.address("TCP").to_string();
    let read = steinmetz_tests::Outcome::of(steinmetz().args(["read", &address, "--no-reconnect"]));
    let (sent, read) = (server.finish().rows(), read.rows());
    assert!(sent.len() == read.len() && sent[0].has("edge"));
    for (sent, read) in sent.iter().zip(&read) {
        assert_eq!([read.has("edge"), read.has("invalid")], [sent.has("edge"); 2], "{read:?}");
    }
}
