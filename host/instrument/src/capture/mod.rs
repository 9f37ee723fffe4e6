//! Every conversion of a card's ADC, as a COMTRADE record.

mod rows;

use std::io::{self, Write};

use steinmetz_driver::Card;

pub use self::rows::Tally;
use self::rows::{Plan, Rows};
use crate::base::error::{Error, Result, ensure};
use crate::source::DEFAULT_NOMINAL_HZ;
use crate::source::card::{LiveCard, Powered};
use crate::station::Station;

/// Time for a real card to learn its crystal, which takes until its third pulse.
const LOCKED_AFTER_S: f64 = 2.1;

/// A card that is open, and ready to give its raw samples.
pub struct RawCapture {
    card: Powered,
    plan: Plan,
    cable_delay_ns: u32,
}

impl RawCapture {
    /// Opens the card, to record so many `seconds`. Only the station's settings for the card play a
    /// part.
    ///
    /// # Errors
    /// If the card cannot be opened, or a record cannot hold that many samples.
    pub fn new(card: impl Into<LiveCard>, station: &Station, seconds: f64) -> Result<Self> {
        let settings = station.input_settings();
        let card = card.into().power_up(&settings)?;
        let Powered { profile, is_real, second, range_v, .. } = card;
        let adc_hz = f64::from(profile.adc_hz());
        let rows = (seconds * adc_hz).round();
        let most_s = (f64::from(u32::MAX) / adc_hz).floor();
        ensure!(
            rows >= 1.0 && seconds <= most_s,
            "a record at {adc_hz} S/s holds from one sample to {most_s} seconds"
        );
        let start_s = if is_real { LOCKED_AFTER_S } else { card.start_s() };
        let plan = Plan {
            profile,
            first: i64::from(second) * i64::from(profile.adc_hz())
                + (start_s * adc_hz).round() as i64,
            rows: rows as u32,
            nominal_hz: settings.nominal_hz.unwrap_or(DEFAULT_NOMINAL_HZ),
            range_v,
            skew_s: if is_real { -card.origin.filter_s } else { 0.0 },
            station: card.origin.identity.clone(),
        };
        Ok(Self { card, plan, cable_delay_ns: settings.cable_delay_ns.unwrap_or(0) })
    }

    /// Writes the record's two files, until it is full or `is_cancelled`. With the count of rows
    /// comes any failure of the card, before which the rows are good. With no rows, `config` is
    /// left empty.
    ///
    /// # Errors
    /// If the card does not start, and [`Error::Output`] if a file cannot be written.
    pub fn write(
        self,
        config: impl Write,
        data: impl Write,
        is_cancelled: impl Fn() -> bool + Send,
    ) -> Result<(Tally, Result<()>)> {
        let card = Card::start_raw((self.card.bus)()?, self.cable_delay_ns)?;
        let mut rows = Rows::new(self.plan, data);
        let written = || -> io::Result<_> {
            let acquired = rows.fill(card, is_cancelled)?;
            Ok((rows.finish(config)?, acquired))
        };
        written().map_err(Error::Output)
    }
}
