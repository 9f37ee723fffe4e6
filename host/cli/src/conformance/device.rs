//! The device under test: an estimator behind the software front end or a simulated card.

use anyhow::Result;
use steinmetz_phasor::conformance::Stimulus;
use steinmetz_phasor::{Report, Setup};

use super::Conformance;
use crate::card::Replay;
use crate::card::choice::FrontEnd;
use crate::source::{Chunk, Chunks, Source};

pub fn measure(options: &Conformance, stimulus: &Stimulus) -> Result<Vec<Report>> {
    let method = &options.method;
    let FrontEnd::Card(simulator) = options.card else {
        return Ok(stimulus.estimate(&method.estimator, &method.options(false)?)?);
    };
    let open = || -> Result<Chunks> {
        let whole = Chunk { samples: stimulus.samples.clone(), marks: Vec::new() };
        Ok(Box::new(std::iter::once(Ok(whole))))
    };
    // An instrument keeps one range through a test, so a tenth of rated gets a tenth of the codes.
    let signal = &stimulus.case.signal;
    let replay = Replay::new(simulator, options.profile.into(), stimulus.setup.sampling, &open)?
        .ranged_for(signal.quantity.highest() * signal.rated_peak());
    let setup = Setup { sampling: replay.sampling(), ..stimulus.setup.clone() };
    let (mut reporter, mut reports) = (method.reporter(&setup, false)?, Vec::new());
    let mut source = replay.start(&setup, &reporter)?;
    while let Some(block) = source.next_lazy()? {
        reporter.push_lazy(&block, &mut reports);
    }
    reporter.finish(&mut reports);
    Ok(reports)
}
