//! Reports as they come: from a card, from a PMU, or of samples that are fed in pieces.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use steinmetz_instrument::c37118::Transport;
use steinmetz_instrument::{
    Client, ClientOptions, Error, Feeder, Instrument, Labelled, Labels, LiveCard, Reports,
    Simulation,
};

use crate::errors::{among, raised};
use crate::estimate::start;
use crate::settings::{Layout, Settings, simulator};
use crate::table::{Outcome, Table};
use crate::waiting::{Watch, aside};

/// The arguments of `stream` that concern the card.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Acquisition {
    card: String,
    seconds: Option<f64>,
    paced: bool,
    adc_range: Option<f64>,
    record: Option<PathBuf>,
}

/// The arguments of `read`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Connection {
    id_code: Option<u16>,
    sender: Option<String>,
    seconds: Option<f64>,
    config: Option<PathBuf>,
    analogs: bool,
    digitals: bool,
    transport: String,
    data_port: Option<u16>,
    cfg3: bool,
    timeout: Option<f64>,
    reconnect: bool,
}

/// The lock is only there to make it shareable: Python lends it to one caller at a time.
#[pyclass(module = "steinmetz._native")]
pub struct Stream(Mutex<State>);

#[derive(Default)]
struct State {
    /// `None` once it has ended.
    source: Option<Box<dyn Reports + Send>>,
    feeder: Option<Feeder>,
    labels: Option<Labels>,
    /// What has come and not been given. It stays here through an interruption.
    ready: VecDeque<Labelled>,
    error: Option<Error>,
}

impl State {
    /// Polls until there is `enough`, or the end.
    fn fill(&mut self, py: Python, enough: impl Fn(&Self) -> bool + Send + Sync) -> PyResult<()> {
        Watch::over(py, |watch| {
            while !enough(self)
                && watch.check().is_continue()
                && let Some(source) = &mut self.source
            {
                let mut reports = Vec::new();
                let polled = source.poll(&mut reports);
                self.ready.extend(reports);
                if !matches!(polled, Ok(true)) {
                    (self.source, self.error) = (None, polled.err());
                }
            }
        })
    }

    /// Up to `most` of the reports that are ready, and after the last of all, any error.
    fn give<'py>(&mut self, py: Python<'py>, most: usize) -> PyResult<Outcome<'py>> {
        let mut table = Table::new(self.labels.as_ref());
        let error = self.error.take_if(|_| self.ready.len() < most);
        self.ready.drain(..most.min(self.ready.len())).for_each(|report| table.push(&report));
        table.into_python(py, error.map_or(Ok(()), Err))
    }
}

impl Stream {
    fn of(instrument: Instrument<'static>, feeder: Option<Feeder>) -> Self {
        let labels = Some(instrument.labels().clone());
        Self(
            State { source: Some(Box::new(instrument)), feeder, labels, ..State::default() }.into(),
        )
    }

    fn state(&mut self) -> &mut State {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Stream {
    #[staticmethod]
    fn of_card(py: Python, acquisition: Acquisition, settings: Settings) -> PyResult<Self> {
        let Acquisition { card, seconds, paced, adc_range, record } = acquisition;
        let card = match card.strip_prefix("vfio:") {
            Some(_) if !paced => return Err(PyValueError::new_err("a real card is always paced")),
            Some(address) => LiveCard::pcie(address.parse().map_err(PyValueError::new_err)?),
            None => {
                let mut simulation = Simulation::new(simulator(&card)?);
                simulation.paced = paced;
                simulation.into()
            }
        };
        aside(py, move || {
            let mut station = settings.station()?;
            station.adc_range_v = adc_range.or(station.adc_range_v);
            // The station's folder is that of the program's stream, which must not be disturbed.
            station.record.directory = record;
            let instrument = Instrument::new(card, &station)?.record(&station.record)?;
            Ok(Self::of(instrument.for_seconds(seconds.unwrap_or(f64::INFINITY)), None))
        })
    }

    #[staticmethod]
    fn of_device(py: Python, source: PathBuf, given: Connection) -> PyResult<Self> {
        let transports = [
            ("tcp", Transport::Tcp),
            ("udp", Transport::Udp),
            ("mixed", Transport::Mixed),
            ("spontaneous", Transport::Spontaneous),
        ];
        let mut options = ClientOptions::default();
        options.transport = among("transport", &given.transport, &transports)?;
        options.source = given.sender.map(|address| address.parse()).transpose()?;
        (options.id_code, options.seconds, options.config) =
            (given.id_code, given.seconds, given.config);
        (options.analogs, options.digitals) = (given.analogs, given.digitals);
        (options.data_port, options.cfg3) = (given.data_port, given.cfg3);
        (options.timeout_s, options.reconnect) = (given.timeout, given.reconnect);
        let client = aside(py, move || Client::new(source, &options))?;
        Ok(Self(State { source: Some(Box::new(client)), ..State::default() }.into()))
    }

    #[staticmethod]
    fn of_pieces(py: Python, layout: Layout, settings: Settings) -> PyResult<Self> {
        let (sampling, channels) = layout.into_parts();
        let (feeder, input) = Feeder::new(sampling, channels).map_err(raised)?;
        Ok(Self::of(start(py, input, settings)?, Some(feeder)))
    }

    /// The next report. There are no rows only after the last.
    fn next<'py>(&mut self, py: Python<'py>) -> PyResult<Outcome<'py>> {
        let state = self.state();
        state.fill(py, |state| !state.ready.is_empty())?;
        state.give(py, 1)
    }

    /// The reports that these samples complete.
    fn push<'py>(
        &mut self,
        py: Python<'py>,
        columns: Vec<PyReadonlyArray1<f64>>,
    ) -> PyResult<Outcome<'py>> {
        let state = self.state();
        let feeder = state
            .feeder
            .as_mut()
            .ok_or_else(|| PyValueError::new_err("the estimator has finished"))?;
        let piece =
            columns.iter().map(PyReadonlyArray1::as_slice).collect::<Result<Vec<_>, _>>()?;
        py.detach(|| feeder.push(&piece)).map_err(raised)?;
        state.fill(py, |state| state.feeder.as_ref().is_none_or(Feeder::is_drained))?;
        state.give(py, usize::MAX)
    }

    /// All the reports up to the end. No more samples can be pushed.
    fn rest<'py>(&mut self, py: Python<'py>) -> PyResult<Outcome<'py>> {
        let state = self.state();
        state.feeder = None;
        state.fill(py, |_| false)?;
        state.give(py, usize::MAX)
    }

    /// Ends it now. What has come already can still be had.
    fn close(&mut self, py: Python) -> PyResult<()> {
        let state = self.state();
        Watch::over(py, |_| {
            let mut held = Vec::new();
            // That no report had come yet is no failure to a caller who wants no more.
            let _ = state.source.take().map(|mut source| source.stop(&mut held));
            state.ready.extend(held);
        })
    }
}
