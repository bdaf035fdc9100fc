//! What each report format shows.

use crate::sample::{self, assert_has, check};
use crate::support::{Run, Sandbox, list, text};
use insta::assert_snapshot;
use pretty_assertions::assert_eq;
use serde_json::{Value, json};
use std::process::Command;

#[test]
fn each_format_shows_the_sample() {
    let sandbox = sample::faulty();
    let root = sandbox.path("").to_string_lossy().into_owned();
    for format in ["text", "short", "json", "sarif"] {
        let report = check(&sandbox, &format!("--format {format}")).exits(1).stdout;
        assert_snapshot!(format, report.replace(&root, "/project/").replace(env!("CARGO_PKG_VERSION"), "VERSION"));
    }
}

#[test]
fn text_tells_passes_calls_and_callers_apart() {
    let sandbox = sample::with(
        "static void take(void) { lock(&m); }
static void maybe(void) { if (choice()) unlock(&m); }
void good(void) { take(); unlock(&m); }
void twice(void) {
    take();
    maybe();
    maybe();
}
void looping(void) {
    lock(&m);
    for (int i = 0; i < 2; i++)
        if (choice()) unlock(&m);
}",
    );
    assert_snapshot!(check(&sandbox, "--only leak").exits(1).stdout);
}

#[test]
fn a_long_branch_set_is_abridged_in_text_but_whole_in_json() {
    let sandbox = sample::with(&format!("void f(void) {{\nlock(&m);\n{}}}", "if (choice()) unlock(&m);\n".repeat(40)));
    assert_snapshot!(check(&sandbox, "--only leak").exits(1).stdout);
    let report = check(&sandbox, "--format json").json();
    assert_eq!(list(&report["findings"][0]["counterexamples"][0], "branches").len(), 40);
}

#[test]
fn a_far_finding_that_no_exact_walk_confirms_is_a_note() {
    let sandbox = sample::with(
        "static void rest(void) { nap(); }
void (*const steps[])(void) = {rest, work};
void f(void) {
    for (int i = choice(); i--;) for (int j = choice(); j--;) for (int k = choice(); k--;)
        if (i + j == k) { lock(&m); steps[choice()](); unlock(&m); }
}",
    );
    for (budget, severity, unconfirmed) in [(1_000_000, "warning", false), (100_000, "note", true)] {
        let report = check(&sandbox, &format!("--format json --exact-steps 0 --budget {budget}")).exits(1).json();
        let finding = &report["findings"][0];
        assert_eq!((text(finding, "severity"), &finding["unconfirmed"]), (severity, &json!(unconfirmed)));
        assert_eq!(list(&finding["counterexamples"][0], "branches").len(), 1, "only the dispatch decides");
    }
    assert_eq!(
        check(&sandbox, "--exact-steps 0 --budget 100000").stdout,
        "src/dev.c:7:27: note: nap() is called while m is held, when `steps[choice()]()` at dev.c:7 calls `rest` \
         (unconfirmed) [sleep]\n\n1 finding: 2 roots in 1 file, 1 held, 1 violated.\n",
        "an unconfirmed note takes one line"
    );
}

#[test]
fn a_case_is_shown_by_its_enumerator() {
    let sandbox = sample::with(
        "enum mode { IDLE, BUSY = 7 };
void f(enum mode mode) { lock(&m); switch (mode) { case BUSY: return; case IDLE: break; } unlock(&m); }",
    );
    for format in ["text", "short", "sarif", "html"] {
        let report = check(&sandbox, &format!("--format {format}")).exits(1).stdout;
        assert_has(&report, "at dev.c:4 is BUSY");
        assert!(!report.contains("is 7") && !report.contains("case 7"), "{report}");
    }
    let branch = &check(&sandbox, "--format json").json()["findings"][0]["counterexamples"][0]["branches"][0];
    assert_eq!((text(branch, "taken"), text(branch, "label")), ("case 7", "BUSY"));
}

