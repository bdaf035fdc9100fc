//! `compile_commands.json` and `compile_flags.txt`.

use super::{check, leak_after, leak_if, leaks, leaks_of, listing, project, write_database};
use crate::sample::assert_has;
use crate::support::Sandbox;

#[test]
fn a_database_is_found_or_named() {
    for (folder, arguments) in [("build", "src"), ("build/debug", "src/a.c"), ("far/away", "src -p far/away")] {
        let sandbox = project(&[("src/a.c", &leak_if("FLAG"))]);
        let file = sandbox.path("src/a.c").display().to_string();
        write_database(&sandbox, folder, &[(&file, "cc -DFLAG -c a.c")]);
        assert_eq!(leaks(&sandbox, arguments), ["src/a.c:4"], "{folder}");
        assert!(leaks(&sandbox, "src --no-database").is_empty());
    }
}

#[test]
fn arguments_relative_paths_launchers_and_response_files_are_followed() {
    let sandbox = project(&[
        ("src/a.c", &leak_after("<x.h>", "X && Y == 3 && FORCED")),
        ("my include/x.h", "#define X 1"),
        ("build/forced.h", "#define FORCED 1"),
        ("build/outer.rsp", "-I\"../my include\"\r\n@inner.rsp"),
        ("build/inner.rsp", "'-DY=1 + 2' -include forced.h"),
        (
            "build/compile_commands.json",
            r#"[{"directory": ".", "file": "../src/a.c", "arguments": ["ccache", "gcc", "@outer.rsp", "../src/a.c"]}]"#,
        ),
    ]);
    assert_eq!(leaks(&sandbox, "src"), ["src/a.c:5"]);
}

#[test]
fn every_way_to_build_a_file_is_checked_and_other_languages_are_not() {
    let sandbox = project(&[
        ("a.c", &leak_if("SECOND")),
        ("as_cpp.c", &leak_if("defined __cplusplus")),
        ("start.S", "mov r0, r1"),
        ("really_assembly.c", "mov r0, r1"),
    ]);
    let entries = [
        ("a.c", "cc -DFIRST -c a.c"),
        ("a.c", "cc -DSECOND -c a.c -o static.o"),
        ("a.c", "cc -DSECOND -c a.c -o shared.o"),
        ("as_cpp.c", "g++ -c as_cpp.c"),
        ("start.S", "cc -c start.S"),
        ("really_assembly.c", "cc -x assembler-with-cpp -c really_assembly.c"),
        ("deleted.c", "cc -c deleted.c"),
    ];
    write_database(&sandbox, ".", &entries);
    let run = check(&sandbox, ".");
    assert_eq!(leaks_of(&run), ["a.c:4", "as_cpp.c:4"]);
    assert_has(&run.stderr, "2 files: 0 from the cache, 3 parsed");
}

#[test]
fn unlisted_files_are_named_or_borrow_a_neighbours_flags() {
    let leak = leak_if("FLAG");
    let sandbox = project(&[("src/a.c", &leak), ("src/new.c", &leak), ("tools/t.c", &leak)]);
    write_database(&sandbox, ".", &[("src/a.c", "cc -DFLAG -c src/a.c")]);
    let run = check(&sandbox, "src");
    assert_eq!(leaks_of(&run), ["src/a.c:4"]);
    assert_has(&run.stderr, "src/new.c is not in the compilation database");
    assert_eq!(leaks(&sandbox, "src --unlisted"), ["src/a.c:4", "src/new.c:4"]);
    assert_eq!(leaks(&sandbox, "src/new.c tools"), ["src/new.c:4", "tools/t.c:4"]);
}

#[test]
fn compile_flags_apply_to_all_files_below() {
    let sandbox = project(&[
        ("lib/src/a.c", &leak_after("<x.h>", "X && FLAG && MORE")),
        ("lib/inc/x.h", "#define X 1"),
        ("lib/compile_flags.txt", "\u{feff}-I\r\ninc\r\n\r\n-D FLAG\r\n-std=c++17\r\n"),
    ]);
    assert_eq!(leaks(&sandbox, ". -- -DMORE"), ["lib/src/a.c:5"]);
}

