//! Both performance classes in one stream, and right through faults.
//!
//! **Points.** The filter bank runs a short B-spline low-pass about 16 times a cycle. Everything
//! here is fitted to those points `y(t)`, by weighted least squares.
//!
//! **Signal model.** With `u` running from -1 to 1 over the window, and `omega` the tracked frequency,
//!
//! ```text
//! y(t) = Re[ P(u) exp(j omega t) + sum_h H_h(u) exp(j h omega t) + sum_k T_k(u) exp(j omega_k t) ]
//!        + D(u) + noise
//! ```
//!
//! `P`, the harmonics `H_h`, the tones `T_k` and the offset `D` are polynomials. The synchrophasor,
//! frequency and ROCOF follow from `P`, `P'` and `P''` at the instant. A set's positive sequence
//! comes from a fit of its own to the Clarke components of its phases.
//!
//! **The plain estimate** has `P` of order 2 to 4, constant `H_h` and `D`, and no tones. The orders
//! of `P` up to 7 that it leaves spare measure `s²`, the noise variance near the fundamental, and
//! that gives the bounds.
//!
//! **Selection rule.** `RSS` is the residual sum of squares, and the constants are in `tuning.rs`.
//!
//! ```text
//! a term of n unknowns is kept if     RSS(without) - RSS(with) > PENALTY n s²
//! a richer model replaces the plain   s²(plain) > CONFIRMATION s²(rich)
//!   only if both                      |P(rich) - P(plain)| < LEAK bound(plain)
//! a change point is looked for if     RSS > RISE (recent peak of RSS)
//!   and lies at the first point whose prediction error e has
//!                                     |e| > CHANGE_SIGMAS sd(e),  |e| > CHANGE_PEAKS (peak of a cycle's errors)
//! ```
//!
//! The window keeps to the instant's side of every change point. Where the bound is still over
//! 1 %, the mean phasor of two cycles is reported instead, unless the two agree.
//! `docs/estimators/auto.md` gives the limits and figures.

mod background;
mod change;
mod design;
mod distortion;
mod estimate;
mod fit;
mod fitter;
mod input;
mod layout;
mod matrix;
mod model;
mod points;
mod predict;
mod samples;
mod search;
mod select;
mod sweep;
mod tracker;
mod tuning;
mod window;
mod wiring;

use std::f64::consts::TAU;

use num_complex::Complex64;

use self::design::Designs;
use self::estimate::Estimate;
use self::fitter::Fitter;
use self::input::Input;
use self::layout::Layout;
use self::points::{Points, within};
use self::tracker::{Reported, Tracker};
use self::tuning::{USUAL, WINDOW};
use self::wiring::Wiring;
use crate::envelope::Envelope;
use crate::{Estimator, Extra, FilterBank, Flags, History, Instant};
use crate::{Options, Reading, Setup, SetupError};

const COLUMNS: [&str; 5] =
    ["tve_bound_pct", "frequency_bound_hz", "rocof_bound_hz_s", "fitted_to", "thd_pct"];

pub(crate) fn build(setup: &Setup, _: &Options) -> Result<Box<dyn Estimator>, SetupError> {
    let layout = Layout::new(setup);
    let sets = setup.sets.iter().map(|set| Wiring::positive_sequence(setup, set.phases));
    let wirings = (0..setup.channels.len()).map(Wiring::channel).chain(sets);
    Ok(Box::new(Auto {
        setup: setup.clone(),
        points: Points::new(setup, &layout),
        designs: Designs::default(),
        outputs: wirings.map(|wiring| (wiring, Tracker::new(layout.omega()))).collect(),
        layout,
        extras: Vec::new(),
    }))
}

/// The estimator named `auto`.
struct Auto {
    setup: Setup,
    layout: Layout,
    points: Points,
    designs: Designs,
    outputs: Vec<(Wiring, Tracker)>,
    extras: Vec<Extra>,
}