#[test]
fn findings_that_break_a_rule_at_one_call_are_shown_once_but_json_keeps_each() {
    let sandbox = sample::with(
        "static void rest(void) { nap(); }
void a(void) { lock(&m); rest(); unlock(&m); }
void b(void) { lock(&m); rest(); unlock(&m); }
void c(void) { lock(&m); rest(); unlock(&m); }
void d(void) { lock(&m); nap(); unlock(&m); }",
    );
    for (format, heading, others) in [
        ("text", "warning[sleep]", "dev.c:5 in `b`, dev.c:6 in `c`\n"),
        ("html", "<article>", "dev.c:5 in <code>b</code>, dev.c:6 in <code>c</code>."),
    ] {
        let report = check(&sandbox, &format!("--format {format}")).exits(1).stdout;
        assert_eq!(report.matches(heading).count(), 2, "one for each call of `nap`:\n{report}");
        assert_has(&report, &format!("the same call also breaks the rule for {others}"));
        assert_has(&report, "4 findings");
    }
    let each = [4, 5, 6, 7].map(|line| format!("src/dev.c:{line} sleep"));
    assert_eq!(check(&sandbox, "--format json").findings(), each);
}

/// Six loops in one another, which no exact walk gets through on a small budget.
const LOOPS: &str = "for (int i = choice(); i--;) for (int j = choice(); j--;) for (int k = choice(); k--;)
    for (int l = choice(); l--;) for (int n = choice(); n--;) for (int o = choice(); o--;)";

#[test]
fn a_leak_past_a_flag_that_a_large_callee_sets_is_a_note_unless_confirmed() {
    let sandbox = sample::with(&format!(
        "static void probe(int *held) {{ {LOOPS} if (i + j == k) *held = choice(); }}
void f(void) {{
    int held = 1;
    lock(&m);
    for (int i = choice(); i--;) for (int j = choice(); j--;) for (int k = choice(); k--;)
        if (i + j == k) {{ unlock(&m); lock(&m); }}
    probe(&held);
    if (held) unlock(&m);
}}"
    ));
    for (budget, severity) in [(1_000_000, "error"), (30_000, "note")] {
        let report = check(&sandbox, &format!("--only leak --format json --exact-steps 0 --budget {budget}")).json();
        assert_eq!(text(&report["findings"][0], "severity"), severity);
    }
}

#[test]
fn a_leak_past_a_test_of_a_parameter_keeps_its_severity_beside_a_large_callee() {
    let sandbox = sample::with(&format!(
        "static void probe(void) {{ {LOOPS} work(); }}
void f(int is_last) {{
    lock(&m);
    {LOOPS} if (i + j == k) {{ unlock(&m); lock(&m); }}
    probe();
    if (is_last) unlock(&m);
}}"
    ));
    let report = check(&sandbox, "--only leak --format json --exact-steps 0 --budget 100000").json();
    assert_eq!(text(&report["findings"][0], "severity"), "error");
}

#[test]
fn ways_in_further_callers_are_not_promised_to_a_longer_list() {
    let callers: String =
        (0..6).map(|n| format!("void c{n}(int x) {{ take(); if (x == {n}) unlock(&m); }}\n")).collect();
    let sandbox = sample::with(&format!("static void take(void) {{ lock(&m); if (choice()) unlock(&m); }}\n{callers}"));
    let run = check(&sandbox, "--only leak --max-counterexamples 50");
    assert_has(&run.stdout, "there may be more ways to fail");
    assert!(!run.stdout.contains("--max-counterexamples"), "{}", run.stdout);
}

/// The report on a wrapper with a correct caller `small`, one that is too large to follow, and `others`.
fn beside_a_huge_caller(others: &str) -> Value {
    let sandbox = sample::with(&format!(
        "struct node {{ int lock; struct node *parent; }};
static void take(struct node *dev) {{ lock(&dev->lock); }}
static struct node *owner(struct node *dev) {{ {LOOPS} work(); return dev->parent; }}
void small(struct node *dev) {{ take(dev->parent); unlock(&owner(dev)->lock); }}
{others}
void huge(struct node *dev) {{
    int held = 0;
    {LOOPS} {LOOPS} if (i + j == k + l) {{ if (!held) take(dev); held = 1; if (n > o) {{ unlock(&dev->lock); held = 0; }} }}
    if (held) unlock(&dev->lock);
}}"
    ));
    check(&sandbox, "--only leak --format json --exact-steps 0 --budget 10000").exits(2).json()
}

