//! A simulated card, and what is wired to it.

use std::time::Duration;

use steinmetz_contract::Profile;
use steinmetz_driver::{Bus, BusError};
use steinmetz_phasor::Channel;
use steinmetz_sim::errors::{InputError, WithErrors};
use steinmetz_sim::{Bench, ModelCard, RtlCard, Scene, Signal, Voltages};

use super::live::{DEFAULT_ADC_RANGE_V, LEAD_IN_TENTHS};
use super::paced::Paced;
use super::{LiveCard, Powered};
use crate::base::clock::unix_time;
use crate::base::error::{Error, Result};
use crate::source::{DEFAULT_NOMINAL_HZ, Input, InputSettings, Origin};

/// 2026-01-01T00:00:00Z. A run that the clock does not pace starts here, so that it repeats.
const UNPACED_START: Duration = Duration::from_secs(1_767_225_600);

/// What stands in for the card's logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// The integer model.
    Model,
    /// The generated Verilog, under Verilator.
    Rtl,
}

impl Simulator {
    /// What a calibration file calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Rtl => "rtl",
        }
    }

    pub(in crate::source) fn power_up(self, bench: Bench) -> Result<Box<dyn Bus>> {
        Ok(match self {
            Self::Model => Box::new(ModelCard::new(bench)),
            Self::Rtl => Box::new(RtlCard::new(bench).map_err(Error::Verilator)?),
        })
    }
}

/// A simulated card that acquires live, as an [`Input`].
///
/// It is wired to the built-in scene: `VA`, `VB`, `VC`, `IA`, `IB` and `IC` of a line that has a
/// fault and a swing.
#[non_exhaustive]
pub struct Simulation {
    /// What stands in for its logic.
    pub simulator: Simulator,
    /// Its clock and ADC rate. The default, [`Profile::SLOW`], is the quickest to simulate.
    pub profile: Profile,
    /// Whether the model keeps real time, as it does by default. If not, it runs as fast as it can
    /// from a fixed date, and so gives the same reports each time. The Verilog is never paced.
    pub paced: bool,
    /// Another signal than the scene's, in shares of each input's
    /// [full scale](Self::full_scales).
    pub signal: Option<Box<dyn Signal>>,
    /// The errors of its inputs from the first on, with offsets in the channels' units.
    pub errors: Vec<InputError>,
}

impl Simulation {
    /// An ideal card on the scene.
    pub fn new(simulator: Simulator) -> Self {
        Self { simulator, profile: Profile::SLOW, paced: true, signal: None, errors: Vec::new() }
    }

    /// The integer model, as fast as it goes.
    pub fn unpaced() -> Self {
        Self { paced: false, ..Self::new(Simulator::Model) }
    }

    /// The inputs of any simulated card.
    pub fn channels() -> Vec<Channel> {
        let channel = |(name, unit, _): (&str, &str, _)| Channel {
            name: name.into(),
            unit: unit.into(),
            skew_s: 0.0,
        };
        Scene::CHANNELS.map(channel).into()
    }

    /// Each one's value at the end of the ADC's range.
    pub fn full_scales() -> Vec<f64> {
        Scene::CHANNELS.map(|(_, _, full_scale)| full_scale).into()
    }

    /// It starts within a tenth of a second of now, if it is paced.
    pub(super) fn power_up(self, settings: &InputSettings) -> Powered {
        let Self { simulator, profile, paced, signal, errors } = self;
        let paced = paced && simulator == Simulator::Model;
        let start = if paced { unix_time() } else { UNPACED_START };
        let tenths = (start.as_millis() as u64).div_ceil(100).max(20);
        // One tenth more lets the decimator fill.
        let second = (tenths - LEAD_IN_TENTHS - 1) / 10;
        let (start_tenths, second) = (tenths - 10 * second, second as u32);

        let nominal_hz = settings.nominal_hz.unwrap_or(DEFAULT_NOMINAL_HZ);
        let scene = || Box::new(Scene::new(nominal_hz, start_tenths as f64 / 10.0)) as _;
        let (full_scales, filter_s) = (Self::full_scales(), settings.filter_s(0.0));
        let errors = at_the_adc(errors, &full_scales, filter_s);
        let inputs = WithErrors::new(Boxed(signal.unwrap_or_else(scene)), errors);
        let bus = move || {
            let bus = simulator.power_up(Bench::new(profile, second, inputs))?;
            Ok(if paced { Box::new(Paced::new(bus)) } else { bus })
        };
        let identity = simulator.name().into();
        Powered {
            origin: Origin { identity, filter_s, full_scales, ..Origin::default() },
            profile,
            is_real: false,
            paced,
            range_v: settings.adc_range_v.unwrap_or(DEFAULT_ADC_RANGE_V),
            second,
            start_tenths,
            bus: Box::new(bus),
        }
    }
}

impl From<Simulation> for Input<'_> {
    fn from(card: Simulation) -> Self {
        LiveCard::from(card).into()
    }
}

/// The inputs' `errors` behind a filter of `filter_s`, with offsets as shares of their ranges.
pub(in crate::source) fn at_the_adc(
    mut errors: Vec<InputError>,
    full_scales: &[f64],
    filter_s: f64,
) -> Vec<InputError> {
    if !errors.is_empty() || filter_s != 0.0 {
        errors.resize(full_scales.len(), InputError { gain: 1.0, offset: 0.0, delay_s: 0.0 });
    }
    for (error, range) in errors.iter_mut().zip(full_scales) {
        error.offset /= range;
        error.delay_s += filter_s;
    }
    errors
}

struct Boxed(Box<dyn Signal>);

impl Signal for Boxed {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        self.0.at(time_s)
    }
}
