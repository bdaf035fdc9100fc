//! `ctlcheck PATH...`: the packs that `std/auto` chooses, and the specs that lie beside the code.

use crate::sample::assert_has;
use crate::support::{Run, Sandbox, entries, list, repo, text};
use pretty_assertions::assert_eq;

const FREERTOS: &str = "void taskENTER_CRITICAL(void), taskEXIT_CRITICAL(void);\n\
                        void f(int n) { taskENTER_CRITICAL(); if (n) return; taskEXIT_CRITICAL(); }\n";
const LEAK: &str = "a.c:2 freertos-critical-never-left";
const MUTEX: &str = "void mutex_lock(int *), mutex_unlock(int *);\n\
                     void g(int *m, int n) { mutex_lock(m); if (n) return; mutex_unlock(m); }\n";
const SPI: &str = "void select(int), deselect(int);\nvoid h(int n) { select(1); if (n) return; deselect(1); }\n";
const SPI_RULE: &str = "rule selected { after call select($c); require AF call deselect($c); }";

fn run(sandbox: &Sandbox, args: &str) -> Run {
    sandbox.run(["--format", "json"].into_iter().chain(args.split_whitespace()))
}

#[test]
fn a_folder_or_a_source_file_needs_no_spec() {
    let sandbox = Sandbox::with(&[("a.c", FREERTOS)]);
    for args in [".", "a.c", "std/auto .", "std/auto a.c --skip *-not-entered"] {
        let run = run(&sandbox, args).exits(1);
        assert_eq!(run.findings(), [LEAK]);
        assert_eq!(run.stderr, "note: std/auto chose std/freertos\n");
        assert!(list(&run.json(), "rules").iter().all(|rule| text(rule, "rule").starts_with("freertos-")));
    }
    assert_has(&sandbox.run([".", "-v"]).stderr, "std/freertos names `taskENTER_CRITICAL` at a.c:2:17");
    assert_has(&sandbox.run(["b.c"]).exits(2).stderr, "cannot read b.c");
    assert_has(&sandbox.run(["scr"]).exits(2).stderr, "there is no file, folder or bundled pack `scr`");
}

#[test]
fn the_short_name_of_a_spec_wins_over_a_folder() {
    let sandbox = Sandbox::with(&[("spi/a.c", &format!("{SPI}{FREERTOS}")), ("spi.ctl", SPI_RULE), ("std/cpp/x", "")]);
    assert_eq!(run(&sandbox, "spi spi").findings(), ["spi/a.c:2 selected"]);
    assert_has(&run(&sandbox, "std/cpp spi").exits(0).stderr, "std/cpp matches no call");
}

#[test]
fn each_packs_own_tests_choose_that_pack() {
    for folder in entries(&repo("tests/packs")).into_iter().filter(|path| path.is_dir()) {
        let pack = folder.file_name().expect("a name").display().to_string();
        let run = Sandbox::new().run([folder.as_os_str(), "--only".as_ref(), "*-never-*".as_ref()]).exits(1);
        let chosen = run.stderr.lines().find_map(|line| line.strip_prefix("note: std/auto chose ")).unwrap_or_default();
        let imported = if pack == "esp-idf" { "std/freertos, " } else { "" };
        assert_eq!(chosen, format!("{imported}std/{pack}"));
    }
}

#[test]
fn a_shared_name_needs_a_sign_of_the_system() {
    let sandbox = Sandbox::with(&[("a.c", MUTEX), ("linux/mutex.h", "")]);
    let doubted = run(&sandbox, "a.c").exits(2);
    assert_has(&doubted.stderr, "passed over std/linux: `mutex_lock` at a.c:2:25 may be another system's");
    assert_eq!(doubted.findings(), [""; 0]);

    let leak = ["a.c:2 linux-mutex-never-released"];
    assert_eq!(run(&sandbox, "a.c -- -D__KERNEL__").findings(), leak);
    assert_eq!(run(&sandbox, "a.c --spec std/linux").findings(), leak);
    for sign in ["#include \"linux/mutex.h\"", "void *kzalloc(int, int); void *k(void) { return kzalloc(1, 2); }"] {
        sandbox.write("a.c", format!("{MUTEX}{sign}\n"));
        assert_eq!(run(&sandbox, "a.c").findings(), leak);
        assert_eq!(run(&sandbox, "a.c").stderr, "note: std/auto chose std/linux\n", "RIOT's name is explained");
    }
    sandbox.write("a.c", format!("{MUTEX}#ifdef __KERNEL__\n#include \"linux/mutex.h\"\n#endif\n"));
    run(&sandbox, "a.c").exits(2);
}

#[test]
fn a_header_that_is_missing_is_a_sign_too() {
    let sandbox = Sandbox::with(&[("a.c", &format!("{MUTEX}#include <linux/mutex.h>\n"))]);
    assert_eq!(run(&sandbox, ".").findings(), ["a.c:2 linux-mutex-never-released"]);
    sandbox.write("a.c", format!("{MUTEX}#include \"mutex.h\"\n"));
    assert_has(&run(&sandbox, ".").exits(2).stderr, "passed over std/linux");
}

#[test]
fn a_semaphore_class_is_not_always_that_of_rodos() {
    let code = "struct Semaphore { void enter(); void leave(); };\n\
                void f(Semaphore &s, int n) { s.enter(); if (n) return; s.leave(); }\n";
    let sandbox = Sandbox::with(&[("a.cpp", code)]);
    assert_has(&run(&sandbox, ".").exits(2).stderr, "passed over std/rodos");
    sandbox.write("a.cpp", format!("namespace RODOS {{ {code} }}"));
    assert_eq!(run(&sandbox, ".").findings(), ["a.cpp:2 rodos-semaphore-never-released"]);
}

