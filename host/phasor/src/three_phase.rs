//! Finding three-phase sets by their channels' names.

use crate::{Channel, ThreePhase};

impl ThreePhase {
    /// The sets among `channels`, in the order of their A phases.
    ///
    /// A set's channels share a unit, and their names differ only in one letter A, B or C of either
    /// case, or in the digit of L1, L2 or L3. It is named by the rest of the name and `+`. No
    /// channel is in two sets.
    pub fn find(channels: &[Channel]) -> Vec<ThreePhase> {
        let names: Vec<_> = channels.iter().map(|channel| splits(&channel.name)).collect();
        let mut taken = vec![false; channels.len()];
        let mut sets = Vec::new();
        for (a, channel) in channels.iter().enumerate() {
            for split in names[a].iter().filter(|split| split.phase == 0) {
                let member = |phase: usize| {
                    let wanted = Split { phase, ..*split };
                    (0..channels.len()).find(|&other| {
                        !taken[other]
                            && channels[other].unit == channel.unit
                            && names[other].contains(&wanted)
                    })
                };
                if let (false, Some(b), Some(c)) = (taken[a], member(1), member(2)) {
                    let name = format!("{}+", [split.before, split.after].concat().trim());
                    (taken[a], taken[b], taken[c]) = (true, true, true);
                    sets.push(ThreePhase { name, phases: [a, b, c] });
                }
            }
        }
        sets
    }
}

/// A name cut around a character that may tell its phase.
#[derive(Clone, Copy, PartialEq)]
struct Split<'a> {
    before: &'a str,
    /// 0, 1 or 2.
    phase: usize,
    numbered: bool,
    after: &'a str,
}

/// Every way to cut `name`, from its end, where the phase usually is.
fn splits(name: &str) -> Vec<Split<'_>> {
    let name = name.trim();
    let split = |(at, mark): (usize, char)| {
        let (before, after) = (&name[..at], &name[at + mark.len_utf8()..]);
        let numbered = mark.is_ascii_digit()
            && before.ends_with(['L', 'l'])
            && !after.starts_with(|next: char| next.is_ascii_digit());
        let phase = if numbered { "123" } else { "ABC" }.find(mark.to_ascii_uppercase())?;
        Some(Split { before, phase, numbered, after })
    };
    name.char_indices().rev().filter_map(split).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sets among channels written as `name` or `name/unit`, with commas between.
    fn find(channels: &str) -> Vec<String> {
        let channel = |text: &str| {
            let (name, unit) = text.split_once('/').unwrap_or((text, "V"));
            Channel { name: name.into(), unit: unit.into(), skew_s: 0.0 }
        };
        let sets = ThreePhase::find(&channels.split(',').map(channel).collect::<Vec<_>>());
        sets.iter().map(|set| format!("{} {:?}", set.name, set.phases)).collect()
    }

    #[test]
    fn sets_are_found_in_any_order_and_named_by_their_stem() {
        assert_eq!(find("VC,Ib,VA,VN,Ia,VB,Ic"), ["V+ [2, 5, 0]", "I+ [4, 1, 6]"]);
        assert_eq!(find("LINE ULA,LINE ULB,LINE ULC"), ["LINE UL+ [0, 1, 2]"]);
        assert_eq!(find("UL3,UL2,UL1"), ["UL+ [2, 1, 0]"]);
        assert_eq!(find("Ua шина A,Ub шина A,Uc шина A"), ["U шина A+ [0, 1, 2]"]);
        assert_eq!(find("VA,VB,VC,VA,VB,VC"), ["V+ [0, 1, 2]", "V+ [3, 4, 5]"]);
    }

    #[test]
    fn channels_that_only_look_alike_form_no_set() {
        for channels in ["VA,VB", "VA,VB,VC/kV", "CH1,CH2,CH3", "L10,L20,L30", "ULA,UL2,UL3"] {
            assert!(find(channels).is_empty(), "{channels}");
        }
    }
}
