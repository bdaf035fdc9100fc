//! Suppression comments and baselines.

use crate::sample::{self, DEV, assert_has, check};
use crate::support::Run;
use pretty_assertions::assert_eq;
use std::fs;

const VERSION_1: &str = include_str!("fixtures/baseline-v1.json");

/// A leak on line 4. Release 0.1.0 reported it at the calls in `set_a` and `set_b`, since `read_touch` seemed to mend it.
const MOVED: &str = "int send(int byte) {
    lock(&m);
    if (!choice()) return -1;
    unlock(&m);
    return 0;
}
void read_touch(void) { lock(&m); send(0); unlock(&m); }
void set_a(void) { send(1); }
void set_b(void) { send(2); }";

/// What release 0.1.0 wrote for [`MOVED`]. Never write it anew.
const AT_THE_CALLERS: &str = include_str!("fixtures/baseline-at-callers.json");

#[test]
fn a_comment_allows_its_rules_on_its_line_and_the_next() {
    let sandbox = sample::with(
        "void a(void) { lock(&m); } // ctlcheck: allow(leak) handed to the caller

/* ctlcheck: allow(leak, sleep) both are meant */
void b(void) { lock(&m); nap(); }
/* ctlcheck: allow(leak) the reason
   goes on here */
void c(void) { lock(&m); }
void d(void) { lock(&m); nap(); } /* ctlcheck: allow(sleep) */

void e(void) { const char *s = \"// ctlcheck: allow(leak) no comment\"; lock(&m); }",
    );
    let run = check(&sandbox, "--format json").exits(1);
    assert_eq!(run.findings(), ["src/dev.c:10 leak", "src/dev.c:12 leak"]);
    assert_eq!(run.json()["summary"]["suppressed"], 5);
    assert_eq!(run.stderr, "");
}

#[test]
fn a_comment_in_a_macro_allows_the_calls_beside_it_at_every_use() {
    let sandbox = sample::with(
        "#include \"macros.h\"
void a(int *x) { HOLD(x); }
void b(int *x) { OUTER(x); }
void c(int *x, int *y) { BOTH(x, y); }
void d(int *x) { PLAIN(x); }
void e(int *x) { MEANT(x); }",
    );
    sandbox.write(
        "src/macros.h",
        "#define HOLD(l) lock(l) /* ctlcheck: allow(leak) */

#define OUTER(l) HOLD(l)
#define BOTH(first, second) do { \\
    /* ctlcheck: allow(leak) the handler releases it */ \\
    lock(first); \\
    lock(second); } while (0)
#define PLAIN(l) lock(l)
#define MEANT(l) PLAIN(l) /* ctlcheck: allow(leak) */
",
    );
    for _ in 0..2 {
        let run = check(&sandbox, "--format json").exits(1);
        assert_eq!(run.findings(), ["src/dev.c:6 leak", "src/dev.c:7 leak"]);
        assert_eq!(run.json()["summary"]["suppressed"], 4);
        assert_eq!(run.stderr, "");
    }
}

#[test]
fn a_run_whose_findings_are_all_suppressed_passes_also_from_the_cache() {
    let sandbox = sample::with("#include \"inline.h\"");
    sandbox.write("src/inline.h", "// ctlcheck: allow(leak) a wrapper\nstatic inline void take(int *l) { lock(l); }\n");
    for _ in 0..2 {
        assert_has(&check(&sandbox, "").exits(0).stdout, "1 suppressed");
    }
}

#[test]
fn comments_that_allow_nothing_get_a_warning() {
    let sandbox = sample::with(
        "// ctlcheck: allow(leak) too far away

void f(void) { lock(&m); } // ctlcheck: allow(leek) misspelt
// ctlcheck: allow leak
// ctlcheck: allow(sleep) switched off, so not judged
// ctlcheck: allow(something-else) of another spec",
    );
    insta::assert_snapshot!(check(&sandbox, "--skip sleep").exits(1).stderr);
}

#[test]
fn a_baseline_survives_moved_lines_and_lets_new_findings_through() {
    let sandbox = sample::faulty();
    assert_has(&check(&sandbox, "--write-baseline known.json").exits(0).stderr, "wrote 2 findings to known.json");
    sandbox.write("src/dev.c", format!("\n\n{}", DEV.replace("lock(&dev->lock)", "lock( &dev->lock )")));
    let run = check(&sandbox, "--baseline known.json").exits(0);
    assert_eq!(run.stdout, "No new findings: 4 roots in 2 files, 2 held, 2 violated; 2 in the baseline.\n");

    sandbox.write("src/dev.c", format!("{DEV}void dev_new(struct dev *dev) {{ lock(&dev->lock); }}\n"));
    let run = check(&sandbox, "--baseline known.json --format json").exits(1);
    assert_eq!(run.findings(), ["src/dev.c:16 leak"]);
    assert_eq!(run.json()["summary"]["baselined"], 2);
}

