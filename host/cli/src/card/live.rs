//! A card that acquires live: a real one, or a simulated one on the built-in scene.

use std::time::Duration;

use anyhow::{Result, ensure};
use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::vfio::{self, OpenCard};
use steinmetz_driver::{Bus, BusError};
use steinmetz_phasor::{Channel, Instant, Reporter, Sampling, Setup};
use steinmetz_sim::{Bench, Scene, Signal, Voltages};

use super::choice::{Acquisition, CardChoice};
use super::paced::{Paced, unix_time};
use super::time::TimeOptions;
use super::{CardSource, Simulator, Wiring};
use crate::messages;

/// 2026-01-01T00:00:00Z. A run that the clock does not pace starts here, so that it repeats.
const UNPACED_START: Duration = Duration::from_secs(1_767_225_600);
/// Tenths of a second of signal before the first report, for the estimator to settle on.
const LEAD_IN_TENTHS: u64 = 5;
/// A real card learns its crystal until its third pulse, and the lead-in must follow that.
const REAL_START_TENTHS: u64 = 30;
const DEFAULT_ADC_RANGE_V: f64 = 10.0;

/// A stream that has not started yet.
pub struct Live {
    card: Card,
    identity: String,
    profile: Profile,
    paced: bool,
    time: TimeOptions,
    adc_range_v: f64,
    full_scales: Vec<f64>,
    /// The second in which the card starts.
    second: u32,
    /// The first report's time, in tenths of a second from `second`.
    start_tenths: u64,
}

enum Card {
    Simulated(Simulator, Inputs),
    Real(Box<dyn Bus>),
}

/// What is wired to a simulated card.
pub struct Inputs(Box<dyn Signal>);

impl Signal for Inputs {
    fn at(&mut self, time_s: f64) -> Result<Voltages, BusError> {
        self.0.at(time_s)
    }
}

impl Live {
    /// Opens the card that the options name. A real one has its own profile.
    ///
    /// This fixes when the card starts. A real one allows a second's work before [`Self::start`];
    /// any more is a gap.
    pub(crate) fn open(options: &Acquisition, profile: Profile, nominal_hz: u32) -> Result<Self> {
        let adc_range_v = options.adc_range.unwrap_or(DEFAULT_ADC_RANGE_V);
        let live = match options.card {
            CardChoice::Simulated(simulator) => {
                let paced = simulator == Simulator::Model && !options.unpaced;
                Self::simulated(simulator, profile, nominal_hz, paced)
            }
            CardChoice::Vfio(address) => {
                ensure!(!options.unpaced, "--unpaced is for the model card: a real one keeps time");
                let card = vfio::open(address)?;
                if options.adc_range.is_none() {
                    messages::note(&format!(
                        "the card cannot tell its ADC's range, so {adc_range_v} V is assumed; \
                         --adc-range states it"
                    ));
                }
                Self::real(card, &address.to_string(), adc_range_v)
            }
        };
        Ok(Self { adc_range_v, time: options.time, ..live })
    }

    /// Takes for a real card one that is open already.
    pub(crate) fn adopt(card: OpenCard, options: &Acquisition) -> Self {
        let adc_range_v = options.adc_range.unwrap_or(DEFAULT_ADC_RANGE_V);
        Self { time: options.time, ..Self::real(card, "card", adc_range_v) }
    }

    /// A simulated card that starts within a tenth of a second of now if it is `paced`.
    fn simulated(simulator: Simulator, profile: Profile, nominal_hz: u32, paced: bool) -> Self {
        let start = if paced { unix_time() } else { UNPACED_START };
        let tenths = (start.as_millis() as u64).div_ceil(100).max(20);
        // One tenth more lets the decimator fill.
        let second = (tenths - LEAD_IN_TENTHS - 1) / 10;
        let start_tenths = tenths - 10 * second;
        let scene = Scene::new(nominal_hz, start_tenths as f64 / 10.0);
        Self {
            card: Card::Simulated(simulator, Inputs(Box::new(scene))),
            identity: if simulator == Simulator::Model { "model" } else { "rtl" }.into(),
            profile,
            paced,
            time: TimeOptions::default(),
            adc_range_v: DEFAULT_ADC_RANGE_V,
            full_scales: Scene::CHANNELS.map(|(_, _, full_scale)| full_scale).into(),
            second: second as u32,
            start_tenths,
        }
    }

