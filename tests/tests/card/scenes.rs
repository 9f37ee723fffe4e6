//! `auto` on faults and sags that are played through the model card.

use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_phasor::signals::{Case, Scene};
use steinmetz_phasor::{Extra, Flags};
use steinmetz_sim::{Bench, ModelCard, Playback};

use super::{SECOND, acquire, setup, time_s, tve_pct};

/// The part of a scene that is played. It starts on a whole cycle of either nominal frequency.
const FROM_S: f64 = 0.9;
const SECONDS: f64 = 0.6;
/// A channel's peak as a share of the ADC's range.
const PEAK: f64 = 0.75;

/// Holds every phase of seeded draws to `limit_pct`. The variable `DRAWS` multiplies their number.
fn hold(name: &str, limit_pct: f64) {
    let scene = Scene::named(name).unwrap();
    let times: usize = std::env::var("DRAWS").map_or(1, |times| times.parse().unwrap());
    let (mut worst, mut covered, mut judged) = (0.0, 0, 0);
    for (seed, nominal_hz) in (0..).zip([50, 60].repeat(3 * times)) {
        let case =
            Case { seconds: FROM_S + SECONDS + 0.1, ..scene.draw(nominal_hz, nominal_hz, seed) };
        let rate_hz = scene.recorder.rate_hz;
        let rows: Vec<_> = scene.recorder.rows(&case).skip((FROM_S * rate_hz) as usize).collect();
        let range = rows.iter().flatten().fold(0.0, |peak, x| x.abs().max(peak)) / PEAK;
        let inputs = rows.into_iter().map(move |row| {
            Ok(std::array::from_fn::<_, CHANNELS, _>(|k| row.get(k).map_or(0.0, |x| x / range)))
        });
        let bench =
            Bench::new(Profile::SLOW, SECOND, Playback::new(inputs, rate_hz, 0.0, Profile::SLOW));
        let (reports, losses) =
            acquire("auto", ModelCard::new(bench), &setup(Profile::SLOW, nominal_hz), SECONDS)
                .unwrap();
        assert_eq!(losses, None);

        for report in
            reports.iter().filter(|report| (0.07..SECONDS - 0.04).contains(&time_s(report)))
        {
            let t = FROM_S + time_s(report);
            let near =
                |within_s: f64| case.signal.steps.iter().any(|step| (t - step.0).abs() < within_s);
            for (phase, reading) in report.readings[..3].iter().enumerate() {
                let error = tve_pct(reading, case.signal.truth(phase, t).phasor / range);
                let why =
                    || format!("{name}, seed {seed}, phase {phase} at {t}: {error} %, {reading:?}");
                if near(0.5 / f64::from(nominal_hz)) {
                    assert!(reading.flags.contains(Flags::STEP), "{}", why());
                } else if !near(0.06) {
                    assert!(reading.flags.is_empty(), "{}", why());
                }
                if !near(0.002) {
                    assert!(error <= limit_pct, "{}", why());
                    let holds =
                        matches!(report.extras[5 * phase], Extra::Number(bound) if error <= bound);
                    (worst, covered, judged) =
                        (error.max(worst), covered + u32::from(holds), judged + 1);
                }
            }
        }
    }
    let share = 100.0 * f64::from(covered) / f64::from(judged);
    println!("{name} through the card: TVE {worst:.4} %; its bound holds {share:.1} % of {judged}");
    assert!(share >= 90.0);
}

#[test]
fn fault_currents() {
    hold("fault-current", 0.057);
}

#[test]
fn an_unbalanced_ringing_sag() {
    hold("ringing-sag", 0.017);
}
