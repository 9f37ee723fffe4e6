//! Frames against bytes that were written out by hand.

use steinmetz_formats::c37118::{
    Block, Command, Component, Config, Configs, DataError, Frame, FrameError, Kind, Polar,
    Splitter, Stamp, Stat, TimeQuality,
};

use super::assert_near;
use super::bytes::*;
use super::invariants::split;

fn parsed(bytes: &[u8]) -> Frame {
    split([bytes]).0.pop().expect("a frame")
}

fn config_of(sync: u8, body: &[u8]) -> Result<Option<Config>, FrameError> {
    Configs::default().take(&parsed(&frame(sync, body)))
}

fn simple(format: u16, phunit: u32) -> Config {
    config_of(0x31, &config_body(format, &["VA"], phunit)).unwrap().unwrap()
}

#[test]
fn the_checksum_and_a_command_are_the_known_ones() {
    assert_eq!(crc(b"123456789"), 0x29B1);
    let stamp = Stamp { second: SOC, fraction: 0x01_0203, ..Stamp::default() };
    let bytes = Frame::asking(Command::Config2, 0x1E36, stamp).to_bytes().unwrap();
    assert_eq!(bytes[..16], hex("AA41 0012 1E36 6955B900 00010203 0005"));
    assert_eq!(bytes[16..], crc(&bytes[..16]).to_be_bytes());
    use Command::*;
    let expected = [
        None,
        Some(Off),
        Some(On),
        Some(Header),
        Some(Config1),
        Some(Config2),
        Some(Config3),
        None,
        Some(Extended),
    ];
    assert_eq!(
        (0..9).map(|code| parsed(&command(1, code)).command()).collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn each_kind_has_its_sync_word() {
    use Kind::*;
    for (sync, kind) in [0x01, 0x11, 0x21, 0x31, 0x41, 0x52]
        .into_iter()
        .zip([Data, Header, Config1, Config2, Command, Config3])
    {
        let bytes = frame(sync, b"ab");
        assert_eq!((parsed(&bytes).kind, parsed(&bytes).to_bytes()), (kind, Ok(bytes)));
        assert_eq!(parsed(&frame(sync & 0xF0 | 2, b"ab")).kind, kind);
    }
}

#[test]
fn every_bit_of_stat_is_read_and_written_in_its_place() {
    let none = Stat::default();
    let cases = [
        (0x8000, Stat { error: DataError::Absent, ..none }),
        (0x4000, Stat { error: DataError::Doubtful, ..none }),
        (0xC000, Stat { error: DataError::Unusable, ..none }),
        (0x2000, Stat { unsynchronised: true, ..none }),
        (0x1000, Stat { sorted_by_arrival: true, ..none }),
        (0x0800, Stat { triggered: true, ..none }),
        (0x0400, Stat { config_changing: true, ..none }),
        (0x0200, Stat { modified: true, ..none }),
        (0x0100, Stat { time_error: 4, ..none }),
        (0x0080, Stat { time_error: 2, ..none }),
        (0x0040, Stat { time_error: 1, ..none }),
        (0x0020, Stat { unlocked: 2, ..none }),
        (0x0010, Stat { unlocked: 1, ..none }),
    ];
    let reasons = [8, 4, 2, 1].map(|bit| (bit.into(), Stat { trigger_reason: bit, ..none }));
    let config = simple(0b0001, 1000);
    for (word, stat) in cases.into_iter().chain(reasons) {
        let blocks = config.decode(&data_body(word, 0)).unwrap();
        assert_eq!(blocks[0].stat, stat, "{word:04X}");
        assert_eq!(config.encode(&blocks), data_body(word, 0));
    }
}

#[test]
fn every_bit_of_fracsec_is_read_and_written_in_its_place() {
    let none = TimeQuality::default();
    let leaps = [
        (1 << 30, TimeQuality { leap_deleted: true, ..none }, 0),
        (1 << 29, TimeQuality { leap_occurred: true, ..none }, 0),
        (1 << 28, TimeQuality { leap_pending: true, ..none }, 0),
    ];
    let codes = (0..4).map(|bit| (1 << (24 + bit), TimeQuality { code: 1 << bit, ..none }, 0));
    let fractions = (0..24).map(|bit| (1 << bit, none, 1 << bit));
    for (fracsec, quality, fraction) in leaps.into_iter().chain(codes).chain(fractions) {
        let bytes = frame_of(0x11, ID, SOC, fracsec, &[]);
        assert_eq!(parsed(&bytes).stamp, Stamp { second: SOC, fraction, quality });
        assert_eq!(parsed(&bytes).to_bytes().unwrap(), bytes);
    }
}

#[test]
fn each_number_format_has_its_scales() {
    // 915527e-5 V a bit, which floats must ignore. The polar magnitude has its top bit set.
    for (format, body, magnitude, angle_rad, hz, rocof) in [
        (0b0000, "0000 0BB8 F060 09C4 FF6A", 45_776.35, -0.927_295_2, 52.5, -1.5),
        (0b0001, "0000 9C40 C568 FFFF 0001", 366_210.8, -1.5, 49.999, 0.01),
        (0b1010, "0000 40400000 40800000 42470000 BF000000", 5.0, 0.927_295_2, 49.75, -0.5),
        (0b0011, "0000 43660000 3FC00000 0064 0000", 230.0, 1.5, 50.1, 0.0),
    ] {
        let config = simple(format, 915_527);
        let blocks = config.decode(&hex(body)).unwrap();
        let phasor = blocks[0].phasors[0];
        assert_near(phasor.map(|p| p.magnitude), magnitude, 1e-6);
        assert_near(phasor.map(|p| p.angle_rad), angle_rad, 1e-7);
        assert_near(blocks[0].frequency_hz, hz, 1e-12);
        assert_near(blocks[0].rocof_hz_s, rocof, 1e-12);
        assert_eq!(config.encode(&blocks), hex(body));
    }
    assert_eq!(simple(1, 915_527).to_config2().unwrap(), config_body(1, &["VA"], 915_527));
}

#[test]
fn what_is_absent_or_too_large_is_marked_and_never_wraps() {
    let phasors = vec![Some(Polar { magnitude: 700.0, angle_rad: 0.1 })];
    let large =
        Block { phasors, frequency_hz: Some(90.0), rocof_hz_s: Some(400.0), ..Block::default() };
    for (format, absent) in [(0, "8000 8000 8000 8000"), (1, "0000 8000 8000 8000")] {
        let config = simple(format, 1000);
        assert_eq!(config.encode(std::slice::from_ref(&large)), hex(&format!("8000 {absent}")));
        let blocks = config.decode(&hex(&format!("0000 {absent}"))).unwrap();
        assert_eq!(blocks, [Block { phasors: vec![None], ..Block::default() }]);
    }
    assert_eq!(
        simple(0b1011, 0).encode(&[Block::default()]),
        hex(&format!("0000{}", "7FC00000".repeat(4)))
    );
    assert_eq!(simple(1, 0).decode(&data_body(0, 0)).unwrap()[0].phasors, [None]);
}

#[test]
fn cfg3_is_read_with_its_scale_and_offset_and_written_back() {
    let body = [vec![0, 0], config3_body()].concat();
    let config = config_of(0x52, &body).unwrap().unwrap();
    let (pmu, phasor) = (&config.pmus[0], &config.pmus[0].phasors[0]);
    assert_eq!((config.time_base, config.rate_hz(), pmu.nominal_hz), (16_777_215, 0.2, 60));
    assert_eq!((&*pmu.station, &*phasor.name), ("Zürich", "a name of more than sixteen bytes"));
    assert_eq!((phasor.current, phasor.component), (true, Some(Component::PhaseB)));
    assert_eq!(pmu.details.position, [f32::INFINITY, f32::INFINITY, 400.0]);
    assert_eq!((pmu.details.window_us, pmu.details.group_delay_us), (40_000, 20_000));
    assert_eq!(config.to_config3(65_000).unwrap(), [body]);

    let blocks = config.decode(&config3_data_body()).unwrap();
    assert_near(blocks[0].phasors[0].map(|p| p.magnitude), 250.0, 1e-9);
    assert_near(blocks[0].phasors[0].map(|p| p.angle_rad), 0.927_295_2 - 0.25, 1e-7);
    assert_eq!((blocks[0].frequency_hz, &blocks[0].analogs[..]), (Some(59.0), &[Some(41.0)][..]));
    assert_eq!(config.encode(&blocks), config3_data_body());
}

#[test]
fn fragments_of_cfg3_are_joined_only_in_order() {
    let body = config3_body();
    let pieces: Vec<_> = [1_u16, 2, 0xFFFF]
        .into_iter()
        .zip(body.chunks(50))
        .map(|(index, part)| [&index.to_be_bytes(), part].concat())
        .collect();
    let mut configs = Configs::default();
    let mut take = |piece: usize| configs.take(&parsed(&frame(0x52, &pieces[piece])));
    assert_eq!([take(1), take(2)], [2, 0xFFFF].map(|index| Err(FrameError::Fragment(index))));
    assert_eq!([take(0), take(0), take(1)], [Ok(None), Ok(None), Ok(None)]);
    assert_eq!(take(2).unwrap().unwrap().to_config3(52).unwrap(), pieces);
}

#[test]
fn a_bad_configuration_names_its_fault() {
    let body = config_body(1, &["VA"], 1000);
    let error = |body: &[u8]| config_of(0x31, body).unwrap_err().to_string();
    assert_eq!(error(&body[..40]), "the frame ends before its CHNAM");
    assert_eq!(
        error(&[&body[..], &[0, 0]].concat()),
        "2 bytes follow the configuration's last field"
    );
    assert_eq!(error(&[&[0xFF, 0, 0, 0], &body[4..]].concat()), "its TIME_BASE is 0");
    assert_eq!(error(&[&body[..body.len() - 1], &[0]].concat()), "its DATA_RATE is 0");
}

#[test]
fn frames_are_cut_by_their_size_however_the_bytes_come() {
    let bytes = [config(), run_of(0..5)].concat();
    for piece in 1..=bytes.len() {
        let (frames, skipped) = split(bytes.chunks(piece));
        let again: Vec<_> = frames.iter().flat_map(|frame| frame.to_bytes().unwrap()).collect();
        assert_eq!((again, skipped), (bytes.clone(), 0));
    }
}

#[test]
fn a_false_size_does_not_hold_back_the_frames_behind_it() {
    let mut splitter = Splitter::default();
    splitter.push(&[hex("AA01FFFF"), run_of(0..2)].concat());
    assert_eq!(std::iter::from_fn(|| splitter.next_frame()).count(), 2);
    assert_eq!(splitter.skipped(), 4);
}
