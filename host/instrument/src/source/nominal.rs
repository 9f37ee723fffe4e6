//! Which mains frequency a recording is measured against.

use steinmetz_phasor::dominant_nominal;

use super::Chunks;
use super::samples::Waveforms;
use crate::base::error::{Error, Result, unmeasurable};
use crate::base::text::rounded;

/// Some recorders state the frequency that they measured, not the nominal one.
const STATED_TOLERANCE_HZ: f64 = 2.0;
/// How long to look for the mains in a record that begins without it.
const SEARCH_SECONDS: usize = 60;
/// Eight samples a cycle at 50 Hz.
const SLOWEST_HZ: f64 = 400.0;
/// Faster samples are averaged down to about this rate, to bound the memory.
const KEPT_RATE_HZ: f64 = 2000.0;

/// The frequency that the recording states, or else the first that its signal shows.
pub fn of(record: &Waveforms) -> Result<u32> {
    let (file, count) = (record.origin.prefix(), record.channels.len());
    let mut seconds = Seconds::of((record.open)()?, record.sampling.rate_hz, count);
    let rate_hz = seconds.rate_hz;
    let measured =
        seconds.by_ref().take(SEARCH_SECONDS).find_map(|second| dominant_nominal(&second, rate_hz));
    let Some(stated_hz) = record.line_frequency_hz else {
        if let (None, Some(fault)) = (measured, seconds.fault) {
            return Err(fault);
        }
        let measured = measured.ok_or_else(|| {
            let advice = match record.sampling.rate_hz < SLOWEST_HZ {
                true => "if that rate is wrong, give --sample-rate or --time-unit",
                false => "if there is one, give --nominal 50 or 60",
            };
            unmeasurable!(
                "{file}no line frequency is stated, and no mains waveform is found in its \
                 {:.4} s at {} S/s; {advice}",
                record.duration_s,
                rounded(record.sampling.rate_hz, 8)
            )
        })?;
        log::info!("{file}no line frequency is stated; measured {measured} Hz");
        return Ok(measured);
    };
    let stated = [50, 60]
        .into_iter()
        .find(|&hz| (stated_hz - f64::from(hz)).abs() <= STATED_TOLERANCE_HZ)
        .ok_or_else(|| {
            unmeasurable!(
                "{file}the line frequency is stated as {stated_hz} Hz, and only 50 and 60 Hz \
                 can be measured; give --nominal if it is one of those"
            )
        })?;
    if let Some(measured) = measured.filter(|&measured| measured != stated) {
        log::warn!(
            "{file}it states {stated} Hz, but its signal is near {measured} Hz; \
             give --nominal {measured} to measure against that"
        );
    }
    Ok(stated)
}

/// Some channels of a record, about a second at a time. A fault in the data ends them quietly: the
/// real reading reports it, after the phasors that precede it.
pub struct Seconds<'a> {
    runs: Chunks<'a>,
    /// The rate of what is given.
    pub rate_hz: f64,
    /// Samples in each mean.
    group: usize,
    /// Each channel's sum towards its next mean, and the samples in those sums.
    sums: Vec<f64>,
    summed: usize,
    fault: Option<Error>,
}

impl<'a> Seconds<'a> {
    pub fn of(runs: Chunks<'a>, rate_hz: f64, channels: usize) -> Self {
        let group = ((rate_hz / KEPT_RATE_HZ) as usize).max(1);
        let rate_hz = rate_hz / group as f64;
        Self { runs, rate_hz, group, sums: vec![0.0; channels], summed: 0, fault: None }
    }
}

impl Iterator for Seconds<'_> {
    type Item = Vec<Vec<f64>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (mut second, mut count) = (vec![Vec::new(); self.sums.len()], 0);
        while (count as f64) < self.rate_hz
            && let Some(Ok(run)) =
                self.runs.next().map(|run| run.map_err(|fault| self.fault = Some(fault)))
        {
            for row in 0..run.samples.first()?.len() {
                self.sums.iter_mut().zip(&run.samples).for_each(|(sum, new)| *sum += new[row]);
                self.summed = (self.summed + 1) % self.group;
                if self.summed == 0 {
                    let means =
                        self.sums.iter_mut().map(|sum| std::mem::take(sum) / self.group as f64);
                    second.iter_mut().zip(means).for_each(|(all, mean)| all.push(mean));
                    count += 1;
                }
            }
        }
        second.iter_mut().for_each(|all| all.truncate(self.rate_hz.ceil() as usize));
        (count > 0).then_some(second)
    }
}
