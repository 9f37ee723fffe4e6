//! An unbroken run of a source's raw samples.

use steinmetz_phasor::{Flags, Setup};

use crate::base::error::{Result, ensure, unmeasurable};
use crate::source::Source;

/// How long a card may take to lock to its PPS.
const PATIENCE_S: f64 = 60.0;

/// Up to `seconds` of the `chosen` inputs, from the first sample that is sound, with their setup.
/// A `locked` reference needs a clock that is locked too.
pub fn gather(
    source: &mut dyn Source,
    inputs: &Setup,
    chosen: &[usize],
    seconds: f64,
    locked: bool,
) -> Result<(Setup, Vec<Vec<f64>>)> {
    const UNSYNCED: &str =
        "the clock is not held to UTC, so delays can only be found with --relative";
    let rate_hz = inputs.sampling.rate_hz;
    let (mut samples, mut skipped) = (vec![Vec::new(); chosen.len()], 0_u32);
    let mut passed_over = Flags::empty();
    'blocks: while let Some(block) = source.next_block()? {
        for (index, n) in (block.first..block.end()).enumerate() {
            let mut flags = Flags::empty();
            for mark in block.marks.iter().filter(|mark| mark.samples.contains(&n)) {
                if mark.channel.is_none_or(|channel| chosen.contains(&channel)) {
                    let name = mark.channel.map_or("an input", |c| &inputs.channels[c].name);
                    ensure!(
                        !mark.flags.contains(Flags::CLIPPED),
                        unmeasurable!("the reference is clipped on {name}")
                    );
                    flags |= mark.flags;
                }
            }
            flags.set(Flags::UNSYNCED, locked && flags.contains(Flags::UNSYNCED));
            if flags.is_empty() {
                for (samples, &input) in samples.iter_mut().zip(chosen) {
                    samples.push(block.samples[input][index]);
                }
            } else if samples[0].is_empty() {
                skipped += 1;
                passed_over = flags;
            } else if flags.contains(Flags::GAP) {
                return Err(unmeasurable!("samples of the reference were lost"));
            } else {
                ensure!(!flags.contains(Flags::UNSYNCED), unmeasurable!("{UNSYNCED}"));
                break 'blocks;
            }
            let waited_s = f64::from(skipped) / rate_hz;
            if samples[0].len() as f64 >= seconds * rate_hz || waited_s > PATIENCE_S {
                break 'blocks;
            }
        }
    }
    ensure!(
        !(samples[0].is_empty() && passed_over.contains(Flags::UNSYNCED)),
        unmeasurable!("{UNSYNCED}")
    );
    let mut setup = inputs.clone();
    setup.sampling.start_s += f64::from(skipped) / rate_hz;
    setup.channels = chosen.iter().map(|&input| inputs.channels[input].clone()).collect();
    Ok((setup, samples))
}