#[test]
fn one_caller_that_is_too_large_raises_no_alarm_in_another() {
    let report = beside_a_huge_caller("");
    assert_eq!((&report["findings"], &report["summary"]["files_with_errors"]), (&json!([]), &json!(0)));
    assert_has(text(&report["inconclusive"][0], "reason"), "in the caller `huge`");
}

#[test]
fn a_caller_that_is_too_large_does_not_keep_an_alarm_that_is_refuted_in_another() {
    // The coarse walks give up on the callers of `small`, so its failure could seem to pass through any function.
    let above: String = (0..6).map(|n| format!("void above{n}(struct node *dev) {{ small(dev); }}\n")).collect();
    let plain = "void plain(struct node *dev) { take(dev); unlock(&dev->lock); }";
    assert_eq!(beside_a_huge_caller(&format!("{plain}\n{above}"))["findings"], json!([]));
}

#[test]
fn summaries_for_one_root_alone_count_against_its_budget() {
    let params: Vec<String> = (0..20).map(|n| format!("int *p{n}")).collect();
    let body: String = (0..20).map(|n| format!("if (choice()) {{ unlock(p{n}); lock(p{n}); }}")).collect();
    let is_inconclusive = |positions: usize| {
        let call = |index: usize| {
            let args: Vec<&str> = (0..20).map(|n| if n == index % positions { "own" } else { "other" }).collect();
            format!("visit({});", args.join(", "))
        };
        let sandbox = sample::with(&format!(
            "static void visit({}) {{ {body} {body} }}\nvoid f(int *own, int *other) {{ lock(own); {} unlock(own); }}",
            params.join(", "),
            (0..20).map(call).collect::<String>()
        ));
        let report = check(&sandbox, "--only leak --format json --budget 1400").json();
        list(&report, "inconclusive").iter().any(|root| root["line"] == 4)
    };
    assert_eq!([is_inconclusive(1), is_inconclusive(20)], [false, true]);
}

#[test]
fn a_handle_that_a_function_loses_depends_on_no_caller() {
    let sandbox = sample::with("void *fopen(const char *, const char *);\nvoid f(void) { fopen(\"a\", \"r\"); }");
    let run = sandbox.run(["--format", "json", "std/posix", "src"]);
    assert_eq!(run.findings(), ["src/dev.c:4 posix-stream-never-closed"]);
    assert_eq!(run.json()["findings"][0]["unseen_caller"], false);
}

#[test]
fn a_trace_shows_the_offending_call_behind_many_large_callees() {
    let loops = "for (int i = choice(); i--;) for (int j = choice(); j--;) for (int k = choice(); k--;)";
    let sandbox = sample::with(&format!(
        "static void busy(void) {{ {loops} if (i + j == k) {{ unlock(&m); work(); lock(&m); }} }}\n\
         static void last(void) {{ {loops} work(); if (choice()) nap(); }}\n\
         void f(void) {{ lock(&m); {} last(); unlock(&m); }}",
        "busy();".repeat(20)
    ));
    let report = check(&sandbox, "--format json --only sleep").json();
    let finding = report["findings"].as_array().unwrap().iter().find(|own| own["function"] == "f").unwrap();
    let trace = finding["counterexamples"][0]["trace"].as_array().unwrap();
    assert_eq!(text(trace.iter().find(|step| step["kind"] == "violation").unwrap(), "text"), "nap()");
}

#[test]
fn a_guess_among_many_functions_is_unconfirmed() {
    let severity = |count: usize| {
        let names: Vec<String> = (1..count).map(|index| format!("idle{index}")).collect();
        let bodies: String = names.iter().map(|name| format!("static void {name}(void) {{ unlock(&m); }}\n")).collect();
        let sandbox = sample::with(&format!(
            "{bodies}static void keep(void) {{}}\nstruct op {{ void (*run)(void); }} ops[] = {{{}, keep}};\n\
             void f(struct op *op) {{ lock(&m); op->run(); }}",
            names.join(", ")
        ));
        text(&check(&sandbox, "--format json").json()["findings"][0], "severity").to_owned()
    };
    assert_eq!([severity(8), severity(9)], ["error", "note"]);
}