#[test]
fn of_two_like_calls_in_one_function_the_new_one_is_reported() {
    let function = |first: &str| {
        format!("#include \"api.h\"\nvoid f(int *m, int a, int b) {{\n{first}\nlock(m); if (b) return; unlock(m);\n}}")
    };
    let sandbox = sample::with("");
    sandbox.write("src/dev.c", function(""));
    check(&sandbox, "--write-baseline known.json").exits(0);
    sandbox.write("src/dev.c", function("lock(m); if (a) return; unlock(m);"));
    assert_eq!(check(&sandbox, "--baseline known.json --format json").findings(), ["src/dev.c:3 leak"]);
}

#[test]
fn version_1_is_still_written_and_read_from_any_directory() {
    let sandbox = sample::faulty();
    check(&sandbox, "--write-baseline known.json").exits(0);
    assert_eq!(fs::read_to_string(sandbox.path("known.json")).expect("a baseline"), VERSION_1);

    let elsewhere = sample::faulty();
    elsewhere.write("known.json", VERSION_1);
    let args = ["../locks.ctl", ".", "--baseline", "../known.json"];
    Run::of(elsewhere.command().current_dir(elsewhere.path("src")).args(args)).exits(0);
}

#[test]
fn a_baseline_that_names_the_callers_still_covers_a_finding_that_has_moved() {
    let sandbox = sample::with(MOVED);
    sandbox.write("known.json", AT_THE_CALLERS);
    assert_eq!(check(&sandbox, "--only leak --format json").findings(), ["src/dev.c:4 leak"]);
    let run = check(&sandbox, "--baseline known.json").exits(0);
    assert_has(&run.stdout, "1 in the baseline");
    assert_eq!(run.stderr, "", "no entry is taken for mended");
}

#[test]
fn a_baseline_that_names_the_callers_lets_a_new_leak_in_one_of_them_through() {
    let sandbox =
        sample::with(&MOVED.replace("send(2);", "send(2); static int n; lock(&n); if (choice()) unlock(&n);"));
    sandbox.write("known.json", AT_THE_CALLERS);
    assert_eq!(check(&sandbox, "--baseline known.json --format json").exits(1).findings(), ["src/dev.c:11 leak"]);
}

#[test]
fn comments_at_the_callers_still_allow_a_finding_that_has_moved() {
    let allowed = MOVED.replace("void set_", "// ctlcheck: allow(leak) the bus is reset\nvoid set_");
    let run = check(&sample::with(&allowed), "--format json").exits(0);
    assert_eq!(run.json()["summary"]["suppressed"], 1);
    assert_eq!(run.stderr, "", "no comment is taken for unused");
}

/// Two handlers with forbidden calls on lines 3, 4 and 5, and a rule that has them stand there.
fn with_handlers(edit: impl Fn(&str) -> String) -> crate::support::Sandbox {
    let sandbox = sample::with(&edit(
        "static void rest(void) { nap(); }
void on_callback(void) { nap(); }
void first_isr(void) { rest(); nap(); on_callback(); }

void second_isr(void) { rest(); }",
    ));
    sandbox.write("locks.ctl", "rule naps { inside *_isr, *_callback; require AG !call nap(); at forbidden call; }");
    sandbox
}

/// A baseline as release 0.1.0 wrote it for findings at these handlers.
fn at_handlers(names: &[&str]) -> String {
    let entry = |name| serde_json::json!({"file": "src/dev.c", "function": name, "rule": "naps", "code": name});
    serde_json::json!({"version": 1, "findings": names.iter().map(entry).collect::<Vec<_>>()}).to_string()
}

