//! The front end against closed forms.

use steinmetz_phasor::{FilterBank, FrontEnd, Maximum};

use crate::bench::*;

/// The strongest maximum at each scale, for a shape that starts at sample 400.
fn strongest(rate_hz: f64, shape: impl Fn(f64) -> f64) -> [Maximum; 3] {
    let samples = (-400..400).map(|n| if n < 0 { 0.0 } else { shape(f64::from(n)) }).collect();
    let maxima = block(&setup(rate_hz, 50, 50), vec![samples], Vec::new()).maxima;
    [1, 2, 3].map(|scale| {
        let at_scale = maxima.iter().filter(|maximum| maximum.scale == scale);
        *at_scale.max_by(|a, b| a.value.abs().total_cmp(&b.value.abs())).unwrap()
    })
}

fn assert_halves(maxima: [Maximum; 3], halves: [f64; 3]) {
    for (maximum, half) in maxima.iter().zip(halves) {
        assert!((maximum.value.abs() / (2.0 * half) - 1.0).abs() < 0.02, "{maximum:?}");
    }
}

#[test]
fn the_wavelet_gives_the_closed_forms_of_a_jump_an_impulse_and_a_kink() {
    let turn = std::f64::consts::TAU * 50.0 / 9600.0;
    let jump = strongest(9600.0, |n| (turn * n).cos());
    assert_halves(jump, [2.0, 1.0 / 2.0, 1.0 / 8.0]);
    assert!(jump.iter().all(|maximum| maximum.position == 400 && maximum.value < 0.0));
    assert_halves(strongest(9600.0, |n| f64::from(n == 0.0)), [3.0, 3.0 / 8.0, 3.0 / 64.0]);
    assert_halves(strongest(9600.0, |n| (turn * n).sin() / turn), [1.0, 3.0 / 8.0, 11.0 / 64.0]);
}

#[test]
fn the_scales_keep_their_meaning_at_high_rates() {
    let jump = strongest(38_400.0, |n| (std::f64::consts::TAU * 50.0 / 38_400.0 * n).cos());
    assert_halves(jump, [2.0, 1.0 / 2.0, 1.0 / 8.0]);
    assert!(jump.iter().all(|maximum| maximum.position == 400));
}

#[test]
fn products_are_of_the_window_that_ends_ahead_of_each_anchor() {
    let mut setup = setup(1000.0, 50, 100);
    setup.sampling.start_s = 0.0025;
    let filters = vec![vec![1, 0, 0], vec![0, 10, -1]];
    let bank = FilterBank { ahead: 1, filters, weights: vec![0, 1, 2] };
    let block = FrontEnd::new(&setup, &bank).push(vec![(0..20).map(f64::from).collect()], vec![]);
    // The instants fall at samples 7.5 and 17.5.
    let found: Vec<_> =
        block.products.iter().map(|p| (p.last, &p.sums[..], p.energies[0])).collect();
    assert_eq!(found, [(9, &[7.0, 71.0][..], 226.0), (19, &[17.0, 161.0][..], 1046.0)]);
}
