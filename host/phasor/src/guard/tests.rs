use std::f64::consts::TAU;

use super::*;
use crate::signals::{MAINS, Recorder, Signal};
use crate::{FilterBank, FrontEnd, Options, estimator};

const CYCLE: usize = 64;
const COLUMNS: [&str; 4] = ["tve_bound_pct", "frequency_bound_hz", "rocof_bound_hz_s", "fitted_to"];
const EXTRAS: [Extra; 4] =
    [Extra::Number(1.0), Extra::Number(2.0), Extra::Number(3.0), Extra::Word("products")];

/// Gives what it is told to.
struct Scripted(FilterBank, Vec<Reading>);

impl Estimator for Scripted {
    fn bank(&self) -> &FilterBank {
        &self.0
    }

    fn behind(&self) -> usize {
        0
    }

    fn estimate(&mut self, _: Instant, _: &History) -> Option<Vec<Reading>> {
        Some(self.1.clone())
    }

    fn columns(&self) -> Vec<String> {
        COLUMNS.map(String::from).into()
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        EXTRAS.repeat(self.1.len())
    }
}

fn reading(magnitude: f64, hz: f64, hz_s: f64) -> Reading {
    let [magnitude, angle_deg, frequency_hz, rocof_hz_s] = [magnitude, 0.0, hz, hz_s].map(Some);
    Reading { magnitude, angle_deg, frequency_hz, rocof_hz_s, flags: Flags::empty() }
}

fn sized(magnitude: f64) -> Reading {
    reading(magnitude, 50.0, 0.0)
}

fn empty(flags: Flags) -> Reading {
    Reading { flags, ..Reading::default() }
}

fn sine(cycles: f64) -> f64 {
    SQRT_2 * (TAU * cycles).cos()
}

/// What is left of `given` at an instant from which `waves` count their cycles. The bank's window
/// is the cycle that ends one and a half after it.
fn checked(waves: &[&dyn Fn(f64) -> f64], given: &[Reading]) -> (Vec<Reading>, Vec<Extra>) {
    let (rate_hz, single_phase) = (50.0 * CYCLE as f64, waves.len() == 1);
    let recorder = Recorder { rate_hz, single_phase, ..Recorder::default() };
    let setup = recorder.setup(&Signal::steady(50, 0.0), 50);
    let weights = vec![1; CYCLE];
    let bank = FilterBank { ahead: 3 * CYCLE / 2, filters: vec![weights.clone()], weights };
    let cycles = || (0..10 * CYCLE).map(|n| n as f64 / CYCLE as f64 - 5.0);
    let samples = waves.iter().map(|wave| cycles().map(wave).collect()).collect();
    let mut history = History::new(&setup);
    history.push(&FrontEnd::new(&setup, &bank).push(samples, Vec::new()));
    let (mut script, instant) = (Scripted(bank, given.into()), setup.first_instant().after(5));
    Guard::new(&setup, &script).estimate(&mut script, instant, &history).unwrap()
}

#[test]
fn a_phasor_too_large_for_its_samples_goes_with_its_bounds() {
    assert_eq!(checked(&[&sine], &[sized(1.04)]), (vec![sized(1.04)], EXTRAS.into()));
    // It took the samples to clear this one.
    let (readings, extras) = checked(&[&sine], &[sized(1.4)]);
    assert_eq!(
        (readings[0], extras[0], extras[3]),
        (sized(1.4), EXTRAS[0], Extra::Word("samples"))
    );
    for magnitude in [1.5, 1e9, f64::INFINITY, f64::NAN] {
        let (readings, extras) = checked(&[&sine], &[sized(magnitude)]);
        assert_eq!((readings[0], &extras[..3]), (empty(Flags::DISTORTED), &[Extra::Empty; 3][..]));
    }
}

#[test]
fn a_square_waves_fundamental_may_exceed_its_peak() {
    let fundamental = sized(4.0 / PI / SQRT_2);
    assert_eq!(checked(&[&|cycles| sine(cycles).signum()], &[fundamental]).0, [fundamental]);
}

