//! Status channels: trips, breakers and the like.

use super::rows::{Description, Wanted};
use super::timeline::Times;
use super::{Error, Record};

/// Changes kept of all channels together, so that one that chatters cannot exhaust memory.
const MAX_CHANGES: usize = 200_000;

/// One status channel's history.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// Its name, free of control characters.
    pub name: String,
    /// Its state in the first row.
    pub initial: bool,
    /// The times after the record's first sample at which it takes the other state.
    pub changes_s: Vec<f64>,
    /// The number of later changes, which are not listed.
    pub omitted: u64,
}

pub(super) fn read(record: &Record) -> Result<Vec<Status>, Error> {
    let switches = switches(&record.analogs);
    let switch_names = switches.iter().map(|&index| &record.analogs[index].channel.name);
    let named = |name: &String| Status { name: name.clone(), ..Status::default() };
    let mut statuses: Vec<_> = record.status_names.iter().chain(switch_names).map(named).collect();
    if statuses.is_empty() {
        return Ok(statuses);
    }
    let (width, timeline) = (record.status_names.len(), &record.timeline);
    let share = (MAX_CHANGES / statuses.len()).max(1);
    let wanted = Wanted { channels: switches, times: timeline.needs_stamps(), statuses: width };
    let (mut times, mut states) = (Times::new(timeline), vec![None; statuses.len()]);
    for batch in record.source.batches(wanted, timeline.rows())?.map_while(Result::ok) {
        for row in 0..batch.rows {
            let time_s = times.next(&batch, row).0;
            let own = |row: usize| &batch.states[row * width..][..width];
            // Nearly every row repeats the one before.
            if row > 0
                && own(row) == own(row - 1)
                && batch.codes.iter().all(|codes| codes[row] == codes[row - 1])
            {
                continue;
            }
            let new =
                own(row).iter().copied().chain(batch.codes.iter().map(|codes| codes[row] == 1.0));
            for ((status, state), new) in statuses.iter_mut().zip(&mut states).zip(new) {
                match state.replace(new) {
                    None => status.initial = new,
                    Some(old) if old == new => {}
                    Some(_) if status.changes_s.len() < share => status.changes_s.push(time_s),
                    Some(_) => status.omitted += 1,
                }
            }
        }
    }
    Ok(statuses)
}

/// Keeps as switches only the channels that take both 0 and 1, and nothing else, in all `rows`.
/// A table does not say which of its columns they are, and its first rows only suggest it.
pub(super) fn confirm_switches(description: &mut Description, rows: u64) {
    let channels = switches(&description.analogs);
    if channels.is_empty() {
        return;
    }
    // Whether each has been 0, 1 and anything else.
    let mut seen = vec![[false; 3]; channels.len()];
    let wanted = Wanted { channels: channels.clone(), ..Wanted::default() };
    // A fault is reported by the reading of the samples.
    for batch in description.source.batches(wanted, rows).into_iter().flatten().flatten() {
        for (seen, codes) in seen.iter_mut().zip(&batch.codes) {
            for code in codes {
                seen[[0.0, 1.0].iter().position(|level| level == code).unwrap_or(2)] = true;
            }
        }
        if seen.iter().all(|seen| seen[2]) {
            break;
        }
    }
    for (channel, seen) in channels.into_iter().zip(seen) {
        description.analogs[channel].is_switch = seen == [true, true, false];
    }
}

fn switches(analogs: &[super::Analog]) -> Vec<usize> {
    (0..analogs.len()).filter(|&index| analogs[index].is_switch).collect()
}
