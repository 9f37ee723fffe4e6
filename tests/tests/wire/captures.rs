//! `read` on captures: ours, and those of real PMUs.

use std::collections::BTreeSet;

use steinmetz_formats::packets::Capture;
use steinmetz_tests::{Outcome, shared_file};

use super::bytes::*;
use super::pcap::{FORMS, Form, LINKS, PATH, Path, awkward_packets, file};
use super::{assert_near, marks, read_bytes, steinmetz};

fn ethernet(packets: &[Vec<u8>]) -> Vec<u8> {
    file(Form::LittleEndian, LINKS[1], packets)
}

#[test]
fn every_file_form_and_link_gives_the_same_frames_and_times() {
    for (form, link, v6) in
        FORMS.into_iter().flat_map(|f| LINKS.map(|l| [(f, l, false), (f, l, true)])).flatten()
    {
        let bytes = file(form, link, &awkward_packets(v6));
        let found: Vec<_> = Capture::new(&bytes[..]).unwrap().map(Result::unwrap).collect();
        let frames: Vec<_> = found.iter().flat_map(|c| c.frame.to_bytes().unwrap()).collect();
        assert_eq!(frames, [config(), run_of(0..4)].concat(), "{form:?} {link:?} {v6}");
        let since_ms =
            found.iter().map(|c| c.seen_at.unwrap().as_millis() - u128::from(SOC) * 1000);
        assert_eq!(since_ms.collect::<Vec<_>>(), [33, 53, 133, 133, 173], "{form:?}");
    }
}

#[test]
fn a_segment_that_the_capture_missed_is_a_gap() {
    let stream = [config(), run_of(0..6)].concat();
    let cut = config().len() + 2 * 26 + 5;
    let packets =
        [PATH.tcp(0, false, &stream[..cut]), PATH.tcp(cut as u32 + 30, false, &stream[cut + 30..])];
    let outcome = read_bytes(&ethernet(&packets), &[]);
    assert_eq!(marks(&outcome), "0 1 4:gap 5");
    outcome.expect(0, &["2 frames in 1 gap", "part of no frame"]);
}

#[test]
fn latency_and_rate_come_from_the_packets_times() {
    let packets: Vec<_> =
        [config()].into_iter().chain((0..20).map(data)).map(|f| PATH.udp(&f)).collect();
    let outcome = read_bytes(&file(Form::Pcapng, LINKS[6], &packets), &[]);
    outcome.expect(
        0,
        &["median 33 ms", "worst 33 ms", "50.00 observed by time tags, 50.00 by arrival"],
    );
}

#[test]
fn one_stream_is_picked_and_a_second_client_adds_no_rows() {
    let (twin, other) = (Path { client_port: 9, ..PATH }, Path { host: 2, ..PATH });
    let mut packets = vec![PATH.tcp(0, false, &config()), other.udp(&config())];
    for number in 0..3 {
        packets.extend([
            PATH.udp(&data(number)),
            twin.udp(&data(number)),
            other.udp(&data(number + 10)),
        ]);
    }
    let outcome = read_bytes(&ethernet(&packets), &[]);
    assert_eq!(marks(&outcome), "0 1 2");
    outcome.expect(0, &["ID code 7 from 192.0.2.2", "came twice, and were written once: 3"]);
    assert_eq!(marks(&read_bytes(&ethernet(&packets), &["--source", "192.0.2.2"])), "10 11 12");
    read_bytes(&ethernet(&packets), &["--id-code", "8"]).expect(1, &["only of: ID code 7"]);
}

#[test]
fn a_spoiled_capture_keeps_its_rows_and_names_the_cause() {
    let packets = [config(), data(0), data(1)].map(|frame| PATH.udp(&frame));
    let bytes = ethernet(&packets);
    let cut = read_bytes(&bytes[..bytes.len() - 3], &[]);
    assert_eq!(marks(&cut), "0");
    cut.expect(0, &["cut short"]);
    let damaged = read_bytes(&[file(Form::Pcapng, LINKS[1], &packets), vec![0; 64]].concat(), &[]);
    damaged.expect(1, &["damaged"]);
    assert_eq!(damaged.stdout.lines().count(), 3);
    read_bytes(&file(Form::Pcapng, (147, ""), &packets), &[]).expect(1, &["link type 147"]);
    read_bytes(&hex("1F8B0800"), &[]).expect(1, &["compressed"]);
    read_bytes(b"time,channel\n", &[]).expect(1, &["no C37.118 data frames"]);
    read_bytes(b"", &[]).expect(1, &["no C37.118 data frames"]);
}

/// The first values are Wireshark's. The `wire` job holds every one against it.
#[test]
fn real_pmus_captures_give_all_their_frames() {
    for (name, frames, gaps, first) in [
        ("1PMU_TCP", 252, 0, Some(("V1LPM", 100_044.349, -89.929))),
        ("1PMU_UDP", 356, 0, None),
        ("4in1PMU_TCP", 1342, 1, Some(("VA", 100.062, -89.973))),
    ] {
        let Some(path) = shared_file(&format!("pmu-captures/C37.118_{name}.pcap")) else { return };
        let outcome = Outcome::of(steinmetz().arg("read").arg(path));
        let rows = outcome.rows();
        let times = |gap: bool| {
            rows.iter()
                .filter(|row| !gap || row.has("gap"))
                .map(|row| row.time_us)
                .collect::<BTreeSet<_>>()
        };
        assert_eq!((times(false).len(), times(true).len()), (frames, gaps), "{name}");
        assert!(
            rows.iter().all(|row| row.time_us % 20_000 == 0)
                && rows.is_sorted_by_key(|row| row.time_us)
        );
        assert_eq!(outcome.stderr.contains("a gap of 3.560 s"), gaps == 1, "{}", outcome.stderr);
        if let Some((channel, magnitude, angle_deg)) = first {
            assert_eq!(rows[0].channel, channel);
            assert_near(rows[0].magnitude, magnitude, 5e-4);
            assert_near(rows[0].angle_deg, angle_deg, 5e-4);
        }
    }
}
