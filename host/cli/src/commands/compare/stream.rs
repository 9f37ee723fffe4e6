//! A stream of phasors, held whole: from CSV, a capture, or our reference on a recording.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use chrono::DateTime;
use steinmetz_formats::printable;
use steinmetz_instrument::c37118::is_capture;
use steinmetz_instrument::internal::shown;
use steinmetz_instrument::{Client, ClientOptions, Instrument, Labelled, Recording, Station};
use steinmetz_phasor::comparison::Tagged;

use super::phasor_csv;
use crate::options::recording;
use crate::terminal::messages;

/// The most readings in a stream: seven hours of eight channels at 50 a second.
const READINGS: usize = 10_000_000;
const CHANNELS: usize = 10_000;

#[derive(Default)]
pub struct Stream {
    /// What to call it in a message.
    pub name: String,
    pub files: Vec<PathBuf>,
    pub channels: Vec<Series>,
    /// What the input states, if anything.
    pub rate: Option<u32>,
    pub nominal_hz: Option<u32>,
    /// It is the `reference` estimator's.
    pub is_measured: bool,
    places: HashMap<String, usize>,
    readings: usize,
}

/// One channel's readings, in the order in which they came.
pub struct Series {
    pub name: String,
    pub tagged: Vec<Tagged>,
}

impl Stream {
    /// The stream in a capture or a CSV file of phasors, or `None` if it is neither.
    pub fn of_phasors(path: &Path, id_code: Option<u16>) -> Result<Option<Self>> {
        let name = if path == "-" { "standard input".into() } else { shown(path) };
        let mut stream = Self { name, files: vec![path.to_owned()], ..Self::default() };
        if is_capture(path) {
            let mut options = ClientOptions::default();
            options.id_code = id_code;
            let mut client = Client::open(path, &options)?;
            let added = client.try_for_each(|report| stream.add(&report?));
            client.summary().iter().for_each(|summary| messages::progress(&summary.to_string()));
            added?;
        } else if !phasor_csv::read(path, &mut stream).with_context(|| stream.name.clone())? {
            return Ok(None);
        } else {
            ensure!(
                id_code.is_none(),
                "{}: an ID code can be chosen only in a capture",
                stream.name
            );
        }
        ensure!(stream.readings > 0, "{}: it holds no phasors", stream.name);
        stream.part_namesakes();
        Ok(Some(stream))
    }

    /// The `reference` estimator's reports of a recording.
    pub fn of_recording(
        recording: &Recording,
        nominal_hz: Option<u32>,
        report_rate: u32,
    ) -> Result<Self> {
        let mut station = Station::default();
        (station.nominal_hz, station.rate) = (nominal_hz, Some(report_rate));
        station.estimator = Some("reference".into());
        let files = recording::files(recording).into_iter().map(Path::to_owned).collect();
        let mut stream =
            Self { name: recording.name(), files, is_measured: true, ..Self::default() };
        Instrument::new(recording.clone(), &station)?
            .try_for_each(|report| stream.add(&report?))?;
        stream.part_namesakes();
        Ok(stream)
    }

    fn add(&mut self, report: &Labelled) -> Result<()> {
        let (setup, time_us) = (&report.labels.setup, report.time_us());
        self.rate.get_or_insert(setup.report_rate);
        self.nominal_hz.get_or_insert(setup.nominal_hz);
        for (name, &reading) in report.outputs() {
            self.push(name, Tagged { time_us, reading })?;
        }
        Ok(())
    }

    pub fn push(&mut self, name: &str, tagged: Tagged) -> Result<()> {
        self.readings += 1;
        ensure!(self.readings <= READINGS, "over {READINGS} readings: compare it in parts");
        let place = self.places.get(name).copied().unwrap_or_else(|| {
            self.channels.push(Series { name: printable(name), tagged: Vec::new() });
            *self.places.entry(name.to_owned()).or_insert(self.channels.len() - 1)
        });
        ensure!(place < CHANNELS, "over {CHANNELS} channels");
        self.channels[place].tagged.push(tagged);
        Ok(())
    }

    /// Channels that share a name come in turn at every tag. The second becomes `NAME (2)`.
    fn part_namesakes(&mut self) {
        for Series { name, tagged } in std::mem::take(&mut self.channels) {
            let frames = || tagged.chunk_by(|a, b| a.time_us == b.time_us);
            // Rows that are merely repeated are one channel's.
            let differ = frames().any(|frame| frame.iter().any(|one| *one != frame[0]));
            let count = frames().map(<[_]>::len).min().filter(|_| differ).unwrap_or(1);
            if count == 1 || count > CHANNELS {
                self.channels.push(Series { name, tagged });
                continue;
            }
            self.channels.extend((0..count).map(|number| Series {
                name: if number == 0 { name.clone() } else { format!("{name} ({})", number + 1) },
                tagged: frames().flat_map(|f| f[number..].iter().step_by(count)).copied().collect(),
            }));
        }
    }

    /// The first and the last time tag.
    pub fn ends_us(&self) -> [i64; 2] {
        let tags = || self.channels.iter().flat_map(|one| &one.tagged).map(|one| one.time_us);
        [tags().min(), tags().max()].map(Option::unwrap_or_default)
    }

    /// Those, in words.
    pub fn span(&self) -> String {
        let [first, last] = self.ends_us().map(|us| {
            DateTime::from_timestamp_micros(us).map_or(us.to_string(), |time| time.to_string())
        });
        format!("{} runs from {first} to {last}", self.name)
    }
}
