//! Seeded random input for the frame and capture parsers.

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use steinmetz_formats::packets::Capture;

use super::bytes::{data, run_of};
use super::invariants::{capture_seeds, check_capture, check_frames, frame_seeds, split};
use super::pcap::{FORMS, LINKS, PATH, file};

/// Runs `check` with each seed, and names the one that fails.
fn for_seeds(count: u64, check: impl Fn(&mut StdRng) + std::panic::RefUnwindSafe) {
    for seed in 0..count {
        let passed = std::panic::catch_unwind(|| check(&mut StdRng::seed_from_u64(seed))).is_ok();
        assert!(passed, "seed {seed}");
    }
}

fn mutated(seeds: &[Vec<u8>], rng: &mut StdRng) -> Vec<u8> {
    let mut bytes = seeds.choose(rng).unwrap().clone();
    for _ in 0..rng.gen_range(1..6) {
        let at = rng.gen_range(0..bytes.len());
        match rng.gen_range(0..10) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, rng.r#gen()),
            2..6 => bytes[at] = *[0, 1, 0x7F, 0x80, 0xAA, 0xFF].choose(rng).unwrap(),
            _ => bytes[at] ^= 1 << rng.gen_range(0..8),
        }
    }
    bytes
}

#[test]
fn damaged_frames_give_errors_or_finite_values() {
    let seeds = frame_seeds();
    for_seeds(4000, |rng| check_frames(&mutated(&seeds, rng)));
}

#[test]
fn damaged_captures_give_errors_or_finite_values() {
    let seeds = capture_seeds();
    for_seeds(4000, |rng| check_capture(&mutated(&seeds, rng)));
}

#[test]
fn rubbish_between_frames_costs_none_of_them() {
    for_seeds(300, |rng| {
        let mut bytes = Vec::new();
        for number in 0..20 {
            let likely = |_| *[0xAA, 0x01, 0x00, 0x1A, rng.r#gen()].choose(rng).unwrap();
            bytes.extend((0..number * 7 % 13).map(likely));
            bytes.extend(&data(99)[..rng.gen_range(0..20)]);
            bytes.extend(data(number));
        }
        let (frames, _) = split(bytes.chunks(rng.gen_range(1..200)));
        let found: Vec<_> = frames.iter().flat_map(|frame| frame.to_bytes().unwrap()).collect();
        assert_eq!(found, run_of(0..20));
    });
}

#[test]
fn tcp_segments_in_any_order_give_each_frame_once() {
    let stream = run_of(0..30);
    for_seeds(300, |rng| {
        let first = if rng.r#gen() { rng.r#gen() } else { u32::MAX - rng.gen_range(0..700) };
        let (mut packets, mut start) = (Vec::new(), 0);
        while start < stream.len() {
            let end = stream.len().min(start + rng.gen_range(1..90));
            for from in [start, rng.gen_range(0..=start)].into_iter().take(rng.gen_range(1..=2)) {
                packets.push(PATH.tcp(first.wrapping_add(from as u32), false, &stream[from..end]));
            }
            start = end;
        }
        packets.shuffle(rng);
        packets.insert(0, PATH.tcp(first.wrapping_sub(1), true, &[]));
        let bytes = file(*FORMS.choose(rng).unwrap(), *LINKS.choose(rng).unwrap(), &packets);
        let frames = Capture::new(&bytes[..]).unwrap().map(|found| found.unwrap().frame);
        assert_eq!(frames.flat_map(|frame| frame.to_bytes().unwrap()).collect::<Vec<_>>(), stream);
    });
}