#[test]
fn only_samples_near_the_instant_and_already_waited_for_count() {
    for (live, stands) in
        [(-5.0..-2.1, false), (-5.0..-1.5, true), (1.0..5.0, true), (1.6..5.0, false)]
    {
        let wave = |cycles| if live.contains(&cycles) { sine(cycles) } else { 0.0 };
        assert_eq!(checked(&[&wave], &[sized(1.0)]).0 == [sized(1.0)], stands, "{live:?}");
    }
}

#[test]
fn a_dead_input_keeps_its_one_flag() {
    let leak = Reading { magnitude: Some(0.01), ..empty(Flags::NO_SIGNAL) };
    assert_eq!(checked(&[&|_| 0.0], &[leak]).0, [empty(Flags::NO_SIGNAL)]);
    let nothing = Reading { magnitude: Some(0.0), ..leak };
    assert_eq!(checked(&[&|_| 0.0], &[nothing]), (vec![nothing], EXTRAS.into()));
}

#[test]
fn frequency_and_rocof_must_stay_in_the_fundamentals_band() {
    for (hz, hz_s, kept) in [
        (26.0, -90.0, [true, true]),
        (50.0, 2400.0, [true, true]),
        (50.0, -2600.0, [true, false]),
        (74.0, 110.0, [true, false]),
        (24.9, 0.0, [false, false]),
        (75.1, 0.0, [false, false]),
        (f64::NAN, 0.0, [false, false]),
    ] {
        let (readings, extras) = checked(&[&sine], &[reading(1.0, hz, hz_s)]);
        let Reading { magnitude, frequency_hz, rocof_hz_s, flags, .. } = readings[0];
        assert_eq!([frequency_hz, rocof_hz_s].map(|value| value.is_some()), kept, "{hz} Hz");
        assert_eq!([1, 2].map(|column| extras[column] != Extra::Empty), kept);
        assert_eq!((magnitude, flags == Flags::UNSETTLED), (Some(1.0), !kept[1]));
    }
}

#[test]
fn a_positive_sequence_goes_if_too_large_or_made_from_a_phase_that_went() {
    let open_phase: [&dyn Fn(f64) -> f64; 3] = [&sine, &sine, &|cycles| 1e-3 * sine(cycles)];
    let positive = |c, sum| checked(&open_phase, &[1.0, 1.0, c, sum].map(sized)).0[3];
    assert_eq!(positive(1e-3, 0.667), sized(0.667));
    assert_eq!(positive(1e-3, 1.1), empty(Flags::DISTORTED));
    assert_eq!(positive(0.3, 0.767), empty(Flags::DISTORTED));
    assert_eq!(positive(0.01, 0.67), Reading { flags: Flags::DISTORTED, ..sized(0.67) });
}

#[test]
fn the_products_alone_clear_realistic_mains() {
    for (mains, rate) in MAINS.iter().flat_map(|mains| [10, 50, 100].map(|rate| (mains, rate))) {
        let mut waveform = mains.draw(50, rate.into());
        // The wave turns through every angle against the windows.
        waveform.case.signal.motion.offset_hz = 0.5;
        (waveform.case.seconds, waveform.recorder.rate_hz) = (1.4, 3200.0);
        let setup = waveform.setup(rate);
        for name in ["auto", "ape", "tft", "sac", "annex-p"] {
            let estimator = estimator::build(name, &setup, &Options::default()).unwrap();
            let (guard, mut history) = (Guard::new(&setup, &*estimator), History::new(&setup));
            let reporter = crate::Reporter::new(name, &setup).unwrap();
            let mut front_end = FrontEnd::for_reporter(&setup, &reporter);
            let mut block = front_end.push(waveform.samples(), Vec::new());
            // A look at the samples would now find nothing.
            block.samples.iter_mut().for_each(|samples| samples.fill(0.0));
            history.push(&block);
            for truth in waveform.reports(rate).skip(rate as usize / 5).take(rate as usize) {
                let mut readings = truth.readings.clone();
                let mut extras = vec![Extra::Empty; 4 * guard.columns.len()];
                guard.check(truth.instant, &history, &mut readings, &mut extras);
                assert_eq!(readings, truth.readings, "{name} on {} at {rate}/s", mains.name);
            }
        }
    }
}