#[test]
fn a_finding_that_depends_on_an_unseen_caller_says_so_and_comes_last() {
    let sandbox =
        sample::with("void wrapper(void) { lock(&m); }\nvoid f(void) { lock(&m); if (choice()) unlock(&m); }");
    let run = check(&sandbox, "--format json");
    assert_eq!(run.findings(), ["src/dev.c:4 leak", "src/dev.c:3 leak"]);
    assert_eq!(run.json()["findings"][1]["unseen_caller"], true);
    for format in ["text", "sarif", "html"] {
        let report = check(&sandbox, &format!("--format {format}")).stdout;
        assert_eq!(report.matches("depends on a caller that is not in the checked code").count(), 1);
    }
}

#[test]
fn a_loop_that_drops_its_callers_lock_depends_on_that_caller() {
    let depends = |body: &str| {
        let sandbox = sample::with(&format!("void f(void) {{ {body} }}"));
        sandbox.write(
            "locks.ctl",
            "import \"std/templates\"; use lock(acquire($m) = call lock($m), release($m) = call unlock($m)) as m;",
        );
        let report = check(&sandbox, "--format json").json();
        list(&report, "findings").iter().map(|finding| finding["unseen_caller"] == true).collect::<Vec<_>>()
    };
    assert_eq!(depends("while (choice()) { unlock(&m); work(); lock(&m); }"), [true, true]);
    assert_eq!(depends("while (choice()) { lock(&m); if (choice()) return; unlock(&m); }"), [false]);
    assert_eq!(depends("lock(&m); while (choice()) { unlock(&m); work(); lock(&m); }"), [false, false]);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let sandbox = sample::with("");
    let source = "#include \"api.h\"\nint is(char *);\nvoid f(int *m) {\n\tlock(m); /* \x1b[2J \u{9b}2J \u{202e} */\n\
                  \tif (is(\"\x1b]0;title\x07\")) return;\n\tunlock(m);\n}\n";
    sandbox.write("src/a\x1b[31m\n.c", source);
    sandbox.write("src/b\x1b[31m.c", "#error \x1b[2J\n");
    for format in ["text", "short", "html"] {
        let run = check(&sandbox, &format!("--format {format}")).exits(1);
        assert_has(&run.stdout, "␛]0;title␇");
        let is_active = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
        assert!(!run.stdout.contains(is_active) && !run.stderr.contains(is_active), "{run:?}");
    }
    assert_eq!(check(&sandbox, "--format short").stdout.lines().count(), 1);
}

#[test]
fn old_encodings_and_line_endings_are_quoted_rightly() {
    let sandbox = sample::with("");
    sandbox.write("src/dev.c", b"#include \"api.h\"\r\nvoid f(int *m) {\r\n  /* caf\xe9 */ lock(m);\r\n}\r\n");
    assert_has(&check(&sandbox, "").stdout, "3 |   /* café */ lock(m);\n  |              ^^^^^^^ in `f`\n");
    let region = &sarif(&sandbox)["results"][0]["locations"][0]["physicalLocation"]["region"];
    assert_eq!(region, &json!({"startLine": 3, "startColumn": 14, "endColumn": 21}));
}

#[test]
fn sarif_doubles_braces_so_that_none_starts_a_placeholder() {
    let sandbox = sample::with("void f(int c) { lock(&m); if (c == (int){0}) return; unlock(&m); }");
    let run = sarif(&sandbox);
    assert_has(run["results"][0]["message"]["text"].as_str().unwrap(), "(int){{0}}");
}

