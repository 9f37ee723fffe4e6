//! Recent samples, and the COMTRADE record that a trigger makes of them.
//!
//! A record grows by its data first and then by a new configuration, so that the configuration on
//! the disk never declares a row that is not there.

use std::collections::VecDeque;
use std::io;

use steinmetz_formats::comtrade::Writer;
use steinmetz_formats::recording::CLIPPED_SUFFIX;
use steinmetz_phasor::{Block, Flags, Instant, Setup};

use super::folder::{Folder, Growing};
use crate::base::error::{Result, ensure};

/// How far the samples may be ahead of the report that triggers.
const LATENCY_S: f64 = 2.0;
/// How much of a record in progress may be unsaved.
const SAVE_S: f64 = 0.25;
/// The longest record, however often it is triggered again. The next one takes over.
const LONGEST_S: f64 = 120.0;

pub struct WaveformFiles {
    setup: Setup,
    station: String,
    /// Samples before a trigger and after it, and in the longest record.
    before: i64,
    after: i64,
    longest: i64,
    /// Blocks that follow each other without a hole.
    recent: VecDeque<Block>,
    open: Option<Open>,
    /// The end of the last record that failed, whose further triggers are the same loss.
    failed_until: i64,
}

struct Open {
    file: Growing,
    writer: Writer<Vec<u8>>,
    first: i64,
    /// The sample after the last that is saved, and after the last that is wanted.
    next: i64,
    end: i64,
}

impl WaveformFiles {
    /// No record takes over half of the folder's `limit`.
    pub fn new(setup: &Setup, station: String, sides_s: [f64; 2], limit: u64) -> Result<Self> {
        let samples = |seconds: f64| (seconds * setup.sampling.rate_hz).ceil() as i64;
        let channels = setup.channels.len();
        let row_bytes = (8 + 4 * channels + 2 * channels.div_ceil(16)) as i64;
        let [before, after] = sides_s.map(samples);
        let longest = (limit as i64 / 2 / row_bytes).min(samples(LONGEST_S));
        ensure!(
            before + after < longest,
            "a waveform of {} s needs a size limit of {} MB or more",
            sides_s[0] + sides_s[1],
            (2 * row_bytes * (before + after + 1)) / 1_000_000 + 1
        );
        let (setup, recent) = (setup.clone(), VecDeque::new());
        Ok(Self {
            setup,
            station,
            before,
            after,
            longest,
            recent,
            open: None,
            failed_until: i64::MIN,
        })
    }

    fn samples(&self, seconds: f64) -> i64 {
        (seconds * self.setup.sampling.rate_hz) as i64
    }

    fn end(&self) -> i64 {
        self.recent.back().map_or(0, Block::end)
    }

    /// Takes the next samples. A hole before them ends any record.
    pub fn push(&mut self, folder: &mut Folder, block: Block) -> io::Result<()> {
        if block.end() == block.first {
            return Ok(());
        }
        let mut result = Ok(());
        if block.first != self.end() {
            if self.open.is_some() {
                result = self.close(folder).and(Err(io::Error::other("the disk does not keep up")));
            }
            self.recent.clear();
        }
        self.recent.push_back(block);
        result
    }

    /// Begins a record at the stream's report `number`, or lengthens the one in progress.
    pub fn trigger(&mut self, folder: &mut Folder, number: i64, tag: Instant) -> io::Result<()> {
        // After a leap second, a report's tag is no longer its place on the samples' axis.
        let instant = self.setup.first_instant().after(number);
        let anchor = self.setup.sampling.anchor(instant);
        let end = anchor + self.after + 1;
        if anchor < self.failed_until {
            return Ok(());
        }
        if let Some(open) = &mut self.open
            && anchor - self.before <= open.end
            && end - open.first <= self.longest
        {
            open.end = end;
            return Ok(());
        }
        let closed = self.close(folder);

        let first = (anchor - self.before).max(self.recent.front().map_or(0, |block| block.first));
        let mut setup = self.setup.clone();
        let trigger_s = (setup.sampling.position(instant) - first as f64) / setup.sampling.rate_hz;
        setup.sampling.second = tag.second();
        setup.sampling.start_s = f64::from(tag.number()) / f64::from(tag.rate()) - trigger_s;
        let clipped = setup.channels.iter().map(|channel| channel.name.clone() + CLIPPED_SUFFIX);
        let writer = Writer::new(Vec::new(), &setup, self.longest as u64)
            .with_status(clipped.collect())
            .triggered_at(trigger_s)
            .primary();
        let file = folder.create(tag, "dat").inspect_err(|_| self.failed_until = end)?;
        self.open = Some(Open { file, writer, first, next: first, end });
        closed
    }

    /// Saves what is due, and forgets the samples that no record can want.
    pub fn advance(&mut self, folder: &mut Folder) -> io::Result<()> {
        let (held, due) = (self.end(), self.samples(SAVE_S));
        let result = match &self.open {
            Some(open) if held >= open.end => self.close(folder),
            Some(open) if held - open.next >= due || open.next == open.first => self.save(folder),
            _ => Ok(()),
        };
        let keep = held - self.before - self.samples(LATENCY_S);
        while self.recent.pop_front_if(|block| block.end() < keep).is_some() {}
        result
    }

    /// Ends the record in progress with the samples that there are.
    pub fn close(&mut self, folder: &mut Folder) -> io::Result<()> {
        self.save(folder)?;
        self.open.take().map_or(Ok(()), |open| open.close(folder))
    }

    /// An error ends the record at what was saved before it.
    fn save(&mut self, folder: &mut Folder) -> io::Result<()> {
        let Some(mut open) = self.open.take() else { return Ok(()) };
        let end = open.end.min(self.end());
        if let Err(error) = open.save(folder, &self.recent, end, &self.station) {
            self.failed_until = open.end;
            return open.close(folder).and(Err(error));
        }
        self.open = Some(open);
        Ok(())
    }
}

impl Open {
    fn save(
        &mut self,
        folder: &mut Folder,
        recent: &VecDeque<Block>,
        end: i64,
        station: &str,
    ) -> io::Result<()> {
        if end <= self.next {
            return Ok(());
        }
        for block in recent {
            for n in self.next.max(block.first)..end.min(block.end()) {
                self.add_row(block, n)?;
            }
        }
        let mut config = Vec::new();
        self.writer.describe(&mut config, station, None)?;
        folder.append(&mut self.file, &std::mem::take(self.writer.data_mut()))?;
        folder.describe(&self.file, &config)?;
        self.next = end;
        Ok(())
    }

    fn add_row(&mut self, block: &Block, n: i64) -> io::Result<()> {
        let (mut values, mut clipped) = (Vec::new(), Vec::new());
        for (channel, samples) in block.samples.iter().enumerate() {
            let own = block.marks.iter().filter(|mark| mark.channel.is_none_or(|c| c == channel));
            let flags: Flags = own.filter(|m| m.samples.contains(&n)).map(|m| m.flags).collect();
            let value = samples[(n - block.first) as usize];
            values.push(if flags.contains(Flags::GAP) { f64::NAN } else { value });
            clipped.push(flags.contains(Flags::CLIPPED));
            if flags.contains(Flags::UNSYNCED) {
                self.writer.mark_unsynced();
            }
        }
        self.writer.write_with_status(&values, &clipped)
    }

    fn close(self, folder: &mut Folder) -> io::Result<()> {
        folder.close(self.file, self.next > self.first)
    }
}
