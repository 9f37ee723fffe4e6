//! The server, as the stream sees it.

use std::io;
use std::net::Shutdown;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use steinmetz_formats::c37118::Command;
use steinmetz_formats::report::ReportWriter;
use steinmetz_phasor::Report;

use super::{Pace, Server};
use crate::base::sync::lock;

/// How long clients that are behind may hold up the end.
const FAREWELL: Duration = Duration::from_secs(1);

impl Server {
    /// By counting reports, since a leap second repeats their times.
    fn pace(&mut self, rate: u32) {
        let Some(Pace { due, is_cancelled }) = &mut self.replay else { return };
        if !is_cancelled() {
            thread::sleep(due.saturating_duration_since(Instant::now()));
        }
        // After a hold-up, no more than a second is made up for in a burst.
        let earliest = Instant::now().checked_sub(Duration::from_secs(1));
        *due = earliest.unwrap_or(*due).max(*due) + Duration::from_secs(1) / rate;
    }
}

impl ReportWriter for Server {
    fn write(&mut self, report: &Report) -> io::Result<()> {
        let Some((stamp, frame)) = self.hub.frames.data(report) else {
            self.timeless += 1;
            return Ok(());
        };
        self.pace(report.instant.rate());
        *lock(&self.hub.stamp) = stamp;
        let unsent = &self.hub.unsent;
        lock(&self.hub.clients).iter().for_each(|client| client.offer(&frame, unsent));
        if let Some(service) = &self.udp {
            service.offer(&frame, &self.hub);
        }
        for target in &self.targets {
            if self.sent.is_multiple_of(report.instant.rate().into()) {
                self.hub
                    .answer(Command::Config2)
                    .iter()
                    .for_each(|config| target.send(config, unsent));
            }
            target.send(&frame, unsent);
        }
        self.sent += 1;
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        let (clients, began) = (lock(&self.hub.clients).clone(), Instant::now());
        while clients.iter().any(|client| client.is_behind()) && began.elapsed() < FAREWELL {
            thread::sleep(Duration::from_millis(10));
            clients.iter().for_each(|client| client.send(&[]));
        }
        let behind = clients.iter().filter(|client| client.is_behind()).count() as u64;
        for client in clients {
            // It fails only if the connection has ended already.
            let _ = client.socket.shutdown(Shutdown::Write);
        }
        self.hub.incidents.tell_totals();
        for (count, what) in [
            (behind, "clients that had not read all their data at the end"),
            (self.hub.unsent.load(Ordering::Relaxed), "datagrams that could not be sent"),
            (self.timeless, "reports not served, as C37.118 has no time before 1970 or after 2106"),
        ] {
            if count > 0 {
                log::warn!("{what}: {count}");
            }
        }
        Ok(())
    }
}
