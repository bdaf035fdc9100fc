//! Options, warnings and exit statuses.

use crate::sample::{self, assert_has, check};
use crate::support::{Run, Sandbox, list, repo};
use pretty_assertions::assert_eq;
use std::fs::{self, File};

const CORRECT: &str = "void f(void) { lock(&m); work(); unlock(&m); }";

#[test]
fn findings_count_before_trouble_and_only_a_complete_check_is_clean() {
    let clean = sample::with(CORRECT);
    let run = check(&clean, "").exits(0);
    assert_eq!((&*run.stdout, &*run.stderr), ("No findings: 2 roots in 1 file, 2 held.\n", ""));

    clean.write("src/broken.c", "void g(void) {\n    int x = ;\n}\n");
    let run = check(&clean, "").exits(2);
    assert_has(&run.stderr, "src/broken.c:2:13: expected expression");
    assert_has(&run.stdout, "Incomplete check");
    let report = check(&clean, "--format json").exits(2).json();
    assert_eq!(report["summary"]["files_with_errors"], 1);
    assert_eq!((&report["errors"][0]["file"], &report["errors"][0]["at"]["line"]), (&"src/broken.c".into(), &2.into()));

    let faulty = sample::faulty();
    faulty.write("src/broken.c", "int x = ;");
    check(&faulty, "").exits(1);
}

#[test]
fn many_broken_files_are_summed_up_unless_verbose() {
    let sandbox = sample::with(CORRECT);
    for index in 0..9 {
        sandbox.write(&format!("src/broken{index}.c"), "int x = ;");
    }
    let run = check(&sandbox, "").exits(2);
    assert_eq!(run.stderr.matches("expected expression").count(), 5);
    assert_has(&run.stderr, "4 more files did not parse; -v lists all");
    assert_eq!(check(&sandbox, "-v").stderr.matches("expected expression").count(), 9);
}

#[test]
fn an_error_in_a_header_is_told_once() {
    let sandbox = sample::with(CORRECT);
    sandbox.write("src/broken.h", "int x = ;");
    for name in ["a", "b", "c"] {
        sandbox.write(&format!("src/{name}.c"), "#include \"broken.h\"");
    }
    let stderr = check(&sandbox, "").exits(2).stderr;
    assert_has(&stderr, "src/a.c and 2 more did not parse and are only partly checked: src/broken.h:1:9");
    assert_eq!(stderr.matches("did not parse").count(), 1);
    assert_eq!(check(&sandbox, "-v").stderr.matches("src/broken.h:1:9").count(), 3);
}

#[test]
fn a_spent_budget_is_inconclusive_in_every_format() {
    let sandbox = sample::with("void f(void) { lock(&m); if (choice()) unlock(&m); else unlock(&m); }");
    let report = check(&sandbox, "--budget 1 --format json").exits(2).json();
    assert_eq!((&report["summary"]["inconclusive"], &report["summary"]["held"]), (&2.into(), &0.into()));
    assert_eq!(
        (&report["inconclusive"][0]["file"], &report["inconclusive"][0]["line"]),
        (&"src/dev.c".into(), &3.into())
    );
    for format in ["text", "short", "sarif", "html"] {
        assert_has(&check(&sandbox, &format!("--budget 1 --format {format}")).exits(2).stdout, "inconclusive");
    }
}

#[test]
fn fail_on_sets_the_status_but_hides_nothing() {
    let sandbox = sample::faulty();
    for (options, status) in [("note", 1), ("warning", 1), ("error", 0), ("never", 0)] {
        let run = check(&sandbox, &format!("--only sleep --format json --fail-on {options}")).exits(status);
        assert_eq!(run.findings(), ["src/dev.c:12 sleep"]);
    }
    check(&sandbox, "--fail-on error").exits(1);
    check(&sandbox, "--fail-on never").exits(0);
    check(&sandbox, "--fail-on never --budget 1").exits(2);
}

