//! `stream --record`: its files, its limit, and what a bad disk or a kill leaves.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::{Duration, Instant};

use steinmetz_tests::parse_csv;

use super::*;

/// The names in `kept` that end in `extension`, in order, from the desk.
fn kept(desk: &Desk, extension: &str) -> Vec<String> {
    let names = fs::read_dir(desk.path("kept")).into_iter().flatten();
    let names = names.map(|entry| format!("kept/{}", entry.unwrap().file_name().display()));
    let mut names: Vec<_> = names.filter(|name| name.ends_with(extension)).collect();
    names.sort();
    names
}

fn kept_rows(desk: &Desk) -> Vec<Row> {
    kept(desk, "-1.csv").iter().flat_map(|name| parse_csv(&desk.read(name))).collect()
}

#[test]
fn a_fault_is_kept_with_its_past_and_gives_the_streams_phasors_again() {
    let desk = Desk::new();
    let stream =
        desk.run("stream --unpaced --seconds 2 --record kept --post-trigger 0.3 --adc-delay-us 12");
    assert_eq!(stream.stderr, "");
    assert_eq!(desk.read("kept/steinmetz-20260101T000000.000000Z-1.csv"), stream.stdout);
    let [config] = &kept(&desk, "cfg")[..] else { panic!("{:?}", kept(&desk, "")) };

    let (live, again) = (stream.rows(), desk.run(&format!("estimate {config}")).rows());
    let steps: Vec<_> = live.iter().filter(|row| row.has("step")).map(Row::time_s).collect();
    let ends = [again[0].time_s(), again[again.len() - 1].time_s()];
    assert!((ends[0] - (steps[0] - 0.5)).abs() < 0.021, "{ends:?} {steps:?}");
    assert!((ends[1] - (steps[steps.len() - 1] + 0.3)).abs() < 0.021, "{ends:?} {steps:?}");
    for row in inner(&again, "V+").into_iter().filter(|row| row.flags.is_empty()) {
        let same = live.iter().find(|l| l.time_us == row.time_us && l.channel == "V+").unwrap();
        assert!(row.tve_pct(same.magnitude.unwrap(), same.angle_deg.unwrap()) < 0.005, "{row:?}");
    }
}

#[test]
fn a_threshold_triggers_as_it_is_crossed() {
    for (trigger, times) in [
        ("IA>1000", &["000001.0"][..]),
        ("VA:magnitude<1e5", &["000001.0"]),
        ("VB>1", &["000000.0"]),
        ("IB>1000", &[]),
        ("none", &[]),
    ] {
        let desk = Desk::new();
        let options = format!("--trigger {trigger} --pre-trigger 0.1 --post-trigger 0.1");
        desk.run(&format!("stream --unpaced --seconds 1.3 --record kept {options}")).expect(0, &[]);
        let found: Vec<_> = kept(&desk, "cfg").iter().map(|name| name[24..32].to_owned()).collect();
        assert_eq!(found, times, "{trigger}");
    }
    Desk::new().run("stream --unpaced --trigger step").expect(1, &["need --record"]);
}

#[test]
fn the_oldest_of_our_own_files_make_room() {
    let desk = Desk::new();
    fs::create_dir(desk.path("kept")).unwrap();
    let others =
        ["kept/notes.csv", "kept/steinmetz-20200101T000000.000000Z-1 copy.csv", "precious"];
    others.iter().for_each(|name| desk.write(name, "x".repeat(600_000)));
    let link = desk.path("kept/steinmetz-20200101T000000.000000Z-2.csv");
    std::os::unix::fs::symlink("../precious", &link).unwrap();
    let earlier =
        ["cfg", "dat"].map(|end| format!("kept/steinmetz-20200101T000000.000000Z-1.{end}"));
    earlier.iter().for_each(|name| desk.write(name, "x".repeat(300_000)));

    let options = "--record kept --record-limit 1 --rate 100 --sequences --power --sim-steady 50";
    let stream = desk.run(&format!("stream --unpaced --seconds 7 {options}"));
    assert!(stream.stdout.len() > 1_100_000 && stream.stderr.is_empty(), "{}", stream.stderr);
    assert!(others.iter().all(|name| desk.read(name).len() == 600_000) && link.is_symlink());
    assert!(!earlier.iter().any(|name| desk.path(name).exists()));
    let bytes: usize = kept(&desk, "-1.csv").iter().map(|name| desk.read(name).len()).sum();
    assert!((900_000..=1_000_000).contains(&bytes), "{bytes}");
    assert!(stream.rows().ends_with(&kept_rows(&desk)));
}

