//! A station: the names, ratios, calibration and settings of one instrument, and its file.

mod address;
pub(crate) mod calibration;
pub(crate) mod measurement;
mod outputs;
mod plan;
mod sections;
mod serve;
pub(crate) mod trigger;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use steinmetz_contract::registers::MAX_CABLE_DELAY_NS;
use steinmetz_formats::printable;
use steinmetz_phasor::{Channel, DEFAULT_ESTIMATOR, ESTIMATORS, Options, ThreePhase};

pub use self::address::Address;
use self::calibration::CalibrationFile;
pub use self::measurement::Identity;
pub use self::sections::{MetricsSettings, RecordSettings, TimeSettings, WebSettings};
pub use self::serve::{Network, Notation, Numbers, Revision, ServeSettings, ServiceClass};
pub use self::trigger::{Threshold, Trigger};
use crate::base::error::{Result, Within, ensure};
use crate::base::stored::{self, check_distinct, check_range};
use crate::base::text::shown;
use crate::source::InputSettings;

/// The most that a C37.118 configuration can carry.
const MAX_NAME_BYTES: usize = 255;

/// How an input is measured. The default reports every channel as it is, with `auto`.
///
/// The fields are those of the station file, in which every one but the version may be left out.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "struct StationFile")]
#[non_exhaustive]
pub struct Station {
    version: u32,
    /// What the station is called in a C37.118 configuration and in the files that are written.
    pub name: Option<String>,
    /// The ID code of its C37.118 stream, from 1 to 65534.
    pub id_code: Option<i64>,
    /// 50 or 60. The default is a recording's own, or else 50.
    pub nominal_hz: Option<u32>,
    /// Reports a second. The default is the nominal frequency.
    pub rate: Option<u32>,
    /// One of [`ESTIMATORS`].
    pub estimator: Option<String>,
    /// The calibration file to apply.
    pub calibration: Option<PathBuf>,
    /// The range that a card's ADC is strapped for, in volts either way: 5 or 10.
    pub adc_range_v: Option<f64>,
    /// The delay of the ADC's own filter. The default is its ADC's for a real card, and else 0.
    pub adc_delay_us: Option<f64>,
    /// The inputs to report, or `None` for all as they are.
    pub channels: Option<Vec<ChannelEntry>>,
    /// The three-phase sets, or `None` for those that the channels' names show.
    pub sets: Option<Vec<SetEntry>>,
    /// Adds each set's negative and zero sequence.
    pub sequences: bool,
    /// The circuits whose active and reactive power is added.
    pub power: Vec<PowerEntry>,
    /// For [`Instrument::record`](crate::Instrument::record).
    pub record: RecordSettings,
    /// A card's time.
    pub time: TimeSettings,
    /// For [`Server::start`](crate::Server::start).
    pub serve: ServeSettings,
    /// Where the program serves its live page.
    pub web: WebSettings,
    /// Where the program serves its metrics.
    pub metrics: MetricsSettings,
    /// The estimator's own options. The file does not hold them.
    #[serde(skip)]
    pub options: Options,
    /// Where `power` is empty, pairs each current with the one voltage. The file does not hold it.
    #[serde(skip)]
    pub find_power: bool,
    /// The file that it was read from, for messages.
    #[serde(skip)]
    file_name: Option<String>,
    #[serde(skip)]
    loaded: Option<(PathBuf, CalibrationFile)>,
}

/// One channel to report.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ChannelEntry {
    /// The name of the card's or the recording's input.
    pub input: String,
    /// The channel's name, if not the input's.
    pub name: Option<String>,
    /// The channel's unit, if not the input's.
    pub unit: Option<String>,
    /// The channel's units for each of the input's.
    #[serde(default = "one")]
    pub ratio: f64,
    /// How much too high the transformer reads, as IEC 61869 has it.
    #[serde(default)]
    pub ratio_error_pct: f64,
    /// How far its secondary leads its primary, likewise.
    #[serde(default)]
    pub phase_error_arcmin: f64,
}

