//! An analog channel's line in the configuration.

use std::collections::{HashMap, HashSet};

use steinmetz_phasor::Channel;

use super::Cause;
use super::fields::Lines;
use crate::text::{printable, quoted};

/// A recorder samples all its channels within one period, and no period is as long as this.
const MAX_SKEW_US: f64 = 1e5;

/// One analog channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Analog {
    /// Its name, unique in the record and free of control characters, with its unit and skew.
    pub channel: Channel,
    /// A stored code stands for `multiplier * code + offset`.
    pub multiplier: f64,
    /// In the channel's unit.
    pub offset: f64,
    /// The least and the greatest code, if they are declared.
    pub limits: Option<(f64, f64)>,
    /// Its transformer, if one is declared.
    pub ratio: Option<Ratio>,
}

/// An instrument transformer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ratio {
    /// Primary units for each secondary one, if the factors make a ratio.
    pub turns: Option<f64>,
    /// The side that the recorded values refer to.
    pub recorded: Side,
}

/// A side of an instrument transformer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The power system's.
    Primary,
    /// The recorder's.
    Secondary,
}

impl Analog {
    /// Reads the line of channel `number`, from 1.
    pub(super) fn parse(lines: &mut Lines, number: u64) -> Result<Self, Cause> {
        let fields = lines.required("an analog channel", 10, 13)?;
        let name = match fields.text(1) {
            "" => format!("channel {number}"),
            name => printable(name),
        };
        let multiplier = fields.number(5, "the multiplier")?;
        let offset = fields.optional(6, "the offset")?.unwrap_or(0.0);
        let skew_us = fields.optional(7, "the skew")?.unwrap_or(0.0);
        if skew_us.abs() > MAX_SKEW_US {
            return Err(Cause::invalid("the skew", fields.text(7), "within 100000 microseconds"));
        }
        let limits = fields.optional(8, "the minimum")?.zip(fields.optional(9, "the maximum")?);
        let primary = fields.optional(10, "the primary factor")?;
        let secondary = fields.optional(11, "the secondary factor")?;
        let recorded = match fields.text(12) {
            "P" | "p" => Some(Side::Primary),
            "S" | "s" => Some(Side::Secondary),
            "" => None,
            other => return Err(Cause::invalid("the P/S field", other, "P or S")),
        };
        let turns = primary.zip(secondary).map(|(primary, secondary)| primary / secondary);
        Ok(Self {
            channel: Channel { name, unit: printable(fields.text(4)), skew_s: skew_us * 1e-6 },
            multiplier,
            offset,
            limits: limits.filter(|(least, greatest)| least < greatest),
            ratio: recorded.map(|recorded| Ratio {
                turns: turns.filter(|turns| turns.is_normal() && *turns > 0.0),
                recorded,
            }),
        })
    }

    /// The factor from recorded values to those on `side`, if the record gives it.
    pub(super) fn factor_to(&self, side: Side) -> Option<f64> {
        let ratio = self.ratio?;
        match side {
            _ if side == ratio.recorded => Some(1.0),
            Side::Primary => ratio.turns,
            Side::Secondary => ratio.turns.map(f64::recip),
        }
    }
}

/// Adds ` (2)`, ` (3)` and so on to each repeat of a name, so that reports can be told apart.
pub(super) fn make_names_unique(analogs: &mut [Analog], notes: &mut Vec<String>) {
    let mut taken: HashSet<String> = analogs.iter().map(|a| a.channel.name.clone()).collect();
    let mut repeats: HashMap<String, usize> = HashMap::new();
    let mut renamed = Vec::new();
    for (index, Analog { channel, .. }) in analogs.iter_mut().enumerate() {
        let count = repeats.entry(channel.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            while !taken.insert(format!("{} ({count})", channel.name)) {
                *count += 1;
            }
            channel.name = format!("{} ({count})", channel.name);
            renamed.push(format!("channel {} is now {}", index + 1, quoted(&channel.name)));
        }
    }
    if let Some(first) = renamed.first() {
        notes.push(match renamed.len() - 1 {
            0 => format!("a channel name is repeated: {first}"),
            more => format!("channel names are repeated: {first}, and {more} more likewise"),
        });
    }
}
