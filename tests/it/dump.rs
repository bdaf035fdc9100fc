//! `--dump` prints each stage, as text and as DOT.

use crate::support::{Run, Sandbox};

const SPEC: &str = "
rule leak { after call lock($m); require AF call unlock($m); }
rule held { before call unlock($m); require AF call lock($m); }
";

const SOURCE: &str = r#"void lock(int *), unlock(int *), work(void), (*hook)(void);
_Noreturn void panic(void); int say(const char *), m;
static void finish(int ok) { if (ok) unlock(&m); }
int begin(void) {
    lock(&m);
    if (say("<b>\"\\N&lt;{|}"))
        return -1;
    return 0;
}
void good(void) { begin(); unlock(&m); }
void bad(int kind, int ok) {
    if (begin() < 0) return;
    switch (kind) { case 1: work(); break; case 2: panic(); default: hook(); }
    finish(ok);
}
void repeat(int n) {
    for (int i = 0; i < n; i++) {
        lock(&m);
        if (i == 1 && say("stop")) return;
        unlock(&m);
    }
}
"#;

fn run(args: &str) -> Run {
    Sandbox::with(&[("locks.ctl", SPEC), ("a.c", SOURCE)]).run(["locks.ctl", "a.c"].into_iter().chain(args.split(' ')))
}

fn dump(args: &str) -> String {
    run(&format!("--dump {args}")).exits(0).stdout
}

#[test]
fn each_stage_is_printed_as_text_and_as_dot() {
    for (stage, focus) in [("ir", " --at begin"), ("calls", ""), ("est", ""), ("bdd", "")] {
        let both = [dump(&format!("{stage}{focus}")), dump(&format!("{stage}{focus} --dot"))];
        insta::assert_snapshot!(stage, both.join("\n"));
    }
}

#[test]
fn a_backward_rule_runs_from_its_root_into_the_past() {
    insta::assert_snapshot!("backwards", dump("est --at finish"));
}

#[test]
fn a_root_in_a_loop_is_shown_in_the_pass_that_fails() {
    let tree = dump("est --at a.c:18");
    let roots: Vec<&str> = tree.lines().filter(|line| line.starts_with("  root")).collect();
    assert!(matches!(roots[..], [root] if root.contains("pass 2")), "{tree}");
    assert!(tree.contains("the rule fails when"), "{tree}");
}

#[test]
fn a_root_that_holds_has_a_constant_diagram() {
    assert_eq!(
        dump("bdd --at good"),
        "rule held, root at a.c:10:28, proved by the nearby walk\n  does not fail, whichever way the branches go\n"
    );
}

#[test]
fn any_line_of_a_function_selects_it() {
    for line in [4, 5, 8] {
        assert_eq!(dump(&format!("calls --at a.c:{line}")), dump("calls --at begin"));
    }
}

#[test]
fn source_text_stays_text() {
    for stage in ["ir", "calls", "est", "bdd"] {
        let source = SOURCE.replace("if (ok)", "if (ok && say(\"\x1b[2J\") && say(\"-\"))");
        let sandbox = Sandbox::with(&[("locks.ctl", SPEC), ("a.c", &source)]);
        let text = sandbox.run(["locks.ctl", "a.c", "--dump", stage]).exits(0).stdout;
        assert!(text.contains("␛[2J") && !text.contains('\x1b'), "{text}");
    }
    for stage in ["ir", "est", "bdd"] {
        let graph = dump(&format!("{stage} --dot"));
        assert!(graph.contains(r#"say(\"<b>\\\"\\\\N&amp;lt;{|}\")"#), "{graph}");
    }
}

#[test]
fn what_cannot_be_printed_is_an_error_with_its_cause() {
    for (args, cause) in [
        ("--dump ir --at nowhere", "no function with a body is at `nowhere`"),
        ("--dump est --at a.c:1", "the rules have no root at `a.c:1`"),
        ("--dump est --budget 1", "the tree of this root cannot be printed"),
        ("--dot", "--dump"),
    ] {
        let run = run(args).exits(2);
        assert!(run.stdout.is_empty() && run.stderr.contains(cause), "{args}: {run:?}");
    }
}