impl Auto {
    /// One output's outcome, and whether it took any samples.
    fn measure(&mut self, output: usize, instant: Instant, history: &History) -> (Reported, bool) {
        let (layout, anchor) = (&self.layout, self.setup.sampling.anchor(instant));
        let (end, before) =
            (anchor + layout.ahead + 1, |periods: f64| (periods * layout.base_period) as i64);
        let start = end - before(WINDOW) + layout.reach;
        // The cycle before a change point tells whether it is a step.
        let held = within(&self.points.times, start - layout.cycle as i64..end);
        let (wiring, tracker) = &mut self.outputs[output];
        let Points { times, values, impulses, frames, sampled_until, .. } = &mut self.points;
        let signals = wiring.signals(|channel| &values[channel][held.clone()]);
        let own = values.get_mut(output).zip(impulses.get_mut(output));
        let mut input = Input {
            history,
            layout,
            wiring,
            frames,
            usual: end - before(USUAL)..end,
            available: start..end,
            own: own
                .map(|(values, impulses)| [&mut values[held.clone()], &mut impulses[held.clone()]]),
            sampled: *sampled_until >= start,
        };
        let flags = input.apply_marks(anchor);
        let mut fitter = Fitter {
            layout,
            designs: &mut self.designs,
            times: &times[held],
            signals,
            deciding: wiring.deciding,
            parts: &wiring.parts,
            position: self.setup.position(wiring.channels[0], instant),
        };
        let mut outcome = match flags.contains(Flags::GAP) {
            true => Reported::default(),
            false => tracker.measure(&mut fitter, &mut input),
        };
        outcome.flags |= flags;
        (outcome, input.sampled)
    }

    /// The reading, and its bounds: in percent, hertz and hertz a second.
    fn reading(&self, estimate: Estimate, flags: Flags, instant: Instant) -> (Reading, [f64; 3]) {
        let (rate_hz, rotation) =
            (self.layout.rate_hz, Complex64::cis(-self.setup.reference_rad(instant)));
        let scales = [1.0, rate_hz, rate_hz * rate_hz];
        let derivatives = [0, 1, 2].map(|k| estimate.values[k] * rotation * scales[k]);
        let (dft, uncertainty) = (derivatives[0], estimate.bounds[0]);
        let power = if flags.contains(Flags::NO_SIGNAL) { 0.0 } else { dft.norm_sqr() };
        let envelope = Envelope { derivatives, dft, power, uncertainty };
        let reading = envelope.reading(self.setup.nominal_hz, flags - Flags::NO_SIGNAL);
        let magnitude = reading.angle_deg.and(reading.magnitude).unwrap_or(f64::NAN);
        let units = [100.0, scales[1] / TAU, scales[2] / TAU];
        (reading, [0, 1, 2].map(|k| units[k] * estimate.bounds[k] / magnitude))
    }
}

impl Estimator for Auto {
    fn bank(&self) -> &FilterBank {
        &self.layout.bank
    }

    fn bank_rate(&self) -> Option<u32> {
        Some(self.layout.bank_rate)
    }

    fn reads_maxima(&self) -> bool {
        false
    }

    fn sums_phases(&self) -> bool {
        false
    }

    fn ahead(&self) -> usize {
        self.layout.ahead as usize
    }

    fn behind(&self) -> usize {
        ((WINDOW + 1.0) * self.layout.base_period + self.layout.interval) as usize
    }

    fn estimate(&mut self, instant: Instant, history: &History) -> Option<Vec<Reading>> {
        let anchor = self.setup.sampling.anchor(instant);
        let known = self.points.frames.len();
        if !(history.has_samples(anchor + self.layout.ahead + 1)
            && self.points.advance(instant, &self.layout, history))
        {
            return None;
        }
        let lost = self.points.frames[known..].iter().any(|frame| frame.lost);

        let number = |x: f64| if x.is_finite() { Extra::Number(x) } else { Extra::Empty };
        let mut readings: Vec<Reading> = Vec::with_capacity(self.outputs.len());
        self.extras = Vec::with_capacity(COLUMNS.len() * self.outputs.len());
        for output in 0..self.outputs.len() {
            let (Reported { estimate, thd, mut flags }, sampled) =
                self.measure(output, instant, history);
            flags.set(Flags::GAP, lost || flags.contains(Flags::GAP));
            for phase in self.outputs[output].0.channels.iter().filter(|&&phase| phase != output) {
                // These two describe the input. For the other flags, a set has its own bound.
                flags |= self.outputs[*phase].1.flat_top() | readings[*phase].flags & Flags::STEP;
            }
            let empty = (Reading { flags, ..Reading::default() }, [f64::NAN; 3]);
            let (reading, bounds) =
                estimate.map_or(empty, |found| self.reading(found, flags, instant));
            let source = Extra::Word(if sampled { "samples" } else { "products" });
            self.extras.extend(bounds.map(number));
            self.extras.push(estimate.map_or(Extra::Empty, |_| source));
            self.extras.push(thd.map_or(Extra::Empty, |thd| number(100.0 * thd)));
            readings.push(reading);
        }
        self.points.forget_before(anchor - self.behind() as i64);
        Some(readings)
    }

    fn columns(&self) -> Vec<String> {
        COLUMNS.map(String::from).to_vec()
    }

    fn take_extras(&mut self) -> Vec<Extra> {
        std::mem::take(&mut self.extras)
    }
}
