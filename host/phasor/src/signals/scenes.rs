//! What a grid and its recorders do that the standard does not test.

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};

use super::signal::PHASE_RAD;
use super::{Addition, Case, Conditions, Modulation, Quantity, Ramp, Recorder, Signal};
use super::{any_angle, draws};

const SECONDS: f64 = 3.0;
const SETTLING_S: f64 = 0.5;
const BALANCED: [Complex64; 3] = [Complex64::ONE; 3];

/// A kind of waveform, whose sizes, angles and instants are drawn from a seed.
#[derive(Clone, Copy, Debug)]
pub struct Scene {
    /// Its name on the command line.
    pub name: &'static str,
    /// What happens in it, in a line.
    pub summary: &'static str,
    /// The sample rate and the noise that go with it.
    pub recorder: Recorder,
    /// Shapes the signal, and says what it drew.
    script: fn(&mut Stage) -> String,
}

const fn scene(
    name: &'static str,
    (rate_hz, snr_db): (f64, f64),
    script: fn(&mut Stage) -> String,
    summary: &'static str,
) -> Scene {
    Scene { name, summary, recorder: Recorder { rate_hz, snr_db, single_phase: false }, script }
}

const USUAL: (f64, f64) = (9600.0, 70.0);
const QUIET: (f64, f64) = (9600.0, 80.0);

/// Every scene but those of [`MAINS`](super::MAINS).
pub const SCENES: &[Scene] = &[
    scene("fault-swing", (1920.0, 80.0), fault_swing, "A fault, its clearing, then a swing"),
    scene("fault-current", USUAL, fault_current, "2-20 times the load, with a decaying offset"),
    scene("ringing-sag", USUAL, ringing_sag, "An unbalanced sag with ringing edges, then a swing"),
    scene("polluted", USUAL, polluted, "Off nominal, unbalanced, modulated, 10 % THD and a tone"),
    scene("two-tones", USUAL, two_tones, "Two out-of-band tones of 3-5 % each"),
    scene("impulses", QUIET, impulses, "Single-sample impulses of up to the peak"),
    scene("off-nominal", QUIET, off_nominal, "0.75-1.25 of nominal, with harmonics 2-11 at 5 %"),
    scene("ramp-jump", USUAL, ramp_jump, "A phase jump of 0.1-0.5 rad in a ramp of 2 Hz/s"),
    scene("small-step", QUIET, small_step, "A step of 1-3 % with 0.01-0.03 rad"),
    scene("slow-sag", (1000.0, 60.0), slow_sag, "A sag to 0.6-0.9 on a slow recorder"),
    scene("noisy", (9600.0, 40.0), noisy, "A steady signal in heavy noise"),
    scene("signal-loss", USUAL, signal_loss, "No signal for 3-15 cycles"),
    scene("clipping", USUAL, clipping, "A swell past the recorder's range for 3-15 cycles"),
    scene("close-steps", USUAL, close_steps, "Two steps, under a cycle apart"),
];

impl Scene {
    /// The scene called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        SCENES.iter().find(|scene| scene.name == name)
    }

    /// One waveform of this kind. The reporting rate decides what is out of band.
    pub fn draw(&self, nominal_hz: u32, report_rate: u32, seed: u64) -> Case {
        let mut rng = draws(self.name, seed);
        let signal = Signal::steady(nominal_hz, any_angle(&mut rng));
        let mut stage = Stage { signal, report_rate, at_s: rng.gen_range(1.0..1.2), rng };
        let label = (self.script)(&mut stage);
        Case::of_scene(label, stage.signal, stage.rng.r#gen())
    }
}

impl Case {
    /// One of a scene's usual length.
    pub(super) fn of_scene(label: String, signal: Signal, seed: u64) -> Self {
        Self { label, signal, seconds: SECONDS, judged_s: SETTLING_S..=SECONDS - SETTLING_S, seed }
    }
}

/// A scene as it is drawn.
struct Stage {
    signal: Signal,
    report_rate: u32,
    /// When its first event comes.
    at_s: f64,
    rng: StdRng,
}

