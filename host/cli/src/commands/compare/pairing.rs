//! Which of the device's channels is held against which of the truth's.

use anyhow::{Context, Result, ensure};
use steinmetz_instrument::internal::{self, LISTED, choose};
use steinmetz_phasor::comparison::Pair;

use super::Compare;
use super::stream::Stream;
use crate::options::items;

pub struct Pairing<'a> {
    pub pairs: Vec<Pair<'a>>,
    /// Each pair's name in the device's stream and in the truth.
    pub names: Vec<[&'a str; 2]>,
    /// The device's channels that have no partner.
    pub unmatched: Vec<&'a str>,
}

impl<'a> Pairing<'a> {
    pub fn new(device: &'a Stream, truth: &'a Stream, options: &Compare) -> Result<Self> {
        let mut partners: Vec<_> =
            device.channels.iter().map(|one| named(truth, &one.name)).collect();
        for (from, to) in &options.map {
            let [from, to] = [find(device, from), find(truth, to)].map(|x| x.context("--map"));
            partners[from?] = Some(to?);
        }
        let mut pairing = Self { pairs: Vec::new(), names: Vec::new(), unmatched: Vec::new() };
        for index in choose(&names(device), items(options.channels.as_deref()).as_deref())? {
            let own = &device.channels[index];
            let Some(partner) = partners[index].map(|partner| &truth.channels[partner]) else {
                pairing.unmatched.push(&own.name);
                continue;
            };
            let judges_frequency = partner.name.ends_with('+');
            pairing.pairs.push(Pair {
                device: &own.tagged,
                truth: &partner.tagged,
                judges_frequency,
            });
            pairing.names.push([&own.name, &partner.name]);
        }
        ensure!(
            !pairing.pairs.is_empty(),
            "no channel names match: the device has {}, and the truth has {}; give --map \
             DEVICE=TRUTH",
            listed(&pairing.unmatched),
            listed(&names(truth))
        );
        // A PMU reports one frequency: that of its positive sequence, if it has one.
        if !pairing.pairs.iter().any(|pair| pair.judges_frequency) {
            pairing.pairs.iter_mut().for_each(|pair| pair.judges_frequency = true);
        }
        Ok(pairing)
    }
}

/// Applies each factor to the channel that it names, or to all.
pub fn scale(stream: &mut Stream, factors: &[(Option<String>, f64)]) -> Result<()> {
    for (name, factor) in factors {
        let chosen = match name {
            Some(name) => find(stream, name).map(|index| index..index + 1).context("--scale")?,
            None => 0..stream.channels.len(),
        };
        for tagged in stream.channels[chosen].iter_mut().flat_map(|one| &mut one.tagged) {
            tagged.reading.magnitude = tagged.reading.magnitude.map(|size| size * factor);
        }
    }
    Ok(())
}

pub fn listed(names: &[&str]) -> String {
    internal::listed(names, LISTED)
}

fn names(stream: &Stream) -> Vec<&str> {
    stream.channels.iter().map(|one| one.name.as_str()).collect()
}

/// The channel of exactly that name, or else the only one that has it in any case of letters.
fn named(stream: &Stream, name: &str) -> Option<usize> {
    let names = names(stream);
    let mut alike = (0..names.len()).filter(|&index| names[index].eq_ignore_ascii_case(name));
    let only = alike.next().filter(|_| alike.next().is_none());
    names.iter().position(|&other| other == name).or(only)
}

/// The channel that the user means by a name, or by a number from 1.
fn find(stream: &Stream, item: &str) -> Result<usize> {
    let numbered = item.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let found = numbered.filter(|&index| index < stream.channels.len()).or(named(stream, item));
    found.with_context(|| {
        format!("{} has no channel \"{item}\"; it has {}", stream.name, listed(&names(stream)))
    })
}
