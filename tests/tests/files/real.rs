//! Real recorders' files, where they are present.

use steinmetz_tests::{Row, shared_file};

use super::*;

fn estimate(record: &Path, options: &[&str]) -> Outcome {
    Outcome::of(steinmetz(Path::new("."), &["estimate"]).arg(record).args(options))
}

#[test]
fn every_record_opens_with_no_options_or_says_why_it_has_no_phasors() {
    let short = ["ascii.cff", "ascii.cfg", "ascii_missing.cfg", "ascii_utf-8.cfg", "bin.cfg"];
    let short = short.into_iter().chain(["bin_missing.cfg", "iso8859-1_bin.cfg", "sub_char.cfg"]);
    let short = short.map(|name| (format!("format-samples/sample_{name}"), "too short"));
    let others = [
        ("format-samples/sample_float32.cff", "no mains"),
        ("recorders/5.cfg", "no mains"),
        ("line-fault/test1.cfg", ""),
        ("line-fault/test2.cfg", ""),
        ("recorders/1.cfg", ""),
        ("recorders/2.cfg", ""),
        ("recorders/3.cfg", ""),
        ("recorders/4.CFG", ""),
        ("relay-steady/real_1999_bin.cfg", ""),
        ("quality-meter/keating_1999.CFG", ""),
        ("multi-rate/xtz.cfg", ""),
        ("lab-generator/FAULT_GER_ZN_009_TYPE_ABCG_POSEXL000_ACT1000_REA1000_INC000.csv", ""),
    ];
    for (name, reason) in short.chain(others.map(|(name, reason)| (name.to_owned(), reason))) {
        let Some(record) = shared_file(&name) else { return };
        let outcome = estimate(&record, &[]);
        let is_measured = |row: &Row| row.angle_deg.is_some() && !row.has("no-signal");
        let has_phasors = outcome.status == Some(0) && outcome.rows().iter().any(is_measured);
        let says_why = outcome.stderr.lines().last().unwrap_or("").contains(reason);
        assert!(
            if reason.is_empty() { has_phasors } else { says_why },
            "{name}: {}",
            outcome.stderr
        );
    }
}

#[test]
fn an_independent_readers_values_hold_at_their_utc_instants() {
    for (name, channel, time_us, magnitude, angle_deg) in [
        ("line-fault/test1.cfg", "9", 1_490_997_671_620_000, 167_273.0, 161.66),
        ("recorders/3.cfg", "5", 1_333_694_579_640_000, 58.7308, -97.55),
        ("relay-steady/real_1999_bin.cfg", "6", 1_613_600_870_160_000, 129.127, -101.76),
        ("multi-rate/xtz.cfg", "1", 1_683_920_725_720_000, 60.1748, 105.13),
    ] {
        let Some(record) = shared_file(name) else { return };
        let rows = estimate(&record, &["--channels", channel]).rows();
        let row = rows.iter().find(|row| row.time_us == time_us).unwrap();
        println!("{name}: {:.4} % TVE", row.tve_pct(magnitude, angle_deg));
        // The rounding of the angles above allows 0.009 %.
        assert!(row.tve_pct(magnitude, angle_deg) < 0.01 && row.flags.is_empty(), "{row:?}");
    }
}

#[test]
fn minutes_of_real_mains_stay_within_a_tenth_of_a_hertz() {
    let Some(record) = shared_file("mains-audio/001_ref.wav") else { return };
    let rows = estimate(&record, &[]).rows();
    let frequencies: Vec<_> = rows.iter().filter_map(|row| row.frequency_hz).collect();
    let (least, most) =
        frequencies.iter().fold((f64::MAX, 0.0), |(a, b), &hz| (hz.min(a), hz.max(b)));
    println!("{} of {} reports: {least:.4} to {most:.4} Hz", frequencies.len(), rows.len());
    assert!(frequencies.len() > 24_000 && least > 49.9 && most < 50.1);
}

/// Each waveform is held against the channel in which the relay recorded its primary magnitude.
/// The second relay's load wanders by 2 % from cycle to cycle, and its own values lag by part of
/// one, so there the means of five reports are compared.
#[test]
fn magnitudes_agree_with_the_relays_own_where_they_are_steady() {
    for (name, pairs, scale, steady_s, span, limit_pct) in [
        ("recorders/3.cfg", [(5, 9), (6, 11), (7, 13)], 1e3, 0.1..0.4, 1, 0.72),
        ("relay-steady/real_1999_bin.cfg", [(1, 10), (2, 12), (3, 14)], 1.0, 0.1..4.9, 5, 0.5),
    ] {
        let Some(path) = shared_file(name) else { return };
        let Reading { record, samples, .. } =
            sound(Reading::of(Record::open(&path, &Options::default()).unwrap(), None));
        let start_us = record.sampling.second * 1_000_000 + (1e6 * record.sampling.start_s) as i64;
        for (waveform, relays) in pairs {
            let rows = estimate(&path, &["--primary", "--channels", &waveform.to_string()]).rows();
            let error_pct = |row: &Row| {
                let time_s = (row.time_us - start_us) as f64 / 1e6;
                let theirs =
                    scale * samples[relays - 1][(time_s * record.sampling.rate_hz) as usize];
                steady_s.contains(&time_s).then(|| 100.0 * (row.magnitude.unwrap() / theirs - 1.0))
            };
            let errors: Vec<_> = rows.iter().filter_map(error_pct).collect();
            let means = errors.windows(span).map(|errors| errors.iter().sum::<f64>() / span as f64);
            let worst = means.map(f64::abs).fold(0.0, f64::max);
            println!(
                "{name}, channel {waveform}: at most {worst:.3} % over {} reports",
                errors.len()
            );
            assert!(errors.len() >= 15 && worst < limit_pct);
        }
    }
}
