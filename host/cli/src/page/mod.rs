//! `--report`: one page that works offline. The scripts that draw it are in `assets`.

mod bounds;
mod condense;
mod contacts;
mod events;
mod file;
mod html;
mod lane;
mod outputs;
mod record;
mod tests_page;
mod waves;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use steinmetz_formats::report::ReportWriter;
use steinmetz_instrument::{Instrument, Recording};

pub use self::bounds::Bounds;
pub use self::condense::{Extremes, Plan, Trace};
pub use self::events::Events;
pub use self::file::PageFile;
pub use self::lane::Lane;
pub use self::outputs::{Output, outputs, quantities, seconds_after};
use self::record::RecordPage;
pub use self::tests_page::{Bar, Errors, Group, TestsPage};

#[derive(Args)]
pub struct Page {
    /// Also write a report with plots: one HTML file that works offline
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Page {
    pub fn path(&self) -> Option<&Path> {
        self.report.as_deref()
    }

    /// Claims the report's file, if one was asked for. It may be none of the command's `others`.
    pub fn open(&self, others: &[&Path]) -> Result<Option<PageFile>> {
        self.path().map(|path| PageFile::open(path, others)).transpose()
    }

    /// A writer that makes the page of `recording` when it is finished. Its file may be none of
    /// the `inputs`.
    pub fn for_record(
        &self,
        recording: &Recording,
        inputs: &[&Path],
        instrument: &Instrument,
        estimator: &str,
    ) -> Result<Option<Box<dyn ReportWriter>>> {
        let Some(file) = self.open(inputs)? else { return Ok(None) };
        let page = RecordPage::new(file, recording, instrument, estimator)?;
        Ok(Some(Box::new(page)))
    }
}

/// The live page, which asks its server for all that it shows.
pub fn live() -> String {
    html::page(html::Kind::Live, "null")
}
