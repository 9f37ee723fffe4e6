//! The server against clients that misbehave.

use std::io::Write;
use std::net::TcpStream;

use socket2::{Domain, Socket, Type};
use steinmetz_tests::{Recording, cosine};

use super::bytes::command;
use super::running::{Peer, Running, datagram, steady, udp_socket};

fn server(options: &str) -> Running {
    Running::replay(&steady(0.2), format!("--serve 127.0.0.1:0 {options}").trim())
}

#[test]
fn a_host_outside_the_allow_list_gets_nothing() {
    let mut server = server("--serve-udp 127.0.0.1:0 --serve-allow 127.0.0.2,127.1.0.0/16");
    let (tcp, udp) = (server.address("TCP"), server.address("UDP"));
    let socket = udp_socket();
    socket.send_to(&command(1, 5), udp).unwrap();
    server.wait_for("not in --serve-allow");
    assert_eq!(Peer::connect(tcp).count(), 0);
    socket.set_nonblocking(true).unwrap();
    assert!(socket.recv(&mut [0; 16]).is_err());
}

#[test]
fn a_client_too_many_is_refused() {
    let mut server = server("--serve-max-clients 2 --serve-allow 127.0.0.1");
    let address = server.address("TCP");
    let mut peers = [Peer::connect(address), Peer::connect(address)];
    assert_eq!(Peer::connect(address).count(), 0);
    server.wait_for("--serve-max-clients");
    assert!(peers.iter_mut().all(|peer| peer.ask(3)[1] == 0x11));
}

#[test]
fn a_flood_of_commands_is_cut_off_on_both_transports() {
    let flood = command(1, 3).repeat(50);
    let mut server = server("--serve-udp 127.0.0.1:0 --serve-command-rate 1");
    let (mut peer, udp) = (Peer::connect(server.address("TCP")), server.address("UDP"));
    let socket = udp_socket();
    socket.send_to(&flood, udp).unwrap();
    server.wait_for("--serve-command-rate");
    assert_eq!([datagram(&socket).0[1], datagram(&socket).0[1]], [0x11; 2]);
    socket.set_nonblocking(true).unwrap();
    assert!(socket.recv(&mut [0; 16]).is_err());
    peer.send(&flood);
    assert!((2..50).contains(&peer.count()));
}

#[test]
fn a_little_rubbish_is_passed_over_and_much_ends_the_connection() {
    let mut server = server("");
    let mut peer = Peer::connect(server.address("TCP"));
    peer.send(b"\xAA\x41\x03\xFF GET / HTTP/1.1\r\n\r\n");
    assert_eq!(peer.ask(3)[1], 0x11);
    let _ = peer.0.write_all(&[0xAA; 20_000]);
    server.wait_for("something other than commands");
    assert_eq!(peer.count(), 0);
}

#[test]
fn a_stalled_client_is_dropped_and_another_misses_nothing() {
    // Answers pile up as data do, and much sooner.
    let add = |all: Recording, n| all.channel(&format!("channel {n}"), cosine(1.0, 50.0, 0.0));
    let recording = (0..100).fold(Recording::new(50, 1200.0, 0.2), add);
    let mut server = Running::replay(&recording, "--serve 127.0.0.1:0 --serve-command-rate 1000");
    let address = server.address("TCP");
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.set_recv_buffer_size(4096).unwrap();
    socket.connect(&address.into()).unwrap();
    let mut stalled = TcpStream::from(socket);
    stalled.write_all(&command(1, 6).repeat(500)).unwrap();
    server.wait_for("does not read its data");
    let mut peer = Peer::connect(address);
    peer.send(&command(1, 2));
    assert_eq!(peer.count(), 10);
    server.finish().expect(0, &[]);
}

#[test]
fn a_bad_address_is_named() {
    let mut first = server("");
    let taken = format!("--serve {}", first.address("TCP"));
    for (options, phrase) in [
        (&*taken, "cannot listen on TCP 127.0.0.1:"),
        ("--serve 4712", "\"4712\" as HOST:PORT"),
        ("--serve-data-port 4713", "needs --serve"),
        ("--send-to 127.0.0.1:0", "names no receiver"),
    ] {
        Running::replay(&steady(0.2), options).finish().expect(1, &[phrase]);
    }
}
