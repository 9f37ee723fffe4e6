//! A decoded frame as a report.

use std::collections::HashMap;

use steinmetz_formats::c37118::{Block, Config, DataError, Pmu, Stat, TimeQuality};
use steinmetz_phasor::{
    Channel, Clock, Extra, Flags, Instant, Leap, Reading, Report, Sampling, Setup,
};

use super::follower::Measured;
use super::timeline::SECOND_NS;
use crate::c37118::status::{DAY_S, DIGITAL_REASON, DOUBTS, decade};

pub const COLUMNS: [&str; 2] = ["trigger", "time_error_bound_s"];
#[rustfmt::skip]
const TRIGGERS: [&str; 16] = [
    "manual", "magnitude-low", "magnitude-high", "angle", "frequency", "rocof", "reserved",
    "digital", "user-8", "user-9", "user-10", "user-11", "user-12", "user-13", "user-14", "user-15",
];
const MICROSECONDS: u32 = 1_000_000;

/// The values that get rows besides the phasors.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    pub analogs: bool,
    pub digitals: bool,
}

impl Wanted {
    /// The outputs of `config`. A name that two channels share gets its station's before it.
    pub fn setup(self, config: &Config, second: i64) -> Setup {
        let mut channels = Vec::new();
        for pmu in &config.pmus {
            let phasors = pmu.phasors.iter().map(|p| (&p.name, if p.current { "A" } else { "V" }));
            let analogs = pmu.analogs.iter().filter(|_| self.analogs).map(|a| (&a.name, ""));
            let bits = self.bits(pmu).map(|(word, bit)| (&pmu.digitals[word].names[bit], ""));
            channels
                .extend(phasors.chain(analogs).chain(bits).map(|(name, unit)| (pmu, name, unit)));
        }
        let mut names: Vec<_> = channels.iter().map(|(_, name, _)| name.to_string()).collect();
        tell_apart(&mut names, |index, name| format!("{}:{name}", channels[index].0.station));
        tell_apart(&mut names, |index, name| format!("{name}#{}", index + 1));
        let channel = |(name, (.., unit)): (_, (_, _, &str))| Channel {
            name,
            unit: unit.into(),
            skew_s: 0.0,
        };
        Setup {
            sampling: Sampling { rate_hz: config.rate_hz(), second, start_s: 0.0 },
            nominal_hz: config.pmus[0].nominal_hz,
            report_rate: config.data_rate.max(1) as u32,
            channels: names.into_iter().zip(channels).map(channel).collect(),
            sets: Vec::new(),
        }
    }

    /// The readings of `measured`, each with `flags` and those that its own block gives.
    pub fn report(self, measured: &Measured, flags: Flags) -> Report {
        let quality = measured.stamp.quality;
        let (mut readings, mut extras) = (Vec::new(), Vec::new());
        for (pmu, block) in measured.config.pmus.iter().zip(&measured.blocks) {
            let mut flags = flags | flags_of(block.stat, quality);
            flags |= named_flags(pmu, block);
            if measured.doubtful && !pmu.format.float_phasors {
                flags |= Flags::INVALID;
            }
            let trigger = TRIGGERS[usize::from(block.stat.trigger_reason)];
            let own = [
                if block.stat.triggered { Extra::Word(trigger) } else { Extra::Empty },
                error_bound_s(block.stat, quality).map_or(Extra::Empty, Extra::Number),
            ];
            for reading in self.readings(pmu, block) {
                readings.push(Reading { flags: flags | reading.flags, ..reading });
                extras.extend(own);
            }
        }
        Report { instant: instant(measured), readings, extras, clock: clock(measured) }
    }

    fn readings(self, pmu: &Pmu, block: &Block) -> Vec<Reading> {
        let unless = |whole: bool| if whole { Flags::empty() } else { Flags::NO_SIGNAL };
        let plain = |magnitude: Option<f64>| Reading {
            magnitude,
            flags: unless(magnitude.is_some()),
            ..Reading::default()
        };
        let phasors = block.phasors.iter().map(|phasor| Reading {
            magnitude: phasor.map(|phasor| phasor.magnitude),
            angle_deg: phasor.map(|phasor| phasor.angle_rad.to_degrees()),
            frequency_hz: phasor.and(block.frequency_hz),
            rocof_hz_s: phasor.and(block.rocof_hz_s),
            flags: unless(phasor.and(block.frequency_hz).and(block.rocof_hz_s).is_some()),
        });
        let analogs = block.analogs.iter().filter(|_| self.analogs).map(|&value| plain(value));
        let bit =
            |(word, bit): (usize, usize)| plain(Some((block.digitals[word] >> bit & 1).into()));
        phasors.chain(analogs).chain(self.bits(pmu).map(bit)).collect()
    }

