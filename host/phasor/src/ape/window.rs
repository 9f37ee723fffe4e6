//! Placing a window on the instant's own side of every step.

use std::ops::Range;

use super::event::Step;
use crate::Flags;
use crate::history::overlap;

/// Where one channel's window for one instant goes.
#[derive(Debug, PartialEq)]
pub(super) struct Placement {
    /// The samples to fit, unless there is no room for them.
    pub window: Option<Range<i64>>,
    /// `STEP` and `EDGE`, for whichever is in the way.
    pub flags: Flags,
    /// The placement holds if no other step lies before this sample.
    pub reach: i64,
}

/// Moves the `usual` window as little as will keep it within `input` and clear of the `steps`.
/// `position` is the instant's, in samples.
pub(super) fn place(
    usual: &Range<i64>,
    position: f64,
    steps: &[Step],
    input: Range<i64>,
) -> Placement {
    let mut room = input.clone();
    for step in steps {
        // The step came at some time between its first sample and the one before.
        if position >= step.position as f64 - 0.5 {
            room.start = room.start.max(step.extent.end);
        } else {
            room.end = room.end.min(step.extent.start);
        }
    }
    let length = usual.end - usual.start;
    let reach = usual.start.max(room.start) + length;
    let end = reach.min(room.end);
    let window = (end - length >= room.start).then_some(end - length..end);

    // Without room, the window runs into whatever bounds it on both sides.
    let wanted = usual.start.min(end - length)..reach;
    let mut flags = Flags::empty();
    flags.set(Flags::STEP, steps.iter().any(|step| overlap(&step.extent, &wanted)));
    flags.set(Flags::EDGE, wanted.start < input.start || wanted.end > input.end);
    Placement { window, flags, reach }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed(position: i64, steps: &[i64]) -> (Option<Range<i64>>, Flags) {
        let step = |&position: &i64| Step { position, extent: position - 2..position + 2 };
        let steps: Vec<Step> = steps.iter().map(step).collect();
        let placement = place(&(position - 10..position + 10), position as f64, &steps, 0..100);
        (placement.window, placement.flags)
    }

    #[test]
    fn a_window_moves_to_the_instants_side_and_no_further() {
        assert_eq!(placed(50, &[38, 62]), (Some(40..60), Flags::empty()));
        assert_eq!(placed(50, &[50]), (Some(52..72), Flags::STEP));
        assert_eq!(placed(50, &[51]), (Some(29..49), Flags::STEP));
        assert_eq!(placed(3, &[]), (Some(0..20), Flags::EDGE));
        assert_eq!(placed(99, &[]), (Some(80..100), Flags::EDGE));
    }

    #[test]
    fn there_is_no_window_without_room() {
        assert_eq!(placed(50, &[45, 68]), (None, Flags::STEP));
        assert_eq!(placed(12, &[15]), (None, Flags::STEP | Flags::EDGE));
    }
}
