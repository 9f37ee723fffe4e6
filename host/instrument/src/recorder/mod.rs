//! The recorder: phasors all the time, and waveforms around triggers.
//!
//! The estimation thread only hands reports and samples to a queue. A thread of its own does all
//! that touches the disk, so a disk that is full or slow costs the recording and nothing else.

mod feed;
mod folder;
mod phasors;
mod trigger;
mod waveforms;

use steinmetz_phasor::{LazyBlock, Report};

use self::feed::{Disk, Feed, Parcel, Tally};
use self::folder::Folder;
use self::phasors::PhasorFiles;
use self::trigger::Triggers;
use self::waveforms::WaveformFiles;
use crate::base::error::{Result, Within};
use crate::base::text::shown;
use crate::pipeline::Tap;
use crate::station::RecordSettings;
use crate::station::measurement::Measurement;

/// How much of the stream may wait for the disk, and in how many parcels at most.
const QUEUED_S: usize = 30;
const MAX_PARCELS: usize = 10_000;

/// Records what `measurement` gives, if asked to. A stream that is not `paced` may wait a little
/// for the disk.
pub fn start(
    settings: &RecordSettings,
    measurement: &Measurement,
    paced: bool,
) -> Result<Option<Box<dyn Tap>>> {
    let Some(directory) = &settings.directory else { return Ok(None) };
    settings.check()?;
    let outputs = measurement.outputs();
    let triggers = Triggers::new(settings.triggers(), outputs)?;
    let limit = (1e6 * settings.limit_mb()) as u64;
    let folder = Folder::open(directory, limit)
        .within(|| format!("cannot record in {}", shown(directory)))?;
    let station = measurement.identity().station.clone().unwrap_or_default();
    let files = Files {
        phasors: PhasorFiles::new(outputs, measurement.columns(), limit),
        waveforms: WaveformFiles::new(measurement.waveforms(), station, settings.sides_s(), limit)?,
        triggers,
        folder,
    };
    let capacity = (QUEUED_S * outputs.report_rate as usize).min(MAX_PARCELS);
    Ok(Some(Box::new(Feed::start(files, capacity, paced))))
}

impl Tap for Feed {
    fn show(&mut self, block: LazyBlock, reports: &[Report], first: i64) {
        self.offer(block.into_block(), reports, first);
    }
}

/// All that the disk's thread keeps.
struct Files {
    folder: Folder,
    phasors: PhasorFiles,
    triggers: Triggers,
    waveforms: WaveformFiles,
}

impl Disk for Files {
    fn keep(&mut self, parcel: Parcel, tally: &Tally) {
        let Self { folder, phasors, triggers, waveforms } = self;
        match phasors.write(folder, &parcel.reports, parcel.first) {
            Ok(()) => tally.saved(parcel.reports.len()),
            Err(error) => tally.trouble(&error),
        }
        let mut results: Vec<_> =
            parcel.blocks.into_iter().map(|b| waveforms.push(folder, b)).collect();
        for (number, report) in (parcel.first..).zip(&parcel.reports) {
            if triggers.fire(report) {
                results.push(waveforms.trigger(folder, number, report.instant));
            }
        }
        results.push(waveforms.advance(folder));
        results
            .iter()
            .filter_map(|result| result.as_ref().err())
            .for_each(|e| tally.waveform_lost(e));
    }

    fn close(&mut self, tally: &Tally) {
        if let Err(error) = self.waveforms.close(&mut self.folder) {
            tally.waveform_lost(&error);
        }
        if let Err(error) = self.phasors.close(&mut self.folder) {
            tally.trouble(&error);
        }
    }
}
