//! What is left behind when the library's values are stopped or dropped.

use std::io::{self, ErrorKind, Read};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::ops::ControlFlow;

use steinmetz_formats::c37118::{Command, Splitter};
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::station::ServeSettings;
use steinmetz_instrument::{
    Client, ClientOptions, Ending, Error, Instrument, Reports, Server, Simulation, Station,
};
use steinmetz_phasor::Report;

use super::steady;

#[test]
fn a_dropped_server_has_ended_its_connections_and_freed_its_ports() {
    let (instrument, mut settings) = (steady(1.0), ServeSettings::default());
    // Another loopback address than the usual one, so that no other test takes the ports meanwhile.
    let udp = UdpSocket::bind("127.0.13.1:0").unwrap().local_addr().unwrap();
    (settings.tcp, settings.udp) = (Some("127.0.13.1:0".into()), Some(udp.to_string()));
    let server =
        Server::start(&settings, instrument.identity(), &instrument.labels().setup).unwrap();
    let tcp = server.tcp_address().unwrap();
    let mut idle = TcpStream::connect(tcp).unwrap();
    assert_eq!(UdpSocket::bind(udp).unwrap_err().kind(), ErrorKind::AddrInUse);

    drop(server);
    assert_eq!(idle.read(&mut [0]).unwrap_or(0), 0);
    assert_eq!(TcpStream::connect(tcp).unwrap_err().kind(), ErrorKind::ConnectionRefused);
    UdpSocket::bind(udp).unwrap();
}

#[test]
fn a_dropped_client_turns_the_data_off_and_hangs_up() {
    let device = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = device.local_addr().unwrap().to_string();
    let (mut client, mut reports) =
        (Client::connect(&address, &ClientOptions::default()).unwrap(), Vec::new());
    // It dials, is answered, and asks. A silent device holds none of those polls up.
    (0..5).for_each(|_| assert!(client.poll(&mut reports).unwrap()));
    drop(client);

    let (mut heard, mut splitter) = (Vec::new(), Splitter::default());
    device.accept().unwrap().0.read_to_end(&mut heard).unwrap();
    splitter.push(&heard);
    let commands: Vec<_> = std::iter::from_fn(|| splitter.next_frame()?.command()).collect();
    assert_eq!([commands.first(), commands.last()], [Some(&Command::Config2), Some(&Command::Off)]);
}

#[test]
fn a_dropped_instrument_has_saved_its_recording_and_let_go_of_its_folder() {
    let (folder, mut station) = (tempfile::tempdir().unwrap(), Station::default());
    station.record.directory = Some(folder.path().into());
    let start = || Instrument::new(Simulation::unpaced(), &station)?.record(&station.record);
    let mut first = start().unwrap().for_seconds(0.2);
    assert!(start().is_err_and(|error| error.to_string().contains("another stream")));
    assert_eq!(first.by_ref().count(), 10);
    drop(first);

    let file = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    assert_eq!(std::fs::read_to_string(file).unwrap().lines().count(), 1 + 10 * 8);
    assert!(start().is_ok());
}

#[test]
fn a_stream_that_is_stopped_gives_nothing_flagged_as_its_edge_and_no_more() {
    let (mut instrument, mut last) = (steady(60.0), None);
    let ending = instrument.run(&mut |mut batch| {
        last = batch.pop();
        ControlFlow::Break(())
    });
    assert_eq!(ending.unwrap(), Ending::Stopped);
    assert!(last.unwrap().readings[0].flags.is_empty() && instrument.next().is_none());
}

#[test]
fn a_writer_that_fails_ends_an_endless_stream_with_its_error() {
    struct Full;
    impl ReportWriter for Full {
        fn write(&mut self, _: &Report) -> io::Result<()> {
            Err(ErrorKind::StorageFull.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut instrument = Instrument::new(Simulation::unpaced(), &Station::default()).unwrap();
    let error = instrument.write_to(&mut Full, &|| false).unwrap_err();
    assert!(matches!(error, Error::Output(cause) if cause.kind() == ErrorKind::StorageFull));
}
