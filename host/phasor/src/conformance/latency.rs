//! How far past its time tag a report looks: the least latency that any hardware could give it.
//!
//! The record is played again with every sample from some cut onwards negated. A report that
//! changes has used one of them. Bisection finds the last cut that the watched report notices.

use super::accuracy::Observed;
use super::{Device, Figure, Finding, Stimulus};
use crate::signals::time_s;

pub(super) fn look_ahead<E>(probe: Stimulus, device: &Device<E>) -> Result<Finding, E> {
    let finding = |value, place| Ok(Finding { figure: Figure::LookAhead, value, place });
    let given = device(&probe)?;
    let intact = Observed::new(&probe, &given).reports;
    let is_silent = |time: f64| !given.iter().any(|report| time_s(report.instant) == time);
    let is_empty = intact.iter().flat_map(|(_, readings)| readings).all(|r| r.magnitude.is_none());
    if is_empty || intact.iter().any(|(time_s, _)| is_silent(*time_s)) {
        return finding(f64::INFINITY, "reports are missing".into());
    }

    let (rate_hz, count) = (probe.setup.sampling.rate_hz, probe.samples[0].len());
    let watched_s = *probe.case.judged_s.end();
    let (mut noticed, mut unnoticed) = ((watched_s * rate_hz) as usize, count);
    let (mut furthest_s, mut tag_s) = (0.0, watched_s);
    while unnoticed - noticed > 1 {
        let (cut, mut negated) = (noticed.midpoint(unnoticed), probe.clone());
        // Negation keeps the peak, by which a device may choose its range.
        negated.samples.iter_mut().flat_map(|all| &mut all[cut..]).for_each(|x| *x = -*x);
        let again = Observed::new(&negated, &device(&negated)?).reports;
        match intact.iter().zip(&again).find(|(intact, again)| intact != again) {
            Some((&(changed_s, _), _)) => {
                noticed = cut;
                if cut as f64 / rate_hz - changed_s > furthest_s {
                    (furthest_s, tag_s) = (cut as f64 / rate_hz - changed_s, changed_s);
                }
            }
            None => unnoticed = cut,
        }
    }
    let bound = if unnoticed == count { ", as far as the record goes" } else { "" };
    finding(furthest_s, format!("the report at {tag_s:.3} s{bound}"))
}
