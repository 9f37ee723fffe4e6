//! What a finished run of the program left behind.

use std::process::{Command, Output};

use crate::{Row, parse_csv};

/// A run's exit status and text.
#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal killed it.
    pub status: Option<i32>,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("the program writes UTF-8");
        let Output { status, stdout, stderr } = output;
        Self { status: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }
}

impl Outcome {
    /// Runs `command` to its end.
    pub fn of(command: &mut Command) -> Self {
        command.output().expect("the program starts").into()
    }

    /// The CSV rows of a run that must have succeeded.
    #[track_caller]
    pub fn rows(&self) -> Vec<Row> {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        parse_csv(&self.stdout)
    }

    /// Checks that the run ended with `status`, and said each of `phrases` on standard error.
    #[track_caller]
    pub fn expect(&self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in {:?}", self.stderr);
        }
    }
}
