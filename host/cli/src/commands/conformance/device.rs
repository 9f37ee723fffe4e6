//! The device under test: an instrument with the software front end or a simulated card.

use anyhow::Result;
use steinmetz_instrument::{Input, Instrument, Replay, Station, Waveforms};
use steinmetz_phasor::conformance::Stimulus;
use steinmetz_phasor::{Report, Sampling};

use super::Conformance;
use crate::options::card::FrontEnd;
use crate::terminal::messages;

pub fn measure(
    options: &Conformance,
    station: &Station,
    stimulus: &Stimulus,
) -> Result<Vec<Report>> {
    let Stimulus { case, setup, samples } = stimulus;
    let Sampling { rate_hz, second, start_s } = setup.sampling;
    let names = setup.channels.iter().map(|channel| channel.name.as_str());
    let waveforms =
        Waveforms::new(rate_hz, names.zip(samples.clone()))?.starting_at(second, start_s);
    let input: Input = match options.card {
        FrontEnd::Software => waveforms.into(),
        FrontEnd::Card(simulator) => {
            let mut replay = Replay::new(waveforms, simulator);
            replay.profile = options.profile.into();
            // An instrument keeps one range through a test, so a tenth of rated gets a tenth of
            // the codes.
            replay.least_peak = case.signal.quantity.highest() * case.signal.rated_peak();
            replay.into()
        }
    };
    let mut station = station.clone();
    (station.nominal_hz, station.rate) = (Some(setup.nominal_hz), Some(setup.report_rate));
    // What is wrong with the reports is for the tests to say.
    let reports = || Instrument::new(input, &station)?.map(|one| Ok(one?.report)).collect();
    messages::hold(reports).0
}
