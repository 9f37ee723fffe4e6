//! The metrics, and the HTTP server under them and the live page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, ChildStderr, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use steinmetz_tests::Outcome;

use super::bench::{Bench, assert_near, results};
use super::steinmetz;

/// The program, for as long as this lives.
struct Running {
    child: Child,
    address: String,
    _messages: BufReader<ChildStderr>,
}

impl Running {
    /// Starts it, and waits for the line that begins with `announcement` and ends with an address.
    fn start(arguments: &[&str], announcement: &str) -> Self {
        let mut command = steinmetz();
        let mut child =
            command.args(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut messages = BufReader::new(child.stderr.take().unwrap());
        let line =
            messages.by_ref().lines().map(Result::unwrap).find(|line| line.contains(announcement));
        let line = line.expect("it says where it listens");
        let address = line[line.find("127.0.0.1").expect(&line)..].split(['/', ' ', ',']).next();
        Self { child, address: address.unwrap().into(), _messages: messages }
    }

    fn stream() -> Self {
        Self::start(
            &["stream", "--estimator", "annex-p", "--web", "0", "--metrics", "0"],
            "metrics at",
        )
    }

    fn ask(&self, request: &str) -> String {
        let mut client = TcpStream::connect(&self.address).unwrap();
        client.write_all(request.as_bytes()).unwrap();
        let mut reply = String::new();
        client.read_to_string(&mut reply).unwrap();
        reply
    }

    fn get(&self, target: &str) -> String {
        let reply = self.ask(&format!("GET {target} HTTP/1.1\r\nHost: {}\r\n\r\n", self.address));
        assert!(reply.starts_with("HTTP/1.1 200 "), "{reply}");
        reply.split_once("\r\n\r\n").unwrap().1.into()
    }

    /// The metrics, once they count at least `reports`.
    fn metrics_after(&self, reports: f64) -> String {
        let deadline = Instant::now() + Duration::from_secs(300);
        loop {
            let text = self.get("/metrics");
            if metric(&text, "reports_total") >= reports {
                return text;
            }
            assert!(Instant::now() < deadline, "{text}");
            thread::sleep(Duration::from_millis(100));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[track_caller]
fn metric(text: &str, name: &str) -> f64 {
    let prefix = format!("steinmetz_{name} ");
    text.lines().find_map(|line| line.strip_prefix(&prefix)).expect(name).parse().unwrap()
}

#[test]
fn a_streams_metrics_count_its_reports_and_their_flags() {
    // The built-in scene has a fault a second after its start.
    let text = Running::stream().metrics_after(100.0);
    assert!(text.ends_with("# EOF\n"));
    assert_eq!(metric(&text, "configured_rate_hertz"), 50.0);
    assert_eq!((metric(&text, "reports_lost_total"), metric(&text, "synced")), (0.0, 1.0));
    assert!((1.0..50.0).contains(&metric(&text, "reports_flagged_total{flag=\"distorted\"}")));
    assert_eq!(metric(&text, "reports_flagged_total{flag=\"gap\"}"), 0.0);
    // No report can come before its window has ended, a cycle after its tag.
    assert!(metric(&text, "last_latency_seconds") > 0.019);
    assert_eq!(metric(&text, "latency_seconds_bucket{le=\"0.01\"}"), 0.0);
    assert!(metric(&text, "latency_seconds_count") >= 100.0);
}

/// Passes a client's commands to the PMU at `address`, and its frames back, but for data frames 20
/// to 22. After 60 it falls silent. It gives the frames that it passed, and both connections.
fn lossy_link(listener: &TcpListener, address: &str) -> (Vec<u8>, [TcpStream; 2]) {
    let (mut client, mut pmu) =
        (listener.accept().unwrap().0, TcpStream::connect(address).unwrap());
    let (mut commands, mut onward) = (client.try_clone().unwrap(), pmu.try_clone().unwrap());
    thread::spawn(move || std::io::copy(&mut commands, &mut onward));
    let (mut passed, mut data_frames) = (Vec::new(), 0);
    while data_frames < 60 {
        let mut frame = vec![0; 4];
        pmu.read_exact(&mut frame).unwrap();
        frame.resize(u16::from_be_bytes([frame[2], frame[3]]).into(), 0);
        pmu.read_exact(&mut frame[4..]).unwrap();
        let is_data = frame[1] >> 4 == 0;
        data_frames += u32::from(is_data);
        if !(is_data && (20..23).contains(&data_frames)) {
            client.write_all(&frame).unwrap();
            passed.extend(frame);
        }
    }
    (passed, [client, pmu])
}

#[test]
fn frames_lost_on_the_wire_show_in_the_metrics_on_the_page_and_to_compare() {
    let bench = Bench::new("", "");
    let sent = bench.path("sent.csv");
    let serve = ["--serve", "127.0.0.1:0", "-o", sent.to_str().unwrap()];
    let pmu =
        Running::start(&[&["stream", "--estimator", "annex-p"][..], &serve].concat(), "serving");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (link, source) = (listener.local_addr().unwrap().to_string(), pmu.address.clone());
    let relay = thread::spawn(move || lossy_link(&listener, &source));
    let reader = Running::start(&["read", &link, "--web", "0", "--metrics", "0"], "metrics at");
    let (passed, _connections) = relay.join().unwrap();

    let text = reader.metrics_after(57.0);
    assert_eq!((metric(&text, "reports_total"), metric(&text, "reports_lost_total")), (57.0, 3.0));
    let news: Value = serde_json::from_str(&reader.get("/data")).unwrap();
    let lost = news["events"].as_array().unwrap().iter().find(|event| event["kind"] == "lost");
    assert_eq!(lost.unwrap()["text"], "3 reports");

    drop(pmu);
    let rows = std::fs::read_to_string(sent).unwrap();
    std::fs::write(bench.path("truth.csv"), rows.rsplit_once('\n').unwrap().0).unwrap();
    std::fs::write(bench.path("frames.bin"), passed).unwrap();
    let results = results(&bench.run(&["compare", "frames.bin", "truth.csv", "--format", "json"]));
    assert_eq!(
        (&results["frames"]["received"], &results["frames"]["missing"]),
        (&57.into(), &3.into())
    );
    assert_near(&results["channels"][0]["gain_error_pct"], 0.0, 1e-4);
}

#[test]
fn the_server_is_read_only_and_answers_only_to_local_names() {
    let server = Running::stream();
    let long = format!("GET /{} HTTP/1.1\r\n\r\n", "x".repeat(40_000));
    for (request, status) in [
        ("GET / HTTP/1.1\r\nHost: localhost:9\r\n\r\n", 200),
        ("GET /data HTTP/1.1\r\nhost: [::1]\r\n\r\n", 200),
        ("GET /metrics HTTP/1.0\r\n\r\n", 200),
        ("GET /data HTTP/1.1\r\nHost: rebound.example:80\r\n\r\n", 403),
        ("GET /metrics HTTP/1.1\r\nHost: 127.0.0.1.example\r\n\r\n", 403),
        ("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\nhi", 405),
        ("GET /../Cargo.toml HTTP/1.1\r\nHost: localhost\r\n\r\n", 404),
        ("\u{1}\u{2}\r\n\r\n", 400),
        (&long, 431),
    ] {
        let reply = server.ask(request);
        assert!(reply.starts_with(&format!("HTTP/1.1 {status} ")), "{request:.60} got {reply:.60}");
    }
    assert!(server.ask("HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n").ends_with("\r\n\r\n"));
    Outcome::of(steinmetz().args(["stream", "--web", &server.address]))
        .expect(1, &["--web: cannot listen"]);
    Outcome::of(steinmetz().args(["stream", "--metrics", "here"])).expect(2, &["give HOST:PORT"]);
}

#[test]
fn idle_clients_hold_up_neither_the_stream_nor_other_clients() {
    let server = Running::stream();
    let mut idle: Vec<_> = (0..100).map(|_| TcpStream::connect(&server.address).unwrap()).collect();
    let reports = metric(&server.metrics_after(10.0), "reports_total");
    let threads = std::fs::read_dir(format!("/proc/{}/task", server.child.id()));
    assert!(threads.map_or(0, Iterator::count) < 50);
    assert_eq!(idle[0].read(&mut [0]).unwrap_or(0), 0, "the oldest is let go");
    assert_eq!(metric(&server.metrics_after(reports + 10.0), "reports_lost_total"), 0.0);
}

#[test]
fn the_live_page_is_sent_each_bin_once() {
    let server = Running::stream();
    let news = |query: &str| -> Value {
        serde_json::from_str(&server.get(&format!("/data?{query}"))).unwrap()
    };
    let reports = metric(&server.metrics_after(12.0), "reports_total");
    let first = news("");
    server.metrics_after(reports + 30.0);
    let second = news(&format!("{}.{}", first["run"].as_str().unwrap(), first["next"]));
    let bins = [&first, &second].into_iter().flat_map(|news| news["bins"].as_array().unwrap());
    let times: Vec<_> = bins.map(|bin| bin["time_s"].as_f64().unwrap()).collect();
    assert!(
        times.len() >= 7 && times.windows(2).all(|two| (two[1] - two[0] - 0.1).abs() < 1e-9),
        "{times:?}"
    );
    assert_eq!(news("another-run.5")["bins"][0], first["bins"][0]);
}
