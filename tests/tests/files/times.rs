//! Rates, timestamps and holes. Each record samples one known tone at its rows' true times.

use std::f64::consts::TAU;

use super::*;

fn tone(time_s: f64) -> f64 {
    (TAU * 50.3 * time_s + 1.0).cos()
}

/// The times of rows in runs of `(rate, count)`, where each row follows the last by its own period.
fn times_of(runs: &[(f64, usize)]) -> Vec<f64> {
    let steps = runs.iter().flat_map(|&(rate_hz, count)| vec![1.0 / rate_hz; count]).skip(1);
    let later = steps.scan(0.0, |time_s, step_s| {
        *time_s += step_s;
        Some(*time_s)
    });
    [0.0].into_iter().chain(later).collect()
}

fn micros(time_s: f64) -> String {
    format!("{:.0}", 1e6 * time_s)
}

/// A record with the table of `rates`, and each row's number and timestamp from `head`.
fn record_with(
    rates: &str,
    times_s: &[f64],
    head: impl Fn(usize, f64) -> String,
) -> Result<Reading, Error> {
    let config = edited(&[("1\n1000,4", rates), ("0.5,1,0", "1,0,0"), ("06.252", "06.250")]);
    let row =
        |(n, &time_s): (usize, &f64)| format!("{},{},0,0\n", head(n + 1, time_s), tone(time_s));
    let data: String = times_s.iter().enumerate().map(row).collect();
    read_with(config.as_bytes(), data.as_bytes(), &Options::default())
}

#[track_caller]
fn record(rates: &str, times_s: &[f64], stamp: impl Fn(f64) -> String) -> Reading {
    sound(record_with(rates, times_s, |n, time_s| format!("{n},{}", stamp(time_s))))
}

impl Reading {
    /// The worst error of the samples that have no flag.
    fn error(&self) -> f64 {
        let sampling = self.record.sampling;
        let is_clean = |n: &usize| !self.has(*n, Flags::GAP) && !self.has(*n, Flags::UNSYNCED);
        let truth = |n: usize| tone(sampling.start_s - 0.25 + n as f64 / sampling.rate_hz);
        let clean: Vec<_> = (0..self.samples[0].len()).filter(is_clean).collect();
        assert!(clean.len() > 50, "only {} samples have no flag", clean.len());
        clean.into_iter().map(|n| (self.samples[0][n] - truth(n)).abs()).fold(0.0, f64::max)
    }

    fn flagged(&self, flag: Flags) -> Vec<usize> {
        (0..self.samples[0].len()).filter(|&n| self.has(n, flag)).collect()
    }
}

#[test]
fn rates_that_follow_the_frequency_are_resampled_accurately() {
    let times_s = times_of(&[(1200.0, 300), (1193.7, 24), (1207.1, 5000)]);
    // Such recorders sum a period that is cut to whole microseconds.
    let reading = record("3\n1200,300\n1193.7,324\n1207.1,5324", &times_s, |t| micros(0.999 * t));
    assert_eq!((reading.record.sampling.rate_hz, &reading.marks), (1208.0, &vec![]));
    assert!(reading.error() < 1e-5, "{}", reading.error());
    reading.expect_note("resampled at 1208 S/s");
    reading.expect_note("drift");
}

#[test]
fn timestamps_settle_which_period_applies_at_a_change_of_rate() {
    let (table, new_first) = ("2\n4800,480\n600,600", times_of(&[(4800.0, 480), (600.0, 120)]));
    for times_s in [&new_first, &times_of(&[(4800.0, 481), (600.0, 119)])] {
        let reading = record(table, times_s, micros);
        assert_eq!((reading.record.sampling.rate_hz, &reading.marks), (4800.0, &vec![]));
        assert!(reading.error() < 1e-3, "{}", reading.error());
        // Over six rows from the change and from the end, the resampler's stated bound holds.
        let (sampling, half_step) = (reading.record.sampling, TAU / 2.0 * 50.3 / 600.0);
        for n in 540..1380 {
            let error = reading.samples[0][n] - tone(sampling.start_s - 0.25 + n as f64 / 4800.0);
            assert!(
                error.abs() < 0.23 * half_step.sin().powi(12) / half_step.cos(),
                "{n}: {error}"
            );
        }
    }
    let unwitnessed = record(table, &new_first, |_| String::new());
    unwitnessed.expect_note("no timestamp shows how the rate changes");
    assert!(!unwitnessed.has(470, Flags::UNSYNCED) && unwitnessed.has(500, Flags::UNSYNCED));
}

