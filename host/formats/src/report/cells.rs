//! A reading as text, the same in every format.

use steinmetz_phasor::{Extra, Flags, Instant, Reading, Report};

/// The names of the columns.
pub(super) const COLUMNS: [&str; 7] =
    ["time", "channel", "magnitude", "angle_deg", "frequency_hz", "rocof_hz_s", "flags"];

const SIGNIFICANT_DIGITS: usize = 10;

/// Unix seconds with six decimals, from integers: a double has too few digits to round them right.
pub(super) fn time(instant: Instant) -> String {
    let rate = i128::from(instant.rate());
    let fraction_us = (i128::from(instant.number()) * 2_000_000 + rate) / (2 * rate);
    let time_us = i128::from(instant.second()) * 1_000_000 + fraction_us;
    let sign = if time_us < 0 { "-" } else { "" };
    format!("{sign}{}.{:06}", time_us.abs() / 1_000_000, time_us.abs() % 1_000_000)
}

/// Magnitude, angle, frequency and ROCOF, each empty where it has no value.
pub(super) fn values(reading: &Reading) -> [String; 4] {
    values_with(reading, |_, value| number(value, SIGNIFICANT_DIGITS))
}

/// The same, each printed by `print`, which is told which of the four it has.
pub(super) fn values_with(reading: &Reading, print: impl Fn(usize, f64) -> String) -> [String; 4] {
    let values = numbers(reading);
    let mut texts: [String; 4] = std::array::from_fn(|i| {
        values[i].filter(|value| value.is_finite()).map(|v| print(i, v)).unwrap_or_default()
    });
    // An angle just above -180 may round to it, and the range is (-180, 180].
    if texts[1].starts_with("-180") {
        texts[1].remove(0);
    }
    texts
}

fn numbers(reading: &Reading) -> [Option<f64>; 4] {
    [reading.magnitude, reading.angle_deg, reading.frequency_hz, reading.rocof_hz_s]
}

/// The estimator's own columns of one output.
pub(super) fn extras(report: &Report, output: usize) -> &[Extra] {
    let columns = report.extras.len() / report.readings.len();
    &report.extras[output * columns..][..columns]
}

/// One of those, empty where it has no value.
pub(super) fn extra(extra: &Extra) -> String {
    match *extra {
        Extra::Number(value) if value.is_finite() => number(value, SIGNIFICANT_DIGITS),
        Extra::Word(word) => word.into(),
        _ => String::new(),
    }
}

/// The flags' words, joined by `|`.
pub(super) fn flags(reading: &Reading) -> String {
    let mut flags = reading.flags;
    // A value that is left out for not being finite must not go without a flag.
    if numbers(reading).iter().flatten().any(|value| !value.is_finite()) {
        flags |= Flags::NO_SIGNAL;
    }
    flags.words().collect::<Vec<_>>().join("|")
}

/// `value` to at least `digits` significant digits, with an exponent only if tiny or huge.
pub(super) fn number(value: f64, digits: usize) -> String {
    let most = digits - 1;
    if value == 0.0 {
        return format!("{:.most$}", 0.0);
    }
    let exponent = value.abs().log10().floor() as isize;
    match most.checked_add_signed(-exponent) {
        Some(decimals) if exponent >= -4 => format!("{value:.decimals$}"),
        _ => format!("{value:.most$e}"),
    }
}
