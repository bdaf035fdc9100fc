//! Files that lack their headers: what is supplied, what it costs in certainty, and that no call or jump is lost.
//! `tests/cases/made_up` has the code that must be read in full.

use crate::support::{Sandbox, entries, list, repo, text};
use pretty_assertions::assert_eq;
use rayon::prelude::*;
use serde_json::Value;

const HEADERS: &str = "#include \"FreeRTOS.h\"\n#include \"semphr.h\"\n#include \"sdk.h\"\nSemaphoreHandle_t m;\n";

/// A file whose fifth line is a function that runs `work` under a semaphore.
fn holding(name: &str, work: &str) -> Sandbox {
    let function = format!("int f(void) {{ xSemaphoreTake(m, 1); {work} xSemaphoreGive(m); out: return 0; }}\n");
    Sandbox::with(&[(name, &format!("{HEADERS}{function}"))])
}

fn report(sandbox: &Sandbox) -> Value {
    sandbox.run([".", "--format", "json"]).json()
}

#[test]
fn a_root_in_such_a_file_is_at_best_assumed() {
    let sandbox = holding("a.c", "sdk_send(SDK_PORT);");
    let report = sandbox.run([".", "--format", "json"]).exits(0).json();
    assert_eq!(report["summary"]["held"], report["summary"]["assumed"]);
    assert_eq!(text(&list(&report, "assumed")[0]["assumptions"][0], "name"), "made-up-declarations");
    let strict = sandbox.run([".", "--strict", "--format", "json"]).exits(2).json();
    assert!(text(&list(&strict, "inconclusive")[0], "reason").contains("made-up-declarations"), "{strict}");
}

#[test]
fn so_is_a_root_elsewhere_that_is_released_there() {
    let sandbox = holding("a.c", "");
    sandbox.write("give.c", format!("{HEADERS}void give(void *own) {{ xSemaphoreGive(own); }}"));
    sandbox.write("a.c", "int xSemaphoreTake(void *, int); void give(void *);\nvoid f(void *m) { if (xSemaphoreTake(m, 0) == 1) give(m); }");
    let assumed = &report(&sandbox)["assumed"][0];
    assert_eq!((text(assumed, "file"), text(&assumed["assumptions"][0], "file")), ("a.c", "give.c"));
}

#[test]
fn a_function_that_may_have_lost_a_call_or_a_jump_is_unchecked() {
    let cases = [
        ("a.c", "SDK_RETURN_ON_ERROR(io());"),
        ("a.c", "if (io()) FAIL_RETURN;"),
        ("a.c", "SDK_CHECK(io(), out);"),
        ("a.c", "SDK_CHECK(ready, return -1);"),
        ("a.c", "SDK_WITH(xSemaphoreGive(m), struct sdk_scope);"),
        ("a.c", &format!("SDK_WITH(struct sdk_scope, {}xSemaphoreGive(m));", "1 + ".repeat(40))),
        ("a.c", "SDK_TRY { if (io()) return 1; } SDK_CATCH(error) { }"),
        ("a.c", "__asm volatile (\"nop\" : no operand);"),
        ("a.c", "static char list[] = SDK_LIST; send(list, sizeof list);"),
        ("a.cpp", "struct Plain {} plain; plain && xSemaphoreGive(m);"),
        ("a.cpp", "void take(int *); void take(char *); take(1.5);"),
    ];
    cases.par_iter().for_each(|(name, work)| {
        let report = holding(name, work).run([".", "--format", "json"]).exits(2).json();
        let calls = list(&list(&report, "unchecked")[0], "calls");
        assert_eq!((text(&calls[0], "text"), list(&report, "findings").len()), ("xSemaphoreTake", 0), "{work}");
    });
}

#[test]
fn a_function_that_is_handed_to_an_unknown_macro_is_unchecked() {
    let source = format!("{HEADERS}SDK_IF(1, static void f(void) {{ xSemaphoreTake(m, 1); }})\nint after;");
    assert_eq!(text(&list(&report(&Sandbox::with(&[("a.c", &source)])), "unchecked")[0], "function"), "f");
}

#[test]
fn an_alias_with_an_error_is_not_made_up() {
    let guard = "template <int *> struct Scope { Scope() { xSemaphoreTake(m, 1); } };\nusing Guard = Scope<1.5>;\n";
    let sandbox =
        Sandbox::with(&[("a.cpp", &format!("{HEADERS}{guard}void f() {{ Guard guard(1); vTaskSuspendAll(); }}"))]);
    assert_eq!(text(&list(&report(&sandbox), "unchecked")[0], "function"), "f");
}

#[test]
fn a_stand_in_has_the_macros_that_return() {
    let sandbox = holding("a.c", "ESP_RETURN_ON_ERROR(io(), \"tag\", \"failed\");");
    sandbox.write("sdk.h", "#include \"esp_check.h\"");
    assert_eq!(list(&report(&sandbox), "findings")[0]["line"], 5);
}