impl Stage {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.rng.gen_range(low..=high)
    }

    fn either_way(&mut self, low: f64, high: f64) -> f64 {
        self.between(low, high) * if self.rng.r#gen() { 1.0 } else { -1.0 }
    }

    /// Holds `gains` for a number of cycles in the range given, and says when.
    fn episode(&mut self, gains: [Complex64; 3], shortest: f64, longest: f64) -> (f64, String) {
        let end_s = self.at_s + self.between(shortest, longest) / f64::from(self.signal.nominal_hz);
        self.signal.steps.extend([(self.at_s, gains), (end_s, BALANCED)]);
        (end_s, format!("from {:.6} s to {end_s:.6} s", self.at_s))
    }

    fn harmonic(&mut self, order: u32, size: f64) {
        let angle_rad = any_angle(&mut self.rng);
        self.signal.additions.push(Addition::Harmonic { order, size, angle_rad });
    }

    /// A frequency anywhere out of band. Above one report a cycle, the bands stay as they are there.
    fn out_of_band_hz(&mut self) -> f64 {
        let nominal_hz = self.signal.nominal_hz;
        let [(below, lowest), (above, highest)] =
            Conditions::out_of_band_hz(nominal_hz, self.report_rate.min(nominal_hz));
        let hz = self.between(lowest, highest - (above - below));
        if hz > below { hz + above - below } else { hz }
    }

    fn tone(&mut self, hz: f64, size: f64) -> String {
        let angle_rad = any_angle(&mut self.rng);
        self.signal.additions.push(Addition::Tone { hz, size, angle_rad });
        format!("{:.1} % at {hz:.2} Hz", 100.0 * size)
    }

    fn detune(&mut self, most_hz: f64) -> String {
        self.signal.motion.offset_hz = self.either_way(0.0, most_hz);
        format!("{:.3} Hz", f64::from(self.signal.nominal_hz) + self.signal.motion.offset_hz)
    }
}

fn fault_swing(stage: &mut Stage) -> String {
    let sag = |_| Complex64::from_polar(stage.between(0.35, 0.9), stage.either_way(0.0, 0.5));
    let gains = [0, 1, 2].map(sag);
    let (cleared_s, when) = stage.episode(gains, 4.0, 6.0);
    let (hz, depth) = (stage.between(1.0, 2.0), stage.between(0.0, 0.2));
    let swing_rad = stage.either_way(0.0, 0.5);
    let swing = Modulation::steady(hz, depth, swing_rad).starting(cleared_s);
    stage.signal.motion.modulation = Some(swing);
    format!(
        "a sag to {:.2?} {when}, then a swing of {:.1} % and {:.2} rad at {hz:.2} Hz",
        gains.map(Complex64::norm),
        100.0 * depth,
        swing_rad.abs()
    )
}

fn ringing_sag(stage: &mut Stage) -> String {
    let (sag, hz) = (fault_swing(stage), stage.between(800.0, 1500.0));
    for (from_s, _) in stage.signal.steps.clone() {
        let sizes = [0, 1, 2].map(|_| stage.either_way(0.0, 0.15));
        let ringing = Addition::Transient { from_s, time_constant_s: 0.002, hz, sizes };
        stage.signal.additions.push(ringing);
    }
    format!("{sag}; ringing at {hz:.0} Hz")
}

fn fault_current(stage: &mut Stage) -> String {
    let (times, lag_rad) = (stage.between(2.0, 20.0), stage.between(0.0, 1.5));
    let (time_constant_s, order) = (stage.between(0.02, 0.15), stage.rng.gen_range(2..=13));
    stage.signal.quantity = Quantity::Current;
    stage.signal.fault(stage.at_s, Complex64::from_polar(times, -lag_rad), time_constant_s);
    stage.harmonic(order, 0.03);
    format!(
        "{times:.1} times the load from {:.6} s, a time constant of {:.0} ms, harmonic {order}",
        stage.at_s,
        1e3 * time_constant_s
    )
}

