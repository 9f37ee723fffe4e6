//! A card that acquires live: a real one, or a simulated one on the built-in scene.

use std::time::Duration;

use steinmetz_contract::{CHANNELS, Profile};
use steinmetz_driver::Bus;
use steinmetz_driver::vfio::OpenCard;
use steinmetz_phasor::{Channel, Reporter, Sampling, Setup};

#[cfg(feature = "sim")]
use super::simulated::Simulation;
use super::{CardSource, Wiring};
use crate::base::error::Result;
use crate::source::{DEFAULT_NOMINAL_HZ, Extent, Input, InputSettings, Opened, Origin};

/// Tenths of a second of signal before the first report, for the estimator to settle on.
pub(super) const LEAD_IN_TENTHS: u64 = 5;
/// A real card learns its crystal until its third pulse, and the lead-in must follow that.
const REAL_START_TENTHS: u64 = 30;
pub(super) const DEFAULT_ADC_RANGE_V: f64 = 10.0;

/// A card that acquires live, as an [`Input`]. It is not opened until it is measured.
///
/// A real card's inputs are `IN1` to `IN8`, in volts at the ADC, until a station names them.
pub struct LiveCard(Kind);

enum Kind {
    #[cfg(feature = "vfio")]
    Pcie(steinmetz_driver::vfio::PciAddress),
    Open(OpenCard),
    #[cfg(feature = "sim")]
    Simulated(Simulation),
}

impl LiveCard {
    /// The PCIe card at `address`, through VFIO.
    #[cfg(feature = "vfio")]
    pub fn pcie(address: steinmetz_driver::vfio::PciAddress) -> Self {
        Self(Kind::Pcie(address))
    }

    /// A card that is open already, on any bus. It is treated as hardware.
    pub fn adopt(card: OpenCard) -> Self {
        Self(Kind::Open(card))
    }

    /// The inputs as the card gives them.
    pub fn channels(&self) -> Vec<Channel> {
        #[cfg(feature = "sim")]
        if let Kind::Simulated(_) = self.0 {
            return Simulation::channels();
        }
        Self::pcie_channels()
    }

    /// Those of any real card.
    pub fn pcie_channels() -> Vec<Channel> {
        let channel = |n| Channel { name: format!("IN{n}"), unit: "V".into(), skew_s: 0.0 };
        (1..=CHANNELS).map(channel).collect()
    }

    /// Opens the card, which fixes when it starts. A real one allows a second's work before its bus
    /// is taken; any more is a gap.
    pub(crate) fn power_up(self, settings: &InputSettings) -> Result<Powered> {
        let range_v = settings.adc_range_v.unwrap_or(DEFAULT_ADC_RANGE_V);
        match self.0 {
            #[cfg(feature = "vfio")]
            Kind::Pcie(address) => {
                let card = steinmetz_driver::vfio::open(address)?;
                if settings.adc_range_v.is_none() {
                    log::info!(
                        "the card cannot tell its ADC's range, so {range_v} V is assumed; \
                         --adc-range states it"
                    );
                }
                Ok(Powered::real(card, &address.to_string(), range_v, settings))
            }
            Kind::Open(card) => Ok(Powered::real(card, "card", range_v, settings)),
            #[cfg(feature = "sim")]
            Kind::Simulated(card) => Ok(card.power_up(settings)),
        }
    }
}

#[cfg(feature = "sim")]
impl From<Simulation> for LiveCard {
    fn from(card: Simulation) -> Self {
        Self(Kind::Simulated(card))
    }
}

/// A card that is open, and has not started yet.
pub(crate) struct Powered {
    pub origin: Origin,
    pub profile: Profile,
    pub is_real: bool,
    /// It keeps real time.
    pub paced: bool,
    /// The volts at the end of the ADC's range.
    pub range_v: f64,
    /// The Unix second in which it starts, and from which a simulated signal's time counts.
    pub second: u32,
    /// The first report's time, in tenths of a second from `second`.
    pub start_tenths: u64,
    /// Gives the stopped card's bus, at a time when its next pulse begins `second`.
    pub bus: Box<dyn FnOnce() -> Result<Box<dyn Bus>>>,
}

impl Powered {
    fn real(card: OpenCard, address: &str, range_v: f64, settings: &InputSettings) -> Self {
        let OpenCard { bus, profile, serial_number } = card;
        let name = serial_number.map_or(address.into(), |serial| format!("serial {serial:016x}"));
        let second = bus.now().as_secs() as u32 + 2;
        let wait = move || {
            // A little into the second before, and so clear of its pulse.
            let due = Duration::from_secs(second.into()) - Duration::from_millis(900);
            // The clock may have been stepped back since the card was opened.
            std::thread::sleep(due.saturating_sub(bus.now()).min(Duration::from_secs(2)));
            Ok(bus)
        };
        let origin = Origin {
            // Each of an ADC's ranges has its own errors.
            identity: format!("pcie {name} at {range_v} V"),
            filter_s: settings.filter_s(profile.analog_delay_s()),
            full_scales: vec![range_v; CHANNELS],
            ..Origin::default()
        };
        let (start_tenths, bus) = (REAL_START_TENTHS, Box::new(wait));
        Self { origin, profile, is_real: true, paced: true, range_v, second, start_tenths, bus }
    }

    /// The time from `second` to the first report.
    pub fn start_s(&self) -> f64 {
        self.start_tenths as f64 / 10.0
    }

    /// The blocks' time axis.
    fn sampling(&self) -> Sampling {
        let rate = u64::from(self.profile.sample_rate_hz());
        let first = (self.start_tenths - LEAD_IN_TENTHS) * rate / 10;
        let rate_hz = rate as f64;
        Sampling { rate_hz, second: self.second.into(), start_s: first as f64 / rate_hz }
    }
}

impl From<LiveCard> for Input<'_> {
    fn from(card: LiveCard) -> Self {
        Self::new(|settings| {
            let (channels, card) = (card.channels(), card.power_up(settings)?);
            let (sampling, from_s) = (card.sampling(), card.start_s());
            let Powered { origin, is_real, paced, second, bus, .. } = card;
            let wiring = Wiring {
                full_scales: origin.full_scales.clone(),
                card_second: second,
                samples: None,
                // A real card's interrupt ends each wait after a millisecond.
                poll: Duration::from_millis(if paced && !is_real { 1 } else { 20 }),
            };
            let late_ns = settings.cable_delay_ns.unwrap_or(0);
            Ok(Opened {
                origin,
                sampling,
                nominal_hz: settings.nominal_hz.unwrap_or(DEFAULT_NOMINAL_HZ),
                channels,
                extent: Extent::Live { from_s, paced },
                start: Box::new(move |setup: &Setup, reporter: &Reporter| {
                    Ok(Box::new(CardSource::start_with(bus()?, &wiring, late_ns, setup, reporter)?))
                }),
            })
        })
    }
}
