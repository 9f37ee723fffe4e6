//! Mains as a substation's recorder sees it when nothing happens.
//!
//! With `x` the angle of a [`Signal`]'s fundamental on one phase and `g` its size, that phase is
//!
//! ```text
//! g Re[ (1 + m(t)) e^j(x + θ(t)) + Σ c_h(t) e^jh(x + θ(t)) ] + additions + noise, quantised
//! ```
//!
//! - `θ` is the wander of the grid's frequency, and `m` that of the load, with flicker. Both are
//!   sums of tones, so the truth, which is the first term, has exact derivatives at any time.
//! - `c_h` is harmonic `h`: a part that wanders at random, and that of a converter's notches.
//! - The interharmonics and a small offset are the signal's own additions.

mod distortion;
mod levels;
mod wander;

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};

use self::distortion::Distortion;
use self::levels::Levels;
use self::wander::Wander;
use super::motion::State;
use super::signal::PHASE_RAD;
use super::{Addition, Case, Recorder, Signal, Truth, Waveform, any_angle, draws};

/// A scene of realistic mains, whose sizes and angles are drawn from a seed.
#[derive(Clone, Copy, Debug)]
pub struct Mains {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it stands for, in a line.
    pub summary: &'static str,
    /// The sample rate and the white noise that go with it.
    pub recorder: Recorder,
    levels: &'static Levels,
}

const fn mains(
    name: &'static str,
    snr_db: f64,
    levels: &'static Levels,
    summary: &'static str,
) -> Mains {
    let recorder = Recorder { rate_hz: 12_800.0, snr_db, single_phase: false };
    Mains { name, summary, recorder, levels }
}

/// Every scene of realistic mains.
pub const MAINS: &[Mains] = &[
    mains("mains", 70.0, &levels::VOLTAGE, "A realistic voltage, in which nothing happens"),
    mains("mains-current", 50.0, &levels::FEEDER, "A feeder's current, whose load moves"),
    mains("mains-rectifier", 45.0, &levels::RECTIFIER, "The same with about 50 % THD"),
];

impl Mains {
    /// The scene called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        MAINS.iter().find(|mains| mains.name == name)
    }

    /// One waveform of this kind. The scenes of one seed share their frequency, as on one bus.
    pub fn draw(&self, nominal_hz: u32, seed: u64) -> Waveform {
        let (mut grid, mut rng) = (draws("grid", seed), draws(self.name, seed));
        let levels = self.levels;
        let mut signal = Signal::steady(nominal_hz, any_angle(&mut grid) - levels.lag_rad);
        signal.quantity = levels.quantity;
        signal.motion.offset_hz = grid.gen_range(-levels::OFFSET_HZ..levels::OFFSET_HZ);
        signal.gains = [(); 3].map(|()| 1.0 + levels.unbalance * scatter(&mut rng));
        for (low, high) in levels::INTERHARMONIC_ORDERS {
            let hz = f64::from(nominal_hz) * rng.gen_range(low..high);
            let size = size_near(levels.interharmonic_db, &mut rng);
            signal.additions.push(Addition::Tone { hz, size, angle_rad: any_angle(&mut rng) });
        }
        let sizes = [(); 3].map(|()| levels.offset * rng.gen_range(-1.0..1.0));
        let offset =
            Addition::Transient { from_s: 0.0, time_constant_s: f64::INFINITY, hz: 0.0, sizes };
        signal.additions.push(offset);

        let ambient = Ambient {
            angle: Wander::of_frequency(&mut grid),
            shared: Wander::of_load(levels.load, &mut rng).with_flicker(levels.flicker, &mut rng),
            own: [(); 3].map(|()| Wander::of_load(levels.load / 2.0, &mut rng)),
            distortion: Distortion::draw(levels, &mut rng),
            quantum: levels.quantum,
        };
        let label = format!(
            "{:.3} Hz, with {:.1} % THD",
            f64::from(nominal_hz) + signal.motion.offset_hz,
            100.0 * ambient.distortion.thd()
        );
        let case = Case::of_scene(label, signal, rng.r#gen());
        Waveform { case, recorder: self.recorder, ambient: Some(ambient) }
    }
}

/// What mains does to a [`Signal`].
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Ambient {
    /// Its real part is `θ`.
    angle: Wander,
    /// The part of `m` that the phases share, and each one's own.
    shared: Wander,
    own: [Wander; 3],
    distortion: Distortion,
    /// The converter's step, as a share of the rated peak.
    pub quantum: f64,
}

impl Ambient {
    /// The truth of one of `signal`'s outputs on this mains.
    pub fn truth(&self, signal: &Signal, output: usize, time_s: f64) -> Truth {
        let (gains, loads) = (signal.gains_at(time_s), self.loads(time_s));
        let derivative = |order: usize| [0, 1, 2].map(|phase| gains[phase] * loads[phase][order]);
        let mut truth = signal.truth_of(output, self.state(signal, time_s), derivative(0));
        if truth.phasor != Complex64::ZERO {
            let [gain, first, second] =
                [0, 1, 2].map(|order| Signal::gain_of(output, derivative(order)));
            let (slope, curvature) = (first / gain, second / gain);
            truth.frequency_hz += slope.im / TAU;
            truth.rocof_hz_s += (curvature - slope * slope).im / TAU;
        }
        truth
    }

    /// The phases as shares of the rated peak, for the time of each sample in turn.
    pub fn values(&self, case: &Case, rate_hz: f64) -> impl FnMut(f64) -> [f64; 3] {
        let signal = &case.signal;
        let mut distortion = self.distortion.start(signal, rate_hz, case.seed);
        move |time_s| {
            let (state, gains) = (self.state(signal, time_s), signal.gains_at(time_s));
            let loads = self.loads(time_s);
            let loaded = [0, 1, 2].map(|phase| gains[phase] * loads[phase][0]);
            let values = signal.values_of(state, loaded, time_s, rate_hz);
            let carrier_rad = signal.carrier_rad(state, time_s);
            let fundamentals = [0, 1, 2].map(|phase| {
                gains[phase]
                    * Complex64::from_polar(state.magnitude, carrier_rad + PHASE_RAD[phase])
            });
            let rest = distortion.next(time_s, fundamentals);
            [0, 1, 2].map(|phase| values[phase] + rest[phase])
        }
    }

    fn state(&self, signal: &Signal, time_s: f64) -> State {
        let (mut state, [angle, first, second]) = (signal.motion.at(time_s), self.angle.at(time_s));
        state.angle_rad += angle.re;
        state.offset_hz += first.re / TAU;
        state.rocof_hz_s += second.re / TAU;
        state
    }

    /// Each phase's `1 + m`, with its two derivatives.
    fn loads(&self, time_s: f64) -> [[Complex64; 3]; 3] {
        let mut shared = self.shared.at(time_s);
        shared[0] += 1.0;
        self.own.each_ref().map(|own| {
            let own = own.at(time_s);
            [0, 1, 2].map(|order| shared[order] + own[order])
        })
    }
}

/// A complex Gaussian draw whose mean square is 1.
fn scatter(rng: &mut StdRng) -> Complex64 {
    let [re, im] = [(); 2].map(|()| rng.sample(rand_distr::StandardNormal));
    Complex64::new(re, im) * FRAC_1_SQRT_2
}

/// A size within [`levels::SPREAD_DB`] of `db`.
fn size_near(db: f64, rng: &mut StdRng) -> f64 {
    10f64.powf((db + rng.gen_range(-levels::SPREAD_DB..levels::SPREAD_DB)) / 20.0)
}
