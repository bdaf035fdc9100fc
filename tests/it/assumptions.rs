//! How a user meets the assumptions: in the summary, in JSON, and through `--show-assumed`, `--explain` and `--strict`.

use crate::sample::{self, assert_has, check};
use crate::support::{Sandbox, list};
use pretty_assertions::assert_eq;
use serde_json::json;

const UNSEEN_WRITES: &str = "unseen-code-writes-nothing";
const CLAIM: &str = "a function with no body leaves alone the memory that it can reach";

/// The root on line 4 holds only if the call on line 5 leaves the flag alone. The one on line 8 is proved.
const ONE_OF_EACH: &str = "void shared(struct dev *dev) {
    if (dev->state) lock(&m);
    wait_ready(dev);
    if (dev->state) unlock(&m);
}
void plain(void) { lock(&m); unlock(&m); }";

#[test]
fn an_assumed_root_is_counted_and_keeps_the_status() {
    let run = check(&sample::with(ONE_OF_EACH), "--only leak").exits(0);
    assert_eq!(run.stdout, "No findings: 2 roots in 1 file, 2 held (1 proved, 1 assumed).\n");
}

#[test]
fn json_lists_an_assumed_root_with_the_place_of_its_assumption() {
    let report = check(&sample::with(ONE_OF_EACH), "--only leak --format json").exits(0).json();
    let assumption = json!({"name": UNSEEN_WRITES, "file": "src/dev.c", "line": 5, "column": 5});
    assert_eq!(
        report["assumed"],
        json!([{"rule": "leak", "file": "src/dev.c", "line": 4, "column": 21, "assumptions": [assumption]}])
    );
    for counts in [&report["summary"], &report["rules"][0]] {
        assert_eq!((&counts["held"], &counts["assumed"]), (&json!(2), &json!(1)));
    }
}

#[test]
fn show_assumed_lists_the_root_in_words() {
    let sandbox = sample::with(ONE_OF_EACH);
    for format in ["text", "short", "html"] {
        let report = |more| check(&sandbox, &format!("--only leak --format {format} {more}")).exits(0).stdout;
        let shown = report("--show-assumed");
        for part in ["src/dev.c:4:21", UNSEEN_WRITES, "src/dev.c:5", CLAIM] {
            assert_has(&shown, part);
        }
        assert!(!shown.contains("dev.c:8"), "the proved root is listed:\n{shown}");
        assert!(!report("").contains(UNSEEN_WRITES), "{format} lists it unasked");
    }
}

#[test]
fn strict_shows_the_failure_that_an_assumption_hides() {
    let sandbox = sample::with(ONE_OF_EACH);
    assert_has(&check(&sandbox, "--only leak --strict").exits(1).stdout, "fails when `dev->state` at dev.c:6 is false");
    let run = check(&sandbox, "--only leak --strict --format json").exits(1);
    assert_eq!(run.findings(), ["src/dev.c:4 leak"]);
    assert_eq!(run.json()["assumed"], json!([]));
}

#[test]
fn strict_passes_once_the_flag_is_copied() {
    let copied = ONE_OF_EACH.replace("dev->state", "held").replacen('{', "{ int held = dev->state;", 1);
    let run = check(&sample::with(&copied), "--only leak --strict").exits(0);
    assert_eq!(run.stdout, "No findings: 2 roots in 1 file, 2 held.\n");
}

#[test]
fn strict_is_inconclusive_where_only_a_bound_lets_a_root_hold() {
    let sandbox = sample::with("void f(void) { lock(&m); for (int i = 0; choice(); i++) nap(); unlock(&m); }");
    sandbox.write("locks.ctl", sample::spec_that_fails_after(25));
    assert_has(&check(&sandbox, "--show-assumed").exits(0).stdout, "`loop-bound` at src/dev.c:3");
    let run = check(&sandbox, "--strict").exits(2);
    assert_has(&run.stdout, "inconclusive");
    assert_has(&run.stdout, "loop-bound");
}

#[test]
fn a_finding_behind_an_arm_that_only_an_assumption_kills_names_it() {
    let sandbox = sample::with(
        "void f(struct dev *dev) {
    lock(&m);
    dev->state = 0;
    wait_ready(dev);
    if (dev->state) return;
    unlock(&m);
}
void g(void) { lock(&m); if (choice()) unlock(&m); }",
    );
    let run = check(&sandbox, "--only leak --format json").exits(1);
    assert_eq!(run.findings(), ["src/dev.c:4 leak", "src/dev.c:10 leak"]);
    let findings = &run.json()["findings"];
    assert_eq!(findings[0]["despite"], json!([{"name": UNSEEN_WRITES, "file": "src/dev.c", "line": 6, "column": 5}]));
    assert_eq!(findings[1]["despite"], json!([]));
    let note = format!("in the call at dev.c:6, so `{UNSEEN_WRITES}` is not assumed");
    assert_has(&check(&sandbox, "--only leak").stdout, &note);
}

