//! What must hold of the parsers for any bytes at all. The fuzz targets run these too.

use std::f64::consts::PI;

use steinmetz_formats::c37118::{Config, Configs, Frame, Kind, Splitter, Stamp};
use steinmetz_formats::packets::Capture;

use super::bytes::{
    config, config3_body, config3_data_body, data, frame, run_of, two_pmus_body, two_pmus_data_body,
};
use super::pcap::{FORMS, LINKS, awkward_packets, file};

/// The frames in `pieces` of a stream, and how many bytes were in none.
pub fn split<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> (Vec<Frame>, u64) {
    let (mut splitter, mut frames) = (Splitter::default(), Vec::new());
    for piece in pieces {
        splitter.push(piece);
        frames.extend(std::iter::from_fn(|| splitter.next_frame()));
    }
    splitter.end();
    frames.extend(std::iter::from_fn(|| splitter.next_frame()));
    (frames, splitter.skipped())
}

pub fn check_frames(bytes: &[u8]) {
    let piece = bytes.last().map_or(1, |&last| 4 * usize::from(last) + 7);
    let (frames, skipped) = split(bytes.chunks(piece));
    let framed: usize = frames.iter().map(|frame| frame.body.len() + 16).sum();
    assert_eq!(framed + skipped as usize, bytes.len(), "every byte is accounted for");
    check_contents(frames);
    check_contents(unchecked(bytes));
}

pub fn check_capture(bytes: &[u8]) {
    let Ok(capture) = Capture::new(bytes) else { return };
    let found: Vec<_> = capture.collect();
    assert!(found.iter().rev().skip(1).all(Result::is_ok), "nothing follows an error");
    let frames: Vec<_> = found.into_iter().flatten().map(|captured| captured.frame).collect();
    assert!(frames.iter().map(|frame| frame.body.len() + 16).sum::<usize>() <= bytes.len());
    check_contents(frames);
}

/// Frames cut with no regard to their checksums, which a mutation would hardly ever get past.
fn unchecked(mut bytes: &[u8]) -> Vec<Frame> {
    let mut frames = Vec::new();
    while let [_, sync, high, low, ..] = *bytes
        && let Some(whole) = bytes.split_off(..usize::from(u16::from_be_bytes([high, low])).max(16))
    {
        let kind =
            [Kind::Data, Kind::Config3, Kind::Config1, Kind::Config2][usize::from(sync >> 4 & 3)];
        let body = whole[14..whole.len() - 2].into();
        frames.push(Frame { kind, id_code: 0, stamp: Stamp::default(), body });
    }
    frames
}

fn check_contents(frames: Vec<Frame>) {
    let (mut configs, mut current) = (Configs::default(), None);
    for frame in frames {
        if let Ok(Some(config)) = configs.take(&frame) {
            check_config(&config);
            check_data(
                &config,
                &frame.body.iter().copied().cycle().take(config.data_bytes()).collect::<Vec<_>>(),
            );
            current = Some(config);
        } else if let Some(config) = &current {
            check_data(config, &frame.body);
        }
    }
}

/// What was read can be written, in fragments too, and read again with the same layout.
fn check_config(config: &Config) {
    assert!(config.rate_hz() > 0.0 && config.time_base > 0);
    let mut configs = Configs::default();
    let reread = config.to_config3(200).unwrap().into_iter().filter_map(|body| {
        configs
            .take(&Frame { kind: Kind::Config3, id_code: 0, stamp: Stamp::default(), body })
            .unwrap()
    });
    assert_eq!(reread.map(|again| again.data_bytes()).collect::<Vec<_>>(), [config.data_bytes()]);
}

fn check_data(config: &Config, body: &[u8]) {
    let Ok(blocks) = config.decode(body) else {
        return assert_ne!(body.len(), config.data_bytes());
    };
    for block in &blocks {
        for phasor in block.phasors.iter().flatten() {
            assert!(phasor.magnitude.is_finite() && phasor.magnitude >= 0.0, "{phasor:?}");
            assert!(-PI < phasor.angle_rad && phasor.angle_rad <= PI, "{phasor:?}");
        }
        let others = block.analogs.iter().chain([&block.frequency_hz, &block.rocof_hz_s]);
        assert!(others.flatten().all(|value| value.is_finite()));
    }
    assert_eq!(config.encode(&blocks).len(), body.len());
}

pub fn frame_seeds() -> Vec<Vec<u8>> {
    let third = config3_body();
    let fragment = |index: u16, part: &[u8]| frame(0x52, &[&index.to_be_bytes(), part].concat());
    let third_data = frame(0x02, &config3_data_body());
    vec![
        [config(), run_of(0..3), frame(0x11, b"header"), frame(0x41, &[0, 2])].concat(),
        [frame(0x21, &two_pmus_body()), frame(0x01, &two_pmus_data_body())].concat(),
        [fragment(0, &third), third_data.clone()].concat(),
        [
            fragment(1, &third[..9]),
            fragment(2, &third[9..50]),
            fragment(0xFFFF, &third[50..]),
            third_data,
        ]
        .concat(),
    ]
}

pub fn capture_seeds() -> Vec<Vec<u8>> {
    let files = LINKS.into_iter().enumerate().flat_map(|(index, link)| {
        FORMS.map(|form| file(form, link, &awkward_packets(index % 2 == 1)))
    });
    files.chain([[config(), data(0)].concat()]).collect()
}
