//! Imports go one way, as docs/architecture.md lists them, and the libraries leave the process alone.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

/// From the top down. A module may import only from the layers after its own.
const INSTRUMENT: &[&[&str]] = &[
    &["calibration", "capture", "instrument"],
    &["c37118", "recorder"],
    &["station"],
    &["pipeline"],
    &["source"],
    &["reports"],
    &["base"],
];
const PROGRAM: &[&[&str]] = &[
    &["commands"],
    &["metrics", "options", "verdict"],
    &["web"],
    &["output", "page"],
    &["files", "terminal"],
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Each file's module path, and its code without comments.
fn modules(folder: &Path, path: &[String], found: &mut Vec<(Vec<String>, String)>) {
    for entry in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = entry.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_own = ["lib", "main", "mod"].contains(&stem.as_str());
        let path = if is_own { path.into() } else { [path, &[stem]].concat() };
        if entry.is_dir() {
            modules(&entry, &path, found);
        } else {
            let text = std::fs::read_to_string(entry).unwrap();
            let code = text.lines().filter(|line| !line.trim().starts_with("//"));
            found.push((path, code.collect::<Vec<_>>().join("\n")));
        }
    }
}

fn sources(krate: &str) -> Vec<(Vec<String>, String)> {
    let mut found = Vec::new();
    modules(&root().join(krate).join("src"), &[], &mut found);
    found
}

/// The absolute path of all that `code`, in the module `own`, names through `crate` or `super`.
fn imports(own: &[String], code: &str) -> Vec<Vec<String>> {
    let spaced = ["::", "{", "}", ",", ";", "(", ")", "<", ">", "&", "$", "!"]
        .iter()
        .fold(code.to_owned(), |code, mark| code.replace(mark, &format!(" {mark} ")));
    let tokens: Vec<_> = spaced.split_whitespace().collect();
    let mut found = Vec::new();
    for (at, &token) in tokens.iter().enumerate() {
        let is_start = matches!(token, "crate" | "super") && tokens.get(at + 1) == Some(&"::");
        if is_start && (at == 0 || tokens[at - 1] != "::") {
            follow(own.into(), &mut tokens[at..].iter().copied().peekable(), &mut found);
        }
    }
    found
}

fn follow<'a>(
    mut path: Vec<String>,
    tokens: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>,
    found: &mut Vec<Vec<String>>,
) {
    loop {
        match tokens.next().unwrap() {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "{" => {
                while tokens.next_if_eq(&"}").is_none() {
                    follow(path.clone(), tokens, found);
                    while tokens.next_if(|&token| token != "," && token != "}").is_some() {}
                    tokens.next_if_eq(&",");
                }
                return;
            }
            name => path.push(name.into()),
        }
        if tokens.next_if_eq(&"::").is_none() {
            return found.push(path);
        }
    }
}

/// The imports that go sideways or up, and those from one command into another.
fn breaches(sources: &[(Vec<String>, String)], layers: &[&[&str]]) -> BTreeSet<String> {
    let layer = |name: &String| layers.iter().position(|layer| layer.contains(&name.as_str()));
    let mut breaches = BTreeSet::new();
    for (own, code) in sources.iter().filter(|(own, _)| !own.is_empty()) {
        let from = layer(&own[0]).unwrap_or_else(|| panic!("{} is in no layer", own[0]));
        // A unit test's `super` is the file that it stands in.
        let code = code.split("\nmod tests {").next().unwrap();
        for to in imports(own, code) {
            let is_allowed = match (&own[..], &to[..]) {
                ([a, own, ..], [b, other, ..]) if a == "commands" && a == b => own == other,
                _ => own[0] == to[0] || layer(&to[0]).is_some_and(|to| to > from),
            };
            breaches.extend(
                (!is_allowed).then(|| format!("{} uses {}", own.join("::"), to.join("::"))),
            );
        }
    }
    breaches
}

#[test]
fn the_instrument_s_modules_and_the_program_s_import_only_downwards() {
    for (krate, layers) in [("host/instrument", INSTRUMENT), ("host/cli", PROGRAM)] {
        let sources = sources(krate);
        assert!(sources.len() > 30, "{krate} has {} files", sources.len());
        assert_eq!(breaches(&sources, layers), BTreeSet::new(), "in {krate}");
    }
}

#[test]
fn an_import_that_goes_up_or_sideways_is_found_however_it_is_written() {
    let found = |own: &str, code: &str, layers| {
        breaches(&[(own.split("::").map(Into::into).collect(), code.into())], layers).len()
    };
    assert_eq!(
        found("station::plan", "use crate::{base::text, source::{Input, Origin}};", INSTRUMENT),
        0
    );
    assert_eq!(found("station::plan", "use crate::{base::{a as b, c}, recorder};", INSTRUMENT), 1);
    assert_eq!(found("station::plan", "fn f(x: &super::super::c37118::Server) {}", INSTRUMENT), 1);
    assert_eq!(found("recorder", "use crate::c37118::Server; use crate::Station;", INSTRUMENT), 2);
    assert_eq!(found("commands::compare::stream", "use super::args; use crate::page;", PROGRAM), 0);
    assert_eq!(found("commands::compare", "use super::read::Read;", PROGRAM), 1);
}

#[test]
fn no_library_prints_exits_or_catches_a_signal() {
    let words = [
        "print!",
        "println!",
        "dbg!",
        "io::stdout",
        "io::stderr",
        "process::exit",
        "ctrlc",
        "sigaction",
    ];
    for krate in [
        "hdl/contract",
        "hdl/gateware",
        "host/driver",
        "host/formats",
        "host/instrument",
        "host/phasor",
        "host/python",
        "sim",
    ] {
        for (module, code) in
            sources(krate).iter().filter(|(path, _)| !path.contains(&"tests".into()))
        {
            let code = code.split("\nmod tests {").next().unwrap();
            let used: Vec<_> = words.iter().filter(|word| code.contains(**word)).collect();
            assert!(used.is_empty(), "{krate} {module:?} has {used:?}");
        }
    }
}

#[test]
fn rusthdl_vfio_and_clap_stay_out_of_a_build_that_does_not_want_them() {
    let built = |features: &[&str]| {
        let mut tree = Command::new(env!("CARGO"));
        tree.args(["tree", "--locked", "--edges=normal", "--prefix=none"]);
        let output =
            tree.arg("-psteinmetz-instrument").args(features).current_dir(root()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8(output.stdout).unwrap();
        ["rust-hdl ", "vfio-ioctls ", "clap "]
            .map(|name| text.lines().any(|line| line.starts_with(name)))
    };
    assert_eq!(built(&["--no-default-features"]), [false, false, false]);
    assert_eq!(built(&[]), [true, true, false]);
}