#[test]
fn specs_add_up_and_rules_can_be_selected() {
    let sandbox = sample::faulty();
    sandbox.write("more.ctl", "rule no-naps { inside wait_*; require AG !call nap(); }");
    let findings = |options: &str| check(&sandbox, &format!("--format json --spec more.ctl {options}")).findings();
    assert_eq!(findings(""), ["src/dev.c:4 leak", "src/dev.c:12 sleep", "src/wait.c:3 no-naps"]);
    assert_eq!(findings("--only leak,no-*"), ["src/dev.c:4 leak", "src/wait.c:3 no-naps"]);
    assert_eq!(findings("--skip leak --skip no-naps"), ["src/dev.c:12 sleep"]);
    assert_has(&check(&sandbox, "--only leek").exits(2).stderr, "did you mean `leak`?");
}

#[test]
fn a_rule_without_roots_gets_a_warning_and_a_pack_only_as_a_whole() {
    let sandbox = sample::with("void f(void) { work(); }");
    let run = check(&sandbox, "--only leak").exits(0);
    assert_eq!(run.stderr, "warning: rule `leak` matches no call, so it checks nothing\n");
    assert_eq!(run.stdout, "Nothing to check: 0 roots in 1 file.\n");
    let run = sandbox.run(["std/posix", "src"]).exits(0);
    assert_eq!(run.stderr, "warning: std/posix matches no call, so it checks nothing\n");

    sandbox
        .write("src/file.c", "#include <stdio.h>\nvoid g(void) { FILE *f = fopen(\"a\", \"r\"); if (f) fclose(f); }");
    assert_eq!(sandbox.run(["std/posix", "src"]).exits(0).stderr, "");
    assert_has(&sandbox.run(["std/posix", "src", "-v"]).stderr, "these rules of std/posix match no call: ");
}

#[test]
fn rules_are_listed_and_explained_without_sources() {
    let sandbox = sample::faulty();
    insta::assert_snapshot!("list_rules", sandbox.run(["--list-rules", "locks.ctl"]).exits(0).stdout);
    insta::assert_snapshot!("explain", sandbox.run(["--explain", "leak", "locks.ctl"]).exits(0).stdout);

    let all = sandbox.run(["--list-rules"]).exits(0).stdout;
    assert_has(&all, "std/freertos");
    let bundled = all.lines().last().and_then(|line| line.split(' ').next()).expect("a rule");
    assert_has(&sandbox.run(["--explain", bundled]).exits(0).stdout, &format!("rule {bundled} {{"));
}

#[test]
fn unroll_follows_more_passes() {
    let sandbox = sample::with("void f(void) { lock(&m); while (choice()) nap(); unlock(&m); }");
    sandbox.write("locks.ctl", sample::spec_that_fails_after(6));
    check(&sandbox, "").exits(1);

    sandbox.write("locks.ctl", sample::spec_that_fails_after(20));
    assert_has(&check(&sandbox, "--show-assumed").exits(0).stdout, "`loop-bound`");
    check(&sandbox, "--unroll 21").exits(1);
}

#[test]
fn exceptions_all_lets_any_cpp_call_throw() {
    let sandbox = sample::with("");
    sandbox
        .write("src/a.cpp", "void lock(int *), unlock(int *), run();\nvoid f(int *m) { lock(m); run(); unlock(m); }");
    check(&sandbox, "").exits(0);
    assert_has(&check(&sandbox, "--exceptions all").exits(1).stdout, "when `run()` at a.cpp:2 throws");
}

#[test]
fn max_counterexamples_cuts_the_list_and_says_so() {
    let sandbox =
        sample::with(&format!("void f(void) {{\nlock(&m);\n{}unlock(&m); }}", "if (choice()) return;\n".repeat(7)));
    for (options, ways, more) in
        [("", 5, true), ("--max-counterexamples 1", 1, true), ("--max-counterexamples 7", 7, false)]
    {
        let finding = &check(&sandbox, &format!("--format json {options}")).json()["findings"][0];
        assert_eq!((list(finding, "counterexamples").len(), &finding["more_counterexamples"]), (ways, &more.into()));
        assert_eq!(check(&sandbox, options).stdout.contains("more ways to fail"), more);
    }
}

