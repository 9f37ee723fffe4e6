//! All the phasors of an array or a recording at once.

use std::ops::Range;

use numpy::PyReadonlyArray1;
use numpy::ndarray::{ArrayView1, Axis};
use pyo3::prelude::*;
use steinmetz_instrument::{Input, Instrument, Replay, Reports, Result, Waveforms};

use crate::errors::raised;
use crate::recording::Record;
use crate::settings::{Layout, Settings, simulator};
use crate::table::{Outcome, Table};
use crate::waiting::{Watch, aside};

/// The phasors of `columns`, which are read where they lie, a few thousand samples at a time.
#[pyfunction]
pub fn estimate_array<'py>(
    py: Python<'py>,
    columns: Vec<PyReadonlyArray1<'py, f64>>,
    layout: Layout,
    card: Option<&str>,
    settings: Settings,
) -> PyResult<Outcome<'py>> {
    let views: Vec<_> = columns.iter().map(PyReadonlyArray1::as_array).collect();
    let count = views.first().map_or(0, ArrayView1::len);
    let Some(simulator) = card.map(simulator).transpose()? else {
        let copy = |channel: usize, span: Range<usize>| {
            views[channel].slice_axis(Axis(0), span.into()).to_vec()
        };
        let open = || Instrument::new(waveforms(layout, count, copy)?, &settings.station()?);
        return tabulate(py, Watch::over(py, |_| open())?.map_err(raised)?);
    };
    // A simulated card keeps what is wired to it, so it needs samples of its own.
    let owned: Vec<_> = views.iter().map(|view| view.to_vec()).collect();
    let copy = move |channel: usize, span: Range<usize>| owned[channel][span].to_vec();
    let replay = Replay::new(waveforms(layout, count, copy).map_err(raised)?, simulator);
    tabulate(py, start(py, replay.into(), settings)?)
}

/// The phasors of a recording.
#[pyfunction]
pub fn estimate_record<'py>(
    py: Python<'py>,
    record: &Record,
    card: Option<&str>,
    settings: Settings,
) -> PyResult<Outcome<'py>> {
    let (simulator, recording) = (card.map(simulator).transpose()?, record.recording());
    let recording = aside(py, || recording.only_waveforms())?;
    let input = match simulator {
        Some(simulator) => Replay::new(recording, simulator).into(),
        None => recording.into(),
    };
    tabulate(py, start(py, input, settings)?)
}

fn waveforms<'a>(
    layout: Layout,
    count: usize,
    copy: impl Fn(usize, Range<usize>) -> Vec<f64> + Send + Sync + 'a,
) -> Result<Waveforms<'a>> {
    let (sampling, channels) = layout.into_parts();
    let waveforms = Waveforms::from_fn(sampling.rate_hz, channels, count, copy)?;
    Ok(waveforms.starting_at(sampling.second, sampling.start_s))
}

/// It may have to read a whole file, or build the card's Verilog.
pub fn start(
    py: Python,
    input: Input<'static>,
    settings: Settings,
) -> PyResult<Instrument<'static>> {
    aside(py, move || Instrument::new(input, &settings.station()?))
}

fn tabulate<'py>(py: Python<'py>, mut instrument: Instrument) -> PyResult<Outcome<'py>> {
    let mut table = Table::new(Some(instrument.labels()));
    let ending = Watch::over(py, |watch| {
        let ending = instrument.run(&mut |reports| {
            reports.iter().for_each(|report| table.push(report));
            watch.check()
        });
        drop(instrument);
        ending
    })?;
    table.into_python(py, ending)
}
