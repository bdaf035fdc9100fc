//! The count of the calls that the rules name, and the list of those that were not checked.

use crate::sample::{self, assert_has, check};
use crate::support::Sandbox;
use pretty_assertions::assert_eq;
use serde_json::json;

const CORRECT: &str = "void f(void) { lock(&m); work(); unlock(&m); }";
/// `g` has a fault of syntax, which no made-up declaration mends.
const DAMAGED: &str = "void g(int *m) {\n    lock(m);\n    if (choice() return;\n    unlock(m);\n}\n";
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

#[test]
fn a_function_that_cannot_be_read_is_listed_and_the_others_are_checked() {
    let sandbox = sample::with(&format!("{CORRECT}\n{DAMAGED}"));
    let report = check(&sandbox, "--format json").exits(2).json();
    let function = &report["unchecked"][0];
    assert_eq!((&function["function"], &function["line"]), (&json!("g"), &json!(4)));
    let call = |line, text| json!({"file": "src/dev.c", "line": line, "column": 5, "text": text});
    assert_eq!(function["calls"], json!([call(5, "lock"), call(7, "unlock")]));
    insta::assert_snapshot!(check(&sandbox, "").exits(2).stdout);
    assert_has(&check(&sandbox, "--verify").exits(2).stdout, "unchecked: 2 calls in `g`");

    let leaky = sample::with(&format!("{}\n{DAMAGED}", CORRECT.replace("work();", "if (choice()) return;")));
    assert_has(&check(&leaky, "").exits(1).stdout, "2 calls unchecked");
}

#[test]
fn a_call_that_any_file_has_read_is_checked() {
    let header = "static inline void g(int *m) {\n    lock(m);\n    if (choice() CLOSE work();\n    unlock(m);\n}";
    let user = |name, close| {
        format!("#include \"api.h\"\n#define CLOSE {close}\n#include \"g.h\"\nvoid {name}(int *m) {{ g(m); }}")
    };
    let sandbox = sample::with("");
    sandbox.write("src/g.h", header);
    sandbox.write("src/a.c", user("a", ""));
    sandbox.write("src/b.c", user("b", ""));
    assert_has(&check(&sandbox, "").exits(2).stdout, "0 of 2 calls");
    sandbox.write("src/c.c", user("c", ")"));
    let stdout = check(&sandbox, "").stdout;
    assert!(stdout.contains("2 of 2 calls") && !stdout.contains("unchecked"), "{stdout}");
}

#[test]
fn code_that_is_switched_off_is_listed_but_keeps_the_status() {
    let off = "#include \"generated.h\"\n#if defined(USB) && A<b\nvoid u(void) { nap(); }\n#endif\n\
               #ifdef RADIO\nvoid r(void) { lock(&m); unlock(&m); }\n#endif";
    let sandbox = sample::with(&format!("{CORRECT}\n{off}"));
    let report = check(&sandbox, "--format json").exits(0).json();
    assert_eq!(report["unchecked"], json!([]));
    assert_eq!(
        (&report["switched_off"][1]["function"], &report["switched_off"][1]["reason"]),
        (&json!("r"), &json!("#ifdef RADIO"))
    );
    assert_eq!(report["remedy"]["calls"], 2);
    insta::assert_snapshot!(check(&sandbox, "").exits(0).stdout);
    assert_has(&check(&sandbox, "--format html").stdout, "A&lt;b");
    assert_has(&check(&sandbox, "-- -DRADIO").stdout, "4 of 5 calls");
}

#[test]
fn the_remedy_names_the_header_or_the_device_macro() {
    let sandbox = sample::with(&format!("#include \"board.h\"\n{DAMAGED}"));
    assert_has(
        &check(&sandbox, "").stdout,
        "To check up to 2 more, supply the header `board.h`: generate or install it",
    );
    sandbox.write("src/board.h", "#if !defined(CHIP_A) && !defined(CHIP_B)\n#error select a device\n#endif");
    let advice = "define what the #error at src/board.h:2 asks for: `-- -DCHIP_A` or `-- -DCHIP_B`";
    assert_has(&check(&sandbox, "").stdout, advice);
}

#[test]
fn many_missing_headers_are_one_warning() {
    let includes: String = (0..9).map(|index| format!("#include \"sdk{index}.h\"\n")).collect();
    let sandbox = sample::with(&format!("{includes}void f(sdk_t *s) {{ lock(&m); s->n++; unlock(&m); }}"));
    let run = check(&sandbox, "--format json").exits(0);
    assert_eq!(
        run.stderr,
        "warning: 1 file was read with made-up declarations, so its roots are at best assumed\n  \
         9 headers are missing, most often `sdk0.h`, `sdk1.h`, `sdk2.h`; -v lists all\n"
    );
    let counts =
        ["files_with_errors", "files_with_guesses", "assumed"].map(|count| run.json()["summary"][count].as_u64());
    assert_eq!(counts, [Some(0), Some(1), Some(2)]);
    assert_eq!(check(&sandbox, "-v").stderr.matches("is missing for 1 file").count(), 9);
}

#[test]
fn a_global_that_the_code_never_uses_gets_a_warning() {
    let sandbox = sample::with("void f(void) { lock(&m); unlock(&m); }");
    let rule = "rule r { inside f; require AG (!call lock(&global n) | call lock(&global m)); }";
    sandbox.write("typo.ctl", rule);
    let run = sandbox.run(["typo.ctl", "src"]).exits(0);
    assert_eq!(run.stderr.matches("matches nothing").count(), 1, "{}", run.stderr);
    assert_has(&run.stderr, "`global n` matches nothing");
}
