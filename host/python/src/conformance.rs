//! The standard's tests on a Python function.

use std::num::NonZeroUsize;
use std::{panic, thread};

use crossbeam_channel::bounded;
use numpy::IntoPyArray;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use steinmetz_instrument::phasor::conformance::{Stimulus, Suite};
use steinmetz_instrument::phasor::signals::{Class, Conditions, Recorder, Test, standard_rates};
use steinmetz_instrument::phasor::{Clock, Flags, Reading, Report, Setup};

use crate::errors::among;
use crate::waiting::look_up;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Plan {
    class: String,
    nominal: u32,
    rate: u32,
    only: Option<Vec<String>>,
    sample_rate: f64,
    snr: f64,
    single_phase: bool,
    dwell: f64,
    seed: u64,
}

/// Test, figure, unit, worst value, limit, verdict, case from 1, and place.
type Line = (&'static str, &'static str, &'static str, f64, f64, bool, usize, String);

impl Plan {
    fn suite(self) -> PyResult<Suite> {
        let Self {
            nominal: nominal_hz,
            rate,
            sample_rate: rate_hz,
            snr: snr_db,
            single_phase,
            seed,
            ..
        } = self;
        let class = among("classes", &self.class, &[("P", Class::P), ("M", Class::M)])?;
        let rates = standard_rates(nominal_hz);
        if !rates.contains(&rate) {
            return Err(PyValueError::new_err(format!(
                "the standard has no tests for {rate} reports a second at {nominal_hz} Hz: give \
                 `rate` one of {rates:?}"
            )));
        }
        let names = Test::ALL.map(|test| (test.name(), test));
        let named =
            |only: Vec<String>| only.iter().map(|name| among("only", name, &names)).collect();
        let tests = self.only.map_or(Ok(Test::ALL.into()), named)?;
        let conditions = Conditions { class, nominal_hz, rate, dwell_s: self.dwell, seed };
        Ok(Suite { conditions, recorder: Recorder { rate_hz, snr_db, single_phase }, tests })
    }
}

/// Judges `device(samples, outputs)`, which gives for each report its number from the first sample
/// and each output's four values.
///
/// The device is called on this thread, where Python expects to be, and where Ctrl-C reaches it.
#[pyfunction]
pub fn conformance(py: Python, device: &Bound<PyAny>, plan: Plan) -> PyResult<Vec<Line>> {
    let suite = plan.suite()?;
    if let Some(order) = suite.first_harmonic_left_out() {
        log::warn!(
            "harmonics {order}-50 are not tested: {} S/s cannot carry them",
            suite.recorder.rate_hz
        );
    }
    let ((ask, questions), (reply, answers)) = (bounded(1), bounded(1));
    let tests = thread::Builder::new().spawn(move || {
        let relay = |stimulus: &Stimulus| {
            let sent = ask.send((stimulus.setup.clone(), stimulus.samples.clone())).ok();
            sent.and_then(|()| answers.recv().ok()).ok_or(())
        };
        suite.run(&relay, NonZeroUsize::MIN, |_| {})
    })?;
    // An error here hangs up, which ends the other thread.
    while let Ok((setup, samples)) = py.detach(|| questions.recv()) {
        look_up(py)?;
        let _ = reply.send(measure(device, &setup, samples)?);
    }
    let rows = tests.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
    let rows = rows.map_err(|()| PyRuntimeError::new_err("the tests were cut short"))?;
    let line = |row: steinmetz_instrument::phasor::conformance::Row| {
        let (figure, holds) = (row.figure, row.holds());
        (
            row.test.name(),
            figure.name(),
            figure.unit(),
            row.worst,
            row.limit,
            holds,
            row.case + 1,
            row.place,
        )
    };
    Ok(rows.into_iter().map(line).collect())
}

fn measure(device: &Bound<PyAny>, setup: &Setup, samples: Vec<Vec<f64>>) -> PyResult<Vec<Report>> {
    let samples: Vec<_> = samples.into_iter().map(|own| own.into_pyarray(device.py())).collect();
    let outputs: Vec<_> = setup.outputs().map(|(name, _)| name).collect();
    let given: Vec<(i64, Vec<[f64; 4]>)> = device.call1((samples, outputs))?.extract()?;
    let reading = |values: [f64; 4]| {
        let [magnitude, angle_deg, frequency_hz, rocof_hz_s] =
            values.map(|value| value.is_finite().then_some(value));
        Reading { magnitude, angle_deg, frequency_hz, rocof_hz_s, flags: Flags::empty() }
    };
    let report = |(number, values): (i64, Vec<[f64; 4]>)| Report {
        instant: setup.first_instant().after(number),
        readings: values.into_iter().map(reading).collect(),
        extras: Vec::new(),
        clock: Clock::default(),
    };
    Ok(given.into_iter().map(report).collect())
}
