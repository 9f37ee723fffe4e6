//! Damaged records.

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::*;

const SEED: u64 = 37_111;

fn damage(bytes: &mut Vec<u8>, rng: &mut StdRng) {
    let pieces = [",", "\n", "-", "0", ".", "e308", "e-320", "99999999999999", "nan", "\x1b", "é"];
    let at = rng.gen_range(0..bytes.len());
    let end = bytes.len().min(at + rng.gen_range(0..6));
    match rng.gen_range(0..8) {
        0 => bytes.truncate(at + 1),
        1 | 2 => bytes[at] = rng.r#gen(),
        _ => drop(bytes.splice(at..end, pieces.choose(rng).unwrap().bytes())),
    }
}

#[test]
fn damage_gives_finite_samples_or_a_printable_error() {
    println!("seed {SEED}");
    let mut rng = StdRng::seed_from_u64(SEED);
    let mut outcomes = [0; 2];
    for _ in 0..3000 {
        let format = *["ASCII", "ASCII", "BINARY", "BINARY32", "FLOAT32"].choose(&mut rng).unwrap();
        let data = if format == "ASCII" { ASCII.as_bytes() } else { &BINARY };
        let mut files = [edited(&[("ASCII", format)]).into_bytes(), data.to_vec()];
        for _ in 0..rng.gen_range(1..4) {
            damage(&mut files[rng.gen_range(0..2)], &mut rng);
        }
        let side = rng.gen_bool(0.5).then_some(Side::Primary);
        let error = read_as(&files[0], &files[1], side).map_or_else(Some, |reading| {
            assert!(reading.samples.iter().flatten().all(|sample| sample.is_finite()));
            reading.error
        });
        outcomes[usize::from(error.is_some())] += 1;
        assert!(error.is_none_or(|error| !error.to_string().contains(char::is_control)));
    }
    assert!(outcomes.iter().all(|&count| count > 100), "read and refused: {outcomes:?}");
}