fn one() -> f64 {
    1.0
}

impl ChannelEntry {
    /// An input as it is.
    pub fn plain(input: &str) -> Self {
        let (input, name, unit) = (input.into(), None, None);
        Self { input, name, unit, ratio: 1.0, ratio_error_pct: 0.0, phase_error_arcmin: 0.0 }
    }

    fn name(&self) -> &str {
        self.name.as_ref().unwrap_or(&self.input)
    }

    fn check(&self, at: &str) -> Result<()> {
        check_name(&format!("{at}.name"), self.name.as_deref())?;
        check_name(&format!("{at}.unit"), self.unit.as_deref())?;
        ensure!(
            !matches!(self.unit.as_deref(), Some("W" | "var")),
            "{at}.unit: W and var are for the outputs of \"power\"; give a waveform's unit"
        );
        ensure!(
            (1e-9..=1e9).contains(&self.ratio.abs()),
            "{at}.ratio: give a number from 1e-9 to 1e9, negative for reversed polarity, not {}",
            self.ratio
        );
        check_range(&format!("{at}.ratio_error_pct"), self.ratio_error_pct, -10.0..=10.0)?;
        check_range(&format!("{at}.phase_error_arcmin"), self.phase_error_arcmin, -600.0..=600.0)
    }
}

/// A three-phase set.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SetEntry {
    /// The name of its positive sequence, without the `+`.
    pub name: String,
    /// The names of the channels of phases A, B and C.
    pub phases: [String; 3],
}

/// A voltage and a current: two sets, or two channels.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PowerEntry {
    /// What tells this circuit's outputs from another's. It may be empty.
    #[serde(default)]
    pub name: String,
    /// The name of the voltage's set or channel.
    pub voltage: String,
    /// The name of the current's.
    pub current: String,
}

impl Station {
    /// The most that [`adc_delay_us`](Self::adc_delay_us) may be.
    pub const MAX_ADC_DELAY_US: f64 = 1000.0;