fn polluted(stage: &mut Stage) -> String {
    let (frequency, negative_rad) = (stage.detune(1.0), any_angle(&mut stage.rng));
    // A negative sequence turns each phase the other way, so by twice its angle against its own.
    stage.signal.gains =
        PHASE_RAD.map(|rad| 1.0 + Complex64::from_polar(0.03, negative_rad - 2.0 * rad));
    let hz = stage.between(0.1, 2.0);
    stage.signal.motion.modulation = Some(Modulation::steady(hz, 0.03, 0.03));
    let shares: Vec<f64> = (2..=13).map(|_| stage.between(0.01, 1.0)).collect();
    let total = shares.iter().map(|share| share * share).sum::<f64>().sqrt();
    (2..).zip(shares).for_each(|(order, share)| stage.harmonic(order, 0.1 * share / total));
    let tone_hz = stage.out_of_band_hz();
    format!("{frequency}, modulated at {hz:.2} Hz, with {}", stage.tone(tone_hz, 0.02))
}

fn two_tones(stage: &mut Stage) -> String {
    let pair = loop {
        let pair = [stage.out_of_band_hz(), stage.out_of_band_hz()];
        if (pair[0] - pair[1]).abs() >= 5.0 {
            break pair;
        }
    };
    let tone = |hz| {
        let size = stage.between(0.03, 0.05);
        stage.tone(hz, size)
    };
    pair.map(tone).join(" and ")
}

fn impulses(stage: &mut Stage) -> String {
    for number in 0..12 {
        let at_s = stage.at_s + 0.1 * f64::from(number) + stage.between(0.0, 0.05);
        let (phase, size) = (number as usize % 3, stage.either_way(0.0, 1.0));
        stage.signal.additions.push(Addition::Impulse { at_s, phase, size });
    }
    format!("an impulse about every 0.1 s from {:.1} s, four on each phase", stage.at_s)
}

fn off_nominal(stage: &mut Stage) -> String {
    (2..=11).for_each(|order| stage.harmonic(order, 0.05));
    stage.detune(0.25 * f64::from(stage.signal.nominal_hz))
}

fn ramp_jump(stage: &mut Stage) -> String {
    let (slope_hz_s, jump_rad) = (stage.either_way(2.0, 2.0), stage.either_way(0.1, 0.5));
    stage.signal.motion.offset_hz = -slope_hz_s * SECONDS / 2.0;
    stage.signal.motion.ramp = Some(Ramp { from_s: 0.0, seconds: SECONDS, slope_hz_s });
    stage.signal.steps.push((stage.at_s, [Complex64::cis(jump_rad); 3]));
    format!("{jump_rad:+.3} rad at {:.6} s, in a ramp of {slope_hz_s:+} Hz/s", stage.at_s)
}

fn small_step(stage: &mut Stage) -> String {
    let size = stage.between(0.01, 0.03);
    let (change, jump_rad) = (stage.either_way(size, size), stage.either_way(size, size));
    stage.signal.steps.push((stage.at_s, [Complex64::from_polar(1.0 + change, jump_rad); 3]));
    format!("{:+.2} % and {jump_rad:+.4} rad at {:.6} s", 100.0 * change, stage.at_s)
}

fn slow_sag(stage: &mut Stage) -> String {
    let size = stage.between(0.6, 0.9);
    format!("a sag to {size:.2} {}", stage.episode([size.into(); 3], 5.0, 15.0).1)
}

fn noisy(stage: &mut Stage) -> String {
    stage.detune(0.5)
}

fn signal_loss(stage: &mut Stage) -> String {
    format!("no signal {}", stage.episode([Complex64::ZERO; 3], 3.0, 15.0).1)
}

fn clipping(stage: &mut Stage) -> String {
    let size = stage.between(1.5, 2.5);
    stage.signal.clip = Some(1.25);
    format!("{size:.2} of rated, cut at 1.25, {}", stage.episode([size.into(); 3], 3.0, 15.0).1)
}

fn close_steps(stage: &mut Stage) -> String {
    let gain = Complex64::from_polar(stage.between(0.4, 0.8), stage.either_way(0.0, 0.5));
    format!("a dip to {:.2} {}", gain.norm(), stage.episode([gain; 3], 0.2, 0.8).1)
}
