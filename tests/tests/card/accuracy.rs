//! The card's path against the floating-point front end, and against the truth.

use steinmetz_contract::Profile;
use steinmetz_driver::Bus;
use steinmetz_phasor::{Flags, FrontEnd, Reporter};
use steinmetz_sim::{Bench, ModelCard, RtlCard};

use super::{SECOND, acquire, phasor, setup, time_s, tone, tone_phasor, tve_pct};

const PEAK: f64 = 0.98;
const OFFSETS_HZ: [f64; 8] = [0.0, 0.013, -0.2, 0.7, -2.0, 2.0, -5.0, 5.0];
const SECONDS: f64 = 0.5;

fn agrees_with_floating_point<B: Bus>(profile: Profile, card: fn(Bench) -> B) {
    let mut worst = 0_f64;
    for nominal_hz in [50, 60] {
        let inputs =
            move |time_s| OFFSETS_HZ.map(|hz| tone(PEAK, f64::from(nominal_hz) + hz, time_s));
        let setup = setup(profile, nominal_hz);
        let (found, losses) =
            acquire("ape", card(Bench::new(profile, SECOND, inputs)), &setup, SECONDS).unwrap();
        assert_eq!(losses, None);

        let sampling = setup.sampling;
        let times = (0..(SECONDS * sampling.rate_hz) as u32)
            .map(|n| sampling.start_s + f64::from(n) / sampling.rate_hz);
        let samples = (0..8).map(|channel| times.clone().map(|t| inputs(t)[channel]).collect());
        let mut reporter = Reporter::new("ape", &setup).unwrap();
        let block = FrontEnd::for_reporter(&setup, &reporter).push(samples.collect(), Vec::new());
        let mut expected = Vec::new();
        reporter.push(&block, &mut expected);
        assert!(expected.len() > 20 && found.len() >= expected.len());

        for (found, expected) in found.iter().zip(&expected).skip(1) {
            assert_eq!(found.instant, expected.instant);
            assert!(tve_pct(&found.readings[0], tone_phasor(PEAK, 0.0, time_s(found))) < 0.005);
            for (found, expected) in found.readings.iter().zip(&expected.readings) {
                assert_eq!(found.flags, Flags::empty());
                worst = worst.max(tve_pct(found, phasor(expected).unwrap()));
            }
        }
    }
    println!("{profile:?}: at most {worst:.5} % TVE from floating point");
    assert!(worst < 0.0004);
}

#[test]
fn the_rtl_agrees_at_the_slow_profile() {
    agrees_with_floating_point(Profile::SLOW, |bench| RtlCard::new(bench).unwrap());
}

#[test]
fn the_model_agrees_at_every_profile() {
    for profile in [Profile::SLOW, Profile::DEPLOYED, Profile::FULL_RATE] {
        agrees_with_floating_point(profile, ModelCard::new);
    }
}
