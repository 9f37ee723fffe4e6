//! The smooth part of a fundamental, which its phases share.

use std::f64::consts::TAU;

/// A fundamental's magnitude and angle against the nominal cosine, with the angle's derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    /// The angle at time 0, apart from any modulation.
    pub angle_rad: f64,
    /// The frequency less the nominal one, before any ramp.
    pub offset_hz: f64,
    /// A stretch over which the frequency moves evenly.
    pub ramp: Option<Ramp>,
    /// A sinusoidal swing of magnitude and angle.
    pub modulation: Option<Modulation>,
}

/// The frequency holds before and after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ramp {
    /// Its start.
    pub from_s: f64,
    /// Its length.
    pub seconds: f64,
    /// Its ROCOF.
    pub slope_hz_s: f64,
}

/// With `c = cos(2π hz (t - crest_s))`, the magnitude is `1 + depth c` and the angle `-swing_rad c`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modulation {
    /// Its frequency.
    pub hz: f64,
    /// The magnitude's peak change, as a share.
    pub depth: f64,
    /// The angle's peak change.
    pub swing_rad: f64,
    /// Its start.
    pub from_s: f64,
    /// A time at which the magnitude peaks.
    pub crest_s: f64,
}

impl Modulation {
    /// One that has always been there, as the standard writes it.
    pub fn steady(hz: f64, depth: f64, swing_rad: f64) -> Self {
        Self { hz, depth, swing_rad, from_s: f64::NEG_INFINITY, crest_s: 0.0 }
    }

    /// One that sets in at `from_s` with no jump in the phasor.
    pub fn starting(self, from_s: f64) -> Self {
        Self { from_s, crest_s: from_s + 0.25 / self.hz, ..self }
    }
}

/// A [`Motion`] at one time.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub magnitude: f64,
    /// Not wrapped, so that a harmonic's is a multiple of it.
    pub angle_rad: f64,
    pub offset_hz: f64,
    pub rocof_hz_s: f64,
}

impl Motion {
    pub(super) fn at(&self, time_s: f64) -> State {
        let mut state = State {
            magnitude: 1.0,
            angle_rad: self.angle_rad + TAU * self.offset_hz * time_s,
            offset_hz: self.offset_hz,
            rocof_hz_s: 0.0,
        };
        if let Some(Ramp { from_s, seconds, slope_hz_s }) = self.ramp {
            // An endless ramp from the start, less one from the end.
            let [begun_s, ended_s] = [from_s, from_s + seconds].map(|at| (time_s - at).max(0.0));
            state.angle_rad += TAU * slope_hz_s * (begun_s * begun_s - ended_s * ended_s) / 2.0;
            state.offset_hz += slope_hz_s * (begun_s - ended_s);
            if begun_s > 0.0 && ended_s == 0.0 {
                state.rocof_hz_s += slope_hz_s;
            }
        }
        if let Some(Modulation { hz, depth, swing_rad, from_s, crest_s }) = self.modulation
            && time_s >= from_s
        {
            let (sin, cos) = (TAU * hz * (time_s - crest_s)).sin_cos();
            state.magnitude += depth * cos;
            state.angle_rad -= swing_rad * cos;
            state.offset_hz += swing_rad * hz * sin;
            state.rocof_hz_s += swing_rad * TAU * hz * hz * cos;
        }
        state
    }
}
