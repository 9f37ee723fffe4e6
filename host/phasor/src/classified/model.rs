//! Each class's model, the paper's (13a) to (13d) with the modulation's phase put back, and its
//! Levenberg-Marquardt fit.

use std::f64::consts::TAU;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use num_complex::Complex64;

use super::classifier::WaveformClass;
use super::window::Window;

/// The residual that one hertz between the fit's modulation frequency and the classifier's counts
/// as. The fit's window may hold a third of a period, too little to find that frequency alone.
const PENALTY_PER_HZ: f64 = 5e-3;
/// The relative change, in the residual or the parameters, at which the fit ends.
const TOLERANCE: f64 = 1e-7;
/// Evaluations allowed for each parameter.
const PATIENCE: usize = 6;

/// A class's model of a [`Window`]'s values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Model {
    pub class: WaveformClass,
    /// Amplitude, angle and offset in hertz. Then a ramp's slope in hertz a second, or a
    /// modulation's cosine part, sine part and frequency in hertz.
    parameters: [f64; 6],
}

impl Model {
    /// The best model of `class` with the RMS of its residual, if it has one and the fit converges.
    pub fn fit(class: WaveformClass, window: &Window) -> Option<(Self, f64)> {
        let (count, expected_hz) = match class {
            WaveformClass::Steady => (3, None),
            WaveformClass::Ramp => (4, None),
            WaveformClass::Amplitude(hz) | WaveformClass::Phase(hz) => (6, Some(hz)),
            WaveformClass::Mixed => return None,
        };
        let points = window.values.len();
        let mean = window.values.iter().sum::<Complex64>() / points as f64;
        let parameters = [mean.norm(), mean.arg(), 0.0, 0.0, 0.0, expected_hz.unwrap_or(0.0)];
        let mut problem = Problem {
            window,
            model: Self { class, parameters },
            expected_hz,
            residuals: DVector::zeros(2 * points + 1),
            jacobian: DMatrix::zeros(2 * points + 1, count),
        };
        problem.evaluate();
        let solver = LevenbergMarquardt::new().with_tol(TOLERANCE).with_patience(PATIENCE);
        let (Problem { model, residuals, .. }, report) = solver.minimize(problem);
        let residual_rms = residuals.rows(0, 2 * points).norm() / (points as f64).sqrt();
        report.termination.was_successful().then_some((model, residual_rms))
    }

    /// The carrier's frequency at the origin, less the window's mean.
    pub fn offset_hz(&self) -> f64 {
        self.parameters[2]
    }

    /// A ramp's slope.
    pub fn ramp_hz_s(&self) -> f64 {
        self.parameters[3]
    }

    /// A modulation's depth and phase at the origin, as a complex number, and its frequency.
    pub fn modulation(&self) -> (Complex64, f64) {
        let [.., cosine, sine, hz] = self.parameters;
        (Complex64::new(cosine, -sine), hz)
    }

    /// The value and its two derivatives at the origin.
    pub fn derivatives(&self) -> [Complex64; 3] {
        let [.., cosine, sine, hz] = self.parameters;
        let (slope, curvature) = (sine * TAU * hz, -cosine * (TAU * hz).powi(2));
        // The first and second derivatives, over the value, of all but the carrier.
        let (first, second) = match self.class {
            WaveformClass::Ramp => (Complex64::ZERO, Complex64::new(0.0, TAU * self.ramp_hz_s())),
            WaveformClass::Amplitude(_) => {
                ((slope / (1.0 + cosine)).into(), (curvature / (1.0 + cosine)).into())
            }
            WaveformClass::Phase(_) => {
                (Complex64::new(0.0, slope), Complex64::new(-slope * slope, curvature))
            }
            WaveformClass::Steady | WaveformClass::Mixed => (Complex64::ZERO, Complex64::ZERO),
        };
        let j_omega = Complex64::new(0.0, TAU * self.offset_hz());
        let value = self.at(0.0).0;
        [
            value,
            value * (first + j_omega),
            value * (second + 2.0 * j_omega * first + j_omega * j_omega),
        ]
    }

    /// The value at a time, and its derivative by each parameter.
    fn at(&self, t: f64) -> (Complex64, [Complex64; 6]) {
        let [amplitude, angle, offset_hz, cosine, sine, hz] = self.parameters;
        // What the class adds to the carrier, and its derivatives by the class's own parameters.
        let (added, by) = match self.class {
            WaveformClass::Steady | WaveformClass::Mixed => (0.0, [0.0; 3]),
            WaveformClass::Ramp => {
                (self.ramp_hz_s() * TAU * t * t / 2.0, [TAU * t * t / 2.0, 0.0, 0.0])
            }
            WaveformClass::Amplitude(_) | WaveformClass::Phase(_) => {
                let (sin, cos) = (TAU * hz * t).sin_cos();
                (cosine * cos + sine * sin, [cos, sin, TAU * t * (sine * cos - cosine * sin)])
            }
        };
        let angle = angle + TAU * offset_hz * t;
        let (unit, by_added) = if let WaveformClass::Amplitude(_) = self.class {
            let carrier = Complex64::cis(angle);
            (carrier * (1.0 + added), carrier * amplitude)
        } else {
            let carrier = Complex64::cis(angle + added);
            (carrier, carrier * amplitude * Complex64::I)
        };
        let (by_angle, own) = (unit * amplitude * Complex64::I, by.map(|by| by_added * by));
        (unit * amplitude, [unit, by_angle, by_angle * TAU * t, own[0], own[1], own[2]])
    }
}

/// Two rows for each point, and a last one that ties the modulation frequency.
struct Problem<'a> {
    window: &'a Window,
    model: Model,
    expected_hz: Option<f64>,
    residuals: DVector<f64>,
    jacobian: DMatrix<f64>,
}

impl Problem<'_> {
    fn evaluate(&mut self) {
        let Window { times_s, values, smoothing, .. } = self.window;
        for (point, (time_s, value)) in times_s.iter().zip(values).enumerate() {
            let (mut error, mut gradient) = (-value, [Complex64::ZERO; 6]);
            for (shift_s, weight) in smoothing {
                let (value, by) = self.model.at(time_s + shift_s);
                error += weight * value;
                gradient.iter_mut().zip(by).for_each(|(sum, by)| *sum += weight * by);
            }
            (self.residuals[2 * point], self.residuals[2 * point + 1]) = (error.re, error.im);
            for (mut column, by) in self.jacobian.column_iter_mut().zip(gradient) {
                (column[2 * point], column[2 * point + 1]) = (by.re, by.im);
            }
        }
        if let Some(expected_hz) = self.expected_hz {
            let last = 2 * values.len();
            self.residuals[last] = PENALTY_PER_HZ * (self.model.modulation().1 - expected_hz);
            self.jacobian[(last, 5)] = PENALTY_PER_HZ;
        }
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.model.parameters[..parameters.len()].copy_from_slice(parameters.as_slice());
        self.evaluate();
    }

    fn params(&self) -> DVector<f64> {
        DVector::from_column_slice(&self.model.parameters[..self.jacobian.ncols()])
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.residuals.clone())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(self.jacobian.clone())
    }
}
