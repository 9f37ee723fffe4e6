//! A recording's status channels and its trigger, as lanes and events.

use anyhow::Result;
use steinmetz_formats::recording::Status;
use steinmetz_instrument::Recording;
use steinmetz_instrument::internal::{LISTED, listed};

use super::Lane;
use super::events::Told;
use super::outputs::label;

const LANES: usize = 48;
/// The changes of one channel that are listed, so that one which chatters hides no other.
const CHANGES: usize = 8;

#[derive(Default)]
pub struct Contacts {
    /// One for each channel that changes, in the order of their first changes.
    pub lanes: Vec<Lane>,
    pub events: Vec<Told>,
    pub trigger_s: Option<f64>,
    pub notes: Vec<String>,
}

impl Contacts {
    /// Times count from the Unix second `origin`.
    pub fn of(recording: &Recording, origin: i64) -> Result<Self> {
        let sampling = recording.sampling();
        let start_s = (sampling.second - origin) as f64 + sampling.start_s;
        let told = |kind, after_s: f64, text| Told {
            kind,
            from_s: start_s + after_s,
            to_s: start_s + after_s,
            text,
        };
        let trigger_s = recording.record().trigger_s.map(|at_s| start_s + at_s);
        let mut contacts = Self { trigger_s, ..Self::default() };
        contacts
            .events
            .extend(recording.record().trigger_s.map(|at_s| told("trigger", at_s, "".into())));

        let (mut changing, still): (Vec<_>, Vec<_>) =
            recording.statuses()?.into_iter().partition(|status| !status.changes_s.is_empty());
        changing.sort_by(|a, b| a.changes_s[0].total_cmp(&b.changes_s[0]));
        let unshown = changing.split_off(changing.len().min(LANES));
        for Status { name, initial, changes_s, omitted, .. } in &changing {
            // Where later changes were not kept, the state is not known to the end.
            let end_s = (*omitted == 0).then_some(recording.record().duration_s());
            let edges = initial.then_some(0.0).into_iter().chain(changes_s.iter().copied());
            let edges: Vec<_> = edges.chain(end_s).map(|after_s| start_s + after_s).collect();
            let runs = edges.chunks_exact(2).map(|run| (run[0], run[1]));
            contacts.lanes.push(Lane::new(name, "status").with(runs));
            for (number, &after_s) in changes_s.iter().enumerate().take(CHANGES) {
                let state = if *initial == (number % 2 == 0) { "off" } else { "on" };
                contacts.events.push(told("status", after_s, format!("{} → {state}", label(name))));
            }
        }

        let chatter = changing.iter().filter(|status| status.changes_s.len() > CHANGES);
        contacts.note(&format!("Only the first {CHANGES} changes are listed of"), chatter);
        let cut = changing.iter().chain(&still).filter(|status| status.omitted > 0);
        contacts.note("There are too many changes to draw them all of", cut);
        contacts.note("Status channels that change but have no room here:", unshown.iter());
        let steady =
            |state| still.iter().filter(move |one| one.initial == state && one.omitted == 0);
        contacts.note("On throughout:", steady(true));
        let off = steady(false).count();
        contacts.notes.extend((off > 0).then(|| format!("Status channels off throughout: {off}.")));
        Ok(contacts)
    }

    fn note<'a>(&mut self, text: &str, statuses: impl Iterator<Item = &'a Status>) {
        let names = listed(statuses.map(|status| label(&status.name)), LISTED);
        self.notes.extend((!names.is_empty()).then(|| format!("{text} {names}.")));
    }
}