#[test]
fn stats_go_to_standard_error() {
    let sandbox = sample::faulty();
    let run = check(&sandbox, "--stats");
    assert_eq!(run.stdout, check(&sandbox, "").stdout);
    let rows: Vec<Vec<&str>> = run.stderr.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["rule", "roots", "held", "assumed", "violated", "inconclusive", "NESTs", "time"]);
    assert_eq!(rows[1][..6], ["leak", "2", "1", "0", "1", "0"]);
    assert!(rows[1][6].parse::<u32>().is_ok_and(|nests| nests >= 3), "{}", run.stderr);
    let widths: Vec<usize> = run.stderr.lines().take(2).map(|line| line.chars().count()).collect();
    assert_eq!(widths[0], widths[1], "the columns are aligned:\n{}", run.stderr);
}

#[test]
fn the_report_is_the_same_for_any_number_of_jobs() {
    let sandbox = sample::faulty();
    let report = |jobs| check(&sandbox, &format!("--format json --no-cache -j {jobs}")).exits(1).stdout;
    assert_eq!(report(1), report(4));
}

#[test]
fn paths_are_relative_to_the_working_directory() {
    let sandbox = sample::faulty();
    sandbox.write("build/empty", "");
    let mut command = sandbox.command();
    command.current_dir(sandbox.path("build")).args(["../locks.ctl", "--format", "json"]).arg(sandbox.path("src"));
    assert_eq!(Run::of(&mut command).findings(), ["../src/dev.c:4 leak", "../src/dev.c:12 sleep"]);
}

#[test]
fn bad_arguments_are_refused_with_their_cause() {
    let sandbox = sample::faulty();
    for (args, cause) in [
        ("", "Usage: ctlcheck [OPTIONS] PATH..."),
        ("locks.ctl", "<PATH>"),
        ("locks.ctl nowhere", "nowhere"),
        ("lock.ctl src", "did you mean `locks.ctl`?"),
        ("locks.ctl src --unroll 1", "--unroll"),
        ("locks.ctl src --max-counterexamples 0", "--max-counterexamples"),
        ("locks.ctl src --format xml", "possible values"),
        ("locks.ctl src --verify --format json", "cannot be used with"),
    ] {
        let run = sandbox.run(args.split_whitespace()).exits(2);
        assert_has(&run.stderr, cause);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn a_closed_pipe_keeps_the_status_and_a_full_disk_is_an_error() {
    let sandbox = sample::faulty();
    let closed = || std::io::pipe().expect("a pipe").1;
    for (args, status) in [("locks.ctl src -v", 1), ("locks.ctl src --format json", 1), ("--completions bash", 0)] {
        let run = |command: &mut std::process::Command| Run::of(command.args(args.split(' '))).exits(status);
        assert!(!run(sandbox.command().stdout(closed())).stderr.contains("error"));
        run(sandbox.command().stdout(closed()).stderr(closed()));
    }
    if let Ok(full) = File::options().write(true).open("/dev/full") {
        let run = Run::of(sandbox.command().args(["locks.ctl", "src"]).stdout(full)).exits(2);
        assert_has(&run.stderr, "cannot write to standard output");
    }
}

#[test]
fn the_man_page_the_completions_and_the_docs_have_every_option() {
    let sandbox = Sandbox::new();
    let help = sandbox.run(["--help"]).exits(0).stdout;
    let declarations =
        help.lines().map(str::trim_start).filter(|line| line.starts_with('-') && !line.starts_with("- "));
    let options = declarations.filter_map(|line| line.split(' ').find_map(|word| word.strip_prefix("--")));
    let options: Vec<&str> = options.collect();
    assert!(options.contains(&"write-baseline"));

    let mut manuals = vec![
        sandbox.run(["--man"]).exits(0).stdout.replace("\\-", "-"),
        fs::read_to_string(repo("docs/command-line.md")).expect("the page exists"),
    ];
    manuals.extend(["bash", "zsh", "fish"].map(|shell| sandbox.run(["--completions", shell]).exits(0).stdout));
    for (manual, option) in manuals.iter().flat_map(|manual| options.iter().map(move |option| (manual, option))) {
        assert!(manual.contains(&format!("--{option}")) || manual.contains(&format!("-l {option}")), "--{option}");
    }
}
