//! Each kind of input, and each way of taking its reports.

use std::io::ErrorKind;
use std::ops::ControlFlow;

use steinmetz_instrument::phasor::{Channel, Extra, Flags, Sampling};
use steinmetz_instrument::station::ChannelEntry;
use steinmetz_instrument::{
    Ending, Error, Feeder, Instrument, Recording, Replay, Reports, Simulator, Station, Waveforms,
};

use super::{RATE_HZ, all, phases, steady};

#[test]
fn an_array_gives_its_phasors_under_its_names_and_its_station_s_ratios() {
    let mut station = Station::default();
    let entry = |name| {
        let mut entry = ChannelEntry::plain(name);
        entry.ratio = 1100.0;
        entry
    };
    station.channels = Some(["VA", "VB", "VC"].map(entry).into());
    let waveforms = Waveforms::new(RATE_HZ, phases(1.0)).unwrap().starting_at(1_700_000_000, 0.005);
    let reports = all(Instrument::new(waveforms, &station).unwrap());
    let report = &reports[24];
    assert_eq!((reports.len(), report.time_us()), (50, 1_700_000_000_500_000));
    let sequence = report.reading("V+").unwrap();
    // A start that is a quarter of a cycle late takes 90 degrees off.
    assert!((sequence.magnitude.unwrap() - 110e3).abs() < 0.1, "{sequence:?}");
    assert!((sequence.angle_deg.unwrap() + 60.0).abs() < 1e-4, "{sequence:?}");
    assert_eq!(report.extra("VB", "calibrated"), Some(Extra::Word("no")));
    assert_eq!((report.reading("IA"), report.extra("VA", "colour")), (None, None));
}

#[test]
fn iterating_running_and_feeding_give_the_same_reports_even_when_mixed() {
    let iterated = all(steady(2.0));
    for taken_first in [0, 3] {
        let mut instrument = steady(2.0);
        let mut run: Vec<_> = instrument.by_ref().take(taken_first).map(Result::unwrap).collect();
        let ending = instrument.run(&mut |batch| {
            run.extend(batch);
            ControlFlow::Continue(())
        });
        assert_eq!((ending.unwrap(), &run), (Ending::Complete, &iterated));
        assert!(instrument.next().is_none());
    }

    let phases = phases(2.0);
    let channel =
        |(name, _): &(&str, _)| Channel { name: (*name).into(), unit: "".into(), skew_s: 0.0 };
    let sampling = Sampling { rate_hz: RATE_HZ, second: 0, start_s: 0.0 };
    let (mut feeder, input) = Feeder::new(sampling, phases.iter().map(channel).collect()).unwrap();
    let mut station = Station::default();
    station.nominal_hz = Some(50);
    let instrument = Instrument::new(input, &station).unwrap();
    let reader = std::thread::spawn(move || all(instrument));
    for cut in [0, 1, 1, 97, 9000, 9600].windows(2) {
        feeder.push(&phases.each_ref().map(|(_, samples)| &samples[cut[0]..cut[1]])).unwrap();
    }
    drop(feeder);
    assert_eq!(reader.join().unwrap(), iterated);
}

#[test]
fn a_sample_that_is_no_number_is_a_gap_in_software_and_through_a_card() {
    for (bad, through_card) in [(f64::NAN, false), (1e300, false), (f64::INFINITY, true)] {
        let mut phases = phases(1.0);
        phases[1].1[2400] = bad;
        let (waveforms, station) = (Waveforms::new(RATE_HZ, phases).unwrap(), Station::default());
        let reports = all(match through_card {
            true => Instrument::new(Replay::new(waveforms, Simulator::Model), &station).unwrap(),
            false => Instrument::new(waveforms, &station).unwrap(),
        });
        let gaps = reports[25].readings.iter().map(|reading| reading.flags.contains(Flags::GAP));
        assert_eq!(gaps.collect::<Vec<_>>(), [false, true, false, true], "{bad}");
        let later = reports[40].reading("VB").unwrap();
        assert!(
            later.flags.is_empty() && (later.magnitude.unwrap() - 100.0).abs() < 0.01,
            "{later:?}"
        );
    }
}

#[test]
fn a_span_of_a_recording_ends_on_time_however_it_is_taken() {
    assert_eq!(all(steady(3.0).for_seconds(0.14)).len(), 7);
    let mut count = 0;
    let ending = steady(30.0).for_seconds(1.0).run(&mut |batch| {
        count += batch.len();
        ControlFlow::Continue(())
    });
    assert_eq!((ending.unwrap(), count), (Ending::Complete, 50));
}

#[test]
fn errors_can_be_told_apart_under_their_places() {
    let missing = Station::read("no/such/station.json").unwrap_err();
    assert!(missing.to_string().starts_with("no/such/station.json: "), "{missing}");
    assert!(matches!(missing.root(), Error::Io(cause) if cause.kind() == ErrorKind::NotFound));
    assert!(matches!(Recording::open("no/such/record.csv"), Err(Error::Recording(_))));

    let ragged = Waveforms::new(RATE_HZ, [("VA", vec![0.0; 9]), ("VB", vec![0.0; 8])]);
    assert!(matches!(ragged, Err(Error::Setting(text)) if text.contains("VB has 8")));
    assert!(matches!(Waveforms::new(RATE_HZ, [("VA", [0.0; 0])]), Err(Error::Unmeasurable(_))));

    let measure = |seconds, edit: fn(&mut Station)| {
        let mut station = Station::default();
        station.nominal_hz = Some(50);
        edit(&mut station);
        let instrument = Instrument::new(Waveforms::new(RATE_HZ, phases(seconds))?, &station)?;
        instrument.collect::<Result<Vec<_>, _>>()
    };
    assert!(matches!(measure(1.0, |station| station.id_code = Some(0)), Err(Error::Setting(_))));
    assert!(matches!(measure(1.0, |station| station.rate = Some(0)), Err(Error::Setup(_))));
    assert!(matches!(measure(0.002, |_| {}), Err(Error::Unmeasurable(_))));
}