#[test]
fn sarif_has_relative_uris_and_leaves_suppressed_results_out() {
    let sandbox = sample::with("void f(void) { lock(&m); } // ctlcheck: allow(leak) a wrapper");
    sandbox.write("src/my dír/a#1.c", "#include \"../api.h\"\nvoid g(int *m) { lock(m); }");
    let run = sarif(&sandbox);
    let uris: Vec<&Value> = list(&run, "results")
        .iter()
        .map(|result| &result["locations"][0]["physicalLocation"]["artifactLocation"])
        .collect();
    assert_eq!(uris, [&json!({"uri": "src/my%20d%C3%ADr/a%231.c", "uriBaseId": "%SRCROOT%"})]);
}

#[test]
fn fingerprints_tell_twins_apart_and_survive_moved_lines() {
    let fingerprints = |before: &str, comment: &str| -> Vec<String> {
        let twins = format!("{before}void f(void) {{\nif (choice()) lock(&m); {comment}\n\nelse lock(&m);\n}}");
        let run = sarif(&sample::with(&twins));
        list(&run, "results")
            .iter()
            .map(|result| text(&result["partialFingerprints"], "ctlcheck/v1").to_owned())
            .collect()
    };
    let original = fingerprints("", "");
    assert_ne!(original[0], original[1]);
    assert_eq!(fingerprints("\n\nint added;\n", ""), original);
    assert_eq!(fingerprints("", "// ctlcheck: allow(leak)"), original[1..]);
}

#[test]
fn html_marks_the_source_and_draws_the_path() {
    let page = check(&sample::faulty(), "--format html").exits(1).stdout;
    assert_snapshot!(page.split_once("</head>\n").expect("a head").1);
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("src="));
}

#[test]
fn markup_in_the_source_stays_text() {
    let page = page_with_markup(&sample::with(""));
    assert_has(&page, "&lt;/td&gt;&lt;script&gt;document.title=&#39;hit&#39;&lt;/script&gt;");
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("<b>"));
}

#[test]
#[ignore = "needs Chromium; scripts/test installs it and runs this"]
fn markup_in_the_source_stays_text_in_chromium() {
    let sandbox = sample::with("");
    sandbox.write("report.html", page_with_markup(&sandbox));
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]);
    chromium.args(["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    // SAFETY: the call has no preconditions.
    chromium.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    let dom = Run::of(chromium.arg("--dump-dom").arg(sandbox.path("report.html"))).exits(0).stdout;

    assert_has(&dom, "<title>ctlcheck report</title>");
    assert_has(
        &dom,
        "<mark class=\"branch\">is(\"&lt;/td&gt;&lt;script&gt;document.title='hit'&lt;/script&gt;\")</mark>",
    );
    assert_has(&dom, "<g class=\"end\"");
    assert!(!dom.contains("<script") && !dom.contains("<img") && !dom.contains("<b>"));
}

fn page_with_markup(sandbox: &Sandbox) -> String {
    sandbox
        .write("locks.ctl", sample::SPEC.replace("never released", "<b>never</b> released").replace("for ever", "<b>"));
    sandbox.write(
        "src/<img src=x>.c",
        "#include \"api.h\"\nint is(char *);\nvoid f(int *m) {\n    lock(m); /* <img src=x onerror=alert(1)> */\n    \
         if (is(\"</td><script>document.title='hit'</script>\")) return;\n    unlock(m);\n}\n",
    );
    check(sandbox, "--format html").exits(1).stdout
}

fn sarif(sandbox: &Sandbox) -> Value {
    check(sandbox, "--format sarif").exits(1).json()["runs"][0].take()
}

#[test]
fn an_object_with_no_name_of_its_own_is_spelled_as_in_the_call() {
    let functions = "static int n;
#define PICK(l) ({ int *__l = (l); if (dev->state) __l = &n; __l; })
void either(int first) { lock(first ? &m : &n); }
void picked(struct dev *dev) { lock(PICK(&m)); }";
    let report = check(&sample::with(functions), "--only leak --format json").exits(1).json();
    let objects: Vec<_> = list(&report, "findings").iter().map(|finding| finding["bindings"]["m"].clone()).collect();
    assert_eq!(objects, ["first ? &m : &n", "PICK(&m)"]);
}
