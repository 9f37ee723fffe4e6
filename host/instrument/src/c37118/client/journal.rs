//! Messages about a stream as it is read, with a limit on each kind so that no device can fill a log.
//! They quote the device, so they are made safe for whatever logger shows them.

use std::collections::HashMap;

use steinmetz_formats::c37118::{Config, Pmu};
use steinmetz_formats::printable;

const MOST_OF_A_KIND: u32 = 10;
const MAX_HEADER_CHARS: usize = 400;

#[derive(Default)]
pub struct Journal {
    told: HashMap<&'static str, u32>,
    header: String,
}

impl Journal {
    /// `kind` is what to call such messages when no more are shown.
    pub fn warn(&mut self, kind: &'static str, text: String) {
        self.tell(kind, || log::warn!("{}", printable(&text)));
    }

    pub fn note(&mut self, kind: &'static str, text: String) {
        self.tell(kind, || log::info!("{}", printable(&text)));
    }

    pub fn header(&mut self, body: &[u8]) {
        let text = String::from_utf8_lossy(body).replace('\0', " ");
        let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let text: String = words.chars().take(MAX_HEADER_CHARS).collect();
        if text != self.header {
            self.note("headers", format!("the header says: {text}"));
            self.header = text;
        }
    }

    pub fn config(&mut self, config: &Config, id_code: u16, is_change: bool) {
        let total = |count: fn(&Pmu) -> usize| config.pmus.iter().map(count).sum::<usize>();
        let stations: Vec<_> = config.pmus.iter().take(8).map(|pmu| pmu.station.as_str()).collect();
        let text = format!(
            "{}ID code {id_code} ({}{}): {} phasors, {} analog values and {} digital words, at {} \
             frames a second",
            if is_change { "the configuration has changed; " } else { "" },
            stations.join(", "),
            if stations.len() < config.pmus.len() { ", ..." } else { "" },
            total(|pmu| pmu.phasors.len()),
            total(|pmu| pmu.analogs.len()),
            total(|pmu| pmu.digitals.len()),
            config.rate_hz(),
        );
        self.note("configurations", text);
        let floats = config.pmus.iter().filter(|pmu| pmu.format.float_phasors);
        if floats.flat_map(|pmu| &pmu.phasors).any(|p| p.scale != 1.0 || p.angle_offset_rad != 0.0)
        {
            let text = "CFG-3 gives float phasors a scale or an angle offset, which is applied; \
                        some decoders apply it only to integers";
            self.warn("scaled floats", text.into());
        }
    }

    fn tell(&mut self, kind: &'static str, say: impl FnOnce()) {
        let told = self.told.entry(kind).or_default();
        match *told {
            ..MOST_OF_A_KIND => say(),
            MOST_OF_A_KIND => log::info!("further {kind} are not shown"),
            _ => return,
        }
        *told += 1;
    }
}
