//! `steinmetz stream`: live phasors from a card.

use std::process::ExitCode;

use anyhow::Result;

use crate::args::Stream;
use crate::card::{Live, Simulator};
use crate::interrupt::Interrupt;
use crate::output::Output;
use crate::pipeline;

const DEFAULT_NOMINAL_HZ: u32 = 50;

pub fn run(options: &Stream) -> Result<ExitCode> {
    // Ctrl-C is the usual way for a stream to end.
    let interrupt = Interrupt::catch(0)?;
    let common = &options.common;
    let nominal_hz = common.nominal.unwrap_or(DEFAULT_NOMINAL_HZ);
    let paced = matches!(options.card, Simulator::Model) && !options.unpaced;
    let live = Live::new(options.card, common.profile.into(), nominal_hz, paced);
    let setup = common.setup(live.sampling(), nominal_hz, live.channels());
    let reporter = common.method.reporter(&setup, paced)?;

    let first = pipeline::ordinal(live.first_instant(setup.report_rate));
    let count = options.seconds.map_or(i64::MAX, |s| instants_in(s, setup.report_rate));
    let source = Box::new(live.start(&setup, reporter.bank())?);
    let output = Output::live(common, &setup, &reporter.columns())?;
    pipeline::run(source, reporter, first..first.saturating_add(count), output, &interrupt)?;
    Ok(ExitCode::SUCCESS)
}

fn instants_in(seconds: f64, rate: u32) -> i64 {
    // 0.14 * 50 is a little over 7 in binary, and must not become 8.
    (seconds * f64::from(rate) - 1e-6).ceil() as i64
}
