//! The metrics themselves.

use std::io;
use std::sync::{Arc, Mutex};

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::internal::lock;
use steinmetz_phasor::{Flags, Report};

use crate::web::Health;

/// These include both classes' limits at 50 and 60 reports a second.
const LATENCY_BUCKETS_S: [f64; 14] =
    [0.005, 0.01, 0.02, 0.0333, 0.04, 0.06, 0.08, 0.1167, 0.14, 0.2, 0.35, 0.7, 2.0, 10.0];

#[derive(Clone)]
pub struct Meter {
    rate: u32,
    health: Arc<Mutex<Health>>,
    flagged: Family<[(&'static str, &'static str); 1], Counter>,
    latency: Histogram,
}

impl Meter {
    pub fn new(rate: u32) -> Self {
        let flagged = Family::<_, Counter>::default();
        // A series that starts at 0 lets a query see its first rise.
        Flags::all().words().for_each(|word| drop(flagged.get_or_create(&[("flag", word)])));
        let health = Arc::new(Mutex::new(Health::new(rate)));
        Self { rate, health, flagged, latency: Histogram::new(LATENCY_BUCKETS_S) }
    }

    /// The metrics in the OpenMetrics format. One that has no value is left out.
    pub fn text(&self) -> String {
        let health = lock(&self.health).clone();
        let mut registry = Registry::with_prefix("steinmetz");
        registry.register("reports", "Reports given", ConstCounter::new(health.reports));
        let lost = ConstCounter::new(health.lost);
        registry.register("reports_lost", "Reports missing between time tags", lost);
        let flagged = self.flagged.clone();
        registry.register("reports_flagged", "Reports with this flag on any channel", flagged);
        let latency = self.latency.clone();
        registry.register("latency_seconds", "From a time tag to its report's output", latency);

        let (latest, rate) = (health.latest, f64::from(self.rate));
        let clock = latest.map(|latest| latest.clock);
        let gauges = [
            ("configured_rate_hertz", "Reports a second that are due", Some(rate)),
            ("observed_rate_hertz", "Reports a second, lately", Some(health.observed_rate())),
            ("report_age_seconds", "Time since the latest report came", health.age_s()),
            (
                "last_latency_seconds",
                "The latest report's latency, negative if its tag is ahead of this machine",
                latest.map(|latest| latest.latency_s),
            ),
            (
                "synced",
                "1 if the latest report's clock was held to UTC",
                Some(latest.is_some_and(|latest| latest.is_synced()).into()),
            ),
            (
                "clock_error_bound_seconds",
                "The most that the latest time tag may be out",
                clock.and_then(|clock| clock.error_bound_s),
            ),
            (
                "clock_unlocked_seconds",
                "Time since the clock was last held to UTC",
                clock.map(|clock| clock.unlocked_s.unwrap_or(0).into()),
            ),
            (
                "leap_second_near",
                "1 if a leap second is announced, or has just passed",
                clock.map(|clock| clock.leap.is_some().into()),
            ),
        ];
        for (name, help, value) in gauges {
            if let Some(value) = value {
                registry.register(name, help, ConstGauge::<f64>::new(value));
            }
        }
        let mut text = String::new();
        encode(&mut text, &registry).expect("a string takes any text");
        text
    }
}

impl ReportWriter for Meter {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        let mut health = lock(&self.health);
        health.add(report);
        if let Some(latest) = health.latest {
            // A histogram's sum may not fall.
            self.latency.observe(latest.latency_s.max(0.0));
            for word in latest.flags.words() {
                self.flagged.get_or_create(&[("flag", word)]).inc();
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
