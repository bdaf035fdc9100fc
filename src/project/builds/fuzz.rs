//! Feeds every reader damaged and endless files. None may panic or hang, and each complaint names its place.

use super::Builds;
use std::path::Path;

macro_rules! sample {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/fixtures/builds/", $name))
    };
}

const SAMPLES: [(&str, &str); 9] = [
    ("ide/app.uvprojx", sample!("app.uvprojx")),
    ("ide/app.ewp", sample!("app.ewp")),
    ("ide/.cproject", sample!("cproject.xml")),
    ("ide/.project", sample!("project.xml")),
    ("platformio.ini", sample!("platformio.ini")),
    ("Makefile", sample!("make.txt")),
    ("CMakeLists.txt", sample!("cmake.txt")),
    ("sdkconfig", sample!("kconfig.txt")),
    ("prj.conf", sample!("kconfig.txt")),
];

fn tree() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["src", "ide"] {
        std::fs::create_dir(folder.path().join(name)).unwrap();
    }
    for (name, text) in SAMPLES.into_iter().chain([("src/a.c", "")]) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// The number of macros that a source file gets, and the warnings.
fn read(folder: &Path, name: &str, contents: &[u8]) -> (usize, Vec<String>) {
    let folder = folder.canonicalize().unwrap();
    std::fs::write(folder.join(name), contents).unwrap();
    let file = folder.join(name.replace(".project", ".cproject"));
    let mut builds = Builds::read([file.as_path()].into_iter(), std::slice::from_ref(&folder), &[]).unwrap();
    let flags = builds.command(&folder.join("src/a.c")).flags;
    assert!(flags.macros.iter().all(|flag| flag.len() > 2 && !flag.contains(['\0', '\n'])), "{:?}", flags.macros);
    assert!(flags.options.iter().all(|flag| ["-m", "-f", "-std="].iter().any(|kind| flag.starts_with(kind))));
    (flags.macros.len(), builds.warnings)
}

#[test]
fn damaged_files_are_read_or_reported_with_their_line() {
    let pieces =
        ["$(", "${", ")", "}", "(", "\"", "'", "\\", "\n", "\n\t", "<", "/>", "=", ":", "ä", "\0", "[", "#", ","];
    let mut random = fastrand::Rng::with_seed(17);
    for (name, whole) in SAMPLES {
        let folder = tree();
        let (macros, warnings) = read(folder.path(), name, whole.as_bytes());
        assert!(macros > 1 && warnings.is_empty(), "{name}: {warnings:?}");
        let mut complaints = 0;
        for _ in 0..400 {
            let mut bytes = whole.as_bytes().to_vec();
            for _ in 0..random.usize(1..4) {
                let (at, from) = (random.usize(..=bytes.len()), random.usize(..whole.len()));
                let end = bytes.len().min(at + random.usize(..20));
                match random.u8(..4) {
                    0 => bytes.insert(at, random.u8(..)),
                    1 => _ = bytes.drain(at..end),
                    2 => _ = bytes.splice(at..at, whole.bytes().skip(from).take(random.usize(..40))),
                    _ => _ = bytes.splice(at..at, pieces[random.usize(..pieces.len())].bytes()),
                }
            }
            for warning in read(folder.path(), name, &bytes).1 {
                let line = warning.split_once(&format!("{name}:")).and_then(|(_, rest)| rest.split(':').next());
                assert!(line.is_some_and(|line| line.parse::<usize>().is_ok_and(|line| line > 0)), "{warning}");
                complaints += 1;
            }
        }
        assert!(complaints > 0, "{name} is never found damaged");
    }
}

#[test]
fn endless_files_meet_a_limit() {
    let doubling = |line: fn(usize, usize) -> String| (1..60).map(|n| line(n, n - 1)).collect::<String>();
    let text = "x".repeat(4000);
    let make = doubling(|n, m| format!("A{n} = $(A{m}) $(A{m})\n"));
    let cmake = doubling(|n, m| format!("set(A{n} \"${{A{m}}}${{A{m}}}\")\n"));
    let ini = doubling(|n, m| format!("a{n} = ${{this.a{m}}} ${{this.a{m}}}\n"));
    for (name, contents, complaint) in [
        ("ide/app.uvprojx", "<a b='/>'>".repeat(100_000), "app.uvprojx:1: elements nest more than 64 deep"),
        ("ide/app.ewp", "\n<!DOCTYPE a [<!ENTITY b SYSTEM 'src/a.c'>]><a>&b;</a>".to_owned(), "app.ewp:2: "),
        ("Makefile", "\ninclude Makefile".to_owned(), "Makefile:2: includes nest more than 64 deep"),
        ("Makefile", format!("A0 = {text}\n{make}CFLAGS := $(A25)"), "expands to more than"),
        ("CMakeLists.txt", "include(CMakeLists.txt)".to_owned(), "CMakeLists.txt:1: files and loops nest"),
        ("CMakeLists.txt", format!("set(A0 {text})\n{cmake}"), "expands to more than"),
        ("platformio.ini", format!("[env:a]\na0 = {text}\n{ini}build_flags = ${{this.a59}}"), "expands to more than"),
        ("sdkconfig", " ".repeat(17 << 20), "larger than 16 MiB"),
    ] {
        let (_, warnings) = read(tree().path(), name, contents.as_bytes());
        assert!(warnings.iter().any(|warning| warning.contains(complaint)), "{complaint}: {warnings:?}");
    }
}

#[test]
fn what_is_circular_or_deep_is_unknown() {
    for (name, contents) in [
        ("Makefile", format!("CFLAGS = -DA $(CFLAGS) -DB={}", "$(".repeat(5000) + &")".repeat(5000))),
        (
            "CMakeLists.txt",
            format!("add_definitions(-DA)\nif({}1)\nadd_definitions(-DB)\nendif()", "NOT ".repeat(5000)),
        ),
        ("platformio.ini", "[env:a]\nextends = env:a\nbuild_flags = -DB=${this.b}\nb = ${this.b}".to_owned()),
    ] {
        assert_eq!(read(tree().path(), name, contents.as_bytes()), (1, Vec::new()), "{name}");
    }
}
