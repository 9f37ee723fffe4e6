//! A station's settings for its time, its recorder and its pages.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Address, Trigger};
use crate::base::error::Result;
use crate::base::stored::check_range;

/// What is known of a card's time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct TimeOptions")]
#[non_exhaustive]
pub struct TimeSettings {
    /// How late PPS reaches the card: about 5 ns for each metre of antenna and PPS cable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cable_delay_ns: Option<u32>,
}

/// The program's live page.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Web")]
#[non_exhaustive]
pub struct WebSettings {
    /// Where it is served, if at all.
    pub address: Option<Address>,
}

/// The program's metrics for Prometheus.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Metrics")]
#[non_exhaustive]
pub struct MetricsSettings {
    /// Where they are served, if at all.
    pub address: Option<Address>,
}

/// What the recorder keeps, and where.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Record")]
#[non_exhaustive]
pub struct RecordSettings {
    /// The folder for phasors and waveforms. With `None`, nothing is recorded.
    pub directory: Option<PathBuf>,
    /// The oldest files are deleted to stay under this many megabytes. The default is 1000.
    pub limit_mb: Option<f64>,
    /// What starts a waveform. The default is any step.
    pub triggers: Option<Vec<Trigger>>,
    /// Seconds of waveform before a trigger. The default is 0.5.
    pub pre_trigger_s: Option<f64>,
    /// Seconds of waveform after the last trigger in it. The default is 1.
    pub post_trigger_s: Option<f64>,
}

impl RecordSettings {
    /// The least and the most that `limit_mb` may be.
    pub const LIMIT_MB: [f64; 2] = [1.0, 1e9];
    /// The most seconds of waveform to either side of a trigger.
    pub const MAX_SIDE_S: f64 = 30.0;

    pub(crate) fn limit_mb(&self) -> f64 {
        self.limit_mb.unwrap_or(1000.0)
    }

    pub(crate) fn triggers(&self) -> &[Trigger] {
        self.triggers.as_deref().unwrap_or(&[Trigger::Step])
    }

    /// The seconds before a trigger, and after it.
    pub(crate) fn sides_s(&self) -> [f64; 2] {
        [self.pre_trigger_s.unwrap_or(0.5), self.post_trigger_s.unwrap_or(1.0)]
    }

    /// The defaults, for a new station file.
    pub(super) fn spelled_out() -> Self {
        let unset = Self::default();
        let [pre_trigger_s, post_trigger_s] = unset.sides_s().map(Some);
        let (limit_mb, triggers) = (Some(unset.limit_mb()), Some(unset.triggers().into()));
        Self { directory: None, limit_mb, triggers, pre_trigger_s, post_trigger_s }
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (field, value, [least, most]) in [
            ("record.limit_mb", self.limit_mb, Self::LIMIT_MB),
            ("record.pre_trigger_s", self.pre_trigger_s, [0.0, Self::MAX_SIDE_S]),
            ("record.post_trigger_s", self.post_trigger_s, [0.0, Self::MAX_SIDE_S]),
        ] {
            value.map_or(Ok(()), |value| check_range(field, value, least..=most))?;
        }
        Ok(())
    }
}