#[test]
fn a_baseline_that_names_the_handlers_still_covers_their_forbidden_calls() {
    let sandbox = with_handlers(str::to_owned);
    let all = ["src/dev.c:3 naps", "src/dev.c:4 naps", "src/dev.c:5 naps"];
    let run = check(&sandbox, "--format json");
    assert_eq!(run.findings(), all);
    let ways = run.json()["findings"][0]["counterexamples"].as_array().unwrap().clone();
    let starts: Vec<_> = ways.iter().map(|way| way["trace"][0]["function"].as_str().unwrap()).collect();
    assert_eq!(starts, ["first_isr", "second_isr"]);
    sandbox.write("known.json", at_handlers(&["first_isr", "second_isr"]));
    let run = check(&sandbox, "--baseline known.json").exits(0);
    assert_has(&run.stdout, "3 in the baseline");
    assert_eq!(run.stderr, "", "no entry is taken for mended");

    sandbox.write("known.json", at_handlers(&["first_isr"]));
    assert_eq!(check(&sandbox, "--baseline known.json --format json").exits(1).findings(), ["src/dev.c:3 naps"]);
}

#[test]
fn comments_at_the_handlers_still_allow_their_forbidden_calls() {
    let allow = |code: &str, name: &str| code.replace(name, &format!("/* ctlcheck: allow(naps) */ {name}"));
    let sandbox = with_handlers(|code| allow(&allow(code, "first_isr"), "second_isr"));
    let run = check(&sandbox, "--format json").exits(0);
    assert_eq!(run.json()["summary"]["suppressed"], 3);
    assert_eq!(run.stderr, "", "no comment is taken for unused");

    let sandbox = with_handlers(|code| allow(code, "first_isr"));
    assert_eq!(check(&sandbox, "--format json").exits(1).findings(), ["src/dev.c:3 naps"]);
}

#[test]
fn a_finding_at_a_forbidden_call_tells_why_its_handler_is_one() {
    let sandbox = sample::with(
        "void attach(void (*)(void));
static void rest(void) { nap(); }
static void on_edge(void) { rest(); }
void setup(void) { attach(on_edge); }",
    );
    let spec = "declare call attach($f) registers $f as interrupt;
        rule naps { inside context interrupt; require AG !call nap(); at forbidden call; }";
    sandbox.write("locks.ctl", spec);
    let why = "`on_edge` runs in the context `interrupt`, because `attach` at dev.c:6 registers it";
    assert_has(&check(&sandbox, "").exits(1).stdout, why);
    assert_has(&check(&sandbox, "--format short").stdout, "(reached from `on_edge`)");
    assert_eq!(check(&sandbox, "--format json").json()["findings"][0]["handlers"][0]["function"], "on_edge");
}

#[test]
fn mended_findings_are_noted() {
    let sandbox = sample::faulty();
    sandbox.write("known.json", VERSION_1);
    sandbox.write("src/dev.c", DEV.replace("return -1", "work()"));
    assert_has(&check(&sandbox, "--baseline known.json").exits(0).stderr, "1 finding of the baseline did not occur");
}

#[test]
fn findings_of_a_rule_that_is_switched_off_are_not_taken_for_mended() {
    let sandbox = sample::faulty();
    sandbox.write("known.json", VERSION_1);
    assert!(!check(&sandbox, "--baseline known.json --skip leak").exits(0).stderr.contains("did not occur"));
}

#[test]
fn a_dump_does_not_pretend_to_write_a_baseline() {
    assert_has(&check(&sample::faulty(), "--dump ir --write-baseline known.json").exits(2).stderr, "cannot be used");
}

#[test]
fn a_baseline_is_replaced_whole_and_leaves_nothing_behind() {
    let sandbox = sample::faulty();
    sandbox.write("ci/known.json", "old");
    fs::hard_link(sandbox.path("ci/known.json"), sandbox.path("reader")).expect("a second name");
    check(&sandbox, "--write-baseline ci/known.json").exits(0);
    assert_eq!(fs::read_to_string(sandbox.path("reader")).expect("the old file"), "old");
    assert_eq!(fs::read_dir(sandbox.path("ci")).expect("the folder").count(), 1);
    check(&sandbox, "--baseline ci/known.json").exits(0);
}

#[test]
fn a_baseline_that_cannot_be_used_is_an_error() {
    let sandbox = sample::faulty();
    sandbox.write("cut.json", &VERSION_1[..60]);
    sandbox.write("next.json", r#"{"version": 2, "entries": {}}"#);
    for (options, cause) in [
        ("--baseline none.json", "cannot read the baseline none.json"),
        ("--baseline cut.json", "cut.json is not a baseline"),
        ("--baseline next.json", "has version 2, and this ctlcheck reads version 1"),
        ("--write-baseline nowhere/known.json", "cannot write the baseline nowhere/known.json"),
    ] {
        assert_has(&check(&sandbox, options).exits(2).stderr, cause);
    }
}
