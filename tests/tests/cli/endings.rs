//! Signals and closed pipes.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Stdio};

use steinmetz_tests::parse_csv;

use super::*;

/// Options that give far more rows than a pipe and the queues hold, so the program must wait.
const DENSE: [&str; 2] = ["--rate", "200"];
const LONG_S: f64 = 60.0;

/// A program that has begun to write rows, to a pipe that is not being read.
struct Running {
    child: Child,
    stdout: BufReader<ChildStdout>,
    start: String,
}

impl Running {
    fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        let mut start = String::new();
        for _ in 0..2 {
            assert!(stdout.read_line(&mut start).unwrap() > 0, "no rows");
        }
        Self { child, stdout, start }
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    fn read_to_end(mut self) -> Outcome {
        self.stdout.read_to_string(&mut self.start).unwrap();
        Outcome { stdout: self.start, ..self.child.wait_with_output().unwrap().into() }
    }

    fn close_pipe(self) -> Outcome {
        drop(self.stdout);
        self.child.wait_with_output().unwrap().into()
    }
}

#[test]
fn a_signal_ends_an_estimate_early_on_a_whole_report() {
    let saved = Saved::steady(LONG_S);
    for name in ["INT", "TERM"] {
        let running = Running::start(&mut estimate_command(&saved.config, &DENSE));
        running.signal(name);
        let outcome = running.read_to_end();
        assert_eq!((outcome.status, &*outcome.stderr), (Some(130), ""));
        let last = parse_csv(&outcome.stdout).pop().unwrap();
        assert!(last.time_s() < LONG_S - 1.0 && last.channel == "V+", "{last:?}");
        assert_eq!(last.flags, "");
    }
}

#[test]
fn a_second_signal_ends_a_program_whose_output_is_stuck() {
    let saved = Saved::steady(LONG_S);
    let mut running = Running::start(&mut estimate_command(&saved.config, &DENSE));
    // Time to fill the pipe. On a machine too slow for that, the first signal is enough.
    std::thread::sleep(std::time::Duration::from_millis(300));
    running.signal("INT");
    running.signal("TERM");
    assert_eq!(running.child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_closed_pipe_ends_an_estimate_quietly() {
    let saved = Saved::steady(LONG_S);
    for format in ["csv", "jsonl", "table"] {
        let mut command = estimate_command(&saved.config, &DENSE);
        let outcome = Running::start(command.args(["--format", format])).close_pipe();
        assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""), "{format}");
    }
}

#[test]
fn a_signal_ends_a_stream_cleanly() {
    for name in ["INT", "TERM"] {
        let running = Running::start(steinmetz().arg("stream"));
        running.signal(name);
        let outcome = running.read_to_end();
        assert_eq!(outcome.stderr, "");
        assert_eq!(outcome.rows().len() % 8, 0);
    }
}

#[test]
fn a_closed_pipe_ends_a_stream_quietly() {
    let outcome = Running::start(steinmetz().arg("stream")).close_pipe();
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
}
