//! The calibration file.

use std::path::Path;

use serde::{Deserialize, Serialize};
use steinmetz_phasor::Channel;

use crate::base::error::{Result, Within, ensure};
use crate::base::stored::{self, check_distinct, check_range};
use crate::base::text::shown;

/// The gain, offset and delay of each input of one card or recorder.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct CalibrationFile {
    version: u32,
    /// The identity of the card or the recorder.
    card: String,
    channels: Vec<Entry>,
}

/// An input that is given `x(t)` reads `gain * x(t - delay) + offset`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Entry {
    /// The input's name.
    pub input: String,
    /// The unit that it was calibrated in.
    pub unit: String,
    /// When it was calibrated, in RFC 3339's form.
    pub date: String,
    /// The reference's frequency.
    pub frequency_hz: f64,
    /// 1 for an ideal input.
    pub gain: Quantity,
    /// In the input's unit.
    pub offset: Quantity,
    /// With the ADC's own.
    pub delay_us: Quantity,
}

/// A measured value.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Quantity {
    /// The best estimate.
    pub value: f64,
    /// Half the width of its 95 % interval.
    pub uncertainty: f64,
    /// The input that was taken as right, for want of anything better.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative_to: Option<String>,
}

impl Entry {
    pub(super) fn is_relative(&self) -> bool {
        self.gain.relative_to.is_some() || self.delay_us.relative_to.is_some()
    }
}

impl CalibrationFile {
    /// Reads and checks a file.
    ///
    /// # Errors
    /// If it cannot be read. A field that is at fault is named.
    pub fn read(path: &Path) -> Result<Self> {
        let checked = |file: Self| file.check().map(|()| file);
        let name = || format!("calibration file {}", shown(path));
        stored::read(path).and_then(checked).within(name)
    }

    /// The file at `path`, which must be for `card`, or an empty one if there is none.
    ///
    /// # Errors
    /// Also if it is another card's.
    pub fn read_or_new(path: &Path, card: &str) -> Result<Self> {
        if !path.exists() {
            return Ok(Self { version: stored::VERSION, card: card.into(), channels: Vec::new() });
        }
        let file = Self::read(path)?;
        file.check_card(card).within(|| shown(path))?;
        Ok(file)
    }

    /// Replaces the file at `path` whole, or not at all.
    ///
    /// # Errors
    /// Also if a value is out of range.
    pub fn write(&self, path: &Path) -> Result<()> {
        self.check()?;
        stored::replace(path, stored::text(self)?.as_bytes())
            .within(|| format!("cannot write {}", shown(path)))
    }

    fn check(&self) -> Result<()> {
        for (index, entry) in self.channels.iter().enumerate() {
            let field = |name: &str| format!("channels[{index}].{name}");
            check_range(&field("gain.value"), entry.gain.value, 0.5..=2.0)?;
            check_range(&field("offset.value"), entry.offset.value, -1e9..=1e9)?;
            check_range(&field("delay_us.value"), entry.delay_us.value, -5000.0..=5000.0)?;
            ensure!(
                chrono::DateTime::parse_from_rfc3339(&entry.date).is_ok(),
                "{}: give a time such as 2026-01-31T12:00:00Z",
                field("date")
            );
        }
        check_distinct("channels", "input", self.channels.iter().map(|entry| entry.input.as_str()))
    }

    fn check_card(&self, card: &str) -> Result<()> {
        ensure!(
            self.card == card,
            "card: this is the calibration of \"{}\", not of \"{card}\"; give each a file of its own",
            self.card
        );
        Ok(())
    }

    /// The entry of one input, if it has any.
    pub(crate) fn entry(&self, input: &Channel) -> Result<Option<&Entry>> {
        let entry = self.channels.iter().find(|entry| entry.input == input.name);
        if let Some(Entry { input: name, unit, .. }) = entry {
            ensure!(
                *unit == input.unit,
                "{name} was calibrated in {unit}, but is in {}",
                input.unit
            );
        }
        Ok(entry)
    }

    /// The entry of each of a card's inputs.
    pub(super) fn entries_for(
        &self,
        card: &str,
        inputs: &[Channel],
    ) -> Result<Vec<Option<&Entry>>> {
        self.check_card(card)?;
        inputs.iter().map(|input| self.entry(input)).collect()
    }

    /// Replaces or adds these inputs' entries. Whatever was only known against one of them moves
    /// with it, or the two would no longer match.
    pub fn put(&mut self, entries: Vec<Entry>) {
        for new in &entries {
            let Some(old) = self.channels.iter().find(|old| old.input == new.input) else {
                continue;
            };
            let (factor, shift_us) =
                (new.gain.value / old.gain.value, new.delay_us.value - old.delay_us.value);
            for Entry { gain, delay_us, .. } in &mut self.channels {
                gain.follow(&new.input, &new.gain, |gain| gain * factor);
                delay_us.follow(&new.input, &new.delay_us, |delay_us| delay_us + shift_us);
            }
        }
        for new in entries {
            match self.channels.iter_mut().find(|old| old.input == new.input) {
                Some(old) => *old = new,
                None => self.channels.push(new),
            }
        }
    }
}

impl Quantity {
    fn follow(&mut self, input: &str, basis: &Self, moved: impl Fn(f64) -> f64) {
        if self.relative_to.as_deref() == Some(input) {
            self.value = moved(self.value);
            self.uncertainty = self.uncertainty.hypot(basis.uncertainty);
            self.relative_to.clone_from(&basis.relative_to);
        }
    }
}
