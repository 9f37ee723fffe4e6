//! The `--channels` list.

use anyhow::{Result, bail, ensure};

/// Names that a message lists before it gives up.
const LISTED: usize = 24;

/// The indices into `names` that `list` asks for, in its order; all of them if there is no list.
pub fn choose(names: &[&str], list: Option<&str>) -> Result<Vec<usize>> {
    let Some(list) = list else { return Ok((0..names.len()).collect()) };
    let mut chosen = Vec::new();
    for item in list.split(',') {
        let index = find(names, item.trim())?;
        ensure!(!chosen.contains(&index), "--channels gives \"{}\" twice", names[index]);
        chosen.push(index);
    }
    Ok(chosen)
}

/// A number comes first, so that every channel can be reached whatever the others are called.
fn find(names: &[&str], item: &str) -> Result<usize> {
    if let Some(number) = item.parse().ok().filter(|number| (1..=names.len()).contains(number)) {
        return Ok(number - 1);
    }
    if let Some(index) = names.iter().position(|&name| name == item) {
        return Ok(index);
    }
    let mut alike = (0..names.len()).filter(|&i| names[i].to_lowercase() == item.to_lowercase());
    if let (Some(index), None) = (alike.next(), alike.next()) {
        return Ok(index);
    }
    let numbered = |(index, name)| format!("{} \"{name}\"", index + 1);
    let mut known: Vec<_> = names.iter().enumerate().take(LISTED).map(numbered).collect();
    if names.len() > LISTED {
        known.push(format!("and so on up to {}", names.len()));
    }
    bail!("--channels: there is no channel \"{item}\"; the record has {}", known.join(", "))
}
