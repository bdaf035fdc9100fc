//! The count of the calls that the rules name, and the list of those that were not checked.

use crate::sample::{self, assert_has, check};
use crate::support::Sandbox;
use pretty_assertions::assert_eq;
use serde_json::json;

const CORRECT: &str = "void f(void) { lock(&m); work(); unlock(&m); }";
const LOST: &str = "#pragma clang __debug crash\nvoid g(int *m) {\n    lock(m); work();\n    unlock(m);\n}\n";

#[test]
fn a_call_counts_once_however_often_it_is_compiled() {
    let header = "void take(int), xSemaphoreTake(int, int);\n#define xSemaphoreGive(s) take(s)\n\
                  static inline void both(void) { xSemaphoreTake(1, 2); xSemaphoreGive(1); }";
    let user = |name: &str| format!("#include \"a.h\"\nvoid {name}(void) {{ both(); }}");
    let sandbox = Sandbox::with(&[("a.h", header), ("a.c", &user("a")), ("b.c", &user("b"))]);
    assert_has(&sandbox.run(["."]).exits(0).stdout, "2 of 2 calls that the rules name were checked.\nNo findings");
    let report = sandbox.run([".", "--format", "json"]).json();
    assert_eq!(
        [&report["unchecked"], &report["switched_off"], &report["remedy"]],
        [&json!([]), &json!([]), &json!(null)]
    );
}

#[test]
fn the_calls_of_a_lost_file_are_listed_in_every_format() {
    let sandbox = sample::with(CORRECT);
    sandbox.write("src/lost.c", LOST);
    let report = check(&sandbox, "--format json").exits(2).json();
    let call = |line, text| json!({"file": "src/lost.c", "line": line, "column": 5, "text": text});
    let (reason, calls) = (&report["errors"][0]["message"], [call(3, "lock"), call(4, "unlock")]);
    assert_eq!(
        report["unchecked"],
        json!([{"function": "g", "file": "src/lost.c", "line": 2, "reason": reason, "calls": calls}])
    );
    let counts = ["named_calls", "checked_calls", "unchecked_calls"].map(|count| report["summary"][count].as_u64());
    assert_eq!(counts, [Some(4), Some(2), Some(2)]);
    for format in ["text", "short", "sarif", "html"] {
        let page = check(&sandbox, &format!("--format {format}")).exits(2).stdout;
        assert_has(&page, "(lock at line 3, unlock at line 4): libclang crashed");
        assert_eq!(page.contains("2 of 4 calls that the rules name were checked"), format != "short");
    }
}

#[test]
fn calls_that_were_not_read_choose_a_pack_and_are_not_said_to_be_absent() {
    let sandbox = Sandbox::with(&[("a.c", &LOST.replace("lock", "k_spin_lock")), ("locks.ctl", sample::SPEC)]);
    let stderr = sandbox.run(["a.c"]).exits(2).stderr;
    assert_has(&stderr, "std/auto chose std/zephyr");
    assert_has(&stderr, "std/zephyr checks nothing, as the code that it is about was not read");
    sandbox.write("a.c", LOST);
    let stderr = sandbox.run(["locks.ctl", "a.c"]).exits(2).stderr;
    assert_has(&stderr, "rule `leak` checks nothing, as the code");
    assert!(!stderr.contains("matches no"), "{stderr}");
}

#[test]
fn the_name_of_a_file_stays_text() {
    let sandbox = sample::with(CORRECT);
    sandbox.write("src/<b>\x1b[31m.c", LOST);
    for format in ["text", "short", "json", "sarif", "html"] {
        let run = check(&sandbox, &format!("--format {format}")).exits(2);
        assert_has(&run.stdout, "31m.c");
        assert!(!run.stdout.contains('\x1b') && !run.stderr.contains('\x1b'), "{run:?}");
        assert!(format != "html" || !run.stdout.contains("<b>"), "{run:?}");
    }
}
