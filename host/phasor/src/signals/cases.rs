//! The signals of each of the standard's tests.

use std::ops::RangeInclusive;

use num_complex::Complex64;
use rand::{Rng, rngs::StdRng};

use super::{Addition, Case, Class, Conditions, INTERLEAVED, Modulation, Quantity, Ramp, Signal};
use super::{Test, any_angle, draws};

impl Test {
    /// Its signals. A step's interleaved repeats follow each other.
    pub fn cases(self, conditions: &Conditions) -> Vec<Case> {
        let mut list = List::new(self.name(), conditions);
        match self {
            Self::Frequency => list.frequencies(conditions.span_hz(), 0.1),
            Self::Voltage => list.magnitudes(Quantity::Voltage, conditions.by_class(0.8, 0.1)),
            Self::Current => list.magnitudes(Quantity::Current, 0.1),
            Self::Harmonic => list.harmonics(),
            Self::OutOfBand if conditions.class == Class::P => {}
            Self::OutOfBand => list.interferers(),
            Self::AmplitudeModulation => list.modulations(0.1, 0.0),
            Self::PhaseModulation => list.modulations(0.0, 0.1),
            Self::Ramp => list.ramps(),
            Self::MagnitudeStep => list.magnitude_steps(&[10.0, -10.0]),
            Self::PhaseStep => {
                list.steps(&[10.0, -10.0], "deg", |size| Complex64::cis(size.to_radians()))
            }
            Self::Latency => list.probes(),
        }
        list.cases
    }
}

/// Both ends of `range`, and the points `step` apart from its start.
pub(super) fn grid(range: RangeInclusive<f64>, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = range.into_inner();
    let points = (0..).map(move |number| first + step * f64::from(number));
    points.take_while(move |point| *point < last - 1e-9).chain([last])
}

/// A test's cases as they are drawn.
pub(super) struct List {
    conditions: Conditions,
    pub rng: StdRng,
    pub cases: Vec<Case>,
}

impl List {
    pub fn new(name: &str, conditions: &Conditions) -> Self {
        Self { conditions: *conditions, rng: draws(name, conditions.seed), cases: Vec::new() }
    }

    pub fn steady(&mut self, offset_hz: f64) -> Signal {
        let mut signal = Signal::steady(self.conditions.nominal_hz, any_angle(&mut self.rng));
        signal.motion.offset_hz = offset_hz;
        signal
    }