#[test]
fn a_target_that_is_only_guessed_from_its_type_makes_no_finding() {
    let program = "static void doze(int ticks) { nap(); }
void on_event(void (*)(int));
void init(void) { on_event(doze); }
void f(void (*job)(int)) { lock(&m); job(1); unlock(&m); }";
    let sandbox = sample::with(program);
    let report = check(&sandbox, "--format json").exits(0).json();
    let [root] = list(&report, "assumed") else { panic!("not one assumed root: {report}") };
    assert_eq!((&root["rule"], &root["assumptions"][0]["name"]), (&json!("sleep"), &json!("type-is-no-target")));
    assert_eq!(check(&sandbox, "--strict --format json").findings(), ["src/dev.c:6 sleep"]);

    let passed = sample::with(&format!("{program}\nvoid g(void) {{ f(doze); }}"));
    assert_eq!(check(&passed, "--format json").findings(), ["src/dev.c:6 sleep"]);
}

#[test]
fn an_assumption_is_explained_with_or_without_a_spec() {
    let page = Sandbox::new().run(["--explain", UNSEEN_WRITES]).exits(0).stdout;
    assert!(page.starts_with(&format!("{UNSEEN_WRITES} (an assumption)\n")), "{page}");
    for part in [CLAIM, "To do without this, copy the flag to a local variable", "`--strict`"] {
        assert_has(&page.replace('\n', " "), part);
    }
    assert_eq!(sample::faulty().run(["--explain", UNSEEN_WRITES, "locks.ctl"]).exits(0).stdout, page);
}

#[test]
fn an_unknown_name_is_not_explained() {
    let run = Sandbox::new().run(["--explain", "all-is-well"]).exits(2);
    assert_eq!(run.stdout, "");
    assert_has(&run.stderr, "matches `all-is-well`");
    assert_has(&run.stderr, "help: ");
}

#[test]
fn a_misspelt_assumption_gets_a_suggestion() {
    assert_has(&Sandbox::new().run(["--explain", "loop-bund"]).exits(2).stderr, "`loop-bound`");
}

/// `is_mine` is declared with the rule's own release, and `is_ours` with a further one.
const HOLDERS: &str = "int is_mine(int *l), is_ours(int *l);
void force_unlock(int *l);
void sure(void) { lock(&m); if (is_mine(&m)) unlock(&m); }
void unsure(void) { lock(&m); force_unlock(&m); if (is_ours(&m)) unlock(&m); }";

const DECLARED_HOLDERS: &str = "
declare call is_mine($m) returns == 1 between call lock($m), call unlock($m);
declare call is_ours($m) returns == 1 between call lock($m), call unlock($m) | call force_unlock($m);";

#[test]
fn a_declaration_is_no_assumption_unless_the_rule_misses_one_of_its_calls() {
    let sandbox = sample::with(HOLDERS);
    // This fills the cache, which must serve the other spec too.
    assert_eq!(check(&sandbox, "--only leak --format json").exits(1).json()["summary"]["violated"], 2);
    sandbox.write("locks.ctl", [sample::SPEC, DECLARED_HOLDERS].concat());
    let report = check(&sandbox, "--only leak --format json").exits(0).json();
    let assumed = list(&report, "assumed").iter().map(|root| (&root["line"], &root["assumptions"][0]["name"]));
    assert_eq!(assumed.collect::<Vec<_>>(), [(&json!(6), &json!("object-is-still-held"))]);
    assert_eq!(check(&sandbox, "--only leak --strict --format json").exits(1).json()["summary"]["violated"], 1);
}

#[test]
fn an_endless_loop_with_calls_is_a_halt_only_by_assumption() {
    let source = "void __disable_irq(void), work(void);\nvoid stop(void) { __disable_irq(); for (;;) {} }\n\
                  int main(void) { __disable_irq(); for (;;) work(); }";
    let sandbox = Sandbox::with(&[("a.c", source)]);
    let report = sandbox.run(["std/cortex-m", "a.c", "--format", "json"]).exits(0).json();
    let assumed = list(&report, "assumed").iter().map(|root| (&root["line"], &root["assumptions"][0]["name"]));
    assert_eq!(assumed.collect::<Vec<_>>(), [(&json!(3), &json!("endless-loop-is-a-halt"))]);
    assert_eq!(sandbox.run(["std/cortex-m", "a.c", "--strict", "--format", "json"]).exits(1).findings().len(), 1);
}