    /// Reads and checks a station file. Its relative paths start from its own folder.
    ///
    /// # Errors
    /// If it cannot be read. A field that is at fault is named.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let checked = |file: Self| {
            file.rate.map_or(Ok(()), |rate| check_range("rate", rate.into(), 1.0..=100_000.0))?;
            file.check().map(|()| file)
        };
        let mut file = stored::read(path).and_then(checked).within(|| shown(path))?;
        for named in [&mut file.calibration, &mut file.record.directory].into_iter().flatten() {
            *named = path.with_file_name("").join(&named);
        }
        Ok(Self { file_name: Some(shown(path)), ..file })
    }

    /// A station that changes nothing of these `inputs` and `sets`, with every field in sight.
    pub fn spelled_out(inputs: &[Channel], sets: &[ThreePhase]) -> Self {
        let entry = |input: &Channel| ChannelEntry {
            name: Some(input.name.clone()),
            unit: Some(input.unit.clone())
                .filter(|unit| !matches!(unit.as_str(), "" | "W" | "var")),
            ..ChannelEntry::plain(&input.name)
        };
        let set = |set: &ThreePhase| SetEntry {
            name: set.stem().into(),
            phases: set.phases.map(|phase| inputs[phase].name.clone()),
        };
        let sets: Vec<_> = sets.iter().map(set).collect();
        Self {
            name: Some("Steinmetz".into()),
            id_code: Some(1),
            estimator: Some(DEFAULT_ESTIMATOR.into()),
            channels: Some(inputs.iter().map(entry).collect()),
            sets: Some(sets).filter(|sets| !sets.is_empty()),
            record: RecordSettings::spelled_out(),
            ..Self::default()
        }
    }

    /// The text of its station file.
    ///
    /// # Errors
    /// If a path in it is not UTF-8.
    pub fn to_json(&self) -> Result<String> {
        stored::text(&Self { version: stored::VERSION, ..self.clone() })
    }

    /// The name of the estimator that it uses.
    pub fn estimator_name(&self) -> &str {
        self.estimator.as_deref().unwrap_or(DEFAULT_ESTIMATOR)
    }

    /// Reads the [`calibration`](Self::calibration) file now. Otherwise each instrument does so as
    /// it is made.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn load_calibration(&mut self) -> Result<()> {
        let read = |path: &PathBuf| CalibrationFile::read(path).map(|file| (path.clone(), file));
        self.loaded = self.calibration.as_ref().map(read).transpose()?;
        Ok(())
    }

    pub(crate) fn input_settings(&self) -> InputSettings {
        let Self { nominal_hz, adc_range_v, adc_delay_us, time, .. } = *self;
        InputSettings { nominal_hz, adc_range_v, adc_delay_us, cable_delay_ns: time.cable_delay_ns }
    }

    /// The rate is left to the estimator, which knows how many the samples allow.
    pub(crate) fn check(&self) -> Result<()> {
        check_name("name", self.name.as_deref())?;
        for (field, value, range) in [
            ("id_code", self.id_code.map(|code| code as f64), 1.0..=65534.0),
            ("adc_delay_us", self.adc_delay_us, 0.0..=Self::MAX_ADC_DELAY_US),
            (
                "time.cable_delay_ns",
                self.time.cable_delay_ns.map(f64::from),
                0.0..=MAX_CABLE_DELAY_NS.into(),
            ),
        ] {
            value.map_or(Ok(()), |value| check_range(field, value, range))?;
        }
        if let Some(hz) = self.nominal_hz {
            ensure!(matches!(hz, 50 | 60), "nominal_hz: give 50 or 60, not {hz}");
        }
        if let Some(volts) = self.adc_range_v {
            ensure!([5.0, 10.0].contains(&volts), "adc_range_v: give 5 or 10, not {volts}");
        }
        if let Some(name) = self.estimator.as_deref() {
            let known = ESTIMATORS.join(", ");
            ensure!(ESTIMATORS.contains(&name), "estimator: give one of {known}, not \"{name}\"");
        }
        if let Some(channels) = &self.channels {
            ensure!(!channels.is_empty(), "channels: give at least one, or null for every input");
            for (index, channel) in channels.iter().enumerate() {
                channel.check(&format!("channels[{index}]"))?;
            }
            check_distinct("channels", "input", channels.iter().map(|c| c.input.as_str()))?;
            check_distinct("channels", "name", channels.iter().map(ChannelEntry::name))?;
        }
        let sets = self.sets.as_deref().unwrap_or_default();
        for (index, SetEntry { name, phases: [a, b, c] }) in sets.iter().enumerate() {
            check_stem(&format!("sets[{index}].name"), name)?;
            ensure!(
                a != b && b != c && a != c,
                "sets[{index}].phases: give three different channels"
            );
        }
        check_distinct("sets", "name", sets.iter().map(|set| set.name.as_str()))?;
        for (index, entry) in self.power.iter().enumerate() {
            check_stem(&format!("power[{index}].name"), &entry.name)?;
        }
        check_distinct("power", "name", self.power.iter().map(|entry| entry.name.as_str()))?;
        self.record.check()
    }
}

/// Part of a name, which may be empty.
fn check_stem(field: &str, stem: &str) -> Result<()> {
    check_name(field, Some(stem).filter(|stem| !stem.is_empty()))
}

fn check_name(field: &str, name: Option<&str>) -> Result<()> {
    let is_plain = |name: &str| name == name.trim() && name == printable(name);
    ensure!(
        name.is_none_or(|name| (1..=MAX_NAME_BYTES).contains(&name.len()) && is_plain(name)),
        "{field}: give 1 to {MAX_NAME_BYTES} bytes of text, with no control characters and no \
         spaces at its ends"
    );
    Ok(())
}
