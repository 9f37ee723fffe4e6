//! `read` against scripted devices.

use std::net::TcpListener;

use steinmetz_tests::Outcome;

use super::bytes::*;
use super::running::{Peer, Running, datagram, udp_socket};
use super::{marks, steinmetz};

/// With a deadline that a loaded machine does not reach.
fn read(address: impl ToString, options: &str) -> Running {
    let mut command = steinmetz();
    command.args(["read", &address.to_string(), "--timeout", "60"]).args(options.split(' '));
    Running::start(&mut command, tempfile::tempdir().unwrap())
}

fn device(options: &str) -> (TcpListener, Running) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let reader = read(listener.local_addr().unwrap(), options);
    (listener, reader)
}

fn accept(listener: &TcpListener) -> Peer {
    Peer::new(listener.accept().unwrap().0)
}

/// Passes over other commands, and leaves them unanswered.
fn await_command(peer: &mut Peer, code: u8) {
    let found = peer.find(|frame| frame[15] == code).expect("the command");
    assert_eq!(found[..6], hex("AA41 0012 0007"));
}

/// Closes its own direction, and waits for the reader to close the other.
fn hang_up(peer: Peer) {
    peer.0.shutdown(std::net::Shutdown::Write).unwrap();
    peer.count();
}

#[test]
fn data_before_the_reply_are_kept_and_no_header_is_waited_for() {
    let (listener, reader) = device("--id-code 7 --no-reconnect");
    let mut peer = accept(&listener);
    await_command(&mut peer, 5);
    for piece in [run_of(0..3), config(), run_of(3..6)].concat().chunks(41) {
        peer.send(piece);
    }
    hang_up(peer);
    assert_eq!(marks(&reader.finish()), "0 1 2 3 4 5");
}

#[test]
fn a_lost_connection_is_made_again_and_its_gap_is_flagged() {
    let (listener, mut reader) = device("--id-code 7");
    for numbers in [0..2, 5..8] {
        let mut peer = accept(&listener);
        await_command(&mut peer, 5);
        peer.send(&config());
        await_command(&mut peer, 2);
        peer.send(&run_of(numbers));
        hang_up(peer);
        reader.wait_for("trying again");
    }
    reader.interrupt();
    let outcome = reader.finish();
    assert_eq!(marks(&outcome), "0 1 5:gap 6 7");
    outcome.expect(0, &["3 frames in 1 gap"]);
}

#[test]
fn frames_of_a_new_size_make_it_ask_again_and_cfg3_is_a_fallback() {
    let (listener, reader) = device("--id-code 7 --no-reconnect");
    let mut peer = accept(&listener);
    await_command(&mut peer, 5);
    peer.send(&config());
    await_command(&mut peer, 2);
    peer.send(&[data(0), frame_of(0x02, ID, SOC + 5, 0, &config3_data_body())].concat());
    await_command(&mut peer, 6);
    peer.send(&frame(0x52, &[vec![0, 0], config3_body()].concat()));
    hang_up(peer);
    let rows = reader.finish().rows();
    let found: Vec<_> = rows.iter().map(|row| (&*row.channel, row.magnitude.unwrap())).collect();
    assert_eq!(found, [("VA", 100.0), ("a name of more than sixteen bytes", 250.0)]);
}

#[test]
fn a_udp_device_that_ignores_cfg2_meets_a_deadline_or_a_saved_configuration() {
    let (deaf, device) = (udp_socket(), udp_socket());
    let address = deaf.local_addr().unwrap().to_string();
    let options = ["read", &address, "--transport", "udp", "--timeout", "0.2"];
    Outcome::of(steinmetz().args(options))
        .expect(1, &["no configuration came in 0.2 s", "--config"]);

    let saved = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&saved, config()).unwrap();
    let options = format!("--transport udp --seconds 0.06 --config {}", saved.path().display());
    let reader = read(device.local_addr().unwrap(), &options);
    let await_code =
        |code| std::iter::repeat_with(|| datagram(&device)).find(|(frame, _)| frame[15] == code);
    device.send_to(&run_of(0..5), await_code(2).unwrap().1).unwrap();
    await_code(1);
    assert_eq!(marks(&reader.finish()), "0 1 2");
}

#[test]
fn mixed_data_come_by_udp() {
    // A port that was free a moment ago.
    let port = udp_socket().local_addr().unwrap().port();
    let (listener, reader) =
        device(&format!("--id-code 7 --transport mixed --data-port {port} --seconds 0.04"));
    let mut peer = accept(&listener);
    await_command(&mut peer, 5);
    peer.send(&config());
    await_command(&mut peer, 2);
    udp_socket().send_to(&run_of(0..3), ("127.0.0.1", port)).unwrap();
    assert_eq!(marks(&reader.finish()), "0 1");
}

#[test]
fn a_spontaneous_stream_is_decoded_from_before_its_configuration() {
    let mut reader = read("127.0.0.1:0", "--transport spontaneous --seconds 0.06");
    let (address, device) = (reader.address("UDP"), udp_socket());
    for frames in [data(0), data(1), [config(), run_of(2..4)].concat()] {
        device.send_to(&frames, address).unwrap();
    }
    assert_eq!(marks(&reader.finish()), "0 1 2");
}