#[test]
fn a_handler_chooses_a_pack_only_by_a_call_that_it_forbids() {
    let handler = "int __get_IPSR(void); void vTaskDelay(int);\nvoid UART_IRQHandler(void) { __get_IPSR(); }\n";
    let sandbox = Sandbox::with(&[("a.c", handler)]);
    assert!(!run(&sandbox, ".").exits(2).stderr.contains("note:"));
    sandbox.write("a.c", handler.replace("__get_IPSR();", "vTaskDelay(1);"));
    assert_eq!(run(&sandbox, ".").findings(), ["a.c:2 freertos-task-call-in-interrupt"]);
}

#[test]
fn code_that_nothing_applies_to_is_not_clean() {
    let sandbox = Sandbox::with(&[("a.c", "int f(void) { return 0; }")]);
    let plain = sandbox.run(["."]).exits(2);
    assert_has(&plain.stderr, "no pack or spec applies");
    assert_eq!(plain.stdout, "Not checked, as no pack or spec applies: 0 roots in 1 file.\n");
    sandbox.write("spi.ctl", SPI_RULE);
    assert_eq!(run(&sandbox, ".").exits(2).json()["summary"]["no_rule_applies"], true);
    sandbox.write("a.c", SPI.replace("if (n) return;", ""));
    run(&sandbox, ".").exits(0);
}

#[test]
fn specs_under_the_paths_are_checked_once() {
    let sandbox = Sandbox::with(&[
        ("a.c", FREERTOS),
        ("b.c", SPI),
        ("rules/main.ctl", "import \"spi\"; import \"names\"; severity note for selected;"),
        ("rules/spi.ctl", SPI_RULE),
        ("rules/names.ctl", "let unused = call f();"),
        ("load.ctl", "LOAD DATA\nINFILE 'a.csv'"),
        ("old/broken.ctl", "rule {"),
        ("out/broken.ctl", "rule {"),
        (".gitignore", "out"),
    ]);
    let checked = run(&sandbox, ". --exclude old").exits(1);
    assert_eq!(checked.findings(), [LEAK, "b.c:2 selected"]);
    assert_eq!(checked.json()["findings"][1]["severity"], "note");
    assert_has(&checked.stderr, "checking the rules in rules/main.ctl, rules/spi.ctl\n");
    assert_has(&checked.stderr, "load.ctl is passed over");
    assert_has(&run(&sandbox, ".").exits(2).stderr, "old/broken.ctl:1:6");
    assert_eq!(run(&sandbox, "std/auto .").findings(), [LEAK]);
    assert_eq!(run(&sandbox, "b.c rules/spi.ctl").findings(), ["b.c:2 selected"]);
}

#[test]
fn rules_of_one_name_are_told_apart_by_their_files() {
    let sandbox = Sandbox::with(&[("b.c", SPI), ("x/spi.ctl", SPI_RULE), ("y/spi.ctl", SPI_RULE)]);
    assert_eq!(run(&sandbox, ".").findings(), ["b.c:2 x-spi-selected", "b.c:2 y-spi-selected"]);
}

#[test]
fn a_spec_can_import_and_adjust_it() {
    let sandbox = Sandbox::with(&[("a.c", &format!("{FREERTOS}{MUTEX}"))]);
    sandbox.write("my.ctl", "import \"std/auto\"; severity note for freertos-*; disable zephyr-*;");
    let report = run(&sandbox, "my.ctl . --fail-on error").exits(0);
    assert_eq!(report.findings(), [LEAK]);
    sandbox.write("my.ctl", "import \"std/auto\"; import \"std/linux\";");
    assert_eq!(run(&sandbox, "my.ctl .").findings(), [LEAK, "a.c:4 linux-mutex-never-released"]);
}

#[test]
fn the_other_options_work_with_it() {
    let sandbox = Sandbox::with(&[("a.c", FREERTOS), ("spi.ctl", SPI_RULE)]);
    let listed = sandbox.run(["--list-rules", "."]).exits(0).stdout;
    assert!(listed.contains("selected") && listed.contains("zephyr-mutex-not-held"), "{listed}");
    assert_has(&sandbox.run(["--explain", "linux-mutex-not-held", "std/auto"]).exits(0).stdout, "from std/linux");
    assert_has(
        &sandbox.run([".", "--dump", "est"]).exits(0).stdout,
        "rule freertos-critical-never-left, root at a.c:2",
    );
    run(&sandbox, ". --only linux-*").exits(2);

    run(&sandbox, ". --write-baseline known").exits(0);
    assert_eq!(run(&sandbox, ". --baseline known").exits(0).json()["summary"]["baselined"], 1);

    let commented = |comment: &str| sandbox.write("a.c", format!("{} // {comment}\n", FREERTOS.trim_end()));
    commented("ctlcheck: allow(freertos-critical-never-left, linux-mutex-not-held) by design");
    assert!(!run(&sandbox, "a.c").exits(0).stderr.contains("warning"));
    commented("expect: freertos-critical-never-left");
    sandbox.run(["--verify", "."]).exits(0);
    commented("expect: freertos-critical-never-left\n// expect: linux-mutex-not-held");
    assert_has(&sandbox.run(["--verify", "."]).exits(1).stdout, "linux-mutex-not-held");
}

#[test]
fn a_spec_beside_the_code_counts_if_it_only_declares() {
    let sandbox = Sandbox::with(&[("a.c", FREERTOS), ("board.ctl", "declare call taskEXIT_CRITICAL() steady;")]);
    assert_has(&run(&sandbox, ".").exits(1).stderr, "checking the rules in board.ctl");
    let page = sandbox.run([".", "--explain", "freertos-critical-never-left"]).exits(0).stdout;
    assert_has(&page, "\ndeclare call taskEXIT_CRITICAL() steady;\n");
}
