//! Names and numbers for people to read.

use std::path::Path;

use steinmetz_formats::printable;

/// Names that a message lists before it gives up.
pub const LISTED: usize = 24;

/// What to call a file in a message.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// The first `most` of `items` with commas between, and the number of the rest.
pub fn listed(items: impl IntoIterator<Item: ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut parts: Vec<_> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    let rest = items.count();
    parts.extend((rest > 0).then(|| format!("and {rest} more")));
    parts.join(", ")
}

/// To `digits` significant digits, without the zeros at the end; a dash if it is not finite.
pub fn rounded(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific.parse::<f64>() {
        Ok(short) if short == 0.0 || (1e-4..=1e7).contains(&short.abs()) => short.to_string(),
        _ if value.is_finite() => scientific,
        _ => "-".into(),
    }
}