    /// The word and the place of each digital bit that gets a row.
    fn bits(self, pmu: &Pmu) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..pmu.digitals.len()).flat_map(|word| (0..16).map(move |bit| (word, bit)));
        all.filter(move |&(word, bit)| self.digitals && pmu.digitals[word].valid >> bit & 1 == 1)
    }
}

fn tell_apart(names: &mut [String], rename: impl Fn(usize, &str) -> String) {
    let mut uses = HashMap::<String, u32>::new();
    names.iter().for_each(|name| *uses.entry(name.clone()).or_default() += 1);
    for (index, name) in names.iter_mut().enumerate() {
        if name.is_empty() || uses[name.as_str()] > 1 {
            *name = rename(index, name);
        }
    }
}

/// On the stream's grid if the tag is as near to it as TIME_BASE allows, else to the microsecond.
fn instant(measured: &Measured) -> Instant {
    let (second, part_ns) = (measured.tag_ns() / SECOND_NS, measured.tag_ns() % SECOND_NS);
    let part_s = part_ns as f64 / SECOND_NS as f64;
    let stated = measured.config.data_rate.max(1) as u32;
    let off_s = (part_s - (part_s * f64::from(stated)).round() / f64::from(stated)).abs();
    let tick_s = 1.0 / f64::from(measured.config.time_base.min(MICROSECONDS));
    let rate = if off_s < 0.99 * tick_s { stated } else { MICROSECONDS };
    Instant::at_or_after(second, 0.0, rate).after((part_s * f64::from(rate)).round() as i64)
}

/// Also where a clock owns to an error that could put a phasor 1 % out, which 26 us does.
pub fn is_unlocked(stat: Stat, quality: TimeQuality) -> bool {
    stat.unsynchronised || stat.unlocked > 0 || stat.time_error > 4 || quality.code > 5
}

fn flags_of(stat: Stat, quality: TimeQuality) -> Flags {
    let mut flags = Flags::empty();
    flags.set(Flags::INVALID, stat.error != DataError::None);
    flags.set(Flags::UNSYNCED, is_unlocked(stat, quality) || stat.sorted_by_arrival);
    flags
}

/// Our own server gives the reason for a trigger or a data error in digital bits named after flags.
fn named_flags(pmu: &Pmu, block: &Block) -> Flags {
    let mut due = if block.stat.error == DataError::None { Flags::empty() } else { DOUBTS };
    due.set(Flags::STEP, block.stat.triggered && block.stat.trigger_reason == DIGITAL_REASON);
    let is_set = |flag: &Flags| {
        pmu.digitals.iter().zip(&block.digitals).any(|(word, bits)| {
            let bit = word.names.iter().position(|name| flag.words().eq([name.as_str()]));
            bit.is_some_and(|bit| bits >> bit & 1 == 1)
        })
    };
    due.iter().filter(is_set).collect()
}

/// The larger of the two bounds that a frame may state.
fn error_bound_s(stat: Stat, quality: TimeQuality) -> Option<f64> {
    let of_frame = match quality.code {
        0 => None,
        1..=11 => Some(decade(quality.code, -10)),
        _ => Some(f64::INFINITY),
    };
    let of_block = match stat.time_error {
        0 => None,
        1..=6 => Some(decade(stat.time_error, -8)),
        _ => of_frame.filter(|_| quality.code > 8).or(Some(f64::INFINITY)),
    };
    of_frame.into_iter().chain(of_block).reduce(f64::max)
}

/// That of the worst of the frame's PMUs.
fn clock(measured: &Measured) -> Clock {
    let (second, quality) = (i64::from(measured.stamp.second), measured.stamp.quality);
    let stats = || measured.blocks.iter().map(|block| block.stat);
    let unlocked = stats().filter(|&stat| is_unlocked(stat, quality));
    let ahead_s = if quality.leap_pending { DAY_S / 2 } else { 0 };
    Clock {
        error_bound_s: stats().filter_map(|stat| error_bound_s(stat, quality)).reduce(f64::max),
        unlocked_s: unlocked.map(|stat| [0, 10, 100, 1000][usize::from(stat.unlocked)]).max(),
        leap: (quality.leap_pending || quality.leap_occurred).then_some(Leap {
            midnight: (second + ahead_s) / DAY_S * DAY_S,
            inserted: !quality.leap_deleted,
        }),
    }
}