#[test]
fn a_disk_that_takes_no_more_costs_only_the_recording() {
    let desk = Desk::new();
    // With the signal ignored, a write past 40 KiB is cut short and then fails, as on a full disk.
    let script =
        "trap '' XFSZ; ulimit -f 40; exec \"$0\" stream --unpaced --seconds 2 --record kept";
    let stream =
        Outcome::of(Command::new("bash").current_dir(desk.path("")).args(["-c", script, PROGRAM]));
    let (rows, saved) = (stream.rows(), kept_rows(&desk));
    assert!(rows.len() == 800 && !saved.is_empty() && rows.starts_with(&saved));
    let lost = format!("lacks {} of 100 reports", 100 - saved.len() / 8);
    stream.expect(0, &["the stream goes on", &lost, "lost or cut short: 1"]);
    assert_eq!(kept(&desk, "").len(), 1, "a waveform that does not open is left");
}

#[test]
fn a_kill_leaves_all_but_the_last_second_and_the_waveform_in_progress() {
    let desk = Desk::new();
    let mut command = desk.command("stream --unpaced --record kept --post-trigger 30");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let read: u64 = lines.by_ref().take(1 + 8 * 150).map(|l| l.unwrap().len() as u64 + 1).sum();
    // After these 3 s, the stream runs on until the pipe is full, at 32 to 64 KiB. The wait is for a
    // disk's thread that a busy machine has held up: nothing tells it to save.
    let deadline = Instant::now() + Duration::from_secs(60);
    let has = |end, bytes| {
        kept(&desk, end)
            .first()
            .is_some_and(|name| fs::metadata(desk.path(name)).unwrap().len() > bytes)
    };
    while !(has("csv", read + 30_000) && has("dat", 34 * 9600 * 3)) && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(10));
    }
    desk.run("stream --unpaced --seconds 1 --record kept").expect(1, &["another stream"]);
    child.kill().unwrap();
    child.wait().unwrap();

    let streamed_s = 3.0 + lines.count() as f64 / 400.0;
    let last_s = |rows: Vec<Row>| rows[rows.len() - 1].time_s();
    assert!(last_s(kept_rows(&desk)) > streamed_s - 1.0);
    let waveform = desk.run(&format!("estimate {}", kept(&desk, "cfg")[0])).rows();
    assert!(waveform.iter().any(|row| row.has("step")) && last_s(waveform) > streamed_s - 1.0);

    desk.run("stream --unpaced --seconds 0.1 --record kept").expect(0, &[]);
    assert_eq!(kept(&desk, "csv").len(), 2, "a restart must begin a file of its own");
}

#[test]
fn version_1_of_a_recording_keeps_its_meaning() {
    let (desk, stem) = (Desk::new(), "steinmetz-20260101T000000.100000Z-1");
    desk.write(
        &format!("{stem}.cfg"),
        "North,steinmetz-1,2013\r\n2,1A,1D\r\n1,VA,,,V,1,0,-50,-177,177,1,1,P\r\n\
         1,VA clipped,,,0\r\n50\r\n1\r\n9600,5760\r\n01/01/2026,00:00:00.000000\r\n\
         01/01/2026,00:00:00.100000\r\nFLOAT32\r\n1\r\n0,0\r\n0,0\r\n",
    );
    let row = |n: u32| {
        let time_s = f64::from(n) / 9600.0;
        let value = cosine(100.0, 50.0, 30.0)(time_s - 50e-6) as f32;
        let words = [n + 1, (1e6 * time_s).round() as u32, value.to_bits()].map(u32::to_le_bytes);
        [&words.concat()[..], &[u8::from((4790..4810).contains(&n)), 0]].concat()
    };
    desk.write(&format!("{stem}.dat"), (0..5760).flat_map(row).collect::<Vec<_>>());
    desk.write(
        &format!("{stem}.csv"),
        "time,channel,magnitude,angle_deg,frequency_hz,rocof_hz_s,flags,tve_bound_pct,calibrated\n\
         1767225600.100000,VA,100.0000000,30.00000000,50.00000000,0.000000000,,1.0e-3,yes\n\
         1767225600.120000,VA,100.0000000,30.00000000,50.00000000,0.000000000,,1.0e-3,yes\n",
    );
    desk.run(&format!("estimate {stem}.cfg --primary -o new.csv")).expect(0, &[]);
    let rows = parse_csv(&desk.read("new.csv"));
    assert!(worst_tve_pct(&rows[..20], &[("VA", 100.0, 30.0)], 50.0, 50.0) < 0.001);
    assert_eq!(rows[25].flags, "clipped");
    let compared = desk.run(&format!("compare {stem}.csv new.csv"));
    assert!(compared.status == Some(0) && compared.stdout.contains("pass"), "{compared:?}");
}
