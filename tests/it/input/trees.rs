//! Trees without a database: which files are read, in which language and encoding, and with which headers.

use super::{check, leak_after, leak_if, leaks, project};
use crate::sample::assert_has;
use crate::support::Sandbox;
use std::os::unix::fs::symlink;

#[test]
fn each_language_gets_its_own_standard() {
    let (c, cpp) = (leak_if("__STDC_VERSION__ == 199901L"), leak_if("__cplusplus == 202002L"));
    let sandbox = project(&[("a.c", &c), ("b.cpp", &cpp)]);
    assert_eq!(leaks(&sandbox, "."), ["b.cpp:4"]);
    assert_eq!(leaks(&sandbox, ". -- -std=c99"), ["a.c:4", "b.cpp:4"]);
    assert!(leaks(&sandbox, ". -- -std=c++17").is_empty());
}

#[test]
fn headers_are_found_outside_the_named_folder() {
    let sandbox = project(&[
        ("src/a.c", &leak_after("\"os/os.h\"", "FOUND")),
        ("include/os/os.h", "#include <settings.h>\n#include <time.h>"),
        ("build/generated/settings.h", "#define FOUND 1"),
        ("ports/tiny/time.h", "#error only for that port"),
        (".gitignore", "build/"),
    ]);
    assert_eq!(leaks(&sandbox, "src"), ["src/a.c:5"]);
}

#[test]
fn each_port_gets_its_own_header_and_common_code_gets_one_port() {
    let sandbox = project(&[
        ("kernel/core.c", &leak_after("\"os.h\"", "PORT == 2 && CLOCK == 2")),
        ("api/os.h", "#include \"port.h\"\n#include \"clock.h\""),
        ("ports/arm/include/port.h", "#define PORT 1"),
        ("ports/arm/clock/clock.h", "#define CLOCK 1"),
        ("ports/arm/src/start.c", &leak_after("\"os.h\"", "PORT == 1 && CLOCK == 1")),
        ("ports/posix/port.h", "#define PORT 2"),
        ("ports/posix/clock/clock.h", "#define CLOCK 2"),
    ]);
    assert_eq!(leaks(&sandbox, "."), ["kernel/core.c:5", "ports/arm/src/start.c:5"]);
}

#[test]
fn headers_that_no_source_includes_are_checked() {
    let sandbox = project(&[
        ("lib/c.h", "void lock(int *);\nstatic inline void f(int *new) { lock(new); }"),
        ("lib/cpp.h", "void lock(int *);\nstruct S { int m; void g() { lock(&m); } };"),
        ("lib/all.hpp", "void lock(int *);\nextern int m;\n#include \"part.hpp\""),
        ("lib/part.hpp", "inline void h() { lock(&m); }"),
        ("lib/table.h", "ENTRY(a) ENTRY(b)"),
    ]);
    assert_eq!(leaks(&sandbox, "lib"), ["lib/c.h:2", "lib/cpp.h:2", "lib/part.hpp:1"]);
}

#[test]
fn a_missing_header_is_named_with_its_remedy() {
    let sandbox = project(&[("src/a.c", "#include \"hal.h\"\n#include <gone.h>"), ("vendor/inc/hal.h", "")]);
    let run = check(&sandbox, "src -- -Isrc").exits(0);
    assert_has(&run.stderr, "`hal.h` is missing for 1 file: add `-- -Ivendor/inc`");
    assert_has(&run.stderr, "`gone.h` is missing for 1 file: generate or install it");
}

