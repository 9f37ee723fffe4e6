//! What made the samples, as far as correcting them goes.

use steinmetz_formats::comtrade::DEVICE;
use steinmetz_phasor::Channel;

#[derive(Clone, Default)]
pub struct Origin {
    /// What a message about it begins with.
    pub name: Option<String>,
    /// What a calibration file calls the card or the recorder.
    pub identity: String,
    /// The delay of the ADC's analog filter, on inputs whose whole delay has not been calibrated.
    pub filter_s: f64,
    /// It is a real card's capture, whose skews are that delay and nothing else.
    pub captured: bool,
    /// Each input's value at the end of the ADC's range, if there is such an end.
    pub full_scales: Vec<f64>,
    /// The user picked the inputs.
    pub chosen: bool,
    /// The samples have been converted to another side of their transformers.
    pub converted: bool,
    /// Each input's phase field, in a recording that has them.
    pub phases: Vec<String>,
}

impl Origin {
    /// A file, as `recorder` made it.
    pub fn recording(name: String, recorder: &str) -> Self {
        let card = recorder.strip_suffix(DEVICE).filter(|station| station.starts_with("pcie "));
        let identity = match card {
            Some(card) => card.trim_end_matches([',', ' ']).into(),
            None => format!("recorder {recorder}"),
        };
        Self { name: Some(name), identity, captured: card.is_some(), ..Self::default() }
    }

    /// Samples that a program gives.
    pub fn samples() -> Self {
        Self { identity: "samples".into(), ..Self::default() }
    }

    /// What a warning about it begins with.
    pub fn prefix(&self) -> String {
        self.name.as_ref().map(|name| format!("{name}: ")).unwrap_or_default()
    }

    /// An input's skew apart from the ADC's delay, and that delay.
    pub fn timing_s(&self, input: &Channel) -> (f64, f64) {
        if self.captured { (0.0, -input.skew_s) } else { (input.skew_s, self.filter_s) }
    }
}