#[test]
fn a_slow_section_is_a_gap_with_or_without_a_table_of_rates() {
    let times_s = times_of(&[(3200.0, 320), (50.0, 20), (3200.0, 320), (10.0, 20)]);
    for table in ["4\n3200,320\n50,340\n3200,660\n10,680", "0\n0,680"] {
        let reading = record(table, &times_s, micros);
        let gaps = reading.flagged(Flags::GAP);
        // Rounded timestamps may put the first fast row just after its sample.
        let gaps = gaps.into_iter().filter(|&sample| sample != 1600);
        assert!(gaps.eq((320..1600).chain(1920..8320)), "{table}");
        assert!(reading.error() < 1e-3, "{}", reading.error());
        reading.expect_note("too sparse");
    }
}

#[test]
fn timestamps_alone_give_an_even_rate_without_their_rounding() {
    let times_s = times_of(&[(1601.3, 5000)]);
    let reading = record("0\n0,5000", &times_s, micros);
    assert!((reading.record.sampling.rate_hz - 1601.3).abs() < 1e-5);
    assert!(reading.error() < 1e-5 && reading.record.notes.is_empty(), "{}", reading.error());
    let coarse =
        record("0\n0,5000", &times_of(&[(4800.0, 5000)]), |t| format!("{:.0}000", 1e3 * t));
    assert_eq!(coarse.record.sampling.rate_hz, 4800.0);
    coarse.expect_note("rounded to 1 ms");
    assert!(coarse.error() < 1e-9);
}

#[test]
fn timestamps_alone_follow_a_rate_that_wanders() {
    let times_s: Vec<_> =
        (0..3000).map(|n| f64::from(n) / 800.0).map(|t| t + 1e-3 * (2.0 * t).sin()).collect();
    let reading = record("0\n0,3000", &times_s, micros);
    assert!(reading.error() < 4e-4 && reading.marks.is_empty(), "{}", reading.error());
}

#[test]
fn timestamps_may_wrap_or_start_negative() {
    let times_s = times_of(&[(2000.0, 2500)]);
    let stamps: [fn(i64) -> i64; 5] = [
        |us| us % (1 << 16),
        |us| (us - 70_000).rem_euclid(1 << 32),
        |us| (us + 900_000) % 1_000_000,
        |us| us - 70_000,
        |us| us + 72_500,
    ];
    for (stamp, table) in stamps.iter().flat_map(|s| [(s, "1\n2000,2500"), (s, "0\n0,2500")]) {
        let reading = record(table, &times_s, |t| stamp((1e6 * t).round() as i64).to_string());
        assert!(reading.error() < 1e-9 && reading.marks.is_empty(), "{table}: {:?}", reading.marks);
        assert_eq!(reading.record.notes, [""; 0]);
    }
}

#[test]
fn idle_coarse_stray_and_wild_timestamps_do_not_disturb_a_declared_rate() {
    let stamps: [fn(f64) -> String; 7] = [
        |_| "0".into(),
        |_| "4294967295".into(),
        |t| format!("{:.0}000", 1e3 * t),
        |t| format!("{:.0}0000", (100.0 * t + 0.3).floor()),
        |t| micros(if (0.1..0.1002).contains(&t) { 77.0 } else { t }),
        |t| micros(1000.0 * t),
        |t| micros(t / 1000.0),
    ];
    for (index, stamp) in stamps.into_iter().enumerate() {
        let reading = record("1\n4800,1000", &times_of(&[(4800.0, 1000)]), stamp);
        assert_eq!((reading.samples[0].len(), &reading.marks), (1000, &vec![]), "{index}");
    }
    let wrapping = |n, _| format!("{},", (n + 65_500) % 65_536);
    assert_eq!(sound(record_with("1\n1000,99", &times_of(&[(1000.0, 99)]), wrapping)).marks, []);
}

