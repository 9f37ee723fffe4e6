//! Clipping in the waveforms that Steinmetz records. The card's filter rounds a flat top off, so
//! they have a status channel for it beside each analog one.

use steinmetz_phasor::{Flags, Mark};

use super::{Error, Record};
use crate::comtrade::DEVICE;

/// Follows a channel's name in that of the status channel which says when it was clipped.
pub const CLIPPED_SUFFIX: &str = " clipped";

/// Where the `chosen` channels are clipped, if the record is one of those.
pub(super) fn marks(record: &Record, chosen: &[usize]) -> Result<Vec<Mark>, Error> {
    let statuses = if record.origin.ends_with(DEVICE) { record.statuses()? } else { Vec::new() };
    let mut marks = Vec::new();
    for (channel, &index) in chosen.iter().enumerate() {
        let Some(status) = statuses.get(index).filter(|s| s.name.ends_with(CLIPPED_SUFFIX)) else {
            continue;
        };
        let changes = status.changes_s.iter().map(|s| (s * record.sampling.rate_hz).round() as i64);
        let mut edges: Vec<_> = status.initial.then_some(0).into_iter().chain(changes).collect();
        // Changes that were not kept may be anywhere after the last that was.
        if status.omitted > 0 && edges.len() % 2 == 0 {
            edges.pop();
        }
        marks.extend(edges.chunks(2).map(|run| Mark {
            channel: Some(channel),
            samples: run[0]..run.get(1).copied().unwrap_or(i64::MAX),
            flags: Flags::CLIPPED,
        }));
    }
    Ok(marks)
}
