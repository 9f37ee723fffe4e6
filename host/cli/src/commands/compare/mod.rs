//! `steinmetz compare`: a device's phasors against the truth.

mod args;
mod findings;
mod pairing;
mod phasor_csv;
mod plots;
mod results;
mod stream;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use steinmetz_phasor::comparison::{Comparison, Terms, Timing, nominal_of, rate_of};
use steinmetz_phasor::signals::{Class, Test, standard_rates};

pub use self::args::Compare;
use self::pairing::Pairing;
use self::results::Results;
use self::stream::Stream;
use crate::terminal::interrupt::{INTERRUPTED, Interrupt};

pub fn run(options: &Compare) -> Result<ExitCode> {
    Interrupt::catch(INTERRUPTED)?;
    let judged_s = options.from.unwrap_or(f64::MIN)..=options.to.unwrap_or(f64::MAX);
    ensure!(!judged_s.is_empty(), "--from is later than --to");
    let is_untested = (options.test, options.class) == (Some(Test::OutOfBand), Class::P);
    ensure!(!is_untested, "class P has no out-of-band test");
    let stdin = Path::new("-");
    ensure!(options.device != stdin || options.truth != stdin, "only one input can be -");

    let mut device = Stream::of_phasors(&options.device, options.id)?.with_context(|| {
        let header = phasor_csv::COLUMNS.join(",");
        format!(
            "{}: this is no capture, and has no header {header}; for a recording, run `estimate` \
             on it first",
            options.device.display()
        )
    })?;
    pairing::scale(&mut device, &options.scale)?;
    let longest = device.channels.iter().map(|channel| &channel.tagged).max_by_key(|all| all.len());
    let rate = options.rate.or(device.rate).or_else(|| rate_of(longest?)).with_context(|| {
        format!("{}: its time tags show no rate of 1 a second or more; give --rate", device.name)
    })?;
    let stated_hz = options.nominal.or(device.nominal_hz);
    let truth = match Stream::of_phasors(&options.truth, options.truth_id)? {
        Some(_) if options.conversion.side().is_some() => {
            bail!("--primary and --secondary convert a recording; for phasors, give --scale")
        }
        Some(truth) => truth,
        None => {
            ensure!(options.truth != stdin, "standard input has no header of phasors");
            let recording = options.conversion.apply(options.hints.open(&options.truth, None)?);
            Stream::of_recording(&recording, stated_hz, rate)?
        }
    };

    let pairing = Pairing::new(&device, &truth, options)?;
    let shown_hz = || pairing.pairs.iter().find_map(|pair| nominal_of(pair.truth));
    let nominal_hz = stated_hz.or(truth.nominal_hz).or_else(shown_hz);
    let nominal_hz = nominal_hz.context("the truth has no frequency; give --nominal 50 or 60")?;
    let terms = Terms { class: options.class, nominal_hz, rate, test: options.test, judged_s };
    let comparison = Comparison::new(&pairing.pairs, &terms);
    let is_judged = comparison.outcomes.iter().any(|outcome| !outcome.judged.is_empty());
    ensure!(
        is_judged || matches!(comparison.timing, Timing::Shifted { .. }),
        "no report can be compared: the truth has no unflagged value at any of the device's time \
         tags{}\n{}\n{}",
        if options.from.or(options.to).is_some() { " within --from and --to" } else { "" },
        device.span(),
        truth.span()
    );

    let mut results = Results::new(options, [&device, &truth], &pairing, &terms, comparison);
    if !standard_rates(nominal_hz).contains(&rate) {
        results.note(format!(
            "The standard has no limits for {rate} reports a second at {nominal_hz} Hz; those of \
             its own rates are carried over."
        ));
    }
    let inputs: Vec<&Path> = device.files.iter().chain(&truth.files).map(AsRef::as_ref).collect();
    options.delivery.open(&inputs)?.deliver(&results)
}