    /// Adds a case that is judged from `trim_s` after its lead-in to as long before its tail.
    pub fn add(&mut self, label: String, signal: Signal, seconds: f64, trim_s: f64) {
        let settling_s = self.conditions.settling_s();
        let judged_s = settling_s + trim_s..=settling_s + seconds - trim_s;
        let (seconds, seed) = (seconds + 2.0 * settling_s, self.rng.r#gen());
        self.cases.push(Case { label, signal, seconds, judged_s, seed });
    }

    pub fn dwell(&mut self, label: String, signal: Signal) {
        self.add(label, signal, self.conditions.dwell_s, 0.0);
    }

    pub fn hz(&self, offset_hz: f64) -> f64 {
        f64::from(self.conditions.nominal_hz) + offset_hz
    }

    pub fn frequencies(&mut self, span_hz: f64, step_hz: f64) {
        for offset_hz in grid(-span_hz..=span_hz, step_hz) {
            let signal = self.steady(offset_hz);
            self.dwell(format!("{:.1} Hz", self.hz(offset_hz)), signal);
        }
    }

    fn magnitudes(&mut self, quantity: Quantity, lowest: f64) {
        for size in grid(lowest..=quantity.highest(), 0.1) {
            let signal = Signal { quantity, gains: [size.into(); 3], ..self.steady(0.0) };
            self.dwell(format!("{:.0} % of rated", 100.0 * size), signal);
        }
    }

    fn harmonics(&mut self) {
        let size = self.conditions.by_class(0.01, 0.1);
        for order in 2..=50 {
            let (mut signal, angle_rad) = (self.steady(0.0), any_angle(&mut self.rng));
            signal.additions.push(Addition::Harmonic { order, size, angle_rad });
            self.dwell(format!("order {order}"), signal);
        }
    }

    fn interferers(&mut self) {
        let Conditions { nominal_hz, rate, .. } = self.conditions;
        let mut tones = Vec::new();
        for (side, (edge, end)) in
            [-1.0, 1.0].iter().zip(Conditions::out_of_band_hz(nominal_hz, rate))
        {
            // Closest next to the passband, where a filter's response changes fastest.
            let width = side * (end - edge);
            let near = grid(0.0..=4.0, 0.5).filter(|distance| *distance < width.min(4.0));
            let distances = near.chain(grid(4.0..=width, 2.0)).filter(|_| width >= 0.0);
            tones.extend(distances.map(|distance| edge + side * distance));
        }
        tones.sort_by(f64::total_cmp);
        let shift_hz = (f64::from(rate) / 20.0).min(5.0);
        for offset_hz in [-shift_hz, 0.0, shift_hz] {
            for &hz in &tones {
                let (mut signal, angle_rad) = (self.steady(offset_hz), any_angle(&mut self.rng));
                signal.additions.push(Addition::Tone { hz, size: 0.1, angle_rad });
                self.dwell(format!("{hz:.1} Hz on {:.2} Hz", self.hz(offset_hz)), signal);
            }
        }
    }

    fn modulations(&mut self, depth: f64, swing_rad: f64) {
        let rate = f64::from(self.conditions.rate);
        let highest = self.conditions.by_class((rate / 10.0).min(2.0), (rate / 5.0).min(5.0));
        for hz in grid(0.1..=highest, 0.2) {
            self.modulated(Modulation::steady(hz, depth, swing_rad));
        }
    }

    pub fn modulated(&mut self, modulation: Modulation) {
        let (mut signal, hz) = (self.steady(0.0), modulation.hz);
        signal.motion.modulation = Some(modulation);
        self.add(format!("{hz:.1} Hz"), signal, self.conditions.dwell_s.max(2.0 / hz), 0.0);
    }

    fn ramps(&mut self) {
        let conditions = self.conditions;
        let (from_s, seconds) = (conditions.settling_s(), 2.0 * conditions.span_hz());
        // A report on the very end of an excluded interval is excluded.
        let trim_s = conditions.by_class(2.0, 7.0) * conditions.interval_s() + 1e-6;
        for slope_hz_s in [1.0, -1.0] {
            let mut signal = self.steady(-slope_hz_s * conditions.span_hz());
            signal.motion.ramp = Some(Ramp { from_s, seconds, slope_hz_s });
            self.add(format!("{slope_hz_s:+} Hz/s"), signal, seconds, trim_s);
        }
    }

    pub fn magnitude_steps(&mut self, sizes_pct: &[f64]) {
        self.steps(sizes_pct, "%", |size| Complex64::from(1.0 + size / 100.0));
    }

    pub fn steps(&mut self, sizes: &[f64], unit: &str, gain: fn(f64) -> Complex64) {
        let rate = f64::from(self.conditions.rate);
        // Each side is longer than the longest response that either class allows.
        let side_s = (0.3 * rate).ceil().max(16.0 * self.conditions.interval_s() * rate) / rate;
        for &size in sizes {
            let before = self.steady(0.0);
            for repeat in 0..INTERLEAVED {
                // Never on a time tag, where the truth would be on both sides at once.
                let late_s = (repeat as f64 + 0.5) / (INTERLEAVED as f64 * rate);
                let at_s = self.conditions.settling_s() + side_s + late_s;
                let signal = Signal { steps: vec![(at_s, [gain(size); 3])], ..before.clone() };
                self.add(format!("{size:+} {unit}"), signal, 2.0 * side_s, 0.0);
            }
        }
    }

    /// The report to watch is the last that is judged. Each event comes close to it.
    fn probes(&mut self) {
        let Conditions { nominal_hz, rate, .. } = self.conditions;
        let settling_s = self.conditions.settling_s();
        let (tag_s, cycle_s) = (2.0 * settling_s, 1.0 / f64::from(nominal_hz));
        let mut probes: [_; 6] = std::array::from_fn(|_| self.steady(0.7));
        let [_, modulated, interfered, stepped, jumped, faulted] = &mut probes;
        modulated.motion.modulation = Some(Modulation::steady(2.0, 0.1, 0.1));
        let hz = Conditions::out_of_band_hz(nominal_hz, rate)[1].0;
        interfered.additions.push(Addition::Tone { hz, size: 0.1, angle_rad: 0.0 });
        stepped.steps.push((tag_s - cycle_s / 16.0, [1.1.into(); 3]));
        jumped.steps.push((tag_s + cycle_s / 4.0, [Complex64::cis(0.3); 3]));
        faulted.quantity = Quantity::Current;
        faulted.fault(tag_s - cycle_s / 16.0, Complex64::from_polar(8.0, -1.2), 0.06);
        let labels = [
            "steady",
            "modulated",
            "out of band",
            "after a step",
            "before a step",
            "after a fault",
        ];
        for (label, signal) in labels.into_iter().zip(probes) {
            self.add(label.into(), signal, settling_s, 0.0);
        }
    }
}