    fn real(card: OpenCard, address: &str, adc_range_v: f64) -> Self {
        let identity = match card.serial_number {
            Some(serial) => format!("pcie serial {serial:016x}"),
            None => format!("pcie {address}"),
        };
        Self {
            identity,
            profile: card.profile,
            paced: true,
            time: TimeOptions::default(),
            adc_range_v,
            full_scales: vec![adc_range_v; CHANNELS],
            second: card.bus.now().as_secs() as u32 + 2,
            start_tenths: REAL_START_TENTHS,
            card: Card::Real(card.bus),
        }
    }

    /// The scene's channels, or a real card's inputs in volts at the ADC.
    pub fn channels(&self) -> Vec<Channel> {
        let channel =
            |name: &str, unit: &str| Channel { name: name.into(), unit: unit.into(), skew_s: 0.0 };
        match self.card {
            Card::Simulated(..) => {
                Scene::CHANNELS.map(|(name, unit, _)| channel(name, unit)).into()
            }
            Card::Real(_) => (1..=CHANNELS).map(|n| channel(&format!("IN{n}"), "V")).collect(),
        }
    }

    /// Each channel's value at the end of the ADC's range, from the first input on.
    pub fn full_scales(&self) -> &[f64] {
        &self.full_scales
    }

    /// Rescales the inputs. The blocks will hold one channel for each of these, up to eight.
    pub fn set_full_scales(&mut self, full_scales: Vec<f64>) {
        self.full_scales = full_scales;
    }

    /// The volts at the end of the ADC's range.
    pub fn adc_range_v(&self) -> f64 {
        self.adc_range_v
    }

    /// Wires a simulated card to what `wrap` makes of its present inputs. A real one is unchanged.
    pub fn wrap_signal<S: Signal + 'static>(&mut self, wrap: impl FnOnce(Inputs) -> S) {
        if let Card::Simulated(_, inputs) = &mut self.card {
            let present = std::mem::replace(inputs, Inputs(Box::new(|_| [0.0; CHANNELS])));
            *inputs = Inputs(Box::new(wrap(present)));
        }
    }

    /// Whether the card keeps real time.
    pub fn is_paced(&self) -> bool {
        self.paced
    }

    /// Whether the card is hardware.
    pub fn is_real(&self) -> bool {
        matches!(self.card, Card::Real(_))
    }

    /// The card's rates.
    pub fn profile(&self) -> Profile {
        self.profile
    }

    /// The kind of card and, for a real one, its serial number or else its address.
    pub fn identity(&self) -> &str {
        &self.identity
    }

    /// The Unix second in which the card starts, and from which a simulated signal's time counts.
    pub fn second(&self) -> u32 {
        self.second
    }

    /// The time from [`Self::second`] to the first report, and to the scene's start.
    pub fn start_s(&self) -> f64 {
        self.start_tenths as f64 / 10.0
    }

    /// The blocks' time axis.
    pub fn sampling(&self) -> Sampling {
        let rate = u64::from(self.profile.sample_rate_hz());
        let first = (self.start_tenths - LEAD_IN_TENTHS) * rate / 10;
        let rate_hz = rate as f64;
        Sampling { rate_hz, second: self.second.into(), start_s: first as f64 / rate_hz }
    }

    /// The first instant to report. The blocks begin a little earlier.
    pub fn first_instant(&self, rate: u32) -> Instant {
        Instant::at_or_after(self.second.into(), self.start_s(), rate)
    }

    /// Starts the card.
    pub fn start(self, setup: &Setup, reporter: &Reporter) -> Result<CardSource<Box<dyn Bus>>> {
        // A real card's interrupt ends each wait after a millisecond.
        let poll_ms = if self.paced && !self.is_real() { 1 } else { 20 };
        let wiring = Wiring {
            full_scales: self.full_scales.clone(),
            card_second: self.second,
            samples: None,
            poll: Duration::from_millis(poll_ms),
        };
        let time = self.time;
        CardSource::start_with(self.into_bus()?, &wiring, &time, setup, reporter)
    }

    /// The stopped card's bus, at a time when its next pulse begins [`Self::second`].
    pub fn into_bus(self) -> Result<Box<dyn Bus>> {
        match self.card {
            Card::Simulated(simulator, inputs) => {
                let bus = simulator.power_up(Bench::new(self.profile, self.second, inputs))?;
                Ok(if self.paced { Box::new(Paced::new(bus)) } else { bus })
            }
            Card::Real(bus) => {
                // A little into the second before, and so clear of its pulse.
                let due = Duration::from_secs(self.second.into()) - Duration::from_millis(900);
                // The clock may have been stepped back since the card was opened.
                std::thread::sleep(due.saturating_sub(bus.now()).min(Duration::from_secs(2)));
                Ok(bus)
            }
        }
    }
}