#[test]
fn flags_that_fail_write_or_load_are_dropped_and_listed() {
    let sandbox = project(&[("a.c", &format!("{}static void unused(void) {{ int x; }}", leak_if("FLAG")))]);
    let command = "gcc -DFLAG -Wall -Werror -fconserve-stack -mno-such-thing -MD -MF a.d -Wp,-MMD,b.d -save-temps \
                   -fplugin=./p.so -Xclang -load -Xclang ./p.so --serialize-diagnostics a.dia -c a.c -o a.o";
    write_database(&sandbox, ".", &[("a.c", command)]);
    let before = listing(&sandbox.path(""));
    let run = check(&sandbox, ".");
    assert_eq!(leaks_of(&run), ["a.c:4"]);
    for flag in ["-Werror", "-fconserve-stack", "-mno-such-thing", "-MF", "-fplugin=./p.so", "-load"] {
        assert_has(&run.stderr, flag);
    }
    assert_eq!(listing(&sandbox.path("")), before);
}

#[test]
fn a_malformed_database_is_refused_with_its_place() {
    for (text, complaint) in [
        ("[\n{\"directory\": \".\", \"file\": 3}]", "line 2"),
        ("[{\"directory\": \".\", \"file\": \"a.c\"}]", "entry 1"),
        ("", "is not a compilation database"),
        ("[]", "none of the files"),
    ] {
        let sandbox = project(&[("a.c", ""), ("compile_commands.json", text)]);
        let run = check(&sandbox, ". -p .").exits(2);
        assert_has(&run.stderr, "compile_commands.json");
        assert_has(&run.stderr, complaint);
    }
    assert_has(&check(&project(&[("a.c", "")]), ". -p .").exits(2).stderr, "holds neither");
}

#[test]
fn a_bad_command_costs_only_its_file() {
    let sandbox = project(&[("a.c", ""), ("b.c", ""), ("c.c", ""), ("d.c", &leak_if("1")), ("loop", "@loop")]);
    write_database(&sandbox, ".", &[("a.c", "cc \"-DA"), ("b.c", "cc @loop"), ("c.c", "cc @gone"), ("d.c", "cc")]);
    let run = check(&sandbox, ".");
    assert_eq!(run.findings(), ["d.c:4 leak"]);
    assert_eq!(run.json()["summary"]["files_with_errors"], 3);
    for complaint in ["quote is left open", "name itself", "cannot read the response file"] {
        assert_has(&run.stderr, complaint);
    }
}

/// A project in which `bus.c` wraps a lock that is there only with `-DTHREADS`, and is built with and without it.
fn built_twice(app: &str, app_flags: &[&str]) -> Sandbox {
    let bus = "void lock(int *), unlock(int *), trace(int);\nstatic int m;\n#ifdef THREADS\n\
               void take(int n) { trace(n); lock(&m); }\nvoid give(void) { unlock(&m); }\n\
               #else\nvoid take(int n) {}\nvoid give(void) {}\n#endif\n\
               void take_always(void) { lock(&m); }\nvoid give_always(void) { unlock(&m); }\n";
    let app = format!("void take(int), give(void), take_always(void), give_always(void);\n{app}\n");
    let sandbox = project(&[("bus.c", bus), ("app.c", &app)]);
    let commands: Vec<_> = app_flags.iter().map(|flags| format!("cc {flags} -c app.c")).collect();
    let mut entries = vec![("bus.c", "cc -c bus.c"), ("bus.c", "cc -DTHREADS -c bus.c")];
    entries.extend(commands.iter().map(|command| ("app.c", command.as_str())));
    write_database(&sandbox, ".", &entries);
    sandbox
}

#[test]
fn every_build_of_a_function_has_its_callers() {
    for app_flags in [&[""][..], &["", "-DTHREADS"], &["-DTHREADS", "-DOTHER", ""]] {
        let ok = "void ok(void) { take(1); give(); take_always(); give_always(); }";
        assert!(leaks(&built_twice(ok, app_flags), ".").is_empty(), "{app_flags:?}");
        let bad = "void bad(int n) { take(1); if (n) give(); take_always(); if (!n) return; give_always(); }";
        assert!(!leaks(&built_twice(bad, app_flags), ".").is_empty(), "{app_flags:?}");
    }
}

#[test]
fn a_path_stays_within_one_build_across_files() {
    let app = |test: &str| {
        format!(
            "void f(void) {{ take_always();\n#{test} THREADS\ngive();\n#else\ngive_always();\n#endif\n\
             take(1); give(); }}"
        )
    };
    assert!(leaks(&built_twice(&app("ifdef"), &["-DTHREADS", ""]), ".").is_empty());
    let run = check(&built_twice(&app("ifndef"), &["-DTHREADS", ""]), ".");
    assert_eq!(leaks_of(&run).len(), 1);
    assert_has(&run.stdout, "built with no further flags");
}