#[test]
fn encodings_change_neither_findings_nor_places() {
    let header = "/* © Müller */ void lock(int *);\n/* 5 € */ void g(int *m) { lock(m); }\n";
    let source = "#include \"ä b.h\"\n\tint m; /* größe */ void f(void) { lock(&m); }\n";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    type Encoder<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encodings: [Encoder<'_>; 7] = [
        &|text| text.into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        &|text| utf16(text, u16::to_be_bytes),
        &|text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
    ];
    let reports = encodings.map(|encode| {
        let sandbox = project(&[]);
        sandbox.write("é dir/ä b.h", encode(header));
        sandbox.write("é dir/a.c", encode(source));
        let run = check(&sandbox, ".").exits(1);
        assert_eq!(super::leaks_of(&run), ["é dir/a.c:2", "é dir/ä b.h:2"]);
        run.stdout
    });
    reports.iter().for_each(|report| assert_eq!(report, &reports[0]));
}

#[test]
fn links_are_followed_once() {
    let sandbox = project(&[("src/a.c", &leak_if("1")), ("lib/b.c", &leak_if("1")), ("other/c.c", &leak_if("1"))]);
    for (target, link) in [(".", "src/self"), ("..", "src/up"), ("../lib", "src/lib"), ("../src", "lib/back")] {
        symlink(target, sandbox.path(link)).unwrap();
    }
    for (target, link) in [("a.c", "src/alias.c"), ("ring", "src/ring"), ("nowhere", "src/dangling")] {
        symlink(target, sandbox.path(link)).unwrap();
    }
    let run = check(&sandbox, "src src/a.c");
    assert_eq!(super::leaks_of(&run), ["lib/b.c:4", "src/a.c:4"]);
    assert_eq!(run.json()["summary"]["files"], 2);
}

#[test]
fn exclusions_and_ignore_files_are_honoured() {
    let sandbox = project(&[(".gitignore", "gen/"), ("src/.ctlcheckignore", "old_*.c")]);
    for file in ["src/a.c", "src/gen/b.c", "src/old_c.c", "src/vendor/x/d.c"] {
        sandbox.write(file, leak_if("1"));
    }
    assert_eq!(leaks(&sandbox, "src"), ["src/a.c:4", "src/vendor/x/d.c:4"]);
    assert_eq!(leaks(&sandbox, "src --no-ignore").len(), 4);
    assert_eq!(leaks(&sandbox, "src/old_c.c"), ["src/old_c.c:4"]);
    for pattern in ["vendor", "src/vendor/", "./src/vendor", "vendor/**", "*/x/*", "d.c", "../project/src/vendor"] {
        assert_eq!(leaks(&sandbox, &format!("src --exclude {pattern}")), ["src/a.c:4"], "{pattern}");
    }
    assert_has(&check(&sandbox, "src --exclude a[").exits(2).stderr, "--exclude");
}

#[test]
fn having_nothing_to_check_is_an_error() {
    let sandbox = project(&[("docs/notes.txt", &leak_if("1"))]);
    assert_has(&check(&sandbox, "docs").exits(2).stderr, "no C or C++ source files were found in docs");
    assert_has(&check(&sandbox, "absent").exits(2).stderr, "cannot read absent");
    assert_has(&check(&sandbox, "docs/notes.txt").exits(2).stderr, "-x c");
    assert_eq!(leaks(&sandbox, "docs/notes.txt -- -x c"), ["docs/notes.txt:4"]);
}

#[test]
fn static_functions_that_nothing_calls_are_checked_in_the_headers_under_the_paths() {
    let leaky = "void lock(int *);\nstatic inline void take(int *m) { lock(m); }\n";
    let sandbox = Sandbox::with(&[
        ("locks.ctl", crate::sample::SPEC),
        ("src/main.c", "#include <own.h>\n#include <vendor.h>\n#include \"beside.h\"\n"),
        ("src/beside.h", &leaky.replace("take", "beside")),
        ("include/own.h", leaky),
        ("vendor/vendor.h", &leaky.replace("take", "vendor")),
    ]);
    for _ in 0..2 {
        let run = sandbox.run(["locks.ctl", "src", "include", "--format", "json", "--", "-Iinclude", "-Ivendor"]);
        assert_eq!(run.findings(), ["include/own.h:2 leak", "src/beside.h:2 leak"]);
    }
}
