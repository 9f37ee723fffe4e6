//! Progress on standard error: a bar on a terminal, and elsewhere a line for each tenth.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::terminal::messages;

pub struct Progress {
    bar: ProgressBar,
    done: usize,
    total: usize,
}

impl Progress {
    pub fn new(total: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3} % {elapsed:>3} {wide_msg}")
            .expect("the template is valid");
        let bar = ProgressBar::new(total as u64).with_style(style);
        bar.tick();
        Self { bar: bar.with_finish(ProgressFinish::AndClear), done: 0, total }
    }

    /// Counts one more signal, of the test that `doing` names.
    pub fn advance(&mut self, doing: String) {
        let tenths = 10 * self.done / self.total;
        self.done += 1;
        if !self.bar.is_hidden() {
            self.bar.set_message(doing);
            self.bar.inc(1);
        } else if 10 * self.done / self.total > tenths {
            messages::progress(&format!("{} of {} signals; {doing}", self.done, self.total));
        }
    }
}