#[test]
fn a_hole_that_the_rate_hides_is_a_gap_and_later_rows_keep_their_times() {
    for (lost_s, gaps) in [(0.001, 1), (2.5, 2500), (0.0407, 41)] {
        let late = |(n, time_s): (usize, f64)| if n < 200 { time_s } else { time_s + lost_s };
        let times_s: Vec<_> =
            times_of(&[(1000.0, 400)]).into_iter().enumerate().map(late).collect();
        for table in ["1\n1000,400", "0\n0,400"] {
            let reading = record(table, &times_s, micros);
            assert!(
                reading.flagged(Flags::GAP).into_iter().eq(200..200 + gaps),
                "{lost_s} {table}"
            );
            assert!(reading.error() < 1e-4, "{}", reading.error());
            reading.expect_note("no rows from 0.1990");
        }
    }
}

#[test]
fn sample_numbers_show_lost_rows_where_there_are_no_timestamps() {
    let mut times_s = times_of(&[(1000.0, 400)]);
    times_s.drain(100..107);
    let reading =
        sound(record_with("1\n1000,400", &times_s, |_, t| format!("{:.0},", 1e3 * t + 1.0)));
    assert!(reading.flagged(Flags::GAP).into_iter().eq(100..107) && reading.error() < 1e-9);
}

#[test]
fn time_that_goes_back_is_a_break_and_puts_the_rest_in_doubt() {
    let times_s = [times_of(&[(1000.0, 200)]), times_of(&[(1000.0, 200)])].concat();
    for table in ["1\n1000,400", "0\n0,400"] {
        let reading = record(table, &times_s, micros);
        assert_eq!(reading.flagged(Flags::GAP), [200]);
        assert!(reading.flagged(Flags::UNSYNCED).into_iter().eq(200..400));
        reading.expect_note("row 201");
    }
}

#[test]
fn an_endless_hole_ends_the_record_and_no_times_at_all_ask_for_a_rate() {
    let times_s = times_of(&[(1000.0, 200)]);
    let leap = |n, t| format!("{n},{}", micros(if n > 100 { t + 1e6 } else { t }));
    let reading = record_with("1\n1000,200", &times_s, leap);
    assert_eq!(reading.as_ref().unwrap().samples[0].len(), 100);
    expect_error(reading, "row 101: the time runs on by");
    expect_error(record_with("0\n0,200", &times_s, |n, _| format!("{n},")), "--sample-rate");
}

#[test]
fn a_hole_among_timestamps_of_sixteen_bits_puts_the_rest_in_doubt() {
    let late = |(n, time_s): (usize, f64)| if n < 200 { time_s } else { time_s + 2.0 };
    let times_s: Vec<_> = times_of(&[(1000.0, 400)]).into_iter().enumerate().map(late).collect();
    for table in ["1\n1000,400", "0\n0,400"] {
        let reading = record(table, &times_s, |t| ((1e6 * t).round() % 65_536.0).to_string());
        assert!(reading.error() < 1e-4, "{table}: {}", reading.error());
        reading.expect_note("flagged unsynced");
    }
}

#[test]
fn binary_timestamps_may_be_signed_words_of_sixteen_bits() {
    let row = |n: i32| [n + 1, i32::from((1000 * n) as i16), 0].map(i32::to_le_bytes).concat();
    let data: Vec<_> = (0..200).flat_map(|n| [row(n), vec![0; 2]].concat()).collect();
    for table in ["1\n1000,200", "0\n0,200"] {
        let reading = read(edited(&[("ASCII", "BINARY"), ("1\n1000,4", table)]), &data);
        assert_eq!((reading.samples[0].len(), reading.marks), (200, vec![]), "{table}");
    }
}