#[test]
fn the_stand_ins_parse_alone_and_together_in_both_languages() {
    let headers = entries(&repo("spec/stand-ins"));
    let include = |header: &std::path::PathBuf| format!("#include \"{}\"\n", header.display());
    let sandbox = Sandbox::new();
    let texts = headers.iter().map(include).chain([headers.iter().map(include).collect()]);
    for (index, text) in texts.enumerate() {
        ["c", "cpp"].iter().for_each(|extension| sandbox.write(&format!("{index}.{extension}"), &text));
    }
    let summary = &sandbox.run(["std/freertos", ".", "--format", "json", "--", "-I."]).exits(0).json()["summary"];
    assert_eq!((&summary["files"], &summary["files_with_guesses"]), (&(2 * headers.len() + 2).into(), &0.into()));
}

#[test]
fn a_header_in_another_case_or_behind_backslashes_is_no_guess() {
    let api = "int xSemaphoreTake(void *, int), xSemaphoreGive(void *);\n#include \"TYPES.H\"";
    let source = "#include \"..\\inc\\api.h\"\n#include \"../INC/Types.h\"\n\
                  void f(handle_t m) { if (xSemaphoreTake(m, 0) == 1) xSemaphoreGive(m); }";
    let files = [("Inc/Api.h", api), ("Inc/types.h", "#pragma once\ntypedef void *handle_t;"), ("src/a.c", source)];
    let summary = &report(&Sandbox::with(&files))["summary"];
    assert_eq!((&summary["assumed"], &summary["files_with_guesses"]), (&0.into(), &0.into()));
    assert_eq!(summary["checked_calls"], 2);
}

#[test]
fn code_behind_an_option_that_nothing_sets_is_checked_too() {
    for directive in
        ["#ifdef CONFIG_RETRY", "#if RETRY", "#ifdef RETRY_ENABLE", "#if defined(CONFIG_A) && defined(CONFIG_B)"]
    {
        let sandbox = holding("a.c", &format!("\n{directive}\nif (io()) {{ vTaskDelay(1); return 1; }}\n#endif\n"));
        let run = sandbox.run([".", "--format", "json"]).exits(1);
        assert_eq!(run.json()["summary"]["switched_off_calls"], 0, "{directive}");
        assert!(run.stderr.contains("that nothing sets is checked too"), "{run:?}");
    }
}

#[test]
fn code_that_is_off_by_choice_is_only_listed() {
    for (before, directive, flag) in
        [("", "#ifdef DEBUG", "-DX"), ("", "#if RETRY", "-URETRY"), ("#define RETRY 0", "#if RETRY", "-DX")]
    {
        let work = format!("\n{before}\n{directive}\nif (io()) {{ vTaskDelay(1); return 1; }}\n#endif\n");
        let report = holding("a.c", &work).run([".", "--format", "json", "--", flag]).exits(0).json();
        assert_eq!(report["summary"]["switched_off_calls"], 1, "{directive}");
    }
}

/// Words are cut out of correct code, doubled and replaced. Whatever is left, each call is checked or listed.
#[test]
fn no_call_goes_missing_from_damaged_code() {
    let words: Vec<&str> = "sdk_t * own = sdk_open ( SDK_PORT ) ; if ( own -> state . level > LIMIT ) { STEP ( own , 1 ) ; } \
                            for ( int i = 0 ; i < COUNT ; i ++ ) own -> data [ i ] = ( sdk_byte ) i ; switch ( own -> mode ) { case FAST : break ; }"
        .split_whitespace()
        .collect();
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(17));
    const FILES: usize = 80;
    for index in 0..FILES {
        let mut own = words.clone();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..own.len()), words[random.usize(..words.len())]);
            // Braces decide where the function ends.
            match random.u8(..3) {
                _ if [own[at], other].iter().any(|word| "{}".contains(word)) => {}
                0 => _ = own.remove(at),
                1 => own.insert(at, other),
                _ => own[at] = other,
            }
        }
        let function =
            format!("void f{index}(void) {{\nvTaskSuspendAll();\n{}\nxTaskResumeAll();\n}}\n", own.join(" "));
        sandbox.write(&format!("{index}.{}", ["c", "cpp"][index % 2]), format!("{HEADERS}{function}"));
    }
    let report = report(&sandbox);
    assert_eq!(report["summary"]["named_calls"], 2 * FILES);
    assert_eq!(list(&report, "findings"), [] as [Value; 0]);
    assert!(list(&report, "errors").iter().all(|error| !text(error, "message").contains("crashed")), "{report}");
    assert!(["checked_calls", "unchecked_calls"].iter().all(|count| report["summary"][count] != 0), "{report}");
}
